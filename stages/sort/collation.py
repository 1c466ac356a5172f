"""Sort keys from ICU, in the order of biber's collator."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import product
from unicodedata import normalize

import icu

from biberstream.stages.sort import tailorings
from biberstream.stages.sort.values import CUT_SHORT
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.digest import digest
from biberstream.stream.base.lazy import lazy_pattern

SortKey = Callable[[str], bytes]
_Attribute = icu.UCollAttribute
_Value = icu.UCollAttributeValue

_FALSE = frozenset({"", "0", "false", "undef"})
# The values that can be honoured, or `None` for any.
_SUPPORTED: dict[str, frozenset[str] | None] = {
    "level": frozenset("1234"),
    "variable": frozenset({"non-ignorable", "shifted", "blanked"}),
    "backwards": _FALSE | {"2"},
    "normalization": _FALSE
    | {"prenormalized", "nfd", "nfc", "nfkd", "nfkc", "d", "c", "kd", "kc", "fcd", "fcc"},
    "locale": None,
    "identical": None,
    "ignore_level2": None,
    # ICU always does what these three ask for.
    "highestFFFF": None,
    "minimalFFFE": None,
    "long_contraction": None,
    # Only when they are off.
    "katakana_before_hiragana": _FALSE,
    "hangul_terminator": _FALSE,
    # In biber too, `sortupper` and the locale take the place of these two.
    "upper_before_lower": None,
    "table": None,
}

_RADICALS = "\u2f00-\u2fd5"
_COMMON = "\u4e00-\u9fff\ufa0e-\ufa29"
_RARE = "\u3400-\u4dbf\U00020000-\U0003ffff"
_IDEOGRAPH = lazy_pattern(f"[{_RADICALS}{_COMMON}{_RARE}]")
# Planes 4 to 9 are empty. A character set takes the room below the first common ideograph.
_COMMON_OFFSET = 0x40000
_RARE_OFFSET = 0x60000
# U+FFFF sorts after everything, so each mark follows all that starts with the one before it.
_QUOTES = {
    mark: straight + "\uffff" * place
    for straight, marks in (("'", "‘’‚‛"), ('"', "“”„‟"))
    for place, mark in enumerate(marks, start=1)
}


def make_collator(
    locale: str,
    options: Mapping[str, str],
    report: Reporter,
    *,
    case_sensitive: bool | None = None,
    upper_first: bool = False,
) -> SortKey:
    """Return a function from text to its sort key, which ends with its only zero byte.

    `options` are the user's collation options. `case_sensitive` overrides their level.
    """
    given = dict(_supported(options, report))
    alphabet = tailorings.alphabet_of(options.get("locale") or locale)
    # Level 1 is for letters, 2 adds accents, 3 case, and 4 punctuation that was shifted.
    level = int(given.get("level", 4)) if case_sensitive is None else 4 if case_sensitive else 2
    # Spaces, punctuation and symbols count as letters, last (`shifted`) or never (`blanked`).
    variable = given.get("variable", "non-ignorable")
    is_shifted = variable != "non-ignorable"
    # The fourth level also holds what tells hiragana from katakana.
    if not (variable == "shifted" or (alphabet == "ja" and not is_shifted)):
        level = min(level, 3)
    ignores_accents = given.get("ignore_level2", "") not in _FALSE
    is_identical = given.get("identical", "") not in _FALSE
    folds_compatible = "k" in given.get("normalization", "")
    # ICU's own switch fails here: it takes full-size kana for capitals, and without the accent
    # level its keys misplace long runs of small letters.
    swaps_case = upper_first and (alphabet == "ja" or ignores_accents)
    attributes = {
        _Attribute.STRENGTH: 0 if ignores_accents else level - 1,
        _Attribute.ALTERNATE_HANDLING: _Value.SHIFTED if is_shifted else _Value.NON_IGNORABLE,
        _Attribute.CASE_FIRST: _Value.UPPER_FIRST if upper_first and not swaps_case else _Value.OFF,
    }
    if ignores_accents:
        attributes[_Attribute.CASE_LEVEL] = _Value.ON if level >= 3 else _Value.OFF
    if "backwards" in given:
        is_backwards = given["backwards"] == "2"
        attributes[_Attribute.FRENCH_COLLATION] = _Value.ON if is_backwards else _Value.OFF
    icu_key: SortKey = _collator(alphabet, *attributes.items()).getSortKey

    def key(text: str) -> bytes:
        ranked = text = normalize("NFKC", text) if folds_compatible else text
        if swaps_case:  # The letters left out would come back as other letters.
            ranked = re.sub("[^ıſßẞµς]+", lambda run: run[0].swapcase(), text)
        if not ranked.isascii():
            ranked = _rank_ideographs(ranked if is_shifted else _rank_quotes(ranked), alphabet)
        if not is_identical:
            return icu_key(ranked)
        # Code points break the ties. ICU's own identical level would bring in all those below it.
        code_points = normalize("NFD", text).encode(errors="surrogatepass").replace(b"\0", b"\1")
        return b"%b\1%b\0" % (icu_key(ranked)[:-1], code_points)

    return key


def make_initial_hasher(locale: str) -> Callable[[str], str]:
    """Return a function that hashes initials alike if they are one letter of the alphabet."""
    key = make_collator(locale, {"level": "1", "variable": "shifted"}, Reporter())
    return lambda initial: digest(key(initial))


@cache
def _collator(alphabet: str, *attributes: tuple[int, int]) -> icu.Collator:
    # Unlike ICU, biber shifts symbols with punctuation, and moves no script to the front.
    if alphabet != tailorings.ROOT and alphabet not in tailorings.READY_MADE:
        collator = icu.RuleBasedCollator("[maxVariable symbol]" + tailorings.rules_for(alphabet))
    else:
        name = tailorings.READY_MADE.get(alphabet, "root")
        name += ";" if "@" in name else "@"
        collator = icu.Collator.createInstance(icu.Locale(name + "colReorder=zzzz;kv=symbol"))
    for attribute in attributes:
        collator.setAttribute(*attribute)
    return collator


def _supported(options: Mapping[str, str], report: Reporter) -> Iterator[tuple[str, str]]:
    """Yield the options that ICU can express, and warn of each of the others."""
    for written, text in options.items():
        name = "variable" if written == "alternate" else written
        value = text.strip(" '\"[]").lower()
        allowed = _SUPPORTED.get(name, frozenset())
        if allowed is None or value in allowed:
            yield name, value
            continue
        remedy = "ignoring it"
        if (name, value) == ("variable", "shift-trimmed"):
            remedy = "using 'shifted'"
            yield name, "shifted"
        message = f"ICU cannot express the collation option '{written}={text}', {remedy}"
        report.warn("collation-option", message)


# What follows swaps characters that ICU would misplace for others that it sorts where biber does.
# Rules could move them too, but would have to be compiled on every run.


def _rank_quotes(text: str) -> str:
    """Keep curly quotation marks apart from straight ones, which newer ICU releases do not."""
    for mark, ranked in _QUOTES.items():
        text = text.replace(mark, ranked)
    return text


def _rank_ideographs(text: str, alphabet: str) -> str:
    """Put ideographs in the order of the alphabet's character set, and the rest by code point.

    ICU sorts them by radical, and not alike in all its releases. It does sort unassigned code
    points by number, after every script.
    """
    # The pattern is slow to compile.
    if max(text.replace(CUT_SHORT, " ")) < _RADICALS[0] or alphabet in tailorings.ORDERS_IDEOGRAPHS:
        return text
    charset = tailorings.CHARACTER_SETS.get(alphabet)
    return _IDEOGRAPH.sub(lambda found: _stand_in(found[0], charset), text)


def _stand_in(character: str, charset: str | None) -> str:
    ideograph = normalize("NFKC", character)
    if charset and ideograph in (ranks := _ranks(charset)):
        return chr(_COMMON_OFFSET + ranks[ideograph])
    is_common = "\u4e00" <= ideograph <= "\uffff"
    return chr(ord(ideograph) + (_COMMON_OFFSET if is_common else _RARE_OFFSET))


@cache
def _ranks(charset: str) -> dict[str, int]:
    codes = product(range(0xA4, 0xFA), range(0x40, 0xFF))
    characters = "".join(bytes(code).decode(charset, "ignore") for code in codes)
    ideographs = dict.fromkeys(_IDEOGRAPH.findall(characters))
    return {ideograph: rank for rank, ideograph in enumerate(ideographs)}
