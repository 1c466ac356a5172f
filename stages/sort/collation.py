"""Sort keys from ICU, in the order of biber's collator."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from unicodedata import normalize

import icu

from biberstream.stages.sort import tailorings
from biberstream.stages.sort.collation_options import Comparison, read_options
from biberstream.stages.sort.stand_ins import rank_ideographs, rank_quotes
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.digest import digest

SortKey = Callable[[str], bytes]

_Attribute = icu.UCollAttribute
_Value = icu.UCollAttributeValue


def make_collator(
    locale: str,
    options: Mapping[str, str],
    report: Reporter,
    *,
    case_sensitive: bool | None,
    upper_first: bool,
) -> SortKey:
    """Give a function from text to its sort key, which ends with its only zero byte.

    `options` are the user's collation options. `case_sensitive` overrides their level.
    """
    comparison = read_options(options, report)._replace(upper_first=upper_first)
    if case_sensitive is not None:
        comparison = comparison._replace(level=4 if case_sensitive else 2)
    key = _alphabet_key(tailorings.alphabet_of(options.get("locale") or locale), comparison)
    if comparison.identical:
        key = _with_code_points(key)
    if comparison.fold_compatible:
        return lambda text: key(normalize("NFKC", text))
    return key


def make_initial_hasher(locale: str) -> Callable[[str], str]:
    """Give a function that hashes initials alike if they are one letter of the alphabet."""
    key = _alphabet_key(tailorings.alphabet_of(locale), Comparison(level=1, variable="shifted"))
    return lambda initial: digest(key(initial))


def _alphabet_key(alphabet: str, comparison: Comparison) -> SortKey:
    if comparison.upper_first and (alphabet == "ja" or comparison.ignore_accents):
        # ICU's own switch fails here: it takes full-size kana for capitals, and without the
        # accent level its keys misplace long runs of small letters.
        lower_first = _alphabet_key(alphabet, comparison._replace(upper_first=False))
        return lambda text: lower_first(_swap_case(text))
    icu_key = _icu_key(alphabet, comparison)
    charset = tailorings.CHARACTER_SETS.get(alphabet)

    def key(text: str) -> bytes:
        if not text.isascii():
            if comparison.variable == "non-ignorable":
                text = rank_quotes(text)
            if alphabet not in tailorings.ORDERS_IDEOGRAPHS:
                text = rank_ideographs(text, charset)
        return icu_key(text)

    return key


def _swap_case(text: str) -> str:
    # The letters left out would come back as other letters.
    return re.sub("[^ıſßẞµς]+", lambda run: run[0].swapcase(), text)


def _with_code_points(key: SortKey) -> SortKey:
    # ICU's own identical level would bring in all the levels below it.
    def extended_key(text: str) -> bytes:
        code_points = normalize("NFD", text).encode(errors="surrogatepass").replace(b"\0", b"\1")
        return b"%b\1%b\0" % (key(text)[:-1], code_points)

    return extended_key


@cache
def _icu_key(alphabet: str, comparison: Comparison) -> SortKey:
    collator = _new_collator(alphabet)
    shifted = comparison.variable != "non-ignorable"
    # The fourth level holds shifted punctuation, and what tells hiragana from katakana.
    has_fourth = comparison.variable == "shifted" or (alphabet == "ja" and not shifted)
    level = min(comparison.level, 4 if has_fourth else 3)
    if comparison.ignore_accents:
        collator.setAttribute(_Attribute.CASE_LEVEL, _switch(level >= 3))
        level = 1
    collator.setStrength(level - 1)
    collator.setAttribute(
        _Attribute.ALTERNATE_HANDLING, _Value.SHIFTED if shifted else _Value.NON_IGNORABLE
    )
    collator.setAttribute(
        _Attribute.CASE_FIRST, _Value.UPPER_FIRST if comparison.upper_first else _Value.OFF
    )
    if comparison.backward_accents is not None:
        collator.setAttribute(_Attribute.FRENCH_COLLATION, _switch(comparison.backward_accents))
    key: SortKey = collator.getSortKey
    return key


def _new_collator(alphabet: str) -> icu.Collator:
    # Unlike ICU, biber shifts symbols with punctuation, and moves no script to the front.
    if alphabet != tailorings.ROOT and alphabet not in tailorings.READY_MADE:
        return icu.RuleBasedCollator("[maxVariable symbol]" + tailorings.rules_for(alphabet))
    name = tailorings.READY_MADE.get(alphabet, "root")
    name += ";" if "@" in name else "@"
    return icu.Collator.createInstance(icu.Locale(name + "colReorder=zzzz;kv=symbol"))


def _switch(on: bool) -> object:
    return _Value.ON if on else _Value.OFF
