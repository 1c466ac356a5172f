"""A file over FTP or FTPS. `ftplib` blocks, so it runs in a thread that can be interrupted."""

import ftplib
import socket
import ssl
from contextlib import suppress
from urllib.parse import unquote, urlsplit

import anyio.to_thread

from biberstream.stages.fetch.remote import policy
from biberstream.stages.fetch.remote.environment import network_failure
from biberstream.stages.fetch.remote.policy import FailureKind, FetchError, origin_of

IMPLICIT_TLS_PORT = 990
"""Here TLS starts with the connection. On any other port it is asked for with `AUTH TLS`."""

_CHUNK_BYTES = 64 * 1024


async def read_file(url: str, tls: ssl.SSLContext | None, silence: float | None = None) -> bytes:
    session = _Session(tls, silence or policy.SILENCE_SECONDS)
    try:
        return await anyio.to_thread.run_sync(session.retrieve, url, abandon_on_cancel=True)
    except (ftplib.error_perm, ftplib.error_temp) as error:
        kind = FailureKind.FINAL if isinstance(error, ftplib.error_perm) else FailureKind.PASSING
        raise FetchError(f"FTP code: {str(error)[:3]}", kind) from error
    except (ftplib.Error, EOFError) as error:
        raise FetchError("the server broke off the FTP session", FailureKind.PASSING) from error
    except OSError as error:
        raise network_failure(error, FailureKind.UNREACHABLE) from error
    except ValueError as error:
        raise FetchError("the URL or the server's reply is not valid for FTP") from error
    finally:
        session.hang_up()


class _Session:
    """Adds what `ftplib.FTP_TLS` lacks: implicit TLS, session reuse, and a way to interrupt."""

    def __init__(self, tls: ssl.SSLContext | None, silence: float) -> None:
        self._tls = tls
        self._ftp = ftplib.FTP(timeout=silence)
        self._sockets: list[socket.socket] = []
        self._abandoned = False

    def retrieve(self, url: str) -> bytes:
        parts = urlsplit(url)
        try:
            self._connect(*origin_of(url)[1:])
            self._ftp.login(unquote(parts.username or ""), unquote(parts.password or ""))
            if self._tls:
                self._ftp.voidcmd("PBSZ 0")
                self._ftp.voidcmd("PROT P")
            return self._transfer(unquote(parts.path.removeprefix("/")))
        finally:
            self._ftp.close()
            for connection in self._sockets:
                connection.close()

    def hang_up(self) -> None:
        """Wake the thread, from outside it, out of whatever it waits for."""
        self._abandoned = True
        for connection in self._sockets:
            with suppress(OSError):
                # TLS sockets override this method with one that is not safe between threads.
                socket.socket.shutdown(connection, socket.SHUT_RDWR)

    def _connect(self, host: str, port: int) -> None:
        self._ftp.host = host
        control = self._watch(socket.create_connection((host, port), policy.CONNECT_SECONDS))
        self._ftp.af = control.family
        implicit = port == IMPLICIT_TLS_PORT
        self._talk_over(self._secure(control) if implicit else control)
        self._ftp.voidresp()
        if self._tls and not implicit:
            self._ftp.voidcmd("AUTH TLS")
            self._talk_over(self._secure(control))

    def _talk_over(self, control: socket.socket) -> None:
        if self._ftp.file:
            self._ftp.file.close()
        self._ftp.sock = control
        self._ftp.file = control.makefile("r", encoding="utf-8", errors="replace")

    def _transfer(self, path: str) -> bytes:
        self._ftp.voidcmd("TYPE I")
        size = None
        with suppress(ftplib.error_perm):  # Not every server knows SIZE.
            size = self._ftp.size(path)
        policy.check_size(size or 0)
        received = bytearray()
        with self._secure(self._watch(self._ftp.transfercmd(f"RETR {path}"))) as data:
            while chunk := data.recv(_CHUNK_BYTES):
                received += chunk
                policy.check_size(len(received))
            if isinstance(data, ssl.SSLSocket):
                with suppress(OSError):
                    data.unwrap()
        self._ftp.voidresp()
        if size is not None and len(received) < size:
            raise policy.cut_off()
        return bytes(received)

    def _secure(self, plain: socket.socket) -> socket.socket:
        if self._tls is None:
            return plain
        # Many servers accept a data connection only if it resumes the control connection's session.
        session = getattr(self._ftp.sock, "session", None)
        secure = self._tls.wrap_socket(
            plain, server_hostname=self._ftp.host, session=session, do_handshake_on_connect=False
        )
        self._watch(secure)
        secure.do_handshake()
        return secure

    def _watch(self, connection: socket.socket) -> socket.socket:
        self._sockets.append(connection)
        if self._abandoned:
            raise ConnectionAbortedError
        connection.settimeout(self._ftp.timeout)
        return connection
