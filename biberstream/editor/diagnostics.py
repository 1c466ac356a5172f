"""Keep an editor's diagnostics up to date. Newer text cancels the work on older text."""

import asyncio
from collections.abc import Callable

from lsprotocol import types as lsp

from biberstream.editor.checking import CheckResult, PlacedFinding, check_change, check_whole
from biberstream.editor.document import TextDocument
from biberstream.editor.workspace import Workspace
from biberstream.stream.base.diagnostics import BiberstreamError, Level
from biberstream.stream.loop import run_in_thread
from biberstream.tools.check.findings import Finding

_PAUSE_SECONDS = 0.3
"""How long typing must have stopped before whole files are checked."""


class Diagnostics:
    def __init__(
        self, workspace: Workspace, publish: Callable[[lsp.PublishDiagnosticsParams], None]
    ) -> None:
        self._workspace = workspace
        self._publish = publish
        self._results: dict[str, CheckResult] = {}
        self._progress = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def opened(self, document: TextDocument) -> None:
        self._workspace.open[document.uri] = document
        self._results[document.uri] = CheckResult(document, [], is_pending=True)
        self.refresh()

    def closed(self, uri: str) -> None:
        self._workspace.open.pop(uri, None)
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

    async def findings(self, document: TextDocument) -> list[PlacedFinding] | None:
        """Wait for the findings of this version. Return None if a newer one replaces it first."""
        while self._workspace.open.get(document.uri) is document:
            last = self._results[document.uri]
            if last.document is document and not last.is_pending:
                return last.findings
            self._progress.clear()
            await self._progress.wait()
        return None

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
                result = await check_whole(context, last)
            else:
                result = await run_in_thread(check_change, context, last)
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


def _failure(document: TextDocument, rule: str, message: str) -> CheckResult:
    """Return the failure as a finding: with none, the file would look clean."""
    finding = Finding(f"This file is not checked: {message}", None, rule=rule, level=Level.ERROR)
    return CheckResult(document, [PlacedFinding(0, 0, (), finding)])
