"""What the protocol requires beyond pygls: an answer to every request, and an end on `exit`."""

import json
import os
import threading
from contextlib import suppress
from enum import Enum, EnumType
from queue import SimpleQueue
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException, JsonRpcInvalidRequest, JsonRpcMethodNotFound
from pygls.protocol import LanguageServerProtocol

_SECONDS_FOR_OUTPUT = 3
_DOCUMENT_UPDATES = (
    lsp.TEXT_DOCUMENT_DID_OPEN,
    lsp.TEXT_DOCUMENT_DID_CHANGE,
    lsp.TEXT_DOCUMENT_DID_CLOSE,
)


class ServerProtocol(LanguageServerProtocol):
    def __init__(self, server: Any, converter: Any) -> None:
        super().__init__(server, converter)
        # pygls would keep a second copy of each text, and count its lines in another way.
        for method in _DOCUMENT_UPDATES:
            del self.fm.builtin_features[method]
        # A newer editor may name values that lsprotocol does not know.
        for kind in vars(lsp).values():
            if isinstance(kind, EnumType):
                converter.register_structure_hook(kind, _member_or_value)

    @property
    def was_shut_down(self) -> bool:
        return self._shutdown

    def structure_message(self, data: dict[str, Any]) -> dict[str, Any]:
        """Leave the work to `handle_message`, which can answer if it fails."""
        return data

    def handle_message(self, message: Any) -> None:
        data = message if isinstance(message, dict) else {"id": None}
        try:
            self._check(data)
            if data.get("method") in (lsp.SHUTDOWN, lsp.EXIT):
                data.pop("params", None)  # They take none, but some editors send empty ones.
            super().handle_message(super().structure_message(data))
        except JsonRpcException as error:
            if not _is_response(data) and ("id" in data or "method" not in data):
                self._send_error(data.get("id"), error)

    def _check(self, data: dict[str, Any]) -> None:
        """Raise the error for a message that cannot be handled, or not at this time."""
        method = data.get("method")
        if _is_response(data) or (method == lsp.EXIT and "id" not in data):
            return
        is_valid = isinstance(method, str) and isinstance(data.get("id", 0), int | str)
        if not is_valid or data.get("jsonrpc") != self.VERSION:
            raise JsonRpcInvalidRequest()
        if self._shutdown:
            raise JsonRpcInvalidRequest("The server was shut down")
        if self._workspace is None and method != lsp.INITIALIZE:
            raise JsonRpcException("Send 'initialize' first", lsp.ErrorCodes.ServerNotInitialized)
        if "id" in data and not self.get_result_type(data["method"]):
            raise JsonRpcMethodNotFound.of(data["method"])

    def report_unreadable(self, error: Exception) -> None:
        if isinstance(error, json.JSONDecodeError | UnicodeError | RecursionError):
            self._send_error(None, JsonRpcException(str(error), lsp.ErrorCodes.ParseError))

    def _send_error(self, id: object, error: JsonRpcException) -> None:
        id = id if isinstance(id, int | str) else None
        self._send_data({"jsonrpc": self.VERSION, "id": id, "error": error.to_response_error()})

    def notify(self, method: str, params: Any = None) -> None:
        if not self._shutdown:
            super().notify(method, params)


def _member_or_value(value: object, kind: type[Enum]) -> object:
    return next((member for member in kind if member.value == value), value)


def _is_response(data: dict[str, Any]) -> bool:
    return "method" not in data and ("result" in data or "error" in data)


class BackgroundWriter:
    """Writes in a thread, so that `exit` is still read when the editor has stopped reading."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._queue: SimpleQueue[bytes | None] = SimpleQueue()
        self._thread = threading.Thread(None, self._write_all, type(self).__name__, daemon=True)
        self._thread.start()

    def write(self, data: bytes) -> None:
        self._queue.put(data)

    def flush(self) -> None:
        """Nothing is held back."""

    def close(self) -> None:
        self._queue.put(None)

    def wait(self) -> None:
        self.close()
        self._thread.join(_SECONDS_FOR_OUTPUT)

    def _write_all(self) -> None:
        # A buffered file would hold its lock while it waits, and so block the end of the process.
        with suppress(OSError):
            while (data := self._queue.get()) is not None:
                while data:
                    data = data[os.write(self._descriptor, data) :]


def outdated() -> JsonRpcException:
    return JsonRpcException("The text has changed", lsp.LSPErrorCodes.ContentModified)
