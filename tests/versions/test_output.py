"""What each version writes."""

import re
from hashlib import md5
from pathlib import Path

import pytest
from support.older import authored, run_command, titled
from support.versions import Document, control_file, history, is_before, process

ANN_DYK = "family={Dyk},familyi={D},given={Ann},giveni={A}"


@history(
    "bbl_version",
    "bbl_signature",
    since={
        "0.9.6": ["biblatex version 1.7", "biber version 0.9.6"],
        "1.8": ["biblatex bbl format version 2.3"],
        "1.9": ["biblatex bbl format version 2.4"],
        "2.1": ["biblatex bbl format version 2.5"],
        "2.4": ["biblatex bbl format version 2.6"],
        "2.5": ["biblatex bbl format version 2.7"],
        "2.6": ["biblatex bbl format version 2.8"],
        "2.8": ["biblatex bbl format version 2.9"],
        "2.12": ["biblatex bbl format version 3.0"],
        "2.13": ["biblatex bbl format version 3.1"],
        "2.17": ["biblatex bbl format version 3.2"],
        "2.21": ["biblatex bbl format version 3.3"],
    },
)
def test_the_signature(version, expected):
    signature = re.findall(r"(?m)^% \$ (.*) \$$", process(version, titled("A")).text)
    assert signature == ["biblatex auxiliary file", *expected]


@history(
    "list_opening",
    "main_list_name",
    since={
        "0.9.6": r"\lossort",
        "1.8": r"\sortlist{entry}{nty}",
        "1.9": r"\sortlist{nty}{nty}",
        "2.4": r"\sortlist[entry]{nty/global}",
        "2.5": r"\sortlist[entry]{nty/global/}",
        "2.8": r"\datalist[entry]{nty/global//global/global}",
        "2.21": r"\datalist[entry]{nty/global//global/global/global}",
    },
)
def test_the_commands_that_open_lists(version, expected):
    bbl = process(version, "@book{a, title = {A}, shorthand = {S}}")
    assert re.findall(r"\\(?:lossort|sortlist|datalist).*", bbl.text)[-1] == expected


@history("always_lists_shorthands", since={"0.9.6": 1, "1.8": 2, "2.13": 1})
def test_how_many_lists_are_opened(version, expected):
    """From 1.8 to 2.12, the control file of these tests asks for a list of shorthands."""
    bbl = process(version, "@book{a, title = {A}, shorthand = {S}}")
    assert len(re.findall(r"\\(?:lossort|sortlist|datalist)", bbl.text)) == expected


@history("writes_cite_counts", since={"0.9.6": "{a}{book}{}", "2.21": "{a}{book}{}{2}"})
def test_the_head_of_an_entry_that_is_cited_twice(version, expected):
    bbl = process(version, titled("A"), cite="a a")
    assert bbl["a"].text.splitlines()[0] == r"\entry" + expected


@history("writes_raw_hashes", since={"0.9.6": False, "2.21": True})
def test_whether_names_have_a_raw_hash(version, expected):
    assert ("fullhashraw" in process(version, authored("Dyk")).text) == expected


@history(
    "writes_every_raw_uri",
    "writes_raw_url",
    since={
        "1.8": (None, "https://example.org/%C3%A9"),
        "2.8": (None, "https://example.org/é"),
        "2.21": ("https://example.org/é", "https://example.org/%C3%A9"),
    },
)
def test_a_uri_in_a_field_of_the_document_s_own(version, expected):
    field = '<field fieldtype="field" datatype="uri">mirror</field>'
    entry = process(version, "@book{a, mirror = {https://example.org/é}}", fields=field)["a"]
    assert (entry.verbatim("mirrorraw"), entry.verbatim("mirror")) == expected


@history("bblxml_has_full_hashes", since={"0.9.6": True, "2.21": False})
def test_whether_bblxml_has_a_full_hash(version, expected):
    # Before 2.5 biber had no bblxml, so the first row is that of the oldest that has.
    process(version, authored("Dyk"), "--output-format=bblxml", "--output-file=doc.xml")
    assert ('name="fullhash"' in Path("doc.xml").read_text("utf-8")) == expected


def commands_of(entry, *names):
    """Which of some fields, hashes and flags an entry has, in their order."""
    return [name for name in re.findall(r"(?m)^ *\\\w+\{(\w+)\}", entry.text) if name in names]


