"""The regular layout of a file: its sound blocks are written anew, and all else is copied."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, Self

from biberstream.stream.bib.file import BibFile, first_line_end, is_sound
from biberstream.stream.bib.syntax import Block, Field, fold, is_macro, unquoted
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options

_BLANK = " \t\r\n"
_CASES: dict[str, Callable[[str], str]] = {
    "upper": str.upper,
    "lower": str.lower,
    "title": str.capitalize,
    "keep": str,
}
_FURTHER_LINE = re.compile(r"(?<=[\r\n])[ \t]*+(?=[^\r\n])")

_Rank = Callable[[str], tuple[int, str]]


class Arrangement(NamedTuple):
    """The blocks of a file in the order in which they are to be written."""

    file: BibFile
    blocks: list[Block]
    gaps: list[str]
    """The text before each block and after the last, as it was saved."""

    @classmethod
    def of(cls, file: BibFile) -> Self:
        """Return the present one."""
        starts = [0, *map(file.end_of, file.blocks)]
        ends = [*(block.start for block in file.blocks), len(file.text)]
        return cls(file, file.blocks, list(map(file.copy, starts, ends)))


def laid_out(arrangement: Arrangement, settings: Settings) -> BibFile:
    layout = _BlockLayout(settings.options, _field_rank(settings))
    file = arrangement.file.with_text("".join(_pieces(arrangement, layout)))
    if settings.options.braces:
        file = file.spliced(_braces(file))
    if file.line_end == first_line_end(file.copy()):
        return file
    # The line ends are mixed, and another line has come first. The next run would follow that.
    file = BibFile(file.path, file.data, file.encoding)
    return file.with_text("".join(_pieces(Arrangement.of(file), layout)))


def _braces(file: BibFile) -> Iterator[TextEdit]:
    """Put each quoted text and each number in braces. Macros stay bare."""
    for block in filter(is_sound, file.blocks):
        for text, start, end in (piece for field in block.fields for piece in field.pieces):
            if text[0] != "{" and not is_macro(text):
                yield TextEdit(start, end, f"{{{unquoted(file.copy(start, end))}}}")


def _pieces(arrangement: Arrangement, layout: "_BlockLayout") -> Iterator[str]:
    file, blocks, (*gaps, rest) = arrangement
    line_end = file.line_end
    previous = None
    for gap, block in zip(gaps, blocks, strict=True):
        if not is_sound(block):
            yield gap + file.copy(block.start, file.end_of(block))
            previous = None
            continue
        if previous and not gap.strip(_BLANK):
            yield line_end * (1 if _is_run_of_macros(previous, gap, block) else 2)
        else:
            yield (before := gap.rstrip(" \t"))
            if (before or block is not blocks[0]) and not before.endswith(("\n", "\r")):
                yield line_end
        yield layout.text(block, file)
        previous = block
    yield line_end if previous and not rest.strip(_BLANK) else rest


def _is_run_of_macros(before: Block, gap: str, after: Block) -> bool:
    """Macros that were written with no blank line between them stay together."""
    return before.key is None and after.key is None and len(f"{gap}.".splitlines()) <= 2


def _field_rank(settings: Settings) -> _Rank | None:
    """Return the sort key of a field's name, if the fields are to be put in order."""
    options, model = settings.options, settings.model
    if "output_field_order" not in options.given:
        return None
    kinds = {
        "names": set(model.name_fields),
        "lists": {*model.fields_of(is_list=True)} - {*model.fields_of("name", "verbatim", "uri")},
        "dates": set(model.fields_of("date")),
    }
    wanted = [kinds.get(fold(name), {fold(name)}) for name in options.output_field_order]

    @cache
    def rank(name: str) -> tuple[int, str]:
        places = (place for place, names in enumerate(wanted) if fold(name) in names)
        return next(places, len(wanted)), fold(name)

    return rank


