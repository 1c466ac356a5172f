"""Tags and entities that reference managers and publishers have left in a value that is TeX."""

import re
from collections.abc import Iterable, Iterator

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text import markup
from biberstream.stream.text.markup import BLOCKS, TAG_IN_TEX, Element, Tag, meaning_of, name_of
from biberstream.stream.text.markup.tex import BIBLATEX, INLINE, LATEX, Replacement, commands
from biberstream.stream.text.tex import compose, is_balanced, text_to_tex
from biberstream.stream.text.tex.prose import find_in_running_text, splice

_BREAK = "\0"
_ELLIPSIS = lazy_pattern(r"\s?(?:\.\.\.|…|\\l?dots(?:\{\})?)\s?")
_SENTENCE_GOES_ON = lazy_pattern(r",|\s[a-z]")
_ENTITY = lazy_pattern(
    r"""(?: \{\\&\} | \\?& ) (?:amp;)*
        (?: (?P<name> [A-Za-z][A-Za-z0-9]{1,31} )
          | (?: \{\\\#\} | \\?\# ) (?P<number> [0-9]{1,7} | [xX][0-9a-fA-F]{1,6} ) )
        (?: ; | (?<=&[lg]t) (?=\s) )""",
    re.VERBOSE,
)
_QUOTES = {"“": "``", "”": "''"}
"""In ASCII, which suits a .bib file in any encoding."""
_SPACES = {"\N{NO-BREAK SPACE}": "~", "\N{SOFT HYPHEN}": r"\-", "\N{THIN SPACE}": r"\,"}


def convert_stray_tags(text: str, *, for_any_document: bool = False) -> str:
    """Convert the tags in TeX that are plainly markup, unlike `a<b>c` and `the <p> element`."""
    if ("<" not in text and "textless" not in text) or _BREAK in text:
        return text
    tags = list(filter(_is_known, find_in_running_text(TAG_IN_TEX, text)))
    inline = _pairs(text, (tag for tag in tags if name_of(tag) in INLINE))
    pairs = [pair for pair in inline if not _is_mentioned(pair)]
    breaks = _breaks(text, [tag for tag in tags if name_of(tag) in BLOCKS])
    replacements = [(*tag.span(), _BREAK) for tag in breaks]
    replacements += commands(pairs, LATEX if for_any_document else BIBLATEX)
    if for_any_document:
        replacements += _case_guards(pairs)
    blocks = splice(text, sorted(replacements)).split(_BREAK)
    return " ".join(filter(None, map(str.strip, blocks))) if blocks[1:] else blocks[0]


def _is_known(tag: Tag) -> bool:
    is_html = (tag["prefix"] or "jats:").lower() == "jats:" and name_of(tag) in INLINE | BLOCKS
    is_plain = not re.search("[{}]", tag["attributes"]) and (tag["empty"] or not tag["space"])
    return bool(is_html and is_plain)


def _pairs(text: str, tags: Iterable[Tag]) -> list[Element]:
    """Return the elements whose two tags are in the same group of TeX's braces."""
    pairs = markup.elements(tag for tag in tags if not tag["empty"])
    return [pair for pair in pairs if is_balanced(text[pair.opening.end() : pair.closing.start()])]


def _case_guards(pairs: list[Element]) -> Iterator[Replacement]:
    """BibTeX changes the case of a group that opens with a command, so put a brace between."""
    protected = {pair.opening.end() for pair in pairs if "nocase" in pair.opening["attributes"]}
    for opening, closing, _ in pairs:
        start = opening.start()
        if start in protected or opening.string.endswith("{", 0, start):
            yield start, start, "{"
            yield closing.end(), closing.end(), "}"


def _is_mentioned(pair: Element) -> bool:
    """Whether the text is about the tags, as is `between <b> and </b>` or `write <b>...</b>`."""
    text, start, end = pair.opening.string, pair.opening.end(), pair.closing.start()
    stands_apart = _SENTENCE_GOES_ON.match(text, start) and text[end - 1].isspace()
    return bool(stands_apart or _ELLIPSIS.fullmatch(text, start, end))


def _breaks(text: str, tags: list[Tag]) -> set[Tag]:
    """Return the tags that separate blocks. Exports cut texts, so a tag may have no partner."""
    pairs = _pairs(text, (tag for tag in tags if name_of(tag) != "br"))
    mentioned = {tag for pair in pairs if _is_mentioned(pair) for tag in pair[:2]}
    breaks = {tag for pair in pairs for tag in pair[:2]} - mentioned
    runs: list[list[Tag]] = []  # Of tags that have only spaces between them.
    for tag in (tag for tag in tags if tag not in mentioned):
        if not runs or text[runs[-1][-1].end() : tag.start()].strip():
            runs.append([])
        runs[-1].append(tag)
    return {tag for run in runs if breaks.intersection(run) or _is_break(text, run) for tag in run}


def _is_break(text: str, run: list[Tag]) -> bool:
    """Whether some tags open the text, end a line, or stand between sentences."""
    start, end = run[0].start(), run[-1].end()
    before, after = text[max(start - 8, 0) : start], text[end : end + 8]
    if not start:
        return len(run) > 1 or bool(after[:1].strip(" \t\r\n,.:;"))
    closes = name_of(run[0]) == "br" or run[0]["closes"]
    if closes and (before[-1].isalnum() or before[-1] in ".,:;)]}>") and after[:1] not in {*".,;)"}:
        return True
    return before.rstrip().endswith((".", "!", "?")) and not after.lstrip()[:1].islower()


def find_entities(text: str) -> Iterator[tuple[re.Match[str], str]]:
    """Yield each entity with its meaning in TeX."""
    entities = find_in_running_text(_ENTITY, text) if "&" in text else []
    # Whether a quotation mark opens or closes depends on the others.
    quotes = [entity for entity in entities if meaning_of(entity) == '"']
    straight = splice(re.sub('["“”]', "x", text), [(*quote.span(), '"') for quote in quotes])
    curled = iter(re.findall("[“”]", text_to_tex(straight)) if quotes else ())
    for entity in entities:
        spelled = _QUOTES[next(curled)] if meaning_of(entity) == '"' else _spell(entity)
        if spelled != entity[0]:
            yield entity, spelled


def next_tag(text: str, start: int) -> Tag | None:
    return next(filter(_is_known, TAG_IN_TEX.finditer(text, start)), None)


def _spell(entity: re.Match[str]) -> str:
    meaning = meaning_of(entity)
    if meaning is None:
        return re.sub("^(.*?&}?)(?:amp;)+", r"\1", entity[0])
    if meaning in _SPACES:
        return _SPACES[meaning]
    if meaning.isspace():
        return " "
    is_text = meaning and meaning.isprintable() and meaning != "\N{REPLACEMENT CHARACTER}"
    return text_to_tex(compose(meaning)) if is_text else entity[0]
