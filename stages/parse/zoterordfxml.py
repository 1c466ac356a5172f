"""Zotero's RDF export. A field's name is its path in the item, such as `dc:title`."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from html import unescape

from biberstream.stages.parse.exports import export_format
from biberstream.stages.parse.exports.item import Item, RawField, Vocabulary, make_item, one_line
from biberstream.stages.parse.exports.keys import take_pinned_key
from biberstream.stages.parse.xml_records import Node, RecordShape, read_document
from biberstream.stream.base.diagnostics import Diagnostic
from biberstream.stream.model.entry import is_citable, is_key
from biberstream.stream.model.exchange import same_names, spell_body
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_SIGNATURE = r"(?s)\A\s*(?=<).*?<(?:\w+:)?RDF\b"
_START = r"<[\w:]++(?:\s++rdf:about=|>\s*+<z:itemType>)"
_KEY = r'<[\w:]+\s+rdf:about="#?([^"]+)"'
_SHAPE = RecordShape(lambda root: root.iterchildren("*"), _START, r"(?=</rdf:RDF\s*>)", _KEY)

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_ABOUT, _RESOURCE = _RDF + "about", _RDF + "resource"
_PREFIXES = {
    _RDF: "rdf",
    "{http://www.zotero.org/namespaces/export#}": "z",
    "{http://purl.org/dc/elements/1.1/}": "dc",
    "{http://purl.org/dc/terms/}": "dcterms",
    "{http://purl.org/net/biblio#}": "bib",
    "{http://purl.org/rss/1.0/modules/link/}": "link",
    "{http://xmlns.com/foaf/0.1/}": "foaf",
    "{http://prismstandard.org/namespaces/1.2/basic/}": "prism",
    "{http://nwalsh.com/rdf/vCard#}": "vcard",
}
_LINKS = ("dcterms:isPartOf", "dcterms:isReferencedBy", "link:link")
_HTML_BREAK = re.compile(r"<(?:/p|/div|/li|/h\d|br ?/?)>")
_HTML_TAG = re.compile(r"</?[A-Za-z][^<>]*>")

_TYPES = {
    "article": "journalarticle, magazinearticle, newspaperarticle",
    "audio": "audiorecording, radiobroadcast, podcast",
    "image": "map",
    "incollection": "booksection",
    "inproceedings": "conferencepaper",
    "inreference": "encyclopediaarticle, dictionaryentry",
    "jurisdiction": "case, hearing",
    "legislation": "bill, statute",
    "letter": "letter, email, instantmessage",
    "misc": "document, interview, note, attachment",
    "movie": "film",
    "online": "webpage, blogpost, forumpost, preprint",
    "software": "computerprogram",
    "unpublished": "manuscript, presentation",
    "video": "videorecording, tvbroadcast",
    **same_names("artwork book dataset patent report standard thesis"),
}
_PUBLISHER = "dc:publisher/foaf:Organization/foaf:name dc:publisher"
_FIELDS = {
    "author": (
        "bib:authors z:inventors z:artists z:presenters z:programmers z:podcasters "
        "z:cartographers z:interviewees z:sponsors z:directors z:performers z:composers"
    ),
    "editor": "bib:editors",
    "editora": (
        "bib:contributors+z:interviewers+z:directors+z:producers+z:scriptwriters+z:composers"
        "+z:wordsBys+z:castMembers+z:guests+z:cosponsors"
    ),
    "namea": "z:seriesEditors",
    "nameb": "z:reviewedAuthors",
    "bookauthor": "z:bookAuthors z:bookAuthor",
    "translator": "z:translators",
    "commentator": "z:commenters",
    "holder": "z:assignee",
    "title": "dc:title z:caseName z:nameOfAct",
    "shorttitle": "z:shortTitle",
    "maintitle": "container/dc:title",
    "series": "series/dc:title",
    "eventtitle": "bib:presentedAt/bib:Conference/dc:title z:meetingName",
    "volume": "prism:volume container/prism:volume",
    "volumes": "z:numberOfVolumes",
    "number": "prism:number container/prism:number series/dc:identifier",
    "edition": "prism:edition",
    "version": "z:version z:versionNumber",
    "pages": "bib:pages",
    "pagetotal": "z:numPages",
    "date": "dc:date",
    "urldate": "dcterms:dateSubmitted",
    "publisher": _PUBLISHER,
    "location": "dc:publisher/foaf:Organization/vcard:adr/vcard:Address/vcard:locality",
    "institution": "z:university z:court z:legislativeBody z:issuingAuthority",
    "identifier": "dc:identifier",
    "containerid": "container/dc:identifier",
    "url": "dc:identifier/dcterms:URI/rdf:value",
    "file": "link:link/z:Attachment/rdf:resource+link:link/z:Attachment/z:path",
    "language": "z:language",
    "abstract": "dcterms:abstract",
    "keywords": "dc:subject+dc:subject/z:AutomaticTag/rdf:value",
    "note": "dc:description",
    "annotation": "dcterms:isReferencedBy/bib:Memo/rdf:value",
    "library": "dc:subject/dcterms:LCC/rdf:value z:libraryCatalog z:archive",
    "type": "z:type dc:type",
    "howpublished": "z:medium dcterms:medium",
}
_FIELDS_BY_TYPE = {
    "article": {
        "journaltitle": "container/dc:title",
        "shortjournal": "container/dcterms:alternative dcterms:alternative",
    },
    "incollection inbook inreference inproceedings": {"booktitle": "container/dc:title"},
    "thesis report": {"institution": f"{_PUBLISHER} z:university"},
    "online": {"organization": "container/dc:title"},
}
_REFINEMENTS = {
    "*": {
        "note": "",
        "extra": "dc:description",
        "series": "series/dc:title series/dcterms:alternative",
        "date": "dc:date dcterms:issued",
    },
    "software dataset": {"version": "z:version z:versionNumber prism:edition"},
}
_SECTION = "dcterms:ispartof/bib:part/"
"""A newspaper's section comes between the article and the paper."""
_SERIES = re.compile(r"^.*dcterms:ispartof/bib:series/")
_CONTAINER = re.compile(r"^dcterms:ispartof/[^/]+/")


