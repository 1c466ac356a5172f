"""Tests for whether two texts are spellings of one title, journal, event, number or person.

All take TeX. They ignore case, accents, braces and punctuation.
"""

import re

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.values.loose_dates import month_number
from biberstream.stream.model.values.names import NAME_SUFFIX, Name
from biberstream.stream.model.values.ranges import ORDINALS, parse_roman
from biberstream.stream.text.folding import folded, squeezed, words
from biberstream.stream.text.tex import compose, without_braces
from biberstream.stream.text.tex.plain import Markup, plain_text

_TEXT = Markup(reads_formulas=True)
_TEX = lazy_pattern(r"[\\$]")
_AND = lazy_pattern(r"[aA](?<!\w.)[nN][dD]\b")
"""The word `and`. A search is much quicker if it starts with a set of characters."""
_NUMBER_OR_SIGN = lazy_pattern(r"\d+|[<>≤≥≠±*′⁻£€$\u0304]|(?<![^\s(=])[-−](?=\d)")
"""`D*` is not `D`, nor -1 the same as 1, nor a particle with a bar the one without."""
_ORDINAL = lazy_pattern(r"(\d+)(?:st|nd|rd|th|e|re)?(?:ed|edn|edition|aufl|auflage)?")
_SUFFIX = lazy_pattern(rf"\s{NAME_SUFFIX}$")
_UMLAUT = lazy_pattern(r"(?<=[aou])e")
_RUN_OF_INITIALS = lazy_pattern(r"\b[A-Z]{2,3}\b")
_SMALL_WORDS = lazy_pattern(r"the|of|and|on|in|for|de[rs]?|du|la|et|und|fur|series")
_EVENT_WORDS = lazy_pattern(r"proc(?:eedings)?|annual|intl?|international|ieee|acm|cvf|\d+\w{0,2}")
_SIDE_EVENT = lazy_pattern(r"workshop|companion|adjunct|abstracts|poster|findings|demo")
_EVENT_MARKS = (
    re.compile(r"(\d+)(?:st|nd|rd|th)"),
    re.compile(r"\d*?(\d\d?)|([ivx]+)"),
    re.compile(r"(int)(?:l|ernational)?|(eur)(?:opean)?|(asian|british|american|national)"),
)
"""Which one of a series it is, its year or volume, and its region."""
_UNIVERSITY = lazy_pattern(r"(?i)(?<![^,;])[^,;]*\buniv[^,;]*")
_SYLLABLES = lazy_pattern(r"(?:(?:[zcs]h|[b-df-hj-np-tw-z])[aeiou]{1,3}(?:ng?)?){2}")
"""A Chinese given name of two syllables, whose first is a name of its own."""
_LONGEST_CONTRACTION = 5


def plain(tex: str) -> str:
    """Return the text that is printed. A command that prints nothing known is left as its name."""
    if not _TEX.search(tex):
        return without_braces(tex)
    unknown: list[str] = []
    text = plain_text(tex, _TEXT, unknown)
    return " ".join([text, *(name for name in unknown if name not in text)])


def folded_words(tex: str) -> list[str]:
    """Return the words without case or accents. `and` is left out, since `&` is."""
    return [word for word in words(folded(plain(tex))) if word != "and"]


def comparable(tex: str) -> str:
    """Return a text that is equal for all spellings of the same words."""
    return squeezed(_AND.sub("", plain(tex))) if tex else ""


def is_same_text(ours: str, theirs: str) -> bool:
    """Return whether only spelling differs. Punctuation in a number counts: 1.2 is not 12."""
    if comparable(ours) != comparable(theirs):
        return False
    texts = [compose(plain(text)).casefold() for text in (ours, theirs)]
    signs = [list(map(folded, _NUMBER_OR_SIGN.findall(text))) for text in texts]
    return signs[0] == signs[1] and not _has_other_accents(*texts)


def _has_other_accents(ours: str, theirs: str) -> bool:
    """An accent may be left out, but another accent makes another word: `má` and `mã`."""
    pairs = zip(words(ours), words(theirs), strict=False)
    accented = ((a, b) for a, b in pairs if a != b and not (a.isascii() or b.isascii()))
    return any(folded(a) == folded(b) and folded(a).isascii() for a, b in accented)


def as_number(tex: str) -> str:
    """Return one spelling for 2, 02, 2nd, Second edition and II."""
    word = "-".join(folded_words(tex)).removesuffix("-edition")
    if found := _ORDINAL.fullmatch(re.sub(r"-(?=\D)", "", word)):
        return found[1].lstrip("0") or "0"
    return str(ORDINALS.index(word) + 1 if word in ORDINALS else parse_roman(word) or word)


def as_month_or_number(tex: str) -> str:
    """As `as_number`, and the name of a month is its number."""
    return as_number(str(month_number(tex) or tex))


