"""MathML, as publishers leave it in titles, as a formula of TeX."""

import re
import unicodedata
from dataclasses import dataclass, field
from html import unescape

from biberstream.stream.text.tex.html import angle_bracket

_OPENS, _CLOSES = angle_bracket("<", "textless"), angle_bracket(">", "textgreater")
_ATTRIBUTES = r"""(?: \s++ [\w:-]++ = "[^"<>]*+" )*+ \s*+"""
FORMULA = re.compile(
    rf"""{_OPENS} (?P<prefix> (?:mml:|m:)? ) math {_ATTRIBUTES} {_CLOSES}
        (?P<content> (?: (?! math\b ) . ){{0,20000}}? ) {_OPENS} / (?P=prefix) math {_CLOSES}""",
    re.VERBOSE | re.DOTALL,
)
_TAG = re.compile(
    rf"""{_OPENS} (?P<closes>/)? (?:\w++:)? (?P<name>[a-z-]++) (?P<attributes>{_ATTRIBUTES})
        (?P<empty>/)? {_CLOSES}""",
    re.VERBOSE,
)
_DEEPEST = 50
_GROUPS = ("", "mrow", "mstyle", "mpadded", "semantics", "none")
_LAYOUTS = {
    "msub": "{{{}}}_{{{}}}",
    "msup": "{{{}}}^{{{}}}",
    "msubsup": "{{{}}}_{{{}}}^{{{}}}",
    "mfrac": r"\frac{{{}}}{{{}}}",
}
_FONTS = {"bold": r"\mathbf", "normal": r"\mathrm", "italic": r"\mathit", "script": r"\mathcal"}
_SIGN_NAMES = "times pm to leq geq sim approx infty prime cdot cdot circ ast ast ell"
_SIGNS = {
    **dict(zip("×±→≤≥∼≈∞′·⋅∘*∗ℓ", (rf"\{name} " for name in _SIGN_NAMES.split()), strict=True)),
    "−": "-",
    **{special: "\\" + special for special in "%&#_$"},
    **dict.fromkeys("\u2061\u2062\u2063", ""),
    **dict.fromkeys("\xa0\u2009", r"\,"),
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


@dataclass
class _Element:
    name: str = ""
    attributes: str = ""
    text: str = ""
    children: "list[_Element]" = field(default_factory=list)


def formula_as_tex(content: str) -> tuple[str, bool]:
    """Give the TeX for what is in a `math` element, and whether it says exactly the same."""
    converter = _Converter()
    tex = converter.convert(converter.parse(content)).strip()
    # The braces keep styles from changing its case.
    return f"{{${tex}$}}" if tex else "", converter.is_exact and tex.isascii()


class _Converter:
    def __init__(self) -> None:
        self.is_exact = True

    def parse(self, content: str) -> _Element:
        stack = [_Element()]
        position = 0
        for tag in _TAG.finditer(content):
            stack[-1].text += content[position : tag.start()].strip()
            position = tag.end()
            if not tag["closes"]:
                stack[-1].children.append(element := _Element(tag["name"], tag["attributes"]))
                if not tag["empty"] and len(stack) < _DEEPEST:
                    stack.append(element)
            elif stack[-1].name == tag["name"]:
                stack.pop()
            else:
                self.is_exact = False
        stack[-1].text += content[position:].strip()
        return stack[0]

    def convert(self, element: _Element) -> str:
        name = element.name
        if name in ("mi", "mn", "mo", "mtext") and not element.children:
            return self._token(element)
        if name.startswith("annotation"):
            return ""
        if name == "mspace":
            return r"\,"
        parts = [self.convert(child) for child in element.children]
        if name in _LAYOUTS and len(parts) == _LAYOUTS[name].count("{}"):
            return _LAYOUTS[name].format(*parts)
        if name == "msqrt":
            return rf"\sqrt{{{''.join(parts)}}}"
        if name not in _GROUPS or element.text or "mathvariant" in element.attributes:
            self.is_exact = False
        return self._token(element) + "".join(parts)

    def _token(self, element: _Element) -> str:
        text = unescape(re.sub(r"\\(?=[%&#_$])|[{}]", "", element.text))
        if re.search(r"[\\^~{}$]", text) or "{" in element.text:
            self.is_exact = False
        tex = "".join(map(_spell, text.replace("$", "").replace("{", "").replace("}", "")))
        variant = re.search(r'mathvariant="([^"]*)"', element.attributes)
        if variant and variant[1] not in _FONTS:
            self.is_exact = False
        is_word = element.name == "mtext" or (element.name == "mi" and len(text) > 1)
        font = _FONTS.get(variant[1] if variant else "normal" if is_word else "")
        tex = tex.replace(" ", r"\ ") if " " in text else tex
        return f"{font}{{{tex}}}" if font and tex else tex


def _spell(character: str) -> str:
    if character not in _GREEK:
        return _SIGNS.get(character, character)
    name = unicodedata.name(character).rpartition(" ")[2].replace("LAMDA", "LAMBDA")
    return f"\\{name.capitalize() if character.isupper() else name.lower()} "
