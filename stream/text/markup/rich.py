"""Markup as rich text, which is what reference managers keep: plain text with a few tags.

The keys of exported records are made from these results, so they must stay as they are.
"""

import re

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text import markup
from biberstream.stream.text.markup import BLOCKS, MATHML, STYLES, TAG, Element, Tag

_RICH_TAGS = ("i", "em", "b", "strong", "sub", "sup", "sc", "span")
_WITHOUT_EFFECT = ("a", "u", "tt", "ul", "ol", "font", "inline-formula", "tex-math")
_HEADING = lazy_pattern(r"\A\s*<jats:title>\s*(?i:abstract|summary)\s*</jats:title>")
# Crossref puts tags on lines of their own, or else drops the spaces around them.
_LINE_BREAK = lazy_pattern(r"(?<!\s)[^\S\n]*+\n\s*+")
_LAYOUT = lazy_pattern(r"(?<=[(\[-])\n(?=<)|(?<=>)\n(?=[-,.;:)\]])|\n(?=<su[bp]>)")
_RUN_TOGETHER = lazy_pattern(r"(?<=[a-z])(<(i|scp)>[A-Z][^<]*+</\2>)(?=([a-z])?)")
_SHAPES = {
    "msub": "{}<sub>{}</sub>",
    "msup": "{}<sup>{}</sup>",
    "msubsup": "{}<sub>{}</sub><sup>{}</sup>",
    "mfrac": "{}/{}",
    "annotation": "",
}


def to_rich_text(text: str) -> str:
    """Decode entities, and reduce publishers' tags to those of rich text. MathML is kept."""
    text = markup.decode_entities(text)
    if "<" not in text:
        return text
    text = _LAYOUT.sub("", _LINE_BREAK.sub("\n", _HEADING.sub("", text)))
    text = _RUN_TOGETHER.sub(lambda word: f" {word[1]} " if word[3] else f" {word[1]}", text)
    in_formulas = {offset for found in MATHML.finditer(text) for offset in range(*found.span())}
    return TAG.sub(lambda tag: tag[0] if tag.start() in in_formulas else _rich_tag(tag), text)


def _rich_tag(tag: Tag) -> str:
    name = tag["name"].lower()
    if name in STYLES and STYLES[name] != "tt":
        return f"<{tag['closes'] or ''}{STYLES[name]}>"
    if name in BLOCKS:
        return " "
    return "" if tag["prefix"] or name in _WITHOUT_EFFECT else tag[0]


def flatten_mathml(text: str) -> str:
    """Replace each formula by its symbols with their scripts. Roots, accents and fonts are lost."""

    def flatten(formula: re.Match[str]) -> str:
        tree = markup.mathml_tree(formula[0])
        return _symbols(tree) if tree else TAG.sub("", formula[0])

    return MATHML.sub(flatten, text) if "math" in text else text


def _symbols(element: Element) -> str:
    parts = [part if isinstance(part, str) else _symbols(part) for part in element.parts()]
    return _SHAPES.get(element.name, "{}" * len(parts)).format(*parts, "", "", "")


def strip_tags(text: str) -> str:
    """Remove the tags of rich text."""
    return TAG.sub(
        lambda tag: tag[0] if tag["prefix"] or tag["name"] not in _RICH_TAGS else "", text
    )


def html_to_text(text: str) -> str:
    """Return the words of a note that was written in an editor for HTML."""
    if "<" not in text:
        return text
    return " ".join(TAG.sub(lambda tag: " " if tag["name"] in BLOCKS else "", text).split())
