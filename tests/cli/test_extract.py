"""`--extract`: what the file holds, and that the document comes out the same from it."""

import io
import re
from pathlib import Path

import pytest
from support.documents import make_document

import biberstream as bs

DATABASE = r"""% A private remark
@preamble{"\def\moth{M}"}
@string{town = "Le" # "eds"}
@string{LMP = "Lamplight, " # town}
@string{unused = "Nothing"}
@xdata{press, publisher = LMP}
@collection{moths, editor = {Vane, Edith}, title = {Night Moths}, date = {2019}, xdata = {press}}
@InCollection{scales,
  Author = "M{\"u}ller, Jane", % ask her
  title = {Wing Scales}, crossref = {moths}, ids = {wings}, month = mar,
  author+an = {1=corresponding}, abstract = {Long}, abstract+an = {=draft},
  file = {/home/jane/a.pdf}, owner = {jane}, shelf = {B12}, related = {review},
}
@article{larvae, title = {Larvae}, journal = {Notes}, pdf = {/home/jane/b.pdf}, annote = {Dull}}
@book{review, title = {A Review}}
@set{both, entryset = {member}}
@book{member, title = "The "Rare" Moth", keywords = {copy}}
@online{hidden, title = {Gone}}
@book{uncited, title = {Wasps}}
"""
MAPS = r"""\DeclareSourcemap{\maps[overwrite]{
  \map{\step[fieldsource=shelf,final]\step[fieldset=library,origfieldval]}
  \map{\step[fieldset=title,fieldvalue={!},append]}
  \map{\pertype{online}\step[entrynull]}
  \map{\step[fieldsource=keywords,match=copy,final]\step[entryclone=twin]}}}"""
BODY = r"\cite{wings,larvae,both,hidden,twin,nowhere}\printbibliography"
SAME = "The extract gives the same bibliography"


@pytest.fixture
def document(project):
    make_document(Path.cwd(), DATABASE, preamble=MAPS, body=BODY)
    return project


def extract(project, *options):
    outcome = project.run("--extract", *options, "doc")
    assert outcome.status == 0, outcome
    return project.read("doc_biber.bib"), outcome.screen


def from_extract(project):
    control = project.read("doc.bcf")
    source = '<bcf:datasource datatype="bibtex">doc_biber.bib</bcf:datasource>'
    project.write("doc.bcf", re.sub("<bcf:datasource .*</bcf:datasource>", source, control))
    return project.bbl()


def test_the_bbl_is_the_same_but_for_the_file(document):
    before = document.bbl()
    _, screen = extract(document, "--keep=annotation,library")
    expected, files = re.subn(r"(?s) *\\verb\{file\}.*?\\endverb\n", "", before)
    assert files == 2
    assert from_extract(document) == expected
    assert SAME in screen


def test_it_holds_what_is_needed_in_the_order_of_the_source(document):
    text, _ = extract(document)
    keys = re.findall(r"(?m)^@\w+\{(\w+),", text)
    assert keys == ["press", "moths", "scales", "larvae", "review", "both", "member", "hidden"]
    assert text.startswith("@preamble{{\\def\\moth{M}}}\n\n@string{LMP = {Lamplight, Leeds}}\n\n@x")


def test_records_keep_their_spelling_and_lose_what_is_private(document):
    text, _ = extract(document, "--keep=library")
    assert (
        '@InCollection{scales,\n  Author = "M{\\"u}ller, Jane",\n  title = {Wing Scales},' in text
    )
    for kept in ("month = mar", "journal = {Notes}", "shelf = {B12}", "author+an", "{Long}"):
        assert kept in text
    assert not re.search("jane|%", text)


def test_it_says_what_it_left_out(document):
    _, screen = extract(document, "--drop=Abstract,annotation", "--keep=library")
    assert "Extracted 8 entries; left out 1 that nothing needs" in screen
    assert dict(re.findall(r"Left out '(.*?)' from '\w+': (.*) \(refs.bib:\d+\)", screen)) == {
        "abstract": "--drop names it",
        "abstract+an": "--drop names it",
        "annote": "a source map makes it 'annotation'",
        "file": "it is private; to include it, add --keep=file",
        "owner": "it is not in the data model, and no source map needs it",
        "pdf": "a source map makes it 'file', and it is private; to include it, add --keep=file",
    }
    assert SAME in screen
    assert not re.search("Long|draft|Dull", document.read("doc_biber.bib"))


def test_a_dropped_link_takes_its_entry_along(document):
    text, screen = extract(document, "--drop=related")
    assert "review" not in text
    assert SAME in screen


def test_a_field_of_the_model_that_a_map_makes_the_file(project):
    maps = r"\DeclareSourcemap{\maps{\map{\step[fieldsource=note,fieldtarget=file]}}}"
    make_document(Path.cwd(), "@book{a, title = {T}, note = {/home/a.pdf}}", preamble=maps)
    assert extract(project)[0] == "@book{a,\n  title = {T},\n}\n"


