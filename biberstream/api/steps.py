"""The built-in stages for scripts. Each function returns a flow that `|` joins to others."""

import io
import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from biberstream.api.chaining import STANDARD
from biberstream.api.flow import Flow
from biberstream.api.guards import expect, name_of
from biberstream.api.plugins import NO_FORMAT, input_format
from biberstream.run.pipelines import document_stages
from biberstream.run.runner import control_name
from biberstream.stages import encode as _encode
from biberstream.stages import fetch as _fetch
from biberstream.stages import parse as _parse
from biberstream.stages import repair as _repair
from biberstream.stages import select as _select
from biberstream.stages import sort as _sort
from biberstream.stages import validate as _validate
from biberstream.stages.parse.function import ParseFunction
from biberstream.stream.loop import Stream
from biberstream.stream.model.records import Database
from biberstream.stream.model.section import DataList
from biberstream.stream.model.sources import Header, SourceSpec
from biberstream.stream.settings.option_kinds import split_header
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Builtin, Run

Source = str | os.PathLike[str] | SourceSpec


def document(control: str | os.PathLike[str], /, **options: Any) -> Flow:
    """Return the standard pipeline of a document, with the settings that the command would use."""
    return Flow(document_stages(), control=control_name(os.fspath(control))).configure(**options)


def source(
    location: str | os.PathLike[str],
    /,
    *,
    format: str | None = None,
    encoding: str | None = None,
    glob: bool = False,
    headers: Mapping[str, str] | None = None,
    timeout: float | None = None,
) -> SourceSpec:
    """Describe a path or URL for `fetch`.

    The `headers` are sent to the URL's own server only. The download fails after `timeout` seconds.
    """
    name = os.fspath(location)
    if timeout is not None and not 0 < timeout < math.inf:
        raise ValueError(f"timeout must be a number of seconds above 0, not {timeout}")
    expect(headers, Mapping | None, "headers must be a mapping, such as {'X-Api-Key': '123'}")
    given = tuple(_header(name, *pair) for pair in (headers or {}).items())
    return SourceSpec(name, format, encoding, glob, headers=given, timeout=timeout)


def _header(url: str, name: str, value: str) -> Header:
    """Return a header for the whole server of a URL. No error quotes it, since it is a secret."""
    server = re.match(r"https?://[^/?#\s]*", url)
    if not server:
        raise ValueError("headers need a source that starts with http:// or https://")
    with suppress(ValueError):
        if isinstance(value, str):
            header = Header(*split_header(f"{server[0]} {name}: {value.strip()}"))
            if header.name == name:
                return header
    raise ValueError("A header needs a name such as 'X-Api-Key', and one line of ASCII as value")


def text(content: str | bytes, /, *, name: str = "<text>", format: str | None = None) -> SourceSpec:
    """Describe a source for `fetch` that is in memory. Messages call it `name`."""
    if isinstance(content, bytes):
        return SourceSpec(name, format, data=content)
    expect(content, str, "text() takes a source's content, not {}: give paths to fetch()")
    return SourceSpec(name, format, "utf-8", data=content.encode())


def fetch(*sources: Source | Iterable[Source]) -> Flow:
    """Start a flow with paths and URLs. Downloads overlap, but the order given is kept."""
    complaint = "A source is a path, a URL, text(...) or source(...), not {}"
    if not (given := _flattened(sources, complaint, str | os.PathLike | SourceSpec)):
        # An empty output must not take the place of a good one because a wildcard matched nothing.
        raise ValueError("fetch() needs at least one source")
    specs = [one if isinstance(one, SourceSpec) else SourceSpec(os.fspath(one)) for one in given]
    return Flow([_fetch.fetch(*specs)], sources=specs)


def lookup(*identifiers: str | Iterable[str]) -> Flow:
    """Start a flow with the works that have these DOIs, arXiv numbers, PubMed ids or ISBNs."""
    from biberstream.stream.model.values.identifiers import read_identifier
    from biberstream.tools.lookup.adding import look_up

    texts = _flattened(identifiers, "An identifier is text such as 'pmid:14871861', not {}")
    if not texts:
        raise ValueError("lookup() needs at least one identifier")
    return Flow([look_up({text.strip(): read_identifier(text) for text in texts})])


def tidy() -> Flow:
    """Lay out each BibTeX source as `--format` does, for a `per_source` stage to take."""
    from biberstream.tools import format

    return Flow([format.tidy()])


def parse(format: str | ParseFunction | None = None) -> Flow:
    """Find the records in each source.

    The format is a name, or a function from a source's text to its entries. By default each
    source's extension or content decides.
    """
    if callable(format):
        return Flow([_parse.parse(input_format(name_of(format), format))])
    return Flow([_parse.parse(expect(format, str | None, NO_FORMAT))])


