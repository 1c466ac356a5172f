"""Between the TeX that fields hold and the plain text of web pages, tables and other programs."""

from biberstream.stream.text.tex import compose, escape_plain
from biberstream.stream.text.tex.plain import plain_text


def to_tex(text: str, /) -> str:
    r"""Give TeX that prints plain text as it is: `R&D` becomes `R\&D`."""
    return escape_plain(compose(text))


def from_tex(tex: str, /) -> str:
    """Give the text that a field prints, without braces and commands. Formulas stay TeX."""
    return plain_text(tex)
