"""Entry types and fields that the data model lacks."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from biberstream.stream.base.hints import Vocabulary
from biberstream.stream.model.entry import Entry
from biberstream.tools.check.findings import Findings

# What reference managers, publishers and indexes add, with no thought of its being printed.
_BOOKKEEPING = re.compile(
    r"""
      timestamp | groups? | owner | comments?(-.*)? | review | ranking | priority | readstatus
    | relevance | printed | qualityassured | (creation|modification)date | __markedentry
    | date-(added|modified) | bdsk-.* | local-url | rating | read | mendeley-.* | citeulike-.*
    | added-at | posted-at | (inter|intra)hash | description | bib(url|source|date)
    | acknowledge?ment | coden | lccn | issn-l | fjournal | ajournal | journal-url
    | ads(url|note) | mr(class|number|reviewer) | zbl | zmnumber | pmid | pmcid | arxivid
    | acmid | numpages | articleno | issue_date | collaboration | reportnumber | slaccitation
    | copyright | rights | source | affiliations? | document_type | author_keywords
    | hyphenation
    """,
    re.VERBOSE,
)


def find_unknown_names(entries: Sequence[Entry], findings: Findings) -> None:
    model = findings.settings.model
    by_type, by_field = defaultdict(list), defaultdict(list)
    for entry in entries:
        if entry.type not in model.types:
            by_type[entry.type].append(entry)
        for field in entry.dropped:
            by_field[field].append(entry)
    types, fields = Vocabulary(model.types), Vocabulary((*model.fields, *findings.mapped))

    def tell_of_type(entry: Entry) -> str:
        return f"type '{entry.type}' is not in the data model{types.hint(entry.type)}"

    def tell_of_field(field: str, _entry: Entry) -> str:
        return f"field '{field}' is not in the data model{fields.hint(field)}"

    for having in by_type.values():
        findings.add_alike("unknown-type", having, None, tell_of_type)
    for field, having in by_field.items():
        if findings.is_thorough or not (field in findings.mapped or _BOOKKEEPING.fullmatch(field)):
            findings.add_alike("unknown-field", having, field, partial(tell_of_field, field))
