"""HTML tags and entities, as reference managers and publishers leave them in a value, as TeX."""

import re
from collections.abc import Iterable, Iterator, Mapping
from html import unescape
from html.entities import html5
from typing import NamedTuple

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import compose, escape_plain
from biberstream.stream.text.tex.prose import find_in_running_text, splice

_BIBLATEX = {
    "i": r"\mkbibemph{",
    "b": r"\mkbibbold{",
    "sub": r"\textsubscript{",
    "sup": r"\textsuperscript{",
    "sc": r"\textsc{",
    "tt": r"\texttt{",
}
"""What takes the place of an opening tag. A brace takes that of its partner."""
_LATEX = _BIBLATEX | {"i": r"\emph{", "b": r"\textbf{"}
"""The same in commands that every document has, whatever makes its bibliography."""
_SYNONYMS = {
    **dict.fromkeys(("em", "italic"), "i"),
    **dict.fromkeys(("strong", "bold"), "b"),
    "inf": "sub",
    "scp": "sc",
    "code": "tt",
}
_BLOCKS = ("p", "br", "div", "sec", "title", "h1", "h2", "h3", "h4")
_WITHOUT_EFFECT = ("span", "u", "xref")
_BREAK = "\0"
# Reference managers allow a few tags. Publishers use more, and exports put escapes on top.
_IN_RICH_TEXT = lazy_pattern(
    r"""(?P<bracket><) (?P<closes>/)? (?P<name> i|em|b|strong|sub|sup|sc|span )
        (?P<attributes> (?: [ ] \w+ = "[^"<>{}]*" )* ) >""",
    re.VERBOSE,
)
_BREAK_IN_RICH_TEXT = lazy_pattern(r"</?p>|<br ?/?>")
_ELLIPSIS = lazy_pattern(r"\s?(?:\.\.\.|…|\\l?dots(?:\{\})?)\s?")
_SENTENCE_GOES_ON = lazy_pattern(r",|\s[a-z]")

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
ALWAYS_PRINTABLE = re.compile(
    "[ -~¡£§©®°±µ¶·¿À-ÏÑ-Ýß-ïñ-ýÿ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİ-ķĹ-ľŁ-ňŌ-ťŨ-űŴ-ž–—‘’“”†‡•…€™]+"
)


def angle_bracket(sign: str, name: str) -> str:
    return rf"(?:\{{(?:\\{name}|{sign})\}}|\${sign}\$|(?:\\{name}|{sign})(?:\{{\}})?)"


_IN_TEX = lazy_pattern(
    rf"""(?P<bracket> {angle_bracket("<", "textless")} | \\textless\s ) (?P<closes>/)? (?:jats:)?
        (?P<name> {"|".join((*_BIBLATEX, *_SYNONYMS, *_BLOCKS, *_WITHOUT_EFFECT))} )
        (?P<attributes> (?: \s [\w:-]+ = "[^"<>{{}}]*" )*+ ) (?: \s? (?P<empty>/) )?
        {angle_bracket(">", "textgreater")}""",
    re.VERBOSE | re.IGNORECASE,
)


class _Pair(NamedTuple):
    opening: re.Match[str]
    closing: re.Match[str]


def strip_tags(text: str) -> str:
    return _IN_RICH_TEXT.sub("", text) if "<" in text else text


def convert_rich_text(text: str) -> str:
    """Convert the tags of a value in whose format they are markup, whatever stands around them."""
    if "<" not in text:
        return text
    text = " ".join(_BREAK_IN_RICH_TEXT.sub(" ", text).split())
    pairs = _pairs(text, _IN_RICH_TEXT.finditer(text))
    return splice(text, sorted(_commands(pairs, _BIBLATEX | {"span": "{"})))


def convert_stray_tags(text: str, *, for_any_document: bool = False) -> str:
    """Convert the tags in TeX that are plainly markup, unlike `a<b>c` and `the <p> element`."""
    if ("<" not in text and "textless" not in text) or _BREAK in text:
        return text
    tags = find_in_running_text(_IN_TEX, text)
    inline = _pairs(text, (tag for tag in tags if _name(tag) not in _BLOCKS))
    pairs = [pair for pair in inline if not _is_mentioned(pair)]
    breaks = _breaks(text, [tag for tag in tags if _name(tag) in _BLOCKS])
    replacements = [(*tag.span(), _BREAK) for tag in breaks]
    replacements += _commands(pairs, _LATEX if for_any_document else _BIBLATEX)
    if for_any_document:
        replacements += _case_guards(pairs)
    blocks = splice(text, sorted(replacements)).split(_BREAK)
    return " ".join(filter(None, map(str.strip, blocks))) if blocks[1:] else blocks[0]


def _name(tag: re.Match[str]) -> str:
    name = tag["name"].lower()
    return _SYNONYMS.get(name, name)


