"""`--add`, and the entries that are made of records."""

import subprocess
import sys
from pathlib import Path

import pytest
from support.documents import latex_source
from support.services import isbn

import biberstream as bs
from biberstream.stream.text.tex import pdftex

REFS = Path("refs.bib")


def add(services, *identifiers, files=("refs.bib",), **options):
    options = {"target": "biblatex"} | options
    return bs.process_sync(*files, add=identifiers, resolver=services.resolver, **options)


def keys(result, rule="entry-added"):
    return [each.key for each in result.diagnostics if each.rule == rule]


def added(services, identifier):
    [key] = keys(add(services, identifier))
    return bs.edit(REFS)[key]


LOWER_CASE_JOURNAL = "journal-in-lower-case"
"""PubMed writes `Bird medicine`, and a name is kept as the record has it."""


def findings():
    return [warning.rule for warning in bs.process_sync(REFS, check=True).warnings]


def test_each_kind_gives_a_clean_entry(services):
    result = add(
        services,
        services.article("10.1000/A_1", "The <i>DNA</i> of mRNA &amp; TNF-α", abstract="Long"),
        services.preprint("1706.00001", authors=["Peter H. N. de With", "Al Fox Jr", "OWL Team"]),
        services.citation(7, more="AID - 10.1000/b [doi]\n"),
        services.book("9780316030571"),
    )
    assert (result.ok, result.warnings) == (True, [])
    assert REFS.read_text("utf-8") == (
        r"""@article{abel2020dna,
  author = {Abel, Ann and Berg, Bo},
  title = {The \emph{DNA} of {mRNA} \& {TNF}-{$\alpha$}},
  journaltitle = {Bird Notes},
  volume = {7},
  pages = {10--19},
  date = {2020-03-04},
  doi = {10.1000/a_1},
}

@online{dewith2017wrens,
  author = {de With, Peter H. N. and Fox, Jr, Al and {OWL Team}},
  title = {On Wrens},
  date = {2017-06-12},
  eprint = {1706.00001},
  eprinttype = {arxiv},
  eprintclass = {q-bio.PE},
}

@article{dahl2004finches,
  author = {Dahl, Dora E.},
  title = {On finches},
  journaltitle = {Bird medicine},
  volume = {20},
  pages = {1453--1454},
  date = {2004-06-12},
  doi = {10.1000/b},
  eprint = {7},
  eprinttype = {pubmed},
}

@book{vaneck2009owls,
  author = {van Eck, Eva M.},
  title = {Owls},
  date = {2009-03},
  publisher = {Nest \& Sons},
  isbn = {978-0-316-03057-1},
}
"""
    )
    assert findings() == [LOWER_CASE_JOURNAL]


def test_the_command_prints_the_key(services):
    command = [sys.executable, "-m", "biberstream", *services.flags, "refs.bib"]
    for _ in range(2):
        done = subprocess.run([*command, "--add", services.citation(1)], capture_output=True)
        assert (done.returncode, done.stdout.split()) == (0, [b"dahl2004finches"])


def test_the_files_layout_names_and_encoding_are_kept(services):
    old = b'% Caf\xe9\r\n@ARTICLE{a,\r\n\tJOURNAL = "J",\r\n\tYEAR = "1999"\r\n}\r\n'
    REFS.write_bytes(old)
    add(services, services.article("10.1000/a", family="Dvořák"), input_encoding="latin1")
    new = REFS.read_bytes()
    assert new.startswith(old + b'\r\n@ARTICLE{dvorak2020sparrows,\r\n\tAUTHOR = "Dvo{\\v{r}}')
    assert b'\tJOURNAL = "Bird Notes",\r\n' in new
    assert new.endswith(b'\tYEAR = "2020",\r\n\tMONTH = mar,\r\n\tDOI = "10.1000/a"\r\n}\r\n')


@pytest.mark.parametrize(
    ("identifier", "entry"),
    [
        ("10.1000/a_b", r"@misc{old, doi = {https://doi.org/10.1000/A\_B}}"),
        ("10.1000/a", "@misc{old, url = {https://doi.org/10.1000/a}}"),
        ("arxiv:1706.00001v2", "@article{old, journal = {arXiv preprint arXiv:1706.00001}}"),
        ("10.48550/arXiv.1706.00001", "@misc{old, eprint = {1706.00001}, archiveprefix={arXiv}}"),
        ("pmid:5", "@misc{old, pmid = {5}}"),
        ("isbn:9780316030571", "@book{old, isbn = {0-316-03057-0 (pbk.)}}"),
    ],
)
def test_a_work_that_is_there_is_not_even_asked_for(services, identifier, entry):
    Path("other.bib").write_text(entry)
    result = add(services, identifier, files=["other.bib", "refs.bib"])
    assert (keys(result, "entry-present"), services.requests, REFS.exists()) == (["old"], [], False)


