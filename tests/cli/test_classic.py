"""`--classic`: what is written and reported, and that BibTeX and pdfLaTeX can typeset it."""

import io
import re
import subprocess
from pathlib import Path

import pytest
from support.documents import make_document

import biberstream as bs
from biberstream.sinks.classic import preamble
from biberstream.stream.text.tex import pdftex

LIBRARY = r"""@string{lmp = "Lamplight"}
@xdata{press, publisher = lmp, location = {Leeds and Kraków}}
@collection{moths, editor = {Vane, Edith}, title = {Night Moths}, subtitle = {A Survey},
  date = {2019-03}, edition = 2, xdata = {press}}
@incollection{scales, author = {family=Wałęsa, given=Þóra and {Moth and Lamp, Ltd.}}, ids = {wings},
  title = {DNA of \mkbibquote{Wings} in \LaTeX}, crossref = {moths}, pages = {5-9},
  annotation = {Dull}, file = {/home/jane/a.pdf}}
@online{site, organization = {Moth Trust}, title = {R&D at 5 µm — α ≤ $Ω$}, date = {2020-05-17},
  url = {https://example.org/a_b%20c#d}, urldate = {2021-01-02}}
@article{larvae, author = {Nguyễn, Hảo and Иванов, Иван}, title = {«Larvae» of \Mothra},
  journal = {Notes}, volume = 3, date = {2001/2002}, doi = {10.1000/a_b},
  eprint = {2101.00001}, eprinttype = {arxiv}}
@thesis{pupae, author = {de la Rue, Jr, Jo}, title = {Über Puppen}, langid = {ngerman},
  type = {mathesis}, institution = {Uni Kiel}, date = {1999}}
@misc{anon, title = {Glossary [Draft] (Online)}, year = {1904 [1970]}}
@misc{trust, author = {Trust (Moth)}, title = {Lamps}, year = 1950}
@misc{again, author = {Trust (Moth)}, title = {Wicks}, year = {{\noopsort{b}}1950}}
"""


def convert(text, format="bibtex", **options):
    """Give the fields of each entry with its type as `@`, and the result of the run."""
    out = io.StringIO()
    flow = bs.fetch(bs.text(text, format=format)).configure(classic=True, **options)
    result = flow.write_sync(bs.sink(out, "bibtex"))
    return entries_of(out.getvalue()), result


def entries_of(text):
    return {
        key: {"@": kind} | dict(re.findall(r"(?m)^  (\w+) = \{?(.*?)\}?,$", body))
        for kind, key, body in re.findall(r"(?ms)^@(\w+)\{([^{\n]*),\n(.*?)^\}", text)
    }


def one(fields, kind="misc"):
    return convert(f"@{kind}{{k, {fields}}}")[0]["k"]


def typeset(database, style, packages="", body=""):
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}{packages}\begin{{document}}{body}\nocite{{*}}"
        rf"\bibliographystyle{{{style}}}\bibliography{{{database}}}\end{{document}}"
    )
    latex = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper"]
    for command in (latex, ["bibtex", "paper"], latex, latex):
        done = subprocess.run(command, capture_output=True, check=False)
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    assert "Warning--" not in Path("paper.blg").read_text("utf-8")
    return " ".join(Path("paper.bbl").read_text("utf-8").split())


@pytest.mark.needs("bibtex", "pdflatex")
@pytest.mark.parametrize(
    ("style", "packages"),
    [("plain", ""), ("plainnat", r"\usepackage{natbib}"), ("alpha", r"\usepackage{url}")],
)
def test_bibtex_and_pdflatex_typeset_it(project, style, packages):
    project.write("refs.bib", LIBRARY)
    assert project.run("--tool", "--classic", "refs.bib").status == 0
    bbl = typeset("refs_bibertool", style, packages, r"\cite{scales,larvae,anon,trust,again}")
    assert bbl.count(r"\bibitem") == 8
    for printed in ("March 2019", "May~17, 2020", "2001--2002", "1999", "Master's thesis"):
        assert printed in bbl
    assert r"{DNA} of ``{Wings}'' in {{\LaTeX}}" in bbl
    assert bbl.count("https://example.org/a_b%20c#d") == bbl.count("2101.00001") == 1


