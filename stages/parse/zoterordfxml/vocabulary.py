"""Zotero's item types and RDF properties in biblatex's terms."""

import re
from functools import lru_cache

from biberstream.stages.parse.exports.vocabulary import Vocabulary

_TYPES = {
    "article": "journalarticle, magazinearticle, newspaperarticle",
    "artwork": "artwork",
    "audio": "audiorecording, radiobroadcast, podcast",
    "book": "book",
    "dataset": "dataset",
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
    "patent": "patent",
    "report": "report",
    "software": "computerprogram",
    "standard": "standard",
    "thesis": "thesis",
    "unpublished": "manuscript, presentation",
    "video": "videorecording, tvbroadcast",
}
_SUBTYPES = {"magazinearticle": "magazine", "newspaperarticle": "newspaper"}

_PUBLISHER = "dc:publisher/foaf:organization/foaf:name dc:publisher"
_FIELDS = {
    "author": (
        "bib:authors z:inventors z:artists z:presenters z:programmers z:podcasters "
        "z:cartographers z:interviewees z:sponsors z:directors z:performers z:composers"
    ),
    "editor": "bib:editors",
    "editora": (
        "bib:contributors+z:interviewers+z:directors+z:producers+z:scriptwriters+z:composers"
        "+z:wordsbys+z:castmembers+z:guests+z:cosponsors"
    ),
    "namea": "z:serieseditors",
    "nameb": "z:reviewedauthors",
    "bookauthor": "z:bookauthors z:bookauthor",
    "translator": "z:translators",
    "commentator": "z:commenters",
    "holder": "z:assignee",
    "title": "dc:title z:casename z:nameofact",
    "shorttitle": "z:shorttitle",
    "maintitle": "container/dc:title",
    "series": "series/dc:title",
    "eventtitle": "bib:presentedat/bib:conference/dc:title z:meetingname",
    "volume": "prism:volume container/prism:volume",
    "volumes": "z:numberofvolumes",
    "number": "prism:number container/prism:number series/dc:identifier",
    "edition": "prism:edition",
    "version": "z:version z:versionnumber",
    "pages": "bib:pages",
    "pagetotal": "z:numpages",
    "date": "dc:date",
    "urldate": "dcterms:datesubmitted",
    "publisher": _PUBLISHER,
    "location": "dc:publisher/foaf:organization/vcard:adr/vcard:address/vcard:locality",
    "institution": "z:university z:court z:legislativebody z:issuingauthority",
    "identifier": "dc:identifier",
    "containerid": "container/dc:identifier",
    "url": "dc:identifier/dcterms:uri/rdf:value",
    "file": "link:link/z:attachment/rdf:resource+link:link/z:attachment/z:path",
    "language": "z:language",
    "abstract": "dcterms:abstract",
    "keywords": "dc:subject+dc:subject/z:automatictag/rdf:value",
    "note": "dc:description",
    "annotation": "dcterms:isreferencedby/bib:memo/rdf:value",
    "library": "dc:subject/dcterms:lcc/rdf:value z:librarycatalog z:archive",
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

_SERIES = re.compile(r"^.*dcterms:ispartof/bib:series/")
_CONTAINER = re.compile(r"^dcterms:ispartof/[^/]+/")
# The control files of biblatex 2 rename these, as a signal to the program that reads them.
_OLD_SIGNALS = {
    "bibercustomidentifier": "dc:identifier",
    "bibercustompublisher": "dc:publisher",
    "bibercustomsubject": "dc:subject",
}


@lru_cache(maxsize=1024)
def _simplify(path: str) -> str:
    """Make one name of the paths through a journal, a book, a website and so on."""
    if path in _OLD_SIGNALS:
        return _OLD_SIGNALS[path]
    return _CONTAINER.sub("container/", _SERIES.sub("series/", path.lower()))


VOCABULARY = Vocabulary(_TYPES, _SUBTYPES, _FIELDS, _FIELDS_BY_TYPE, _simplify)