def _pairs(text: str, tags: Iterable[re.Match[str]]) -> Iterator[_Pair]:
    """Give the tags that have a partner, properly nested and in the same group of braces."""
    groups = _Groups(text)
    opened: dict[int, list[re.Match[str]]] = {}
    code: re.Match[str] | None = None
    for tag in tags:
        if code and tag["bracket"] != code["bracket"]:
            continue  # It was escaped to be shown: `<code>&lt;i&gt;</code>`.
        stack = opened.setdefault(groups.around(tag.start()), [])
        if _name(tag) == "tt":
            code = None if tag["closes"] else tag
        if not tag["closes"]:
            stack.append(tag)
        elif stack and stack[-1]["name"].lower() == tag["name"].lower():
            yield _Pair(stack.pop(), tag)


def _commands(
    pairs: Iterable[_Pair], commands: Mapping[str, str]
) -> Iterator[tuple[int, int, str]]:
    for opening, closing in pairs:
        attributes = opening["attributes"]
        name = "sc" if "small-caps" in attributes else _name(opening)
        command = commands.get(name, "{" if "nocase" in attributes else "")
        yield *opening.span(), command
        yield *closing.span(), "}" if command else ""


def _case_guards(pairs: list[_Pair]) -> Iterator[tuple[int, int, str]]:
    """BibTeX changes the case of a group that opens with a command, so put a brace between."""
    protected = {pair.opening.end() for pair in pairs if "nocase" in pair.opening["attributes"]}
    for opening, closing in pairs:
        start = opening.start()
        if start in protected or opening.string.endswith("{", 0, start):
            yield start, start, "{"
            yield closing.end(), closing.end(), "}"


def _is_mentioned(pair: _Pair) -> bool:
    """Whether the text is about the tags, as is `between <b> and </b>` or `write <b>...</b>`."""
    text, start, end = pair.opening.string, pair.opening.end(), pair.closing.start()
    stands_apart = _SENTENCE_GOES_ON.match(text, start) and text[end - 1].isspace()
    return bool(stands_apart or _ELLIPSIS.fullmatch(text, start, end))


def _breaks(text: str, tags: list[re.Match[str]]) -> set[re.Match[str]]:
    """Give the tags that part blocks. Exports cut texts, so a tag may have lost its partner."""
    pairs = list(_pairs(text, (tag for tag in tags if _name(tag) != "br" and not tag["empty"])))
    mentioned = {tag for pair in pairs if _is_mentioned(pair) for tag in pair}
    breaks = {tag for pair in pairs for tag in pair} - mentioned
    for run in _runs(text, [tag for tag in tags if tag not in mentioned]):
        start, end = run[0].start(), run[-1].end()
        ends_line = (_name(run[0]) == "br" or run[0]["closes"]) and _follows_word(text, start, end)
        opens_text = not start and len(run) > 1
        if (
            ends_line
            or opens_text
            or breaks.intersection(run)
            or _parts_sentences(text, start, end)
        ):
            breaks.update(run)
    return breaks


def _runs(text: str, tags: list[re.Match[str]]) -> list[list[re.Match[str]]]:
    """Put together the tags that have only spaces between them."""
    runs: list[list[re.Match[str]]] = []
    for tag in tags:
        if runs and not text[runs[-1][-1].end() : tag.start()].strip():
            runs[-1].append(tag)
        else:
            runs.append([tag])
    return runs


def _parts_sentences(text: str, start: int, end: int) -> bool:
    if not start:
        return bool(text[end : end + 1].strip(" \t\r\n,.:;"))
    before, after = text[max(start - 8, 0) : start].rstrip(), text[end : end + 8].lstrip()
    return before.endswith((".", "!", "?")) and not after[:1].islower()


def _follows_word(text: str, start: int, end: int) -> bool:
    before, after = text[start - 1 : start], text[end : end + 1]
    is_attached = before.isalnum() or before.endswith(tuple(".,:;)]}>"))
    return is_attached and not after.startswith(tuple(".,;)"))


class _Groups:
    """Walks forward through the braces of a text."""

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


def meaning_of(entity: re.Match[str]) -> str | None:
    if entity["name"]:
        return html5.get(entity["name"] + ";")
    return unescape(f"&#{entity['number']};")


def decode_entities(text: str) -> str:
    return splice(text, [(*entity.span(), spelled) for entity, spelled in find_entities(text)])


def find_entities(text: str) -> Iterator[tuple[re.Match[str], str]]:
    """Give each entity with its meaning in TeX."""
    for entity in find_in_running_text(ENTITY, text) if "&" in text else ():
        if (spelled := _spell(entity)) != entity[0]:
            yield entity, spelled


def next_tag(text: str, start: int) -> re.Match[str] | None:
    return _IN_TEX.search(text, start)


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