@pytest.mark.needs("bibtex", "pdflatex")
def test_latex_has_every_character_and_command_that_is_taken_for_granted(project):
    candidates = [
        *map(chr, range(0xA0, 0x2300)),
        *(f"a{chr(mark)}" for mark in range(0x300, 0x370)),
    ]
    characters = " ".join(filter(pdftex.spell, candidates))
    fields = f"author = {{A}}, title = {{{characters}}}, note = {{${characters}$}}"
    project.write("refs.bib", f"@misc{{all, {fields}}}")
    assert "WARN" not in project.run("--tool", "--classic", "refs.bib").screen
    tests = "\n".join(
        rf"\ifcsname {name}\endcsname\else\errmessage{{{name}}}\fi"
        for name in filter(str.isalpha, preamble.COMMANDS)
    )
    assert "unicode" not in typeset("refs_bibertool", "plain", tests)


def test_links_are_followed_and_fields_get_bibtexs_names():
    assert convert(LIBRARY)[0]["scales"] == {
        "@": "incollection",
        "author": r"Wa{\l}{\Tone\k{e}}sa, {\Tone\TH}{\'o}ra and {Moth and Lamp, Ltd.}",
        "editor": "Vane, Edith",
        "title": r"{DNA} of ``{Wings}'' in {{\LaTeX}}",
        "booktitle": "Night Moths: A Survey",
        "edition": "Second",
        "pages": "5--9",
        "publisher": "Lamplight",
        "address": r"Leeds and Krak{\'o}w",
        "month": "mar",
        "year": "2019",
    }


@pytest.mark.parametrize(
    ("kind", "fields", "expected"),
    [
        ("mvbook", "volumes = 3", {"@": "book", "note": "3~vols."}),
        ("proceedings", "booktitle = {Moths}", {"title": "Moths"}),
        ("inbook", "chapter = 2", {"@": "inbook", "chapter": "2"}),
        ("thesis", "type = {phdthesis}, institution = {U}", {"@": "phdthesis", "school": "U"}),
        ("thesis", "type = {bathesis}", {"@": "mastersthesis", "type": "Bachelor's thesis"}),
        ("report", "publisher = {IBM}", {"@": "techreport", "institution": "IBM"}),
        ("patent", "type = {patentus}, number = 7", {"@": "misc", "howpublished": "U.S. patent 7"}),
        ("inproceedings", "eventtitle = {Mothcon}", {"booktitle": "Mothcon"}),
        ("article", "eprint = {1.2}, eprinttype = {arxiv}", {"howpublished": "{arXiv}:1.2"}),
        ("dataset", "doi = {10.1/x}", {"howpublished": r"\url{https://doi.org/10.1/x}"}),
        (
            "book",
            "title = {T}, maintitle = {Works}, volume = 2",
            {"series": "Works", "volume": "2"},
        ),
        (
            "book",
            "author = {A}, editor = {Jo Doe}, translator = {Jo Doe}",
            {"note": "Edited and translated by Jo Doe"},
        ),
    ],
)
def test_types(kind, fields, expected):
    assert expected.items() <= one(fields, kind).items()


