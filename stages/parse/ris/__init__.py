"""The RIS format: lines such as `TI  - A title`, from `TY` to `ER`."""

from collections.abc import Iterator

from biberstream.stages.parse.foreign import ForeignParser
from biberstream.stages.parse.foreign.item import Item
from biberstream.stages.parse.ris.reader import read_items
from biberstream.stages.parse.ris.vocabulary import VOCABULARY
from biberstream.stream.encoding import decode_text
from biberstream.stream.formats import InputFormat
from biberstream.stream.sources import Source


class Parser(ForeignParser):
    format = "ris"
    title = "RIS"
    vocabulary = VOCABULARY

    def find_items(self, source: Source) -> Iterator[Item]:
        encoding = source.spec.encoding or self.settings.options.input_encoding
        text = decode_text(source.data or b"", encoding, source.path, source.held)
        return read_items(text, source.path, source.held)


FORMAT = InputFormat(Parser.format, Parser, (".ris",), r"(?m)^TY  ?- ")
