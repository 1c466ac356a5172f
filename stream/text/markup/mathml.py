"""MathML as a formula of TeX."""

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.markup import TAG_IN_TEX, Element, decode_entities, mathml_tree
from biberstream.stream.text.tex import text_to_tex
from biberstream.stream.text.tex.formulas import portable_formula

_TOKENS = ("mi", "mn", "mo", "mtext")
_GROUPS = ("math", "mrow", "mstyle", "mpadded", "semantics", "none", "mprescripts")
_LAYOUTS = {
    "msub": "{{{0}}}_{{{1}}}",
    "msup": "{{{0}}}^{{{1}}}",
    "msubsup": "{{{0}}}_{{{1}}}^{{{2}}}",
    "mfrac": r"\frac{{{0}}}{{{1}}}",
    "mroot": r"\sqrt[{{{1}}}]{{{0}}}",
    "mover": r"\stackrel{{{1}}}{{{0}}}",
    "munder": r"\mathop{{{0}}}\limits_{{{1}}}",
    "munderover": r"\mathop{{{0}}}\limits_{{{1}}}^{{{2}}}",
}
_FENCE = (("open", "("), ("separators", ","), ("close", ")"))
_ACCENTS = {
    **dict.fromkeys("¯‾―−-_\u0304\u0305", r"\overline"),
    **dict.fromkeys("^ˆ\u0302", r"\hat"),
    **dict.fromkeys("~˜∼\u0303", r"\tilde"),
    **dict.fromkeys("→\u20d7", r"\vec"),
    **dict.fromkeys("˙.\u0307", r"\dot"),
    **dict.fromkeys("¨\u0308", r"\ddot"),
}
_FONTS = {
    "normal": r"\mathrm",
    "bold": r"\mathbf",
    "bold-italic": r"\boldsymbol",
    "italic": r"\mathit",
    "script": r"\mathcal",
    "sans-serif": r"\mathsf",
    "monospace": r"\mathtt",
    "double-struck": r"\mathbb",
    "fraktur": r"\mathfrak",
}
_SPECIALS = str.maketrans(
    {special: "\\" + special for special in "%&#_${} "}
    | {"\\": r"\backslash ", "~": "∼", "^": r"\hat{}"}
)
_BRACED_OR_ESCAPED = lazy_pattern(r"\{([^{}]*+)\}|\\([%&#_$])")


def formula_as_tex(formula: str) -> tuple[str, bool]:
    """Return the TeX for a match of `MATHML`, and whether it says exactly the same."""
    renderer = _FormulaRenderer()
    tree = mathml_tree(formula)
    portable = portable_formula(renderer.render(tree)) if tree else None
    if not portable:
        return text_to_tex(" ".join(TAG_IN_TEX.sub("", formula).split())), False
    tex = portable.tex
    is_exact = renderer.is_exact and not portable.loss and tex.isascii()
    # The braces keep styles from changing its case.
    return f"{{${tex}$}}" if tex else "", is_exact


class _FormulaRenderer:
    is_exact = True

    def render(self, element: Element, variant: str | None = None) -> str:
        name, children = element.name, element.children
        variant = element.attribute("mathvariant") or variant
        if name.startswith("annotation") or name == "mphantom":
            return ""
        if name == "mspace":
            return r"\,"
        if name in _TOKENS and not children:
            return self._token(name, _text(element), variant)
        parts = [
            self._token("", part, variant) if isinstance(part, str) else self.render(part, variant)
            for part in element.parts()
        ]
        if name == "mover" and len(children) == 2 and (accent := _ACCENTS.get(_text(children[1]))):
            return f"{accent}{{{parts[0]}}}"
        if name in _LAYOUTS and len(parts) == sum(map(str.isdigit, _LAYOUTS[name])):
            self.is_exact &= not element.attribute("linethickness")
            return _LAYOUTS[name].format(*parts)
        if name == "msqrt":
            return rf"\sqrt{{{''.join(parts)}}}"
        if name == "mfenced":
            signs = (decode_entities(element.attribute(*each)).strip()[:1] for each in _FENCE)
            opening, separator, closing = (sign.translate(_SPECIALS) for sign in signs)
            return opening + separator.join(parts) + closing
        if name == "mmultiscripts" and parts:
            names = [child.name for child in children]
            split = names.index("mprescripts") if "mprescripts" in names else len(parts)
            return f"{_scripts('', parts[split + 1 :])}{_scripts(parts[0], parts[1:split])}"
        self.is_exact &= name in _GROUPS
        return ("" if name in _GROUPS else r"\ ").join(parts)

    def _token(self, name: str, text: str, variant: str | None) -> str:
        # In a .bib file, braces and backslashes may have been added to the text.
        text = decode_entities(_BRACED_OR_ESCAPED.sub(r"\1\2", text))
        self.is_exact &= bool(name) and "\\" not in text and (not variant or variant in _FONTS)
        if variant == "script" and text.islower():  # LaTeX has only capitals, and `ℓ`.
            self.is_exact &= text in "lℓ"
            text, variant = text.replace("l", "ℓ"), None
        is_word = name == "mtext" or (name == "mi" and len(text) > 1)
        font = _FONTS.get(variant or ("normal" if is_word else ""))
        tex = " ".join(text.split()).translate(_SPECIALS)
        if font and tex:
            return f"{font}{{{tex}}}"
        # Publishers write a space as an empty `mtext`, or one that has a space in it.
        return tex or (r"\ " if name == "mtext" else "")


def _text(element: Element) -> str:
    return "".join(part if isinstance(part, str) else _text(part) for part in element.parts())


def _scripts(base: str, scripts: list[str]) -> str:
    """Attach pairs of a subscript and a superscript to a base. Either of a pair may be empty."""
    for place, script in enumerate(scripts):
        if place % 2 == 0:
            base = f"{base}{{}}" if place else f"{{{base}}}"
        base += f"{'_^'[place % 2]}{{{script}}}" if script else ""
    return base