@pytest.mark.parametrize(
    ("fields", "year", "month"),
    [
        ("date = {2001-04/2001-05}", "2001", 'apr # "--" # may'),
        ("date = {2001-22}", "2001", "Summer"),
        ("date = {1984-03/1986-01}", "1984--1986", None),
        ("date = {1984/}", "1984--", None),
        ("date = {-0043~}", "ca.~44~BC", None),
        ("date = {March 2001}", "2001", "mar"),
        ("date = {18}", "18", None),
        ("year = 2001, month = 13", "2001", "13"),
        ('year = 1990, month = "10~" # jan', "1990", '"10~" # jan'),
        ("year = {in press}, month = {Spring}", "in press", "Spring"),
        ("year = {1904 [1970]}", "1904{ [1970]}", None),
        ("pubstate = {inpress}", "in press", None),
        ("urldate = {2020-01-02}", "2020", None),
    ],
)
def test_dates(fields, year, month):
    entry = one(fields)
    assert (entry["year"], entry.get("month")) == (year, month)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("given=Jo, prefix=van, family=Doe, suffix=Jr", "van Doe, Jr, Jo"),
        ("family=Lloyd Webber", "{Lloyd Webber}"),
        ("Émile Zola and others", r"Zola, {\'E}mile and others"),
        ("Hảo, 王", r"H{\unicodeletter{ả}{a}}o, {\unicodetext{王}}"),
    ],
)
def test_names(written, expected):
    assert one(f"author = {{{written}}}")["author"] == expected


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (
            r"\enquote{a \enquote{b}} \mkbibemph{c}\addcomma\addspace d",
            r"``{a `{b}'}'' \emph{c}, d",
        ),
        (r"\foreignlanguage{french}{la} \bibstring{inpress}", "{la} in press"),
        (r"50% of a_b & $x_α$ < \url{a_b}", r"50\% of a\_b \& $x_{\alpha}$ {$<$} \url{a_b}"),
        ("Von Milet nach Didyma", "Von {Milet} nach {Didyma}"),
        ("Moths from the North", "Moths from the North"),
        ("Why? Vitamin C in mRNA", "Why? {Vitamin} {C} in {mRNA}"),
        ("„wohin?“ ‘“a”’ 1–-2", r"{\Tone\quotedblbase}wohin?{\/}`` `{\/}``a''' 1--{\/}-2"),
        (r"On {\it Noctua} and {\em pupae}", r"On {{\it Noctua}} and {\em pupae}"),
        ("THE LAWS OF H2O IN $N$ MOTHS", "THE LAWS OF {H2O} IN {$N$} MOTHS"),
        ("IEEE WLAN API", "{IEEE} {WLAN} {API}"),
        ("ệ ễ", r"{\d{\^e}} {\ensuremath{\tilde{\mbox{\^e}}}}"),
        ("ﬁve m² naïve", r"five m{{\textsuperscript{2}}} na{\"{\i}}ve"),
    ],
)
def test_titles(written, expected):
    assert one(f"title = {{{written}}}")["title"] == expected


@pytest.mark.parametrize(
    ("note", "expected"),
    [("arXiv:1.2", "arXiv:1.2"), ("www.a.org", "www.a.org"), ("to appear", "To appear")],
)
def test_a_note_gains_a_capital_only_on_an_ordinary_word(note, expected):
    assert one(f"note = {{{note}}}")["note"] == expected


@pytest.mark.parametrize("eprint", ["1011.1669v3", "arXiv:1011.1669v3", "arxiv: 1011.1669v3"])
def test_the_archive_is_named_once(eprint):
    fields = one(f"eprint = {{{eprint}}}, eprinttype = {{arxiv}}")
    assert "{arXiv}:1011.1669v3" in fields.values()


@pytest.mark.needs("bibtex", "pdflatex")
def test_plainnat_prints_each_doi_once(project):
    common = "author = {A}, title = {T}, year = 2001, journal = {J}, school = {S}"
    project.write(
        "refs.bib",
        rf"""@article{{a, {common}, doi = {{10.1000/a}}, url = {{http://dx.doi.org/10.1000%2FA}}}}
        @phdthesis{{b, {common}, doi = {{10.1000/b}}, url = {{https://doi.org/10.1000/b}}}}
        @article{{c, {common}, doi = {{10.1000/c}}, note = {{\url{{https://doi.org/10.1000/c}}}}}}
        @article{{d, {common}, doi = {{https://doi.org/10.1000/d}}, url = {{https://e.org}}}}""",
    )
    project.run("--tool", "--classic", "refs.bib")
    bbl = typeset("refs_bibertool", "plainnat", r"\usepackage{natbib}")
    assert re.findall(r"10\.1000\W+(\w+)", bbl) == ["a", "b", "c", "d"]
    assert r"\doi{10.1000/d}" in bbl
    assert "e.org" in bbl


@pytest.mark.needs("bibtex", "pdflatex")
def test_a_long_title_makes_a_label_that_bibtex_can_hold(project):
    project.write("refs.bib", f"@misc{{a, title = {{{'система и ' * 20}}}, year = 2007}}")
    project.run("--tool", "--classic", "refs.bib")
    bbl = typeset("refs_bibertool", "plainnat", r"\usepackage{natbib}")
    assert bbl.partition(r"\newblock")[2].count("система") == 20


