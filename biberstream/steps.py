"""The stages as scripts see them: each is a flow of its own, ready to be joined to others."""

import os
from collections.abc import Callable
from inspect import iscoroutinefunction
from typing import Any, overload

from biberstream.cli.modes import control_name
from biberstream.flow import Flow, name_of
from biberstream.pipelines import document_stages
from biberstream.stages import check as _check
from biberstream.stages import custom
from biberstream.stages import describe as _describe
from biberstream.stages import disambiguate as _disambiguate
from biberstream.stages import encode as _encode
from biberstream.stages import fetch as _fetch
from biberstream.stages import filter as _filter
from biberstream.stages import label as _label
from biberstream.stages import map as _map
from biberstream.stages import number as _number
from biberstream.stages import parse as _parse
from biberstream.stages import repair as _repair
from biberstream.stages import resolve as _resolve
from biberstream.stages import select as _select
from biberstream.stages import sort as _sort
from biberstream.stages import validate as _validate
from biberstream.stages.custom.entries import BarrierFunction, EntryFunction
from biberstream.stages.parse import tidy as _tidy
from biberstream.stages.parse.custom import ParseFunction
from biberstream.stream.records import Draft
from biberstream.stream.section import DataList
from biberstream.stream.settings.options import Options
from biberstream.stream.sources import SourceSpec
from biberstream.stream.stage import Run, Stream

_DEFAULT_LIMIT = 8


def document(control: str | os.PathLike[str], **options: Any) -> Flow:
    """The standard pipeline of a document, with the settings and sources of its control file."""
    return Flow(document_stages(), Options(**options), control_name(os.fspath(control)))


def source(
    location: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    glob: bool = False,
) -> SourceSpec:
    """A path or URL for `fetch`, with what its name alone does not tell."""
    return SourceSpec(os.fspath(location), format, encoding, glob)


def text(content: str | bytes, *, name: str = "<text>", format: str | None = None) -> SourceSpec:
    """A source for `fetch` that is in memory. Messages call it by `name`."""
    if isinstance(content, bytes):
        return SourceSpec(name, format, data=content)
    return SourceSpec(name, format, "utf-8", data=content.encode())


def fetch(*sources: str | os.PathLike[str] | SourceSpec) -> Flow:
    """Start a flow with paths and URLs. Downloads overlap, but the order given is kept."""
    return Flow([_fetch.fetch(*sources)])


def tidy() -> Flow:
    """Lay out each BibTeX source as `--format` does, for a `per_source` stage to take."""
    return Flow([_tidy.tidy()])


def parse(format: str | ParseFunction | None = None) -> Flow:
    """Find the records in each source.

    The format is a name, or a function from a source's text to its entries. By default each
    source's extension or content tells.
    """
    if callable(format):
        return Flow([_parse.parse(name_of(format), format)])
    return Flow([_parse.parse(format)])


def repair() -> Flow:
    """Mend what exports get wrong, as `--repair` does. It goes between `parse` and `map`."""
    return Flow([_repair.repair()], Options(repair=True))


def map() -> Flow:
    """Apply the source maps. A flow without this stage applies them just before `select`."""
    return Flow([_map.map_fields()])


def select(*keys: str) -> Flow:
    """Turn records into entries: those with the given keys, or with `*` all of them.

    By default, those that the document cites; without a document, all.
    """
    return Flow([_select.select(*keys)])


def resolve() -> Flow:
    """Follow `crossref`, `xref`, `xdata`, `related` and sets. It waits for the whole section."""
    return Flow([_resolve.resolve()])


def validate() -> Flow:
    """Report what breaks the data model, and remove the fields that cannot stay."""
    return Flow([_validate.validate()])


def check() -> Flow:
    """Warn of duplicates, text that stops LaTeX and the like, as `--check` does. It waits."""
    return Flow([_check.check()])


def describe() -> Flow:
    """Pick the name, title and date that stand for each entry in citations."""
    return Flow([_describe.describe()])


def disambiguate() -> Flow:
    """Work out the initials and further names that tell authors apart."""
    return Flow([_disambiguate.disambiguate()])


def label() -> Flow:
    """Make name hashes and alphabetic labels, and find the entries that would look alike."""
    return Flow([_label.label()])


def filter() -> Flow:
    """Apply the filters of a document's lists, as for a list of shorthands."""
    return Flow([_filter.filter_lists()])


def sort(template: str | None = None, *, locale: str | None = None) -> Flow:
    """Sort by one of biblatex's schemes, such as `nyt`. By default the document's, or `nty`."""

    def apply(lists: Stream[DataList], run: Run) -> Stream[DataList]:
        default = None if run.settings.control_path else "nty"
        return _sort.sort(template or default, locale=locale).apply(lists, run)

    return Flow([_sort.sort()._replace(apply=apply)])


def number() -> Flow:
    """Count off the entries that would look alike, as in 2001a and 2001b."""
    return Flow([_number.number()])


def encode(encoding: str | None = None, *, safechars: bool | None = None) -> Flow:
    """Write in an encoding, with TeX macros for what it lacks or, if `safechars`, always."""
    return Flow([_encode.encode(encoding, safechars=safechars)])


@overload
def per_entry(function: EntryFunction, /, *, limit: int | None = None) -> Flow: ...
@overload
def per_entry(*, limit: int) -> Callable[[EntryFunction], Flow]: ...
def per_entry(
    function: EntryFunction | None = None, /, *, limit: int | None = None
) -> Flow | Callable[[EntryFunction], Flow]:
    """Make a stage of a function that returns an entry, changed or not, or None to drop it.

    An async function runs for up to `limit` entries at once, 8 by default. The order is kept.
    """
    if limit is not None and limit < 1:
        raise ValueError(f"limit must be at least 1, not {limit}")
    if function is None:
        return lambda decorated: per_entry(decorated, limit=limit)
    limit = limit or (_DEFAULT_LIMIT if iscoroutinefunction(function) else 1)
    return Flow([custom.per_entry(name_of(function), function, limit)])


def barrier(function: BarrierFunction, /) -> Flow:
    """Make a stage of a function, plain or async, from all entries to those to keep."""
    return Flow([custom.barrier(name_of(function), function)])


def per_record(function: Callable[[Draft], object], /) -> Flow:
    """Make a stage, for before `select`, of a function that edits a record's text in place.

    It is called only for the records that are selected. Returning False drops the record.
    """
    return Flow([custom.per_record(name_of(function), function)])


def per_source(function: Callable[[bytes], bytes], /) -> Flow:
    """Make a stage, for before `parse`, of a function from a source's bytes to other bytes."""
    return Flow([custom.per_source(name_of(function), function)])
