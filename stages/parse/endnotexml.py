"""EndNote's XML export. A field's name is its path in the record, such as `titles/title`."""

from collections.abc import Iterator

from biberstream.stages.parse.exports import export_format
from biberstream.stages.parse.exports.item import Item, RawField, Vocabulary, make_item, one_line
from biberstream.stages.parse.exports.tidying import lines_of_note
from biberstream.stages.parse.xml_records import Node, RecordShape, read_document
from biberstream.stream.base.diagnostics import Diagnostic
from biberstream.stream.model.entry import is_citable
from biberstream.stream.model.exchange import same_names
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_KEY = r'(?s)(?=.*?db-id="(\w+)").*?<rec-number>(\d+)'
_END = r"(?=</records\s*>)"
_SHAPE = RecordShape(lambda root: root.iter("{*}record"), r"<record[\s>]", _END, _KEY)
_LIST_ITEMS = ("author", "keyword", "url", "date")
"""Elements that are the values of their parent's field."""
_FORMATTED_FIELDS = ("titles/", "abstract")
_TAG_FOR_FACE = {"italic": "i", "bold": "b", "superscript": "sup", "subscript": "sub"}

_TYPE_BY_NUMBER = {
    "5": "book section",
    "6": "book",
    "10": "conference proceedings",
    "12": "web page",
    "17": "journal article",
    "19": "magazine article",
    "23": "newspaper article",
    "25": "patent",
    "27": "report",
    "28": "edited book",
    "32": "thesis",
    "34": "unpublished work",
    "47": "conference paper",
}
"""For the programs that leave out the name of the type."""
_TYPES = {
    "article": "journal article, electronic article, magazine article, newspaper article",
    "book": "book, electronic book, classical work, ancient text",
    "booklet": "pamphlet, catalog",
    "collection": "edited book",
    "dataset": "dataset, aggregated database",
    "image": "figure, map, chart or table",
    "incollection": "book section, electronic book section",
    "inproceedings": "conference paper",
    "inreference": "dictionary, encyclopedia",
    "jurisdiction": "case, hearing",
    "legislation": "bill, statute, legal rule or regulation",
    "letter": "personal communication",
    "misc": "generic, equation, grant, interview",
    "movie": "film or broadcast",
    "online": "web page, blog, podcast, online database, online multimedia",
    "periodical": "serial",
    "proceedings": "conference proceedings",
    "report": "report, government document",
    "software": "computer program",
    "unpublished": "unpublished work, manuscript",
    "video": "audiovisual material",
    **same_names("artwork music patent standard thesis"),
}
_FIELDS = {
    "author": "contributors/authors",
    "editor": "contributors/secondary-authors",
    "namea": "contributors/tertiary-authors",
    "translator": "contributors/subsidiary-authors",
    "title": "titles/title",
    "shorttitle": "titles/short-title",
    "titleaddon": "titles/translated-title",
    "origtitle": "orig-pub",
    "series": "titles/tertiary-title titles/secondary-title",
    "volumes": "num-vols",
    "number": "number issue",
    "date": "dates/year+dates/pub-dates",
    "urldate": "access-date",
    "location": "pub-location",
    "venue": "meeting-place",
    "identifier": "isbn",
    "doi": "electronic-resource-num",
    "url": "urls/web-urls+urls/related-urls+urls/text-urls",
    "file": "urls/pdf-urls",
    "note": "notes",
    "annotation": "research-notes",
    "accession": "accession-num",
    "database": "remote-database-name",
    "library": "call-num remote-database-provider",
    "type": "work-type",
    **{f"user{letter}": f"custom{number}" for number, letter in enumerate("abcdef", 1)},
    **same_names("volume edition pages publisher language abstract keywords"),
}
_FIELDS_BY_TYPE = {
    "article": {
        "journaltitle": "titles/secondary-title periodical/full-title titles/alt-title",
        "shortjournal": "periodical/abbr-1 titles/alt-title",
        "series": "titles/tertiary-title",
        "eid": "custom7",
        # What is here is the day on which the article went online.
        "edition": "",
    },
    "book": {
        "editor": "contributors/tertiary-authors contributors/secondary-authors",
        "namea": "contributors/secondary-authors",
    },
    "collection": {
        "editor": "contributors/authors contributors/secondary-authors",
        "namea": "contributors/secondary-authors",
    },
    "incollection inbook inreference inproceedings proceedings": {
        "booktitle": "titles/secondary-title"
    },
    "incollection inbook": {"chapter": "section"},
    "thesis report": {"institution": "publisher"},
    # That of a thesis is the department, and its volume the degree.
    "thesis": {"type": "work-type volume", "series": ""},
    "online": {"organization": "titles/secondary-title publisher"},
    "misc unpublished booklet": {"howpublished": "publisher"},
    "software dataset": {"version": "edition"},
    "patent": {"holder": "publisher"},
}
_REFINEMENTS = {
    "*": {"note": "", "annotation": "notes+research-notes"},
    "book": {"editor": "contributors/tertiary-authors"},
    "collection": {"editor": "contributors/authors contributors/tertiary-authors"},
    "report": {"editor": "", "namea": "contributors/secondary-authors"},
    "inproceedings proceedings report": {"editora": "contributors/subsidiary-authors"},
    "inproceedings proceedings": {
        "booktitle": "custom3 titles/secondary-title",
        "eventtitle": "titles/secondary-title",
        "location": "custom1 pub-location",
        "venue": "meeting-place pub-location",
    },
    "thesis": {"editora": "contributors/tertiary-authors"},
    "patent": {"number": "isbn number"},
    "patent letter jurisdiction": {"editor": ""},
    "music movie video": {
        "editor": "",
        "editora": "contributors/secondary-authors+contributors/tertiary-authors"
        "+contributors/subsidiary-authors",
    },
    "online": {"urldate": "access-date volume+number", "volume": "", "number": ""},
}
_FORMS = {"dates/year": "(?s)(?!0000$).*"}
VOCABULARY = Vocabulary("EndNote XML", _TYPES, _FIELDS, _FIELDS_BY_TYPE, _REFINEMENTS, _FORMS)


