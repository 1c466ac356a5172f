"""Source maps see a format's own names, and what they make of them prevails."""

import pytest
from support.exports import endnote, read, ris, zotero, zotero_item

RECORD = ris(
    AU="Ng, Al, III", TI="Salt & Tide_1", JO="J. Sea", PY="1999", PB="Hill and Dale", M1="a_b"
)


def rename(source, target):
    return {"field_source": source, "field_target": target}


def assign(field, value):
    return {"field_set": field, "field_value": value}


def replace(field, old, new):
    return {"field_source": field, "match": old, "replace": new}


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ({"type_source": "JOUR", "type_target": "RPRT"}, {"@": "report"}),
        (
            {"type_source": "JOUR", "type_target": "review"},
            {"@": "review", "journaltitle": "J. Sea"},
        ),
        ({"type_source": "JOUR", "type_target": "mine"}, {"@": "mine"}),
        ({"field_set": "JO", "null": "1"}, {"journaltitle": None}),
        (rename("AU", "translator"), {"author": None, "translator": "Ng, III, Al"}),
        (rename("JO", "title"), {"title": "J. Sea", "journaltitle": None}),
        (rename("M1", "N1"), {"annotation": r"a\_b"}),
        (rename("M1", "eprint"), {"eprint": "a_b"}),
        (replace("TI", "Salt & ", ""), {"title": r"Tide\_1"}),
        (replace("TI", "Salt", r"\\emph{Salt}"), {"title": r"\emph{Salt} \& Tide\_1"}),
        (replace("PB", "Hill", "Mill"), {"publisher": ["Mill and Dale"]}),
        (assign("note", r"$x_1$, \emph{y} & z"), {"note": r"$x_1$, \emph{y} \& z"}),
        (assign("author", "Li, Bo and {Sea Trust}"), {"author": "Li, Bo and {Sea Trust}"}),
        (assign("location", "Rome and Oslo"), {"location": ["Rome", "Oslo"]}),
        (assign("KW", "a, b"), {"keywords": ["a", "b"]}),
        (assign("date", "2001~/2003"), {"date": "2001~/2003"}),
        (assign("year", "2001"), {"date": None}),
    ],
)
def test_one_step(step, expected):
    fields = read("ris", RECORD, [step]).only
    assert {name: fields.get(name) for name in expected} == expected


@pytest.mark.parametrize(("target", "field"), [("review", "journaltitle"), ("CHAP", "booktitle")])
def test_only_a_type_of_the_format_changes_what_tags_mean(target, field):
    step = {"type_source": "JOUR", "type_target": target}
    assert read("ris", ris(T2="Seas"), [step]).only[field] == "Seas"


@pytest.mark.parametrize(("is_old", "keyword"), [(False, "set"), (True, "own")])
def test_a_map_that_may_not_overwrite(is_old, keyword):
    steps = [assign("keywords", "set")]
    export = read("ris", ris(KW="own"), steps, overwrite=False, maps_see_translation=is_old)
    assert export.only["keywords"] == [keyword]


def test_endnote_has_paths_and_named_types():
    text = endnote(
        '<ref-type name="Journal Article"/><titles><title>T</title></titles><label>B4</label>'
        "<urls><web-urls><url>https://example.org</url></web-urls></urls>"
    )
    steps = [
        {"type_source": "Journal Article", "type_target": "Report"},
        replace("titles/title", "T", "U"),
        {"field_set": "urls", "null": "1"},
    ]
    assert read("endnotexml", text, steps).only == {"@": "report", "title": "U"}


def test_the_endnote_maps_of_biblatex_2_lose_no_year():
    text = endnote(
        "<titles><secondary-title>S</secondary-title></titles>"
        "<dates><year>2003</year><pub-dates><date>Sep-Oct</date></pub-dates></dates>"
    )
    steps = [
        rename("titles/secondary-title", "titles/subtitle"),
        rename("dates/year", "dates/date"),
        rename("dates/pub-dates", "dates/date"),
    ]
    assert read("endnotexml", text, steps).only == {"@": "misc", "subtitle": "S", "date": "2003-09"}


def test_the_zotero_maps_of_biblatex_2_lose_no_identifier():
    body = (
        "<dc:title>Tides</dc:title><dc:subject>sea</dc:subject>"
        "<dc:identifier>ISBN 0-306-40615-2</dc:identifier>"
        "<dc:identifier><dcterms:URI><rdf:value>https://example.org</rdf:value></dcterms:URI>"
        "</dc:identifier>"
    )
    user = [replace("dc:title", "(.+)", r"\L$1"), {"field_set": "dc:subject", "null": "1"}]
    driver = [
        {"type_source": "bookSection", "type_target": "inbook"},
        rename("dc:title", "title"),
        rename("dc:identifier", "BIBERCUSTOMidentifier"),
    ]
    assert read("zoterordfxml", zotero(zotero_item("bookSection", body)), user, driver).only == {
        "@": "inbook",
        "title": "tides",
        "isbn": "0-306-40615-2",
        "url": "https://example.org",
    }


def test_older_dialects_make_less_of_a_record():
    text = ris("CHAP", AU="Ng,A.B.", LA="eng", UR="https://example.org", Y2="2020/01/02")
    assert read("ris", text, refines_exports=False).only == {
        "@": "inbook",
        "author": "Ng, A.B.",
        "language": ["eng"],
        "url": "https://example.org",
    }
