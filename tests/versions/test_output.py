"""What each version writes."""

import re
from pathlib import Path

from support.older import authored, titled
from support.versions import history, process


@history(
    "control_version",
    "bbl_version",
    "bbl_signature",
    since={
        "1.7": ["biblatex version 1.7", "biber version 0.9.6"],
        "2.5": ["biblatex bbl format version 2.3"],
        "3.7": ["biblatex bbl format version 3.1"],
        "3.8": ["biblatex bbl format version 3.2"],
        "3.11": ["biblatex bbl format version 3.3"],
    },
)
def test_the_signature(version, expected):
    signature = re.findall(r"(?m)^% \$ (.*) \$$", process(version, titled("A")).text)
    assert signature == ["biblatex auxiliary file", *expected]


@history(
    "bbl_lists",
    "main_list_name",
    "always_lists_shorthands",
    since={
        "1.7": [r"\lossort"],
        "2.5": [r"\sortlist{shorthand}{shorthands}", r"\sortlist{entry}{nty}"],
        "3.7": [r"\datalist[entry]{nty/global//global/global}"],
        "3.11": [r"\datalist[entry]{nty/global//global/global/global}"],
    },
)
def test_the_commands_that_open_lists(version, expected):
    bbl = process(version, "@book{a, title = {A}, shorthand = {S}}")
    assert re.findall(r"\\(?:lossort|sortlist|datalist).*", bbl.text) == expected


@history("writes_cite_counts", since={"1.7": "{a}{book}{}", "3.11": "{a}{book}{}{2}"})
def test_the_head_of_an_entry_that_is_cited_twice(version, expected):
    bbl = process(version, titled("A"), cite="a a")
    assert bbl["a"].text.splitlines()[0] == r"\entry" + expected


@history("writes_raw_hashes", since={"1.7": False, "3.11": True})
def test_whether_names_have_a_raw_hash(version, expected):
    assert ("fullhashraw" in process(version, authored("Dyk")).text) == expected


@history(
    "writes_every_raw_uri",
    since={
        "3.7": (None, "https://example.org/é"),
        "3.11": ("https://example.org/é", "https://example.org/%C3%A9"),
    },
)
def test_a_uri_in_a_field_of_the_document_s_own(version, expected):
    field = '<field fieldtype="field" datatype="uri">mirror</field>'
    entry = process(version, "@book{a, mirror = {https://example.org/é}}", fields=field)["a"]
    assert (entry.verbatim("mirrorraw"), entry.verbatim("mirror")) == expected


@history("bblxml_has_full_hashes", since={"1.7": True, "3.11": False})
def test_whether_bblxml_has_a_full_hash(version, expected):
    # biber 1.8 and 0.9.6 had no bblxml, so their row is that of the oldest here that has.
    process(version, authored("Dyk"), "--output-format=bblxml", "--output-file=doc.xml")
    assert ('name="fullhash"' in Path("doc.xml").read_text("utf-8")) == expected
