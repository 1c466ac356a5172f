"""What few sources have: odd members and tags, and damage that spares the records."""

import json

import pytest
from support.biblatexml import database, entry
from support.exports import read, ris


def item(**members):
    return json.dumps([{"id": "a", "type": "report", "title": "T"} | members])


@pytest.mark.parametrize(
    ("format", "text", "fields"),
    [
        ("csl-json", item(institution={"name": "MIT"}), {"institution": ["MIT"]}),
        ("csl-json", item(institution=[{"name": "MIT"}, "ETH"]), {"institution": ["MIT", "ETH"]}),
        ("csl-json", item(ISSN="00280836"), {"issn": "0028-0836"}),
        ("csl-json", item(issued={"date-parts": [[2001], [2001]]}), {"date": "2001"}),
        ("csl-json", item(issued={"date-parts": [[2001, 14]]}), {"date": "2001-22"}),
        ("csl-json", item(issued={"date-parts": [[2001, 24]]}), {"date": "2001-24"}),
        ("nbib", "PMID- 1\nTI  - A.\nLID - https://x.org/a", {"url": "https://x.org/a"}),
        ("nbib", "PMID- 1\nTI  - A.\nPT  - Preprint", {"@": "online"}),
        ("nbib", "PMID- 1\nTI  - A.\nPT  - Academic Dissertation", {"@": "thesis"}),
        ("ris", ris(AB="Moths\nNon - linear"), {"abstract": "Moths Non - linear"}),
        (
            "biblatexml",
            database(entry("a", "<date><start>2001</start></date>")),
            {"date": "2001/.."},
        ),
    ],
)
def test_values(format, text, fields):
    export = read(format, text)
    assert fields.items() <= export.only.items()
    assert not export.problems


@pytest.mark.parametrize(
    ("format", "text", "rule", "count"),
    [
        ("csl-json", '[{"id": "a"}, {"size": 1}]', "syntax", 1),
        ("ris", "TY  - BOOK\nTI  - T\n", "syntax", 1),
        ("endnotexml", '<?xml version="1.0"?>\n', "empty-source", 0),
        ("biblatexml", "", "empty-source", 0),
        ("biblatexml", database(entry("a", "", type="")), "missing-type", 1),
        ("biblatexml", database(entry("a", ""), "<!--", entry("b", "")), "malformed-xml", 2),
    ],
)
def test_damage(format, text, rule, count):
    export = read(format, text)
    assert ([problem.rule for problem in export.problems], len(export.entries)) == ([rule], count)
