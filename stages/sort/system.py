"""`--fastsort`: compare by the operating system's tables instead of Unicode's."""

import locale
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from biberstream.stream.base.diagnostics import Reporter

_LOCALE_LOCK = threading.Lock()
"""The C library has one locale for the whole process."""


def make_system_collator(name: str, report: Reporter) -> Callable[[str], bytes]:
    """Return a function from text to its sort key. Without the locale, code points decide."""
    for spelling in (name, name.replace("-", "_") + ".UTF-8"):
        with suppress(locale.Error, ValueError):
            _key(spelling, "")
            return partial(_key, spelling)
    report.warn("unknown-locale", f"Unavailable locale {name}")
    return partial(_key, "C")


def _key(name: str, text: str) -> bytes:
    with _LOCALE_LOCK:
        before = locale.setlocale(locale.LC_COLLATE)
        locale.setlocale(locale.LC_COLLATE, name)
        try:
            return locale.strxfrm(text.replace("\0", "")).encode(errors="surrogatepass")
        finally:
            locale.setlocale(locale.LC_COLLATE, before)
