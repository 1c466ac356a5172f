import pytest

from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.settings import Settings
from biberstream.stream.settings.dialect import NEWEST
from biberstream.stream.text.tex.decode import make_decoder
from biberstream.stream.text.tex.encode import make_encoder
from biberstream.stream.text.tex.macro_file import user_table

TABLE = """<texmap>
  <maps type="letters" set="base, full">
    <map><from preferred="1">zhe</from><to>ж</to></map>
    <map><from>cyrzh</from><to>ж</to></map>
    <map><from>sha</from><to>ш</to></map>
  </maps>
  <maps type="diacritics" set="base"><map><from>acc</from><to>&#x301;</to></map></maps>
  <maps type="punctuation" set="base"><map><from raw="1">,,</from><to>„</to></map></maps>
  <maps type="dings" set="full"><map><from>2A</from><to>☛</to></map></maps>
  <decode_exclude><char>cyrzh</char></decode_exclude>
  <encode_exclude><char>ш</char></encode_exclude>
</texmap>"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "recode.xml"
    path.write_text(TABLE, encoding="utf-8")
    return path


def test_replaces_the_built_in_table(path):
    table = user_table(str(path), Reporter())
    source = r"\zhe\sha\acc{e}\cyrzh\ss\ding{2A}"
    assert make_decoder("base", NEWEST.tex, table)(source) == r"жшé\cyrzh\ss\ding{2A}"
    assert make_decoder("full", NEWEST.tex, table)(r"\ding{2A}") == "☛"
    assert make_encoder("base", NEWEST.tex, table)("жшé„ß") == r"\zhe{}ш\acc{e},,ß"


def test_options_choose_the_table(path):
    settings = Settings.default(recodedata=str(path), decodecharsset="full")
    assert settings.decoder(Reporter())(r"\ding{2A}") == "☛"


def test_is_found_and_logged(path):
    report = Reporter()
    assert set(user_table(str(path), report)) == {"base", "full"}
    assert str(path) in report.diagnostics[0].message
    with pytest.raises(BiberstreamError, match="Cannot find"):
        user_table(str(path.with_name("absent.xml")), report)


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [("<to>ш</to>", "", 5), ("<to>ш</to>", "<to>", 5), ('"dings"', '"dongs"', 9)],
)
def test_mistakes_have_a_line(path, old, new, line):
    path.write_text(TABLE.replace(old, new), encoding="utf-8")
    with pytest.raises(BiberstreamError) as caught:
        user_table(str(path), Reporter())
    assert str(caught.value.diagnostic.location) == f"{path}:{line}"


def test_entities_load_nothing(path):
    other = path.with_name("other.txt")
    other.write_text("loaded")
    doctype = f'<!DOCTYPE texmap [<!ENTITY other SYSTEM "{other.as_uri()}">]>'
    path.write_text(doctype + TABLE.replace("☛", "x&other;"), encoding="utf-8")
    assert user_table(str(path), Reporter())["full"][-1].text == "x"
