"""Reads the user's collation options, which have the names of Perl's Unicode::Collate."""

from collections.abc import Mapping
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Reporter

_FALSE = frozenset({"", "0", "false", "undef"})

# The values that can be honoured, or `None` for a switch.
_SUPPORTED: dict[str, frozenset[str] | None] = {
    "level": frozenset("1234"),
    "variable": frozenset({"non-ignorable", "shifted", "blanked"}),
    "backwards": _FALSE | {"2"},
    "normalization": _FALSE
    | {"prenormalized", "nfd", "nfc", "nfkd", "nfkc", "d", "c", "kd", "kc", "fcd", "fcc"},
    "identical": None,
    "ignore_level2": None,
    # ICU always does what these three ask for.
    "highestFFFF": None,
    "minimalFFFE": None,
    "long_contraction": None,
    # Only when they are off.
    "katakana_before_hiragana": _FALSE,
    "hangul_terminator": _FALSE,
    # In biber too, `sortupper` and the locale take the place of these two.
    "upper_before_lower": None,
    "table": None,
}


class Comparison(NamedTuple):
    """Which differences between two strings count, whatever the alphabet."""

    level: int = 4
    """1 is for letters, 2 adds accents, 3 case, and 4 punctuation that was shifted."""
    variable: str = "non-ignorable"
    """Whether spaces, punctuation and symbols count as letters, last (`shifted`) or never."""
    upper_first: bool = False
    backward_accents: bool | None = None
    """`None` leaves this to the locale."""
    ignore_accents: bool = False
    fold_compatible: bool = False
    """Whether a ligature or a superscript equals its plain spelling."""
    identical: bool = False
    """Whether code points break the ties that remain."""


def read_options(options: Mapping[str, str], report: Reporter) -> Comparison:
    """Read the options that ICU can express, and warn of each of the others."""
    values: dict[str, str] = {}
    for written, text in options.items():
        name = "variable" if written == "alternate" else written
        value = text.strip(" '\"[]").lower()
        allowed = _SUPPORTED.get(name, frozenset())
        if name == "locale" or allowed is None or value in allowed:
            values[name] = value
        elif (name, value) == ("variable", "shift-trimmed"):
            values[name] = "shifted"
            _warn(report, written, text, "using 'shifted'")
        else:
            _warn(report, written, text, "ignoring it")
    return Comparison(
        level=int(values.get("level", 4)),
        variable=values.get("variable", "non-ignorable"),
        backward_accents=values["backwards"] == "2" if "backwards" in values else None,
        ignore_accents=values.get("ignore_level2", "") not in _FALSE,
        fold_compatible="k" in values.get("normalization", ""),
        identical=values.get("identical", "") not in _FALSE,
    )


def _warn(report: Reporter, name: str, value: str, remedy: str) -> None:
    message = f"ICU cannot express the collation option '{name}={value}', {remedy}"
    report.warn("collation-option", message)
