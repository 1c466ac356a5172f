"""Publishers' markup in plain text: entities, JATS, MathML and TeX's formulas.

Rich text is what reference managers make of it: plain text with a few tags, such as `<i>`.
"""

import re
from html import unescape
from html.entities import html5

from biberstream.stream.text.tex import escape_plain, is_balanced

_ENTITY = re.compile(r"&(?:amp;)*([A-Za-z][A-Za-z0-9]{1,31};|#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};)")
_TAG = re.compile(
    r"""<(/?)(\w++:)?([A-Za-z][\w-]*+)(?:\s++[\w:-]++=(?:"[^"<]*+"|'[^'<]*+'))*+\s*+/?>"""
)
_RICH_TAGS = {
    **dict.fromkeys(("i", "em", "italic"), "i"),
    **dict.fromkeys(("b", "strong", "bold"), "b"),
    **dict.fromkeys(("sc", "scp"), "sc"),
    **dict.fromkeys(("sub", "inf"), "sub"),
    "sup": "sup",
}
_BLOCKS = frozenset(
    {"p", "br", "div", "sec", "title", "li", "list-item", "h1", "h2", "h3", "h4", "td"}
)
_WITHOUT_EFFECT = frozenset({"a", "u", "tt", "ul", "ol", "font", "inline-formula", "tex-math"})
_HEADING = re.compile(r"\A\s*<jats:title>\s*(?i:abstract|summary)\s*</jats:title>")
# Crossref puts tags on lines of their own, or else drops the spaces around them.
_LINE_BREAK = re.compile(r"(?<!\s)[^\S\n]*+\n\s*+")
_LAYOUT = re.compile(r"(?<=[(\[-])\n(?=<)|(?<=>)\n(?=[-,.;:)\]])|\n(?=<su[bp]>)")
_RUN_TOGETHER = re.compile(r"(?<=[a-z])(<(i|scp)>[A-Z][^<]*+</\2>)(?=([a-z])?)")

_MATHML = re.compile(r"<(?:mml:)?math\b(?:(?!<(?:mml:)?math\b).)*?</(?:mml:)?math>", re.DOTALL)
_MATHML_SHAPES = {
    "msub": "{}<sub>{}</sub>",
    "msup": "{}<sup>{}</sup>",
    "msubsup": "{}<sub>{}</sub><sup>{}</sup>",
    "mfrac": "{}/{}",
    "annotation": "",
}

# As in pandoc, `$5 or $6` is no formula.
_FORMULA = re.compile(r"\$\$([^$]++)\$\$|\$(?!\s)([^$]++)(?<!\s)\$(?!\d)")
_HARMLESS_MATH = re.compile(
    r"""(?: [A-Za-z0-9 {}()\[\]+*/=<>|,.:;!'-] | [_^] (?![ ]*(?:[_^}]|$)) | \\[,;!]
          | \\(?: (?:var)?(?:epsilon|theta|phi|pi|rho|sigma) | alpha | beta | gamma | delta | zeta
                | eta | iota | kappa | lambda | mu | nu | xi | tau | upsilon | chi | psi | omega
                | Gamma | Delta | Theta | Lambda | Xi | Pi | Sigma | Upsilon | Phi | Psi | Omega
                | ell | infty | times | cdot | pm | mp | leq? | geq? | neq? | sim | simeq | approx
                | to | rightarrow | in | circ | prime | partial | nabla | sum | log | exp | sin
                | cos | ldots | star | ast | oplus | otimes | odot | hbar | dagger ) (?![A-Za-z])
          | \\(?: math(?:rm|bf|cal|it|sf) | sqrt | frac | bar | hat | tilde | overline ) (?=[ ]?\{)
        )++""",
    re.VERBOSE,
)
_SCRIPT = r" ?(?:\w|\\\w++|\{[^{}]*+\}) ?"
_FLAW = re.compile(
    rf"""([_^]){_SCRIPT}(?:[_^]{_SCRIPT})?\1|\^{_SCRIPT}(?:_{_SCRIPT})?'|</?[a-z]++[ >]"""
    r"|\\frac(?! ?(?:\{(?:[^{}]|\{[^{}]*+\})*+\} ?){2})"
)
"""A double exponent or index, a prime after an exponent, a tag, or half a fraction."""


def decode_entities(text: str) -> str:
    """Only those with their semicolon count, so that `?a=1&copy=2` stays as it is."""

    def meaning(entity: re.Match[str]) -> str:
        name = entity[1]
        return unescape(f"&{name}") if name[0] == "#" else html5.get(name, f"&{name}")

    return _ENTITY.sub(meaning, text) if "&" in text else text


def to_rich_text(text: str) -> str:
    text = decode_entities(text)
    if "<" not in text:
        return text
    text = _LAYOUT.sub("", _LINE_BREAK.sub("\n", _HEADING.sub("", text)))
    text = _RUN_TOGETHER.sub(lambda word: f" {word[1]} " if word[3] else f" {word[1]}", text)
    return _TAG.sub(_rich_tag, _MATHML.sub(_flatten_mathml, text))


def html_to_text(text: str) -> str:
    """Give the words of a note that was written in an editor for HTML."""
    if "<" not in text:
        return text
    return " ".join(_TAG.sub(lambda tag: " " if tag[3] in _BLOCKS else "", text).split())


def _rich_tag(tag: re.Match[str]) -> str:
    closes, namespace, name = tag[1], tag[2], tag[3].lower()
    if name in _RICH_TAGS:
        return f"<{closes}{_RICH_TAGS[name]}>"
    if name in _BLOCKS:
        return " "
    return "" if namespace or name in _WITHOUT_EFFECT else tag[0]


def _flatten_mathml(formula: re.Match[str]) -> str:
    """Give the symbols in their order, with indices and exponents in their places."""
    text, position = formula[0], 0
    open_elements: list[list[str]] = [[]]
    for tag in _TAG.finditer(text):
        if content := text[position : tag.start()].strip():
            open_elements[-1].append(content)
        position = tag.end()
        if tag[0].endswith("/>"):
            open_elements[-1].append("")
        elif not tag[1]:
            open_elements.append([])
        elif len(open_elements) > 1:
            parts = open_elements.pop()
            shape = _MATHML_SHAPES.get(tag[3], "{}" * len(parts))
            open_elements[-1].append(shape.format(*parts, "", "", ""))
    return "".join(part for parts in open_elements for part in parts)


def escape_around_formulas(text: str) -> str:
    """Make TeX of plain text that has formulas. One that could do more than print is escaped."""
    pieces: list[str] = []
    position = 0
    for found in _FORMULA.finditer(text):
        formula = (found[1] or found[2]).strip()
        if _HARMLESS_MATH.fullmatch(formula) and is_balanced(formula) and not _FLAW.search(formula):
            pieces += escape_plain(text[position : found.start()]), f"${formula}$"
            position = found.end()
    return "".join(pieces) + escape_plain(text[position:])
