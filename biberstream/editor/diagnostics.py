"""Keep an editor's diagnostics up to date. Newer text cancels the work on older text."""

import asyncio
from collections.abc import Awaitable, Callable

import anyio
from lsprotocol import types as lsp

from biberstream.editor.document import Document
from biberstream.editor.review import Mark, Review, review_change, review_whole
from biberstream.editor.scope import Scope
from biberstream.editor.workspace import Workspace
from biberstream.stream.base.diagnostics import BiberstreamError, Level
from biberstream.tools.check.findings import Finding

SOURCE = "biberstream"
_PAUSE_SECONDS = 0.3
"""How long typing must have stopped before whole files are checked."""

_Reviewer = Callable[[Scope, Review], Awaitable[Review | None]]


class Diagnostics:
    def __init__(
        self, workspace: Workspace, publish: Callable[[lsp.PublishDiagnosticsParams], None]
    ) -> None:
        self._workspace = workspace
        self._publish = publish
        self._reviews: dict[str, Review] = {}
        self._is_stale = asyncio.Event()
        self._work: anyio.CancelScope | None = None
        self._task: asyncio.Task[None] | None = None

    def opened(self, document: Document) -> None:
        self._reviews[document.uri] = Review(document, [], is_pending=True)
        self.refresh()

    def closed(self, uri: str) -> None:
        self._reviews.pop(uri, None)
        self._publish(lsp.PublishDiagnosticsParams(uri, []))
        self.refresh()

    def refresh(self) -> None:
        """Give up what is under way, and start again from the newest texts."""
        self._task = self._task or asyncio.create_task(self._keep_fresh())
        self._is_stale.set()
        if self._work:
            self._work.cancel()

    async def marks(self, scope: Scope) -> list[Mark]:
        """Give marks that fit this very text, even if they have not been published yet."""
        last = self._reviews[scope.document.uri]
        if last.is_pending:
            return (await review_whole(scope, last)).marks
        if last.document is scope.document:
            return last.marks
        return (await review_change(scope, last) or await review_whole(scope, last)).marks

    async def _keep_fresh(self) -> None:
        while await self._is_stale.wait():
            self._is_stale.clear()
            with anyio.CancelScope() as self._work:
                await self._review_all()

    async def _review_all(self) -> None:
        documents = list(reversed(self._workspace.open.values()))
        changed = [each for each in documents if self._reviews[each.uri].document is not each]
        for document in changed:
            await self._review(document, review_change)
        if changed:
            await anyio.sleep(_PAUSE_SECONDS)
        self._workspace.look_again()
        for document in documents:
            await self._review(document, review_whole)

    async def _review(self, document: Document, reviewer: _Reviewer) -> None:
        await anyio.lowlevel.checkpoint()
        last = self._reviews[document.uri]
        try:
            review = await reviewer(self._workspace.scope(document), last)
        except BiberstreamError as error:
            review = _failure(document, error.diagnostic.rule, str(error))
        except Exception as error:  # The next text may well fare better.
            problem = f"{type(error).__name__}: {error}. This is a fault in biberstream"
            review = _failure(document, "internal-error", f"Internal error: {problem}")
        if review and review is not last and self._workspace.open.get(document.uri) is document:
            self._reviews[document.uri] = review
            shown = [diagnostic(mark, document) for mark in review.marks]
            self._publish(lsp.PublishDiagnosticsParams(document.uri, shown, document.version))


def _failure(document: Document, rule: str, message: str) -> Review:
    """Silence would pass for a clean file."""
    finding = Finding(f"This file is not checked: {message}", None, rule=rule, level=Level.ERROR)
    return Review(document, [Mark(0, 0, (), finding)])


def diagnostic(mark: Mark, document: Document) -> lsp.Diagnostic:
    finding = mark.finding
    is_error = finding.level is Level.ERROR
    return lsp.Diagnostic(
        document.range(mark.start, mark.end),
        finding.diagnostic().message,
        lsp.DiagnosticSeverity.Error if is_error else lsp.DiagnosticSeverity.Warning,
        code=finding.rule,
        source=SOURCE,
    )
