"""Sources on this machine: files, wildcard patterns and text in memory."""

import os
from collections.abc import Iterator

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.files import find_file
from biberstream.stream.base.limits import MAX_SOURCE_BYTES, MIB
from biberstream.stream.base.messages import redact
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings


def local_sources(spec: SourceSpec, settings: Settings) -> Iterator[Source]:
    """Yield the sources that `spec` names. Each file is read only when it is needed."""
    if spec.data is not None:
        yield Source(spec, spec.name, spec.data)
    elif settings.options.glob_datasources if spec.glob is None else spec.glob:
        yield from _matches(spec, settings)
    else:
        yield _load(Source(spec, spec.name, None), settings)


def _matches(spec: SourceSpec, settings: Settings) -> Iterator[Source]:
    from biberstream.stages.fetch.wildcards import expand

    held = Reporter()
    held.info("globbing", f"Globbing data source '{spec.name}'")
    try:
        names = expand(spec.name)
    except BiberstreamError as error:
        held.add(error.diagnostic)
        yield Source(spec, spec.name, None, held)
        return
    held.info("globbed", f"Globbed data source '{spec.name}' to '{','.join(names)}'")
    if not names:
        held.warn("empty-glob", f"No file matches data source '{spec.name}', ignoring")
        yield Source(spec, spec.name, b"", held)
    for count, name in enumerate(names, 1):
        yield _load(Source(spec, name, None, held, last=count == len(names)), settings)
        held = Reporter()


def _load(source: Source, settings: Settings) -> Source:
    """Fill in where the file is and what it holds, or why that cannot be done."""
    path = find_file(
        source.path,
        input_directory=settings.options.input_directory,
        output_directory=settings.options.output_directory,
        beside=settings.control_path,
    )
    if path is None:
        source.path = redact(source.path)  # It may be a URL with a mistyped scheme.
        source.held.error("missing-source", f"Cannot find '{source.path}'!")
        return source
    source.path = path
    try:
        with open(path, "rb") as file:
            if (size := os.fstat(file.fileno()).st_size) <= MAX_SOURCE_BYTES:
                # Pipes and devices claim to be empty, and may never end.
                source.data = file.read(-1 if size else MAX_SOURCE_BYTES + 1)
    except OSError as error:
        source.held.error("cannot-read", f"Cannot read '{path}': {error.strerror}")
        return source
    if source.data is None or len(source.data) > MAX_SOURCE_BYTES:
        source.data = None
        message = f"Data source '{path}' is larger than the limit of {MAX_SOURCE_BYTES // MIB} MiB"
        source.held.error("limit", message, Location(path))
    return source
