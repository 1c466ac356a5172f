"""A move of values from field to field, as edits of the file. Every comment stays."""

import re
from collections.abc import Iterator

from biberstream.stages.repair.rule import Move
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.syntax import Block, Field
from biberstream.stream.model.sources import TextEdit

_AFTER_VALUE = re.compile(r"(?P<comma>(?:\s*+,)?)(?P<comment>(?:[ \t]*+%.*+)?)")


def edits_for(move: Move, file: BibFile, block: Block, first_text: str) -> Iterator[TextEdit]:
    """The new fields take the place of the first old one, whose value is `first_text`."""
    new, old = list(move.new.items()), [block.by_name[name] for name in move.old]
    anchor = max(old, key=lambda field: field.end) if move.bibtex_needs_old else old[0]
    if not new:
        yield from (_removal(field, file, up_to="comma") for field in old)
    elif not move.bibtex_needs_old:
        name, value = new.pop(0)
        yield TextEdit(anchor.start, anchor.start + len(anchor.name), name)
        if value != first_text:
            yield TextEdit(anchor.pieces[0].start, anchor.end, f"{{{value}}}")
        yield from (_removal(field, file, up_to="comment") for field in old[1:])
        if comments := "".join(_after(field, file)["comment"] for field in old[1:]):
            end = _after(anchor, file).end()
            yield TextEdit(end, end, comments if file.text[end] == "\n" else f"{comments}\n")
    gap = _line_break(anchor, file) or " "
    if added := "".join(f",{gap}{name} = {{{value}}}" for name, value in new):
        yield TextEdit(anchor.end, anchor.end, added)


def _removal(field: Field, file: BibFile, up_to: str) -> TextEdit:
    end = _after(field, file).end(up_to)
    line_break = _line_break(field, file) if file.text[end] == "\n" else ""
    return TextEdit(field.start - len(line_break), end, "")


def _after(field: Field, file: BibFile) -> re.Match[str]:
    found = _AFTER_VALUE.match(file.text, field.end)
    assert found
    return found


def _line_break(field: Field, file: BibFile) -> str:
    """Return the line break and the spaces before a field that opens its line."""
    indent = file.indent_at(field.start)
    return "" if indent is None else f"\n{indent}"
