"""Text that stops LaTeX as it is printed, though no character of it needs a backslash."""

import re
from collections.abc import Sequence

from biberstream.stream.model.entry import Entry
from biberstream.stream.text.tex.prose import find_in_prose
from biberstream.tools.check.findings import Findings
from biberstream.tools.check.specials import SELDOM_PRINTED, tex_fields

_MATH_ONLY = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau
    phi varphi chi psi omega Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega
    times pm leq geq approx sim infty circ rightarrow sqrt frac mathrm mathbf mathcal mathbb
"""
# `^^e9` is TeX's own way to write a character.
_MATH = re.compile(
    rf"(?<!\^)(?<!\\string)\^(?!\^)|\\(?:{'|'.join(_MATH_ONLY.split())})(?![A-Za-z])"
)
_ACCENTED_DOTLESS_I = re.compile("ı[\u0300-\u0314]")


def find_unprintable(entries: Sequence[Entry], findings: Findings) -> None:
    for entry, field, pieces in tex_fields(entries, findings):
        if field in SELDOM_PRINTED or not entry.raw_tex:
            continue
        if math := next((found for text in pieces for found in find_in_prose(_MATH, text)), None):
            problem = (
                f"{math[0]} in field '{field}' will stop LaTeX; put the formula between $ signs"
            )
            findings.add("bare-math", entry, problem, findings.locate(entry, field))
        if any(map(_ACCENTED_DOTLESS_I.search, pieces)):
            problem = f"an accent on \\i in field '{field}' will stop pdfLaTeX; put it on i"
            findings.add("dotless-i", entry, problem, findings.locate(entry, field))
