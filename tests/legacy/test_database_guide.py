"""The rules that biblatex 0.7 gave for databases and labels, under the installed biblatex."""

import pytest
from support.documents import build

LABELS = {"options": "style=authoryear,labelalpha"}
TYPES = """article book booklet collection inbook incollection inproceedings manual misc online
  patent periodical proceedings report thesis unpublished customa customf artwork audio image
  jurisdiction legislation legal movie music performance reference inreference review software
  standard video"""
NAME_LISTS = """afterword annotator author bookauthor commentator editor foreword holder
  introduction shortauthor shorteditor translator namea nameb namec"""
LISTS = "institution language location organization origlocation publisher lista listf"
TEXTS = """abstract addendum annotation authortype bookpagination booksubtitle booktitle
  booktitleaddon chapter edition editortype eid howpublished indextitle isan isbn ismn isrn issn
  issue issuesubtitle issuetitle iswc journalsubtitle journaltitle label library mainsubtitle
  maintitle maintitleaddon nameaddon note number pagetotal pagination part reprinttitle series
  shorthand shorthandintro shortjournal shortseries shorttitle subtitle title titleaddon type venue
  version volume volumes origtitle entrysubtype execute gender indexsorttitle nameatype
  usera userf"""
VERBATIM = "doi file url verba verbc"


@pytest.fixture
def process(tmp_path):
    return lambda bib, **latex: build(tmp_path, bib, **latex)


@pytest.fixture
def entry(process):
    return lambda fields, **latex: process(f"@book{{k, {fields}}}", **latex)["k"]


def all_set_to(names, value):
    return ", ".join(f"{name} = {{{value}}}" for name in names.split())


def test_types_keep_their_names_in_lower_case(process):
    bbl = process("".join(f"@{name.upper()}{{{name}, title = {{T}}}}" for name in TYPES.split()))
    assert {key: bbl[key].type for key in bbl.keys} == {name: name for name in TYPES.split()}


@pytest.mark.parametrize(
    ("alias", "entry_type", "kind"),
    [
        ("conference", "inproceedings", None),
        ("electronic", "online", None),
        ("www", "online", None),
        ("mastersthesis", "thesis", "mathesis"),
        ("phdthesis", "thesis", "phdthesis"),
        ("techreport", "report", "techreport"),
    ],
)
def test_type_aliases(process, alias, entry_type, kind):
    bbl = process(f"@{alias}{{a, title = {{A}}}} @{alias}{{b, title = {{B}}, type = {{Own}}}}")
    assert (bbl["a"].type, bbl.column("type")) == (entry_type, {"a": kind, "b": "Own"})


def test_an_unknown_type_is_misc_once_it_is_validated(process):
    assert (
        process("@sermon{k, title = {T}}", flags={"validate_datamodel": True})["k"].type == "misc"
    )


def test_name_lists_have_four_parts_and_may_be_cut_short(entry):
    found = entry(all_set_to(NAME_LISTS, "van Dyk, Jr., Ann and Bo Eng and others"))
    for field in NAME_LISTS.split():
        first, second = found.names(field)
        parts = [first[part] for part in ("given", "prefix", "family", "suffix")]
        assert (parts, second["family"]) == (["Ann", "van", "Dyk", "Jr."], "Eng")
        assert found.flag("more" + field)


def test_literal_lists_are_split_at_a_bare_and(entry):
    found = entry(all_set_to(LISTS, "Ebb {and} Flow and Oslo and others"))
    for field in LISTS.split():
        assert (found.items(field), found.flag("more" + field)) == (
            ["Ebb {and} Flow", "Oslo"],
            True,
        )


def test_other_fields_are_handed_on_whole(entry):
    found = entry(all_set_to(TEXTS, "one and two") + "," + all_set_to(VERBATIM, "a_b~c#d"))
    assert {found.field(name) for name in TEXTS.split()} == {"one and two"}
    assert {found.verbatim(name) for name in VERBATIM.split()} == {"a_b~c#d"}


@pytest.mark.parametrize("dash", ["-", "--", "---", " – "])
def test_any_dashes_make_one_range(entry, dash):
    assert entry(f"pages = {{53{dash}65}}").field("pages") == r"53\bibrangedash 65"


@pytest.mark.parametrize(
    ("fields", "parts"),
    [
        ("date = {1995-02-09}", ["1995", "2", "9"]),
        ("date = {1995-02}", ["1995", "2", None]),
        ("date = {1995}", ["1995", None, None]),
        ("year = {1995}, month = feb", ["1995", "2", None]),
    ],
)
def test_dates_are_split(entry, fields, parts):
    found = entry(fields + ", urldate = {2007-12-24}")
    assert [found.field(part) for part in ("year", "month", "day")] == parts
    assert [found.field("url" + part) for part in ("year", "month", "day")] == ["2007", "12", "24"]