class _BlockLayout:
    def __init__(self, options: Options, rank: _Rank | None) -> None:
        # biber's own default is upper case, which few people write and few exports have.
        case = options.output_fieldcase if "output_fieldcase" in options.given else "lower"
        type_case = options.output_typecase if "output_typecase" in options.given else case
        field_case, self._type_case = _in_case(case), _in_case(type_case)
        filler = "\t" if options.output_indent.endswith("t") else " "
        self._indent = filler * int(options.output_indent.removesuffix("t"))
        self._label = cache(lambda name, width: f"{self._indent}{field_case(name).ljust(width)} = ")
        self._aligns = options.output_align
        self._reindents = options.reindent
        self._rank = rank

    def text(self, block: Block, file: BibFile) -> str:
        if not block.key or not file.is_plain(block):
            return file.line_end.join(self._lines(block, file))
        # Most entries have no comment, and are spared the finding of where each part is.
        values = block.values
        if rank := self._rank:
            values = sorted(values, key=lambda field: rank(field[0]))
        type = self._type_case(file.type_of(block))
        rows = [f"@{type}{{{block.key}", *self._rows(values), "}"]
        return ",\n".join(rows).replace("\n", file.line_end)

    def _lines(self, block: Block, file: BibFile) -> list[str]:
        type, fields = self._type_case(file.type_of(block)), block.fields
        above, beside = _comments(block, file)
        if block.key and (rank := self._rank):
            fields = sorted(fields, key=lambda field: rank(field.name))
        values = [_as_saved(field, file) for field in fields]
        texts = self._rows(values) if block.key else self._definitions(block.type, values)
        if not block.key and len(fields) <= 1 and not (above or beside):
            return [f"@{type}{{{''.join(texts).removeprefix(self._indent)}}}"]
        key = f"{file.copy(*file.opening(block)[1])}," if block.key else ""
        lines = [f"@{type}{{{key}{beside.get(block.start, '')}"]
        # BibTeX takes no comma after the last part of a `@string` or `@preamble`.
        commas = [","] * (len(fields) - (block.key is None)) + [""]
        for field, text, comma in zip(fields, texts, commas, strict=False):
            lines += (self._indent + comment for comment in above[field.start])
            lines.append(text + comma + beside.get(field.start, ""))
        return [*lines, *(self._indent + comment for comment in above[block.end]), "}"]

    def _rows(self, values: Sequence[tuple[str, str]]) -> list[str]:
        label, width = self._label, self._width(values)
        if self._reindents:
            values = [(name, self._reindented(name.ljust(width), v)) for name, v in values]
        return [label(name, width) + value for name, value in values]

    def _definitions(self, type: str, values: Sequence[tuple[str, str]]) -> list[str]:
        if type == "preamble":
            return [self._indent + value for _, value in values]
        # A macro keeps the case in which its uses are written.
        width = self._width(values)
        return [f"{self._indent}{name.ljust(width)} = {value}" for name, value in values]

    def _width(self, values: Sequence[tuple[str, str]]) -> int:
        return max((len(name) for name, _ in values), default=0) if self._aligns else 0

    def _reindented(self, name: str, value: str) -> str:
        """Start each further line below the first character of the text."""
        return _FURTHER_LINE.sub(self._indent + " " * len(f"{name} = {{"), value)


def _in_case(case: str) -> Callable[[str], str]:
    """Beyond ASCII a change of case can make another name, as from `ß` to `SS`."""
    return cache(lambda name: _CASES[case](name) if name.isascii() else name)


def _as_saved(field: Field, file: BibFile) -> tuple[str, str]:
    """Return the name and the value. That of a `@preamble` has no name before it."""
    value = field.pieces[0].start
    name = file.copy(field.start, min(field.start + len(field.name), value))
    return name, file.copy(value, field.end)


def _comments(block: Block, file: BibFile) -> tuple[defaultdict[int, list[str]], dict[int, str]]:
    """Return the comments above each line of a block, and the one at the end of each line.

    A line is named by the start of its field, or by the start or the end of the block.
    """
    above, beside = defaultdict(list), {}
    fields = block.fields
    starts = [block.start, *(field.start for field in fields), block.end]
    ends = [file.opening(block)[1].end, *(field.end for field in fields)]
    for comment in file.comments_in(block):
        text = file.copy(*comment).rstrip(" \t")
        line = max(bisect_right(ends, comment.start) - 1, 0)  # The last that ends before it.
        if line < len(fields) and comment.start > fields[line].pieces[0].start:
            continue  # It is beside a `#`, and so part of the value.
        is_between = ends[line] <= comment.start <= starts[line + 1]
        if is_between and file.text.find("\n", ends[line], comment.start) < 0:
            beside[starts[line]] = f" {text}"
        else:
            above[starts[line + 1]].append(text)
    return above, beside
