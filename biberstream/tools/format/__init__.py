"""The tidy stage: give a BibTeX source a regular layout, and change nothing else.

It lives beside the parser because it must see a file exactly as the parser does.
"""

import dataclasses
from collections.abc import Callable

from biberstream.stream.adapters import item_stage
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.model.sources import Source
from biberstream.stream.stage import Builtin, Kind, Run, Stage


def tidy() -> Stage:
    """A source that cannot be tidied safely passes as it is, with an error in `held`."""
    stage = item_stage("tidy", Kind.SOURCES, Kind.SOURCES, _start, is_slow=True)
    return stage.as_builtin(Builtin.TIDY)


def _start(run: Run) -> Callable[[Source], Source]:
    from biberstream.tools.format.formatter import Formatter

    formatter = Formatter(run.settings)

    def step(source: Source) -> Source:
        if source.data is None:
            return source
        try:
            return dataclasses.replace(source, data=formatter.format(source))
        except BiberstreamError as error:
            source.held.add(error.diagnostic)
            return source

    return step
