"""One of biblatex's entries as one of BibTeX's.

What a style would not print in a field of its own is put into words, in `howpublished` or `note`.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from urllib.parse import unquote

from biberstream.sinks.classic import values
from biberstream.sinks.classic.values import capitalised, credit_for, ordinal
from biberstream.sinks.shared.export import ARTICLES, PARTS_OF_BOOKS, WHOLE_BOOKS
from biberstream.sinks.shared.layout import BibField, SpelledField
from biberstream.sinks.shared.privacy import kept_fields
from biberstream.sinks.shared.works import joined
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.dates import DATE_PARTS, Date, is_date, parse_date
from biberstream.stream.model.values.identifiers import bare_doi
from biberstream.stream.model.values.loose_dates import best_date
from biberstream.stream.model.values.names import NameList
from biberstream.stream.model.values.uris import encode_uri
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import balance, drop_markup, without_braces
from biberstream.stream.text.tex.biblatex import in_words

ORDER = tuple(
    """author editor key title booktitle journal type edition series volume number chapter pages
    howpublished organization institution school publisher address month year note
    doi isbn issn""".split()  # noqa: SIM905
)
_IN_BOOKS = "editor volume number series edition publisher address"
_IN_PROCEEDINGS = "editor volume number series organization publisher address"
_OWN_FIELDS = {
    "article": "journal volume number pages",
    "book": _IN_BOOKS,
    "booklet": "howpublished address",
    "inbook": f"{_IN_BOOKS} type chapter pages",
    "incollection": f"{_IN_BOOKS} booktitle type chapter pages",
    "inproceedings": f"{_IN_PROCEEDINGS} booktitle pages",
    "manual": "organization address edition",
    "mastersthesis": "type school address",
    "misc": "howpublished",
    "phdthesis": "type school address",
    "proceedings": _IN_PROCEEDINGS,
    "techreport": "type number institution address",
    "unpublished": "",
}
"""What the standard styles print of each type, besides the author, title, date and note."""
_PHRASES = {
    "type": "{}",
    "howpublished": "{}",
    "booktitle": r"in \emph{{{}}}",
    "journal": r"\emph{{{}}}",
    "series": "{}",
    "volume": "vol.~{}",
    "number": "no.~{}",
    "edition": "{} edition",
    "chapter": "chapter~{}",
    "pages": "pp.~{}",
    "organization": "{}",
    "institution": "{}",
    "publisher": "{}",
    "address": "{}",
}
"""How to say a field that a type lacks, in the order in which they are said."""

_BOOKS = WHOLE_BOOKS - {"proceedings", "mvproceedings", "manual"}
_WITH_DOI = ("article", "book", "booklet", "inbook", "incollection", "inproceedings", "proceedings")
"""The types for which natbib's styles print `doi`."""
_DATED_BY_DAY = ("article", "misc", "unpublished")
_USUAL_KINDS = {"phdthesis": "phdthesis", "mastersthesis": "mathesis", "techreport": "techreport"}
_RENAMED = {"mvproceedings": "proceedings", "report": "techreport"}
_LESSER_THESIS = re.compile(
    r"m\.?a\.?thesis|bathesis|master|bachelor|diplom|magister|\bm\.?sc?\b", re.I
)
_CREDITED = """editor editora editorb editorc translator annotator commentator introduction foreword
    afterword holder""".split()  # noqa: SIM905
_FOR_BIBLATEX = frozenset(
    """crossref xdata xref entryset options presort sortkey sortname sorttitle sortyear
    sortshorthand indextitle indexsorttitle langid langidopts relatedtype relatedoptions
    relatedstring""".split()  # noqa: SIM905
)
"""Fields that only instruct biblatex, so their loss is not reported."""


