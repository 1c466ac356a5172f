"""The languages of works, which people note by code or by name, in biblatex's words."""

import re

_SPELLINGS = {
    "bulgarian": "bg bul",
    "catalan": "ca cat català",
    "croatian": "hr hrv hrvatski",
    "czech": "cs ces cze čeština",
    "danish": "da dan dansk",
    "dutch": "nl nld dut nederlands niederländisch",
    "english": "en eng englisch anglais inglés inglese",
    "estonian": "et est",
    "finnish": "fi fin suomi",
    "french": "fr fra fre français französisch francés francese",
    "german": "de deu ger deutsch allemand alemán tedesco",
    "greek": "el ell gre griechisch grec ελληνικά",
    "hungarian": "hu hun magyar",
    "italian": "it ita italiano italienisch italien",
    "japanese": "ja jpn 日本語",
    "latin": "la lat latein",
    "latvian": "lv lav",
    "lithuanian": "lt lit",
    "norwegian": "no nb nn nor norsk",
    "polish": "pl pol polski polnisch",
    "portuguese": "pt por português",
    "russian": "ru rus russisch russe русский",
    "serbian": "sr srp",
    "slovak": "sk slk slo",
    "slovene": "sl slv slovenian",
    "spanish": "es spa español spanisch espagnol",
    "swedish": "sv swe svenska",
    "turkish": "tr tur türkçe türkisch",
    "ukrainian": "uk ukr українська",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split())}
_WORD = re.compile(r"([^\W_]+)(?:[-_]\w+)*")


def find_languages(text: str) -> list[str]:
    """Give the languages in a text such as `en-GB, Deutsch`, or none if a word is strange."""
    words = _WORD.findall(text.lower())
    if not all(word in _NAMES for word in words):
        return []
    return list(dict.fromkeys(_NAMES[word] for word in words))
