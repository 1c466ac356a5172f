"""Replies and proxies that are wrong in unusual ways."""

import pytest
from pyftpdlib.handlers import FTPHandler
from support.fetching import failure, fetch_one
from support.ftp_server import ftp_server
from support.servers import Reply, entry, in_turn

from biberstream.stages.fetch.remote.content import ends_inside_record, join_pages


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (Reply(b"\x1f\x8b" + b"x" * 30, 200, {"Content-Encoding": "gzip"}), "reply is damaged"),
        (Reply(b"", 302, {"Location": "http://127.0.0.1:port/"}), "address that is not valid"),
    ],
)
def test_a_bad_reply_is_an_error(serve, reply, reason):
    assert reason in failure(fetch_one(serve(in_turn(reply)).url))


def test_a_bad_proxy_is_an_error(serve, monkeypatch):
    monkeypatch.setenv("http_proxy", "gopher://127.0.0.1")
    assert "proxy named in the environment" in failure(fetch_one(serve(in_turn(entry("a"))).url))


def test_ftp_logs_in_at_its_proxy(serve, monkeypatch):
    proxy = serve(in_turn(entry("a")))
    monkeypatch.setenv("ftp_proxy", proxy.url.replace("://", "://jo:pw@"))
    assert fetch_one(proxy.url.replace("http", "ftp") + "/a.bib").data == entry("a")
    assert proxy.requests[0].headers["Proxy-Authorization"] == "Basic am86cHc="


def test_pages_in_utf_16_share_one_mark():
    assert join_pages(["a\n".encode("utf-16"), "b".encode("utf-16")]).decode("utf-16") == "a\nb"


def test_invalid_bytes_in_xml_pages_reach_the_parser():
    assert b"\xff" in join_pages([b"<records>\xff</records>", b"<records/>"])


def test_deep_json_is_left_to_the_parser():
    assert not ends_inside_record(b'{"a":' * 100_000)


def test_an_ftp_server_that_hangs_up(tmp_path):
    class Abrupt(FTPHandler):
        def ftp_USER(self, name):
            self.close()

    with ftp_server(tmp_path, Abrupt) as port:
        assert "broke off" in failure(fetch_one(f"ftp://127.0.0.1:{port}/a.bib"))


@pytest.mark.parametrize(("first", "kept"), [(entry("a"), entry("a")), (b"% None yet\n", b"")])
def test_an_emptied_ftp_file_replaces_only_a_copy_without_entries(tmp_path, first, kept):
    with ftp_server(tmp_path) as port:
        for content in (first, b""):
            (tmp_path / "a.bib").write_bytes(content)
            source = fetch_one(f"ftp://127.0.0.1:{port}/a.bib")
    assert source.data == kept


def test_an_xml_declaration_prevails_over_the_charset(serve):
    body = '<?xml version="1.0" encoding="cp1252"?><records>é</records>'.encode("cp1252")
    server = serve(in_turn(Reply(body, 200, {"Content-Type": "text/xml; charset=koi8-r"})))
    assert fetch_one(server.url).data == body
