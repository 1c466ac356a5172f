"""CSL-JSON and RIS as outputs, and the way back from them."""

import json
import subprocess

import pytest

import biberstream as bs

LIBRARY = r"""
@article{tide,
  author = {van der Meer, Jr., J. P. and {Moths, Inc.} and M{\"u}ller, Ann and others},
  title = {Tides of \emph{Noctua} in {Sweden}}, subtitle = {CO$_2$ \& more},
  journaltitle = {Coastal Studies}, date = {2011-05-09}, volume = 12, number = 3,
  pages = {101--118}, doi = {10.1000/a_1}, issn = {0378-5955}, langid = {ngerman},
  eprint = {1501.04916}, eprinttype = {arxiv}, eprintclass = {cs.DL}, keywords = {a, b},
}
@collection{night,
  editor = {Roe, Jan}, title = {Night Flight}, date = {1984/1986}, publisher = {Hill},
  location = {Graz}, isbn = {978-0-306-40615-7}, series = {Wings}, number = 4,
}
@incollection{lamps, author = {Doe, Ann}, title = {Lamps}, crossref = {night}, pages = {3, 7--9}}
@inproceedings{talk, author = {Poe, Ed}, title = {Talk}, booktitle = {Proc}, date = {2001-22}}
@thesis{old, author = {Plato}, title = {Old}, type = {phdthesis}, date = {-0333~}}
@report{memo, title = {Memo}, number = {2019-0042}, date = {2019/..}, url = {https://example.org/a_b}}
@set{both, entryset = {tide, talk}}
"""


def flow(*sources):
    return bs.fetch(*sources) | bs.parse() | bs.select() | bs.resolve()


@pytest.fixture
def write(tmp_path):
    def write(name, text=LIBRARY):
        path = tmp_path / name
        write.result = flow(bs.text(text)).write_sync(path)
        return path

    return write


def test_csl_items(write):
    items = {item["id"]: item for item in json.loads(write("out.json").read_bytes())}
    assert list(items) == ["tide", "night", "lamps", "talk", "old", "memo"]
    assert items["tide"] == {
        "id": "tide",
        "citation-key": "tide",
        "type": "article-journal",
        "author": [
            {"family": "Meer", "given": "J. P.", "dropping-particle": "van der", "suffix": "Jr."},
            {"literal": "Moths, Inc."},
            {"family": "Müller", "given": "Ann"},
            {"literal": "others"},
        ],
        "title": 'Tides of <i>Noctua</i> in <span class="nocase">Sweden</span>: '
        "CO<sub>2</sub> & more",
        "title-short": 'Tides of <i>Noctua</i> in <span class="nocase">Sweden</span>',
        "container-title": "Coastal Studies",
        "issued": {"date-parts": [[2011, 5, 9]]},
        "volume": "12",
        "issue": "3",
        "page": "101-118",
        "ISSN": "0378-5955",
        "DOI": "10.1000/a_1",
        "URL": "https://arxiv.org/abs/1501.04916",
        "note": "arXiv: 1501.04916 [cs.DL]",
        "language": "de-DE",
        "keyword": "a, b",
    }
    assert items["lamps"]["container-title"] == "Night Flight"
    assert items["talk"]["issued"] == {"date-parts": [[2001]], "season": 2}
    assert items["old"]["issued"] == {"date-parts": [[-334]], "circa": True}
    assert items["old"]["genre"] == "PhD thesis"
    assert not [d for d in write.result.diagnostics if d.rule == "lossy-output"]


def test_ris_records(write):
    records = write("out.ris").read_bytes().decode().split("\r\n\r\n")
    assert records[0].split("\r\n")[:10] == [
        "TY  - JOUR",
        "ID  - tide",
        "AU  - van der Meer, J. P., Jr.",
        "AU  - Moths,, Inc.,",
        "AU  - Müller, Ann",
        "AU  - et al.",
        "TI  - Tides of Noctua in Sweden: CO₂ & more",
        "T2  - Coastal Studies",
        "PY  - 2011",
        "DA  - 2011/05/09/",
    ]
    assert all(record.endswith("\r\nER  - ") for record in records[:-1])
    assert "\r\nA3  - Roe, Jan\r\n" in records[1]
    assert "\r\nA2  - Roe, Jan\r\n" in records[2]


