"""The look of a block: its lines, their indent and alignment, and the case of its names."""

from collections.abc import Callable, Iterator

from biberstream.stream.settings.options import Options
from biberstream.tools.format.outline import Outline

_CASES: dict[str, Callable[[str], str]] = {
    "upper": str.upper,
    "lower": str.lower,
    "title": str.capitalize,
}


class Layout:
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
