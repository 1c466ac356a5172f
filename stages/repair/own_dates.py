"""Tool mode accepts the faulty dates that it writes to BibTeX in biber's way. Documents do not."""

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.records import Draft, Edit, Editing
from biberstream.stream.model.values.dates import DateError, pad_years, parse_date
from biberstream.stream.stage import Run, Stage, edit_stage

_YEAR_AND_MONTH = lazy_pattern(r"(?s)(?P<year>.*)-(?P<month>0[1-9]|1[0-2])")


def accept_own_dates() -> Stage:
    return edit_stage("dates", _start)


def _start(run: Run) -> Edit:
    names = frozenset(prefix + "date" for prefix in run.settings.model.date_prefixes)

    def edit(draft: Draft, editing: Editing) -> bool:
        for name in sorted(names.intersection(draft.fields)):
            text = draft.fields[name]
            meant = _padded(name, text) or _as_year(name, draft)
            if meant and draft.record.written():
                del draft.fields[name]
                draft.fields.update(meant)
                reading = " and ".join(f"{field} '{value}'" for field, value in meant.items())
                message = (
                    f"Invalid format '{text}' of date field '{name}' in entry '{draft.key}' - "
                    f"reading it as {reading}"
                )
                editing.report.warn("bad-date", message, draft.record.locate(name), draft.key)
        return True

    return Edit("a repair", edit)


def _padded(name: str, text: str) -> dict[str, str] | None:
    padded = pad_years(text)
    if padded == text:
        return None
    try:
        date = parse_date(padded)
    except DateError:
        return None
    if date.start and date.end and date.start.year > date.end.year:
        return None  # `424/348` is more likely BCE than a range that runs backwards.
    return {name: padded}


def _as_year(name: str, draft: Draft) -> dict[str, str] | None:
    r"""Read a date such as `{\noopsort{b}}1973-10`."""
    text = draft.fields[name]
    if name != "date" or "\\" not in text or draft.has("year"):
        return None
    found = None if draft.has("month") else _YEAR_AND_MONTH.fullmatch(text)
    return found.groupdict() if found else {"year": text}
