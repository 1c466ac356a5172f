"""The describe stage: pick the name, title and date that represent an entry in citations."""

from collections.abc import Iterable

from biberstream.stream.model.entry import Entry, Labels, Role
from biberstream.stream.settings import Settings
from biberstream.stream.settings.style import FieldChoice
from biberstream.stream.stage import Builtin, Stage, entry_stage

_LABEL_PARTS = ("year", "month", "day", "hour", "minute", "second", "timezone")
_DateFields = tuple[tuple[str, str, str], ...]
"""For each part of a label date: its own name, the field it comes from, and that of the end."""


def describe() -> Stage:
    """Return the stage that sets the `labels` of each listed entry."""
    stage = entry_stage("describe", lambda run: _Describer(run.settings).describe)
    return stage.as_builtin(Builtin.DESCRIBE, follows=[Builtin.RESOLVE])


class _Describer:
    def __init__(self, settings: Settings) -> None:
        self._style = settings.style
        self._derives_year = settings.dialect.derives_label_year
        self._no_years = (None,) if settings.dialect.label_date_may_be_zero else (None, "", "0")
        self._dialect = settings.dialect
        self._date_fields = {
            prefix + "date": tuple(
                ("label" + part, prefix + part, f"{prefix}end{part}") for part in _LABEL_PARTS
            )
            for prefix in settings.model.date_prefixes
        }

    def describe(self, entry: Entry) -> None:
        if entry.role is Role.SUPPORT:
            return
        fields, of_type = entry.fields, self._style.of_type(entry.type)
        options = self._style.of(entry) if entry.options else of_type
        name = full_name = title = source = None
        for field, _ in of_type["labelnamespec"]:
            role = field in fields and entry.names(field) and field.removeprefix("short")
            if role and self._style.allows(options, role):
                name = name or field
                if role == field:
                    full_name = field
                    break
        values: dict[str, str] = {}
        for field, _ in of_type["labeltitlespec"]:
            if field in fields:
                title, values["labeltitle"] = field, entry.text(field)
                break
        parts: _DateFields = ()
        if of_type.get("labeldateparts") and not (self._derives_year and options.get("skiplab")):
            source, parts = self._pick_date(entry, of_type["labeldatespec"])
        date_fields = {}
        for label, field, end_field in parts:
            if field in fields or end_field in fields:
                date_fields[label], values[label] = field, entry.text(field)
                end = entry.text(end_field) if end_field in fields else values[label]
                if end != values[label] and (end or self._dialect.label_year_shows_open_end):
                    values[label] += rf"\bibdatedash {end}"
        if self._derives_year and source and not parts:
            # A literal such as `nodate` is the year itself.
            values["labelyear"], source = source, None
        entry.labels = Labels(name, full_name, title, source, date_fields, values)

    def _pick_date(
        self, entry: Entry, choices: Iterable[FieldChoice]
    ) -> tuple[str | None, _DateFields]:
        follows_other_field = False
        for name, is_literal in choices:
            if is_literal:
                return name, ()
            if parts := self._date_fields.get(name):
                prefix = name.removesuffix("date")
                if not (prefix in entry.dates or self._dialect.legacy_year_is_label_date):
                    continue
                year = entry.fields.get(prefix + "year")
                if year in self._no_years and not self._dialect.label_date_needs_start:
                    year = entry.fields.get(prefix + "endyear")
                if year not in self._no_years:
                    if follows_other_field and self._derives_year:
                        # As in biber, the year is then the source, and only it can be a range.
                        rest = ((label, start, start) for label, start, _ in parts[1:])
                        return prefix + "year", (parts[0], *rest)
                    return prefix, parts
            elif entry.fields.get(name) not in self._no_years:
                # Any other field stands in for the year alone.
                prefix = name.removesuffix("year") if name.endswith("year") else ""
                return name, (("labelyear", name, prefix + "endyear"),)
            else:
                follows_other_field = True
        return None, ()
