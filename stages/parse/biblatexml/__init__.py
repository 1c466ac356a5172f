"""The biblatexml format.

`fields` shows an entry to source maps, and `meaning` and `names` then turn it into values.
"""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from biberstream.stages.parse.biblatexml.meaning import ElementReader
from biberstream.stages.parse.biblatexml.record import XmlRecord
from biberstream.stages.parse.xml_records import (
    Document,
    Node,
    RecordShape,
    read_document,
    source_text,
)
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.records import Damage, Database
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.settings.schemas.biblatexml import COMMENT, NAMESPACE, PREAMBLE, schema_of
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose


def _guess_key(text: str) -> str | None:
    found = re.match(r"""[^>]*?\sid\s*=\s*(["'])(.*?)\1""", text)
    return compose(found[2]) if found else None


_LAYOUT = RecordShape(
    "biblatexml",
    records=lambda root: xml.children(root, "entry"),
    start=r"<(?:[\w.-]+:)?entry(?=[\s/>])",
    end=r"</(?:[\w.-]+:)?entry\s*>|(?=</(?:[\w.-]+:)?entries\s*>)",
    guess_key=_guess_key,
    namespace=NAMESPACE,
    keeps_comments=True,
)


class Parser:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._translator = ElementReader(settings)

    def parse(self, source: Source) -> Database:
        path, held = source.path, source.held
        held.info("source-found", f"Found BibLaTeXML data file '{path}'")
        document = _read(source)
        if self._settings.options.validate_bltxml:
            self._validate(document, path, held)
        return Database(
            source.spec,
            path,
            FORMAT.name,
            held,
            source.last,
            records=list(self._records(document, path, held)),
            damaged=[each for each in document.records if isinstance(each, Damage)],
            preambles=_marked(document, PREAMBLE),
            comments=_marked(document, COMMENT),
        )

    def _records(self, document: Document, path: str, held: Reporter) -> Iterator[XmlRecord]:
        for node in document.records:
            if not isinstance(node, Node):
                continue
            record = XmlRecord(node.element, path, node.lines_above, self._translator)
            if not record.key:
                message = (
                    f"Invalid or undefined BibLaTeXML entry key in file '{path}', skipping ..."
                )
                held.warn("bad-key", message, record.locate())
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
        from biberstream.stream.settings.schemas.biblatexml import make_schema
        from biberstream.stream.settings.schemas.relaxng import validate

        if document.root is None:
            message = f"'{path}' failed to validate: it is not well-formed XML"
            held.error("invalid-xml", message, Location(path))
        else:
            validate(document.root, make_schema(self._settings), path, held)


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
    """Give what the comments that begin with a mark carry."""
    start = " " + mark
    texts = (text for text in document.comments if text.startswith(start))
    return [unquote(text.removeprefix(start).removesuffix(" ")) for text in texts]


FORMAT = InputFormat(
    "biblatexml", Parser, (".bltxml",), r"(?s)\A\s*(?=<).*?<(?:\w+:)?entries\b", schema_of
)
