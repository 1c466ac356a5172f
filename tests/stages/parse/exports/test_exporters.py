"""RIS, EndNote XML and Zotero RDF as programs really write them."""

import pytest
from support.exports import endnote, read, ris, zotero, zotero_item


def some(fields, expected):
    return {name: fields.get(name) for name in expected}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Marlbeck I.", "Marlbeck, I."),
        ("Marlbeck I. K.", "Marlbeck, I. K."),
        ("MARLBECK I.K.", "MARLBECK, I. K."),
        ("Tovar J.-P.", "Tovar, J.-P."),
        ("Tovar J-P", "Tovar, J.-P."),
        ("Ivanov Yu.A.", "Ivanov, Yu. A."),
        ("van der Meer MAJK", "van der Meer, M. A. J. K."),
        ("de la Cruz Tovar M. A.", "de la Cruz Tovar, M. A."),
        ("Aksu Ö", "Aksu, Ö."),
        ("LI X.", "LI, X."),
        ("Fenwold RT Jr", "Fenwold, Jr, R. T."),
        ("Fenwold RT, Jr.", "Fenwold, Jr., R. T."),
        ("Fenwold, R.T. 3rd", "Fenwold, 3rd, R. T."),
        ("Wei WANG", "WANG, Wei"),
        ("I. Marlbeck", "Marlbeck, I."),
        ("Roe, Jan; Doe, Ann;", "Roe, Jan and Doe, Ann"),
        ("Roe J., Doe A.B., and Poe E.", "Roe, J. and Doe, A. B. and Poe, E."),
        ("Roe, J., Doe, A. B. & Poe, E.", "Roe, J. and Doe, A. B. and Poe, E."),
        ("Roe, Jan and Doe, Ann", "Roe, Jan and Doe, Ann"),
        ("Roe J; et al.", "Roe, J. and others"),
        ("Roe, Jan, Jr.", "Roe, Jr., Jan"),
        ("Food and Drug Administration", "{Food and Drug Administration}"),
        ("Ministry of Moths UK", "{Ministry of Moths UK}"),
        ("Moths; Lamps Ltd,", "{Moths; Lamps Ltd}"),
    ],
)
def test_names(written, meant):
    assert read("ris", ris(AU=written)).only["author"] == meant


def test_authors_keep_their_order_under_two_tags():
    text = (
        "TY  - JOUR\nA1  - Roe, J.\nAU  - Doe, A.\nA1  - Poe, E.\nAU  - Roe, J.\nti  - Moths\nER  -"
    )
    assert read("ris", text).only == {
        "@": "article",
        "author": "Roe, J. and Doe, A. and Poe, E.",
        "title": "Moths",
    }


ROE, DOE = "Roe, J.", "Doe, A."
URL = "https://example.org/"


@pytest.mark.parametrize(
    ("kind", "tags", "expected"),
    [
        ("EDBOOK", {"AU": ROE, "A2": DOE}, {"author": None, "editor": ROE, "namea": DOE}),
        ("BOOK", {"AU": ROE, "A2": DOE}, {"editor": None, "namea": DOE}),
        ("CONF", {"A4": DOE}, {"translator": None, "editora": DOE}),
        (
            "CONF",
            {"C1": "Graz", "T2": "NF", "C3": "NF"},
            {"location": ["Graz"], "eventtitle": None},
        ),
        ("THES", {"A3": DOE, "VL": "PhD"}, {"namea": None, "type": "PhD", "volume": None}),
        ("PAT", {"A2": "Office", "SN": "1234-5678"}, {"editor": None, "number": "1234-5678"}),
        ("RPRT", {"SN": "2019-0042"}, {"number": "2019-0042", "issn": None}),
        ("RPRT", {"SN": "0378-5955 (ISSN)"}, {"number": None, "issn": "0378-5955"}),
        ("JOUR", {"L3": "10.1000/x", "M1": "4"}, {"doi": "10.1000/x", "number": "4"}),
        (
            "JOUR",
            {"L3": URL, "M1": "Copyright (C) 2016 The Moth Society"},
            {"doi": None, "number": None},
        ),
        ("JOUR", {"PY": "0000", "TI": "T"}, {"date": None}),
        ("JOUR", {"PY": "1984", "DA": "1984///1984/1986"}, {"date": "1984/1986"}),
        ("JOUR", {"TI": "A &amp; B &#233; &c;"}, {"title": r"A \& B é \&c;"}),
        ("JOUR", {"UR": URL + "?a=1&copy=2"}, {"url": URL + "?a=1&copy=2"}),
        ("JOUR", {"L2": "files/1/a.html"}, {"url": None, "file": "files/1/a.html"}),
        (
            "ELEC",
            {"UR": URL, "VL": "2020", "M1": "June 3"},
            {"urldate": "2020-06-03", "volume": None},
        ),
        (
            "JOUR",
            {"N1": ['<p>Ask <a href="x">me</a></p><p>soon</p>', "PMID: 12\ndoi: 10.1000/x"]},
            {"note": None, "annotation": "Ask me soon", "eprint": "12", "doi": "10.1000/x"},
        ),
    ],
)
def test_ris_tags(kind, tags, expected):
    export = read("ris", ris(kind, **tags))
    assert (some(export.only, expected), export.problems) == (expected, [])


def test_the_oldest_control_files_keep_their_tables():
    fields = read("ris", ris("BOOK", A2=DOE, N1="A &amp; B"), refines_exports=False).only
    assert fields == {"@": "book", "editor": DOE, "note": r"A \&amp; B"}


def test_endnotes_notes_and_attachments_are_not_printed():
    record = """<notes>Roe, J\nj@example.org</notes><urls><related-urls>
        <url>internal-pdf://1/a.pdf</url><url>file:///home/a.pdf</url></related-urls></urls>"""
    expected = {
        "note": None,
        "url": None,
        "annotation": "Roe, J j@example.org",
        "file": "internal-pdf://1/a.pdf;file:///home/a.pdf",
    }
    assert some(read("endnotexml", endnote(record)).only, expected) == expected


PAPER = '<bib:Newspaper rdf:about="urn:issn:1"><dc:title>The Moth</dc:title></bib:Newspaper>'


@pytest.mark.parametrize(
    ("link", "beside"),
    [
        (f"<dcterms:isPartOf>{PAPER}</dcterms:isPartOf>", ""),
        ('<dcterms:isPartOf rdf:resource="urn:issn:1"/>', PAPER),
    ],
)
def test_a_newspaper_with_a_section(link, beside):
    section = f"<bib:Part><dc:title>Sport</dc:title>{link}</bib:Part>"
    part = f"<dcterms:isPartOf>{section}</dcterms:isPartOf>"
    assert read("zoterordfxml", zotero(zotero_item("newspaperArticle", part), beside)).only == {
        "@": "article",
        "entrysubtype": "newspaper",
        "journaltitle": "The Moth",
    }


def test_a_reports_series_and_extra():
    body = """<dcterms:isPartOf><bib:Series><dcterms:alternative>Papers</dcterms:alternative>
        </bib:Series></dcterms:isPartOf>
        <dc:description>DOI: 10.1000/x\narXiv:1501.04916\nSecond printing</dc:description>"""
    assert read("zoterordfxml", zotero(zotero_item("report", body))).only == {
        "@": "report",
        "series": "Papers",
        "doi": "10.1000/x",
        "eprint": "1501.04916",
        "eprinttype": "arxiv",
        "note": "Second printing",
    }
