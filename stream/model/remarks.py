"""How `Entry.report` and `Draft.report` reach the run whose stage is calling a script."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from biberstream.stream.base.diagnostics import Diagnostic, Level, Reporter

_RULE = re.compile(r"[^\s,]+")
# Each task has its own value, so runs that overlap do not hear each other.
_listener: ContextVar[Reporter] = ContextVar("listener")


@contextmanager
def heard_by(report: Reporter) -> Iterator[None]:
    token = _listener.set(report)
    try:
        yield
    finally:
        _listener.reset(token)


def remark(diagnostic: Diagnostic) -> None:
    if not _RULE.fullmatch(diagnostic.rule):
        raise ValueError(f"A rule is a name such as 'no-doi', not {diagnostic.rule!r}")
    if not isinstance(diagnostic.level, Level):
        raise TypeError(f"A level is one such as Level.ERROR, not {diagnostic.level!r}")
    report = _listener.get(None)
    if report is None:
        raise RuntimeError("report() works only within a per_entry, barrier or per_record stage")
    report.add(diagnostic)
