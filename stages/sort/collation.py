"""Sort keys from ICU, in the order of biber's collator."""

from collections.abc import Callable, Mapping
from hashlib import md5

import icu

from biberstream.stream.diagnostics import Reporter
from biberstream.stream.locales import locale_tag


def make_collator(
    locale: str,
    options: Mapping[str, str],
    report: Reporter,
    *,
    case_sensitive: bool | None,
    upper_first: bool,
) -> Callable[[str], bytes]:
    collator = icu.Collator.createInstance(icu.Locale(locale_tag(locale)))
    collator.setStrength(1 if case_sensitive is False else 2)
    if upper_first:
        collator.setAttribute(icu.UCollAttribute.CASE_FIRST, icu.UCollAttributeValue.UPPER_FIRST)
    key: Callable[[str], bytes] = collator.getSortKey
    return key


def make_initial_hasher(locale: str) -> Callable[[str], str]:
    collator = icu.Collator.createInstance(icu.Locale(locale_tag(locale)))
    collator.setStrength(0)
    collator.setAttribute(icu.UCollAttribute.ALTERNATE_HANDLING, icu.UCollAttributeValue.SHIFTED)
    return lambda initial: md5(collator.getSortKey(initial), usedforsecurity=False).hexdigest()
