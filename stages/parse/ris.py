"""The RIS format: lines such as `TI  - A title`, from `TY` to `ER`."""

import re
from collections.abc import Iterator

from biberstream.stages.parse.exports import export_format, tagged_lines
from biberstream.stages.parse.exports.item import Item, RawField, Vocabulary, make_item, one_line
from biberstream.stages.parse.exports.tidying import lines_of_note
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.exchange import RIS_TYPES
from biberstream.stream.settings import Settings
from biberstream.stream.text.markup import decode_entities

_TAGGED = re.compile(r"[ \t\ufeff]*+([A-Za-z][A-Za-z0-9]{1,3})([ \t\xa0]++)-(.*)")
_LISTS = frozenset({"au", "a1", "a2", "a3", "a4", "ed", "kw", "ur", "l1", "sn"})
"""The tags after which a line without a tag is a further value, as EndNote writes them."""

_FIELDS = {
    "author": "au+a1",
    "editor": "a2+ed",
    "namea": "a3",
    "translator": "a4",
    "title": "ti t1 ct bt st",
    "shorttitle": "st",
    "titleaddon": "tt",
    "origtitle": "op",
    "journaltitle": "jf jo",
    "series": "t3 t2",
    "volume": "vl vo",
    "volumes": "nv",
    "number": "is cp",
    "edition": "et",
    "pages": "sp",
    "lastpage": "ep",
    "date": "py+da+y1",
    "urldate": "y2",
    "publisher": "pb",
    "location": "cy pp",
    "identifier": "sn",
    "doi": "do doi di",
    "url": "ur+lk+l2",
    "file": "l1+l4",
    "language": "la",
    "abstract": "ab n2",
    "keywords": "kw",
    "note": "n1",
    "annotation": "rn",
    "accession": "an",
    "database": "db",
    "library": "cn dp",
    "type": "m3",
    **{f"user{letter}": f"u{number}" for number, letter in enumerate("abcde", 1)},
}
_FIELDS_BY_TYPE = {
    "article": {
        "journaltitle": "jf t2 jo ja j2 j1",
        "shortjournal": "j2 ja j1 jo",
        "series": "t3",
        "eid": "c7",
        # What is here is the day on which the article went online.
        "edition": "",
    },
    "book collection": {"editor": "a3+ed a2", "namea": "a2", "number": "m1 sv is"},
    "incollection inbook inreference inproceedings proceedings": {
        "title": "ti t1 ct st",
        "booktitle": "t2 bt jf jo",
        "number": "sv is",
    },
    "incollection inbook": {"bookauthor": "c2", "chapter": "se"},
    "inproceedings proceedings": {"booktitle": "c3 t2 bt jf jo", "eventtitle": "t2"},
    "thesis report": {"institution": "pb"},
    "report": {"number": "is m1"},
    "online": {"organization": "t2 pb"},
    "misc unpublished booklet": {"howpublished": "pb"},
    "software dataset": {"version": "et"},
    "patent": {"holder": "pb"},
}
# A tag means what Zotero and EndNote put there for each type.
_REFINEMENTS = {
    "*": {"note": "n1/printed", "annotation": "n1+rn", "doi": "do doi di l3"},
    "article": {"number": "is cp m1"},
    "book": {"editor": "a3+ed"},
    "collection": {"editor": "au+a1 a3+ed"},
    "inproceedings proceedings": {"editora": "a4", "location": "c1 cy pp", "venue": "cy"},
    "report": {"editor": "ed", "namea": "a2", "editora": "a4"},
    "thesis": {"editor": "ed", "editora": "a3", "type": "m3 vl", "series": "t3"},
    "patent": {"editor": "", "namea": "", "number": "sn is", "location": "c3 cy"},
    "letter jurisdiction": {"editor": "ed"},
    "jurisdiction": {"editora": "a4"},
    "image legislation": {"author": "au+a1 a2", "editor": "ed"},
    "legislation": {"editora": "a3"},
    "audio music movie video": {"editor": "ed", "editora": "a2+a3"},
    "movie": {"editora": "a2+a3+a4"},
    "online": {"urldate": "y2 vl+m1", "volume": ""},
}
_FORMS = {
    **dict.fromkeys(("py", "da", "y1"), r"(?s)(?!0000[-/0]*$).*"),
    # This decides what a record's key is made of, so it must not follow changes to `DOI`.
    "l3": r"(?s).*\b10\.\d{4,9}/.*",
    "m1": r"(?!0$).{1,24}",
}
VOCABULARY = Vocabulary("RIS", RIS_TYPES, _FIELDS, _FIELDS_BY_TYPE, _REFINEMENTS, _FORMS)

