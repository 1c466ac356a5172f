"""The command's answers, its log, and where it puts things."""

import json
import re
import shutil
from pathlib import Path

import pytest

from biberstream.run import runner
from biberstream.stream.base.diagnostics import BiberstreamError


def levels(log):
    return set(re.findall(r"^(?:\[\d+\] \S+> )?([A-Z]+) - ", log, re.MULTILINE))


def test_questions_are_answered_without_a_file(project):
    version = project.run("--version")
    assert re.fullmatch(r"biber version: 2\.21 \(biberstream [\d.]+\)\n", version.screen)
    assert "--output-directory=DIR" in project.run("-?").screen
    assert Path(project.run("--tool-config").screen.strip()).is_file()
    assert "biberstream" in Path(project.run("--cache").screen.strip()).parts
    assert version.status == 0


@pytest.mark.parametrize("arguments", [(), ("--wrong", "doc")])
def test_a_wrong_command_line_gets_the_usage(project, arguments):
    status, screen, stderr = project.run(*arguments)
    assert (status, screen) == (2, "")
    assert "Usage: biberstream" in stderr
    assert not Path("doc.blg").exists()


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        ("doc", {"doc.bbl", "doc.blg"}),
        ("doc.bcf ignored", {"doc.bbl", "doc.blg"}),
        ("sub/a.b.bcf", {"sub/a.b.bbl", "sub/a.b.blg"}),
        ("doc --nolog", {"doc.bbl"}),
        ("doc --logfile other", {"doc.bbl", "other.blg"}),
        ("doc --logfile sub/other.blg -O x.bbl", {"x.bbl", "sub/other.blg"}),
        ("a.b --output-directory sub", {"sub/a.b.bbl", "sub/a.b.blg"}),
        ("doc --output-directory sub --logfile y/l -O y/x", {"sub/x", "sub/l.blg"}),
        ("a.b --input-directory sub", {"a.b.bbl", "a.b.blg"}),
        ("doc --convert-control", {"doc.bbl", "doc.blg", "doc.bcf.html"}),
        ("doc -W --noremove-tmp-dir --show-tmp-dir --mssplit=_", {"doc.bbl", "doc.blg"}),
    ],
)
def test_where_things_are_written(project, arguments, written):
    project.write("sub/a.b.bcf", project.read("doc.bcf"))
    before = set(Path().rglob("*"))
    assert project.run(*arguments.split()).status == 0
    assert {path.as_posix() for path in set(Path().rglob("*")) - before} == written


def test_the_output_can_go_to_standard_output(project):
    assert project.run("-O", "-", "--onlylog", "doc").screen == project.bbl()


def test_the_log_opens_as_bibers_does_and_replaces_the_last(project):
    project.write("doc.blg", "stale\n" * 1000)
    project.write("my.conf", "<config/>")
    screen = project.run("-g", "my.conf", "doc").screen.splitlines()
    log = [line.partition("> ")[2] for line in project.read("doc.blg").splitlines()]
    assert screen[0].startswith("INFO - This is Biber 2.21 ")
    assert screen[1:3] == ["INFO - Config file is 'my.conf'", "INFO - Logfile is 'doc.blg'"]
    assert re.fullmatch(r"INFO - === \w{3} \w{3} [ \d]\d, \d{4}, \d\d:\d\d:\d\d", log.pop(3))
    assert log == screen


@pytest.mark.parametrize(
    ("options", "on_screen", "in_file"),
    [
        ("", "INFO WARN ERROR", "INFO WARN ERROR"),
        ("-q", "ERROR", "ERROR"),
        ("-q -q", "", ""),
        ("--onlylog", "", "INFO WARN ERROR"),
        ("--debug", "INFO WARN ERROR", "DEBUG INFO WARN ERROR"),
        ("--trace -q", "ERROR", "TRACE DEBUG INFO WARN ERROR"),
    ],
)
def test_levels(project, options, on_screen, in_file):
    project.cite("one", "absent")
    outcome = project.run("--strict", *options.split(), "doc")
    assert outcome.status == 2
    assert levels(outcome.screen) == set(on_screen.split())
    assert levels(project.read("doc.blg")) == set(in_file.split())


