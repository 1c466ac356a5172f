"""The outputs that look back at a flow's sources: an explanation, and an extract."""

import io
import os
from collections.abc import Callable, Sequence
from functools import partial

from biberstream.api.outputs import Output, Target
from biberstream.sinks import explain
from biberstream.sinks.bibtex import extract as _extract
from biberstream.stream.section import DataList
from biberstream.stream.stage import Run
from biberstream.targets import refuse_to_overwrite


class _TracedOutput(Output):
    _is_traced = True

    def __init__(
        self,
        target: Target,
        format: str,
        write: Callable[[Sequence[DataList], Run], str],
        encode: Callable[[str, Run], bytes],
    ) -> None:
        super().__init__(target, format, lambda lists, run: [encode(write(lists, run), run)])
        self._text = write

    def _content(self, lists: Sequence[DataList], run: Run) -> str | bytes:
        if isinstance(self._target, io.TextIOBase):
            return self._text(lists, run)
        if isinstance(self._target, str | os.PathLike):
            read = (database.spec for first in lists[:1] for database in first.section.databases)
            refuse_to_overwrite(os.fspath(self._target), run.settings, *read)
        return super()._content(lists, run)


def explanation(key: str, target: Target, /) -> Output:
    """An output for `Flow.write` that says, like `--explain`, why an entry is as it is."""
    return _TracedOutput(
        target, "explanation", partial(explain.write, key), lambda text, run: text.encode()
    )


def extract(target: Target, /) -> Output:
    """An output for `Flow.write` with the records that the entries need, as `--extract` writes.

    The option `drop` names further fields to leave out.
    """
    return _TracedOutput(target, "extract", _extract.write, _extract.encode)
