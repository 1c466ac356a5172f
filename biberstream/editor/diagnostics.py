"""Keep an editor's diagnostics up to date: first for the blocks that changed, then for whole files.

Newer text cancels the work on older text.
"""

import asyncio
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple
from unicodedata import normalize

from lsprotocol import types as lsp

from biberstream.editor.context import Dependencies, DocumentContext, extent
from biberstream.editor.document import TextDocument, paginate
from biberstream.editor.protocol import outdated
from biberstream.editor.workspace import Workspace, path_of
from biberstream.stream.base.diagnostics import BiberstreamError, Level
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.rescan import change_between
from biberstream.stream.bib.syntax import Block
from biberstream.stream.loop import run_eagerly, run_in_thread
from biberstream.stream.model.sources import SourceSpec, TextEdit
from biberstream.stream.settings import Settings
from biberstream.tools.check import findings_in
from biberstream.tools.check.findings import Finding

SOURCE = "biberstream"
_MOST_CHANGED = 100
"""A change to more blocks than this was not typed, and is left to a check of the whole file."""
_PAUSE_SECONDS = 0.3
"""How long typing must have stopped before whole files are checked."""


class PlacedFinding(NamedTuple):
    start: int
    end: int
    fix: tuple[TextEdit, ...]
    finding: Finding

    def moved(self, shift: int) -> "PlacedFinding":
        fix = tuple(TextEdit(start + shift, end + shift, text) for start, end, text in self.fix)
        return PlacedFinding(self.start + shift, self.end + shift, fix, self.finding)

    def shown_in(self, document: TextDocument) -> lsp.Diagnostic:
        is_error = self.finding.level is Level.ERROR
        return lsp.Diagnostic(
            document.range(self.start, self.end),
            self.finding.diagnostic().message,
            lsp.DiagnosticSeverity.Error if is_error else lsp.DiagnosticSeverity.Warning,
            code=self.finding.rule,
            source=SOURCE,
        )


class _CheckResult(NamedTuple):
    document: TextDocument
    findings: list[PlacedFinding]
    basis: tuple[Settings, list[SourceSpec]] | None = None
    """After a whole check: the settings and borrowed text on which the findings depend."""
    is_pending: bool = False
    """The document has just been opened, and has not been checked yet."""


async def _check_whole(context: DocumentContext, last: _CheckResult) -> _CheckResult:
    document = context.document
    borrowed = await run_in_thread(
        lambda: Dependencies(context, document, document.file.blocks).borrowed()
    )
    basis = context.settings, borrowed
    if last.document is document and last.basis == basis:
        return last
    findings = await findings_in(document.file, context.settings, borrowed)
    return _CheckResult(document, list(_placed(findings, document.file)), basis)


def _check_change(context: DocumentContext, last: _CheckResult) -> _CheckResult:
    """Check only the blocks that have changed since the `last` check, and keep its other findings.

    Return `last` if that would be no quicker than a check of the whole file.
    """
    document, file = context.document, context.document.file
    change = change_between(last.document.text, document.text)
    changed = _blocks_around(file, change.start, change.start + len(change.text))
    if not 0 < len(changed) <= _MOST_CHANGED:
        return last
    keys = {normalize(form, b.key) for b in changed if b.key for form in ("NFC", "NFD")}
    first_copies = {block.key: block for block in reversed(file.blocks) if block.key in keys}
    needed = Dependencies(context, document, [*changed, *first_copies.values()])
    data, shifts = needed.excerpt(document)
    excerpt = BibFile(file.path, data, "utf-8")
    # The work is short, and each turn between a thread and the event loop would add to it.
    found = run_eagerly(findings_in(excerpt, context.settings, needed.borrowed()))
    start, end = extent(file, changed[0]).start, extent(file, changed[-1]).end
    end += end == len(file.text)  # What is missing there is marked after the last character.
    fresh = (placed.moved(shifts[start]) for placed in _placed(found, excerpt))
    growth = len(document.text) - len(last.document.text)
    findings = [placed for placed in last.findings if placed.start < start]
    findings += (placed for placed in fresh if start <= placed.start < end)
    findings += (placed.moved(growth) for placed in last.findings if placed.start + growth >= end)
    return _CheckResult(document, findings)


