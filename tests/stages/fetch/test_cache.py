import os
import stat
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.fetching import failure, fetch_all, fetch_one, messages
from support.servers import Reply, entry, in_turn

from biberstream.stream.base.diagnostics import Level

OLD, NEW = entry("old"), entry("new")
LONG_AGO = "Mon, 03 Mar 2025 09:05:07 GMT"


def tagged(request):
    if request.headers["If-None-Match"] == '"1"':
        return Reply(b"", 304)
    return Reply(OLD, headers={"ETag": '"1"'})


@pytest.mark.parametrize(
    ("validator", "condition", "value"),
    [("ETag", "If-None-Match", '"1"'), ("Last-Modified", "If-Modified-Since", LONG_AGO)],
)
def test_a_copy_is_revalidated_on_every_run(serve, validator, condition, value):
    server = serve(in_turn(Reply(OLD, headers={validator: value}), Reply(b"", 304), NEW))
    assert [fetch_one(server.url).data for _ in range(3)] == [OLD, OLD, NEW]
    assert [request.headers[condition] for request in server.requests] == [None, value, value]


def test_the_tag_of_a_first_page_does_not_vouch_for_the_rest(serve):
    first = Reply(OLD, headers={"ETag": '"1"', "Link": "<?page=2>; rel=next"})
    server = serve(in_turn(first, OLD, first, NEW))
    fetch_one(server.url)
    assert fetch_one(server.url).data.endswith(NEW)
    assert server.requests[2].headers["If-None-Match"] is None


def test_a_tag_is_good_only_where_it_came_from(serve):
    one, other = serve(tagged), serve(NEW)
    server = serve(in_turn(*(Reply(b"", 302, {"Location": s.url}) for s in (one, one, other))))
    assert [fetch_one(server.url).data for _ in range(3)] == [OLD, OLD, NEW]
    assert one.requests[1].headers["If-None-Match"] == '"1"'
    assert other.requests[0].headers["If-None-Match"] is None


def test_an_unreachable_server_is_replaced_by_the_copy_and_its_age(serve, cache_entries):
    server = serve(OLD)
    fetch_one(server.url)
    server.go_down()
    os.utime(*cache_entries(), (0, time.time() - 3.5 * 86_400))
    source = fetch_one(server.url)
    assert source.data == OLD
    assert messages(source, Level.WARN) == [
        f"Could not fetch '{server.url}' (Connection refused), using the copy cached 3 days ago"
    ]


def test_revalidation_resets_the_age(serve, cache_entries):
    server = serve(tagged)
    fetch_one(server.url)
    os.utime(*cache_entries(), (0, 0))
    fetch_one(server.url)
    (warning,) = messages(fetch_one(server.url, offline=True), Level.WARN)
    assert "minute" in warning


@pytest.mark.parametrize("refusal", [Reply(b"", 404), Reply(b"", 403), b"<html>Sign in</html>"])
def test_a_refusal_is_not_hidden_by_the_copy_and_does_not_replace_it(serve, refusal):
    server = serve(in_turn(OLD, refusal, Reply(b"", 503)))
    assert [fetch_one(server.url).data for _ in range(3)] == [OLD, None, OLD]


def test_offline_uses_the_copy_and_no_network(serve):
    server = serve(OLD)
    assert "offline, and no copy is cached" in failure(fetch_one(server.url, offline=True))
    fetch_one(server.url)
    assert fetch_one(server.url, offline=True).data == OLD
    assert len(server.requests) == 1


def test_no_cache_neither_reads_nor_writes(serve, cache_entries):
    server = serve(tagged)
    fetch_one(server.url, no_cache=True)
    assert cache_entries() == []
    fetch_one(server.url)
    server.go_down()
    assert fetch_one(server.url, no_cache=True).data is None


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-5], lambda data: data.replace(b"old", b"odd")]
)
def test_a_damaged_entry_is_fetched_again(serve, cache_entries, damage):
    server = serve(tagged)
    fetch_one(server.url)
    (path,) = cache_entries()
    path.write_bytes(damage(path.read_bytes()))
    assert fetch_one(server.url).data == OLD
    assert server.requests[1].headers["If-None-Match"] is None


def test_the_entry_of_another_url_is_not_used(serve, cache_entries):
    urls = [serve(OLD).url, serve(NEW).url]
    fetch_all(*urls)
    one, other = cache_entries()
    swapped = one.read_bytes(), other.read_bytes()
    other.write_bytes(swapped[0])
    one.write_bytes(swapped[1])
    assert [source.data for source in fetch_all(*urls, offline=True)] == [None, None]


@pytest.mark.posix
def test_the_cache_is_private_and_holds_no_secret(serve, cache_entries):
    fetch_one(serve(tagged).url.replace("://", "://jo:hunter2@") + "/?key=hunter2")
    (path,) = cache_entries()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700
    assert b"hunter2" not in bytes(path) + path.read_bytes()


@pytest.mark.posix
def test_the_cache_of_another_user_is_not_trusted(serve, monkeypatch):
    server = serve(OLD)
    fetch_one(server.url)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert fetch_one(server.url, offline=True).data is None


def test_a_run_works_without_a_place_for_the_cache(serve, tmp_path):
    (tmp_path / "home").write_text("not a folder")
    source = fetch_one(serve(OLD).url)
    assert source.data == OLD
    assert "No copy of" in messages(source, Level.INFO)[-1]


def test_runs_at_once_leave_one_whole_entry(serve, cache_entries):
    bodies = [entry(f"key{number}") * 2000 for number in range(8)]
    server = serve(in_turn(*bodies))
    with ThreadPoolExecutor(8) as pool:
        assert all(source.data in bodies for source in pool.map(fetch_one, [server.url] * 8))
    assert len(cache_entries()) == 1
    assert fetch_one(server.url, offline=True).data in bodies
