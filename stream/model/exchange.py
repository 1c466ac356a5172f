"""Conventions of reference managers, which the readers and the writers of their formats keep."""

from typing import NamedTuple

from biberstream.stream.model.values.identifiers import ARXIV


def same_names(names: str) -> dict[str, str]:
    """Return the rows for the types or fields that a format calls as biblatex does."""
    return {name: name for name in names.split()}


RIS_TYPES = {
    "article": "jour, ejour, jfull, abst, inpr, mgzn, news, journal article",
    "artwork": "art",
    "audio": "sound",
    "book": "book, ebook, clswk, ancient",
    "booklet": "pamp, ctlg",
    "collection": "edbook, edited book",
    "dataset": "data, dbase, aggr",
    "image": "figure, map, chart, slide",
    "incollection": "chap, echap, book section",
    "inproceedings": "cpaper, conference paper",
    "inreference": "encyc, dict",
    "jurisdiction": "case, hear",
    "legislation": "stat, bill, unbill, legal",
    "letter": "pcomm, icomm",
    "misc": "gen, equa, grant",
    "movie": "mpct",
    "music": "music",
    "online": "elec, web, blog, multi, web page",
    "patent": "pat",
    "periodical": "ser",
    "proceedings": "conf, conference proceedings",
    "report": "rprt, govdoc",
    "software": "comp",
    "standard": "stand",
    "thesis": "thes",
    "unpublished": "manscpt, unpb, unpd",
    "video": "video, advs",
}
"""RIS's types for each of biblatex's, first the one that is written. Some programs write the names
that EndNote shows in place of the codes."""
CSL_TYPES = {
    "article": "article-journal, article-magazine, article-newspaper, journal-article",
    "artwork": "graphic",
    "audio": "song",
    "book": "book, classic, monograph, reference-book",
    "booklet": "pamphlet",
    "collection": "edited-book",
    "dataset": "dataset, database",
    "image": "figure, map",
    "incollection": "chapter, book-chapter, book-section, book-part",
    "inproceedings": "paper-conference, proceedings-article",
    "inreference": "entry-encyclopedia, entry, entry-dictionary, reference-entry",
    "jurisdiction": "legal_case, hearing",
    "legal": "treaty",
    "legislation": "legislation, bill, regulation",
    "letter": "personal_communication",
    "misc": "document, collection, event, interview, component",
    "movie": "motion_picture",
    "music": "musical_score",
    "online": "webpage, post, post-weblog, article, posted-content",
    "periodical": "periodical, journal, journal-issue",
    "review": "review, review-book",
    "thesis": "thesis, dissertation",
    "unpublished": "manuscript, speech",
    "video": "broadcast",
    **same_names("patent performance proceedings report software standard"),
}
"""The same for CSL. A row ends with Crossref's own names, where it has any."""
CSL_TEXTS = {
    "venue": "event-place",
    "volume": "volume",
    "volumes": "number-of-volumes",
    "part": "part part-number",
    "chapter": "chapter-number",
    "edition": "edition edition-number",
    "version": "version",
    "pagetotal": "number-of-pages",
    "type": "genre",
    "pubstate": "status",
    "origpublisher": "original-publisher",
    "origlocation": "original-publisher-place",
    "isbn": "ISBN",
    "issn": "ISSN",
    "library": "call-number archive_location",
    "abstract": "abstract",
    "annotation": "annote",
}
"""The same for the fields that are plain text in both, whatever the type."""


class Archive(NamedTuple):
    """A place that gives works a number, which biblatex has as `eprint`."""

    eprinttype: str
    label: str
    """What stands before the number in a note, as in Zotero's `PMID: 123`."""
    number: str
    """A pattern."""
    address: str
    """What stands before the number in a URL."""


ARCHIVES = (
    Archive("arxiv", "arXiv", rf"{ARXIV}(?:v\d+)?", "https://arxiv.org/abs/"),
    Archive("pubmed", "PMID", r"\d+", "https://pubmed.ncbi.nlm.nih.gov/"),
    Archive("pmcid", "PMCID", r"PMC\d+", "https://www.ncbi.nlm.nih.gov/pmc/articles/"),
    Archive("jstor", "JSTOR", r"[\w./]+", "https://www.jstor.org/stable/"),
    Archive("hdl", "HDL", r"[\d.]+/\S+", "https://hdl.handle.net/"),
    Archive("googlebooks", "Google-Books-ID", r"[\w-]+", "https://books.google.com/books?id="),
)  # fmt: skip
"""Of a work that is in several, the first counts."""


def spell_person(family: str, given: str, suffix: str = "") -> str:
    """Return `Family, Given, Suffix`.

    A name is kept whole if it has only one of the first two, or a `;`, at which it would be split.
    """
    family, given, suffix = (part.strip(", ") for part in (family, given, suffix))
    parts = [part for part in (family, given, suffix) if part]
    if not (family and given):
        return spell_body(" ".join(parts))
    name = ", ".join(" ".join(part.replace(",", " ").split()) for part in parts)
    return spell_body(name) if ";" in name else name


def spell_body(name: str) -> str:
    """Mark a name as one that has no parts: EndNote doubles its commas, and puts one at its end."""
    return name.replace(",", ",,") + ("," if " " in name or ";" in name else "")
