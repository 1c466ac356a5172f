"""The table of options says in which modes each one counts, and everything else follows from it."""

import re
import shlex
from pathlib import Path

import pytest

import biberstream as bs
from biberstream.cli.help import PUBLIC
from biberstream.run.usage import dashed
from biberstream.stream.settings import options as table
from biberstream.stream.settings.options import TOOLS, Options

HEADER = "https://example.org/ Authorization: Bearer s3cret"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("--format --output-xname", "with --format. It works with a document or --tool\n"),
        ("--check --wraplines=40", "with --check. It works with a document or --tool\n"),
        ("--check --logfile=x", "--logfile is not possible with --check"),
        ("--explain k --sort-by=key", "It works with --tool, --format or --server\n"),
        ("--extract --output-align", "--output-align is for classic output, not for bibtex"),
        ("--tool --classic -O x.ris", "--classic is for classic output, not for ris"),
        ("--classic", "--classic needs --tool or --extract\n"),
        ("--keep=file", "--keep needs --extract, --tool --classic, --output-format=ris or"),
        ("--explain ''", "--explain needs a value"),
    ],
)
def test_a_refusal_says_where_the_option_counts(project, line, complaint):
    before = set(Path().iterdir())
    status, _, stderr = project.run(*shlex.split(line), "refs.bib")
    assert (status, set(Path().iterdir())) == (2, before)
    assert complaint in stderr


def test_bibers_options_are_accepted_where_biber_accepts_them():
    own = [row for row in PUBLIC if row.origin != "added"]
    assert {row.name for row in own if "document" not in row.modes} == {
        "input_format",
        "dot_include",
    }
    assert {row.name for row in own if "tool" not in row.modes} == {"dot_include", "graph"}


def test_every_declared_mode_exists():
    modes = {place.partition(":")[0] for row in Options.table.values() for place in row.modes}
    assert modes == {"document", *TOOLS}


@pytest.mark.parametrize("line", ["doc", "--check doc", "--extract doc", "--explain one doc"])
def test_the_flags_of_build_tools_are_accepted(project, line):
    assert project.run("-q", "--onlylog", "--output-directory=.", *line.split()).status == 0


def test_a_configuration_is_passed_over_where_it_cannot_count():
    settings = [("wraplines", "40", None), ("strip_comments", "1", None), ("drop", "x", None)]
    assert Options(check=True).with_fallbacks(settings).given == {"check"}
    assert Options(format=True).with_fallbacks(settings).given == {"format", "drop"}
    assert Options(tool=True).with_fallbacks(settings).strip_comments
    assert not Options().with_fallbacks(settings).for_mode("format").strip_comments
    assert Options(strip_comments=True).with_fallbacks(settings).for_mode("format").strip_comments


@pytest.mark.parametrize(
    ("option", "advice"),
    [
        ({"merge_all": True}, "join merge(all=True)"),
        ({"one_library": True}, "it needs check() or tidy()"),
        ({"dot_include": "field"}, "it needs dot output"),
        ({"sortlocale": "sv"}, "it needs sort(), sort_by() or tidy()"),
        ({"classic": True}, "write to a .bib file"),
        ({"logfile": "x"}, "read result.diagnostics"),
    ],
)
def test_a_flow_says_what_an_option_needs(project, option, advice):
    with pytest.raises(ValueError, match=re.escape(advice)):
        bs.fetch("refs.bib").configure(**option).collect_sync()


def test_classic_is_a_format(project):
    project.run("--tool", "--classic", "-O", "flag.bib", "refs.bib")
    project.run("--tool", "--output-format=classic", "-O", "named.bib", "refs.bib")
    project.run("--extract", "--output-format=classic", "-O", "extract.bib", "doc")
    bs.fetch("refs.bib").write_sync(bs.sink("flow.bib", "classic"))
    assert "year = {2001}" in project.read("flag.bib")
    assert len({project.read(f"{name}.bib") for name in ("flag", "named", "extract", "flow")}) == 1


def test_an_extract_has_the_format_of_its_file_name(project):
    assert project.run("--extract", "-O", "cited.ris", "doc").status == 0
    assert project.read("cited.ris").startswith("TY  - BOOK")


