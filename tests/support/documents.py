"""Make documents with real LaTeX, run the pipeline on them, and read the .bbl that results."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import anyio
import pytest

from biberstream.run.runner import run_document
from biberstream.stream.base.diagnostics import Level, Reporter
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.settings.options import Options

# LaTeX takes a hundred times as long as the code under test, so its control files are kept.
CONTROL_FILES = Path(__file__).resolve().parents[2] / "build" / "control-files"
CITE_ALL = r"\nocite{*}\printbibliography"


def latex_source(options="", preamble="", body=CITE_ALL, resources=("refs.bib",)):
    added = "".join(rf"\addbibresource{{{name}}}" for name in resources)
    return (
        f"\\documentclass{{article}}\n\\usepackage[{options}]{{biblatex}}\n{preamble}\n{added}\n"
        f"\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )


@cache
def _biblatex_fingerprint():
    """That of the installed biblatex or, without TeX, of the one that wrote the kept files."""
    kept = CONTROL_FILES / "biblatex.sty"
    if not shutil.which("kpsewhich"):
        return kept.read_bytes() if kept.exists() else b""
    found = subprocess.run(
        ["kpsewhich", "biblatex.sty"], capture_output=True, text=True, check=True
    )
    CONTROL_FILES.mkdir(parents=True, exist_ok=True)
    package = Path(found.stdout.strip()).read_bytes()
    write_atomically(kept, [package])
    return package


def control_file(source):
    """The control file that biblatex writes for a LaTeX source. Skips the test if it cannot."""
    kept = CONTROL_FILES / hashlib.sha256(_biblatex_fingerprint() + source.encode()).hexdigest()
    if not kept.exists():
        if not shutil.which("pdflatex"):
            pytest.skip("needs TeX, or the control files of a run that had it")
        with tempfile.TemporaryDirectory(dir=CONTROL_FILES) as scratch:
            Path(scratch, "doc.tex").write_text(source, encoding="utf-8")
            command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "doc.tex"]
            done = subprocess.run(command, cwd=scratch, capture_output=True, check=False)
            assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
            Path(scratch, "doc.bcf").replace(kept)
    return kept.read_text(encoding="utf-8")


def make_document(folder, bib=None, *, version=None, **latex):
    """Write doc.tex, doc.bcf and refs.bib. `version` relabels the control file."""
    source = latex_source(**latex)
    control = control_file(source)
    if version:
        control = re.sub(r'(controlfile version=")[\d.]+', rf"\g<1>{version}", control)
        # From 3.11 on, the name of a list has a sixth part: its name hash template.
        five_parts = r'(?m)^( *name="(?:[^/"]*/){4}[^/"]*)(?:/global)?"'
        sixth = "/global" if [*map(int, version.split("."))] >= [3, 11] else ""
        control = re.sub(five_parts, rf'\1{sixth}"', control)
    (folder / "doc.tex").write_text(source, encoding="utf-8")
    (folder / "doc.bcf").write_text(control, encoding="utf-8")
    if bib is not None:
        (folder / "refs.bib").write_text(bib, encoding="utf-8")
    return folder / "doc.bcf"


def build(folder, bib=None, *, flags=None, version="3.11", **latex):
    """Make a document and process it. `flags` are biberstream's options, by attribute name."""
    control = make_document(folder, bib, version=version, **latex)
    report = Reporter()
    anyio.run(run_document, [os.fspath(control)], Options(**flags or {}), report)
    return Bbl(control.with_suffix(".bbl").read_text(encoding="utf-8"), report.diagnostics)


@dataclass
class Bbl:
    text: str
    diagnostics: list = ()

    @property
    def keys(self):
        return re.findall(r"\\entry\{(.*?)\}\{", self.text)

    @property
    def problems(self):
        return [d for d in self.diagnostics if d.level >= Level.WARN]

    @property
    def rules(self):
        return [problem.rule for problem in self.problems]

    def __getitem__(self, key):
        found = re.search(rf"(?s)\\entry\{{{re.escape(key)}\}}.*?\\endentry", self.text)
        assert found, f"no entry {key} among {self.keys}"
        return BblEntry(found[0])

    def column(self, name):
        """One field of every entry, by key."""
        return {key: self[key].field(name) for key in self.keys}

    def lists(self):
        """Each data list, by name."""
        found = re.findall(r"(?s)\\datalist\[\w+\]\{(.*?)\}\n(.*?)\\enddatalist", self.text)
        return {name: Bbl(text) for name, text in found}

    def sections(self):
        found = re.findall(r"(?s)\\refsection\{(\d+)\}(.*?)\\endrefsection", self.text)
        return {int(number): Bbl(text) for number, text in found}


@dataclass
class BblEntry:
    text: str

    @property
    def type(self):
        return re.match(r"\\entry\{.*?\}\{(.*?)\}", self.text)[1]

    @property
    def options(self):
        return re.match(r"\\entry\{.*?\}\{.*?\}\{(.*?)\}", self.text)[1]

    def field(self, name):
        found = re.search(rf"(?m)^ *\\(?:field|strng)\{{{name}\}}\{{(.*)\}}$", self.text)
        return found and found[1]

    def verbatim(self, name):
        found = re.search(rf"\\verb\{{{name}\}}\n *\\verb (.*)", self.text)
        return found and found[1]

    def flag(self, name):
        return rf"\true{{{name}}}" in self.text

    def items(self, name):
        found = re.search(rf"(?s)\\list\{{{name}\}}\{{\d+\}}\{{%\n(.*?)\n      \}}", self.text)
        return re.findall(r"(?m)^ *\{(.*)\}%$", found[1]) if found else []

    def names(self, field="author"):
        """Each name as a dict of its parts and options."""
        found = re.search(rf"(?s)\\name\{{{field}\}}.*?%\n(.*?)\n      \}}\n", self.text)
        return [
            dict(option.split("=") for option in options.split(",") if option)
            | {k: v or n for k, v, n in re.findall(r"(?m)^ *(\w+)=(?:\{(.*)\}|(\d)),?$", parts)}
            for options, parts in re.findall(
                r"(?ms)^ {8}\{\{(.*?)\}\{%\n(.*?)\}\}%$", found[1] if found else ""
            )
        ]

    def unique_list(self, field="author"):
        found = re.search(rf"\\name\{{{field}\}}\{{\d+\}}\{{ul=(\d+)", self.text)
        return found and int(found[1])