def test_a_work_is_known_by_what_its_record_says(services):
    old = "@article{old, author={Abel, A.}, title={On sparrows}, journal={Bird Notes}, year=2020}"
    REFS.write_text(old)
    twins = (
        services.article("10.1000/b", "On finches"),
        services.citation(1, more="LID - 10.1000/B [doi]"),
    )
    result = add(services, services.article("10.1000/a"), *twins)
    assert keys(result) == ["abel2020finches"]
    assert keys(result, "entry-present") == ["old", "abel2020finches"]


def test_a_chapter_is_not_its_book(services):
    REFS.write_text(f"@incollection{{old, isbn = {{{isbn(1)}}}}}")
    assert keys(add(services, services.book(isbn(1)))) == ["vaneck2009owls"]


def test_a_new_key_is_free(services):
    REFS.write_text("@misc{Abel2020Sparrows, ids = {abel2020sparrows-2}}")
    assert keys(add(services, services.article("10.1000/a"))) == ["abel2020sparrows-3"]


def test_one_failure_spares_the_others(services):
    result = add(services, "nonsense", "doi:10.1000/none", services.citation(1))
    assert [error.rule for error in result.errors] == ["bad-identifier", "unknown-identifier"]
    assert keys(result) == ["dahl2004finches"]


def test_a_file_in_another_format_is_left_alone(services):
    Path("refs.ris").write_text("TY  - BOOK\nER  - \n")
    with pytest.raises(bs.BiberstreamError, match="only BibTeX"):
        add(services, services.citation(1), files=["refs.ris"])
    assert services.requests == []


def test_a_damaged_file_loses_nothing(services):
    REFS.write_text("@book{open, title = {Never closed\n")
    assert keys(add(services, services.citation(1))) == ["dahl2004finches"]
    assert REFS.read_text().startswith("@book{open, title = {Never closed\n")
    assert bs.edit(REFS)["dahl2004finches"]["title"] == "On finches"


def test_names_in_capitals_are_mended(services):
    author = [{"given": "JEAN-LUC", "family": "O'BRIEN"}, {"name": "NASA"}]
    entry = added(services, services.article("10.1000/a", "ON ALL BIRDS", author=author))
    assert (entry["author"], entry["title"]) == ("O'Brien, Jean-Luc and NASA", "ON ALL BIRDS")


def test_a_record_that_lacks_what_its_type_needs_is_misc(services):
    result = add(services, services.article("10.1000/a", author=[]))
    [entry] = bs.edit(REFS)
    assert (entry.type, entry["howpublished"]) == ("misc", "Bird Notes, vol.~7, pp.~10--19")
    assert [warning.rule for warning in result.warnings] == ["incomplete-record"]
    assert bs.process_sync(REFS, check=True).ok


@pytest.mark.parametrize(
    ("title", "family"),
    [("Птицы", "Жуков"), ("日本の蛾（２）", "山田"), ("Moths", "Dương"), ("Πουλιά", "Παππάς")],
)
def test_names_and_titles_stay_in_their_script(services, title, family):
    result = add(services, services.article("10.1000/a", title, family=family))
    [entry] = bs.edit(REFS)
    assert (entry["title"], entry["author"]) == (title, f"{family}, Ann and Berg, Bo")
    assert [warning.rule for warning in result.warnings] == ["unprintable-record"]


def test_the_names_of_a_preprint_are_divided(services):
    authors = ["Dario Di Nucci", "Di Wu", "Quoc Le", "森川 一郎", "Luc Van Gool, Jr."]
    authors.append("Gerard 't Hooft")
    entry = added(services, services.preprint("1706.00001", authors=authors))
    assert entry["author"] == (
        "Di Nucci, Dario and Wu, Di and Le, Quoc and 森川, 一郎 and Van Gool, Jr., Luc"
        " and 't Hooft, Gerard"
    )