def test_a_dropped_field_that_a_map_reads_is_warned_of(project):
    steps = r"\step[fieldsource=file,final]\step[fieldset=note,fieldvalue=Read]"
    maps = rf"\DeclareSourcemap{{\maps{{\map{{{steps}}}}}}}"
    make_document(Path.cwd(), "@book{a, file = {a.pdf}}", preamble=maps)
    text, screen = extract(project)
    assert "a.pdf" not in text
    assert "WARN - A source map uses 'file', which is left out: field 'note' of entry 'a'" in screen
    assert SAME not in screen


def test_a_macro_with_several_meanings(project):
    project.write(
        "refs.bib",
        '@book{a, title = m # "!", month = jan}\n@string{m = "One"}\n@book{b, title = m}\n'
        '@string{m = "Two"}\n@string{jan = "2"}\n@book{c, title = m, month = jan}',
    )
    before = project.bbl()
    extract(project)
    assert from_extract(project) == before


def test_repairs_are_kept(project):
    project.write("refs.bib", r"@book{a, title = {50% of all}, author = {M{\"u}ller}}")
    text, screen = extract(project, "--repair")
    assert 'title = {50\\% of all},\n  author = {M{\\"u}ller}' in text
    assert SAME in screen


def test_it_is_in_the_encoding_that_the_document_reads(project):
    make_document(Path.cwd(), options="bibencoding=latin1")
    project.write("refs.bib", "@book{a, title = {Müller}}", "latin-1")
    assert project.run("--extract", "doc").status == 0
    assert "Müller" in project.read("doc_biber.bib", "latin-1")


def test_another_format_becomes_bibtex(project):
    project.edit_control('datatype="bibtex" glob="false">refs.bib', 'datatype="ris">refs.ris')
    record = (
        "TY  - BOOK\nID  - a\nAU  - Reed, Jane\nTI  - R&D\nPY  - 2019\nL1  - /home/a.pdf\nER  -"
    )
    project.write("refs.ris", record)
    text, screen = extract(project)
    assert "author = {Reed, Jane}" in text
    assert r"title = {R\&D}" in text
    assert "a.pdf" not in text
    assert SAME in screen


def test_a_map_for_one_source_is_warned_of(project):
    maps = r"\DeclareSourcemap{\maps{\map{\perdatasource{refs.bib}\step[fieldset=note,null]}}}"
    make_document(Path.cwd(), "@book{a, note = {N}}\n@book{b,}", preamble=maps)
    _, screen = extract(project)
    assert "WARN - A source map for 'refs.bib' alone changes entry 'a'" in screen
    assert "WARN - The extract gives a different bibliography: see 'a'\n" in screen


@pytest.mark.parametrize(
    "step",
    [
        "typesource=book,typetarget=report",
        "fieldset=options,fieldvalue={useauthor=false}",
        "fieldset=author+an,fieldvalue={1=first}",
        "fieldsource=date,match=2001,replace=2001?",
        "fieldsource=author,match=Reed,replace=Read",
    ],
)
def test_any_kind_of_difference_is_reported(project, step):
    maps = r"\DeclareSourcemap{\maps{\map{\perdatasource{refs.bib}\step[STEP]}}}"
    entry = "@book{a, author = {Reed, Jo}, date = {2001}, file = {a.pdf}}"
    make_document(Path.cwd(), entry, preamble=maps.replace("STEP", step))
    assert "different bibliography: see 'a'" in extract(project)[1]


def test_no_bbl_is_made_if_the_entries_are_the_same(project, monkeypatch):
    monkeypatch.delattr("biberstream.sinks.bbl.render")
    project.write("refs.bib", "@book{one, file = {a}, own = 1, url = {https://a.test/?sig=S}}")
    result = bs.process_sync("doc", extract=True)
    assert "extract-same" in [each.rule for each in result.diagnostics]


@pytest.mark.parametrize(("other", "clashes"), [("One", False), ("Two", True)])
def test_one_key_in_two_sections(project, other, clashes):
    body = r"\cite{a}\begin{refsection}[other.bib]\cite{a}\end{refsection}"
    make_document(Path.cwd(), "@book{a, title = {One}}", body=body)
    project.write("other.bib", f"@book{{a, title = {{{other}}}}}")
    text, screen = extract(project)
    assert text == "@book{a,\n  title = {One},\n}\n"
    assert ("WARN - 'a' stands for different entries" in screen) == clashes
    assert (SAME in screen) != clashes


def test_where_it_is_written(project):
    Path("out").mkdir()
    project.write("doc.blg", "old")
    for options in (["--output-file=a.bib"], ["--output-directory=out"]):
        assert project.run("--extract", *options, "doc").status == 0
    assert project.read("a.bib") == project.read("out/doc_biber.bib") != ""
    assert project.read("doc.blg") == "old"
    assert not [*Path().glob("doc*.b[ib][bl]")]