def test_field_aliases(entry):
    found = entry(
        "address={Oslo}, school={Uni}, journal={J}, pdf={a.pdf}, key={Q}, hyphenation={danish}"
    )
    assert (found.items("location"), found.items("institution")) == (["Oslo"], ["Uni"])
    assert (found.field("journaltitle"), found.verbatim("file")) == ("J", "a.pdf")
    assert (found.field("sortinit"), found.field("langid")) == ("Q", "danish")


def test_keywords_lose_their_spaces_and_sort_fields_stay_behind(entry):
    found = entry(
        "keywords = {sea,  moon}, " + all_set_to("presort sortkey sortname sorttitle", "Zed")
    )
    assert r"\keyw{sea,moon}" in found.text
    assert "Zed" not in found.text


def test_a_corporate_name_is_one_family_name_and_its_short_form_is_cited(entry):
    found = entry(
        "author = {{Tide and Weather Office} and Dyk, Ann}, shortauthor = {TWO and Dyk, Ann}"
    )
    assert [name["family"] for name in found.names()] == ["{Tide and Weather Office}", "Dyk"]
    assert found.field("labelnamesource") == "shortauthor"


@pytest.mark.parametrize(("link", "place"), [("crossref", ["Oslo"]), ("xref", [])])
def test_a_parent_is_listed_from_its_second_child_on(process, link, place):
    bib = f"""@collection{{p, title = {{Whole}}, location = {{Oslo}}}}
      @incollection{{a, title = {{A}}, {link} = {{p}}}}
      @incollection{{b, title = {{B}}, {link} = {{p}}}}"""
    one, both = process(bib, **SECTIONS).sections().values()
    assert (one.column(link), one["a"].items("location")) == ({"a": None}, place)
    assert both.column(link) == {"a": "p", "b": "p", "p": None}


SECTIONS = {
    "options": "style=authoryear",
    "body": r"\newrefsection\cite{a}\newrefsection\cite{a,b}\printshorthands",
}


def test_each_section_has_its_own_labels(process):
    bib = "".join(f"@book{{{k}, author = {{Dyk}}, title = {{{k}}}, year = 2001}}" for k in "ab")
    one, both = process(bib, **SECTIONS).sections().values()
    assert (one.column("extradate"), both.column("extradate")) == (
        {"a": None},
        {"a": "1", "b": "2"},
    )


def test_the_list_of_shorthands_is_in_their_order(process):
    bib = "@book{a, title = {A}, shorthand = {Z}} @book{b, title = {B}, shorthand = {Y}}"
    lists = process(bib, **SECTIONS).sections()[2].lists()
    assert [bbl.keys for name, bbl in lists.items() if name.startswith("shorthand")] == [["b", "a"]]


@pytest.mark.parametrize(
    ("fields", "label"),
    [
        ("author = {Dykman}", "Dyk95"),
        ("author = {Dyk and Eng and Fox}", "DEF95"),
        ("author = {Dykman and Eng and Fox and Gam}", "Dyk+95"),
        ("author = {Dyk}, label = {Tide}", "Tide95"),
        ("author = {Dyk}, shorthand = {TD}", "TD"),
        ("author = {van Dyk, Ann}", "Dyk95"),
        ("author = {van Dyk, Ann}, options = {useprefix}", "vDyk95"),
        ("author = {Dyk}, editor = {Eng}, options = {useauthor=false}", "Eng95"),
    ],
)
def test_alphabetic_labels(entry, fields, label):
    assert entry(fields + ", year = 1995", **LABELS).field("labelalpha") == label


@pytest.mark.parametrize(
    ("present", "options", "source"),
    [
        ("shortauthor author shorteditor editor", "", "shortauthor"),
        ("author shorteditor editor", "", "author"),
        ("shorteditor editor", "", "shorteditor"),
        ("shortauthor author editor", "useauthor=false", "editor"),
        ("editor", "useeditor=false", None),
    ],
)
def test_the_name_for_citations(entry, present, options, source):
    found = entry(f"{all_set_to(present, 'Dyk')}, options = {{{options}}}")
    assert (found.field("labelnamesource"), found.options) == (source, options)


def test_the_title_for_citations(entry):
    assert entry("title = {T}").field("labeltitlesource") == "title"
    assert entry("title = {T}, shorttitle = {S}").field("labeltitlesource") == "shorttitle"


def test_like_names_have_like_hashes_and_like_labels_are_counted(process):
    names = {"a": "Ann Dyk", "b": "Dyk, Ann", "c": "Bo Dykman"}
    bib = "".join(f"@book{{{k}, author = {{{n}}}, year = 1995}}" for k, n in names.items())
    bbl = process(bib, **LABELS)
    assert bbl["a"].field("namehash") == bbl["b"].field("namehash") != bbl["c"].field("namehash")
    assert bbl.column("extraalpha") == {"a": "1", "b": "2", "c": "3"}
    assert bbl.column("extradate") == {"a": "1", "b": "2", "c": None}
