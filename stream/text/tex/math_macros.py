"""What the set `full` adds: mathematics, Greek, superscripts and dingbats.

The listings have the form of those in `text_macros`.
"""

import unicodedata
from collections.abc import Iterator

SYMBOLS = (
    # Signs in text
    "€:euro,texteuro ₡:textcolonmonetary ₫:textdong ₤:textlira ₦:textnaira ₩:textwon "
    "№:textnumero ™:texttrademark µ:mu ♭:flat ♮:natural ♯:sharp ♣:clubsuit ♢:diamondsuit "
    "♡:heartsuit ♠:spadesuit □:Box "
    # Logic, sets and analysis
    "¬:lnot,textlogicalnot ∀:forall ∃:exists ∄:nexists ∴:therefore ∵:because ⊤:top ⊥:bot "
    "∅:set ∁:complement ∂:partial ∆:Delta ∇:nabla ∞:infty √:surd ∠:angle ∡:measuredangle "
    "∢:sphericalangle "
    # Large operators
    "∑:sum ∏:prod ∐:coprod ∫:int ∬:iint ∭:iiint ∮:oint ⋀:bigwedge ⋁:bigvee ⋂:bigcap ⋃:bigcup "
    # Binary operators
    "×:times,texttimes ÷:div,textdiv ∓:mp ∔:dotplus ⋅:cdot ∗:ast ⋆:star ∘:circ ∙:bullet "
    "⋄:diamond ≀:wr ∖:setminus ⊺:intercal ⋇:divideontimes ⋉:ltimes ⋊:rtimes ⋋:leftthreetimes "
    "⋌:rightthreetimes ∧:wedge ∨:vee ⊼:barwedge ⊻:veebar ⋏:curlywedge ⋎:curlyvee ∩:cap ∪:cup "
    "⋒:Cap ⋓:Cup ⊓:sqcap ⊔:sqcup ⊎:uplus ⊕:oplus ⊖:ominus ⊗:otimes ⊘:oslash ⊙:odot "
    "⊚:circledcirc ⊛:circledast ⊝:circleddash ⊞:boxplus ⊟:boxminus ⊠:boxtimes ⊡:boxdot "
    # Likeness
    "≠:neq ≡:equiv ∼:sim ≁:nsim ∽:backsim ≃:simeq ⋍:backsimeq ≅:cong ≇:ncong ≈:approx "
    "≊:approxeq ≍:asymp ∝:propto ≏:bumpeq ≎:Bumpeq ≐:doteq ≑:doteqdot ≒:fallingdotseq "
    "≓:risingdotseq ≖:eqcirc ≗:circeq ≜:triangleq "
    # Order, each relation with its converse
    "≤:leq ≥:geq ≰:nleq ≱:ngeq ≮:nless ≯:ngtr ≦:leqq ≧:geqq ≨:lneqq ≩:gneqq ≪:ll ≫:gg ⋘:lll "
    "⋙:ggg ≲:lesssim ≳:gtrsim ⋦:lnsim ⋧:gnsim ≶:lessgtr ≷:gtrless ⋚:lesseqgtr ⋛:gtreqless "
    "⋖:lessdot ⋗:gtrdot ≺:prec ≻:succ ⊀:nprec ⊁:nsucc ≼:preccurlyeq ≽:succcurlyeq "
    "⋞:curlyeqprec ⋟:curlyeqsucc ≾:precsim ≿:succsim ⋨:precnsim ⋩:succnsim ⊲:lhd ⊳:rhd "
    "⊴:unlhd ⊵:unrhd ⋪:ntriangleleft ⋫:ntriangleright ⋬:ntrianglelefteq ⋭:ntrianglerighteq "
    # Inclusion
    "∈:in ∋:ni ∉:notin ⊂:subset ⊃:supset ⊆:subseteq ⊇:supseteq ⊈:nsubseteq ⊉:nsupseteq "
    "⊊:subsetneq ⊋:supsetneq ⋐:Subset ⋑:Supset ⊏:sqsubset ⊐:sqsupset ⊑:sqsubseteq "
    "⊒:sqsupseteq "
    # Other relations
    "∣:mid ∤:nmid ∥:parallel ∦:nparallel ⊢:vdash ⊣:dashv ⊩:Vdash ⊮:nVdash ⊪:Vvdash ≬:between "
    "⋈:bowtie ⋔:pitchfork ⊸:multimap "
    # Arrows, delimiters and dots
    "←:leftarrow →:rightarrow ↔:leftrightarrow ↑:uparrow ↓:downarrow ↕:updownarrow "
    "⇒:Rightarrow ⇔:Leftrightarrow ↝:leadsto ⇌:rightleftharpoons ⌈:lceil ⌉:rceil ⌊:lfloor "
    "⌋:rfloor ⋯:cdots ⋮:vdots ⋱:ddots "
)
SYMBOLS_ONLY_READ = "±:pm,textpm g:textg"

_GREEK_NAMES = {
    "ε": "varepsilon",
    "θ": "vartheta",
    "λ": "lambda",
    "ρ": "varrho",
    "ς": "varsigma",
    "φ": "varphi",
    "Λ": "Lambda",
}
"""Where TeX's name is not Unicode's."""

_SUPERSCRIPTS = "⁰⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ʰⁱʲⁿʳʷʸ℠"
_PHONETIC_SUPERSCRIPTS = {
    "ʱ": "texthth",
    "ʴ": "textturnr",
    "ʵ": "textturnrrtail",
    "ʶ": "textinvscr",
}
_NEGATED = {
    "∌": "ni",
    "⊄": "subset",
    "⊅": "supset",
    "⋢": "sqsubseteq",
    "⋣": "sqsupseteq",
    "≄": "simeq",
    "≉": "approx",
    "≢": "equiv",
    "≭": "asymp",
    "≴": "lesssim",
    "≵": "gtrsim",
    "⋠": "preccurlyeq",
    "⋡": "succcurlyeq",
}
_DINGBATS_ELSEWHERE = {
    **dict(zip((37, 42, 43, 72, 108, 110, 115, 116, 117, 119), "☎☛☞★●■▲▼◆◗", strict=True)),
    **dict(enumerate("♣♦♥♠①②③④⑤⑥⑦⑧⑨⑩", 168)),
}
"""Unicode's block of dingbats follows the font, but for those that it had in other blocks."""
_NAMED_DINGBATS = (168, 171, 213, 214, 215)
"""Two suits and three arrows, which are better written by their names in mathematics."""


def greek_letters() -> Iterator[tuple[str, str]]:
    for letter in "αβγδεζηθικλμνξοπρςστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ":
        name = unicodedata.name(letter).split()[-1]
        yield _GREEK_NAMES.get(letter, name.lower() if letter.islower() else name.title()), letter


def phrases() -> Iterator[tuple[str, str]]:
    """Give the characters that take more than a name to write."""
    for raised in _SUPERSCRIPTS:
        plain = unicodedata.normalize("NFKC", raised).replace("−", "-")
        yield f"textsuperscript{{{plain}}}", raised
    for raised, name in _PHONETIC_SUPERSCRIPTS.items():
        yield f"textsuperscript{{\\{name}}}", raised
    for relation, name in _NEGATED.items():
        yield f"not\\{name}", relation
    for height, tone in enumerate("˩˨˧˦˥", 1):
        yield f"tone{height}", tone
    for slot in (*range(33, 127), *range(161, 240), *range(241, 255)):
        if slot not in _NAMED_DINGBATS:
            in_block = chr(0x2700 + slot - (32 if slot < 128 else 64))
            yield f"ding{{{slot}}}", _DINGBATS_ELSEWHERE.get(slot, in_block)
