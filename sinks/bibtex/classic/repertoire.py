"""What LaTeX can typeset with no package: its commands, and the characters that they stand for."""

from biberstream.stream.text.tex.macros import TODAY, MacroKind, select_macros

T1_ONLY = frozenset(
    """DH dh DJ dj NG ng TH th guillemotleft guillemotright guilsinglleft guilsinglright
    quotedblbase quotesinglbase k""".split()  # noqa: SIM905
)
"""These need the font encoding T1, which is not the default."""
_TEXT_SYMBOLS = (T1_ONLY - {"k"}) | frozenset(
    """AA aa AE ae OE oe O o L l ss i j IJ ij S P dag ddag dots pounds copyright
    textexclamdown textquestiondown textinterrobang textbrokenbar textperiodcentered textbullet
    textreferencemark textcent textyen textcurrency textregistered texttrademark texteuro
    textnumero textonequarter textonehalf textthreequarters textordfeminine textordmasculine
    textdegree textperthousand textasciiacute textasciidieresis textasciimacron textflorin
    textdong textlira textnaira textwon""".split()  # noqa: SIM905
)
_MATH_SYMBOLS = frozenset(
    """alpha beta gamma delta varepsilon zeta eta vartheta iota kappa lambda mu nu xi pi varrho
    varsigma sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon
    Phi Psi Omega flat natural sharp clubsuit diamondsuit heartsuit spadesuit lnot forall exists
    top bot partial nabla infty surd angle sum prod coprod int oint bigwedge bigvee bigcap bigcup
    times div pm mp cdot ast star circ bullet diamond wr setminus wedge vee cap cup sqcap sqcup
    uplus oplus ominus otimes oslash odot neq equiv sim simeq cong approx asymp propto doteq leq
    geq ll gg prec succ in ni notin subset supset subseteq supseteq sqsubseteq sqsupseteq mid
    parallel vdash dashv bowtie leftarrow rightarrow leftrightarrow uparrow downarrow updownarrow
    Rightarrow Leftrightarrow rightleftharpoons lceil rceil lfloor rfloor langle rangle cdots vdots
    ddots""".split()  # noqa: SIM905
)
_ACCENTS = frozenset((*"`'^~=u.rHvdckb\"", "textcommabelow"))
_OTHERS = frozenset(
    """TeX LaTeX LaTeXe emph textit textbf textsc textsl textsf textrm texttt textup textmd
    textnormal textsuperscript textsubscript underline em it bf sc sl sf rm tt cal itshape scshape
    upshape slshape bfseries rmfamily sffamily ttfamily normalfont small footnotesize large mbox
    hbox hspace hphantom phantom kern raise lower accent char relax protect unskip par item begin
    end newblock newline linebreak allowbreak nobreak penalty space quad thinspace slash cite
    nocite ref verb uppercase lowercase MakeUppercase MakeLowercase ensuremath ldots t
    textbackslash textbraceleft textbraceright textasciitilde textasciicircum textasciigrave
    textunderscore textdollar textless textgreater textbar textendash textemdash textellipsis
    textquoteleft textquoteright textquotedblleft textquotedblright textquotesingle texttimes textpm
    textmu mathrm mathit mathbf mathsf mathtt mathcal frac sqrt left right big Big bar hat tilde
    vec dot ddot acute grave overline log ln exp sin cos tan min max lim epsilon theta rho phi ell
    hbar prime emptyset le ge ne to not neg land lor if ifx else fi""".split()  # noqa: SIM905
)
COMMANDS = _TEXT_SYMBOLS | _MATH_SYMBOLS | _ACCENTS | _OTHERS
"""Not all of LaTeX's, but those that turn up in bibliographies."""

_MACROS = select_macros("full", TODAY, None)
ACCENTS = {m.text: m.name for m in _MACROS if m.kind is MacroKind.ACCENT and m.name in _ACCENTS}
"""By combining mark."""
MATH_ACCENTS = {
    "\N{COMBINING ACUTE ACCENT}": r"\acute",
    "\N{COMBINING GRAVE ACCENT}": r"\grave",
    "\N{COMBINING DIAERESIS}": r"\ddot",
    "\N{COMBINING GREEK PERISPOMENI}": r"\tilde",
    "\N{COMBINING LONG SOLIDUS OVERLAY}": r"\not",
}
MATH = {
    **{macro.text: f"\\{macro.name}" for macro in _MACROS if macro.name in _MATH_SYMBOLS},
    **{
        greek: rf"\mathrm{{{latin}}}"
        for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
    },
    "ο": "o",
    "θ": r"\theta",
    "ρ": r"\rho",
    "ϕ": r"\phi",
    "ϵ": r"\epsilon",
    "−": "-",
    "′": "'",
    "″": "''",
    "ℓ": r"\ell",
    "ℏ": r"\hbar",
    "∅": r"\emptyset",
}
TEXT = {
    **{macro.text: f"{{\\{macro.name}}}" for macro in _MACROS if macro.name in _TEXT_SYMBOLS},
    **dict.fromkeys("\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-"),
    **dict.fromkeys("–\N{FIGURE DASH}", "--"),
    **dict.fromkeys("—\N{HORIZONTAL BAR}", "---"),
    **dict.fromkeys("‘ʻʿ", "`"),
    **dict.fromkeys("’ʼʾʹ", "'"),
    **dict.fromkeys("”ʺ", "''"),
    **dict.fromkeys("\N{THIN SPACE}\N{NARROW NO-BREAK SPACE}", r"{\,}"),
    "“": "``",
    "\N{NO-BREAK SPACE}": "~",
    "\N{SOFT HYPHEN}": r"{\-}",
    "\N{FRACTION SLASH}": "/",
    "ˆ": r"{\^{}}",
}
