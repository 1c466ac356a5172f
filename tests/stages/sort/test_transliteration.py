import random

import pytest
from support.perl import ask_perl

from biberstream.stages.sort.transliteration import find_transliterator

RUSSIAN = "абвгдеёжзийклмнопрстуфхцчшщъыьэюя -"
SANSKRIT = "kKgṅcjñṭṬḍṇtdnpbmyrlvśṣshhhaaaaAāiiīuuūṛṝḷḹeoOṁṃḥ' 1x"


@pytest.mark.parametrize(
    ("source", "target", "text", "expected"),
    [
        ("IAST", "Devanagari", "Kṣetra jñāna aiśvarya oṁ vāk", "क्षेत्र ज्ञान ऐश्वर्य ॐ वाक्"),
        ("russian", "ala-lc", "Юрий Цветковъ, объект", "IUriĭ TSvetkov, ob″ekt"),
        ("russian", "bgn/pcgn-standard", "Ельцин, Достоевский", "Yel'tsin, Dostoyevskiy"),
    ],
)
def test_examples(source, target, text, expected):
    assert find_transliterator(source, target)(text) == expected


def test_an_unknown_pair_has_no_transliterator():
    assert find_transliterator("iast", "ala-lc") is None


@pytest.mark.parametrize(
    ("pair", "table", "letters"),
    [
        (("iast", "devanagari"), "IAST Devanagari", SANSKRIT),
        (("russian", "ala-lc"), "ALA-LC RUS", RUSSIAN + "іѣѧѵ"),
        (("russian", "bgn/pcgn-standard"), "BGN/PCGN RUS Standard", RUSSIAN),
    ],
)
def test_results_are_those_of_bibers_library(pair, table, letters):
    chance = random.Random(0)
    words = ["".join(chance.choices(letters, k=6)) for _ in range(300)]
    words += [word.title() for word in words]
    expected = ask_perl(
        "map { utf8::upgrade($_); Lingua::Translit->new($in->[0])->translit($_) } @{$in->[1]}",
        [table, words],
        module="Lingua::Translit",
    )
    assert list(map(find_transliterator(*pair), words)) == expected
