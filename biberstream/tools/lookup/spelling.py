"""Which of a record's fields go into a `.bib` file, and under which type.

The readers of exports have escaped all text, so nothing in a reply becomes a command. Of the fields
that biblatex takes verbatim, none is written but identifiers, whose form has been checked.
"""

import re
import unicodedata
from collections.abc import Mapping

from biberstream.stream.text.tex import compose, pdftex
from biberstream.stream.text.tex.capitals import protect_capitals

_FIELDS = """
    author editor translator title subtitle journaltitle booktitle maintitle series edition volume
    number eid pages date type version institution organization publisher location howpublished isbn
""".split()  # noqa: SIM905
"""What a reference needs, in the order in which it is written."""
_TITLES = ("title", "subtitle")
_SUPERFLUOUS = {
    "article": ("publisher", "location", "editor", "isbn"),  # The editor is who handled the paper.
    "online": ("publisher", "location"),
    "thesis": ("publisher",),
}
_USUAL = {"report": {"type": "report"}, "thesis": {"type": "Thesis"}}
_NEEDED = {
    "article": ("author", "journaltitle"),
    "book": ("author",),
    "collection": ("editor",),
    "incollection": ("author", "booktitle"),
    "inproceedings": ("author", "booktitle"),
    "inreference": ("booktitle",),
    "report": ("author", "institution"),
    "thesis": ("author", "institution"),
}
_WHERE_IT_APPEARED = """
    journaltitle booktitle maintitle series edition volume number eid pages institution publisher
    howpublished isbn
""".split()  # noqa: SIM905
_LABELS = {"edition": "ed.~", "volume": "vol.~", "number": "no.~", "pages": "pp.~", "isbn": "ISBN~"}
_REFERENCE_SIGN = re.compile("(?i)(?<=xdata)=")
_CLUSTER = re.compile(pdftex.CLUSTER)


def spell(type: str, texts: Mapping[str, str]) -> tuple[str, dict[str, str], list[tuple[str, str]]]:
    """Return the type, fields and doubts of a `FoundWork`, from a record's fields as BibTeX."""
    texts = {**_USUAL.get(type, {}), **texts}
    fields, doubts = {}, []
    for name in _FIELDS:
        if name in texts and name not in _SUPERFLUOUS.get(type, ()):
            text = protect_capitals(texts[name]) if name in _TITLES else texts[name]
            fields[name] = _portable(text)
    fields = {name: text for name, text in fields.items() if text}

    if lacking := [
        name for name in (*_NEEDED.get(type, ()), "title", "date") if name not in fields
    ]:
        outcome = "" if type == "misc" else f", so it is @misc and not @{type}"
        doubts.append(("incomplete-record", f"its record has no {' or '.join(lacking)}{outcome}"))
        if "publisher" in texts and fields.keys().isdisjoint(("journaltitle", "organization")):
            fields["publisher"] = _portable(texts["publisher"])
        type, fields = "misc", _as_misc(fields)
    written = "".join(fields.values())
    if foreign := pdftex.unspellable(written):
        problem = f"it has characters that pdfLaTeX lacks ({foreign[:10]})"
        advice = "use LuaLaTeX or XeLaTeX, with a font that has them"
        doubts.append(("unprintable-record", f"{problem}; {advice}"))
    elif rare := [each for each in written if each in pdftex.T1_CHARACTERS]:
        problem = rf"to print {rare[0]}, pdfLaTeX needs \usepackage[T1]{{fontenc}}"
        doubts.append(("unprintable-record", problem))
    return type, fields, doubts


def _portable(tex: str) -> str:
    """Write signs such as `α` and `≤` so that pdfLaTeX prints them. Words stay as they are."""
    is_greek = pdftex.GREEK_WORD.search(tex)
    is_east_asian = any(
        each.isalpha() and unicodedata.east_asian_width(each) == "W" for each in tex
    )

    def respell(cluster: re.Match[str]) -> str:
        text = cluster[0]
        script = unicodedata.name(text[0], "").partition(" ")[0]
        is_in_word = (script == "LATIN" and unicodedata.category(text[0]) != "Lm") or (
            is_greek and script == "GREEK"
        )
        is_punctuation = is_east_asian and unicodedata.east_asian_width(text[0]) in ("W", "F")
        is_kept = is_in_word or is_punctuation or pdftex.is_printable(text, with_t1=True)
        return text if is_kept or (spelled := pdftex.spell(text)) is None else spelled

    tex = _REFERENCE_SIGN.sub("{=}", compose(tex))
    tex = tex.replace(r"\mkbibemph{", r"\emph{").replace(r"\mkbibbold{", r"\textbf{")
    return " ".join(_CLUSTER.sub(respell, tex).split())


def _as_misc(fields: Mapping[str, str]) -> dict[str, str]:
    """This type demands nothing, and has one field for where a work appeared."""
    place = [_LABELS.get(name, "") + fields[name] for name in _WHERE_IT_APPEARED if name in fields]
    others = {name: text for name, text in fields.items() if name not in _WHERE_IT_APPEARED}
    return others | ({"howpublished": ", ".join(place)} if place else {})
