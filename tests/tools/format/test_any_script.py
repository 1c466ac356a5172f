"""`--key-pattern` and `--sort-by` with names, words and digits of any script."""

import re

import pytest
from support import bibtex
from support.formatting import formatter_with


def keys(*bodies, **options):
    text = "".join(f"@book{{k{number}, {body}}}\n" for number, body in enumerate(bodies))
    formatter = formatter_with(**options)
    once = formatter(bibtex.source(text))
    assert formatter(bibtex.source(once)) == once
    return re.findall(r"@book\{([^,]+)", once.decode())


@pytest.mark.parametrize(
    ("author", "year", "title", "key"),
    [
        ("शर्मा, किरण", "२००९", "हिंदी पतंगे", "शर्मा2009हिंदी"),
        ("ใจดี, สมชาย", "๒๕๕๐", "น้ำ และป่า", "ใจดี2550น้ำ"),
        ("ゴトウ, ケン", "２００１", "ガイド：蛾", "ゴトウ2001ガイド"),
        ("Толстой, Лев", "1869", "война и мир", "Толстой1869Война"),
        ("ბერიძე, ნინო", "1999", "ენა და ერი", "ბერიძე1999ენა"),
        ("Løvås-Ærø, Åse", "2001", "The þorn's tale", "LovasAero2001Thorns"),
    ],
)
def test_a_key_has_whole_words(author, year, title, key):
    body = f"author = {{{author}}}, year = {{{year}}}, title = {{{title}}}"
    assert keys(body, key_pattern="[auth][year][veryshorttitle]") == [key]


@pytest.mark.parametrize(
    "author",
    [
        "Roe, Jr., John",
        "John Roe Jr.",
        "John Roe jr.",
        "John Roe, Jr.",
        "Roe Jr, John",
        "Roe, John, Jr.",
        "Jr., John Roe",
        "John {Roe Jr.}",
        "J. Roe III",
    ],
)
def test_a_suffix_is_not_the_family_name(author):
    assert keys(f"author = {{{author}}}", key_pattern="[auth]") == ["Roe"]
    assert keys(f"author = {{{author}}}", "author = {Ann Poe}", sort_by="author") == ["k1", "k0"]


def test_a_body_keeps_its_numeral():
    assert keys("author = {{Vatican II}}", key_pattern="[auth]") == ["VaticanII"]


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("year", ["800", "1980", "१९८७", "١٩٩٠", "1995"]),
        ("volume", ["९", "10", "๑๑", "100"]),
        ("month", ["January", "März", "mai", "६", "Okt.", "11"]),
    ],
)
def test_numbers_sort_by_value(field, values):
    bodies = [f"{field} = {{{value}}}" for value in reversed(values)]
    assert keys(*bodies, sort_by=field) == [f"k{n}" for n in reversed(range(len(values)))]
