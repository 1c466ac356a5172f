"""The biblatexml format: `record` shows an entry to source maps, and `meaning` reads its values."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from biberstream.stages.parse.biblatexml.record import XmlRecord
from biberstream.stages.parse.xml_records import Document, RecordShape, read_document, source_text
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.records import Damage, Database
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.settings.schemas import biblatexml as schemas
from biberstream.stream.settings.schemas.relaxng import validate
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose


def _guess_key(text: str) -> str | None:
    found = re.match(r"""[^>]*?\sid\s*=\s*(["'])(.*?)\1""", text)
    return compose(found[2]) if found else None


_LAYOUT = RecordShape(
    "biblatexml",
    records="{*}entry",
    start=r"<(?:[\w.-]+:)?entry(?=[\s/>])",
    end=r"</(?:[\w.-]+:)?entry\s*>|(?=</(?:[\w.-]+:)?entries\s*>)",
    guess_key=_guess_key,
    namespace=schemas.NAMESPACE,
    keeps_comments=True,
)


class Parser:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def parse(self, source: Source) -> Database:
        path, held = source.path, source.held
        held.info("source-found", f"Found BibLaTeXML data file '{path}'")
        document = _read(source)
        if self._settings.options.validate_bltxml:
            self._validate(document, path, held)
        database = Database(source.spec, path, FORMAT.name, held, source.last)
        database.records = list(self._records(document, path, held))
        database.damaged = [each for each in document.records if isinstance(each, Damage)]
        database.preambles = _marked(document, schemas.PREAMBLE)
        database.comments = _marked(document, schemas.COMMENT)
        return database

    def _records(self, document: Document, path: str, held: Reporter) -> Iterator[XmlRecord]:
        for node in document.records:
            if isinstance(node, Damage):
                continue
            record = XmlRecord(node, self._settings)
            if not record.key:
                message = f"Invalid or undefined BibLaTeXML entry key in file '{path}'"
                held.warn("bad-key", f"{message}, skipping ...", record.locate())
                continue
            if not record.type:
                message = f"Entry '{record.key}' has no attribute 'entrytype'; reading it as misc"
                held.warn("missing-type", message, record.locate(), record.key)
                record.type = "misc"
            yield record
        for stray in document.root.iterchildren("*") if document.root is not None else ():
            if (name := xml.local_name(stray)) != "entry":
                message = f"<{name}> stands outside any entry - ignoring"
                held.warn("stray-element", message, Location(path, stray.sourceline))

    def _validate(self, document: Document, path: str, held: Reporter) -> None:
        if document.root is None:
            message = f"'{path}' failed to validate: it is not well-formed XML"
            held.error("invalid-xml", message, Location(path))
        else:
            validate(document.root, schemas.make_schema(self._settings), path, held)


def _read(source: Source) -> Document:
    path, held = source.path, source.held
    repairs = Reporter()
    document = read_document(source_text(source), path, _LAYOUT, repairs)
    if document.fault:
        message = f"{document.fault.message}; reading the entries of '{path}' one by one"
        held.warn("malformed-xml", message, document.fault.location)
        held.extend(repairs.diagnostics)
    elif document.root is None:
        held.warn("empty-source", f"Data source '{path}' is empty, ignoring")
    elif (name := xml.local_name(document.root)) != "entries":
        message = f"'{path}' is not biblatexml: its root is <{name}>, not <entries>"
        raise BiberstreamError("wrong-format", message, Location(path, document.root.sourceline))
    return document


def _marked(document: Document, mark: str) -> list[str]:
    """Return the text of each comment that begins with a mark."""
    start = " " + mark
    texts = (text for text in document.comments if text.startswith(start))
    return [unquote(text.removeprefix(start).removesuffix(" ")) for text in texts]


_SIGNATURE = r"(?s)\A\s*(?=<).*?<(?:\w+:)?entries\b"
FORMAT = InputFormat("biblatexml", Parser, (".bltxml",), _SIGNATURE, schemas.schema_of)
