"""What biber does to a database that it writes, for `--lossless=false`."""

import re
from collections.abc import Sequence

from biberstream.sinks.shared.layout import BibField
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.dates import DatePoint, parse_date, shorten_years
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding import Encoder
from biberstream.stream.text.tex import is_one_group, mask_groups, split_outside_braces

_STEERING = frozenset({"entryset", "presort", "sortkey", "sortname", "sorttitle", "xdata"})
_FIRST_MONTH = re.compile(r"(1[0-2]|0?[1-9])(?![0-9])")


class BibersLosses:
    def __init__(self, settings: Settings, encoder: Encoder) -> None:
        model, options = settings.model, settings.options
        self._encoder = encoder
        self._legacy = options.output_legacy_dates
        self._division = settings.dialect.division_field
        self._dates = frozenset(prefix + "date" for prefix in model.date_prefixes)
        self._verbatim = frozenset(model.fields_of("verbatim", "uri") if encoder.safechars else ())
        self._lists = frozenset(model.fields_of(is_list=True)) - {*model.fields_of("name", "uri")}
        self._word = options.output_listsep
        self._separator = re.compile(re.escape(f" {self._word} "))

    def fields(self, entry: Entry, fields: Sequence[BibField]) -> list[BibField]:
        kept = [field for field in fields if field.name not in _STEERING]
        texts = {name: text for name, suffix, text in kept if not suffix}
        for name in texts.keys() & self._lists:
            items = split_outside_braces(texts[name], self._separator)
            texts[name] = f" {self._word} ".join(map(self._unbraced, items))
        for name in sorted(texts.keys() & self._verbatim):
            texts[name] = self._encoder.spell(texts[name], entry.key)
        if not self._legacy:
            _join_year_and_month(texts)
        elif "date" in texts.keys() & self._dates:
            start, end = parse_date(texts["date"])[:2]
            if start and start.year and not start.day and not end:
                del texts["date"]
                texts.update(start.parts("", self._division))
        for name in sorted(texts.keys() & self._dates):
            if "\\" not in texts[name]:
                self._shorten_date(texts, name)
        annotations = [field for field in kept if field.suffix]
        return [*(BibField(name, "", text) for name, text in texts.items()), *annotations]

    def _unbraced(self, item: str) -> str:
        """Take the braces from `{A and B}`, if it then is plainly two items."""
        pieces = split_outside_braces(item[1:-1], self._separator) if is_one_group(item) else []
        words = mask_groups(" ".join(pieces)).lower().split()
        is_plain = all(pieces) and not any(map(is_one_group, pieces))
        return item[1:-1] if pieces[1:] and is_plain and self._word.lower() not in words else item

    def _shorten_date(self, texts: dict[str, str], name: str) -> None:
        text = texts[name]
        if not text.startswith(("/", "../")):
            texts[name] = shorten_years(text.removesuffix("..") if text.endswith("/..") else text)
        elif (end := parse_date(text).end) and end.year > 0 and end == DatePoint(*end[:3]):
            del texts[name]
            texts.update(end.parts(name.removesuffix("date") + "end", self._division))


def _join_year_and_month(texts: dict[str, str]) -> None:
    """A year with a command becomes the date, and of `4-5` only the first month is kept."""
    has_command = "\\" in texts.get("year", "")
    if has_command:
        texts["date"] = texts.pop("year")
    if first := _FIRST_MONTH.match(month := texts.get("month", "")):
        is_cut = month != first[0] and "day" not in texts
        is_year = re.fullmatch("[0-9]+", texts.get("date", ""))
        if (is_cut and is_year) or (has_command and (is_cut or month == first[0])):
            texts["date"] += f"-{int(first[0]):02}"
            del texts["month"]
