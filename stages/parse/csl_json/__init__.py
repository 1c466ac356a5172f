"""CSL-JSON, as Zotero and pandoc write it, and with the deviations of the DOI agencies."""

from collections.abc import Iterator

from biberstream.stages.parse.csl_json.members import read_item
from biberstream.stages.parse.csl_json.scanner import find_objects
from biberstream.stages.parse.exports import ExportParser
from biberstream.stages.parse.exports.item import Item, Vocabulary, same_names
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.exchange import CSL_TEXTS, CSL_TYPES
from biberstream.stream.model.records import Damage
from biberstream.stream.model.sources import Source

_SUBTYPES = {"article-magazine": "magazine", "article-newspaper": "newspaper"}
_FIELDS = {
    "author": "author director composer performer host",
    "editor": "editor editorial-director compiler",
    "editora": "contributor+interviewer+illustrator+director+composer+producer+script-writer",
    "namea": "collection-editor",
    "nameb": "reviewed-author",
    "bookauthor": "container-author",
    "title": "volume-title title",
    "maintitle": "title container-title",
    "shorttitle": "title-short shorttitle short-title",
    "origtitle": "original-title",
    "series": "collection-title",
    "eventtitle": "event-title event",
    "number": "number collection-number issue",
    "pages": "page page-first",
    "date": "published-print issued approved",
    "eventdate": "event-date",
    "origdate": "original-date",
    "urldate": "accessed",
    "year": "issued/literal",
    "eventyear": "event-date/literal",
    "origyear": "original-date/literal",
    "urlyear": "accessed/literal",
    "location": "publisher-place publisher-location",
    "institution": "authority",
    "keywords": "keyword+categories",
    "extra": "note",
    "howpublished": "medium",
    **same_names("translator options subtitle publisher doi pmid pmcid url language"),
    **CSL_TEXTS,
}
_FIELDS_BY_TYPE = {
    "article review": {
        "journaltitle": "container-title",
        "shortjournal": "container-title-short journalabbreviation short-container-title",
        "number": "issue",
        "eid": "article-number number",
    },
    "article review periodical": {"title": "title", "issuetitle": "volume-title"},
    "incollection inbook inreference inproceedings": {
        "title": "title",
        "booktitle": "volume-title container-title",
    },
    "thesis report": {"institution": "institution publisher"},
    "thesis": {"type": "genre degree"},
    "online": {"organization": "container-title institution publisher"},
    "misc unpublished booklet": {"howpublished": "publisher container-title medium"},
    "patent": {"holder": "publisher", "location": "jurisdiction publisher-place"},
}


class Parser(ExportParser):
    format = "csl-json"
    title = "CSL-JSON"
    vocabulary = Vocabulary(CSL_TYPES, _SUBTYPES, _FIELDS, _FIELDS_BY_TYPE, is_rich_text=True)

    def find_items(self, source: Source) -> Iterator[Item | Damage]:
        # JSON has its own encoding, whatever that of the document.
        text = source.decode()
        for found in find_objects(text, source.held):
            yield found if isinstance(found, Damage) else read_item(text, *found)


FORMAT = InputFormat(Parser.format, Parser, (".json",), r'\A\s*+(?:\[\s*+)?\{\s*+"')
