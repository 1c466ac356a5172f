"""JSON and `--strict` in every mode, the nearest keys, and formats that other packages add."""

import json
import re
import signal
import sys
from pathlib import Path

import pytest

MODES = ["doc", "--tool refs.bib", "--check refs.bib", "--format refs.bib", "--extract doc"]
PRINTING = ["--format --diff refs.bib", "--explain one doc"]


@pytest.mark.parametrize("mode", MODES + PRINTING)
def test_standard_output_is_all_json(project, mode):
    lines = project.run("--log-format=json", *mode.split()).screen.splitlines()
    members = {tuple(json.loads(line)) for line in lines}
    place = ("column", "end_line", "end_column")
    assert members == {("level", "rule", "message", "file", "line", "key", *place, "fixable")}


@pytest.mark.parametrize("mode", [*MODES, "--explain one doc"])
def test_strict_fails_on_a_warning_unless_its_rule_is_off(project, mode):
    assert project.run("--strict", *mode.split()).status == 0
    project.write("biber.conf", "<config><colour>red</colour></config>")
    assert project.run("--strict", *mode.split()).status == 2
    assert project.run("--strict", "--disable-rule=unknown-setting", *mode.split()).status == 0


def test_a_mistyped_key_gets_the_nearest_on_bibers_line(project):
    project.write("refs.bib", "@misc{knuth84, ids = {texbook}}")
    project.cite("knuht84", "texbok", "lamport")
    lines = [line for line in project.run("doc").screen.splitlines() if line.startswith("WARN")]
    start = "WARN - I didn't find a database entry for"
    assert lines == [
        f"""{start} 'knuht84' (section 0) - did you mean "knuth84"?""",
        f"""{start} 'texbok' (section 0) - did you mean "texbook"?""",
        f"{start} 'lamport' (section 0)",
    ]
    assert re.search("entry for '(.*)'", lines[0])[1] == "knuht84"


def test_a_control_file_can_ask_for_debugging(project):
    project.run("doc")
    assert "> DEBUG - " not in project.read("doc.blg")
    control = re.sub(r"(debug</bcf:key>\s*<bcf:value>)0", r"\g<1>1", project.read("doc.bcf"))
    project.write("doc.bcf", control)
    assert "DEBUG" not in project.run("doc").screen
    assert "> DEBUG - " in project.read("doc.blg")


SIGNAL_WHILE_WRITING = """
import os, signal, threading, time
from biberstream.__main__ import main

def replace(*paths, original=os.replace):
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(0.05)
    original(*paths)

os.replace = replace
if {with_thread}:
    threading.Thread(target=time.sleep, args=[60], daemon=True).start()
main()
"""


@pytest.mark.parametrize("with_thread", [False, True])
@pytest.mark.posix
def test_a_signal_waits_until_the_output_is_in_place(project, with_thread):
    project.command = [sys.executable, "-c", SIGNAL_WHILE_WRITING.format(with_thread=with_thread)]
    assert project.spawn("doc").returncode == -signal.SIGTERM
    assert r"\entry{one}" in project.read("doc.bbl")
    assert list(Path().glob(".*.tmp")) == []


PLUGIN = """
from biberstream import Entry

def read(text):
    return [Entry(key, "misc") for key in text.split()]

def write(entries):
    return " ".join(entry.key for entry in entries)
"""


def test_other_packages_add_formats(project, monkeypatch, tmp_path):
    project.write("key_lists.py", PLUGIN)
    project.write("key_lists-1.dist-info/METADATA", "Name: key-lists\nVersion: 1\n")
    project.write(
        "key_lists-1.dist-info/entry_points.txt",
        "[biberstream.parsers]\nkeys = key_lists:read\n[biberstream.sinks]\nkeys = key_lists:write",
    )
    monkeypatch.syspath_prepend(tmp_path)
    project.write("a.txt", "x\ny")
    assert project.run("--tool", "--input-format=keys", "--output-format=keys", "a.txt").status == 0
    assert project.read("a_bibertool.keys") == "x y"
    assert project.run("--output-format=keys", "doc").status == 0
    assert project.read("doc_biber.keys") == "one"
    for option in ("--input-format", "--output-format"):
        status, _, complaint = project.run("--tool", option, "kyes", "a.txt")
        assert status == 2
        assert re.search(f"Invalid value 'kyes' for {option}: expected one of .*keys", complaint)
