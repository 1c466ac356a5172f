"""Letters that biber misreads: an accent on a dotless i, and initials that touch."""

import re

from biberstream.stream.text.tex.prose import replace_in_prose, splice
from biberstream.stream.text.tex.text import compose, mask_groups

_DOTLESS_I = re.compile(
    r"""ı (?P<marks> [\u0300-\u0314]++ )
      | (?P<accent> \\ (?: [`'^"~=] | [uvHr] (?=[\\{\s]) ) ) \s*+
        (?: \{\\i\s*+\} | \\i (?![A-Za-z]) (?: \{\} | \s*+ ) )""",
    re.VERBOSE,
)
# Under any other accent, LaTeX's default fonts leave the dot on an i.
_HIDES_THE_DOT = frozenset((r"\`", r"\'", r"\^", r"\"", *"\u0300\u0301\u0302\u0308"))
_DOT_IN_WORD = re.compile(r"(?:(?<!\w)(?P<initial>[^\W\d_]{1,2})|\0)\.(?=\S)")
_FIRST_LETTER = re.compile(r"""\{?(?:\\(?:[`'^"~=.][\s{]?|[a-z][\s{])?)?([^\W\d_])""")
_CAPITALS_AS_GIVEN_NAME = re.compile(
    r"(?:^|(?<=\sand\s))[^,]{1,100}?(?<![A-Z]),\s++([A-Z]{2,3})(?=\s++and\s|\s*+\Z)"
)
_NO_INITIALS = frozenset(
    ("II", "III", "IV", "JR", "SR", "MD", "AG", "INC", "LLC", "LLP", "LTD", "PLC", "USA")
)
_AND = re.compile(r"\sand\s", re.IGNORECASE)
# A word that is one letter, or capitals without a vowel, is nobody's name.
_PLAIN_INITIALS = re.compile(r"(?:[^\W\d_](?:[-.~\s]++|\Z))++|[B-DF-HJ-NP-TV-XZ]{2,3}")
_CAPITALS = re.compile("[A-Z]{2,3}")


def dot_accented_i(text: str, *, for_any_document: bool = False) -> str:
    r"""Put the accent on a plain i: Unicode has no letter for `\"{\i}`, but has one for `\"{i}`."""
    if "ı" not in text and "\\i" not in text:
        return text

    def dotted(found: re.Match[str]) -> str:
        if for_any_document and (found["marks"] or found["accent"]) not in _HIDES_THE_DOT:
            return found[0]
        return compose("i" + found["marks"]) if found["marks"] else found["accent"] + "{i}"

    return replace_in_prose(_DOTLESS_I, dotted, text)


def space_initials(text: str, *, needs_evidence: bool = False) -> str:
    """Write `I.K.` and `IK` as `I. K.`. Names in braces and in the extended form stay.

    With `needs_evidence`, capitals are initials only if the list shows it: `Li, YU` may be Yu Li.
    """
    mask = mask_groups(text)
    if "=" in mask.replace("\\=", ""):
        return text
    spaces = [
        (dot.end(), dot.end(), " ")
        for dot in _DOT_IN_WORD.finditer(mask)
        if _is_between_initials(dot, text)
    ]
    capitals = [
        (*found.span(1), ". ".join(found[1]) + ".")
        for found in _CAPITALS_AS_GIVEN_NAME.finditer(mask)
        if found[1] not in _NO_INITIALS
    ]
    if capitals and needs_evidence and not _is_list_of_initials(mask):
        capitals = []
    return splice(text, sorted(spaces + capitals))


def _is_list_of_initials(mask: str) -> bool:
    """Whether several people all have initials for given names, and one of them unmistakably."""
    names = [name for name in map(str.strip, _AND.split(mask)) if name.strip("\0")]
    given = [name.rpartition(",")[2].strip() for name in names if name != "others"]
    given = [name for name in given if name not in _NO_INITIALS]
    plain = {name for name in given if _PLAIN_INITIALS.fullmatch(name)}
    if len(given) < 2 or not plain:
        return False
    return all(name in plain or _CAPITALS.fullmatch(name) for name in given)


def _is_between_initials(dot: re.Match[str], text: str) -> bool:
    initial = dot["initial"]
    if initial and (not initial.istitle() or text.startswith("Ph.D", dot.start())):
        return False
    following = _FIRST_LETTER.match(text, dot.end())
    return following is not None and following[1].isupper()