def _blocks_around(file: BibFile, start: int, end: int) -> list[Block]:
    """Text between blocks belongs to the block below, since it may be an ignore comment."""
    last = len(file.blocks) - 1
    first = min(bisect_left(file.blocks, start, key=attrgetter("end")), last)
    return file.blocks[first : bisect_left(file.blocks, end, key=attrgetter("end")) + 1]


def _placed(findings: Iterable[Finding], file: BibFile) -> Iterator[PlacedFinding]:
    """Add offsets. A finding with no column covers its line; with no line, the first line."""
    for finding in findings:
        _, line, column, end_line, end_column = finding.at or (None,) * 5
        start = file.offset_of(line or 1, column or 1)
        end = file.offset_of(end_line, end_column or 1) if end_line else file.line_end_at(start)
        yield PlacedFinding(start, end, finding.fix, finding)


class Diagnostics:
    def __init__(
        self, workspace: Workspace, publish: Callable[[lsp.PublishDiagnosticsParams], None]
    ) -> None:
        self._workspace = workspace
        self._publish = publish
        self._results: dict[str, _CheckResult] = {}
        self._progress = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def opened(self, params: lsp.DidOpenTextDocumentParams) -> None:
        item, units = params.text_document, self._workspace.units
        pages = paginate(item.text)
        document = TextDocument(item.uri, path_of(item.uri), pages, units, item.version)
        self._workspace.open[item.uri] = document
        self._results[item.uri] = _CheckResult(document, [], is_pending=True)
        self.refresh()

    def changed(self, params: lsp.DidChangeTextDocumentParams) -> None:
        item = params.text_document
        if earlier := self._workspace.open.pop(item.uri, None):
            self._workspace.open[item.uri] = earlier.changed(params.content_changes, item.version)
            self.refresh()

    def closed(self, params: lsp.DidCloseTextDocumentParams) -> None:
        self._workspace.open.pop(uri := params.text_document.uri, None)
        self._results.pop(uri, None)
        self._publish(lsp.PublishDiagnosticsParams(uri, []))
        self.refresh()

    def refresh(self) -> None:
        """Cancel what is under way, and start again from the newest texts."""
        self.stop()
        self._task = asyncio.create_task(self._check_all())
        self._progress.set()

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    async def of(self, document: TextDocument) -> list[PlacedFinding]:
        """Wait for the findings of this version. Raise if a newer one replaces it first."""
        while self._workspace.open.get(document.uri) is document:
            last = self._results[document.uri]
            if last.document is document and not last.is_pending:
                return last.findings
            self._progress.clear()
            await self._progress.wait()
        raise outdated()

    async def _check_all(self) -> None:
        documents = list(reversed(self._workspace.open.values()))
        changed = [each for each in documents if self._results[each.uri].document is not each]
        for document in changed:
            await self._check(document, is_whole=False)
        if changed:
            await asyncio.sleep(_PAUSE_SECONDS)
        self._workspace.databases_in.cache_clear()
        for document in documents:
            await self._check(document, is_whole=True)

    async def _check(self, document: TextDocument, *, is_whole: bool) -> None:
        last = self._results[document.uri]
        try:
            context = self._workspace.context(document)
            if is_whole:
                result = await _check_whole(context, last)
            else:
                result = await run_in_thread(_check_change, context, last)
        except BiberstreamError as error:
            result = _failure(document, error.diagnostic.rule, str(error))
        except Exception as error:  # The next text may well fare better.
            problem = f"{type(error).__name__}: {error}. This is a fault in biberstream"
            result = _failure(document, "internal-error", f"Internal error: {problem}")
        if result is not last and self._workspace.open.get(document.uri) is document:
            self._results[document.uri] = result
            self._progress.set()
            shown = [placed.shown_in(document) for placed in result.findings]
            self._publish(lsp.PublishDiagnosticsParams(document.uri, shown, document.version))


def _failure(document: TextDocument, rule: str, message: str) -> _CheckResult:
    """Return the failure as a finding: with none, the file would look clean."""
    finding = Finding(f"This file is not checked: {message}", None, rule=rule, level=Level.ERROR)
    return _CheckResult(document, [PlacedFinding(0, 0, (), finding)])
