"""Real web servers on loopback, whose replies a test scripts."""

import socket
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

PATIENCE = 20
"""Seconds to wait for what should happen at once, so that a failing test ends."""


@dataclass
class Reply:
    body: bytes | Iterable[bytes] = b""
    """Bytes go with their length, unless the headers give one; anything else goes with none."""
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    close: bool = False


class Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.path).query))

    def wait_for_hang_up(self):
        """Send nothing until the client closes the connection; say whether it did."""
        self.connection.settimeout(PATIENCE)
        try:
            return self.connection.recv(1) == b""
        except ConnectionError:
            return True
        except TimeoutError:
            return False

    def do_GET(self):
        seen = Seen(self.path, self.headers, self.query)
        self.server.requests.append(seen)
        self._send(self.server.answer(self))

    def _send(self, reply):
        reply = reply if isinstance(reply, Reply) else Reply(reply)
        whole = isinstance(reply.body, bytes)
        headers = {"Content-Length": str(len(reply.body))} if whole else {}
        self.close_connection = reply.close or not whole
        self.send_response(reply.status)
        for name, value in (headers | reply.headers).items():
            self.send_header(name, value)
        self.end_headers()
        for chunk in [reply.body] if whole else reply.body:
            self.wfile.write(chunk)

    def handle(self):
        with suppress(OSError):  # Clients hang up on purpose.
            super().handle()

    def log_message(self, *_):
        pass


@dataclass
class Seen:
    path: str
    headers: object
    query: dict[str, str]


class WebServer(ThreadingHTTPServer):
    """Answers each GET with `answer(request)`, which gives bytes or a `Reply`."""

    request_queue_size = 128

    def __init__(self, answer, tls=None):
        super().__init__(("127.0.0.1", 0), Request)
        self.answer = answer
        self.requests = []
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(
                self.socket, server_side=True, do_handshake_on_connect=False
            )
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def server_bind(self):
        # The inherited method also looks the host's name up.
        self.socket.bind(self.server_address)
        self.server_port = self.socket.getsockname()[1]

    def go_down(self):
        """Refuse connections, and on Linux keep the port so that nothing else can answer on it."""
        self.shutdown()
        if sys.platform == "linux":
            self.socket.shutdown(socket.SHUT_RD)
        else:
            self.socket.close()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def in_turn(*replies):
    """Give each reply once, and the last from then on."""
    waiting = list(replies)
    return lambda request: waiting.pop(0) if len(waiting) > 1 else waiting[0]


def entry(key):
    return f"@book{{{key},\n  title = {{On {key}}},\n  author = {{Doe, Jo}}\n}}\n".encode()


class ZoteroLibrary:
    """Answers as Zotero's web API is documented to: in pages whose links leave the key out."""

    def __init__(self, size, key):
        self.items = [f"item{number}" for number in range(size)]
        self.key = key
        self.version = 1
        self.extra_headers = {}

    def add(self, item):
        self.items.insert(0, item)
        self.version += 1

    def __call__(self, request):
        query = request.query
        if query.pop("key", None) != self.key:
            return Reply(b"Forbidden", 403)
        headers = {"Last-Modified-Version": str(self.version), **self.extra_headers}
        if request.headers["If-Modified-Since-Version"] == str(self.version):
            return Reply(b"", 304, headers)
        start = int(query.get("start", 0))
        end = start + min(int(query.get("limit", 25)), 100)
        headers["Total-Results"] = str(len(self.items))
        if end < len(self.items):
            base = request.server.url + urlsplit(request.path).path
            following = urlencode(query | {"start": end})
            headers["Link"] = f'<{base}?{following}>; rel="next", <{base}>; rel="alternate"'
        return Reply(b"".join(map(entry, self.items[start:end])), 200, headers)
