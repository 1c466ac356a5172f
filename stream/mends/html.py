"""HTML in a value, bare or with the escapes that an export has put on top: `{\\&}amp;`."""

import re
from collections.abc import Iterator
from html import unescape
from html.entities import html5

from biberstream.stream.tex.prose import find_in_prose, replace_in_prose, splice
from biberstream.stream.tex.tags import TAG_COMMANDS
from biberstream.stream.tex.text import compose, escape_plain

ENTITY = re.compile(
    r"""(?: \{\\&\} | \\?& ) (?:amp;)*
        (?: (?P<name> [A-Za-z][A-Za-z0-9]{1,31} )
          | (?: \{\\\#\} | \\?\# ) (?P<number> [0-9]{1,7} | [xX][0-9a-fA-F]{1,6} ) )
        (?: ; | (?<=&[lg]t) (?=\s) )""",
    re.VERBOSE,
)
_SPELLINGS = {
    "\N{NO-BREAK SPACE}": "~",
    "\N{SOFT HYPHEN}": r"\-",
    "\N{THIN SPACE}": r"\,",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}

_PUBLISHERS_TAGS = {"italic": "i", "bold": "b", "inf": "sub", "scp": "sc"}
_COMMANDS = {
    **TAG_COMMANDS,
    **{tag: TAG_COMMANDS[usual] for tag, usual in _PUBLISHERS_TAGS.items()},
    **dict.fromkeys(("tt", "code"), r"\texttt"),
}
_BLOCKS = ("p", "br", "div", "sec", "title", "h1", "h2", "h3", "h4")
_BREAK = "\0"
_WITHOUT_EFFECT = ("span", "u", "xref")


def _bracket(sign: str, name: str) -> str:
    return rf"(?:\{{(?:\\{name}|{sign})\}}|\${sign}\$|(?:\\{name}|{sign})(?:\{{\}})?)"


_TAG = re.compile(
    rf"""(?: {_bracket("<", "textless")} | \\textless\s ) (?P<closes>/)? (?:jats:)?
        (?P<name> {"|".join((*_COMMANDS, *_BLOCKS, *_WITHOUT_EFFECT))} )
        (?P<attributes> (?: \s [\w:-]+ = "[^"<>{{}}]*" )*+ ) (?: \s? (?P<empty>/) )?
        {_bracket(">", "textgreater")}""",
    re.VERBOSE | re.IGNORECASE,
)


def meaning_of(entity: re.Match[str]) -> str | None:
    if entity["name"]:
        return html5.get(entity["name"] + ";")
    return unescape(f"&#{entity['number']};")


def decode_entities(text: str) -> str:
    return replace_in_prose(ENTITY, _spell, text) if ";" in text else text


def _spell(entity: re.Match[str]) -> str:
    meaning = meaning_of(entity)
    if meaning is None:
        return re.sub("^(.*?&}?)(?:amp;)+", r"\1", entity[0])
    if meaning in _SPELLINGS:
        return _SPELLINGS[meaning]
    if meaning.isspace():
        return " "
    is_text = meaning and meaning.isprintable() and meaning != "\N{REPLACEMENT CHARACTER}"
    return escape_plain(compose(meaning)) if is_text else entity[0]


def convert_tags(text: str) -> str:
    """Turn pairs of tags into commands. Most tags without a partner are text: `a<b>c`."""
    if ("<" not in text and "textless" not in text) or _BREAK in text:
        return text
    blocks = splice(text, sorted(_replacements(text))).split(_BREAK)
    return " ".join(filter(None, map(str.strip, blocks))) if blocks[1:] else blocks[0]


def _replacements(text: str) -> Iterator[tuple[int, int, str]]:
    """Say what becomes of each tag."""
    opened: dict[tuple[str, int], list[re.Match[str]]] = {}
    groups = _Groups(text)
    for tag in find_in_prose(_TAG, text):
        name = tag["name"].lower()
        partners = opened.setdefault((name, groups.around(tag.start())), [])
        if name in ("p", "br") or (name in _BLOCKS and tag["empty"]):
            yield *tag.span(), _BREAK
        elif not tag["closes"]:
            partners.append(tag)
        elif partners:
            partner = partners.pop()
            opening, closing = (_BREAK, _BREAK) if name in _BLOCKS else _commands_for(partner)
            yield *partner.span(), opening
            yield *tag.span(), closing


def _commands_for(tag: re.Match[str]) -> tuple[str, str]:
    attributes = tag["attributes"]
    if command := _COMMANDS.get("sc" if "small-caps" in attributes else tag["name"].lower()):
        return command + "{", "}"
    return ("{", "}") if "nocase" in attributes else ("", "")


class _Groups:
    """Walks forward through the braces of a text. A pair of tags must lie in one group."""

    def __init__(self, text: str) -> None:
        self._braces = [*re.finditer("[{}]", text)][::-1]
        self._open: list[int] = []

    def around(self, offset: int) -> int:
        """Give the start of the innermost group at an offset, or -1."""
        while self._braces and self._braces[-1].start() < offset:
            brace = self._braces.pop()
            if brace[0] == "{":
                self._open.append(brace.start())
            elif self._open:
                self._open.pop()
        return self._open[-1] if self._open else -1
