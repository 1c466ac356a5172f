"""Find where a delimited text ends. As in BibTeX, a backslash escapes nothing."""

from biberstream.stages.parse.bibtex.syntax import Fault
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.base.limits import MAX_BRACE_DEPTH, MAX_FIELD_LENGTH, MIB

_BRACES = lazy_pattern(r"[{}]")
_BRACES_AND_QUOTES = lazy_pattern(r'[{}"]')
_PARENTHESES = lazy_pattern(r"[()]")


class UnreadableError(Exception):
    """Ends the reading of one block."""

    def __init__(self, offset: int, cause: str, fix: str = "", rule: str = "syntax") -> None:
        self.fault = Fault(offset, cause, fix, rule)


def find_closer(text: str, start: int, limit: int, closer: str) -> int | None:
    """Give the offset after the first `}` or `"` from `start` on that is outside all braces."""
    marks = _BRACES if closer == "}" else _BRACES_AND_QUOTES
    reach = min(limit, start + MAX_FIELD_LENGTH + 1)
    depth = 0
    for match in marks.finditer(text, start, reach):
        mark = match[0]
        if mark == "{":
            depth += 1
            if depth > MAX_BRACE_DEPTH:
                cause = f"braces are nested past the limit of {MAX_BRACE_DEPTH} levels"
                raise UnreadableError(start, cause, rule="limit")
        elif not depth:
            return match.end() if mark == closer else None
        elif mark == "}":
            depth -= 1
    if reach < limit:
        cause = f"a value is past the limit of {MAX_FIELD_LENGTH // MIB} MiB"
        raise UnreadableError(start, cause, rule="limit")
    return None


def find_comment_end(text: str, start: int, limit: int) -> int | None:
    """Give the offset after the partner of the brace or parenthesis at `start`."""
    opener = text[start]
    depth = 0
    for match in (_BRACES if opener == "{" else _PARENTHESES).finditer(text, start, limit):
        depth += 1 if match[0] == opener else -1
        if not depth:
            return match.end()
    return None
