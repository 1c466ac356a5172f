"""Rewrite the sound blocks of a file, and copy all else."""

from collections.abc import Callable, Iterator, Sequence

from biberstream.stages.parse import guess_format
from biberstream.stages.parse.bibtex.file import BibFile, is_sound
from biberstream.stages.parse.bibtex.strays import refuse_other_document
from biberstream.stages.parse.bibtex.syntax import Block, fold
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.tools.format.outline import Outline, outline_of

_BLANK = " \t\r\n"
_CASES: dict[str, Callable[[str], str]] = {
    "upper": str.upper,
    "lower": str.lower,
    "title": str.capitalize,
}


class Formatter:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._layout = BlockLayout(settings.options)

    def format(self, source: Source) -> bytes:
        """Raises `BiberstreamError` if the result might not mean the same as the source."""
        if (format := source.spec.format or guess_format(source).name) != "bibtex":
            raise _refusal(source, f"it is {format}, and only BibTeX can be formatted")
        if refuse_other_document(source):
            return source.data or b""
        encoding = source.spec.encoding or self._settings.options.input_encoding
        original = file = BibFile(source.path, source.data or b"", encoding)
        if self._settings.options.repair:
            from biberstream.tools.format.repairs import repaired

            file = repaired(file, self._settings, source.held)
        outlines = [outline_of(b, file) if is_sound(b) else None for b in file.blocks]
        data = file.to_bytes("".join(self._pieces(file, file.blocks, outlines)))
        tidied = file if data == file.data else BibFile(source.path, data, encoding)
        # Where the parser takes up reading after damage can depend on the layout.
        if tidied is not file and list(map(_content, tidied.blocks)) != list(
            map(_content, file.blocks)
        ):
            _report_faults(original, source.held)
            raise _refusal(source, "a new layout would change how it is read")
        # The lines are those of the file as its author will find it.
        _report_faults(original if self._settings.options.diff else tidied, source.held)
        return data

    def _pieces(
        self, file: BibFile, blocks: Sequence[Block], outlines: Sequence[Outline | None]
    ) -> Iterator[str]:
        line_end = file.line_end
        position = 0
        previous = None
        for block, outline in zip(blocks, outlines, strict=True):
            gap = file.copy(position, block.start)
            if outline is None:
                yield gap + file.copy(block.start, block.end)
            elif previous and not gap.strip(_BLANK):
                yield line_end * (1 if _is_run_of_macros(previous, gap, outline) else 2)
            else:
                yield gap.rstrip(" \t")
                if not _starts_line(file.text, block.start):
                    yield line_end
            if outline:
                yield line_end.join(self._layout.lines(outline))
            position, previous = block.end, outline
        rest = file.copy(position, len(file.text))
        yield line_end if previous and not rest.strip(_BLANK) else rest


def _content(block: Block) -> object:
    fields = [(fold(name), text) for name, text in block.pieces()]
    return block.type, block.key, fields, block.fatal is None


def _report_faults(file: BibFile, report: Reporter) -> None:
    for block in file.blocks:
        subject = f"Entry '{block.key}'" if block.key else f"This @{block.type or 'entry'}"
        for fault in [block.fatal] if block.fatal else block.mended:
            advice = f" ({fault.fix})" if fault.fix else ""
            message = f"{subject} is left as it is: {fault.cause}{advice}"
            tell = report.error if fault.rule == "limit" else report.warn
            tell(fault.rule, message, file.locate(fault.offset), block.key)


def _is_run_of_macros(before: Outline, gap: str, after: Outline) -> bool:
    """Macros that were written with no blank line between them stay together."""
    return before.key is None and after.key is None and len(f"{gap}.".splitlines()) <= 2


def _starts_line(text: str, offset: int) -> bool:
    while offset and text[offset - 1] in " \t":
        offset -= 1
    return not offset or text[offset - 1] == "\n"


def _refusal(source: Source, reason: str) -> BiberstreamError:
    message = f"'{source.path}' is left as it is: {reason}"
    return BiberstreamError("cannot-format", message, Location(source.path))


class BlockLayout:
    def __init__(self, options: Options) -> None:
        # biber's own default is upper case, which few people write and few exports have.
        is_chosen = "output_fieldcase" in options.given
        self._change_case = _CASES[options.output_fieldcase if is_chosen else "lower"]
        filler = "\t" if options.output_indent.endswith("t") else " "
        self._indent = filler * int(options.output_indent.removesuffix("t"))
        self._aligns = options.output_align

    def lines(self, outline: Outline) -> list[str]:
        if outline.key is None and len(outline.rows) <= 1 and not outline.has_comments:
            return [f"@{self._case(outline.type)}{{{''.join(self._labelled(outline))}}}"]
        key = f"{outline.key}," if outline.key else ""
        lines = [_with_comment(f"@{self._case(outline.type)}{{{key}", outline.beside)]
        # BibTeX takes no comma after the last part of a `@string` or `@preamble`.
        commas = [","] * (len(outline.rows) - (outline.key is None)) + [""]
        for row, text, comma in zip(outline.rows, self._labelled(outline), commas, strict=False):
            lines += (self._indent + comment for comment in row.above)
            lines.append(_with_comment(self._indent + text + comma, row.beside))
        return [*lines, *(self._indent + comment for comment in outline.below), "}"]

    def _labelled(self, outline: Outline) -> Iterator[str]:
        rows = outline.rows
        if outline.key is None and outline.type.lower() == "preamble":
            return (row.value for row in rows)
        width = max((len(row.name) for row in rows), default=0) if self._aligns else 0
        # A macro keeps the case in which its uses are written.
        spell = self._case if outline.key else str
        return (f"{spell(row.name).ljust(width)} = {row.value}" for row in rows)

    def _case(self, name: str) -> str:
        """Beyond ASCII a change of case can make another name, as from `ß` to `SS`."""
        return self._change_case(name) if name.isascii() else name


def _with_comment(line: str, comment: str) -> str:
    return f"{line} {comment}" if comment else line
