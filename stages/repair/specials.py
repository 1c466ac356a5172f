"""Characters that lack the backslash that TeX needs, or have one where TeX does not read them."""

import re

from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex.entities import ENTITY, meaning_of
from biberstream.stream.text.tex.prose import bare_specials, replace_in_prose, splice

_PRICE = re.compile(r"\$ ?\d[\d.,]*+(?![\\^_=])")
_SUPERSCRIPT = re.compile(r"\{\^([^\W_]+)\}")
_CONTROL = re.compile(f"[{CONTROLS}]+")
_CONTROL_BESIDE_SPACE = re.compile(rf"(?<!\S)[{CONTROLS}]++|(?<![{CONTROLS}])[{CONTROLS}]++(?!\S)")
# TeX's authors end a line with `%`, or begin one with it, to hide what follows.
_COMMENT_SIGN = re.compile(r"(?<=\n)[ \t]*+%++|(?<![\d%])(?<!\d )%++(?=[ \t]*+[\r\n])")
_SUBSCRIPT = re.compile(r"(?:\\(?!text)[A-Za-z]++|\^\w|\^\{\w*+\})_|_(?=\{|\w\^)")
_NAMED = {
    "textunderscore": "_",
    "textasciitilde": "~",
    "texttildelow": "~",
    "textless": "<",
    "textgreater": ">",
}
_ESCAPE = rf"\\+(?:[_%&#$]|~(?:\{{\}})?|(?:{'|'.join(_NAMED)})(?:\{{\}}| )?)|\$\\(?:sim|_)\$"
_ADDRESS_ESCAPE = re.compile(rf"\{{(?:{_ESCAPE})\}}|(?<!\\){_ESCAPE}")
_URL_COMMAND = re.compile(r"\\url\{([^{}]*)\}")
_LINE_BREAK = re.compile(r"(?<! ) *+(?:(?:\$\\backslash\$|\{\\backslash\}|\\)[rn](?![a-z]) *)+")


def escape_specials(text: str, wanted: str = "%&#_$", *, spares_comments: bool = False) -> str:
    """Escape what is plainly text. A `_` or `$` stays if it may be part of a faulty formula."""
    offsets = bare_specials(text)
    if not offsets:
        return text
    dollars = [offset for offset in offsets if text[offset] == "$"]
    if not all(_PRICE.match(text, offset) for offset in dollars):
        wanted = wanted.replace("$", "").replace("_", "")
    spared = {found.end() - 1 for found in _SUBSCRIPT.finditer(text)}
    if spares_comments:
        spared.update(at for found in _COMMENT_SIGN.finditer(text) for at in range(*found.span()))
    plain = (at for at in offsets if text[at] in wanted and at not in spared)
    return splice(text, ((at, at, "\\") for at in plain))


def spell_out_superscripts(text: str) -> str:
    """Write `{^3}`, which lacks its dollars, as a superscript in text."""
    return replace_in_prose(
        _SUPERSCRIPT, lambda found: rf"{{\textsuperscript{{{found[1]}}}}}", text
    )


def blank_control_characters(text: str) -> str:
    return _CONTROL.sub(" ", text)


def drop_loose_control_characters(text: str) -> str:
    """One within a word marks where a PDF file had a ligature or a sign, and stays."""
    return _CONTROL_BESIDE_SPACE.sub("", text)


def unescape_address(text: str) -> str:
    """Give a URL or a DOI as a browser needs it."""
    if wrapped := _URL_COMMAND.fullmatch(text):
        text = wrapped[1]
    return ENTITY.sub(_entity_in_address, _ADDRESS_ESCAPE.sub(_unescaped, text))


def _unescaped(escape: re.Match[str]) -> str:
    name = escape[0].strip("\\{} ")
    return {**_NAMED, r"$\sim$": "~", r"$\_$": "_"}.get(name, name)


def _entity_in_address(entity: re.Match[str]) -> str:
    # In a query, `&copy;` may well be a parameter.
    meaning = meaning_of(entity)
    return meaning if meaning in ("&", "<", ">") else entity[0]


def separate_numbers(text: str) -> str:
    r"""Put a comma for the `\r` that Mendeley writes between two ISBNs or ISSNs."""
    return ", ".join(filter(None, _LINE_BREAK.split(text)))