@history("lists_hold_entries", since={"0.9.6": True, "2.4": False})
def test_whether_a_list_of_shorthands_holds_keys_alone(version, expected):
    bbl = process(version, "@book{a, title = {A}, shorthand = {S}}")
    assert (r"\key{a}" in bbl.text) == expected


@history(
    "name_part_keys",
    "uniqueness_keys",
    "writes_unique_parts",
    since={
        "0.9.6": "{uniquename=0}{Dyk}{D}{Ann}{A}{}{}{}{}",
        "2.4": "{uniquename=0}{family={Dyk},family_i={D},given={Ann},given_i={A}}",
        "2.6": "{uniquename=0}{" + ANN_DYK + "}",
        "2.8": "{uniquename=0,uniquepart=base}{" + ANN_DYK + ",givenun=0}",
        "2.13": "{un=0,uniquepart=base}{" + ANN_DYK + ",givenun=0}",
    },
)
def test_a_name(version, expected):
    text = process(version, authored("Ann Dyk"), options={"uniquename": "full"})["a"].text
    name = re.search(r"(?s)\\name\{author\}.*?%\n(.*?)%\n *\}\n", text)[1]
    assert re.sub(r"[\s%]|,hash=\w+|\\bibinitperiod", "", name)[1:-1] == expected


@history("marks_gaps_in_braces", since={"0.9.6": r"Sea\bibnamedelimb Office", "2.5": "Sea Office"})
def test_a_name_in_braces(version, expected):
    assert (
        re.search(r"\{(Sea.*?Office)", process(version, authored("{Sea Office}")).text)[1]
        == expected
    )


@history("hides_unused_uniqueness", since={"2.1": [1], "2.9": []})
def test_whether_a_related_copy_shows_how_its_original_is_told_apart(version, expected):
    bib = "@book{a, author = {Ann Dyk}, related = {b}} @book{b, author = {Bo Dyk}}"
    bbl = process(version, bib, cite="a b", options={"uniquename": "full"})
    assert bbl.name_levels(md5(b"b").hexdigest()) == expected


@history(
    "flags_more_label_names",
    "writes_label_sources",
    since={
        "0.9.6": ["morelabelname", "labelname"],
        "1.8": ["morelabelname", "labelname", "labeltitle"],
        "2.1": ["labelnamesource", "labeltitlesource"],
        "2.5": ["morelabelname", "labelnamesource", "labeltitlesource"],
    },
)
def test_what_stands_for_the_names_and_the_title_in_labels(version, expected):
    entry = process(version, authored("Dyk and others"))["a"]
    names = ("morelabelname", "labelname", "labeltitle", "labelnamesource", "labeltitlesource")
    assert commands_of(entry, *names) == expected


@history(
    "hashes_every_name_list",
    "writes_bib_hashes",
    "writes_initial_hashes",
    since={
        "0.9.6": [],
        "1.9": ["sortinithash"],
        "2.6": ["authornamehash", "sortinithash"],
        "2.8": ["bibnamehash", "authornamehash", "sortinithash"],
    },
)
def test_the_hashes_of_an_entry(version, expected):
    entry = process(version, authored("Dyk"))["a"]
    assert commands_of(entry, "authornamehash", "bibnamehash", "sortinithash") == expected


@history("leaves_blank_initials", since={"2.4": True, "2.5": False})
def test_an_entry_that_is_sorted_by_nothing(version, expected):
    only = '<sort order="1"><sortitem order="1">note</sortitem></sort>'
    control = control_file(version, Document(sort="note"))
    Path("doc.bcf").write_text(
        re.sub(r'(?s)<sort order="1".*?(?=</sorting)', only, control), "utf-8"
    )
    assert ("\n      \n" in run_command(titled("A")).text) == expected


@history(
    "has_extradate",
    "writes_extraname",
    since={
        "0.9.6": ["extrayear"],
        "2.8": ["extradate", "extradatescope"],
        "2.12": ["extraname", "extradate", "extradatescope"],
    },
)
def test_the_counters_of_two_works_of_one_author_and_year(version, expected):
    entry = process(version, authored("Dyk", "Dyk"), options={"labeldateparts": 1})["b"]
    assert commands_of(entry, "extraname", "extrayear", "extradate", "extradatescope") == expected


