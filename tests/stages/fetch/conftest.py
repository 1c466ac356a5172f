import os
import ssl
from contextlib import ExitStack

import pytest
import trustme
from support.servers import WebServer

from biberstream.stages.fetch.remote import policy


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No proxy, an empty home with its own cache, and no long waits between tries."""
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith(("PERL_LWP_", "SSL_CERT_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home" / "cache"))
    monkeypatch.setattr(policy, "FIRST_RETRY_SECONDS", 0.001)
    monkeypatch.setattr(policy, "THROTTLED_RETRY_SECONDS", 0.001)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cache_entries(tmp_path):
    return lambda: list((tmp_path / "home").rglob("sources-*/*"))


@pytest.fixture(params=["asyncio", "trio"])
def anyio_backend(request):
    return request.param


@pytest.fixture
def serve():
    """Start a server from a function of the request, or from the one reply that it gives."""
    with ExitStack() as servers:

        def start(answer, tls=None):
            respond = answer if callable(answer) else lambda request: answer
            return servers.enter_context(WebServer(respond, tls))

        yield start


@pytest.fixture(scope="session")
def authority():
    return trustme.CA()


@pytest.fixture
def authority_file(authority, tmp_path):
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    return str(tmp_path / "authority.pem")


@pytest.fixture
def tls_for(authority):
    def context(name):
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert(name).configure_cert(tls)
        return tls

    return context
