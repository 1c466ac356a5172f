import json
import re

import pytest
import structlog
from hypothesis import given, settings
from hypothesis import strategies as st

from biberstream.cli.log import Blg, Channel, Json
from biberstream.cli.transcript import Transcript
from biberstream.stream.base.diagnostics import Diagnostic, Level, Location
from biberstream.stream.settings.options import Options


def rendered(channel, level, message, at=None, key=None):
    lines = []
    channel(lines.append, Level.INFO).show(Diagnostic(level, "some-rule", message, at, key))
    (line,) = lines
    return line


def test_a_problem_ends_with_its_place():
    line = rendered(Channel, Level.WARN, "Odd", Location("a.bib", 3))
    assert line == "WARN - Odd (a.bib:3)"


def test_a_line_that_names_a_dependency_ends_at_its_quote():
    line = rendered(Blg, Level.INFO, "Reading 'a.bcf'", Location("a.bcf"))
    assert re.fullmatch(r"\[\d+\] biberstream:0> INFO - Reading 'a\.bcf'", line)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("one\r\n   ERROR - two", "one ERROR - two"),
        ("\x1b[31mred\x00", r"\x1b[31mred\x00"),
        ("a> ERROR - b", r"a>\x20ERROR - b"),
        ("caf\udce9.bib", r"caf\xe9.bib"),
        ("Ünï\u00a0ç a > b", "Ünï\u00a0ç a > b"),
    ],
)
def test_users_text_stays_text(message, shown):
    assert rendered(Channel, Level.INFO, message) == f"INFO - {shown}"


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([">", " ", "ERROR", " - "]) | st.characters()).map("".join))
def test_no_message_forges_a_line_or_a_level(message):
    line = rendered(Blg, Level.INFO, message)
    assert len(line.encode().decode().splitlines()) == 1
    assert re.findall(r">\s(INFO|WARN|ERROR|FATAL)\s", line) == ["INFO"]


def test_json_has_the_fields_apart():
    line = rendered(Json, Level.ERROR, "Ö\nb", Location("\udce9.bib", 3, 7), "k")
    assert line.isascii() and "\n" not in line
    assert json.loads(line) == {
        "level": "ERROR",
        "rule": "some-rule",
        "message": "Ö\nb",
        "file": r"\xe9.bib",
        "line": 3,
        "key": "k",
        "column": 7,
        "end_line": None,
        "end_column": None,
        "fixable": False,
    }


def test_errors_come_at_once_and_warnings_at_the_end(capsys):
    transcript = Transcript(Options(disable_rule="muted"), None)
    report = transcript.report
    report.warn("a", "First")
    report.warn("muted", "Unwanted")
    report.debug("b", "Detail")
    report.error("muted", "Second")
    assert capsys.readouterr().out == "ERROR - Second\n"
    assert not transcript.close()
    lines = capsys.readouterr().out.splitlines()
    assert lines == ["WARN - First", "INFO - WARNINGS: 1", "INFO - ERRORS: 1"]


def test_a_host_programs_configuration_has_no_effect():
    with structlog.testing.capture_logs() as captured:
        assert rendered(Channel, Level.INFO, "Mine") == "INFO - Mine"
    assert captured == []
