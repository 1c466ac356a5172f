"""Messages that pygls's own client would not send, and the work that must stop."""

import asyncio
import json
import random
import re
import subprocess
import sys
import threading

import pytest
from lsprotocol import types as lsp
from pygls.workspace import PositionCodec

from biberstream.editor import document
from biberstream.stream.loop import run_in_thread, until_cancelled

PATIENCE_SECONDS = 120
ITEM = {"uri": "untitled:a", "languageId": "bibtex", "version": 1}
OUTLINE = "textDocument/documentSymbol"
FAULTY = "".join(f"@misc{{k{n}, title = {{50% of {n}}}}}\n" for n in range(600))
COMMAND = [sys.executable, "-m", "biberstream", "--server", "--stdio"]
WITH_AN_ENDLESS_OUTLINE = """\
import itertools
from biberstream.__main__ import main
from biberstream.editor import navigation
from biberstream.stream.loop import until_cancelled
def outline(context, params):
    for _ in until_cancelled(itertools.count() if context.document.version == 1 else ()):
        pass
    return []
navigation.outline = outline
main()
"""


class Session:
    def __init__(self, process):
        self.process = process

    def send_bytes(self, body):
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def send(self, method, params=None, **more):
        message = {"jsonrpc": "2.0", "method": method, "params": params, **more}
        self.send_bytes(json.dumps(message).encode())

    def read(self):
        length = int(self.process.stdout.readline().split()[1])
        while self.process.stdout.readline().strip():
            pass
        return json.loads(self.process.stdout.read(length))

    def answer(self):
        """Return the id of the next answer, and its error code or None."""
        while "method" in (message := self.read()):
            pass
        return message["id"], message.get("error", {}).get("code")

    def open(self, text, capabilities=None):
        self.send("initialize", {"capabilities": capabilities or {}}, id=0)
        assert self.answer() == (0, None)
        self.send("textDocument/didOpen", {"textDocument": {**ITEM, "text": text}})


@pytest.fixture
def session(request, tmp_path):
    command = getattr(request, "param", COMMAND)
    with subprocess.Popen(command, cwd=tmp_path, stdin=-1, stdout=-1) as process:
        watchdog = threading.Timer(PATIENCE_SECONDS, process.kill)
        watchdog.start()
        yield Session(process)
        watchdog.cancel()
        process.kill()


def test_every_request_gets_an_answer(session):
    session.send(OUTLINE, {"textDocument": ITEM}, id="early")
    assert session.answer() == ("early", lsp.ErrorCodes.ServerNotInitialized)
    session.open("@misc{a,}")
    for body, expected in [
        (b"{oops", (None, -32700)),
        (b'"\xff"', (None, -32700)),
        (b"[]", (None, -32600)),
        (b"{}", (None, -32600)),
        (b'{"id": 1, "method": "shutdown"}', (1, -32600)),
        (b'{"jsonrpc": "2.0", "id": 2}', (2, -32600)),
        (b'{"jsonrpc": "2.0", "id": 3, "method": []}', (3, -32600)),
        (b'{"jsonrpc": "2.0", "id": {}, "method": "shutdown"}', (None, -32600)),
        (b'{"jsonrpc": "2.0", "id": 4, "method": "$/unknown"}', (4, -32601)),
        (b'{"jsonrpc": "2.0", "id": 5, "method": "initialized", "params": {}}', (5, -32601)),
        (b'{"jsonrpc": "2.0", "id": 6, "method": "textDocument/hover"}', (6, -32602)),
        (b'{"jsonrpc": "2.0", "id": 7, "method": "textDocument/hover", "params": 1}', (7, -32602)),
    ]:
        session.send_bytes(body)
        assert session.answer() == expected, body
    session.send("codeAction/resolve", {"title": "One that has no data"}, id="whole")
    assert session.answer() == ("whole", None)
    session.send("shutdown", {}, id=8)
    assert session.answer() == (8, None)
    session.send(OUTLINE, {"textDocument": ITEM}, id=9)
    assert session.answer() == (9, -32600)
    session.send("exit", {})
    assert session.process.wait() == 0


