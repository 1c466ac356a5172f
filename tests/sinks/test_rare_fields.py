"""Fields that few entries have, as the other formats write them."""

import io
import json

import pytest

import biberstream as bs

PART = "title = {C}, booktitle = {B}, maintitle = {M}"
PATENT = "@patent{k, holder = {{Acme Inc} and van Berg, Bo}}"


def written(bib, format, *stages, **options):
    out = io.StringIO()
    flow = bs.fetch(bs.text(bib)) | bs.parse() | bs.select("*") | bs.resolve()
    for stage in stages:
        flow |= stage
    flow.configure(**options).write_sync(bs.sink(out, format))
    return out.getvalue()


@pytest.mark.parametrize(
    ("bib", "line"),
    [
        ("@book{k, publisher = {P and Q and others}}", "publisher = {P, Q et~al.}"),
        ("@book{k, edition = 21}", "edition = {21st}"),
        ("@book{k, edition = 112}", "edition = {112th}"),
        ("@book{k, date = {2001?}}", "year = {2001?}"),
        ("@book{k, year = {{n.d.}}}", "year = {n.d.}"),
        ("@book{k, translator = {A and B and C}}", "Translated by A, B, and C"),
        ("@book{k, translator = {A and others}}", "Translated by A et~al."),
        ("@article{k, journal = {J}, series = 3}", "journal = {J, third series}"),
        ("@article{k, journal = {J}, issuetitle = {I}}", r"note = {Issue \emph{I}}"),
        (f"@inbook{{k, {PART}, bookauthor = {{Bo Berg}}}}", "In a book by Bo Berg"),
        ("@unpublished{k, editor = {Bo Berg}}", "@misc{k,\n  key = {Berg}"),
        ("@misc{k, eventtitle = {E}, eventdate = {2001/2002}, venue = {V}}", "E, V, 2001--2002"),
        ("@misc{k, version = 2}", "note = {Version 2}"),
    ],
)
def test_classic(bib, line):
    assert line in written(bib, "bibtex", classic=True)


@pytest.mark.parametrize(
    ("bib", "members"),
    [
        ("@article{k, entrysubtype = {magazine}}", {"type": "article-magazine"}),
        ("@unpublished{k, eventtitle = {E}}", {"type": "speech"}),
        ("@book{k, publisher = {P and Q and others}}", {"publisher": "P; Q et al."}),
        (f"@inbook{{k, {PART}}}", {"title": "C", "container-title": "M", "volume-title": "B"}),
        ("@book{k, title = {V}, maintitle = {M}}", {"title": "M", "volume-title": "V"}),
        (PATENT, {"publisher": "Acme Inc; Bo van Berg"}),
        ("@article{k, eprint = 123, eprinttype = {pubmed}}", {"PMID": "123"}),
        (r"@book{k, title = {$\mathbb{+}$}}", {"title": r"$\mathbb{+}$"}),
        (r"@book{k, title = {\unicodeletter{ả}{a}}}", {"title": "ả"}),
        (r'@preamble{"\def\two#1#2{#2#1}"}@book{k, title = {\two{a} {b}}}', {"title": "ba"}),
    ],
)
def test_csl_json(bib, members):
    (item,) = json.loads(written(bib, "csl-json"))
    assert members.items() <= item.items()


@pytest.mark.parametrize(
    ("bib", "line"),
    [
        ("@article{k, entrysubtype = {newspaper}}", "TY  - NEWS"),
        ("@inbook{k, namea = {Berg, Bo}, nameatype = {serieseditor}}", "A3  - Berg, Bo"),
        ("@online{k, url = {http://x}, urldate = {2020-01-02}}", "Y2  - 2020/01/02/"),
        ("@book{k, pagetotal = 300}", "SP  - 300"),
        (PATENT, "PB  - van Berg, Bo"),
    ],
)
def test_ris(bib, line):
    assert line in written(bib, "ris").splitlines()


@pytest.mark.parametrize(("format", "line"), [("ris", "SP  - 3, 7"), ("csl-json", '"3, 7"')])
def test_pages_that_a_script_sets_as_a_list_of_text(format, line):
    stage = bs.per_entry(lambda entry: entry.replace(pages=["3", "7"]))
    assert line in written("@article{k, title = {T}}", format, stage)


def test_a_time_zone_survives_a_change_of_the_day():
    stage = bs.per_entry(lambda entry: entry.replace(day="9"))
    text = written("@misc{k, date = {2001-02-03T04:05:06+01:30}}", "bibtex", stage)
    assert "2001-02-09T04:05:06+01:30" in text


def test_pages_with_dashes_keep_their_braces():
    assert "{{a--b}--{c--d}}" in written("@book{k, pages = {{a--b}--{c--d}}}", "bibtex")
