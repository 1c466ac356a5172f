"""The biblatexml of biber 1.8 and 0.9.6."""

from pathlib import Path

from support.documents import build
from support.older import control_file, run_command

ENTRIES = """<entries xmlns="http://biblatex-biber.sourceforge.net/biblatexml">
  <entry id="a" entrytype="book">
    <ids><item>old</item><item>older</item></ids>
    <author morenames="1">
      <person><first><namepart>Ann</namepart></first><middle>Bo</middle><last>Dyk</last></person>
      <person>Tide Office</person>
    </author>
    <title>Прилив</title><title mode="romanised">Priliv</title><title mode="translated">Tide</title>
    <note>Да</note><note mode="romanised">Da</note><note mode="translated">Yes</note>
    <series form="romanised">Nauka</series>
    <location><item>Oslo</item><item>Kiel</item></location>
    <pages><range><start>1</start><end>9</end></range></pages>
    <eprint type="arxiv">42</eprint>
    <date><start>2001</start><end/></date><date datetype="orig">1850</date>
  </entry>
  <entry id="b" entrytype="book" mode="romanised">
    <title>Прилив</title><title mode="romanised">Priliv</title><title mode="translated">Tide</title>
  </entry>
</entries>"""


def read(version, **control):
    Path("doc.bcf").write_text(control_file(version, **control).replace('"bibtex"', '"biblatexml"'))
    return run_command(ENTRIES)


def test_the_older_vocabulary(version):
    bbl = read(version)
    entry = bbl["a"]
    fields = ("title", "series", "pages", "eprinttype", "year", "endyear", "origyear")
    expected = ["Прилив", "Nauka", r"1\bibrangedash 9", "arxiv", "2001", "", "1850"]
    assert list(map(entry.field, fields)) == expected
    assert r"\list{location}{2}" in entry.text
    person, office = bbl.names("a")
    assert r"{Dyk}{D\bibinitperiod}{Ann}{A\bibinitperiod}{Bo}{B\bibinitperiod}" in person
    assert r"{Tide\bibnamedelimb Office}" in office


def test_display_modes_pick_a_form():
    modes = """<displaymodes type="global">
      <displaymode><dtarget>*</dtarget><dmode order="1">romanised</dmode></displaymode>
      <displaymode><dtarget>title</dtarget>
        <dmode order="2">translated</dmode><dmode order="1">uniform</dmode></displaymode>
    </displaymodes>"""
    bbl = read("1.7", more=modes)
    assert (bbl.column("title"), bbl["a"].field("note")) == ({"a": "Tide", "b": "Priliv"}, "Da")


def test_today_a_middle_name_is_a_given_name():
    Path("old.xml").write_text(ENTRIES, "utf-8")
    preamble = r"\addbibresource[datatype=biblatexml]{old.xml}"
    bbl = build(Path.cwd(), preamble=preamble, resources=())
    assert bbl["a"].names()[0]["given"] == r"Ann\bibnamedelima Bo"
    assert r"\keyalias{older}{a}" in bbl.text
