"""Connect each notification and request to the function that handles it."""

import logging
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any, BinaryIO, cast

import anyio
from lsprotocol import types as lsp
from pygls.capabilities import get_capability  # type: ignore[attr-defined]
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from biberstream._version import VERSION
from biberstream.editor import changes, navigation
from biberstream.editor.completion import completions
from biberstream.editor.context import DocumentContext
from biberstream.editor.diagnostics import SOURCE, Diagnostics
from biberstream.editor.hover import hover
from biberstream.editor.protocol import BackgroundWriter, ServerProtocol, outdated
from biberstream.editor.workspace import Workspace, path_of
from biberstream.run.configuration import CONFIGURATION_NAMES
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.loop import run_in_thread
from biberstream.stream.settings.options import Options

_REQUESTS: dict[str, Callable[[DocumentContext, Any], object]] = {
    lsp.CODE_ACTION_RESOLVE: changes.add_edit,
    lsp.TEXT_DOCUMENT_COMPLETION: completions,
    lsp.TEXT_DOCUMENT_DEFINITION: navigation.definition,
    lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL: navigation.outline,
    lsp.TEXT_DOCUMENT_FORMATTING: changes.layout,
    lsp.TEXT_DOCUMENT_HOVER: hover,
    lsp.TEXT_DOCUMENT_PREPARE_RENAME: changes.prepare_rename,
    lsp.TEXT_DOCUMENT_REFERENCES: navigation.references,
    lsp.TEXT_DOCUMENT_RENAME: changes.rename,
}
"""Each runs in a thread. So do code actions, once they have their findings."""
_OPTIONS = {
    lsp.TEXT_DOCUMENT_CODE_ACTION: changes.ACTION_OPTIONS,
    lsp.TEXT_DOCUMENT_COMPLETION: lsp.CompletionOptions(["@"]),
}
_SECONDS_FOR_THREADS = 10


def serve(options: Options) -> bool:
    """Serve on standard input and output. Return whether the editor sent `shutdown`."""
    # pygls would print a traceback for each request that is refused. The editor is told why.
    logging.getLogger("pygls").addHandler(logging.NullHandler())
    server, output = _Server(options), BackgroundWriter(sys.stdout.fileno())
    server.start_io(stdout=cast(BinaryIO, output))
    output.wait()
    if sys.platform == "win32":
        _wait_for_threads()
    return server.protocol.was_shut_down


def _wait_for_threads() -> None:
    """Wait until cancelled work has stopped.

    A process that ends on Windows first kills its other threads, wherever they stand. Under Wine,
    one that is reading a file then takes a lock with it, and the process waits for ever.
    """
    deadline = monotonic() + _SECONDS_FOR_THREADS
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and thread.name != BackgroundWriter.__name__:
            thread.join(deadline - monotonic())


class _Server(LanguageServer):
    protocol: ServerProtocol

    def __init__(self, options: Options) -> None:
        super().__init__(SOURCE, VERSION, protocol_cls=ServerProtocol)
        self._running: dict[tuple[str, str], tuple[int | None, anyio.CancelScope]] = {}
        """The version and the work of the latest request, by method and URI."""
        self._files = Workspace(options, Reporter(self._show_warning))
        self._diagnostics = Diagnostics(self._files, self.text_document_publish_diagnostics)

        notifications: dict[str, Callable[[Any], None]] = {
            lsp.INITIALIZE: self._reload_workspace,
            lsp.INITIALIZED: self._watch_files,
            lsp.SHUTDOWN: lambda _: self._diagnostics.stop(),
            lsp.TEXT_DOCUMENT_DID_OPEN: self._diagnostics.opened,
            lsp.TEXT_DOCUMENT_DID_CHANGE: self._diagnostics.changed,
            lsp.TEXT_DOCUMENT_DID_CLOSE: self._diagnostics.closed,
            lsp.TEXT_DOCUMENT_DID_SAVE: self._reload_workspace,
            lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES: self._reload_workspace,
            lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: self._reload_workspace,
        }
        for method, handler in notifications.items():
            self.feature(method)(partial(handler))  # pygls cannot mark a bound method.
        for method in (*_REQUESTS, lsp.TEXT_DOCUMENT_CODE_ACTION):
            self.feature(method, _OPTIONS.get(method))(partial(self._answer, method))

    def report_server_error(self, error: Exception, source: Any) -> None:
        if source is JsonRpcException:
            self.protocol.report_unreadable(error)
        else:
            super().report_server_error(error, source)

    def _show_warning(self, problem: Diagnostic) -> None:
        if problem.level >= Level.WARN:
            self.window_show_message(lsp.ShowMessageParams(lsp.MessageType.Warning, str(problem)))

    def _reload_workspace(self, _: object) -> None:
        uris = [folder.uri for folder in self.workspace.folders.values()]
        self._files.folders = [Path(path_of(u)) for u in uris or [self.workspace.root_uri] if u]
        self._files.capabilities = self.client_capabilities
        self._files.units = self.workspace.position_codec
        self._diagnostics.refresh()

    def _watch_files(self, _: object) -> None:
        capability = "workspace.did_change_watched_files.dynamic_registration"
        if get_capability(self.client_capabilities, capability):
            watchers = [lsp.FileSystemWatcher(f"**/{n}") for n in ("*.bib", *CONFIGURATION_NAMES)]
            options = lsp.DidChangeWatchedFilesRegistrationOptions(watchers)
            watching = lsp.Registration(SOURCE, lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
            self.client_register_capability(lsp.RegistrationParams([watching]))

    async def _answer(self, method: str, params: Any) -> object:
        if method == lsp.CODE_ACTION_RESOLVE and (params.edit or not params.data):
            return params
        uri = params.data[0] if method == lsp.CODE_ACTION_RESOLVE else params.text_document.uri
        if not (document := self._files.open.get(uri)):
            raise JsonRpcException(f"'{uri}' is not open", lsp.LSPErrorCodes.RequestFailed)
        # Cancel the same request about an older text. Not all editors do that themselves.
        scope = anyio.CancelScope()
        version, older = self._running.get((method, uri), (document.version, scope))
        if version != document.version:
            older.cancel()
        self._running[method, uri] = document.version, scope
        try:
            with scope:
                if not (handler := _REQUESTS.get(method)):
                    handler = partial(changes.code_actions, await self._diagnostics.of(document))
                answer = await run_in_thread(handler, self._files.context(document), params)
                # The edits of a layout have no version, by which the editor could refuse them.
                if handler is not changes.layout or self._files.open.get(uri) is document:
                    return answer
        except BiberstreamError as error:
            raise JsonRpcException(str(error), lsp.LSPErrorCodes.RequestFailed) from None
        raise outdated()
