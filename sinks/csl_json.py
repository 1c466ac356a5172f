"""CSL-JSON, for pandoc, Zotero and the word processors that they serve. It obeys schema 1.0.2."""

import json
import re
from collections.abc import Iterator, Sequence

from biberstream.sinks.shared.export import ARTICLES, PARTS_OF_BOOKS, WHOLE_BOOKS
from biberstream.sinks.shared.works import FlatEntry, join_pages, works_to_write
from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.exchange import CSL_TEXTS, CSL_TYPES
from biberstream.stream.model.section import DataList
from biberstream.stream.model.values.dates import SEASONS, Date
from biberstream.stream.model.values.identifiers import bare_doi
from biberstream.stream.model.values.names import Name
from biberstream.stream.stage import Run
from biberstream.stream.text.locales import locale_tag
from biberstream.stream.text.tex.plain import HTML

Members = dict[str, object]

_MARKUP = HTML._replace(protected=('<span class="nocase">', "</span>"))
_TYPES = CSL_TYPES | {"image": "graphic", "music": "song", "video": "motion_picture"}
_IN_BOOKS = PARTS_OF_BOOKS | {"inproceedings", "inreference"}
_NAMES = {
    "author": "author",
    "bookauthor": "container-author",
    "editor": "editor",
    "translator": "translator",
    **dict.fromkeys(("editora", "editorb", "editorc", "namea", "nameb", "namec"), "contributor"),
    **dict.fromkeys(("annotator", "commentator"), "contributor"),
    **dict.fromkeys(("introduction", "foreword", "afterword"), "contributor"),
}
_ROLES = {
    "serieseditor": "collection-editor",
    "reviewedauthor": "reviewed-author",
    **{same: same for same in ("editor", "composer", "director", "illustrator", "producer")},
}
"""By the value of a field such as `editortype`."""
_TEXTS = {members.split()[0]: field for field, members in CSL_TEXTS.items()}
_DATES = {"issued": "", "event-date": "event", "original-date": "orig", "accessed": "url"}
_PUBLISHERS = ("institution", "organization", "publisher")
_VARIANT = re.compile(r"variant *= *(american|british|australian|canadian|austrian|swiss)")
_NOTES = ("note", "addendum")
_LABEL = re.compile(r"\A(?!(?i:arXiv|DOI|PMID|PMCID):)((?:[A-Z][a-z]+ ){0,3}[\w.-]+)(?=: *+(?!//))")
"""A note such as `Supervisor: A. Roe` would be taken for one of Zotero's unprinted variables."""
_SEASONS = {name: number for number, name in enumerate(SEASONS, 1)}


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    uses_prefix = bool(run.settings.style.everywhere.get("useprefix"))
    items = [_item(work, uses_prefix) for work in works_to_write(lists, run, "CSL-JSON", _MARKUP)]
    yield (json.dumps(items, ensure_ascii=False, indent=2) + "\n").encode(errors="replace")


FORMAT = OutputFormat("csl-json", ".json", render, is_flat=True)


def _item(work: FlatEntry, uses_prefix: bool) -> Members:
    members: Members = {
        "id": work.entry.key,
        "citation-key": work.entry.key,
        "type": _type(work),
        **_people(work, work.entry.options.get("useprefix", uses_prefix)),
        **_titles(work),
        **{member: _date(work.date(prefix)) for member, prefix in _DATES.items()},
        **_numbers(work),
        **_imprint(work),
        **{member: work.text(field) for member, field in _TEXTS.items()},
        **_links_and_notes(work),
        "language": _language(work),
        "keyword": ", ".join(work.items("keywords")),
    }
    return {member: value for member, value in members.items() if value}


def _type(work: FlatEntry) -> str:
    subtype = work.entry.text("entrysubtype")
    if work.type == "article" and subtype in ("magazine", "newspaper"):
        return f"article-{work.text('entrysubtype')}"
    if work.type == "unpublished" and "eventtitle" in work.entry:
        return "speech"
    return "review" if work.type == "review" else work.type_in(_TYPES)


def _people(work: FlatEntry, uses_prefix: bool) -> dict[str, list[dict[str, str]]]:
    people: dict[str, list[dict[str, str]]] = {}
    for field, usual_role in _NAMES.items():
        names = work.names(field)
        is_kept = dict(names.options).get("useprefix", uses_prefix)
        written = [_name(work, name, is_kept) for name in names]
        if names.more:
            written.append({"literal": "others"})  # pandoc prints it as "et al."
        # A role that CSL lacks is left untaken, so that its loss is reported.
        has_role = work.entry.text(f"{field}type") in _ROLES
        role = _ROLES[work.text(f"{field}type")] if has_role else usual_role
        known = people.setdefault(role, [])  # One person may have several of these fields.
        known += [name for name in written if name and name not in known]
    return people