@pytest.mark.parametrize(
    "target", ["refs.bib", pytest.param("./link.bib", marks=pytest.mark.posix), "doc.bcf"]
)
def test_it_never_replaces_an_input(project, target):
    if not Path(target).exists():
        Path(target).symlink_to("refs.bib")
    before = project.read(target)
    outcome = project.run("--extract", "--output-file", target, "doc")
    assert (outcome.status, project.read(target)) == (2, before)
    assert "would replace the input" in outcome.screen


def test_it_spares_a_source_that_no_section_had_to_open(project):
    make_document(Path.cwd(), resources=("refs.bib", "doc_biber.bib"), body=r"\cite{one}")
    project.write("doc_biber.bib", "@book{mine,}")
    assert project.run("--extract", "doc").status == 2
    assert project.read("doc_biber.bib") == "@book{mine,}"


def test_a_script_gets_what_the_command_writes(document):
    text = io.StringIO()
    bs.document("doc", drop="abstract").write_sync(bs.extract(text), bs.extract("mine.bib"))
    assert text.getvalue() == document.read("mine.bib") == extract(document, "--drop=abstract")[0]


def test_a_script_needs_no_document_and_spares_its_sources(document):
    flow = bs.fetch("refs.bib") | bs.parse() | bs.select("moths")
    flow.write_sync(bs.extract("mine.bib"))
    assert re.findall(r"@(\w+)", document.read("mine.bib"))[-2:] == ["xdata", "collection"]
    with pytest.raises(bs.BiberstreamError, match="would replace the input"):
        flow.write_sync(bs.extract("refs.bib"))


def test_a_mistyped_field_to_drop_is_warned_of(document):
    log = document.run("--extract", "--drop=abstrct,annote,shelf,colour", "doc").screen
    assert re.findall("No entry has a field .*", log) == [
        "No entry has a field 'abstrct' to drop - did you mean \"abstract\"?"
    ]


@pytest.mark.parametrize(
    ("url", "is_local"),
    [
        ("file:///home/jane/a.pdf", True),
        (r"C:\Users\jane\a.pdf", True),
        ("https://example.org/home/jane", False),
    ],
)
def test_a_local_path_in_a_kept_field_is_warned_of(project, url, is_local):
    project.write("refs.bib", f"@misc{{k, url = {{{url}}}}}")
    assert ("path of a local file" in project.run("--extract", "doc").screen) == is_local


def test_it_says_when_it_keeps_keywords(project):
    project.write("refs.bib", "@book{b, keywords = {unread}}")
    screen = project.run("--extract", "doc").screen
    assert "Kept 'keywords' in 'b'; if that is private, add --drop=keywords" in screen
    assert "Kept" not in project.run("--extract", "--drop=keywords", "doc").screen


def test_one_section_can_be_chosen(project):
    body = r"\cite{a}\begin{refsection}\cite{b}\end{refsection}"
    make_document(Path.cwd(), "@book{a, title = {A}}\n@book{b, title = {B}}", body=body)
    for number, key in enumerate("ab"):
        assert SAME in project.run("--extract", f"--section={number}", "doc").screen
        assert re.findall(r"@book\{(\w)", project.read("doc_biber.bib")) == [key]
    bs.document("doc", section=1).write_sync(bs.extract("flow.bib"))
    assert project.read("flow.bib") == project.read("doc_biber.bib")
    outcome = project.run("--extract", "--section=2", "doc")
    assert outcome.status == 2
    assert "the sections that do: 0, 1" in outcome.screen


def test_a_missing_source_does_not_spoil_the_last_extract(project):
    make_document(Path.cwd(), "@book{a, title = {A}}", resources=("refs.bib", "more.bib"))
    project.write("more.bib", "@book{b, title = {B}}")
    whole, _ = extract(project)
    Path("more.bib").unlink()
    assert project.run("--extract", "doc").status == 2
    assert project.read("doc_biber.bib") == whole
    project.run("--extract", "--keep-going", "doc")
    assert project.read("doc_biber.bib") == "@book{a,\n  title = {A},\n}\n"


def test_what_the_documents_encoding_lacks_makes_the_extract_utf_8(project):
    project.write("refs.bib", "@misc{a, title = {Ж}}", "utf-8-sig")
    screen = project.run("--extract", "--input-encoding=latin1", "-O", "out.bib", "doc").screen
    assert "so it is written in UTF-8" in screen
    assert "Ж" in project.read("out.bib")


def test_a_fault_across_two_pieces_is_repaired(project):
    project.write("refs.bib", '@misc{a, note = {salt &} # "amp; marsh"}')
    assert project.run("--extract", "--repair", "-O", "out.bib", "doc").status == 0
    assert r"note = {salt \& marsh}," in project.read("out.bib")
