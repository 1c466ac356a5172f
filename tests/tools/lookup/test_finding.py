"""What is asked of the services, and what is made of their answers and their failures."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import anyio
import pytest
import trio.testing
from support.servers import PATIENCE, Reply, WebServer, in_turn
from support.services import PAGE, Services, feed, isbn

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.model.values.identifiers import read_identifier
from biberstream.stream.settings.options import Options
from biberstream.tools.lookup import finding
from biberstream.tools.lookup.finding import Failure, find_records
from biberstream.tools.lookup.pacing import Pace, PacedHost


def find(services, *texts, backend="asyncio", **options):
    identifiers = list(map(read_identifier, texts))
    chosen = Options(**{"resolver": services.resolver} | options)
    found = anyio.run(find_records, identifiers, chosen, backend=backend)
    return [found[identifier] for identifier in identifiers]


def one_of_each(services):
    return {
        "doi": services.article("10.1000/a"),
        "arxiv": services.preprint("1706.00001"),
        "pubmed": services.citation(1),
        "isbn": services.book(isbn(1)),
    }


@pytest.mark.parametrize("backend", ["asyncio", "trio"])
def test_batches_are_matched_by_identifier(services, backend):
    numbers = range(1, 31)
    texts = [
        *(services.preprint(f"1706.{n:05}", f"Work {n}.") for n in numbers),
        *(services.citation(n, f"Work {n}") for n in numbers),
        *(services.book(isbn(n), f"Work {n}.") for n in numbers),
    ]
    absent = ["arxiv:1706.00099", "pmid:99", f"isbn:{isbn(99)}", "doi:10.1000/none"]
    found = find(services, *absent, *texts, backend=backend)
    assert [failure.is_answer for failure in found[:4]] == [True] * 4
    assert all(
        b"Work %d." % n in record for n, record in zip([*numbers] * 3, found[4:], strict=True)
    )
    assert len(services.requests) == 4


def test_a_request_holds_the_identifier_and_the_programs_name_alone(services):
    [record] = find(services, services.article("10.1000/a#b?c;<d>/../e"))
    assert json.loads(record)["title"] == "On Sparrows"
    first = services.requests[0]
    assert first.path == "/10.1000/a%23b%3Fc%3B%3Cd%3E%2F../e"
    assert set(first.headers) == {"Host", "User-Agent", "Accept", "Accept-Encoding"}
    assert first.headers["User-Agent"].startswith("biberstream/")


@pytest.mark.usefixtures("unpaced")
@pytest.mark.parametrize("kind", ["doi", "arxiv", "pubmed", "isbn"])
@pytest.mark.parametrize(
    "reply",
    [
        Reply(PAGE),
        Reply(b'{"error": "API rate limit exceeded", "api-key": "secret"}'),
        Reply(b"", 429),
        Reply(b"", 503),
        Reply(b"", 403),
        Reply(b"<ERROR>proxy_stream()</ERROR>", 400),
        Reply(b"", 406),
        None,
    ],
)
def test_a_failure_is_never_a_missing_work(services, kind, reply):
    text = one_of_each(services)[kind]
    services.servers[kind].answer = lambda request: reply
    if reply is None:
        services.servers[kind].go_down()
    [failure] = find(services, text)
    assert (failure.rule, failure.is_answer) == ("cannot-fetch", False)
    assert "secret" not in failure.reason


@pytest.mark.parametrize(
    "reply", [Reply(b"Resource not found.", 404), Reply(PAGE, 404), Reply(b"", 204)]
)
def test_a_doi_that_is_redirected_exists(services, reply):
    services.dois["10.1000/a"] = reply
    assert not find(services, "doi:10.1000/a")[0].is_answer


def test_an_empty_reply_from_open_library_may_be_a_fault(services):
    assert not find(services, f"isbn:{isbn(1)}")[0].is_answer


def test_a_book_that_is_listed_under_ten_digits_is_found(services):
    services.book("0316030570")
    assert b"Owls" in find(services, "isbn:9780316030571")[0]


def test_a_withdrawn_pubmed_id_spares_its_batch(services):
    services.citations["2"] = "id: 2 Error occurred: cannot get document summary\n"
    record, withdrawn = find(services, services.citation(1), "pmid:2")
    assert (b"finches" in record, withdrawn.is_answer) == (True, True)


@pytest.mark.usefixtures("unpaced")
def test_a_number_that_arxiv_refuses_spares_its_batch(services):
    text = services.preprint("1706.00001")
    error = "<id>http://arxiv.org/api/errors#x</id><summary>incorrect id for no/0601001</summary>"
    refusal = Reply(feed(f"<entry><title>Error</title>{error}</entry>"), 400)
    services.servers["arxiv"].answer = in_turn(refusal, feed(services.preprints["1706.00001"]))
    refused, record = find(services, "arxiv:no/0601001", text)
    assert (refused.is_answer, b"Wrens" in record) == (True, True)


def test_a_version_of_a_preprint_is_told_from_the_newest(services):
    services.preprint("1706.00001", "Old", version=1)
    services.preprint("1706.00001", "New", version=2)
    old, new = find(services, "arxiv:1706.00001v1", "arxiv:1706.00001")
    assert (b"Old" in old, b"New" in new) == (True, True)


@pytest.mark.usefixtures("unpaced")
@pytest.mark.parametrize("refusal", [Reply(b"", 429), Reply(b"", 406), Reply(b"Rate exceeded.")])
def test_throttling_is_waited_out(services, refusal):
    text = services.preprint("1706.00001")
    services.servers["arxiv"].answer = in_turn(refusal, feed(services.preprints["1706.00001"]))
    assert b"Wrens" in find(services, text)[0]


@pytest.mark.usefixtures("unpaced")
def test_a_host_that_keeps_refusing_is_left_alone(services):
    texts = [services.article(f"10.1000/{n}") for n in range(40)]
    services.servers["crossref"].answer = lambda request: Reply(b"", 429)
    assert all(isinstance(each, Failure) for each in find(services, *texts))
    assert len(services.servers["crossref"].requests) == 6


def test_the_limit_that_a_host_states_is_kept_after_a_redirect(services):
    with Services(crossref_limit=4, is_strict=True) as strict:
        found = find(strict, *(strict.article(f"10.1000/{n}") for n in range(6)))
        assert (strict.refusals, {type(each) for each in found}) == (0, {bytes})


def test_the_services_run_side_by_side(services):
    texts = one_of_each(services)
    together = threading.Barrier(4, timeout=PATIENCE)

    def when_all_are_asked(answer):
        return lambda request: (together.wait(), answer(request))[1]

    for kind in texts:
        services.servers[kind].answer = when_all_are_asked(services.servers[kind].answer)
    assert {type(each) for each in find(services, *texts.values())} == {bytes}


@pytest.mark.trio
@pytest.mark.parametrize("pace", [Pace(5, 1.0), Pace(1, 3.0), Pace(3, 1.0), Pace(20, 300.0)])
@pytest.mark.parametrize("latency", [0.001, 0.08, 0.15])
def test_the_pace_is_within_the_limit_and_close_to_it(pace, latency):
    arrivals = []

    async def ask():
        pacer = PacedHost(pace)
        for number in range(101):
            await pacer.wait()
            sent = anyio.current_time()
            arrivals.append(sent + min(latency, 0.09) * (number % 2))
            await anyio.sleep(latency)
            pacer.count(sent)

    trio.run(ask, clock=trio.testing.MockClock(autojump_threshold=0))
    spans = [b - a for a, b in zip(arrivals, arrivals[pace.requests :], strict=False)]
    assert min(spans) >= pace.seconds - 1e-6
    assert arrivals[-1] - arrivals[0] <= 1.12 * 100 * pace.seconds / pace.requests


def test_records_are_cached_and_misses_are_not(services):
    texts = [*one_of_each(services).values(), "pmid:2"]
    first = find(services, *texts)
    asked = len(services.requests)
    offline = find(services, *texts, offline=True)
    assert (offline[:4], offline[4].is_answer) == (first[:4], False)
    services.citation(2)
    assert b"PMID- 2" in find(services, *texts)[4]
    assert len(services.requests) == asked + 1
    assert len(list(Path("home").rglob("records-1/*"))) == 5


def test_an_old_record_is_asked_for_again_but_serves_if_that_fails(services, monkeypatch):
    monkeypatch.setattr(finding, "FRESH_SECONDS", 0)
    find(services, services.citation(1, "Old"))
    assert b"New" in find(services, services.citation(1, "New"))[0]
    services.servers["pubmed"].answer = lambda request: PAGE
    assert b"New" in find(services, "pmid:1")[0]


def test_no_cache_leaves_nothing(services):
    assert b"finches" in find(services, services.citation(1), no_cache=True)[0]
    assert not list(Path("home").rglob("records-1"))


def test_a_mirrors_records_are_its_own(services):
    find(services, services.citation(1))
    with WebServer(lambda request: b"") as other:
        [found] = find(services, "pmid:1", resolver=services.resolver | {"pubmed": other.url})
    assert found.is_answer


@pytest.mark.parametrize("wrong", [{"crossref": "http://127.0.0.1"}, {"doi": "127.0.0.1"}])
def test_a_bad_resolver_is_refused(services, wrong):
    with pytest.raises(BiberstreamError, match="--resolver"):
        find(services, "pmid:1", resolver=services.resolver | wrong, offline=True)


@pytest.mark.posix
def test_an_interrupted_run_resumes(services):
    flags = [f"--add={services.article(f'10.1000/{n}', f'Work {n}')}" for n in range(6)]
    command = [sys.executable, "-m", "biberstream", *services.flags, *flags, "refs.bib"]
    crossref = services.servers["crossref"]
    answer, halfway = crossref.answer, threading.Event()

    def stall(request):
        if len(crossref.requests) == 4:
            halfway.set()
            request.wait_for_hang_up()
        return answer(request)

    crossref.answer = stall
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        assert halfway.wait(PATIENCE)
        run.send_signal(signal.SIGTERM)
    assert not os.path.exists("refs.bib")
    subprocess.run(command, capture_output=True, check=True)
    assert (Path("refs.bib").read_text().count("@article"), len(crossref.requests)) == (6, 7)