def _name(work: FlatEntry, name: Name, uses_prefix: bool) -> dict[str, str]:
    prefix, family, given, suffix = work.name_parts(name)
    if family and len(name.parts) == 1 and name.parts[0].braced:
        return {"literal": family}
    is_kept = dict(name.options).get("useprefix", uses_prefix)
    particle = "non-dropping-particle" if is_kept else "dropping-particle"
    parts = {"family": family, "given": given, particle: prefix, "suffix": suffix}
    return {part: text for part, text in parts.items() if text}


def _titles(work: FlatEntry) -> Members:
    """In CSL, the title is that of the whole work, and a volume or an issue may have its own."""
    title, main = work.title(), work.title("main")
    # If both a book and a journal are given, the type decides.
    book = work.book_title() if work.type in _IN_BOOKS else ""
    container = book or work.title("journal") or work.book_title()
    volume = work.title("issue")
    if main and (container or work.type in PARTS_OF_BOOKS):
        container, volume = main, container
    elif main:
        title, volume = main, title
    # A style that cites by title would otherwise repeat the subtitle each time.
    has_subtitle = "subtitle" in work.entry and not main
    short = work.entry.text("shorttitle") or (work.entry.text("title") if has_subtitle else "")
    series = work.text("series")
    return {
        "title": title,
        "title-short": work.plain(short, keeps_protection=True),
        "container-title": container,
        "container-title-short": work.text("shortjournal"),
        "volume-title": volume,
        "collection-title": f"series {series}" if series.isdecimal() else series,
        "event-title": work.title("event"),
        "original-title": work.title("orig"),
    }


def _numbers(work: FlatEntry) -> Members:
    number, pages = work.text("number"), join_pages(work.pages())
    if work.type in ARTICLES or work.type == "periodical":
        issue = ", ".join(filter(None, (number, work.text("issue"))))
        # Few styles print the number of an article, unless it is in place of the pages.
        return {"issue": issue, "number": work.text("eid"), "page": pages or work.text("eid")}
    is_of_series = work.type in WHOLE_BOOKS | _IN_BOOKS
    return {"collection-number" if is_of_series else "number": number, "page": pages}


def _imprint(work: FlatEntry) -> Members:
    publishers = [item for field in _PUBLISHERS for item in work.items(field)]
    for prefix, family, given, suffix in map(work.name_parts, work.names("holder")):
        publishers.append(" ".join(filter(None, (given, prefix, family, suffix))))
    place = "jurisdiction" if work.type == "patent" else "publisher-place"
    publisher, medium = "; ".join(dict.fromkeys(publishers)), work.text("howpublished")
    return {
        "publisher": publisher or medium,
        "medium": medium if publisher else "",
        place: work.text("location"),
    }


def _links_and_notes(work: FlatEntry) -> Members:
    doi, url = bare_doi(work.verbatim("doi")), work.verbatim("url")
    notes = [_LABEL.sub(_MARKUP.protected[0] + r"\1</span>", work.text(name)) for name in _NOTES]
    label, number, address, eprint = work.eprint()
    if label in ("PMID", "PMCID"):
        return {label: number, "DOI": doi, "URL": url, "note": "\n".join(filter(None, notes))}
    return {"DOI": doi, "URL": url or address, "note": "\n".join(filter(None, (*notes, eprint)))}


def _language(work: FlatEntry) -> str:
    """A tag such as `de-DE` keeps a processor from putting a title into English title case."""
    variant = _VARIANT.search(work.entry.text("langidopts"))
    languages = [variant and variant[1], work.text("langid"), *work.items("language")]
    return locale_tag(next(filter(None, languages), "").removeprefix("lang"))


def _date(date: Date | str) -> Members:
    if isinstance(date, str):
        return {"literal": date} if date else {}
    ends = [date.start, date.end] if date.is_range else [date.start]
    # In CSL, 0 is no year but an open end.
    parts = [[e.year - (e.year <= 0), *filter(None, (e.month, e.day))] if e else [0] for e in ends]
    members: Members = {"date-parts": parts}
    if date.start and (season := _SEASONS.get((date.start.division or "").rstrip("NS"))):
        members["season"] = season
    if any(end.approximate or end.uncertain for end in ends if end):
        members["circa"] = True
    return members
