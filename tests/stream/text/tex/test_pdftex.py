"""What pdfLaTeX prints and how the rest is spelled, with pdflatex itself as the judge."""

import re
import subprocess
import unicodedata

import pytest

from biberstream.stream.text.tex import pdftex

T1 = r"\usepackage[T1]{fontenc}\usepackage{lmodern}"
BLOCKS = ((0x80, 0x400), (0x1D00, 0x2300), (0x2600, 0x2680), (0x27E0, 0x2800), (0xFB00, 0xFB07))
CHARACTERS = [
    character
    for block in (*BLOCKS, (0x2A7D, 0x2A7F), (0xFF01, 0xFF5F))
    for character in map(chr, range(*block))
    if unicodedata.category(character) != "Cn"
]


def rejected(folder, preamble, texts):
    """Return the texts for which pdflatex reports an error or a missing glyph."""
    body = "".join(f"\\typeout{{@@{n}}}a{text}b\\par\n" for n, text in enumerate(texts))
    document = f"\\documentclass{{article}}{preamble}\\begin{{document}}\n{body}\\end{{document}}"
    (folder / "doc.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=batchmode", "-draftmode", "doc"]
    subprocess.run(command, cwd=folder, capture_output=True, check=False)
    reports = (folder / "doc.log").read_text("latin-1").split("\n@@")[1:]
    pairs = zip(texts, reports, strict=True)
    return {text for text, report in pairs if re.search("\n!|Missing character", report)}


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize("preamble", ["", T1, r"\usepackage[english]{babel}\usepackage{hyperref}"])
def test_what_counts_as_printable_is_printed(tmp_path, preamble):
    failed = rejected(tmp_path, preamble, CHARACTERS)
    declared = pdftex.declared_characters(str(tmp_path / "doc.bcf"))
    printable = {each for each in CHARACTERS if pdftex.is_printable(each) or each in declared}
    assert printable.isdisjoint(failed)
    # A later LaTeX knows more characters, so only the difference that T1 makes is exact.
    assert failed & set(pdftex.T1_CHARACTERS) == set(pdftex.T1_CHARACTERS) - declared


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize("preamble", ["", T1])
def test_every_spelling_is_printed_in_text_and_in_a_formula(tmp_path, preamble):
    spellings = {spelled for each in CHARACTERS if (spelled := pdftex.spell(each))}
    texts = sorted(each for each in spellings if preamble or not pdftex.needs_t1(each))
    assert len(texts) > 800
    assert all(map(str.isascii, texts))
    assert not rejected(
        tmp_path, preamble, [*texts, *(f"$x{pdftex.in_formula(t)}$" for t in texts)]
    )


@pytest.mark.parametrize(
    ("character", "is_printable", "with_t1", "spelled"),
    [
        ("ü", True, True, r"{\"u}"),
        ("í", True, True, r"{\'{\i}}"),
        ("ș", True, True, r"{\textcommabelow{s}}"),
        ("ḍ", True, True, r"{\d{d}}"),
        ("ﬁ", True, True, "fi"),
        ("‐", True, True, "-"),
        ("²", True, True, r"{{\textsuperscript{2}}}"),
        ("→", True, True, r"{$\rightarrow$}"),
        ("˜", True, True, r"{\~{}}"),
        ("ę", False, True, r"{\k{e}}"),
        ("«", False, True, r"{\guillemotleft}"),
        ("α", False, False, r"{$\alpha$}"),
        ("−", False, False, "{$-$}"),
        ("ế", False, False, r"{\ensuremath{\acute{\mbox{\^e}}}}"),
        ("ℝ", False, False, r"{$\mathbf{R}$}"),
        ("x\u20d7", False, False, r"{$\vec{x}$}"),
        ("ệ", False, False, r"{\d{\^e}}"),
        ("₂", False, False, r"{{\textsubscript{2}}}"),
        ("％", False, False, r"\%"),
        ("\N{THIN SPACE}", False, False, r"{\,}"),
        ("\N{ZERO WIDTH SPACE}", False, False, ""),
        ("\x02", False, False, ""),
        ("\x92", False, False, ""),
        ("ở", False, False, None),
        ("Ħ", False, False, None),
        ("ж", False, False, None),
    ],
)
def test_the_verdict_on_a_character(character, is_printable, with_t1, spelled):
    assert pdftex.is_printable(character) is is_printable
    assert pdftex.is_printable(character, with_t1=True) is with_t1
    assert pdftex.spell(character) == spelled


def test_the_nearest_spelling_drops_only_the_marks_that_latex_lacks():
    assert [pdftex.spell_nearest(each) for each in "ởớж"] == ["{o}", r"{\'o}", None]


@pytest.mark.needs("pdflatex")
def test_the_log_names_what_a_document_declares(tmp_path):
    preamble = r"\DeclareFontEncoding{OT2}{}{}\DeclareUnicodeCharacter{2212}{-}"
    rejected(tmp_path, preamble, ["x"])
    declared = pdftex.declared_characters(str(tmp_path / "doc.bcf"))
    assert {"−", "ж"} <= declared
    assert "α" not in declared


@pytest.mark.parametrize(("engine", "padding"), [("pdfTeX", 74), ("XeTeX", 75)])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_only_the_lines_that_tex_broke_are_joined(tmp_path, engine, padding, end):
    lines = [f"This is {engine}", "x" * padding + "(./é", "t.sty)", "next"]
    (tmp_path / "doc.log").write_bytes(end.join(lines).encode())
    assert pdftex.read_log(str(tmp_path / "doc.aux")).endswith("x(./ét.sty)\nnext\n")
