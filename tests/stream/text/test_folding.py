"""One answer to which spellings are the same, for `--check`, merges, look-ups and keys."""

from unicodedata import normalize

import pytest

from biberstream.stream.text import folding
from biberstream.stream.text.folding import romanized, squeezed, unaccented, words


@pytest.mark.parametrize(
    "spellings",
    [
        "Løvås|Lövås|Lovas|LOVAS",
        "Łukasiewicz|Lukasiewicz",
        "Đặng|Dang",
        "Straße|STRAẞE|Strasse",
        "Ærø|Aero",
        "Işık|IŞIK|İsik",
        "Ħamrun|Hamrun",
        "O'Neil|O’Neil|Oʼneil|O Neil",
        "ﬁeld work|field-work|ｆｉｅｌｄ\xadwork",
        "Web : guide|Web: guide|Web—guide",
        "Οδυσσεύς|ΟΔΥΣΣΕΥΣ",
        "Ёлкин|Елкин|Е\u0301лкин",
        "ガイド|ｶﾞｲﾄﾞ",
        "שָׁלוֹם|שלום",
        "كِتَاب|كتـاب|كتاب",
        "१९८७|١٩٨٧|๑๙๘๗|1987",
    ],
)
def test_spellings_of_one_text_are_equal(spellings):
    texts = [normalize(form, text) for text in spellings.split("|") for form in ("NFC", "NFD")]
    assert len(set(map(squeezed, texts))) == 1


@pytest.mark.parametrize(
    "texts",
    [
        "कल|काल|कील|कुल",
        "कर्म|करम",
        "ปา|ป่า|ป้า|ปี",
        "はは|ばば|ぱぱ",
        "мой|мои",
        "강|간",
        "C|C++|C#",
        "é|é+",
    ],
)
def test_different_words_stay_different(texts):
    texts = texts.split("|")
    assert len(set(map(squeezed, texts))) == len(texts)


@pytest.mark.parametrize(
    ("text", "plain"),
    [("Ærø Þór Ĳssel", "Aero Thor IJssel"), ("“é” × ©", "“e” × ©"), ("é\udce9", "e\udce9")]
    + [(text, text) for text in ("शर्मा", "น้ำ", "ガイド", "Толстой", "한국")],
)
def test_only_accents_are_removed(text, plain):
    assert unaccented(text) == plain


def test_a_word_includes_its_vowel_signs_and_joiners():
    assert words("हिंदी पतंगे: l’été_2, می\u200cروم") == ["हिंदी", "पतंगे", "lété", "2", "میروم"]


@pytest.mark.parametrize(
    ("text", "latin"),
    [("Толстой", "tolstoj"), ("王", "wang"), ("शर्मा", "sarma"), ("Ærø©", "aero©")],
)
def test_the_letters_of_exported_keys_never_change(text, latin):
    assert romanized(text) == latin


def test_the_letters_that_need_no_icu_lose_their_accents_as_by_icu():
    by_icu = folding._transliterator(folding._UNACCENT)
    characters = [c for c in map(chr, range(0x80, 0x2300)) if not c.isdecimal()]
    assert list(map(folding._unaccent, characters)) == list(map(by_icu, characters))


def test_what_is_folded_without_icu_is_folded_as_icu_would():
    by_icu = folding._transliterator(folding._UNACCENT)
    characters = [each for each in map(chr, range(0x80, 0x3100)) if not each.isdecimal()]
    assert [each for each in characters if folding._unaccent(each) != by_icu(each)] == []
