"""White space in values, as biber's parser leaves it. No-break and other spaces are text."""

from biberstream.stream.base.lazy import lazy_pattern

_SPACES = lazy_pattern("  +")
# A tab counts as a space only on a continuation line, before the first mark that biber's lexer
# stops at, or alone between two such marks. Anywhere else it reaches the .bbl.
_TAB_AS_SPACE = lazy_pattern(r"""\n[^\n{}()"\\]*+|(?<![^{}()"])\t(?![^\n{}()"])""")


def on_one_line(text: str) -> str:
    """Put a space for each line break."""
    if "\t" in text:
        text = _TAB_AS_SPACE.sub(lambda match: match[0].replace("\t", " "), text)
    return text.replace("\n", " ")


def collapse(line: str) -> str:
    """Trim a line, and shorten each run of spaces to one."""
    return (_SPACES.sub(" ", line) if "  " in line else line).strip(" ")
