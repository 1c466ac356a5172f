"""Rewrites text in another script, so that it sorts by that script's alphabet.

ICU's transforms follow other standards (ISO 15919, ISO 9) or editions, which sort differently.
"""

import re
from collections.abc import Callable

from biberstream.stream.base.lazy import lazy_pattern


def _table(letters: str, spellings: str) -> dict[str, str]:
    return dict(zip(letters.split(), spellings.split(), strict=True))


_CONSONANTS = _table(
    "k kh g gh ṅ c ch j jh ñ ṭ ṭh ḍ ḍh ṇ t th d dh n p ph b bh m y r l v ś ṣ s h",
    "क ख ग घ ङ च छ ज झ ञ ट ठ ड ढ ण त थ द ध न प फ ब भ म य र ल व श ष स ह",
)
_VOWELS = _table("a ā i ī u ū ṛ ṝ ḷ ḹ e ai o au oṁ", "अ आ इ ई उ ऊ ऋ ॠ ऌ ॡ ए ऐ ओ औ ॐ")
_VOWEL_SIGNS = {"a": "", **_table("ā i ī u ū ṛ ṝ ḷ ḹ e ai o au", "ा ि ी ु ू ृ ॄ ॢ ॣ े ै ो ौ")}
_VIRAMA = "\N{DEVANAGARI SIGN VIRAMA}"
_SIGNS = str.maketrans("ṃḥ'0123456789", "ंःऽ०१२३४५६७८९")

# Only the first letter of a syllable may be a capital.
_SYLLABLE = lazy_pattern(
    "(?P<consonant>[kgcjṭḍtdpbKGCJṬḌTDPB]h?|[ṅñṇnmyrlvśṣshṄÑṆNMYRLVŚṢSH])"
    "(?P<sign>a[iu]?|o(?!ṁ)|[āiīuūṛṝḷḹe])?"
    "|[aA][iu]?|[oO]ṁ?|[āiīuūṛṝḷḹeĀIĪUŪṚṜḶḸE]"
)


def _syllable(found: re.Match[str]) -> str:
    if not found["consonant"]:
        return _VOWELS[found[0].lower()]
    return _CONSONANTS[found["consonant"].lower()] + _VOWEL_SIGNS.get(found["sign"], _VIRAMA)


def _romanization(letters: str, spellings: str) -> dict[int, str]:
    """Make a table for `str.translate` from the letters in which a system has its own way."""
    small = _table(
        f"а б в г д е ё ж з и к л м н о п р с т у ф х ц ч ш щ ы {letters}",
        f"a b v g d e ë zh z i k l m n o p r s t u f kh ts ch sh shch y {spellings}",
    )
    capitals = {letter.upper(): spelling.capitalize() for letter, spelling in small.items()}
    return str.maketrans(small | capitals)


_ALA_LC = {
    **_romanization("й ъ ь э ю я і ѣ ѧ ө ѵ", "ĭ ″ ′ ė iu ia ī ie ę ḟ ẏ"),
    # These pairs are tied in print, and take their capitals together.
    **str.maketrans(_table("Ц Ю Я Ѣ", "TS IU IA IE")),
}
_BGN_PCGN = _romanization("й ъ ь э ю я", "y '' ' e yu ya")


def _russian_to_ala_lc(text: str) -> str:
    return re.sub(r"[Ъъ](?![\w\u0300-\u036f])", "", text).translate(_ALA_LC)


def _russian_to_bgn_pcgn(text: str) -> str:
    unstressed = text.replace("\N{COMBINING ACUTE ACCENT}", "")
    iotated = re.sub(r"(?i)(?:\b|(?<=[аеёиоуыэюяйъь]))[её]", _iotate, unstressed)
    return iotated.translate(_BGN_PCGN)


def _iotate(vowel: re.Match[str]) -> str:
    return ("Y" if vowel[0].isupper() else "y") + vowel[0].lower()


_TRANSLITERATORS = {
    ("iast", "devanagari"): lambda text: _SYLLABLE.sub(_syllable, text).translate(_SIGNS),
    ("russian", "ala-lc"): _russian_to_ala_lc,
    ("russian", "bgn/pcgn-standard"): _russian_to_bgn_pcgn,
}


def find_transliterator(source: str, target: str) -> Callable[[str], str] | None:
    """Find the function for a pair such as `iast` and `devanagari`, in any letter case."""
    return _TRANSLITERATORS.get((source.lower(), target.lower()))