def repair() -> Flow:
    """Fix what exports get wrong, as `--repair` does. It goes between `parse` and `map`."""
    return Flow([_repair.repair()], Options(repair=True))


def map() -> Flow:
    """Apply the source maps. A flow without this stage applies them just before `select`."""
    return Flow([STANDARD[Builtin.MAP]])


def select(*keys: str | Iterable[str]) -> Flow:
    """Turn records into entries: those with the given keys, or with `*` all of them.

    By default, those that the document cites; without a document, all. An empty list selects none.
    """
    given = _flattened(keys, "select() takes keys, not {}: filter entries in a stage after it")
    stage = _select.select(*given)

    def select_none(databases: Stream[Database], run: Run) -> Stream[Any]:
        return stage.apply(databases, run._replace(settings=run.settings._replace(sections=())))

    return Flow([stage._replace(apply=select_none) if keys and not given else stage])


def resolve() -> Flow:
    """Follow `crossref`, `xref`, `xdata`, `related` and sets. It waits for the whole section."""
    return Flow([STANDARD[Builtin.RESOLVE]])


def merge(*, all: bool = False, keys: Mapping[str, str] | None = None) -> Flow:
    """Merge the entries that are surely one work, as `--merge-duplicates` does.

    With `all`, conflicts are no obstacle. `keys` names further pairs, each old key with its new.
    """
    pairs = [f"{old}={new}" for old, new in (keys or {}).items()]
    return _changing_library("merge", merge_duplicates=True, merge_all=all, merge_key=pairs)


def drop(*fields: str | Iterable[str]) -> Flow:
    """Remove these fields from every entry, as `--drop` does."""
    return _changing_library("drop", drop=_flattened(fields))


def key_pattern(pattern: str, /) -> Flow:
    """Rename every key after a pattern such as `[auth][year]`, as `--key-pattern` does."""
    return _changing_library("key_pattern", key_pattern=pattern)


def sort_by(*fields: str | Iterable[str]) -> Flow:
    """Sort by `key`, `type` or any fields, as `--sort-by` does. A leading `-` reverses one."""
    return _changing_library("sort_by", sort_by=_flattened(fields))


def _changing_library(name: str, **options: object) -> Flow:
    from biberstream.tools.format.stage import library_stage

    Options(**options)  # A wrong argument is to raise now, and not once the flow runs.
    return Flow([library_stage(name, **options)])


def validate() -> Flow:
    """Report what breaks the data model, and remove the fields that cannot stay."""
    return Flow([_validate.validate()])


def check() -> Flow:
    """Warn of duplicates, text that stops LaTeX and the like, as `--check` does."""
    from biberstream.tools.check import stage

    return Flow([stage.check()])


def verify() -> Flow:
    """Compare entries with the records of their identifiers, as `--check --online` does."""
    from biberstream.tools.lookup import verifying

    return Flow([verifying.verify()])


def describe() -> Flow:
    """Pick the name, title and date that represent each entry in citations."""
    return Flow([STANDARD[Builtin.DESCRIBE]])


def disambiguate() -> Flow:
    """Work out the initials and further names that tell authors apart."""
    return Flow([STANDARD[Builtin.DISAMBIGUATE]])


def label() -> Flow:
    """Make name hashes and alphabetic labels, and find the entries that would look alike."""
    return Flow([STANDARD[Builtin.LABEL]])


def filter() -> Flow:
    """Apply the filters of a document's lists, as for a list of shorthands."""
    return Flow([STANDARD[Builtin.FILTER]])


def sort(template: str | None = None, *, locale: str | None = None) -> Flow:
    """Sort by one of biblatex's schemes, such as `nyt`. By default the document's, or `nty`."""
    expect(template, str | None, "sort() takes a template's name: sort by a function in a barrier")

    def apply(lists: Stream[DataList], run: Run) -> Stream[DataList]:
        default = None if run.settings.control_path else "nty"
        return _sort.sort(template or default, locale=locale).apply(lists, run)

    return Flow([_sort.sort()._replace(apply=apply)])


def number() -> Flow:
    """Number the entries that would look alike, as in 2001a and 2001b."""
    return Flow([STANDARD[Builtin.NUMBER]])


def encode(encoding: str | None = None, *, safechars: bool | None = None) -> Flow:
    """Write in an encoding, with TeX macros for what it lacks or, if `safechars`, always."""
    return Flow([_encode.encode(encoding, safechars=safechars)])


def _flattened(
    arguments: Iterable[object], complaint: str = "Expected names, not {}", kind: Any = str
) -> list[Any]:
    """Return the arguments, with each list or generator replaced by its items."""
    items: list[object] = []
    for argument in arguments:
        is_single = isinstance(argument, str | bytes | SourceSpec | io.IOBase)
        items += argument if isinstance(argument, Iterable) and not is_single else [argument]
    return [expect(item, kind, complaint) for item in items]
