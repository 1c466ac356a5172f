"""The log for editors, for GitHub, for a person at a terminal, and beside a result."""

import json
import re

import pytest

from biberstream.cli.annotations import Github, Gnu
from biberstream.cli.excerpts import Terminal, excerpts
from biberstream.stream.base.diagnostics import Diagnostic, Level, Location
from biberstream.stream.base.messages import json_line
from biberstream.stream.settings.options import Options

SPAN = Location("refs.bib", 2, 3, 2, 8)


def shown(make, *diagnostics, **how):
    lines = []
    screen = make(lines.append, Level.INFO, **how)
    for diagnostic in diagnostics:
        screen.show(diagnostic)
    screen.finish()
    return "\n".join(lines).splitlines()


@pytest.mark.parametrize(
    ("level", "at", "gnu", "github"),
    [
        (
            Level.WARN,
            SPAN,
            "refs.bib:2:3: warning",
            "warning file=refs.bib,line=2,endLine=2,col=3,endColumn=8,",
        ),
        (
            Level.WARN,
            Location("a", 2, 3, 4, 1),
            "a:2:3: warning",
            "warning file=a,line=2,endLine=4,",
        ),
        (Level.INFO, Location("a", 2), "a:2:1: note", "notice file=a,line=2,"),
        (Level.ERROR, Location("a"), "a: error", "error file=a,"),
        (Level.ERROR, None, "biberstream: error", "error "),
    ],
)
def test_a_place_is_given_as_far_as_it_is_known(level, at, gnu, github):
    told = Diagnostic(Level.INFO, "progress", "Reading"), Diagnostic(level, "rule", "Text", at)
    assert shown(Gnu, *told) == [f"{gnu}: Text [rule]"]
    assert shown(Github, *told) == [f"::{github}title=rule::Text"]


def test_text_stays_text():
    told = Diagnostic(Level.WARN, "rule", "5%0A\r\n::error::\x1b", Location("a,b::\n.bib"))
    assert shown(Gnu, told) == [r"a,b:: .bib: warning: 5%0A ::error::\x1b [rule]"]
    assert shown(Github, told) == [
        r"::warning file=a%2Cb%3A%3A%0A.bib,title=rule::5%250A%0D%0A::error::\x1b"
    ]


def test_json_has_the_span_and_the_fix():
    members = json.loads(json_line(Diagnostic(Level.WARN, "rule", "Text", SPAN, fixable=True)))
    assert [members[n] for n in ("column", "end_line", "end_column", "fixable")] == [3, 2, 8, True]


def test_a_check_prints_only_its_findings(project):
    project.write("refs.bib", "@misc{k,\n title = {50% of}}")
    outcome = project.run("--check", "--log-format=gnu", "refs.bib")
    assert outcome.status == 2
    assert re.fullmatch(r"(refs\.bib:\d+:\d+: (warning|error): .+ \[[a-z-]+\]\n)+", outcome.screen)


@pytest.mark.parametrize("mode", ["--format --diff refs.bib", "--explain one doc"])
def test_github_obeys_nothing_that_is_quoted_from_a_file(project, mode):
    project.write("refs.bib", "::error::a\n@book{one, title={##[error]b}}\n")
    first, *lines = project.run("--log-format=github", *mode.split()).screen.splitlines()
    end = lines.index(f"::{first.removeprefix('::stop-commands::')}::")
    assert "##[error]b" in "".join(lines[:end])
    annotations = [line.rpartition("::")[0] for line in lines[end + 1 :]]
    assert annotations == (["::error file=refs.bib,title=unformatted"] if "diff" in mode else [])


def test_a_terminal_gets_the_span_underlined_and_the_next_step(project, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    project.write("refs.bib", "@misc{k,\n  月month = 1}")
    told = Diagnostic(Level.WARN, "rule", "Text", SPAN, fixable=True)
    assert shown(Terminal, told, options=Options(check=True), argv=["--check", "a b.bib"]) == [
        "WARN - [*] Text [rule] (refs.bib:2)",
        "     2 |   月month = 1}",
        "       |   ^^^^^^",
        "To make the certain fixes [*], run: biberstream --check --fix 'a b.bib'",
    ]


def test_a_long_span_loses_its_middle():
    lines = ["a = {one", *[" two"] * 5, " end},"]
    text = "\n".join(excerpts(lines, Location("f", 1, 5, 7, 6), width=80))
    assert [line[3:] for line in text.splitlines()] == [
        *("  1 | a = {one", "    |     ^^^^"),
        *("  2 |  two", "    |  ^^^", "  3 |  two", "    |  ^^^"),
        *("... |", "  7 |  end},", "    |  ^^^^"),
    ]


def test_a_filter_keeps_its_log_out_of_the_result(project):
    done = project.spawn("--format", "--disable-rule=nonesuch", "-", input=b"@book{a,title={T}}")
    assert b"WARN - There is no rule" in done.stderr
    assert b"WARN" not in done.stdout


@pytest.mark.parametrize("name", ["+new.bib", "-q.bib", "--logfile=a.bib", "-old/refs.bib"])
def test_a_file_that_looks_like_an_option_is_a_file(project, name):
    project.write(name, "@book{a,title={T}}")
    project.write("-q", "")
    assert project.run("--format", "-q", name) == (0, "", "")
    assert project.read(name).count("\n") > 1