def test_the_configuration_file_can_steer_the_log(project):
    project.write("biber.conf", "<config><onlylog>1</onlylog><logfile>x</logfile></config>")
    assert project.run("doc") == (0, "", "")
    assert "Config file is" in project.read("x.blg")


@pytest.mark.parametrize("fault", ["<mincrossrefs>x</mincrossrefs>", "<nosort></config>"])
def test_a_mistake_in_the_configuration_is_logged_with_its_line(project, fault):
    project.write("my.conf", f"<config>\n{fault}</config>")
    assert project.run("-g", "my.conf", "doc").status == 2
    assert re.search(r"> ERROR - .* \(my\.conf:2\)$", project.read("doc.blg"), re.MULTILINE)


def test_strict_writes_the_output_and_fails_on_a_warning(project):
    assert project.run("--strict", "doc").status == 0
    project.cite("one", "absent")
    assert project.run("doc").status == 0
    assert project.run("--strict", "-O", "strict.bbl", "doc").status == 2
    assert project.read("strict.bbl") == project.read("doc.bbl")


def test_json_names_the_rule_that_silences_a_warning(project):
    project.write("my.conf", "<config>\n<colour>red</colour></config>")
    screen = project.run("--log-format=json", "-g", "my.conf", "doc").screen
    (warning,) = [e for e in map(json.loads, screen.splitlines()) if e["level"] == "WARN"]
    assert (warning["file"], warning["line"]) == ("my.conf", 2)
    assert f"> WARN - {warning['message']} (my.conf:2)" in project.read("doc.blg")
    muted = project.run("--disable-rule", warning["rule"], "--strict", "-g", "my.conf", "doc")
    assert (muted.status, levels(muted.screen)) == (0, {"INFO"})


def test_failed_validation_stops_the_run_unless_told_to_carry_on(project):
    assert "'doc.bcf' validates" in project.run("--validate-control", "-O", "x", "doc").screen
    project.edit_control("<bcf:section ", '<bcf:section colour="red" ')
    assert project.run("--validate-control", "doc").status == 2
    assert not Path("doc.bbl").exists()
    assert project.run("--validate-control", "--nodieonerror", "doc").status == 2
    assert Path("doc.bbl").exists()


def test_validating_the_configuration_makes_an_unknown_setting_an_error(project):
    project.write("biber.conf", "<config><sortcas>0</sortcas></config>")
    assert project.run("doc").status == 0
    outcome = project.run("--validate-config", "doc")
    assert outcome.status == 2
    assert "did you mean 'sortcase'" in outcome.screen


def test_a_crash_is_an_error_line(project, monkeypatch):
    async def crash(files, options, report):
        report.warn("odd", "Held back")
        try:
            raise KeyError("lost")
        except KeyError as error:
            raise ExceptionGroup("tasks", [error, BiberstreamError("known", "Known")]) from None

    monkeypatch.setattr(runner, "run_document", crash)
    status, screen, stderr = project.run("--debug", "doc")
    assert (status, stderr) == (2, "")
    crashed, *rest = screen.splitlines()[-5:]
    assert crashed.startswith("ERROR - Internal error: KeyError: 'lost'")
    assert rest == ["ERROR - Known", "WARN - Held back", "INFO - WARNINGS: 1", "INFO - ERRORS: 2"]
    assert "> DEBUG - Traceback" in project.read("doc.blg")


def test_paths_may_have_spaces_and_accents(project):
    shutil.copy("doc.bcf", "ma thèse.bcf")
    assert project.run("ma thèse").status == 0
    assert "Reading 'ma thèse.bcf'" in project.read("ma thèse.blg")


def test_each_of_several_failures_is_logged(project, monkeypatch):
    async def fail(*arguments):
        raise ExceptionGroup("", [MemoryError(), KeyError("x")])

    monkeypatch.setattr(runner, "run_document", fail)
    status, screen, _ = project.run("--debug", "doc")
    assert (status, "ERROR - Out of memory" in screen) == (2, True)
    assert "ERROR - Internal error: KeyError: 'x'" in screen
    assert "DEBUG - KeyError: 'x'" in project.read("doc.blg")