_ROWS = " ".join(row for table in VOCABULARY.tables.values() for row in table.values())
_USUAL_TAGS = frozenset(re.split("[ +]", _ROWS)) | {"id", "ty", "er", "ad"}


def _read_items(text: str, path: str, report: Reporter, settings: Settings) -> Iterator[Item]:
    refines = settings.dialect.refines_exports
    for fields in _group(text):
        item = make_item(Location(path, fields[0].line), _values(fields, refines))
        item.type = next(_first_lines(fields, "ty"), "").lower()
        item.key = next(_first_lines(fields, "id"), "")
        if not item.fields:
            if fields[0].name == "ty":
                report.warn("syntax", "RIS record has no fields, skipping ...", item.at)
            continue
        if not item.type:
            item.type = "gen"
            report.warn("syntax", "RIS record has no type (TY); reading it as GEN", item.at)
        if fields[-1].name != "er":
            report.warn("syntax", "RIS record has no end (ER); it is still used", item.at)
        yield item


def _group(text: str) -> Iterator[list[RawField]]:
    fields: list[RawField] = []
    has_type = is_narrow = False
    for number, line in enumerate(text.split("\n"), 1):
        found = _TAGGED.match(line)
        tag = found[1].lower() if found else ""
        if found and not found[1].isupper() and (len(found[2]) != 2 or len(tag) != 2):
            found = None
        if found and tag == "ty":
            is_narrow = found[2] == " "
            if has_type:
                yield fields
                fields = []
            has_type = True
        # With one space only, a line such as `US - China relations` may be running text.
        if found and (found[2] != " " or is_narrow or tag in _USUAL_TAGS):
            fields.append(RawField(tag, number, [found[3]]))
            if tag == "er":
                yield fields
                fields, has_type = [], False
        elif fields:
            fields[-1].texts.append(line)
    if fields:
        yield fields


def _first_lines(fields: list[RawField], tag: str) -> Iterator[str]:
    return filter(None, (one_line(texts[0]) for name, _, texts in fields if name == tag))


def _values(fields: list[RawField], refines: bool) -> Iterator[RawField]:
    # Authors that are under both tags keep their order. Some exporters put each under both.
    author = next((field.name for field in fields if field.name in ("au", "a1")), "")
    authors = set(_first_lines(fields, author))
    # Our own writer repeats under C8 the notes that are meant to be printed.
    printed = set(_first_lines(fields, "c8"))
    for tag, line, texts in fields:
        if refines:
            if tag in ("au", "a1") and tag != author:
                tag, texts = author, [] if one_line(texts[0]) in authors else texts
            elif tag == "n1" and one_line(" ".join(texts)) in printed:
                tag = "n1/printed"
            texts = list(map(decode_entities, texts))
        if refines and tag == "n1":
            yield RawField(tag, line, lines_of_note("\n".join(texts)))
        elif tag not in ("ty", "er"):
            yield RawField(tag, line, texts if tag in _LISTS else [" ".join(texts)])


FORMAT = export_format("ris", VOCABULARY, tagged_lines(_read_items), r"(?m)^TY  ?- ", ".ris")
