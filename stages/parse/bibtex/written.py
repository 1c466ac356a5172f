"""Give a block as it was spelled, in a form that reads the same without mending."""

import re
from collections.abc import Callable

from biberstream.stages.parse.bibtex.syntax import Block, fold, is_macro
from biberstream.stream.model.written import Operand, Written, WrittenField


def as_written(block: Block, text: str, look_up: Callable[[str], str | None]) -> Written:
    def operand(piece: str) -> Operand:
        if is_macro(piece):
            return Operand(piece, fold(piece), look_up(fold(piece)))
        # Only mending could read quotes inside quotes.
        return Operand(f"{{{piece[1:-1]}}}" if block.mended and piece[0] == '"' else piece)

    fields = {
        fold(name): WrittenField(name, tuple(operand(piece.text) for piece in pieces))
        for name, _, pieces in block.fields
    }
    opening = re.compile(r"@\s*(\w*)").match(text, block.start)
    spelled = opening[1] if opening else ""
    return Written(spelled if spelled.lower() == block.type else block.type, fields)
