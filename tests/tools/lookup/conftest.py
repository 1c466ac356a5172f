import pytest
from support.services import Services

from biberstream.stages.fetch.remote import policy


@pytest.fixture
def services(tmp_path, monkeypatch):
    """Every run in these tests is given `services.resolver`, and so asks no real service."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(policy, "FIRST_RETRY_SECONDS", 0.001)
    monkeypatch.setattr(policy, "THROTTLED_RETRY_SECONDS", 0.001)
    with Services() as services:
        yield services


@pytest.fixture
def unpaced(monkeypatch):
    """For tests of retries, each of which would otherwise wait for its turn."""

    async def go_ahead(self):
        pass

    monkeypatch.setattr("biberstream.tools.lookup.pacing.PacedHost.wait", go_ahead)
