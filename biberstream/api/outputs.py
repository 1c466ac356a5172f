"""Where a flow's entries go, and in which format."""

import io
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from biberstream.api.guards import expect
from biberstream.api.plugins import NO_FORMAT, output_format
from biberstream.run.outputs import Output, Target
from biberstream.run.targets import format_with_extension, refuse_to_overwrite
from biberstream.sinks.function import FormatFunction
from biberstream.stream.formats import OUTPUT_FORMATS, OutputFormat
from biberstream.stream.model.section import DataList
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run, Stage


def sink(target: Target, /, format: str | FormatFunction | None = None) -> Output:
    """Name an output for `Flow.write`: a path, which is replaced atomically, or an open file.

    The format is the name of one, or a function from a list of entries to text or bytes. By
    default, the extension tells.
    """
    if callable(target):
        raise TypeError("A sink needs its target first: sink(target, function)")
    if callable(format):
        return Output(target, output_format("", format, tex=True))
    if format:
        return Output(target, OUTPUT_FORMATS[expect(format, str, NO_FORMAT)])
    name = target if isinstance(target, str | os.PathLike) else str(getattr(target, "name", ""))
    if not (suffix := os.path.splitext(name)[1].lower().rstrip(".")):
        raise ValueError(f"Cannot tell the format of {target!r}: write sink(target, 'bibtex')")
    return Output(target, format_with_extension(suffix) or OUTPUT_FORMATS[suffix[1:]])


def explanation(key: str, target: Target, /) -> Output:
    """An output for `Flow.write` that says, like `--explain`, why an entry is as it is."""
    from biberstream.tools import explain

    write = partial(explain.write, key)
    return _TracedOutput(target, "explanation", write, lambda text, run: text.encode())


def extract(target: Target, /) -> Output:
    """An output for `Flow.write` with the records that the entries need, as `--extract` writes.

    The options `drop`, `section` and `classic` count as they do for the command.
    """
    from biberstream.tools import extract as _extract

    return _TracedOutput(target, "extract", _extract.write, _extract.encode, _extract.prepare)


class _TracedOutput(Output):
    """One that looks back at the sources, and does the edits of their records again."""

    def __init__(
        self,
        target: Target,
        name: str,
        write: Callable[[Sequence[DataList], Run], str],
        encode: Callable[[str, Run], bytes],
        prepare: Callable[[Settings], Settings] | None = None,
    ) -> None:
        def render(lists: Sequence[DataList], run: Run) -> list[bytes]:
            return [encode(write(lists, run), run)]

        super().__init__(target, OutputFormat(name, "", render, prepare=prepare, calls_script=True))
        self._text = write

    def guarded(
        self, settings: Settings, others: Iterable[SourceSpec] = (), *, scripted: bool = True
    ) -> Output:
        refuse_to_overwrite(self.path, settings, *others)
        return self

    def watching(self, stages: Sequence[Stage], settings: Settings) -> Sequence[Stage]:
        from biberstream.tools.trace import traced

        return traced(stages)

    def content(self, lists: Sequence[DataList], run: Run) -> Any:
        if isinstance(self.target, io.TextIOBase):
            return self._text(lists, run)
        return super().content(lists, run)
