"""Rewrites text in another script before it is sorted."""

from collections.abc import Callable

import icu

_TRANSFORMS = {
    ("iast", "devanagari"): "Latin-Devanagari",
    ("russian", "ala-lc"): "Cyrillic-Latin",
    ("russian", "bgn/pcgn-standard"): "Russian-Latin/BGN",
}


def find_transliterator(source: str, target: str) -> Callable[[str], str] | None:
    name = _TRANSFORMS.get((source.lower(), target.lower()))
    return icu.Transliterator.createInstance(name).transliterate if name else None
