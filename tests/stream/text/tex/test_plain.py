import html
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biberstream.stream.text.tex.plain import Markup, plain_text

HTML = Markup(
    italic=("<i>", "</i>"),
    bold=("<b>", "</b>"),
    small_caps=("<sc>", "</sc>"),
    superscript=("<sup>", "</sup>"),
    subscript=("<sub>", "</sub>"),
    protected=("<keep>", "</keep>"),
    escape=html.escape,
    reads_formulas=True,
)


@pytest.mark.parametrize(
    ("tex", "text"),
    [
        (r"TNF-\textalpha", "TNF-α"),
        (r"TGF-\textbeta1, \textDelta{} \upmu m \ensuremath{\phi}", "TGF-β1, Δ μm φ"),
        (r"\textcolor{red}{Moth} \textcolor[rgb]{1,0,0}{and} {\color{red}fly}", "Moth and fly"),
        (r"\foreignlanguage{german}{Motte}\hspace*{1em}\index{a{b}}\kern-.1em s", "Mottes"),
        (r"\enquote{So} \mkbibparens{is} {\small it}", "“So” (is) it"),
        (r"\'{\i}\c c\v{S}\'{\^e}{\o}\ss{} \~{}a \not\equiv", "íçŠếøß ~a ≢"),
        (r"CO\textsubscript{2}, 10\textsuperscript{-3}, 9\textsuperscript{th}", "CO₂, 10⁻³, 9th"),
        (r"Mili\ifmmode \acute{c}\else \'{c}\fi{}", "Milić"),
        (r"\verb|a_{b| \char228 \char'344\ding{51}", "a_{b ää✓"),
        (r"\(a^2\) and \ensuremath{\frac{a}{b}}", r"\(a^2\) and $\frac{a}{b}$"),
    ],
)
def test_commands_give_what_they_print(tex, text):
    assert plain_text(tex) == text


@pytest.mark.parametrize(
    ("tex", "text"),
    [
        (r"\emph{a \textbf{b}} {\sc c \it d} e", "<i>a <b>b</b></i> <sc>c <i>d</i></sc> e"),
        (r"{The {DNA}} of M{\"u}ller{} \'{E}", "<keep>The DNA</keep> of Müller É"),
        (r"\textcolor{red}{a} \unknown{b} {ü}", "a b ü"),
        (r"a < b \& \url{c&d}", "a &lt; b &amp; c&amp;d"),
        (r"H$_2$O\textsuperscript{4} $\alpha^{n+1}$", "H<sub>2</sub>O<sup>4</sup> α<sup>n+1</sup>"),
        (r"$5^\circ$ $\mathrm{Ca}_{\rm x}$ $p<1$", "5° Ca<sub>x</sub> p&lt;1"),
        (
            r"$\frac{a}{b} < 1$ $a^{b^c}$ $\mathbb{R}$",
            r"$\frac{a}{b} &lt; 1$ $a^{b^c}$ $\mathbb{R}$",
        ),
        (r"} \emph{open", " <i>open</i>"),
    ],
)
def test_a_format_keeps_the_markup_that_it_has(tex, text):
    assert plain_text(tex, HTML) == text


def test_without_markup_a_script_becomes_text_only_where_unicode_has_it():
    markup = Markup(reads_formulas=True)
    assert plain_text(r"CO$_2$ $10^{-3}$ $a^b$", markup) == "CO₂ 10⁻³ $a^b$"


PIECES = [*"{}$^_<& a\\", r"\emph", r"\bf ", r"\'", r"\textsubscript", r"\color", r"\ensuremath"]


@settings(derandomize=True, max_examples=300, database=None, deadline=None)
@given(st.lists(st.sampled_from(PIECES)).map("".join))
def test_markup_is_well_formed_whatever_the_tex(tex):
    assert ElementTree.fromstring(f"<p>{plain_text(tex, HTML)}</p>").tag == "p"
