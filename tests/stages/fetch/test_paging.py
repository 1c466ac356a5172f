import codecs
import itertools
from email.utils import formatdate

import anyio
import pytest
import trio.testing
from lxml import etree
from support.fetching import failure, fetch_all, fetch_one
from support.servers import Reply, ZoteroLibrary, entry, in_turn

from biberstream.stages.fetch.remote import policy
from biberstream.stages.fetch.remote.downloader import Downloader
from biberstream.stages.fetch.remote.headers import may_share_credentials
from biberstream.stages.fetch.remote.policy import origin_of
from biberstream.stages.fetch.remote.web import Host
from biberstream.stream.settings import Settings

ITEMS = "/users/1/items?format=biblatex&key=k3y"


def page(body, following):
    return Reply(body, headers={"Link": f'<{following}>; rel="next"'})


def keys(source):
    return [line[6:-1] for line in source.data.decode().splitlines() if line.startswith("@")]


@pytest.fixture
def pauses(monkeypatch):
    """The pauses that servers were granted."""
    granted = []
    monkeypatch.setattr(Host, "pause", lambda host, seconds: granted.append(seconds))
    return granted


def test_a_library_is_read_to_its_last_page(serve):
    library = ZoteroLibrary(60, "k3y")
    server = serve(library)
    assert keys(fetch_one(server.url + ITEMS)) == library.items
    assert [request.query.get("start") for request in server.requests] == [None, "25", "50"]


def test_an_unchanged_library_costs_one_request(serve):
    library = ZoteroLibrary(60, "k3y")
    server = serve(library)
    fetch_one(server.url + ITEMS)
    assert keys(fetch_one(server.url + ITEMS)) == library.items
    assert len(server.requests) == 3 + 1
    library.add("new")
    assert keys(fetch_one(server.url + ITEMS)) == library.items


@pytest.mark.parametrize("edits", [1, 100])
def test_an_edit_between_pages_starts_the_reading_again(serve, edits):
    library = ZoteroLibrary(30, "k3y")

    def edit_meanwhile(request):
        if "start" in request.query and library.version <= edits:
            library.add(f"new{library.version}")
        return library(request)

    source = fetch_one(serve(edit_meanwhile).url + ITEMS)
    if edits == 1:
        assert keys(source) == library.items
    else:
        assert "kept changing" in failure(source)


def test_credentials_do_not_follow_a_link_to_another_origin(serve):
    elsewhere = serve(entry("b"))
    server = serve(page(entry("a"), f"{elsewhere.url}/more"))
    assert keys(fetch_one(server.url.replace("://", "://jo:pw@") + ITEMS)) == ["a", "b"]
    (request,) = elsewhere.requests
    assert (request.path, request.headers["Authorization"]) == ("/more", None)


@pytest.mark.parametrize(
    ("start", "other", "shared"),
    [
        ("http://a.test/x", "https://a.test/y", True),
        ("https://a.test/x", "https://A.test:443/y", True),
        ("https://a.test/x", "http://a.test/y", False),
        ("https://a.test/x", "https://b.a.test/y", False),
    ],
)
def test_which_origins_share_credentials(start, other, shared):
    assert may_share_credentials(start, other) is shared


@pytest.mark.parametrize(
    ("header", "paths"),
    [
        ('</0>; rel="prev", </2;a,b>; title="x"; REL="last next"', ["/", "/2;a,b"]),
        ('</0>; rel="prev"; title="next", </9>; rel=next-archive', ["/"]),
    ],
)
def test_the_next_link_is_told_from_the_others(serve, header, paths):
    server = serve(in_turn(Reply(entry("a"), headers={"Link": header}), entry("b")))
    fetch_one(server.url)
    assert [request.path for request in server.requests] == paths


def test_a_failing_page_fails_the_source(serve):
    server = serve(in_turn(page(entry("a"), "?page=2"), Reply(b"", 404)))
    assert "HTTP code: 404" in failure(fetch_one(server.url))


def test_a_circle_of_pages_ends(serve):
    assert "circle" in failure(fetch_one(serve(page(entry("a"), "/again")).url))


@pytest.mark.parametrize(
    ("limit", "value", "reason"), [("MAX_PAGES", 5, "5 pages"), ("MAX_BYTES", 500, "larger")]
)
def test_endless_pages_end(serve, monkeypatch, limit, value, reason):
    monkeypatch.setattr(policy, limit, value)
    numbers = itertools.count()
    server = serve(lambda request: page(entry("a"), f"?page={next(numbers)}"))
    assert reason in failure(fetch_one(server.url))


def test_pages_are_joined_without_inner_byte_order_marks(serve):
    server = serve(in_turn(page(b"% no newline", "?page=2"), codecs.BOM_UTF8 + entry("b")))
    assert fetch_one(server.url).data == b"% no newline\n" + entry("b")


def test_xml_pages_make_one_document(serve):
    xml = (
        b'<?xml version="1.0"?><b:entries xmlns:b="http://biblatex-biber.sourceforge.net/'
        b'biblatexml"><b:entry id="%s"/></b:entries>'
    )
    server = serve(in_turn(page(xml % b"a", "?page=2"), xml % b"b"))
    assert [e.get("id") for e in etree.fromstring(fetch_one(server.url).data)] == ["a", "b"]


def test_backoff_on_a_good_reply_pauses_the_host(serve, pauses):
    library = ZoteroLibrary(30, "k3y")
    library.extra_headers["Backoff"] = "7"
    assert keys(fetch_one(serve(library).url + ITEMS)) == library.items
    assert pauses == [7, 7]


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_pauses_the_host(serve, pauses, status):
    server = serve(in_turn(Reply(b"", status, {"Retry-After": "0.02"}), entry("a")))
    assert keys(fetch_one(server.url)) == ["a"]
    assert pauses == [0.02]


@pytest.mark.parametrize("wait", ["86400", formatdate(2**32, usegmt=True)])
def test_a_very_long_wait_is_neither_sat_out_nor_ignored(serve, wait):
    server = serve(Reply(b"", 429, {"Retry-After": wait}))
    first, second = fetch_all(f"{server.url}/a", f"{server.url}/b", max_connections=1)
    assert "HTTP code: 429" in failure(first)
    assert "asks for a pause" in failure(second)
    assert len(server.requests) == 1


@pytest.mark.trio
def test_a_paused_host_is_ready_after_the_longest_pause():
    async def wait():
        host = Host(1)
        host.pause(30)
        host.pause(5)
        await host.request(anyio.lowlevel.checkpoint)
        return anyio.current_time()

    assert trio.run(wait, clock=trio.testing.MockClock(autojump_threshold=0)) == 30


@pytest.mark.parametrize(
    ("option", "host", "slots"),
    [(None, "a.test", 8), (None, "api.zotero.org", 4), (2, "api.zotero.org", 2)],
)
def test_connections_allowed_for_a_host(option, host, slots):
    downloader = Downloader([], Settings.default(max_host_connections=option))
    assert downloader._new_host(origin_of(f"https://{host}/")).slots.value == slots
