"""The RIS format: lines such as `TI  - A title`, from `TY` to `ER`."""

from collections.abc import Iterator

from biberstream.stages.parse.exports import ForeignParser
from biberstream.stages.parse.exports.item import Item
from biberstream.stages.parse.ris.reader import read_items
from biberstream.stages.parse.ris.vocabulary import VOCABULARY
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.sources import Source
from biberstream.stream.text.encoding import decode_text


class Parser(ForeignParser):
    format = "ris"
    title = "RIS"
    vocabulary = VOCABULARY

    def find_items(self, source: Source) -> Iterator[Item]:
        encoding = source.spec.encoding or self.settings.options.input_encoding
        text = decode_text(source.data or b"", encoding, source.path, source.held)
        return read_items(text, source.path, source.held)


FORMAT = InputFormat(Parser.format, Parser, (".ris",), r"(?m)^TY  ?- ")