def test_a_formula_is_the_same_from_every_service(services):
    title = r"$Λ$CDM, $\sqrt{s_{\rm NN}}$ and $\mathbb{Z}_\text{eff}$"
    works = services.article("10.1000/a", title), services.preprint("1706.00001", title)
    result = add(services, *works)
    assert [entry["title"] for entry in bs.edit(REFS)] == 2 * [
        r"{$\Lambda$}{CDM}, {$\sqrt{s_{\mathrm{NN}}}$} and {$\mathbf{Z}_{\mathrm{eff}}$}"
    ]
    assert [(each.rule, each.key) for each in result.warnings] == [
        ("lossy-import", key) for key in keys(result)
    ]


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        (
            {"type": "book-chapter", "container_title": ["Lecture Notes", "Owls 2020"]},
            {"booktitle": "Owls 2020", "series": "Lecture Notes"},
        ),
        (
            {"type": "other", "ISBN": ["9780316030571"], "publisher_location": "Cham"},
            {"booktitle": "Bird Notes", "pages": "10--19", "location": "Cham"},
        ),
        (
            {"type": "article-journal", "container_title": "", "publisher": "Zenodo", "volume": ""},
            {"howpublished": "pp.~10--19, Zenodo"},
        ),
    ],
)
def test_where_a_work_appeared_is_kept(services, members, expected):
    entry = added(services, services.article("10.1000/a", **members))
    assert {name: entry[name] for name in expected} == expected


def test_a_series_is_no_booktitle_when_crossref_has_only_csl(services):
    facts = [{"name": "conference_name", "value": "Owl Days"}]
    members = {"type": "book-chapter", "ISSN": ["0302-9743"], "assertion": facts}
    entry = added(services, services.article("10.1007/a", **members))
    assert (entry["booktitle"], entry["series"]) == ("Owl Days", "Bird Notes")


def test_a_retraction_is_told_at_once(services):
    result = add(services, services.citation(1, more="PT  - Retracted Publication\n"))
    assert [warning.rule for warning in result.warnings] == ["retracted"]


def test_the_tex_of_a_preprint_is_kept_where_it_only_prints(services):
    title = r"Schr\"odinger in $\mathbb{R}^3$: 5% \emph{more} V_max"
    entry = added(services, services.preprint("1706.00001", title, [r"J. M\"uller"]))
    assert entry["title"] == r"Schrödinger in {$\mathbf{R}^3$}: 5\% \emph{more} {V}\_max"
    assert entry["author"] == "Müller, J."


@pytest.mark.parametrize("name", ["thesis.tex", "thesis.bcf", "absent", "-"])
def test_what_is_no_database_gets_no_entry(services, name):
    for document in ("thesis.tex", "thesis.bcf"):
        Path(document).write_text("Text")
    with pytest.raises(bs.BiberstreamError, match=r"not a \.bib file"):
        add(services, services.article("10.1000/a"), files=[name])
    assert {path.read_text() for path in Path().glob("thesis.*")} == {"Text"}
    assert services.requests == []


def test_a_database_may_have_any_name(services):
    Path("refs.txt").write_text("@misc{old, title = {Old}}")
    assert keys(add(services, services.article("10.1000/a"), files=["refs.txt"]))


def test_a_doi_in_a_reply_cannot_spell_a_command_in_hexadecimal(services):
    add(services, services.citation(1, more="LID - 10.1000/a^^5cinput^^7btrap^^7d [doi]"))
    assert "finches" in REFS.read_text()
    assert "^^" not in REFS.read_text()


AWKWARD = [
    r"a}, note = {b}} @misc{intruder, title = {c",
    r"\input{trap} $\input{trap}$ $$\input trap $$ ^^5cinput{trap} ＼input｛trap｝",
    r'\endverb \input{trap} 100% #1 a_b ~ "q" <i>open & x<y|z',
    "xdata=other-title",
    "α ≤ β, H₂O, x², 5 μm, 3−1, ﬁn\u2009de\u200b 𝐀 ℝ",
    "\\",
]


@pytest.mark.needs("pdflatex")
def test_any_text_of_a_reply_stays_text_and_typesets(services):
    identifiers = []
    for n, text in enumerate(AWKWARD, 1):
        members = dict.fromkeys(("URL", "options", "volume", "page", "genre", "id", "ISBN"), text)
        identifiers += [
            services.article(f"10.1000/{n}%#_&", text, text, container_title=text, **members),
            services.preprint(f"1706.{n:05}", text, [f"Al {text}"]),
            services.citation(n, text, f"AID - 10.1000/{text} [doi]\nCN  - {text}\n"),
            services.book(isbn(n), text),
        ]
    assert len(keys(add(services, *identifiers))) == len(bs.edit(REFS)) == len(identifiers)
    assert set(findings()) == {LOWER_CASE_JOURNAL, "stray-text"}  # Titles show their TeX.
    Path("trap.tex").write_text(r"\errmessage{A reply was run}")
    typeset()


