"""HTML, JATS and MathML in the value of a field: tags, entities, and the tree of elements.

`rich` renders the tree as rich text, and `tex` and `mathml` as TeX. `stray` finds the markup in a
value that is TeX already. An XML parser would not do, as most `<` and `&` in a title are text.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from biberstream.stream.base.lazy import lazy_pattern

Tag: TypeAlias = re.Match[str]

STYLES = {
    **dict.fromkeys(("i", "em", "italic"), "i"),
    **dict.fromkeys(("b", "strong", "bold"), "b"),
    **dict.fromkeys(("sc", "scp"), "sc"),
    **dict.fromkeys(("sub", "inf"), "sub"),
    **dict.fromkeys(("tt", "code"), "tt"),
    "sup": "sup",
}
"""The tags that change the font, each with its usual name."""
BLOCKS = frozenset(
    ("p", "br", "div", "sec", "title", "li", "list-item", "h1", "h2", "h3", "h4", "td")
)
_DEEPEST = 50

# In a .bib file, an angle bracket may be `{\textless}`, `$<$` or `\textless{}`.
_OPENS, _CLOSES = (
    rf"(?:\{{(?:\\{name}|{sign})\}}|\${sign}\$|(?:\\{name}|{sign})(?:\{{\}})?)"
    for sign, name in (("<", "textless"), (">", "textgreater"))
)
_ATTRIBUTES = r"""(?: \s++ [\w:-]++ = (?: "[^"<]*+" | '[^'<]*+' ) )*"""
_IN_BRACKETS = rf"""(?P<closes>/)? (?P<prefix>\w++:)? (?P<name>[A-Za-z][\w-]*+)
    (?P<attributes>{_ATTRIBUTES}) (?P<space>\s*+) (?P<empty>/)?"""
TAG = lazy_pattern(rf"(?P<bracket><) {_IN_BRACKETS} >", re.VERBOSE)
TAG_IN_TEX = lazy_pattern(
    rf"(?P<bracket> {_OPENS} | \\textless\s ) {_IN_BRACKETS} {_CLOSES}", re.VERBOSE
)
MATHML = lazy_pattern(
    rf"""{_OPENS} (?P<prefix> (?:mml:|m:)? ) math {_ATTRIBUTES} \s*+ {_CLOSES}
        (?: (?! {_OPENS} (?P=prefix) math\b ) . )*? {_OPENS} / (?P=prefix) math {_CLOSES}""",
    re.VERBOSE | re.DOTALL,
)
_ENTITY = lazy_pattern(
    r"""& (?:amp;)* (?: (?P<name> [A-Za-z][A-Za-z0-9]{1,31} )
                      | \# (?P<number> [0-9]{1,7} | [xX][0-9a-fA-F]{1,6} ) ) ;""",
    re.VERBOSE,
)


class Element(NamedTuple):
    opening: Tag
    closing: Tag
    """The same as `opening` for an empty element, such as `<none/>`."""
    children: "list[Element]"

    @property
    def name(self) -> str:
        return name_of(self.opening)

    def attribute(self, name: str, default: str = "") -> str:
        found = re.search(rf"""\s{name}=(["'])(.*?)\1""", self.opening["attributes"])
        return found[2] if found else default

    def parts(self) -> "Iterator[str | Element]":
        """Yield the children and the text around them, in order, without its outer spaces."""
        text, position = self.opening.string, self.opening.end()
        for child in self.children:
            yield from filter(None, (text[position : child.opening.start()].strip(), child))
            position = child.closing.end()
        if rest := text[position : self.closing.start()].strip():
            yield rest


def name_of(tag: Tag) -> str:
    name = tag["name"].lower()
    return STYLES.get(name, name)


def elements(tags: Iterable[Tag]) -> list[Element]:
    """Return each element after its children. A tag without a properly nested partner is text."""
    found = []
    stack: list[Element] = []
    code: Tag | None = None
    for tag in tags:
        if code and tag["bracket"] != code["bracket"]:
            continue  # It was escaped to be shown: `<code>&lt;i&gt;</code>`.
        if name_of(tag) == "tt":
            code = None if tag["closes"] else tag
        if tag["empty"]:
            element = Element(tag, tag, [])
        elif tag["closes"] and stack and stack[-1].opening["name"].lower() == tag["name"].lower():
            element = stack.pop()._replace(closing=tag)
        else:
            if not tag["closes"] and len(stack) < _DEEPEST:
                stack.append(Element(tag, tag, []))
            continue
        found.append(element)
        if stack:
            stack[-1].children.append(element)
    return found


def mathml_tree(formula: str) -> Element | None:
    """Return the `math` element of a match of `MATHML`, or None if its tags are not nested."""
    found = elements(TAG_IN_TEX.finditer(formula))
    return found[-1] if found and not found[-1].opening.start() else None


def meaning_of(entity: re.Match[str]) -> str | None:
    from html import unescape
    from html.entities import html5

    return html5.get(f"{entity['name']};") if entity["name"] else unescape(f"&#{entity['number']};")


def decode_entities(text: str) -> str:
    """Only those with their semicolon count, so that `?a=1&copy=2` stays as it is."""

    def decode(entity: re.Match[str]) -> str:
        meaning = meaning_of(entity)
        return f"&{entity['name']};" if meaning is None else meaning

    return _ENTITY.sub(decode, text) if "&" in text else text
