"""The biblatexml format: `record` shows an entry to source maps, and `meaning` reads its values."""

from urllib.parse import unquote

from biberstream.stages.parse.biblatexml.record import XmlRecord
from biberstream.stages.parse.xml_records import RecordShape, read_document
from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.settings.schemas import biblatexml as schemas
from biberstream.stream.settings.schemas.relaxng import validate
from biberstream.stream.text import xml

_SHAPE = RecordShape(
    lambda root: xml.children(root, "entry"),
    start=r"<(?:[\w.-]+:)?entry(?=[\s/>])",
    end=r"</(?:[\w.-]+:)?entry\s*>|(?=</(?:[\w.-]+:)?entries\s*>)",
    key=r"""[^>]*?\sid\s*=\s*(?:"(.*?)"|'(.*?)')""",
    namespace=schemas.NAMESPACE,
    is_export=False,
)


class Parser:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def parse(self, source: Source) -> Database:
        path, held = source.path, source.held
        held.info("source-found", f"Found BibLaTeXML data file '{path}'")
        root, nodes, damaged, comments = read_document(source, _SHAPE)
        if root is None and not (nodes or damaged):
            held.warn("empty-source", f"Data source '{path}' is empty, ignoring")
        elif root is not None and (name := xml.local_name(root)) != "entries":
            message = f"'{path}' is not biblatexml: its root is <{name}>, not <entries>"
            raise BiberstreamError("wrong-format", message, Location(path, root.sourceline))
        if self._settings.options.validate_bltxml and root is None:
            message = f"'{path}' failed to validate: it is not well-formed XML"
            held.error("invalid-xml", message, Location(path))
        elif self._settings.options.validate_bltxml and root is not None:
            validate(root, schemas.make_schema(self._settings), path, held)
        records = [XmlRecord(node, self._settings) for node in nodes]
        for record in records:
            if not record.key:
                message = f"Invalid or undefined BibLaTeXML entry key in file '{path}'"
                held.warn("bad-key", f"{message}, skipping ...", record.locate())
            elif not record.type:
                message = f"Entry '{record.key}' has no attribute 'entrytype'; reading it as misc"
                held.warn("missing-type", message, record.locate(), record.key)
                record.type = "misc"
        for stray in root.iterchildren("*") if root is not None else ():
            if (name := xml.local_name(stray)) != "entry":
                message = f"<{name}> stands outside any entry - ignoring"
                held.warn("stray-element", message, Location(path, stray.sourceline))
        database = Database(source.spec, path, FORMAT.name, held, source.last, damaged=damaged)
        database.records = [record for record in records if record.key]
        database.preambles = _marked(comments, " " + schemas.PREAMBLE)
        database.comments = _marked(comments, " " + schemas.COMMENT)
        return database


def _marked(comments: list[str], mark: str) -> list[str]:
    """Return the text of each comment that begins with a mark."""
    return [unquote(c.removeprefix(mark).removesuffix(" ")) for c in comments if c.startswith(mark)]


_SIGNATURE = r"(?s)\A\s*(?=<).*?<(?:\w+:)?entries\b"
FORMAT = InputFormat("biblatexml", Parser, (".bltxml",), _SIGNATURE, schemas.schema_of)
