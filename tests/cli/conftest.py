"""A document in a folder of its own, and ways to run the command on it."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from support.documents import make_document

from biberstream.cli.command import run

DATABASE = "@book{one, author = {Ann Author}, title = {First}, date = {2001}}\n"


class Outcome(NamedTuple):
    status: int
    screen: str
    stderr: str


class Project:
    """The working directory, holding `doc.bcf`, which cites all of `refs.bib`."""

    def __init__(self, capture):
        self._capture = capture
        self.command = [sys.executable, "-m", "biberstream"]

    def write(self, name, text, encoding="utf-8"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding)

    def read(self, name, encoding="utf-8"):
        return Path(name).read_text(encoding)

    def edit_control(self, old, new):
        control = self.read("doc.bcf")
        assert old in control
        self.write("doc.bcf", control.replace(old, new))

    def cite(self, *keys):
        citations = '</bcf:citekey><bcf:citekey order="2">'.join(keys)
        self.edit_control(">*</bcf:citekey>", f">{citations}</bcf:citekey>")

    def run(self, *arguments):
        """Run in this process, which is quicker."""
        return Outcome(run(arguments), *self._capture.readouterr())

    def spawn(self, *arguments, **how):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | how
        return subprocess.run([*self.command, *arguments], check=False, timeout=60, **streams)

    def bbl(self, *options):
        outcome = self.run(*options, "doc")
        assert outcome.status == 0, outcome
        return Path("doc.bbl").read_text("utf-8", "backslashreplace")


@pytest.fixture
def project(tmp_path, monkeypatch, capsys):
    make_document(tmp_path, DATABASE)
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    return Project(capsys)
