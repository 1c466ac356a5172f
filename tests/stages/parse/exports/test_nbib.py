"""PubMed's format."""

import pytest
from support.exports import read

import biberstream as bs

ARTICLE = """\
PMID- 123
IS  - 1879-1026 (Electronic)
VI  - 12
IP  - 3
DP  - 2017 Nov 15
TI  - Moths at 50% light, and
      US - Canadian lamps.
PG  - 169-76.e6
LID - S0048-9697(17)3 [pii]
LID - 10.1000/a_1 [doi]
FAU - Marlbeck, Ida K 2nd
AU  - Marlbeck IK 2nd
CN  - Moth Study Group
AU  - van Tovar P
LA  - eng
PL  - England
TA  - Coast Stud
JT  - Coastal studies
MH  - *Moths
"""


def test_an_article():
    assert read("nbib", ARTICLE.replace("\n", "\r\n")).only == {
        "@": "article",
        "author": "Marlbeck, 2nd, Ida K. and {Moth Study Group} and van Tovar, P.",
        "title": r"Moths at 50\% light, and US - Canadian lamps",
        "journaltitle": "Coastal studies",
        "shortjournal": "Coast Stud",
        "date": "2017-11-15",
        "volume": "12",
        "number": "3",
        "pages": ["169--176.e6"],
        "issn": "1879-1026",
        "doi": "10.1000/a_1",
        "eprint": "123",
        "eprinttype": "pubmed",
        "language": ["english"],
        "langid": "english",
        "keywords": ["Moths"],
    }


def test_a_chapter():
    text = "PMID- 1\nTI  - [Moths].\nBTI - Insects\nFED - Roe, J\nED  - Roe J\nPL  - Graz\n"
    fields = read("nbib", text).only
    assert (fields["@"], fields["title"], fields["booktitle"]) == (
        "incollection",
        "Moths",
        "Insects",
    )
    assert (fields["editor"], fields["location"]) == ("Roe, J.", ["Graz"])


@pytest.mark.parametrize(
    "text",
    [
        "PMID- 1\nTI  - One\nPMID- 2\nTI  - Two\n",
        "PMID- 1\n\nTI  - One\n\n\n\nPMID- 2\n\nTI  - Two\n",
        "PMC - PMC1\nPMID- 1\nTI  - One\n\nPMC - PMC2\nPMID- 2\nTI  - Two\n",
        "OWN - ERIC\nTI  - One\n\nOWN - ERIC\nTI  - Two\n",
    ],
)
def test_where_records_end(text):
    export = read("nbib", text)
    assert (list(export.entries), export.places) == (["one", "two"], [])


def test_what_is_no_record_is_reported():
    export = read("nbib", "id: 5 Error occurred\n\nPMID- 6\n\n" + ARTICLE)
    assert (len(export.entries), export.places) == (1, [("syntax", 1), ("syntax", 3)])


@pytest.mark.parametrize("format", [None, "ris"])
def test_it_is_known_by_its_content(tmp_path, format):
    path = tmp_path / "pubmed.ris"
    path.write_text(f"{ARTICLE}\nPMID- 2\nTI  - Two\n")
    entries = (bs.fetch(path) | bs.parse(format)).collect_sync().entries
    assert [entry.key for entry in entries] == ["marlbeck2017moths", "two"]
