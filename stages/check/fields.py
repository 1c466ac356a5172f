"""Fields that the data model lacks, and that biblatex will therefore never see."""

import re
from collections import defaultdict
from collections.abc import Sequence

from biberstream.stages.check.findings import Findings
from biberstream.stream.entry import Entry
from biberstream.stream.suggestions import Vocabulary

_HABIT = 5
"""A field that more entries have than this is there on purpose, and is reported only once."""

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


def find_unknown_fields(entries: Sequence[Entry], findings: Findings) -> None:
    users = defaultdict(list)
    for entry in entries:
        for field in entry.dropped:
            users[field].append(entry)
    known = Vocabulary((*findings.settings.model.fields, *findings.mapped))
    thorough = findings.settings.options.validate_datamodel
    for field, having in users.items():
        if not thorough and (field in findings.mapped or _BOOKKEEPING.fullmatch(field)):
            continue
        problem = f"field '{field}' is not in the data model"
        if len(having) > _HABIT and not thorough:
            problem += f", here or in {len(having) - 1} more entries"
            having = having[:1]
        problem += known.hint(field)
        for entry in having:
            findings.add("unknown-field", entry, problem, entry.locate(field))