class Translation:
    """An entry's `type` and `fields` for BibTeX. Their text is not yet spelled for pdfLaTeX."""

    def __init__(self, entry: Entry, relatives: Mapping[str, Entry], settings: Settings) -> None:
        dropped = settings.options.drop
        self._entry = entry.without(*dropped)
        self._used: set[str] = set()
        self._fields: dict[str, str] = {}
        self._remarks: list[str] = []
        """Sentences for `note`."""
        self.type = self._choose_type()
        self._printed = _OWN_FIELDS[self.type].split()

        self._add_titles()
        self._add_people()
        self._add_numbers()
        self._add_kind()
        self._add_publishers()
        month = self._add_date(relatives)
        for name in dropped & set(ORDER):
            self._fields.pop(name, None)
        self._add_remarks()
        self._add_addresses()
        self._fields["note"] = joined(*map(capitalised, self._remarks), mark=".")

        self.fields = [BibField(name, "", text) for name, text in self._fields.items() if text]
        if month and "month" not in dropped:
            self.fields.append(SpelledField("month", "", month))
        for name in sorted(kept_fields(settings.options) - self._used - self._fields.keys()):
            if name == "file" and (text := self._take(name)):
                self.fields.append(SpelledField(name, "", f"{{{balance(text, verbatim=True)}}}"))
            elif text := self._take(name):
                self.fields.append(BibField("annote" if name == "annotation" else name, "", text))
        dates = {p + part: p + "date" for p in settings.model.date_prefixes for part in DATE_PARTS}
        names = {dates.get(name, name) for name in (*entry.fields, *entry.dropped)}
        names.update(f"{note.field}+an" for note in entry.annotations)
        self.left_out = names - self._used - _FOR_BIBLATEX

    def _take(self, field: str) -> str:
        """Return a field as text, and note that it has found a place."""
        value = self._entry.fields.get(field)
        if value is None:
            return ""
        self._used.add(field)
        if isinstance(value, NameList):
            return values.names_in_prose(value)
        if isinstance(value, str):
            return value
        items = [str(item) for item in value]
        if items[-1:] == ["others"]:
            return f"{', '.join(items[:-1])} et~al."
        return (" and " if len(items) == 2 and field != "pages" else ", ").join(items)

    def _take_date(self, prefix: str) -> Date | None:
        date = self._entry.get(prefix + "date")
        if not isinstance(date, Date) or date.year is None:
            return None
        self._used.add(prefix + "date")
        return date

    def _has(self, *fields: str) -> bool:
        return any(field in self._entry.fields for field in fields)

    def _choose_type(self) -> str:
        kind = _RENAMED.get(self._entry.type, self._entry.type)
        if kind in ARTICLES:
            return "article" if self._has("journaltitle", "shortjournal") else "misc"
        if kind in _BOOKS:
            return "book"
        if kind in PARTS_OF_BOOKS | {"inreference"}:
            # BibTeX's `inbook` has no title of its own: it is some pages of the book in `title`.
            if self._has("booktitle", "maintitle"):
                return "incollection"
            return "inbook" if self._has("chapter", "pages") else "book"
        if kind == "thesis":
            is_lesser = _LESSER_THESIS.search(self._entry.text("type"))
            return "mastersthesis" if is_lesser else "phdthesis"
        if kind == "unpublished" and not self._has("note", "howpublished", "eventtitle", "url"):
            return "misc"
        return kind if kind in _OWN_FIELDS else "misc"

    def _title(self, prefix: str) -> str:
        title = joined(self._take(prefix + "title"), self._take(prefix + "subtitle"), mark=":")
        return joined(title, self._take(prefix + "titleaddon"), mark=".")

    def _add_titles(self) -> None:
        fields = self._fields
        fields["title"] = self._title("")
        fields["journal"] = self._title("journal") or self._take("shortjournal")
        fields["booktitle"] = self._title("book")
        if self.type in ("book", "proceedings"):
            # For the sake of its children, a whole book may have its title in `booktitle` too.
            fields["title"] = fields["title"] or fields["booktitle"] or self._title("main")
            if _letters(fields["booktitle"]) in _letters(fields["title"]):
                fields["booktitle"] = ""
        elif self.type in ("incollection", "inproceedings") and not fields["booktitle"]:
            fields["booktitle"] = self._title("main") or self._title("event")
        if issue := self._title("issue"):
            self._remarks.append(rf"Issue \emph{{{issue}}}")

    def _add_people(self) -> None:
        entry, fields = self._entry, self._fields
        author, editor = entry.names("author"), entry.names("editor")
        if author:
            self._used.add("author")
            fields["author"] = values.names_for_bibtex(author)
        is_part = self.type in ("incollection", "inproceedings")
        if editor and "editor" in self._printed and (is_part or not author):
            self._used.add("editor")
            fields["editor"] = values.names_for_bibtex(editor)
        if not author and (is_part or "editor" not in fields):
            fields["key"] = values.for_label(self._label())
        if entry.names("bookauthor") not in (None, author):
            self._remarks.append(f"In a book by {self._take('bookauthor')}")
        self._used.add("bookauthor")
        roles = defaultdict(list)
        for field in _CREDITED:
            if field not in self._used and (names := self._take(field)):
                usual = "editor" if field.startswith("editor") else field
                roles[names].append(self._take(field + "type") or usual)
        self._remarks += (f"{credit_for(its_roles)} {names}" for names, its_roles in roles.items())

    def _label(self) -> str:
        """What styles sort and cite an entry by, if it names nobody."""
        entry = self._entry
        if editors := entry.names("editor"):
            return editors[0].family
        choices = ("label", "shorthand", "sortkey", "organization", "institution", "shorttitle")
        label = next(filter(None, map(self._take, choices)), entry.text("title"))
        return values.short_label(label or without_braces(drop_markup(entry.key)))

    def _add_numbers(self) -> None:
        fields = self._fields
        for name in ("series", "number", "chapter", "isbn", "issn"):
            fields[name] = in_words(self._take(name))
        fields["volume"] = ".".join(filter(None, (self._take("volume"), self._take("part"))))
        fields["edition"] = ordinal(self._take("edition"))
        fields["pages"] = self._take("pages") or self._take("eid")
        main = "" if "maintitle" in self._used or self.type == "article" else self._title("main")
        series, number = fields["series"], fields["number"]
        if self.type == "article":
            if fields.pop("series"):
                series = f"{ordinal(series).lower()} series" if series.isdecimal() else series
                fields["journal"] += f", {series}"
            # The styles object to a number without a volume, and print `(3)` after nothing.
            number = fields.pop("number") or in_words(self._take("issue"))
            fields["number" if fields["volume"] else "volume"] = number
        elif "series" not in self._printed:
            fields["series"] = joined(main, series, mark=",")
        elif main or (number and (fields["volume"] or not series)):
            # BibTeX knows "volume 2 of Works" and "number 7 in Series", but not both at once.
            self._remarks.append(joined(series, number and f"no.~{number}", mark=","))
            fields["series"], fields["number"] = main, ""

    def _add_kind(self) -> None:
        fields, kind = self._fields, self._take("type")
        if self._entry.type == "patent":
            fields["type"] = f"{in_words(kind or 'patent')} {fields.pop('number')}".strip()
        elif self.type == "incollection" and not fields["chapter"]:
            self._remarks.append(in_words(kind))  # As `type`, it would only rename the chapter.
        elif kind != _USUAL_KINDS.get(self.type):
            fields["type"] = in_words(kind)

    def _add_publishers(self) -> None:
        fields, printed = self._fields, self._printed
        fields["howpublished"] = self._take("howpublished")
        if self.type == "article":
            return  # Exports name a journal's publisher, but biblatex does not print it either.
        for name in ("publisher", "organization", "institution"):
            fields[name] = self._take(name)
        if self._entry.type != "patent":  # Its location is where it holds.
            fields["address"] = self._take("location")
        # Each type has its own name for whoever issued the work.
        issuers = ("school", "institution", "publisher", "organization")
        wanted = next((name for name in issuers if name in printed), None)
        given = next((name for name in issuers if fields.get(name)), None)
        if wanted and given and not fields.get(wanted) and given not in printed:
            fields[wanted] = fields.pop(given)

    def _add_date(self, relatives: Mapping[str, Entry]) -> str:
        """Return the month apart, if it is a BibTeX value with macros."""
        entry, fields = self._entry, self._fields
        date, year = self._take_date(""), entry.text("year")
        if not (date or year) and entry.record:
            # biblatex does not accept a date such as `Spring 2001`.
            text = entry.record.read(Reporter()).fields.get("date", "")
            year = "" if is_date(text) else text
            date = parse_date(best) if (best := best_date([year])) and is_date(best) else None
        if not (date or year):
            # These are the dates by which biblatex cites an entry that has none of its own.
            others = filter(None, map(self._take_date, ("event", "orig", "url")))
            state = in_words(self._take("pubstate"))
            fields["year"] = state or next(map(values.year_of, others), "")
            return ""
        self._used.add("date")
        fields["year"] = values.year_of(date) if date else values.year_for_natbib(year)
        written = "" if "" in entry.dates else entry.text("month")
        lender = next((link.key for link in entry.inherited if link.target == "month"), "")
        month = written and values.joined_month(relatives.get(lender, entry))
        # A volume and its pages make the day needless.
        has_day = self.type in _DATED_BY_DAY and not fields.get("volume")
        month = month or (values.month_of(date, with_day=has_day) if date else "")
        fields["month"] = "" if month else written
        return month

    def _add_remarks(self) -> None:
        """Put into words what has no field in this type."""
        remarks, phrases = self._remarks, []
        for name, phrase in _PHRASES.items():
            is_said = name == "howpublished" or name not in self._printed
            if is_said and (text := self._fields.pop(name, "")):
                is_one_page = name == "pages" and text.isalnum()
                phrases.append(f"p.~{text}" if is_one_page else phrase.format(text))
        if "howpublished" in self._printed:
            self._fields["howpublished"] = capitalised(joined(*phrases, mark=","))
        else:
            remarks.insert(0, joined(*phrases, mark=","))
        if not self._fields.get("booktitle") and (event := self._title("event")):
            date = self._take_date("event")
            when = values.date_in_prose(date) if date else ""
            remarks.append(joined(event, self._take("venue"), when, mark=","))
        if version := self._take("version"):
            remarks.append(f"Version {version}")
        if volumes := self._take("volumes"):
            remarks.append(f"{volumes}~vols.")
        if "pubstate" not in self._used:
            remarks.append(in_words(self._take("pubstate")))
        remarks += self._take("note"), self._take("addendum")

    def _add_addresses(self) -> None:
        """`plain` ignores `url` and `eprint`, and other styles would print them a second time."""
        addresses = []
        if eprint := self._take("eprint"):
            text = values.eprint_in_prose(eprint, *map(self._take, ("eprinttype", "eprintclass")))
            addresses.append(_link(eprint) if "://" in eprint else text)
        url, doi = self._take("url"), bare_doi(self._take("doi"))
        if doi and self.type == "misc" and not (url or eprint):
            url = f"https://doi.org/{doi}"
        elif doi and self.type in _WITH_DOI and bare_doi(unquote(url)).lower() == doi.lower():
            url = ""
        # A style that prints the field would repeat a DOI that is already on the page.
        shown = " ".join((unquote(url), self._fields.get("howpublished", ""), *self._remarks))
        if not re.search(rf"(?i)doi(?:\.org/|:\s*){re.escape(doi)}(?![\w-]|\.\w)", shown):
            self._fields["doi"] = balance(doi, verbatim=True)
        if url:
            seen = self._take_date("url")
            when = f" (visited on {values.date_in_prose(seen)})" if seen else ""
            addresses.append(_link(url) + when)
        if self.type == "misc" and not self._fields["howpublished"]:
            self._fields["howpublished"] = joined(*addresses, mark=",")
        else:
            self._remarks += addresses


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).casefold()


def _link(url: str) -> str:
    return rf"\url{{{balance(encode_uri(url), verbatim=True)}}}"
