"""From the user's side: real latexmk and pdflatex, and biber itself as the reference."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = shlex.join([sys.executable, "-m", "biberstream"])


def text_after_latexmk(folder):
    command = ["latexmk", "-pdf", "-interaction=nonstopmode", "-outdir=out", "demo.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-3000:]
    text = subprocess.check_output(["pdftotext", folder / "out" / "demo.pdf", "-"], text=True)
    return " ".join(text.split())


@pytest.mark.needs("latexmk", "pdftotext")
def test_latexmk_typesets_the_bibliography_and_follows_an_edit(tmp_path):
    for name in ("demo.tex", "demo.bib"):
        shutil.copy(ROOT / "demo" / name, tmp_path)
    (tmp_path / "latexmkrc").write_text(f"$biber = q[{COMMAND} %O %S];")

    text = text_after_latexmk(tmp_path)
    assert "Knuth (1984b) describes the program, and Knuth (1984a)" in text
    assert "Liang, Franklin Mark (Aug. 1983)" in text
    assert "biberstream" in (tmp_path / "out" / "demo.blg").read_text()

    database = tmp_path / "demo.bib"
    database.write_text(database.read_text().replace("date      = {1984}", "date = {1986}"))
    assert "Knuth (1986) describes the program, and Knuth (1984)" in text_after_latexmk(tmp_path)


@pytest.mark.needs("pdflatex", "biber")
def test_the_demo_agrees_with_the_installed_biber():
    command = [
        sys.executable,
        ROOT / "scripts/compare",
        "--command",
        COMMAND,
        ROOT / "demo/demo.tex",
    ]
    assert subprocess.check_output(command, text=True) == "1 same\n"


def test_the_shipped_control_file_runs(tmp_path):
    command = [*shlex.split(COMMAND), "--output-directory", tmp_path, ROOT / "demo/demo.bcf"]
    subprocess.run(command, check=True, capture_output=True)
    assert (tmp_path / "demo.bbl").read_text().count(r"\entry{") == 5
