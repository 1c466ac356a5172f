"""The biblatexml format.

`document` finds the entries of a file, even a malformed one. `fields` shows an entry to source
maps, and `meaning` and `names` then turn it into values.
"""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from biberstream.stages.parse.biblatexml.document import Document, read_document
from biberstream.stages.parse.biblatexml.meaning import Translator
from biberstream.stages.parse.biblatexml.record import XmlRecord
from biberstream.stream import xml
from biberstream.stream.biblatexml import COMMENT, PREAMBLE
from biberstream.stream.diagnostics import Location, Reporter
from biberstream.stream.encoding import decode_text
from biberstream.stream.records import Database
from biberstream.stream.settings import Settings
from biberstream.stream.sources import Source

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)""")


class Parser:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._translator = Translator(settings)

    def parse(self, source: Source) -> Database:
        path, held, data = source.path, source.held, source.data or b""
        held.info("source-found", f"Found BibLaTeXML data file '{path}'")
        declared = _DECLARED_ENCODING.match(data)
        encoding = declared[1].decode() if declared else source.spec.encoding or "UTF-8"
        document = read_document(decode_text(data, encoding, path, held), path, held)
        if self._settings.options.validate_bltxml:
            self._validate(document, path, held)
        return Database(
            source.spec,
            path,
            "biblatexml",
            held,
            source.last,
            records=list(self._records(document, path, held)),
            damaged=document.damaged,
            preambles=_marked(document, PREAMBLE),
            comments=_marked(document, COMMENT),
        )

    def _records(self, document: Document, path: str, held: Reporter) -> Iterator[XmlRecord]:
        for element, lines_before in document.entries:
            record = XmlRecord(element, path, lines_before, self._translator)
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
        from biberstream.stream.biblatexml.schema import make_schema
        from biberstream.stream.relaxng import validate

        if document.root is None:
            message = f"'{path}' failed to validate: it is not well-formed XML"
            held.error("invalid-xml", message, Location(path))
        else:
            validate(document.root, make_schema(self._settings), path, held)


def _marked(document: Document, mark: str) -> list[str]:
    """Give what the comments that begin with a mark carry."""
    start = " " + mark
    texts = (text for text in document.comments if text.startswith(start))
    return [unquote(text.removeprefix(start).removesuffix(" ")) for text in texts]