def _find_items(source: Source, settings: Settings) -> list[Item | Diagnostic]:
    document = read_document(source, _SHAPE)
    return [*map(_make_item, document.records), *document.damaged]


def _make_item(node: Node) -> Item:
    record = node.element
    item = make_item(node.locate(), _values(record, ""), node.lines_above)
    name = next((kind.get("name", "") for kind in xml.children(record, "ref-type")), "")
    numbered = _TYPE_BY_NUMBER.get(item.fields.get("ref-type", ""), "generic")
    item.type = one_line(name).lower() or numbered
    label, number = item.fields.get("label", ""), item.fields.get("rec-number")
    library = next((key.get("db-id") for key in xml.descendants(record, "key")), None)
    if library and number:
        item.key, item.aliases = f"{library}:{number}", [label]
    elif is_citable(label):
        item.key = label
    return item


def _values(parent: Element, parent_path: str) -> Iterator[RawField]:
    for element in parent.iterchildren("{*}*"):
        name = xml.local_name(element)
        path = f"{parent_path}/{name}" if parent_path else name
        if parent_path and name in _LIST_ITEMS:
            path = parent_path
        if any(xml.local_name(child) != "style" for child in element):
            yield from _values(element, path)
        else:
            text = _from_attributes(element) or _text(element, path)
            texts = lines_of_note(text) if path == "notes" else [text]
            yield RawField(path, element.sourceline or 1, texts)


def _from_attributes(element: Element) -> str:
    """Return a name or a date that is spelled out in attributes."""

    def join(separator: str, *names: str) -> str:
        return separator.join(filter(None, map(element.get, names)))

    if body := element.get("corp-name"):
        return body + ","
    if family := element.get("last-name"):
        given = join(" ", "first-name", "middle-initial") or element.get("initials")
        name = ", ".join(filter(None, (family, given, element.get("suffix"))))
        return name if given else name + ","
    return join("/", "year", "month", "day") if element.get("year") else ""


def _text(element: Element, path: str) -> str:
    pieces = [element.text or ""]
    for style in element:
        text = "".join(map(str, style.itertext()))
        faces = style.get("face", "").split() if path.startswith(_FORMATTED_FIELDS) else ()
        for tag in filter(None, map(_TAG_FOR_FACE.get, faces)):
            if words := text.strip():
                text = text.replace(words, f"<{tag}>{words}</{tag}>", 1)
        pieces += text, style.tail or ""
    return "".join(pieces)


# Other formats end in `.xml` too, so the content decides.
FORMAT = export_format("endnotexml", VOCABULARY, _find_items, r"(?s)\A\s*(?=<).*?<records\b")
