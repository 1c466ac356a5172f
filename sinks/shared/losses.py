"""Output is written as biber writes it, even where that loses something, but not in silence."""

from collections import defaultdict
from collections.abc import Iterable

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.settings.options import Options

SHORT_YEARS = "years lose their leading zeros, so that biber cannot read the date"
_MOST_EXAMPLES = 6


def follows_biber(entries: Iterable[Entry], options: Options) -> bool:
    """Whether biber's losses are wanted. They are only for entries that were read from BibTeX."""
    if options.lossless:
        return False
    one_of_each_format = {type(entry.record): entry.record for entry in entries}.values()
    return all(record and record.written() for record in one_of_each_format)


class Losses:
    """Gathers what is lost, for one warning about each kind of loss."""

    def __init__(self) -> None:
        self._cases: dict[str, list[tuple[Entry, str, str]]] = defaultdict(list)

    def add(self, kind: str, entry: Entry, field: str, what: str) -> None:
        self._cases[kind].append((entry, field, what))

    def report(self, report: Reporter) -> None:
        for kind, cases in self._cases.items():
            first, field, _ = cases[0]
            examples = [f"'{what}'" for what in dict.fromkeys(what for _, _, what in cases)]
            if len(examples) > _MOST_EXAMPLES:
                examples[_MOST_EXAMPLES:] = ["..."]
            others = len({entry.key for entry, _, _ in cases}) - 1
            whom = f"entry '{first.key}'" + (f" and {others} more" if others else "")
            message = (
                f"As with biber, {kind}: {', '.join(examples)} in {whom} - "
                "--lossless keeps what is lost"
            )
            report.warn("lossy-output", message, first.locate(field), first.key)
