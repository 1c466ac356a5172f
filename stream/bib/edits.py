"""Edits to the fields of a sound entry, and new entries, in the layout that is there already.

A value is given as it is to be written, with its delimiters. That is one text in braces (see
`braced`), which gets quotes where its neighbours have them, or else it is `Verbatim`.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Self

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.file import BibFile, Span, is_sound
from biberstream.stream.bib.grammar import GAP
from biberstream.stream.bib.syntax import Block, UnreadableError, find_closer, fold
from biberstream.stream.model.sources import TextEdit

Pairs = Sequence[tuple[str, str]]
"""The names and values of some fields."""

_NAME = lazy_pattern(r"[^\W\d][\w+:./-]*+")
_COMMA = lazy_pattern(rf"{GAP},")
_REST_OF_LINE = lazy_pattern(r"[ \t]*+(?:%.*)?(?=\n)")
_AFTER_FIELD = lazy_pattern(rf"(?:{GAP},)?[ \t]*+")
_LINE_ENDS = lazy_pattern(r"([ \t]*+\n)(?:[ \t]*+\n)*+")
_LABEL = lazy_pattern(r"[^\s=]++([ \t]*+)=([ \t]*+)")
_ENTRIES_SAMPLED = 25


class Verbatim(str):
    """A value whose delimiters are not to be made like those around it."""


def is_name(text: str) -> bool:
    """Whether a field or an entry type can be called so."""
    return _NAME.fullmatch(text) is not None


def is_value(text: str) -> bool:
    entry = BibFile("", f"@a{{b,c={text}}}".encode(), "utf-8").blocks[0]
    return is_sound(entry) and entry.values == [("c", text)]


def braced(text: str) -> str:
    """Make a value of some TeX. Raises `ValueError` if it would not end where it should."""
    if not _ends_at_its_end(f"{{{text}}}"):
        raise ValueError(f"The braces in {text!r} do not pair up")
    return f"{{{text}}}"


def comment_line(text: str) -> str:
    """BibTeX knows no comments: an `@` would start an entry even in one."""
    return " ".join(["%", *text.replace("@", "(at)").split()])


def _ends_at_its_end(value: str) -> bool:
    try:
        return find_closer(value, 1, len(value), value[-1]) == len(value)
    except UnreadableError as error:
        raise ValueError(error.fault.cause) from None


def _like(model: str, value: str) -> str:
    """Put a value in quotes if its model has them, or leave a number bare as that is."""
    if isinstance(value, Verbatim):
        return value
    text = value[1:-1]
    if model[0] == '"' and _ends_at_its_end(f'"{text}"'):
        return f'"{text}"'
    return text if model.isdigit() and text.isascii() and text.isdigit() else value


def set_fields(file: BibFile, entry: Block, fields: Pairs) -> list[TextEdit]:
    """Return the edits that set some fields. Those that the entry lacks go at its end."""
    edits = []
    for name, value in fields:
        if fold(name) in entry.named:
            field = entry.by_name[fold(name)]
            model, start, _ = field.pieces[0]
            edits.append(TextEdit(start, field.end, _like(model, value)))
            if comments := _comments_between(file, entry, start, field.end):
                edits.append(TextEdit(field.start, field.start, comments))
    if not (new := [pair for pair in fields if fold(pair[0]) not in entry.named]):
        return edits
    style = EntryStyle.of(file, entry) if entry.named else EntryStyle()
    last = entry.fields[-1].end if entry.named else file.key_span(entry).end
    comma = _COMMA.match(file.text, last, entry.end)
    place = comma.end() if comma else last
    edits += [] if comma else [TextEdit(last, last, ",")]
    if rest := _REST_OF_LINE.match(file.text, place, entry.end):  # A comment there stays there.
        place = rest.end()
        style = style if "\n" in style.before_field else style._replace(before_field="\n  ")
    return [*edits, TextEdit(place, place, style.rows(new))]


def set_type(file: BibFile, entry: Block, type: str) -> TextEdit:
    start = file.text.index(written := file.type_of(entry), entry.start)
    return TextEdit(start, start + len(written), _case_of(written)(type))


def remove_fields(file: BibFile, entry: Block, names: Container[str]) -> list[TextEdit]:
    """The line of a field goes too, if nothing else is on it. Comments stay."""
    edits = []
    for field in (each for each in entry.fields if fold(each.name) in names):
        after = _AFTER_FIELD.match(file.text, field.end, entry.end)
        start, end = field.start, after.end() if after else field.end
        comments, indent = _comments_between(file, entry, start, end), file.indent_at(start)
        if indent is not None and file.text[end] == "\n" and not comments:
            start, end = start - len(indent), end + 1
        edits.append(TextEdit(start, end, comments))
    return edits


def _comments_between(file: BibFile, entry: Block, start: int, end: int) -> str:
    """Return them as lines that can stand before a field."""
    found = [file.copy(*span) for span in file.comments_in(entry) if start <= span.start < end]
    indent = file.indent_at(entry.fields[0].start) or ""
    return "".join(f"{comment}\n{indent}" for comment in found)


class EntryStyle(NamedTuple):
    """How an entry is laid out. The defaults are those of `--format`."""

    type_case: Callable[[str], str] = str.lower
    field_case: Callable[[str], str] = str.lower
    before_field: str = "\n  "
    equals: str = " = "
    name_width: int = 0
    """Up to which names are padded, so that the `=` signs line up."""
    label_width: int = 0
    """The same for names with their `=`, so that the values do."""
    delimiter: str = "{"
    last_comma: str = ","
    before_end: str = "\n"

    @classmethod
    def of(cls, file: BibFile, entry: Block) -> Self:
        """Return the layout of an entry, which must have a field."""
        text, fields = file.text, entry.fields
        labels = _spacing(*(text[start : pieces[0].start] for _, start, pieces in fields))
        indent, end_indent = file.indent_at(fields[-1].start), file.indent_at(entry.end - 1)
        delimiters = [each.pieces[0].text[0] for each in fields]
        return cls(
            _case_of(file.type_of(entry)),
            _case_of(fields[0].name),
            " " if indent is None else f"\n{indent}",
            *labels,
            '"' if delimiters.count('"') > delimiters.count("{") else "{",
            "," if _COMMA.match(text, fields[-1].end, entry.end) else "",
            "" if end_indent is None else f"\n{end_indent}",
        )

    @classmethod
    def of_file(cls, file: BibFile) -> Self:
        """Return what most of the last entries do."""
        entries = [block for block in file.blocks if block.key and is_sound(block)]
        styles = [cls.of(file, entry) for entry in entries[-_ENTRIES_SAMPLED:] if entry.fields]
        return cls(*map(_commonest, zip(*styles, strict=True)))

    def entry(self, type: str, key: str, fields: Pairs) -> str:
        longest = max((len(name) for name, _ in fields), default=0)
        width = max(self.name_width, longest + self.equals.index("=")) if self.name_width else 0
        rows = self._replace(name_width=width).rows(fields)
        return f"@{self.type_case(type)}{{{key},{rows}{self.before_end}}}"

    def rows(self, fields: Pairs) -> str:
        rows = [self.before_field + self._label(n) + _like(self.delimiter, v) for n, v in fields]
        return ",".join(rows) + self.last_comma if rows else ""

    def _label(self, name: str) -> str:
        before, _, after = self.equals.partition("=")
        name = self.field_case(name) if name.isascii() else name
        return f"{(name + before).ljust(self.name_width)}={after}".ljust(self.label_width)


@lru_cache(256)
def _spacing(*labels: str) -> tuple[str, int, int]:
    """Return `equals`, `name_width` and `label_width` for some names with their `=` signs."""
    signs = list(filter(None, map(_LABEL.match, labels)))
    before, after = (min((sign[side][:1] for sign in signs), default=" ") for side in (1, 2))
    widths = ([sign.end(side) for sign in signs if sign[side][1:]] or [0] for side in (1, 2))
    name_width, label_width = map(_commonest, widths)
    return f"{before}={after}", name_width, label_width


def _commonest(choices: Iterable[Any]) -> Any:
    return Counter(choices).most_common(1)[0][0]


def _case_of(name: str) -> Callable[[str], str]:
    if name.isupper():
        return str.upper
    return str.capitalize if name[0].isupper() else str.lower


def remove_span(file: BibFile, span: Span) -> TextEdit:
    """Remove an entry with its lines, and the blank ones after it unless they set off a comment."""
    indent = file.indent_at(span.start)
    ending = _LINE_ENDS.match(file.text, span.end)
    if indent is None or not ending:
        return TextEdit(*span, "")
    start = span.start - len(indent)
    is_set_off = not start or file.text[start - 2 : start] == "\n\n"
    return TextEdit(start, ending.end(0 if is_set_off else 1), "")


def append_blocks(file: BibFile, texts: Iterable[str]) -> TextEdit:
    """Add them at the end, but before any last `@comment`s, which hold a program's settings."""
    place = len(file.text.rstrip())
    for block in reversed(file.blocks):
        if block.type != "comment" or block.fatal:
            break
        place = len(file.text[: file.extent_of(block).start].rstrip())
    added = "\n\n".join(texts)
    if not place:
        return TextEdit(0, 0, added + ("\n\n" if file.text.strip() else "\n"))
    return TextEdit(place, place, f"\n\n{added}" + ("" if file.text[place:] else "\n"))
