import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biberstream.stream.base.diagnostics import BiberstreamError, Level, Reporter
from biberstream.stream.text.encoding import FileForm, decode_text, find_codec, sniff

TEXT = "@book{a,\n  title = {Müller’s}\n}\n"


def read(data, encoding="utf8"):
    report = Reporter()
    text = decode_text(data, encoding, "refs.bib", report)
    return text, [str(warning.location) for warning in report.at_level(Level.WARN)]


@pytest.mark.parametrize(
    ("form", "warnings"),
    [
        (FileForm("utf-8"), []),
        (FileForm("utf-8", codecs.BOM_UTF8, "\r\n"), []),
        (FileForm("utf-8", b"", "\r"), []),
        (FileForm("utf-16-le", codecs.BOM_UTF16_LE, "\r\n"), ["refs.bib"]),
        (FileForm("utf-16-be", codecs.BOM_UTF16_BE), ["refs.bib"]),
        (FileForm("utf-32-le", codecs.BOM_UTF32_LE), ["refs.bib"]),
        (FileForm("utf-16-le"), ["refs.bib"]),
        (FileForm("utf-16-be"), ["refs.bib"]),
        (FileForm("utf-32-be"), ["refs.bib"]),
        (FileForm("cp1252", b"", "\r"), ["refs.bib:2"]),
    ],
)
def test_files_as_saved(form, warnings):
    data = form.to_bytes(TEXT)
    assert read(data) == (TEXT, warnings)
    assert sniff(data, "utf8") == form


def test_stray_bytes_do_not_spoil_the_rest():
    assert read("ü\n\n".encode() + b"\x93\xe9\x94") == ("ü\n\n“é”", ["refs.bib:3"])


@pytest.mark.parametrize("start", ["\0", "%\0", "\0" * 4096])
def test_stray_nuls_are_no_sign_of_utf16(start):
    assert read((start + TEXT).encode()) == (start + TEXT, [])


def test_declared_encodings():
    assert read("ü".encode(), "ascii") == ("ü", [])
    assert read("ü".encode("utf-16"), "UTF-16") == ("ü", [])
    assert read(b"\x9f", "applemac") == ("ü", [])
    assert read(b"a\x81", "cp1252") == ("a\N{REPLACEMENT CHARACTER}", ["refs.bib:1"])
    assert read("開發".encode("gbk"), "gbk") == ("開發", [])
    assert read("Dvořák".encode("latin2"), "latin2") == ("Dvořák", [])
    assert read("ü".encode("utf-16") + b"a", "UTF-16") == ("ü\ufffd", ["refs.bib:1"])
    assert read("ü".encode("utf-16"), None) == ("ü", [])
    assert read("ü".encode("utf-8-sig"), "latin1") == ("ü", ["refs.bib"])


def test_line_ends():
    assert read(b"a\r\nb\rc\n")[0] == "a\nb\nc\n"


@pytest.mark.parametrize("rare", "\v\f\x85\u2028\u2029")
@pytest.mark.parametrize(
    ("saved", "text"),
    [
        ("% wait| more\n|@book{a,\n title={A|B}}\n", "% wait  more\n @book{a,\n title={A B}}\n"),
        ("TY  - BOOK|ER  - |\n", "TY  - BOOK\nER  - \n\n"),
        ("\n% one|two|@book{a, % three|year=1}\n", "\n% one\ntwo\n@book{a, % three\nyear=1}\n"),
    ],
    ids=["among line feeds", "the only line end", "after a comment"],
)
def test_a_rare_break_starts_a_line_only_where_data_needs_it(rare, saved, text):
    assert read(saved.replace("|", rare).encode()) == (text, [])


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("utf-8", "utf8 UTF-8 utf8x lutf8 x-utf8"),
        ("ascii", "ascii x-ascii US-ASCII"),
        ("iso8859-1", "latin1 x-iso-8859-1 decmulti"),
        ("iso8859-9", "latin5"),
        ("iso8859-15", "latin9 Latin-9"),
        ("iso8859-16", "latin10"),
        ("cp1252", "ansinew x-cp1252 windows-1252"),
        ("cp437", "cp437de"),
        ("mac-roman", "applemac x-mac-roman MacRoman next x-nextstep"),
        ("mac-latin2", "macce applemacce x-mac-centeuro"),
        ("mac-cyrillic", "maccyr x-mac-cyrillic"),
        ("koi8-r", "koi8-r x-koi8-r koi8"),
    ],
)
def test_names(codec, names):
    assert {find_codec(name) for name in names.split()} == {codec}


@pytest.mark.parametrize("name", ["klingon", "", "hex", "rot13", "unicode_escape", "a\0"])
def test_unknown_names(name):
    with pytest.raises(BiberstreamError, match="Unknown encoding"):
        find_codec(name)


@settings(derandomize=True, deadline=None)
@given(st.binary(), st.sampled_from(["utf8", "cp1252", "utf-16", "shift_jis"]))
def test_any_bytes_give_text(data, encoding):
    assert b"\r" not in read(data, encoding)[0].encode()
