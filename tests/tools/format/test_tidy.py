import codecs
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bibtex
from support.documents import build
from support.formatting import formatter_with

import biberstream as bs

UNTIDY = """% Our library
@String(hm = "Hedgerow")
@STRING{ Press = {Heron}  # " Gate" }
@Preamble{ "\\relax" }



  @Article( moths , % checked
 % by whom?
 AUTHOR="Marlbeck, Inés", Title = % sic
 {Two
    lines}   % odd
 ,journal=hm # { Notes}, x-private={}, year=2019, year = {2020}
 % pages = {1--2},
 )@book{moths}
Mail ines@example.org for more.
@Comment{jabref-meta:   databaseType:biblatex;}
"""
TIDY = """% Our library
@string{hm = "Hedgerow"}
@string{Press = {Heron}  # " Gate"}
@preamble{"\\relax"}

@article{moths, % checked
  % by whom?
  author = "Marlbeck, Inés",
  % sic
  title = {Two
    lines}, % odd
  journal = hm # { Notes},
  x-private = {},
  year = 2019,
  year = {2020},
  % pages = {1--2},
}

@book{moths,
}
Mail ines@example.org for more.
@Comment{jabref-meta:   databaseType:biblatex;}
"""


def tidied(content, **options):
    data = formatter_with(**options)(bibtex.source(content))
    return data.decode() if isinstance(content, str) else data


def test_changes_the_layout_and_nothing_else():
    assert tidied(UNTIDY) == TIDY
    assert tidied(TIDY) == TIDY


def test_layout_options():
    options = {"output_indent": "1t", "output_align": True, "output_fieldcase": "upper"}
    assert tidied("@book{k,title=a,größe=1,ps=2}", **options) == (
        "@BOOK{k,\n\tTITLE = a,\n\tgröße = 1,\n\tPS    = 2,\n}\n"
    )


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("bom", "codec"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "cp1252")],
)
def test_keeps_how_the_file_was_saved(bom, codec, line_end):
    before, after = (bom + text.replace("\n", line_end).encode(codec) for text in (UNTIDY, TIDY))
    assert tidied(before, input_encoding="utf8" if bom else codec) == after


def test_keeps_stray_bytes_and_rare_line_ends():
    value, damaged = b"{\xc3\xa9 a\r\nb\x0cc\xe2\x80\xa8d}", b"\n@book{a,title={\xe9\x81\r\n}}\n"
    after = damaged + b"@book{k,\n  title = " + value + b",\n}\n"
    assert tidied(damaged + b"@book{k,title=" + value + b"}") == after


def test_refuses_what_it_could_not_write_back():
    with pytest.raises(bs.BiberstreamError, match="not valid UTF-16"):
        tidied("@book{k,title={x}}".encode("utf-16") + b"\0")


@pytest.mark.parametrize(
    "damaged",
    [
        "@Book{b,  title={x} year=1}\n",
        "@Book{b,\r\n TITLE={x{,\n year=1\r\n}\n\n\n",
        "@Book{,a=1}\n",
    ],
)
def test_a_damaged_entry_stays_byte_for_byte(damaged):
    assert tidied(f"@book{{a,x=1}}\n{damaged}@book{{c,x=1}}") == (
        f"@book{{a,\n  x = 1,\n}}\n{damaged}@book{{c,\n  x = 1,\n}}\n"
    )


def test_an_entry_on_the_line_of_a_damaged_one_gets_its_own():
    assert tidied("@{a{b}@book{k,x= % c\n1}") == "@{a{b}\n@book{k,\n  % c\n  x = 1,\n}\n"


def test_repairs_keep_spelling_macros_and_comments():
    written = r"""@string{hm = "Hedgerow & Meadow"}
@string{both = "a_b"}
@book{k, title = "M{\"u}ller &quot;40%&quot;", journal = hm # " & Co", note = both, url = both,
  redactor = someone, month = July, urlmonth = feb, % seen
  % twice
  urlyear = 2020, private = {a & b}}
"""
    repaired = r"""@string{hm = "Hedgerow \& Meadow"}
@string{both = "a_b"}

@book{k,
  title = "M{\"u}ller ``40\%''",
  journal = hm # " \& Co",
  note = both,
  url = both,
  editora = someone,
  editoratype = {redactor},
  month = jul,
  % twice
  urldate = {2020-02}, % seen
  private = {a & b},
}
"""
    assert tidied(written, repair=True) == repaired
    assert tidied(repaired, repair=True) == repaired


def test_repairs_write_only_what_the_encoding_has():
    written = b"@book{k,title={\xe9 &#322;}}"
    repaired = tidied(written, repair=True, input_encoding="latin1")
    assert repaired == b"@book{k,\n  title = {\xe9 \\l{}},\n}\n"


def test_as_a_stage_in_a_script():
    seen = []
    keep = bs.per_source(lambda data: seen.append(data) or data)
    (bs.fetch(bs.text(UNTIDY)) | bs.tidy() | keep).collect_sync()
    assert seen == [TIDY.encode()]


GAPS = st.sampled_from(["", "", " ", "\n", "\r\n", "\n\n\t", "\xa0", " % one, }\n", "\n%two\n"])
VALUES = st.sampled_from(
    [
        "{A  b\n c}",
        '"é {"}"',
        "1999",
        "jan",
        "m",
        'm # " x"',
        "m % three\n # {y}",
        "{}",
        "{5% & a\tb}",
    ]
)
NAMES = st.sampled_from(["title", "NOTE", "Author", "month", "year", "day", "redactor", "x-own"])
OTHERS = st.sampled_from(
    ['@String{m = "M"}', '@string(M="N", o=1)', '@preamble{"p" # m}', "@Comment{ c }", " a@b.c\n"]
)


@st.composite
def entries(draw):
    opener, closer = draw(st.sampled_from(["{}", "()"]))
    tokens = [f"@{draw(st.sampled_from(['book', 'MISC']))}{opener}", draw(st.sampled_from("abcd"))]
    for name, value in draw(st.lists(st.tuples(NAMES, VALUES), min_size=1, max_size=4)):
        tokens += ",", name, "=", value
    tokens += [","] * draw(st.booleans()) + [closer]
    return "".join(token + draw(GAPS) for token in tokens)


FILES = st.lists(entries() | OTHERS, max_size=5).map("".join)


@st.composite
def damaged_files(draw):
    text = draw(FILES)
    at = draw(st.integers(0, len(text)))
    return text[:at] + draw(st.sampled_from(["", *'{}",@%=#\n'])) + text[at + draw(st.booleans()) :]


def meaning(text):
    database = bibtex.parse_text(text)
    return bibtex.entries(database), database.preambles, database.comments, database.macros


@settings(max_examples=150, derandomize=True, deadline=None)
@given(FILES | damaged_files(), st.booleans())
def test_a_second_pass_changes_nothing(text, repair):
    once = tidied(text, repair=repair)
    assert tidied(once, repair=repair) == once


@settings(max_examples=150, derandomize=True, deadline=None)
@given(FILES | damaged_files())
def test_nothing_is_lost(text):
    def words(text):
        return sorted(re.findall(r"\w+|%", text.lower()))

    once = tidied(text)
    assert meaning(once) == meaning(text)
    assert words(once) == words(text)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(text=FILES)
def test_the_bbl_is_the_same(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("document")
    assert build(folder, tidied(text)).text == build(folder, text).text