def is_same_journal(ours: str, theirs: str) -> bool:
    """Return whether two names are one, word for word: `J Atmos Sci` and its full name are."""
    one, other = main_words(ours), main_words(theirs)
    if "".join(one) == "".join(other):
        return True
    # A title of one word is never abbreviated, and a last letter names a series: `Phys. Rev. A`.
    if len(one) != len(other) or len(one) == 1:
        return False
    short, long = sorted((one[-1], other[-1]), key=len)
    is_series = len(short) == 1 and long not in (short, "journal")
    return not is_series and all(map(_is_same_word, one, other))


def is_short_form(ours: str, theirs: str) -> bool:
    """Return whether one name of an event or a body is a part or the acronym of the other."""
    sides = [main_words(text) for text in (ours, theirs)]
    if is_same_journal(ours, theirs):
        return True
    if _are_siblings(*sides) or _are_two_universities(ours, theirs):
        return False
    short, long = sorted(
        ([word for word in side if not _EVENT_WORDS.fullmatch(word)] or side for side in sides),
        key=len,
    )
    if len(short) == 1 and len(short[0]) > 2:
        spelled_out = max(sides, key=len)
        if short[0] in spelled_out or short[0] in "".join(word[0] for word in spelled_out):
            return True
    # A conference on vision is not one on vision and pattern recognition.
    goes_on = re.compile(rf"\b{short[-1]} (?:and|&) (?!sons\b)" if short else "")
    if len({bool(goes_on.search(folded(plain(text)))) for text in (ours, theirs)}) > 1:
        return False
    return len(short) > 1 and all(
        any(_is_same_word(a, b) for b in long if b[1:] or a == b) for a in short
    )


def _are_siblings(*sides: list[str]) -> bool:
    """Return whether two events differ in number, year or region, or only one is a workshop."""
    for pattern in _EVENT_MARKS:
        one, other = ({m.groups() for m in map(pattern.fullmatch, side) if m} for side in sides)
        if one - other and other - one:
            return True
    return len({bool(_SIDE_EVENT.search(" ".join(side))) for side in sides}) > 1


def _are_two_universities(ours: str, theirs: str) -> bool:
    """The order of words counts: the University of York is not New York University."""
    one, other = (_UNIVERSITY.search(plain(text)) for text in (ours, theirs))
    if not (one and other):
        return False
    return not all(map(_is_same_word, main_words(one[0]), main_words(other[0])))


def are_unrelated(ours: str, theirs: str) -> bool:
    """Return whether two names of several words have no word in common, even abbreviated."""
    one, other = main_words(ours), main_words(theirs)
    if min(len(one), len(other)) < 2 or is_short_form(ours, theirs):
        return False
    return not any(_is_same_word(a, b) for a in one for b in other)


def main_words(tex: str) -> list[str]:
    """Return the folded words that an abbreviation keeps."""
    found = folded_words(tex)
    return [word for word in found if not _SMALL_WORDS.fullmatch(word)] or found


def _is_same_word(ours: str, theirs: str) -> bool:
    """Allow for an abbreviation (`atmos`) and for a contraction (`natl`)."""
    short, long = sorted((ours, theirs), key=len)
    if short.isdecimal() or long.startswith(short):
        return short == long or not short.isdecimal()
    letters = iter(long)
    has_same_ends = short[0] == long[0] and short[-1] == long[-1]
    is_short = len(short) <= min(_LONGEST_CONTRACTION, len(long) - 3)
    # `Res` would fit any plural, such as `Reviews`, and `MIT` would fit `Microsoft`.
    if len(short) <= 3 and (short.endswith("s") or short[1:2] in "aeiou"):
        return False
    return has_same_ends and is_short and all(letter in letters for letter in short)


def last_name(name: Name) -> str:
    """Return the last word of a family name, since `van Beethoven` is split in several ways."""
    return "".join(_name_words(name)[-1:])


def is_same_person(ours: Name, theirs: Name) -> bool:
    """Return whether one name says no more than the other: `Berg, B.` and `Bo A. Berg`."""
    if ours.suffix and theirs.suffix and comparable(ours.suffix) != comparable(theirs.suffix):
        return False
    short, long = sorted(map(_name_words, (ours, theirs)), key=len)
    if "".join(short) == "".join(long):
        return True
    if not short or short[-1] != long[-1] or not (ours.given or theirs.given):
        return False
    rest = iter(long[1:-1])
    return (len(short) == 1 or _is_same_given(short[0], long[0])) and all(
        any(_is_same_given(word, other) for other in rest) for word in short[1:-1]
    )


def _name_words(name: Name) -> list[str]:
    given = _RUN_OF_INITIALS.sub(lambda run: " ".join(run[0]), name.given)
    found = folded_words(_SUFFIX.sub("", f"{given} {name.prefix} {name.family}"))
    return [_UMLAUT.sub("", word) for word in found]


def _is_same_given(ours: str, theirs: str) -> bool:
    """Dan may be Daniel, but Li is not Lin, nor Paul Paula, nor Xiao Xiaoming."""
    short, long = sorted((ours, theirs), key=len)
    is_nickname = 3 <= len(short) <= len(long) - 3 and not _SYLLABLES.fullmatch(long)
    return (is_nickname or len(short) in (1, len(long))) and long.startswith(short)
