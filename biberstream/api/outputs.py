"""Where a flow's entries go, and in which format."""

import io
import os
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath
from typing import IO, Any

from biberstream.api.guards import checked_sink
from biberstream.sinks import EXTENSIONS, Sink, find_sink
from biberstream.sinks.custom import FormatFunction, render_with
from biberstream.sinks.shared.encoding import encoder_of
from biberstream.stream.saving import write_atomically
from biberstream.stream.section import DataList
from biberstream.stream.settings import Settings
from biberstream.stream.sources import SourceSpec
from biberstream.stream.stage import Run, Stage
from biberstream.targets import replaced_input

Target = str | os.PathLike[str] | IO[Any]


class Output:
    """A target and its format. `sink` makes one."""

    _is_traced = False
    """Whether the flow must keep its sources for it."""

    def __init__(self, target: Target, format: str | None, render: Sink) -> None:
        if not isinstance(target, str | os.PathLike) and not hasattr(target, "write"):
            raise TypeError(f"An output goes to a path or an open file, not to {target!r}")
        self._target = target
        self._format = format
        self._render = render

    def _content(self, lists: Sequence[DataList], run: Run) -> str | bytes:
        """Give text if the target is an open text file, and otherwise bytes."""
        if self._format in ("bibtex", "biblatexml"):
            # A script's database has no twin from biber to match.
            options = run.settings.options.replace(lossless=True)
            run = run._replace(settings=run.settings._replace(options=options))
        content = b"".join(self._render(lists, run))
        if isinstance(self._target, io.TextIOBase):
            encoder = encoder_of(lists, run)
            return content.decode(encoder.codec)
        return content

    def _write(self, content: Any) -> None:
        if isinstance(self._target, str | os.PathLike):
            write_atomically(self._target, [content])
        else:
            self._target.write(content)

    def __repr__(self) -> str:
        return f"sink({self._target!r}, {self._format!r})"


def write_all(outputs: Sequence[Output], lists: Sequence[DataList], run: Run) -> None:
    """Make every output before writing any, so that a sink that fails leaves all as they were."""
    contents = [output._content(lists, run) for output in outputs]
    for output, content in zip(outputs, contents, strict=True):
        output._write(content)


def guard_sources(
    outputs: Sequence[Output],
    stages: Sequence[Stage],
    settings: Settings,
    sources: Sequence[SourceSpec],
) -> tuple[list[Output], list[Stage]]:
    """Give the outputs and stages of one run, such that none of its sources can lose anything."""
    guarded, watched = [], list(stages)
    for output in outputs:
        target = output._target
        path = os.fspath(target) if isinstance(target, str | os.PathLike) else ""
        if not output._is_traced and replaced_input(path, settings, *sources):
            output = _OverSource(output, path, settings)
            watched = output.rewriting.watching(watched)
        guarded.append(output)
    return guarded, watched


class _OverSource(Output):
    """An output that replaces a source of its flow. It serves one run."""

    def __init__(self, output: Output, path: str, settings: Settings) -> None:
        from biberstream.replacing.rewriting import Rewriting

        super().__init__(path, output._format, output._render)
        self.rewriting = Rewriting(path, settings, scripted=True)

    def _content(self, lists: Sequence[DataList], run: Run) -> str | bytes:
        if self._format is None:
            return super()._content(lists, run)  # The script's own function says what is to be.
        return self.rewriting.content(self._format, self._render, lists, run)

    def _write(self, content: Any) -> None:
        self.rewriting.save(content)


def sink(target: Target, /, format: str | FormatFunction | None = None) -> Output:
    """Name an output for `Flow.write`: a path, which is replaced atomically, or an open file.

    The format is `bbl`, `bibtex`, `biblatexml`, `bblxml`, `dot`, one that another package adds,
    or a function from a list of entries to text or bytes. By default, the extension tells.
    """
    if callable(target):
        raise TypeError("A sink needs its target first: sink(target, function)")
    if callable(format):
        return Output(target, None, partial(render_with, checked_sink(format)))
    format = format or _format_of(target)
    return Output(target, format, find_sink(format))


def _format_of(target: Target) -> str:
    name = target if isinstance(target, str | os.PathLike) else str(getattr(target, "name", ""))
    suffix = PurePath(name).suffix.lower()
    if not suffix:
        raise ValueError(f"Cannot tell the format of {target!r}: write sink(target, 'bibtex')")
    return next((format for format, own in EXTENSIONS.items() if own == suffix), suffix[1:])
