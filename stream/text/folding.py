"""Fold away differences of spelling, to compare two texts or to make a key.

Only marks that writers commonly leave out are removed. The vowel signs of Hindi and Thai, the
voicing marks of Japanese and the breve of `й` make another word, so they stay.
"""

import unicodedata
from collections.abc import Callable
from functools import cache

from biberstream.stream.text.characters import CharacterMap
from biberstream.stream.text.tex import compose

_UNACCENT = r"""
    # NFKC would split one vowel of Thai and Lao in two.
    :: [^\u0e33\u0eb3] NFKC;
    :: [[:Latin:] [:Greek:] Ёё] NFD;
    # Accents; the optional vowels of Hebrew and Arabic; what is invisible.
    :: [[:Block=Combining_Diacritical_Marks:] [:Block=Combining_Half_Marks:]
        [[:Hebrew:] & [:Mn:]] \u0640 \u064b-\u0652 [:Default_Ignorable_Code_Point:]] Remove;
    Æ > Ae; Œ > Oe; Þ > Th;
    :: [:Letter:] Latin-ASCII;
"""
_ROMANIZE = ":: Any-Latin; :: Latin-ASCII;"
_PLAIN_LETTERS = str.maketrans(
    dict(zip("ıøłđðØŁĐ", "iolddOLD", strict=True)) | {"ß": "ss", "æ": "ae", "œ": "oe", "þ": "th"}
)
_OTHER_SCRIPTS = ("GREEK", "CYRILLIC", "CJK", "HIRAGANA", "KATAKANA")
_SIGNS_IN_NAMES = "+#"
"""C, C++ and C# are three subjects."""
_ASCII_SIGNS = bytes(
    c for c in range(128) if not chr(c).isalnum() and chr(c) not in _SIGNS_IN_NAMES
)


def unaccented(text: str) -> str:
    """Return `Lovas` for `Løvås`, `fi` for `ﬁ` and `1987` for `१९८७`. Case is kept."""
    return text if text.isascii() else compose(compose(text).translate(_UNACCENTED))


def folded(text: str) -> str:
    """Return the text without case or accents."""
    return unaccented(text).casefold()


def words(text: str) -> list[str]:
    """Split a text in any script at spaces and punctuation. `O'Neil` is the one word `ONeil`."""
    return text.translate(_WORDS).split()


def squeezed(text: str) -> str:
    """Return the text without case, accents, spaces or punctuation other than `+` and `#`."""
    text = folded(text)
    if text.isascii():
        return text.encode().translate(None, _ASCII_SIGNS).decode()
    return text.translate(_SQUEEZED)


def romanized(text: str) -> str:
    """Return the text in small Latin letters, with accents as combining marks or removed.

    The keys of exported records are made of this, and documents cite them: it must never change.
    """
    text = unicodedata.normalize("NFKD", text.lower()).translate(_PLAIN_LETTERS)
    if any(char.isalpha() and not char.isascii() for char in text):
        return _transliterator(_ROMANIZE)(compose(text)).lower()
    return text


@cache
def _transliterator(rules: str) -> Callable[[str], str]:
    from icu import Transliterator

    transliterate: Callable[[str], str] = Transliterator.createFromRules("", rules).transliterate
    return transliterate


def _unaccent(char: str) -> str:
    if char.isdecimal():
        return str(int(char))
    # ICU takes as long to compile its rules as a small run to read its entries.
    kind, plain = unicodedata.category(char), unicodedata.normalize("NFKC", char)
    letter = unicodedata.normalize("NFD", char)[0].translate(_PLAIN_LETTERS)
    if letter.isascii() and letter.isalpha():
        return letter
    if "\u0300" <= char <= "\u036f" or "\ufe20" <= char <= "\ufe2f":
        return ""
    script = unicodedata.name(char, "").partition(" ")[0]
    is_bare = letter == char and kind in ("Lu", "Ll", "Lo") and script in _OTHER_SCRIPTS
    # A lone surrogate represents a byte that could not be decoded, and ICU would replace it.
    if plain.isascii() or (plain == char and (is_bare or kind.startswith(("P", "S", "Cs")))):
        return plain
    return _transliterator(_UNACCENT)(char)


def _in_word(char: str) -> str:
    category = unicodedata.category(char)
    if char in "'’" or category == "Cf":
        return ""
    return char if category[0] in "LMN" else " "


_UNACCENTED = CharacterMap(_unaccent)
_WORDS = CharacterMap(_in_word)
_SQUEEZED = CharacterMap(lambda char: char if char in _SIGNS_IN_NAMES else _in_word(char).strip())