@lru_cache(maxsize=1024)
def _simplify(path: str) -> str:
    """Make one name of the paths through a journal, a book, a website and so on."""
    # The control files of biblatex 2 rename some, as a signal to the program that reads them.
    path = path.lower().replace("bibercustom", "dc:")
    if path == f"{_SECTION}dc:title":
        return "section"
    return _CONTAINER.sub("container/", _SERIES.sub("series/", path.removeprefix(_SECTION)))


VOCABULARY = Vocabulary("Zotero RDF", _TYPES, _FIELDS, _FIELDS_BY_TYPE, _REFINEMENTS, {}, _simplify)


def _find_items(source: Source, settings: Settings) -> Iterator[Item | Diagnostic]:
    _, nodes, damaged, _ = read_document(source, _SHAPE)
    resources = {about: n.element for n in nodes if (about := n.element.get(_ABOUT))}
    links = xml.below((node.element for node in nodes), "link")
    attached = {link.get(_RESOURCE, "") for link in links}
    for node in nodes:
        kind = node.element.findtext("{*}itemType")
        is_attached = kind == "attachment" and node.element.get(_ABOUT) in attached
        if kind is not None and not is_attached:
            yield _make_item(node, resources, settings)
    yield from damaged


def _make_item(node: Node, resources: Mapping[str, Element], settings: Settings) -> Item:
    values, key = [], ""
    for path, line, texts in _with_linked(node.element, resources):
        if path == "dc:description":
            pinned, extra = take_pinned_key(texts[0])
            key = pinned or key
            texts = extra.splitlines() if settings.dialect.refines_exports else [extra]
        values.append(RawField(path, line, texts))
    item = make_item(node.locate(), values, node.lines_above)
    item.type = item.fields.pop("z:itemtype", "document").lower()
    # Zotero names an item by its ISBN or URL, and a URL may have what no key can.
    address = one_line(node.element.get(_ABOUT, "")).removeprefix("#")
    # Without a document the keys are bound for a BibTeX file, which allows less than LaTeX.
    fits = is_citable if settings.control_path else is_key
    item.key = item.fields.get("z:citationkey", key) or (address if fits(address) else "")
    item.aliases = [address]
    return item


def _with_linked(work: Element, resources: Mapping[str, Element]) -> Iterator[RawField]:
    """Yield the values of a work. A resource that is linked to counts as nested."""
    for child in work.iterchildren("{*}*"):
        name = _name(child)
        parts = child.iterfind(f"{{*}}Part/{{*}}isPartOf[@{_RESOURCE}]")
        for element, path in (child, name), *((e, f"{name}/bib:Part/{_name(e)}") for e in parts):
            linked = resources.get(element.get(_RESOURCE, ""))
            if linked is None or _name(element) not in _LINKS:
                yield from _values(element, path)
            else:
                values = _values(linked, f"{path}/{_name(linked)}")
                yield from (value._replace(line=element.sourceline or 1) for value in values)


def _values(element: Element, path: str) -> Iterator[RawField]:
    if path.endswith("/rdf:Seq"):
        for person in xml.descendants(element, "Person"):
            yield RawField(path.removesuffix("/rdf:Seq"), person.sourceline or 1, [_person(person)])
    elif len(element):
        for child in element.iterchildren("{*}*"):
            yield from _values(child, f"{path}/{_name(child)}")
    else:
        text = element.text or element.get(_RESOURCE, "")
        if path.endswith("bib:Memo/rdf:value"):
            text = unescape(_HTML_TAG.sub("", _HTML_BREAK.sub(" ", text)))
        yield RawField(path, element.sourceline or 1, [text])


def _person(element: Element) -> str:
    """Return `Family, Given`. The comma stays if there is no given name: that marks a body."""
    parts = {xml.local_name(part).lower(): (part.text or "").strip() for part in element}
    family, given = parts.get("surname", ""), parts.get("givenname", "")
    return f"{family}, {given}" if family and given else spell_body(family or given)


def _name(element: Element) -> str:
    """Use Zotero's prefixes, whichever the file has declared."""
    name = xml.local_name(element)
    prefix = _PREFIXES.get(str(element.tag).removesuffix(name), element.prefix)
    return f"{prefix}:{name}" if prefix else name


FORMAT = export_format("zoterordfxml", VOCABULARY, _find_items, _SIGNATURE, ".rdf")
