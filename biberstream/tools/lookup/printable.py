"""Spell a record's text so that pdfLaTeX prints it, and so that no style changes its capitals."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache

from biberstream.sinks.bibtex.classic.repertoire import MATH
from biberstream.stream.text.tex import compose, escape_plain
from biberstream.stream.text.tex.prose import replace_in_prose

NEEDS_T1 = re.compile("[ÐðÞþĐđŊŋĄąĘęĮįŲųǪǫ«»‹›‚„]")
"""pdfLaTeX prints these only with the font encoding T1, and they have no other right spelling."""

_UNKNOWN_TO_PDFLATEX = "[^ -~¡-¬®-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žǍ-ǔǦ-ǫȘ-țḍḥḷṃṅṇṛṣṭỲỳ–—‘’‚“”„†‡•…‰‹›€™]"
_UNPRINTABLE = re.compile(f"{_UNKNOWN_TO_PDFLATEX}++")
# In LaTeX's default font these three come out as ¡, ¿ and a dash.
_MISPRINTED = re.compile("[<>|]")
_GREEK_WORD = re.compile("[Ά-ώἀ-ῼ]{4}")
_EQUIVALENTS = {
    **{sign: f"{{${formula}$}}" for sign, formula in MATH.items()},
    **dict(zip("‐‑‒―⁄∕ʼʻ", "--–—//’‘", strict=True)),
}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\$[^$]*+\$|[{}]|[^\W_]+")


def printable(tex: str) -> tuple[str, bool]:
    """Also say whether the text is still what it was, and not just the nearest Latin letters."""
    is_greek = bool(_GREEK_WORD.search(tex))
    is_exact = True

    def respell(run: re.Match[str]) -> str:
        nonlocal is_exact
        spellings = [_equivalent(character) for character in run[0]]
        if None not in spellings and not (is_greek and run[0].isalpha()):
            return "".join(filter(None, spellings))
        is_exact = False
        return _nearest(run[0])

    tex = tex.replace(r"\mkbibemph{", r"\emph{").replace(r"\mkbibbold{", r"\textbf{")
    tex = replace_in_prose(_MISPRINTED, lambda sign: f"{{${sign[0]}$}}", compose(tex))
    return " ".join(_UNPRINTABLE.sub(respell, tex).split()), is_exact


def _equivalent(character: str) -> str | None:
    if character in _EQUIVALENTS:
        return _EQUIVALENTS[character]
    if character.isspace():
        return " "
    if unicodedata.category(character) == "Cf":
        return ""
    plain = unicodedata.normalize("NFKC", character)
    if plain == character:
        return None
    parts = [_equivalent(c) if _UNPRINTABLE.match(c) else escape_plain(c) for c in plain]
    if None in parts:
        return None
    text = "".join(filter(None, parts))
    script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
    return f"\\{script}{{{text}}}" if script else text


def _nearest(text: str) -> str:
    """Romanize, and take accents off a letter until pdfLaTeX knows it."""
    latin = _transliterator("Any-Latin")(text)
    # A script without case gives small letters, which in a name would make a particle.
    is_caseless = text.isalpha() and text.lower() == text.upper()
    letters = []
    for letter in latin.title() if is_caseless else latin:
        parts = unicodedata.normalize("NFD", letter)
        shorter = (compose(parts[:end]) for end in range(len(parts), 0, -1))
        known = next((each for each in shorter if not _UNPRINTABLE.search(each)), None)
        letters.append(known or _transliterator("Latin-ASCII")(letter))
    # What has come of a reply's letters must not be markup, nor part the names of a list.
    return escape_plain(_UNPRINTABLE.sub("", "".join(letters)).replace(",", "").replace("=", ""))


@cache
def _transliterator(name: str) -> Callable[[str], str]:
    from icu import Transliterator

    transliterate: Callable[[str], str] = Transliterator.createInstance(name).transliterate
    return transliterate


def protect_capitals(title: str) -> str:
    """Put braces around `DNA`, `mRNA` and formulas. A title in capitals shows no such words."""
    if title.isupper() and " " in title:
        return title
    depth = 0

    def protect(token: re.Match[str]) -> str:
        nonlocal depth
        text = token[0]
        depth += (text == "{") - (text == "}")
        has_inner_capital = text[0] != "\\" and text[1:] != text[1:].lower()
        is_code = text[0].isupper() and any(map(str.isdigit, text))
        is_letter = text.isupper() and len(text) == 1 and text != "A"
        return f"{{{text}}}" if not depth and (has_inner_capital or is_code or is_letter) else text

    return _TOKEN.sub(protect, title)