def test_a_header_is_never_shown(project):
    project.write("biber.conf", f"<config><header>{HEADER}2</header></config>")
    shown = [*project.run("--trace", f"--header={HEADER}", "doc")[1:], project.read("doc.blg")]
    shown += project.run("--header=Authorization: s3cret", "doc")[1:]
    options = Options(header=HEADER).with_fallbacks([("header", f"{HEADER}2", None)])
    assert options.header == (f"{HEADER}2", HEADER)
    assert "s3cret" not in f"{shown} {options}"


def test_a_tool_without_a_log_file_shows_details_on_the_screen(project):
    assert "Given: Options(" in project.run("--check", "--debug", "refs.bib").screen


def test_the_first_help_is_one_screen_with_an_example_for_each_tool(project):
    lines = project.run("--help").screen.splitlines()
    assert len(lines) <= 23
    assert max(map(len, lines)) <= 80
    examples = [line.split()[1] for line in lines if line.startswith("  biberstream --")]
    assert sorted(examples) == sorted(map(dashed, TOOLS))


@pytest.mark.parametrize("tool", TOOLS)
def test_the_help_of_a_tool_shows_that_tool_alone(project, tool):
    status, screen, _ = project.run(dashed(tool), "--help")
    assert status == 0
    assert len(screen.splitlines()) < 60
    assert max(map(len, screen.splitlines())) <= 80
    listed = re.findall(r"(?m)^  --([\w-]+)", screen) + screen.partition("these:")[2].split()
    assert all(Options.table[name.lstrip("-").replace("-", "_")].counts_in(tool) for name in listed)
    assert "--disable-rule=LIST" in screen


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("check refs.bib", "Did you mean: biberstream --check refs.bib"),
        ("format", "Did you mean: biberstream --format"),
        ("help", "Did you mean: biberstream --help"),
        ("refs.bib", "biberstream --check refs.bib"),
        ("export.ris", "biberstream --check export.ris"),
    ],
)
def test_a_forgotten_tool_gets_a_hint_and_leaves_no_file(project, line, hint):
    before = set(Path().iterdir())
    status, _, stderr = project.run(*line.split())
    assert (status, set(Path().iterdir())) == (2, before)
    assert hint in stderr


@pytest.mark.parametrize("name", ["check", "refs.bib"])
def test_a_document_may_have_any_name(project, name):
    Path("doc.bcf").rename(f"{name}.bcf")
    assert project.run(name).status == 0
    assert Path(f"{name}.bbl").exists()


LIBRARY = r"""
@xdata{x, note = {N}}
@book{p, title = {P\"o}, editor = {A.B. Cole and others}, isbn = {0306406152}, date = {2001},
  location = {A and B}, keywords = {a,b}, title+an = {=x}, doi = {10.1000/x}}
@inbook{k, crossref = {p}, xref = {p}, author = {family=Abel, given=Ann}, title = {T},
  note = {xdata=x-note}, month = jan}
"""
LAYOUT = "--output-field-order=title --output-fieldcase=upper --output-typecase=keep"
RUNS = {
    "check": ["refs.bib", "doc"],
    "format": [f"--repair --sort-by=author --merge-duplicates {LAYOUT} refs.bib", "refs.bib"],
    "explain": ["k -V --repair doc"],
    "extract": ["-V --repair doc", "--drop=title doc", "--classic --section=0 doc"],
    "add": ["10.1000/y --offline refs.bib"],
}
NEED_MORE = {
    "nolog": "there is no log anyway",
    "nodieonerror": "settings that fail to validate",
    "validate_bltxml": "a source in XML",
    "clrmacros": "a second section",
    "glob_datasources": "a source that does not say whether it is a pattern",
    "one_library": "a second file",
    "collate": "it is short for another option",
}


@pytest.mark.parametrize("tool", RUNS)
def test_a_tool_reads_the_options_that_count_in_it(project, monkeypatch, tool):
    read = set()

    def noting(options, name):
        read.add(name)
        return object.__getattribute__(options, name)

    project.write("refs.bib", LIBRARY)
    monkeypatch.setattr("biberstream.run.usage.check_usage", lambda options: None)
    monkeypatch.setattr(Options, "__getattribute__", noting, raising=False)
    for line in RUNS[tool]:
        project.run(dashed(tool), *line.split())
    declared = [row for row in PUBLIC if row.counts_in(tool)]
    local = {row.name for row in declared if row.group not in (table.MODES, table.REMOTE)}
    assert local - read - NEED_MORE.keys() == set()
