"""The `@preamble`: the user's own, then a fallback for each command that a document may lack.

A fallback is used only if neither the document nor its packages define the command.
"""

import re
from collections import defaultdict
from collections.abc import Iterable

from biberstream.sinks.classic.spelling import spell_characters
from biberstream.sinks.shared.export import name_entries
from biberstream.sinks.shared.layout import BibField
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.text.tex import formulas, pdftex

_MORE_COMMANDS = """
    TeX LaTeX LaTeXe emph textit textbf textsc textsl textsf textrm texttt textup textmd textnormal
    textsuperscript textsubscript em it bf sc sl sf rm tt cal itshape scshape upshape slshape
    bfseries rmfamily sffamily ttfamily normalfont small footnotesize large mbox hbox hspace
    hphantom phantom kern raise lower accent char relax protect unskip par item begin end newblock
    newline linebreak allowbreak nobreak penalty space thinspace slash cite nocite ref verb
    uppercase lowercase MakeUppercase MakeLowercase ensuremath t textbackslash textbraceleft
    textbraceright textasciitilde textasciicircum textasciigrave textunderscore textdollar textless
    textgreater textbar textendash textemdash textellipsis textquoteleft textquoteright
    textquotedblleft textquotedblright textquotesingle texttimes textpm textmu left right big Big if
    ifx else fi textrightarrow textleftarrow
"""
COMMANDS = frozenset((*pdftex.COMMANDS, *formulas.COMMANDS, *_MORE_COMMANDS.split()))
"""Not all that LaTeX has with no package, but those that turn up in bibliographies."""
_COMMAND = re.compile(r"\\(?:(url|path)\{[^{}]*+\}|([A-Za-z]++)(\{(?!\}))?|.)", re.DOTALL)
_DEFINED = re.compile(r"\\(?:\w*command|[egx]?def|let)\*?\s*+\{?\\([A-Za-z]++)")
_URL = (
    r"\providecommand{\url}{\begingroup\catcode35=12 \catcode37=12 \plainurl}"
    "\n  "
    r"\providecommand{\plainurl}[1]{\endgroup\texttt{\detokenize{#1}}}"
)
_FALLBACKS = {
    "url": (_URL,),
    "path": (_URL, r"\providecommand{\path}{\url}"),
    "href": (r"\providecommand{\href}[2]{#2}",),
    "noopsort": (r"\providecommand{\noopsort}[1]{}",),
    "cprime": (r"\providecommand{\cprime}{$'$}",),
    "text": (r"\providecommand{\text}[1]{{\mbox{#1}}}",),
    "mathbb": (r"\providecommand{\mathbb}[1]{\mathbf{#1}}",),
    "binom": (r"\providecommand{\binom}[2]{{#1\choose#2}}",),
    "unicodetext": (r"\providecommand{\unicodetext}[1]{\ifdefined\Umathchar#1\else[?]\fi}",),
    "unicodeletter": (r"\providecommand{\unicodeletter}[2]{\ifdefined\Umathchar#1\else#2\fi}",),
    # Unlike a default for each symbol, this also serves in natbib's citations, which come earlier.
    "Tone": (r"\providecommand{\Tone}{\ifdefined\Umathchar\else\fontencoding{T1}\selectfont\fi}",),
}
# Without the package url, natbib's own \doi takes its argument for prose.
_DOI = (_URL, r"\ifdefined\urlstyle\else\providecommand{\doi}{doi: \url}\fi")
_SPECIAL = re.compile(r"[_#%&$^~\\<>]")


class Preamble:
    def __init__(self, own: Iterable[str]) -> None:
        self._own = list(dict.fromkeys(own))
        self._defined = {name for text in self._own for name in _DEFINED.findall(text)}
        self._fallbacks: list[str] = []
        self._unknown: defaultdict[str, dict[Entry, None]] = defaultdict(dict)

    def provide_for(self, field: BibField, entry: Entry) -> None:
        if field.name == "doi":
            self._fallbacks += _DOI if _SPECIAL.search(field.text) else ()
            return
        for address, name, argument in _COMMAND.findall(field.text):
            if fallbacks := _FALLBACKS.get(address or name):
                self._fallbacks += fallbacks
            elif name and name not in COMMANDS and name not in self._defined:
                if name not in self._unknown:
                    text = "" if argument else name  # One that stands alone is most likely a logo.
                    self._fallbacks.append(rf"\providecommand{{\{name}}}{{{text}}}")
                self._unknown[name][entry] = None

    def finish(self, report: Reporter) -> str:
        """Report the commands that are unknown, and return the text."""
        for name, users in sorted(self._unknown.items()):
            first, where = next(iter(users)), name_entries(list(users))
            result = f"its name or argument is printed as plain text, in {where}"
            message = rf"Unless the document defines \{name}, {result}"
            report.warn("not-classic", message, first.locate(), first.key)
        texts = [spell_characters(text) for text in self._own]
        if self._fallbacks:
            texts.append("".join(f"\n  {each}" for each in dict.fromkeys(self._fallbacks)) + "\n")
        return "".join(f"@preamble{{{{{text}}}}}\n\n" for text in texts)