@history(
    "spells_out_options",
    since={
        "0.9.6": "useprefix,maxcitenames=2,maxbibnames=2",
        "2.12": "useprefix,maxcitenames=2,maxbibnames=2,maxsortnames=2",
        "2.13": "maxbibnames=2,maxcitenames=2,maxsortnames=2,useprefix=true",
    },
)
def test_the_options_of_an_entry(version, expected):
    bbl = process(version, "@book{a, title = {A}, options = {useprefix, maxnames=2, presort=aa}}")
    assert re.search(r"\\entry\{a\}\{book\}\{(.*?)\}", bbl.text)[1] == expected


@history("flags_parents", since={"0.9.6": False, "2.5": True})
def test_whether_a_parent_that_is_not_cited_is_flagged(version, expected):
    bib = "@book{p, title = {P}} @inbook{a, crossref = {p}} @inbook{b, crossref = {p}}"
    assert process(version, bib, cite="a b")["p"].flag("crossrefsource") == expected


@history("flags_nocite", "star_nocites_all", since={"0.9.6": "", "2.12": "ab", "2.13": "b"})
def test_which_entries_are_flagged_under_the_star(version, expected):
    bbl = process(version, titled("A", "B"), cite="a *")
    assert "".join(key for key in bbl.keys if bbl[key].flag("nocite")) == expected


@history("flags_unknown_ends", since={"2.6": False, "2.7": True})
def test_whether_an_unknown_end_is_flagged(version, expected):
    date = "1999/unknown" if is_before(version, "2.10") else "1999/"
    assert (
        process(version, f"@book{{a, date = {{{date}}}}}")["a"].flag("enddateunknown") == expected
    )


@history(
    "writes_end_era_first",
    since={"0.9.6": [], "2.6": ["dateera", "enddateera"], "2.7": ["enddateera", "dateera"]},
)
def test_the_eras_of_a_range(version, expected):
    entry = process(version, "@book{a, date = {1999/2001}}")["a"]
    assert commands_of(entry, "dateera", "enddateera") == expected


@history("writes_range_lengths", since={"0.9.6": False, "2.1": True})
def test_whether_pages_are_counted(version, expected):
    assert (r"\range{pages}{3}" in process(version, "@book{a, pages = {4--6}}").text) == expected


@history(
    "writes_uris_last",
    "writes_raw_url",
    since={
        "0.9.6": ["url", "verba"],
        "1.8": ["verba", "url"],
        "2.5": ["url", "verba"],
        "2.8": ["urlraw", "url", "verba"],
    },
)
def test_the_order_of_verbatim_fields(version, expected):
    entry = process(version, "@book{a, url = {https://example.org}, verba = {v}}")["a"]
    assert commands_of(entry, "url", "urlraw", "verba") == expected


@history(
    "annotation_arguments",
    since={
        "0.9.6": [],
        "2.5": ["{part}{author}{1}{family}{me}"],
        "2.12": ["{part}{author}{default}{1}{family}{0}{me}"],
    },
)
def test_an_annotation(version, expected):
    entry = process(version, "@book{a, author = {Dyk}, author+an = {1:family=me}}")["a"]
    assert re.findall(r"\\annotation(.*)", entry.text) == expected


@history(
    "letter_macro",
    "accented_i",
    "symbol_macro",
    since={
        "0.9.6": r"{\ss}, \'{\i}, 5{$\textdegree$}",
        "2.1": r"\ss{}, \'\i{}, 5{$\textdegree$}",
        "2.5": r"\ss{}, \'{\i}, 5{$\textdegree$}",
        "2.6": r"\ss{}, \'{\i}, 5\textdegree",
        "2.8": r"\ss{}, \'{\i}, 5\textdegree{}",
    },
)
def test_the_macros_in_a_bbl_in_ascii(version, expected):
    bbl = process(version, titled("ß, í, 5°, 6"), options={"output_encoding": "ascii"})
    assert re.search(r"\\field\{title\}\{(.*), 6", bbl.text)[1] == expected


@pytest.mark.parametrize("version", ["2.6", "2.7"])
def test_a_macro_does_not_run_into_the_next_word(version):
    bbl = process(version, titled("l’eau"), options={"output_encoding": "ascii"})
    assert r"{l\textquoteright{}eau}" in bbl.text
