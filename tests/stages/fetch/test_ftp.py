import socket
from urllib.parse import quote

import anyio
import pytest
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from support.fetching import failure, fetch_one, fetching
from support.ftp_server import PASSWORD, USER, ImplicitTLSHandler, ftp_server
from support.servers import PATIENCE, entry

from biberstream.stages.fetch.remote import ftp, policy
from biberstream.stream.model.sources import SourceSpec

BIB = entry("a") * 3000
LOGIN = f"{USER}:{quote(PASSWORD)}@"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "pub").mkdir()
    (tmp_path / "pub" / "my refs.bib").write_bytes(BIB)
    return tmp_path


@pytest.fixture
def certificate(authority, tmp_path):
    path = tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(path)
    return path


def address(port, login="", scheme="ftp"):
    return f"{scheme}://{login}127.0.0.1:{port}/pub/my%20refs.bib"


@pytest.mark.anyio
@pytest.mark.parametrize("login", ["", LOGIN])
async def test_a_file_is_fetched(folder, login):
    with ftp_server(folder) as port:
        async with fetching(address(port, login)) as stream:
            assert (await anext(stream)).data == BIB


def test_refusals_give_their_code_and_no_password(folder):
    with ftp_server(folder) as port:
        assert "(FTP code: 550)" in failure(fetch_one(address(port) + ".absent"))
        assert failure(fetch_one(address(port, f"{USER}:wrong@"))) == (
            f"Could not fetch '{address(port, '***@')}' (FTP code: 530)"
        )


def test_a_line_break_in_a_path_is_refused(folder):
    with ftp_server(folder) as port:
        assert "not valid" in failure(fetch_one(address(port) + "%0D%0ANOOP"))


def test_a_short_transfer_is_an_error(folder):
    class Boastful(FTPHandler):
        def ftp_SIZE(self, path):
            self.respond(f"213 {len(BIB) + 1}")

    with ftp_server(folder, Boastful) as port:
        assert "cut off" in failure(fetch_one(address(port)))


def test_size_is_limited_even_if_the_server_gives_none(folder, monkeypatch):
    class Reticent(FTPHandler):
        def ftp_SIZE(self, path):
            self.respond("502 Not implemented")

    with ftp_server(folder, Reticent) as port:
        assert fetch_one(address(port)).data == BIB
        monkeypatch.setattr(policy, "MAX_BYTES", 1000)
        assert "larger than the limit" in failure(fetch_one(address(port)))


def test_ftps_checks_the_certificate(folder, certificate, authority_file, monkeypatch):
    with ftp_server(folder, TLS_FTPHandler, certificate) as port:
        url = address(port, LOGIN, "ftps")
        assert "not trusted" in failure(fetch_one(url))
        monkeypatch.setenv("SSL_CERT_FILE", authority_file)
        assert fetch_one(url).data == BIB


def test_ftps_is_implicit_on_its_own_port(folder, certificate, monkeypatch):
    with ftp_server(folder, ImplicitTLSHandler, certificate) as port:
        monkeypatch.setattr(ftp, "IMPLICIT_TLS_PORT", port)
        assert fetch_one(address(port, LOGIN, "ftps"), ssl_noverify_host=True).data == BIB


def test_ftps_never_falls_back_to_clear_text(folder):
    with ftp_server(folder) as port:
        assert "FTP code: 500" in failure(fetch_one(address(port, LOGIN, "ftps")))


@pytest.mark.anyio
async def test_an_early_exit_hangs_up():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(PATIENCE)
        async with fetching(SourceSpec("a", data=b""), address(silent.getsockname()[1])) as stream:
            await anext(stream)
            connection, _ = await anyio.to_thread.run_sync(silent.accept)
        with connection:
            connection.settimeout(PATIENCE)
            assert connection.recv(1) == b""
