"""What the set `full` adds: mathematics, Greek, superscripts and dingbats.

The listings have the form of those in `text_macros`.
"""

from unicodedata import normalize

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
    "⌋:rfloor ⋯:cdots ⋮:vdots ⋱:ddots ±<pm,textpm g<textg"
)

GREEK = (
    "α:alpha β:beta γ:gamma δ:delta ε:varepsilon ζ:zeta η:eta θ:vartheta ι:iota κ:kappa λ:lambda "
    "μ:mu ν:nu ξ:xi ο:omicron π:pi ρ:varrho ς:varsigma σ:sigma τ:tau υ:upsilon φ:varphi χ:chi "
    "ψ:psi ω:omega Α:Alpha Β:Beta Γ:Gamma Δ:Delta Ε:Epsilon Ζ:Zeta Η:Eta Θ:Theta Ι:Iota Κ:Kappa "
    "Λ:Lambda Μ:Mu Ν:Nu Ξ:Xi Ο:Omicron Π:Pi Ρ:Rho Σ:Sigma Τ:Tau Υ:Upsilon Φ:Phi Χ:Chi Ψ:Psi Ω:Omega"
)
PHRASES = (
    # Raised letters of phonetics
    r"ʱ:textsuperscript{\texthth} ʴ:textsuperscript{\textturnr} "
    r"ʵ:textsuperscript{\textturnrrtail} ʶ:textsuperscript{\textinvscr} "
    # Negated relations
    r"∌:not\ni ⊄:not\subset ⊅:not\supset ⋢:not\sqsubseteq ⋣:not\sqsupseteq ≄:not\simeq "
    r"≉:not\approx ≢:not\equiv ≭:not\asymp ≴:not\lesssim ≵:not\gtrsim ⋠:not\preccurlyeq "
    r"⋡:not\succcurlyeq "
    # Tones
    "˩:tone1 ˨:tone2 ˧:tone3 ˦:tone4 ˥:tone5"
)
"""Characters that take more than a name to write."""

SUPERSCRIPTS = " ".join(
    f"{raised}:textsuperscript{{{normalize('NFKC', raised).replace('−', '-')}}}"
    for raised in "⁰⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ʰⁱʲⁿʳʷʸ℠"
)
# Unicode's block of dingbats follows the font, but for those that it had in other blocks.
_ELSEWHERE = dict(zip((37, 42, 43, 72, 108, 110, 115, 116, 117, 119), "☎☛☞★●■▲▼◆◗", strict=True))
_ELSEWHERE |= enumerate("♣♦♥♠①②③④⑤⑥⑦⑧⑨⑩", 168)
DINGBATS = " ".join(
    f"{_ELSEWHERE.get(slot, chr(0x2700 + slot - (32 if slot < 128 else 64)))}:ding{{{slot}}}"
    for slot in (*range(33, 127), *range(161, 240), *range(241, 255))
    # Two suits and three arrows are better written by their names in mathematics.
    if slot not in (168, 171, 213, 214, 215)
)
