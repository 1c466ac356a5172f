"""EndNote's reference types and elements in biblatex's terms."""

from biberstream.stages.parse.exports.vocabulary import Vocabulary

TYPE_BY_NUMBER = {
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
    "artwork": "artwork",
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
    "music": "music",
    "online": "web page, blog, podcast, online database, online multimedia",
    "patent": "patent",
    "periodical": "serial",
    "proceedings": "conference proceedings",
    "report": "report, government document",
    "software": "computer program",
    "standard": "standard",
    "thesis": "thesis",
    "unpublished": "unpublished work, manuscript",
    "video": "audiovisual material",
}
_SUBTYPES = {"magazine article": "magazine", "newspaper article": "newspaper"}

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
    "volume": "volume",
    "volumes": "num-vols",
    "number": "number issue",
    "edition": "edition",
    "pages": "pages",
    "date": "dates/year+dates/pub-dates",
    "urldate": "access-date",
    "publisher": "publisher",
    "location": "pub-location",
    "venue": "meeting-place",
    "identifier": "isbn",
    "doi": "electronic-resource-num",
    "url": "urls/web-urls+urls/related-urls+urls/text-urls",
    "file": "urls/pdf-urls",
    "language": "language",
    "abstract": "abstract",
    "keywords": "keywords",
    "note": "notes",
    "annotation": "research-notes",
    "accession": "accession-num",
    "database": "remote-database-name",
    "library": "call-num remote-database-provider",
    "type": "work-type",
    **{f"user{letter}": f"custom{number}" for number, letter in enumerate("abcdef", 1)},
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

VOCABULARY = Vocabulary(_TYPES, _SUBTYPES, _FIELDS, _FIELDS_BY_TYPE)