def test_unknown_values_in_capabilities_are_tolerated(session):
    text_document = {
        "hover": {"contentFormat": ["asciidoc", "markdown"]},
        "documentSymbol": {"symbolKind": {"valueSet": [1, 99]}},
        "completion": {"completionItemKind": {"valueSet": [99]}, "insertTextMode": 9},
        "publishDiagnostics": {"tagSupport": {"valueSet": [9]}},
        "future": True,
    }
    workspace = {"workspaceEdit": {"resourceOperations": ["copy"], "failureHandling": "retry"}}
    general = {"positionEncodings": ["utf-7"]}
    capabilities = {"textDocument": text_document, "workspace": workspace, "general": general}
    session.open("@misc{a,}", capabilities)
    assert session.read()["method"] == "textDocument/publishDiagnostics"
    at = {"line": 0, "character": 1}
    session.send("textDocument/hover", {"textDocument": ITEM, "position": at}, id=1)
    assert session.read()["result"]["contents"]["kind"] == "markdown"


def test_nothing_is_published_after_shutdown(session):
    session.open(FAULTY)
    session.send("shutdown", id=1)
    assert session.answer() == (1, None)
    session.send("textDocument/didClose", {"textDocument": ITEM})
    session.send("exit")
    assert session.process.stdout.read() == b""


def test_it_ends_though_the_editor_has_stopped_reading(session):
    session.open(FAULTY)
    session.process.stdout.read(1)  # The rest of the findings is more than a pipe holds.
    session.send("shutdown", id=1)
    session.send("exit")
    assert session.process.wait() == 0


@pytest.mark.parametrize(
    "session", [[sys.executable, "-c", WITH_AN_ENDLESS_OUTLINE, "--server"]], indirect=True
)
def test_a_request_ends_when_it_is_cancelled_or_repeated_for_newer_text(session):
    session.open("@misc{a,}")
    for id in (1, 2):
        session.send(OUTLINE, {"textDocument": ITEM}, id=id)
    session.read()
    session.send("$/cancelRequest", {"id": 1})
    assert session.answer() == (1, lsp.LSPErrorCodes.RequestCancelled)
    change = {"textDocument": {**ITEM, "version": 2}, "contentChanges": [{"text": "@misc{b,}"}]}
    session.send("textDocument/didChange", change)
    session.send(OUTLINE, {"textDocument": ITEM}, id=3)
    answers = dict([session.answer(), session.answer()])
    assert answers == {2: lsp.LSPErrorCodes.ContentModified, 3: None}


def test_a_cancelled_task_stops_its_thread():
    has_started, may_go_on, has_ended = (threading.Event() for _ in range(3))
    done = []

    def work():
        has_started.set()
        may_go_on.wait()
        try:
            done.extend(until_cancelled(range(1000)))
        finally:
            has_ended.set()

    async def cancel():
        task = asyncio.create_task(run_in_thread(work))
        await asyncio.to_thread(has_started.wait)
        task.cancel()
        await asyncio.wait([task])
        may_go_on.set()
        await asyncio.to_thread(has_ended.wait)

    asyncio.run(cancel())
    assert done == []


def test_partial_changes_keep_the_text_of_the_editor(monkeypatch):
    small_pages = re.compile(document._PAGE.pattern.replace("2048", "3").replace("4096", "6"))
    monkeypatch.setattr(document, "_PAGE", small_pages)
    rng, text = random.Random(1), ""
    held = document.TextDocument("", "", document.paginate(""), PositionCodec(), 0)
    for _ in range(3000):
        places, offset = [], 0
        for number, (line, end) in enumerate(re.findall(r"([^\r\n]*)(\r\n?|\n)", text + "\r")):
            for column in range(len(line) + 1):
                width = len(line[:column].encode("utf-16-le")) // 2
                places.append((offset + column, lsp.Position(number, width)))
            offset += len(line + end)
        (start, first), (end, last) = sorted(rng.choices(places, k=2))
        in_held = len(text[:end].replace("\r\n", "\n"))
        assert (held.offset(last), held.position(in_held)) == (in_held, last)
        new = "".join(rng.choices("ab\r\n\n\f\u2028é🦋", k=rng.randrange(16)))
        text = text[:start] + new + text[end:]
        change = lsp.TextDocumentContentChangePartial(lsp.Range(first, last), new)
        held = held.changed([change], 1)
        assert held.text == re.sub(r"\r\n?", "\n", text)
