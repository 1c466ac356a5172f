"""The regular layout of a file: its sound blocks are written anew, and all else is copied."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.file import BibFile, first_line_end, is_sound
from biberstream.stream.bib.syntax import Block, fold, is_macro, unquoted
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings

_BLANK = " \t\r\n"
_CASES = {"upper": str.upper, "lower": str.lower, "title": str.capitalize}
_FURTHER_LINE = lazy_pattern(r"(?<=[\r\n])[ \t]*+(?=[^\r\n])")
_BLANK_LINES = lazy_pattern(r"\A\s*[\r\n]")


def laid_out(file: BibFile, settings: Settings, order: Sequence[int] | None = None) -> BibFile:
    """`order` has the numbers of the blocks, if they are to move."""
    layout = _BlockLayout(settings)
    file = file.with_pieces(list(_pieces(file, order, layout)))
    if settings.options.braces:
        file = file.spliced(_braces(file))
    if file.line_end == first_line_end(file.copy()):
        return file
    # The line ends are mixed, and another line has come first. The next run would follow that.
    return laid_out(BibFile(file.path, file.data, file.encoding), settings)


def _braces(file: BibFile) -> Iterator[TextEdit]:
    """Put each quoted text and each number in braces. Macros stay bare."""
    for block in filter(is_sound, file.blocks):
        for text, start, end in (piece for field in block.fields for piece in field.pieces):
            if text[0] != "{" and not is_macro(text):
                yield TextEdit(start, end, f"{{{unquoted(file.copy(start, end))}}}")


def _gaps(file: BibFile, order: Sequence[int]) -> Iterator[str]:
    """Yield the text before each block, and after the last.

    A block that moves takes its extent along, and a blank line divides new neighbours.
    """
    starts = [*(block.start for block in file.blocks), len(file.text)]
    ends = [0, *map(file.end_of, file.blocks)]
    for previous, place in pairwise([-1, *order, len(order)]):
        if place == previous + 1:
            yield file.copy(ends[place], starts[place])
            continue
        before = file.copy(ends[previous + 1], file.borders[previous + 1]).rstrip()
        after = _BLANK_LINES.sub("", file.copy(file.borders[place], starts[place]))
        is_last, is_first = place == len(order) and not after.strip(), previous < 0 and not before
        yield before + file.line_end * (1 if is_last else 0 if is_first else 2) + after


def _pieces(file: BibFile, order: Sequence[int] | None, layout: "_BlockLayout") -> Iterator[str]:
    order = order or range(len(file.blocks))
    blocks, (*gaps, rest) = [file.blocks[place] for place in order], _gaps(file, order)
    line_end = file.line_end
    previous = None
    for gap, block in zip(gaps, blocks, strict=True):
        if not is_sound(block):
            yield gap + file.copy(block.start, file.end_of(block))
            previous = None
            continue
        if previous and not gap.strip(_BLANK):
            # Macros that were written with no blank line between them stay together.
            is_run = not (block.key or previous.key) and len(f"{gap}.".splitlines()) <= 2
            yield line_end * (1 if is_run else 2)
        else:
            yield (before := gap.rstrip(" \t"))
            if (before or block is not blocks[0]) and not before.endswith(("\n", "\r")):
                yield line_end
        yield layout.text(block, file)
        previous = block
    yield line_end if previous and not rest.strip(_BLANK) else rest


def _field_rank(settings: Settings) -> Callable[[str], tuple[int, str]]:
    options, model = settings.options, settings.model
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
    def __init__(self, settings: Settings) -> None:
        options = settings.options
        # biber's own default is upper case, which few people write and few exports have.
        case = options.output_fieldcase if "output_fieldcase" in options.given else "lower"
        type_case = options.output_typecase if "output_typecase" in options.given else case
        field_case, self._type_case = _in_case(case), _in_case(type_case)
        filler = "\t" if options.output_indent.endswith("t") else " "
        self._indent = filler * int(options.output_indent.removesuffix("t"))
        self._label = cache(lambda name, width: f"{self._indent}{field_case(name).ljust(width)} = ")
        self._aligns = options.output_align
        self._reindents = options.reindent
        self._rank = _field_rank(settings) if "output_field_order" in options.given else None

    def text(self, block: Block, file: BibFile) -> str:
        type = self._type_case(file.type_of(block))
        if not block.key or not file.is_plain(block):
            return file.line_end.join(self._lines(type, block, file))
        # Most entries have no comment, and are spared the finding of where each part is.
        values = block.values
        if rank := self._rank:
            values = sorted(values, key=lambda field: rank(field[0]))
        rows = [f"@{type}{{{block.key}", *self._rows(values, block), "}"]
        return ",\n".join(rows).replace("\n", file.line_end)

    def _lines(self, type: str, block: Block, file: BibFile) -> list[str]:
        fields, (above, beside) = block.fields, _comments(block, file)
        if block.key and (rank := self._rank):
            fields = sorted(fields, key=lambda field: rank(field.name))
        texts = self._rows([(f.name, file.copy(f.pieces[0].start, f.end)) for f in fields], block)
        if not block.key and len(fields) <= 1 and not (above or beside):
            return [f"@{type}{{{''.join(texts).removeprefix(self._indent)}}}"]
        key = f"{block.key}," if block.key else ""
        lines = [f"@{type}{{{key}{beside.get(block.start, '')}"]
        # BibTeX takes no comma after the last part of a `@string` or `@preamble`.
        commas = [","] * (len(fields) - (block.key is None)) + [""]
        for field, text, comma in zip(fields, texts, commas, strict=False):
            lines += (self._indent + comment for comment in above[field.start])
            lines.append(text + comma + beside.get(field.start, ""))
        return [*lines, *(self._indent + comment for comment in above[block.end]), "}"]

    def _rows(self, values: Sequence[tuple[str, str]], block: Block) -> list[str]:
        label, indent = self._label, self._indent
        width = max((len(name) for name, _ in values), default=0) if self._aligns else 0
        if block.type == "preamble":
            return [indent + value for _, value in values]
        if not block.key:  # A macro keeps the case in which its uses are written.
            return [f"{indent}{name.ljust(width)} = {value}" for name, value in values]
        if self._reindents:  # Each further line starts below the first character of the text.
            values = [
                (name, _FURTHER_LINE.sub(indent + " " * len(name.ljust(width) + " = {"), value))
                for name, value in values
            ]
        return [label(name, width) + value for name, value in values]


def _in_case(case: str) -> Callable[[str], str]:
    """Beyond ASCII a change of case can make another name, as from `ß` to `SS`."""
    return cache(lambda name: _CASES[case](name) if name.isascii() and case != "keep" else name)


def _comments(block: Block, file: BibFile) -> tuple[defaultdict[int, list[str]], dict[int, str]]:
    """Return the comments above each line of a block, and the one at the end of each line.

    A line is named by the start of its field, or by the start or the end of the block.
    """
    above, beside = defaultdict(list), {}
    fields = block.fields
    starts = [block.start, *(field.start for field in fields), block.end]
    ends = [file.key_span(block).end, *(field.end for field in fields)]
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