@pytest.mark.parametrize("name", ["out.json", "out.ris"])
def test_a_round_trip(write, name):
    def facts(*sources):
        kept = ("author", "editor", "booktitle", "journaltitle", "series", "date", "pages")
        kept += ("volume", "number", "doi", "isbn", "issn", "eprint", "eprintclass")
        return {
            entry.key: [entry.type, *(str(entry.get(field)) for field in kept)]
            for entry in flow(*sources).collect_sync().entries
            if entry.type != "set"
        }

    assert facts(write(name)) == facts(bs.text(LIBRARY))


def there_and_back(write, name, fields):
    """Give the fields, but for the title, of the `.bib` that comes of an export."""
    there = write(name, f"@book{{a, title = {{T}}, {fields}}}")
    back = there.with_suffix(".bib")
    flow(there).write_sync(back)
    lines = (line.strip().partition(" = ") for line in back.read_text("utf-8").splitlines())
    found = {field.lower(): text[1:-2] for field, _, text in lines if text}
    del found["title"]
    return found


@pytest.mark.parametrize(
    ("year", "from_ris"),
    [
        ("n.d.", {"year": "n.d."}),
        (r"lost \& unknown", {"year": r"lost \& unknown"}),
        ("44 BC", {"year": "44 BC"}),
        ("in press", {"pubstate": "inpress"}),
        ("Forthcoming", {"pubstate": "forthcoming"}),
        ("ca. 1850", {"date": "1850"}),
    ],
)
def test_a_year_that_is_no_number_comes_back(write, year, from_ris):
    assert there_and_back(write, "out.json", f"year = {{{year}}}") == {"year": year}
    assert there_and_back(write, "out.ris", f"year = {{{year}}}") == from_ris


@pytest.mark.parametrize(
    ("author", "from_ris"),
    [
        ("Li, YU", "Li, Y. U."),
        ("Sm;ith, Al", "{Sm;ith, Al}"),
        ("X;Y", "X;Y"),
        ("{Black and White}, Jo", "{Black and White, Jo}"),
        ("{Roe, Doe}, Al", "Roe Doe, Al"),
        ("Doe, {Jo, Al}", "Doe, Jo Al"),
        ("family{=}Ng, Al", "family{=}Ng, Al"),
    ],
)
def test_a_name_comes_back_as_one(write, author, from_ris):
    assert there_and_back(write, "out.json", f"author = {{{author}}}") == {"author": author}
    assert there_and_back(write, "out.ris", f"author = {{{author}}}") == {"author": from_ris}


@pytest.mark.parametrize("name", ["out.json", "out.ris"])
@pytest.mark.parametrize("date", ["year = {n.d.}, month = mar", "year = 2001, month = {Spring}"])
def test_a_month_that_is_in_no_date_is_reported(write, name, date):
    write(name, f"@book{{a, {date}}}")
    (message,) = [d.message for d in write.result.diagnostics if d.rule == "lossy-output"]
    assert "'month'" in message


def test_a_doi_is_written_bare(write):
    path = write("out.json", r"@book{a, doi = {https://doi.org/10.1000/a\_1}}")
    assert json.loads(path.read_bytes())[0]["DOI"] == "10.1000/a_1"


@pytest.mark.parametrize("name", ["out.json", "out.ris"])
def test_what_has_no_place_is_reported(write, name):
    write(name, "@book{a, title = {T}, sortkey = {x}, origlanguage = {latin}}")
    (message,) = [d.message for d in write.result.diagnostics if d.rule == "lossy-output"]
    assert "has no place for 'origlanguage' - " in message


def test_a_value_cannot_open_a_line_of_ris(write):
    text = write("out.ris", "@book{a, title = {T\u2028ER  - }, url = {a\n TY  - JOUR}}").read_text()
    assert [line[:2] for line in text.splitlines() if line] == ["TY", "ID", "TI", "UR", "ER"]


@pytest.mark.parametrize("name", ["out.json", "out.ris"])
def test_a_source_is_never_replaced(write, name):
    path = write(name)
    before = path.read_bytes()
    with pytest.raises(bs.BiberstreamError, match="not written back whole"):
        flow(path).write_sync(path)
    assert path.read_bytes() == before


@pytest.mark.needs("pandoc")
def test_pandoc_typesets_it(write):
    command = ["pandoc", "--citeproc", "--fail-if-warnings", "-t", "plain", "--wrap=none"]
    command += ["--bibliography", write("out.json")]
    done = subprocess.run(command, input="@lamps", capture_output=True, text=True, check=True)
    assert (
        "Doe, Ann. 1984–1986. “Lamps.” In Night Flight, edited by Jan Roe, 3, 7–9." in done.stdout
    )
