"""Settings that few documents use."""

import pytest
from support.documents import Bbl, build, make_document

import biberstream as bs

BOOKS = r"""
@book{a, author = {Al-Hasan, Ali}, title = {Zed}, year = 2001, editora = {X}, url = {http://b},
  editoratype = {compiler}, location = {A and B and C and D}}
@book{b, author = {O'Neil, Bo}, title = {Beta}, date = {1999-03}, editora = {X}, url = {http://a},
  editoratype = {adapter}, location = {A and B}}
@book{c, editor = {Ed One}, title = {Mid}, shorttitle = {Alpha}, date = {1999-02}, url = {http://c}}
"""


@pytest.mark.parametrize(
    ("field", "order"),
    [
        ("labelname", "abc"),
        ("labeltitle", "cba"),
        ("labelyear", "bca"),
        ("labelmonth", "acb"),
        ("editoratype", "cba"),
        ("location", "cba"),
        ("url", "bac"),
    ],
)
def test_sorting_by_a_field(tmp_path, field, order):
    template = rf"\DeclareSortingTemplate{{x}}{{\sort{{\field{{{field}}}}}}}"
    bbl = build(tmp_path, BOOKS, options="sorting=x,labeldateparts", preamble=template)
    assert "".join(bbl.keys) == order


def test_labels_with_keys_and_uncounted_characters(tmp_path):
    preamble = r"""\DeclareLabelalphaTemplate{\labelelement{
        \field[ifnames=1,strwidth=4]{author}\field[strwidth=2]{entrykey}}}
      \DeclareNolabel{\nolabel{\regexp{\.}}}\DeclareNolabelwidthcount{\nolabel{\regexp{[-']}}}"""
    bbl = build(tmp_path, BOOKS, options="style=alphabetic", preamble=preamble)
    assert bbl.column("labelalpha") == {"a": "Al-Ha", "b": "O'Nei", "c": "c"}


def test_nonamestring_makes_names_alike(tmp_path):
    bib = "@book{a, author = {Al-Hasan, Ali}}@book{b, author = {AlHasan, Bo}}"
    preamble = r"\DeclareNonamestring{\nonamestring{author}{\regexp{-}}}"
    bbl = build(tmp_path, bib, options="style=authoryear", preamble=preamble)
    assert [bbl[key].names()[0]["un"] for key in "ab"] == ["1", "1"]


def test_lists_of_addresses_and_of_verbatim_text(tmp_path):
    bib = "@book{a, urls = {http://a/ü and others}, verbs = {a_b and {c and d}}}"
    control = make_document(tmp_path, bib)
    fields = """<bcf:field fieldtype="list" datatype="uri">urls</bcf:field>
      <bcf:field fieldtype="list" datatype="verbatim">verbs</bcf:field></bcf:fields>"""
    control.write_text(control.read_text("utf-8").replace("</bcf:fields>", fields, 1), "utf-8")
    bs.process_sync(control)
    entry = Bbl(control.with_suffix(".bbl").read_text("utf-8"))["a"]
    assert entry.flag("moreurls")
    assert "\\lverb{urls}{1}\n      \\lverb http://a/%C3%BC\n" in entry.text
    assert "\\lverb{verbs}{2}\n      \\lverb a_b\n      \\lverb c and d\n" in entry.text


def test_a_wrapped_address_and_pages_that_run_backwards(tmp_path):
    entry = build(tmp_path, "@book{a, url = {<URL:http://x/a b>}, pages = {99-02, 195-102}}")["a"]
    assert entry.verbatim("url") == "http://x/a%20b"
    assert r"\range{pages}{-8}" in entry.text


def test_a_parent_that_overrides_replaces_the_whole_date(tmp_path):
    bib = "@book{p, date = {2001}}@inbook{c, crossref = {p}, date = {1990-05}}"
    child = build(tmp_path, bib, preamble=r"\DefaultInheritance{all=true,override=true}")["c"]
    assert (child.field("year"), child.field("month")) == ("2001", None)


def test_faulty_links_and_dates_are_reported(tmp_path):
    bib = """@book{p, ids = {x}, date = {2001/20x}}@set{s, title = {S}}
      @book{r, ids = {x}, related = {p}, relatedoptions = {skipbib=false}}"""
    bbl = build(tmp_path, bib)
    assert sorted(bbl.rules) == ["bad-alias", "bad-date", "empty-set"]
    assert bbl["p"].field("year") == "2001"
    assert bbl[bbl["r"].field("related")].options == "skipbib=true,skipbiblist=true"


def test_map_steps_that_are_skipped(tmp_path):
    maps = r"""\DeclareSourcemap{\maps[overwrite]{
      \map{\step[entrynew=n]\step[fieldset=note, fieldvalue=x, entrytarget=z]
           \step[fieldsource=entrykey, match=a, replace=b]\step[fieldset=note, origfield]}
      \map{\step[fieldsource=title, matches={Zed,Q}, replace={one}]}
      \map{\step[fieldset=usera, origfieldval]\step[cited, final]\step[fieldset=title, null]}
      \map{\step[entryclone=c]\step[fieldset=title, null, entrytarget=c]
           \step[typesource=article, entrytarget=c, final]\step[fieldset=title, null]}
      \map{\step[fieldsource=title, match=\regexp{(Z)(e)}, replace=\regexp{\U\l$1x\E$2}]}}}"""
    bbl = build(tmp_path, "@book{a, title = {Zed}}", preamble=maps)
    assert bbl.rules == ["bad-map", "bad-map"]
    assert bbl.column("title") == {"a": "zXed", "c": None}
    assert (bbl["a"].field("note"), bbl["a"].field("usera")) == ("entrykey", None)


def test_a_field_of_two_lines_is_wrapped_in_place(tmp_path):
    bbl = build(tmp_path, f"@book{{a, note = {{{'word ' * 20}end}}}}", flags={"wraplines": 80})
    assert f"      \\field{{note}}{{{'word ' * 11}word\n      {'word ' * 8}end}}\n" in bbl.text


def test_unknown_transliterations_and_filters_change_nothing(tmp_path):
    preamble = r"""\DeclareSortTranslit{\translit{title}{foo}{bar}}
      \DeclareBiblistFilter{title}{\filter[type=foo,filter=x]}\DeclareBibliographyDriver{title}{}
      \defbibenvironment{title}{}{}{}\DeclareSortingTemplate{title}{\sort{\field{title}}}"""
    bbl = build(tmp_path, BOOKS, preamble=preamble, body=r"\nocite{*}\printbiblist{title}")
    assert set(bbl.rules) == {"bad-setting"}
    assert ["".join(each.keys) for each in bbl.lists().values()] == ["bca", "abc"]


def test_names_are_sorted_as_far_as_they_are_cited(tmp_path):
    bib = """@book{a, author = {Abel and Cole}, title = {A}}
      @book{b, author = {Abel and Berg}, title = {B}}"""
    template = r"\DeclareSortingNamekeyTemplate{\visibility{cite}\keypart{\namepart{family}}}"
    bbl = build(tmp_path, bib, options="maxcitenames=1", preamble=template)
    assert bbl.keys == ["a", "b"]