def test_kept_fields_are_written():
    fields = "annotation = {Dull & dry}, file = {/home/j/a_b.pdf}, abstract = {A}"
    entries, result = convert(f"@misc{{k, {fields}}}", keep=["annotation", "file"])
    expected = {"annote": r"Dull \& dry", "file": "/home/j/a_b.pdf"}
    assert entries["k"] == {"@": "misc", "key": "k", **expected}
    assert not result.warnings


def test_shorthands_are_expanded_or_reported():
    fields = """author = {M"uller, J.}, title = {"`Graue"' Falter im Nord"=Harz}"""
    entries, result = convert(f"@misc{{de, {fields}, langid = {{ngerman}}}} @misc{{no, {fields}}}")
    assert entries["de"]["author"] == r"M{\"u}ller, J."
    assert entries["de"]["title"] == r"{{\Tone\quotedblbase}Graue`` Falter im Nord-Harz}"
    assert [(each.rule, each.key) for each in result.warnings] == [("unconverted-tex", "no")]


def test_a_title_in_capitals_is_reported():
    (warning,) = convert("@misc{k, title = {THE DNA OF MOTHS}}")[1].warnings
    assert "'k' is all in capitals" in warning.message


def test_other_formats_are_sources_too():
    ris = "TY  - JOUR\nID  - k\nAU  - Öz, A.\nTI  - R&D\nJO  - Notes\nPY  - 2001\nER  - \n"
    (entry,) = convert(ris, "ris")[0].values()
    assert entry == {
        "@": "article",
        "author": r"{\"O}z, A.",
        "title": r"R\&{D}",
        "journal": "Notes",
        "year": "2001",
    }


def test_what_cannot_be_expressed_is_reported():
    extra = "@set{both, entryset = {site, pupae}} @misc{SITE, related = {site}, url = {file:/a}}"
    entries, result = convert(LIBRARY + extra + "@misc{z, related = {site}, url = {file:/a}}")
    assert entries["both"] == entries["site"]
    told = "\n".join(warning.message for warning in result.warnings)
    for words in ("no sets", "'SITE' is the same key", "'related'", "'ids'", r"\Mothra", "'ả'"):
        assert words in told
    assert "local file" in told
    assert any("Left out 'annotation'" in each.message for each in result.diagnostics)


def test_an_extract_has_the_cited_keys_and_the_users_maps_but_not_the_styles(project):
    step = r"{\maps[overwrite]{\map{\step[fieldset=%s,fieldvalue=%s]}}}"
    maps = (
        rf"\DeclareSourcemap{step % ('note', 'Mine')}\DeclareStyleSourcemap{step % ('title', 'X')}"
    )
    make_document(Path.cwd(), LIBRARY, preamble=maps, body=r"\cite{wings,site}")
    assert project.run("--extract", "--classic", "--drop=url,address", "doc").status == 0
    text = project.read("doc_biber.bib")
    entries = entries_of(text)
    assert sorted(entries) == ["site", "wings"]
    assert entries["wings"]["note"] == "Mine"
    assert "DNA" in entries["wings"]["title"]
    assert not re.search("example.org|Leeds|jane|Dull", text)

    bs.document("doc", classic=True, drop=["url", "address"]).write_sync(bs.extract("flow.bib"))
    assert project.read("flow.bib") == text


def test_the_option_in_a_configuration_leaves_the_bbl_alone(project):
    usual = project.bbl()
    project.write("biber.conf", "<config><classic>1</classic><section>7</section></config>")
    assert project.bbl() == usual


def test_only_bibtex_can_be_classic(project):
    outcome = project.run("--tool", "--classic", "--output-format=biblatexml", "refs.bib")
    assert outcome.status == 2
    assert "--classic is for classic output" in outcome.stderr


def test_it_never_replaces_a_source(project):
    project.write("refs.bib", LIBRARY)
    outcome = project.run("--tool", "--classic", "-O", "refs.bib", "refs.bib")
    assert outcome.status == 2
    assert "left as it is" in outcome.screen
    with pytest.raises(bs.BiberstreamError, match="left as it is"):
        bs.fetch("refs.bib").configure(classic=True).write_sync("refs.bib")
    assert project.read("refs.bib") == LIBRARY
