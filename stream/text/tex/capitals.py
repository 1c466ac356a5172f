"""Braces for the capitals that a style must not put into lower case: `DNA` as `{DNA}`."""

import re
from collections.abc import Iterator

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import group_end, is_one_group, mask_groups
from biberstream.stream.text.tex.prose import splice

_ACCENTED = r"""\\["'`^~=.](?:[^\W\d_]|\{\\?\w\}) | \\[Hbcdkruv](?:[ ]\w|\{\\?\w\})"""
_LETTER = rf"[^\W_]++ | {_ACCENTED} | \{{(?:{_ACCENTED}|\\(?:ss|[aoAO][eE]|aa|AA|[ijloLO]))\}}"
# Before Python 3.11.5, a possessive group such as `(?:…)++` keeps part of a failed repetition.
_PIECE = lazy_pattern(
    rf"""(?: [a-z]++ [ ] )+ | (?P<word> (?:{_LETTER})+ )
       | (?P<formula> \$(?:\\.|[^$\\])+\$ | \\\((?:\\[^()]|[^\\])+\\\) )
       | (?P<command> \\[A-Za-z]++ \s*+ ) | \\. | (?P<group> \{{ )""",
    re.VERBOSE,
)
_SPELLING = lazy_pattern(r"\\[Hbcdkruv](?=[ {])|\W")
_LONG_WORD = lazy_pattern(r"(?<!\S)[^\W\d_]{4,}+")
_MINOR_WORDS = frozenset(
    """about above across after against along among around before behind below between beyond
    during from into near onto over since than that their through toward towards under until upon
    using versus when where with within without""".split()  # noqa: SIM905
)
"""Those that may be in lower case in a title whose other words all have capitals."""
_MORE_THAN_TITLE_CASE = lazy_pattern(
    r"""[^\x00-\x7fß-öø-ÿ] | [$.?!] | \\(?!["'`^~][a-z]\})
      | [A-Z] (?: (?<=[\w}].) | (?<!A) (?![a-zß-öø-ÿ]|\{\\["'`^~][a-z]\}) )""",
    re.VERBOSE,
)
_STARTS_SENTENCE = lazy_pattern(r"[.?!]\W*\s\W*\Z")
_COMMANDS_AND_FORMULAS = lazy_pattern(r"\\[A-Za-z]++|\$[^$]*+\$")
_EARLY_LOWER_CASE = lazy_pattern(r"[^\\{$a-z]*+[a-z]")
_NO_ACRONYMS = lazy_pattern(r"\b(?:THE|OF|AND|FOR|IN|ON|TO)\s|\b[A-Z]{6}")
_SYMBOL = lazy_pattern(r"\w*\d\w*|[IVX]+|[B-DF-HJ-NP-TV-XZ]+")


def protect_capitals(title: str) -> str:
    r"""Return a title with braces around what is wrong in lower case: `DNA`, `\LaTeX`, `$N$`."""
    spans = unprotected_spans(title)
    return splice(title, [(start, end, protect(title[start:end])) for start, end in spans])


def unprotected_spans(title: str) -> Iterator[tuple[int, int]]:
    """Yield the span of each word, command or formula that needs braces to keep its capitals."""
    masked = mask_groups(title)
    if not (_has_capital(masked[1:]) or "\\" in title or "$" in title):
        return
    # Where ordinary words are in lower case, as in German, every capital is there for a reason.
    is_deliberate = any(
        word.islower() and word not in _MINOR_WORDS for word in _LONG_WORD.findall(masked)
    )
    if not (is_deliberate or _MORE_THAN_TITLE_CASE.search(title)):
        return
    in_capitals = is_in_capitals(title)
    end = 0
    while found := _PIECE.search(title, end):
        start, end = found.span()
        if not found.lastgroup:
            continue
        letters = found[0] if found[0].isalnum() else _SPELLING.sub("", found[0])
        if found["group"]:
            end = group_end(title, start) or len(title)
            # BibTeX changes the case in a group that starts with a command, as `{\it Noctua}` does.
            matters = title.startswith("{\\", start)
        elif found["command"]:
            while title.startswith("{", end):  # Its arguments
                end = group_end(title, end) or len(title)
            matters = _has_capital(letters)
        elif found["formula"]:
            matters = True
        elif in_capitals:
            matters = bool(_SYMBOL.fullmatch(letters))
        else:
            is_symbol = len(letters.rstrip("0123456789")) == 1 and letters != "A"
            first_matters = start > 0 and (
                is_deliberate
                or is_symbol
                or bool(_STARTS_SENTENCE.search(masked, start - 6, start))
            )
            matters = first_matters or _has_capital(letters[1:])
        if matters and _has_capital(title[start:end]):
            yield start, end


def is_in_capitals(title: str) -> bool:
    """Return whether a title is typed in capitals, so that they do not mark its acronyms."""
    if _EARLY_LOWER_CASE.match(title):
        return False
    words = _COMMANDS_AND_FORMULAS.sub("", mask_groups(title))
    return words.isupper() and len(words.split()) > 2 and bool(_NO_ACRONYMS.search(words))


def protect(text: str) -> str:
    """Return the text in braces, or in two pairs if it starts with a command, as BibTeX needs."""
    if is_one_group(text):
        return f"{{{text}}}" if text[1] == "\\" else text
    return f"{{{{{text}}}}}" if text.startswith("\\") else f"{{{text}}}"


def _has_capital(text: str) -> bool:
    return text != text.lower()
