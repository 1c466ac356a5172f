"""What pasting, joining and saving do to a file: it is read rightly, or the cause is named."""

import gzip
import io
import zipfile

import pytest
from support.bibtex import entries, parse_text, problems

from biberstream.stream.base.diagnostics import Level

TOKENS = ["@", "book", "{", "k", ",", "title", "=", "{Moths}", ",", "month", "=", "may", ",", "}"]
MOTHS = {"k": {"title": "Moths", "month": "5"}}
WIDE_AT, WIDE_COMMA, WIDE_EQUALS = "\uff20", "\uff0c", "\uff1d"
BOOK = "@book{b,\n title = {Ferries},\n}\n"


@pytest.mark.parametrize("character", "\u200b\ufeff\u200e\u2060\xad\0")
@pytest.mark.parametrize("place", range(1, len(TOKENS)))
def test_an_invisible_character_beside_any_token(character, place):
    database = parse_text("\n" + "".join([*TOKENS[:place], character, *TOKENS[place:]]))
    assert (entries(database), database.records[0].type) == (MOTHS, "book")
    (warning,) = problems(database)
    assert f"invisible character U+{ord(character):04X}" in warning.message
    assert (warning.level, warning.location.line) == (Level.WARN, 2)


def test_invisible_indentation_is_reported_once():
    database = parse_text("@book{k,\n\u200b ti\u200btle = {Moths},\n\u200b month = 5\n\u200b}")
    assert (entries(database), len(problems(database))) == (MOTHS, 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("@misc{a}\ufeff\n\ufeff@misc{b}\x1a", {"a": {}, "b": {}}),
        ("@misc{k, note = {a\u200bb}}", {"k": {"note": "a\u200bb"}}),
        ("@misc{\u0645\u200c\u0631, year = 1}", {"\u0645\u200c\u0631": {"year": "1"}}),
        ("@string{a\xadb = {x}}@misc{k, note = a\xadb}", {"k": {"note": "x"}}),
        (f"@misc{{a{WIDE_COMMA}b, year = 1}} me{WIDE_AT}home", {f"a{WIDE_COMMA}b": {"year": "1"}}),
    ],
)
def test_odd_characters_that_do_no_harm(text, expected):
    database = parse_text(text)
    assert (entries(database), problems(database)) == (expected, [])


@pytest.mark.parametrize(
    ("narrow", "wide"), [("@", WIDE_AT), (",", WIDE_COMMA), ("=", WIDE_EQUALS)]
)
@pytest.mark.parametrize("space", ["", " "])
def test_full_width_signs(narrow, wide, space):
    database = parse_text("@misc{a}\n" + space.join(TOKENS).replace(narrow, wide))
    assert entries(database) == {"a": {}, **MOTHS}
    assert len(problems(database)) == TOKENS.count(narrow)
    assert all(f'full-width "{wide}"' in problem.message for problem in problems(database))


@pytest.mark.parametrize("before", ["", BOOK, BOOK.rstrip()])
@pytest.mark.parametrize(
    "joined",
    [
        "% last line@book{a,\n title = {Moths},\n}\n",
        "% last line @book{a,\n title = {Moths},\n}\n",
        "% The end.@book{a, title = {Moths}}\n",
    ],
)
def test_an_entry_that_starts_inside_a_comment(before, joined):
    database = parse_text(before + joined + "@misc{z}")
    (warning,) = problems(database)
    assert (warning.rule, warning.key) == ("stray-entry", "a")
    assert warning.location.line == before.count("\n") + 1
    assert list(entries(database)) == (["b", "z"] if before else ["z"])


@pytest.mark.parametrize("stray", ["}", "\n},\n", "% {a}\n}}", "{me@home} }"])
@pytest.mark.parametrize("after", ["", "@misc{z}"])
def test_a_stray_brace_between_entries(stray, after):
    (warning,) = problems(parse_text(BOOK + stray + after))
    assert 'a stray "}" between entries' in warning.message
    assert warning.location.line == 4 + stray.rstrip().count("\n")


@pytest.mark.parametrize(
    "text",
    [
        "% old: @book{a,\n% title = {Moths},\n% }\n",
        '% Write "@book{key, title = {T}}" for a book }\n',
        "%@book{a,\n title = {Moths},\n}\n",
        "book{a,\n note = {me@home},\n}\n",
    ],
)
def test_what_is_switched_off_on_purpose(text):
    database = parse_text(text + BOOK)
    assert (list(entries(database)), problems(database)) == (["b"], [])


def zipped(text):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(zipfile.ZipInfo("content.xml"), text)
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"{\\rtf1\\ansi\n\\f0\\fs24 \\cf0 @book\\{a,\\\n title = \\{T\\}\\\n\\}}", "RTF"),
        (b"%PDF-1.5\n%\xd0\xd4\n(@book{a, title = {T}})", "PDF"),
        (zipped(BOOK), "Word"),
        (gzip.compress(BOOK.encode(), mtime=0), "gzip"),
    ],
    ids=["rtf", "pdf", "zip", "gzip"],
)
def test_a_document_of_another_kind_is_refused_by_name(data, kind):
    database = parse_text(data)
    (error,) = problems(database)
    assert (error.level, error.rule, database.readable) == (Level.ERROR, "wrong-format", False)
    assert kind in error.message


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("TY  - JOUR\nAD  - shelf@example.org\nER  - \n", "datatype=ris"),
        ('[\n {"id": "a", "@type": "book"}]', "JSON"),
        ("<html><p>@book{a,</p>\n<p>title = {T}}</p></html>", "a web page"),
        ("\\begin{thebibliography}{9}", "a typeset bibliography"),
        ("Ask shelf@example.org", "no BibTeX entries/macros, ignoring"),
    ],
)
def test_a_text_without_entries_is_named(text, ending):
    (warning,) = problems(parse_text(text))
    assert warning.rule == "empty-source"
    assert warning.message.endswith(ending)


def test_entries_in_a_web_page_are_read_with_a_warning():
    database = parse_text(f"<!DOCTYPE html>\n<pre>\n{BOOK}</pre>")
    assert list(entries(database)) == ["b"]
    assert [problem.rule for problem in problems(database)] == ["wrong-format"]
