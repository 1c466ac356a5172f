"""Which of a record's fields go into a `.bib` file, and under which type.

The readers of exports have escaped all text, so nothing in a reply becomes a command. Of the fields
that biblatex takes verbatim, none is written but identifiers, whose form has been checked.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from biberstream.tools.lookup.printable import NEEDS_T1, printable, protect_capitals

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


class Spelling(NamedTuple):
    type: str
    fields: Mapping[str, str]
    """As TeX."""
    doubts: list[tuple[str, str]]
    """What the author should know of it: a rule and a problem."""


def spell(type: str, texts: Mapping[str, str], links: Mapping[str, str]) -> Spelling:
    """`texts` are the record's fields as BibTeX, and `links` those that identify the work."""
    texts = {**_USUAL.get(type, {}), **texts}
    fields, originals, doubts = {}, [], []
    for name in _FIELDS:
        if name in texts and name not in _SUPERFLUOUS.get(type, ()):
            text = protect_capitals(texts[name]) if name in _TITLES else texts[name]
            fields[name], is_exact = printable(_REFERENCE_SIGN.sub("{=}", text))
            originals += [] if is_exact else [texts[name]]
    fields = {name: text for name, text in fields.items() if text}

    if lacking := [
        name for name in (*_NEEDED.get(type, ()), "title", "date") if name not in fields
    ]:
        outcome = "" if type == "misc" else f", so it is @misc and not @{type}"
        doubts.append(("incomplete-record", f"its record has no {' or '.join(lacking)}{outcome}"))
        type, fields = "misc", _as_misc(fields)
    if sign := NEEDS_T1.search("".join(fields.values())):
        problem = rf"to print {sign[0]}, pdfLaTeX needs \usepackage[T1]{{fontenc}}"
        doubts.append(("unprintable-record", problem))
    fields |= links
    if originals:
        # This is outside the data model. APA's style would print an `annotation`, and so stop.
        fields["comment"] = "; ".join(originals)
        problem = "pdfLaTeX lacks some of its characters, so the nearest are written"
        doubts.append(("unprintable-record", f"{problem}; the record's own are in 'comment'"))
    return Spelling(type, fields, doubts)


def _as_misc(fields: Mapping[str, str]) -> dict[str, str]:
    """This type demands nothing, and has one field for where a work appeared."""
    place = [_LABELS.get(name, "") + fields[name] for name in _WHERE_IT_APPEARED if name in fields]
    others = {name: text for name, text in fields.items() if name not in _WHERE_IT_APPEARED}
    return others | ({"howpublished": ", ".join(place)} if place else {})