@pytest.mark.needs("pdflatex")
def test_every_sign_that_draws_no_warning_typesets(services):
    characters = map(chr, (*range(0xA0, 0x180), *range(0x391, 0x3CA), *range(0x2000, 0x2300)))
    letters = "".join(each for each in characters if pdftex.spell(each) is not None)
    letters = "".join(
        each
        for each in letters
        if pdftex.is_printable(each, with_t1=True) or not "\u0100" <= each < "\u0180"
    )
    pieces = [" ".join(letters[start : start + 200]) for start in range(0, len(letters), 200)]
    add(services, *(services.article(f"10.1000/{n}", text) for n, text in enumerate(pieces)))
    typeset(r"\usepackage[T1]{fontenc}")


def typeset(preamble=""):
    Path("doc.tex").write_text(latex_source(preamble=preamble))
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "doc"]
    subprocess.run(command, capture_output=True, check=True)
    assert bs.process_sync("doc").ok
    log = subprocess.run(command, capture_output=True).stdout.decode(errors="replace")
    assert [line for line in log.splitlines() if line.startswith("!")] == []
    assert "Empty bibliography" not in log


def test_scripts_have_identifiers_as_a_source(services):
    flow = bs.lookup([services.citation(1), services.article("10.1000/a")], "pmid:2")
    result = flow.configure(resolver=services.resolver).collect_sync()
    assert [entry["title"] for entry in result.entries] == ["On finches", "On Sparrows"]
    assert [error.message for error in result.errors] == ["pmid:2 does not exist"]
    chosen = (flow | bs.parse() | bs.select("doi:10.1000/a")).configure(resolver=services.resolver)
    assert [entry.key for entry in chosen.collect_sync().entries] == ["abel2020sparrows"]
    with pytest.raises(ValueError, match="no identifier"):
        bs.lookup("knuth")
    with pytest.raises(TypeError, match="An identifier is text"):
        bs.lookup(14871861)


@pytest.mark.parametrize("spelling", ["10.1000/Ab", "DOI:10.1000/ab", "https://doi.org/10.1000/ab"])
def test_a_work_is_selected_as_it_was_looked_up(services, spelling):
    standard = services.article("10.1000/ab")
    flow = bs.lookup(spelling, standard) | bs.parse() | bs.select(spelling)
    [entry] = flow.configure(resolver=services.resolver).collect_sync().entries
    assert entry["ids"] == (standard, spelling)


def test_a_paper_whose_preprint_is_there_is_added_with_a_way_to_merge_them(services):
    fields = "author = {Abel, Ann and Berg, Bo}, title = {On the Songs of Sparrows}, year = 2019"
    REFS.write_text(f"@article{{old, {fields}, journal = {{arXiv preprint arXiv:1906.00001}}}}")
    result = add(services, services.article("10.1000/a", "On the Songs of Sparrows"))
    [warning] = result.warnings
    assert "same work as 'old' (one is a preprint of the other)" in warning.message
    bs.process_sync(REFS, format=True, merge_key=warning.message.partition("--merge-key=")[2])
    [entry] = bs.edit(REFS)
    assert (entry["ids"], entry["journal"], entry["year"]) == ("old", "Bird Notes", "2020")


def test_names_with_a_comma_or_of_one_word(services):
    entry = added(services, services.preprint("1706.00001", authors=["Cole, Cy", "Plato"]))
    assert entry["author"] == "Cole, Cy and Plato"


def test_a_preprint_is_added_with_word_of_its_paper(services):
    result = add(services, services.preprint("1706.00001", doi="10.1000/a"))
    assert keys(result, "published-preprint") == keys(result) == ["cole2017wrens"]


@pytest.mark.parametrize(
    ("files", "reason"),
    [(["."], "only to a local file"), (["absent.bib", "refs.bib"], "Cannot find 'absent.bib'")],
)
def test_nothing_is_added_unless_the_whole_library_is_there(services, files, reason):
    with pytest.raises(bs.BiberstreamError, match=reason):
        add(services, services.article("10.1000/a"), files=files)
    assert (REFS.exists(), services.requests) == (False, [])
