"""HTML entities in TeX, bare or with the escapes that an export has put on top: `{\\&}amp;`."""

import re
from html import unescape
from html.entities import html5

from biberstream.stream.text.tex.prose import find_in_running_text, splice
from biberstream.stream.text.tex.text import compose, escape_plain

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
# What pdfLaTeX prints beyond ASCII when no package is loaded.
_ALWAYS_PRINTABLE = re.compile(
    "[ -~¡£§©®°±µ¶·¿À-ÏÑ-Ýß-ïñ-ýÿ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİ-ķĹ-ľŁ-ňŌ-ťŨ-űŴ-ž–—‘’“”†‡•…€™]+"
)


def meaning_of(entity: re.Match[str]) -> str | None:
    if entity["name"]:
        return html5.get(entity["name"] + ";")
    return unescape(f"&#{entity['number']};")


def decode_entities(text: str, *, for_any_document: bool = False) -> str:
    r"""`for_any_document` spares `\&alpha;`, which prints as it is, whereas `α` stops pdfLaTeX."""
    if "&" not in text:
        return text
    replacements = []
    for entity in find_in_running_text(ENTITY, text):
        spelled = _spell(entity)
        is_bare = entity[0].startswith("&")
        if is_bare or not for_any_document or _ALWAYS_PRINTABLE.fullmatch(spelled):
            replacements.append((*entity.span(), spelled))
    return splice(text, replacements)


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
