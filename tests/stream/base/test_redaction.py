import pytest

from biberstream.stream.base.messages import redact, scrub, secret_parameters


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://jo:pw@a.test/x.bib", "https://***@a.test/x.bib"),
        ("https://token@a.test:8443/x@y", "https://***@a.test:8443/x@y"),
        ("ftp://jo@work:p@w@a.test/x", "ftp://***@a.test/x"),
        ("https://jo:p/w#1@a.test/x", "https://***@a.test/x"),
        ("https://a.test/?format=bibtex&key=K", "https://a.test/?format=bibtex&key=***"),
        ("https://a.test/?private_token=T&ref=v1", "https://a.test/?private_token=***&ref=v1"),
        ("https://a.test/?X-Amz-Signature=S#top", "https://a.test/?X-Amz-Signature=***#top"),
    ],
)
def test_secrets_are_masked(url, shown):
    assert redact(url) == shown


@pytest.mark.parametrize(
    "name",
    [
        "a&key=b.bib",
        "https://a.test:8080/@jo/x.bib",
        "https://[::1]:8080/@jo/x.bib",
        "https://a.test/?author=jo@a.test&keywords=tex",
    ],
)
def test_other_names_are_left_alone(name):
    assert redact(name) == name


def test_secret_parameters_keep_their_spelling():
    assert secret_parameters("format=bibtex&key=a%2Fb&apiKey=c") == ["key=a%2Fb", "apiKey=c"]


def test_secrets_are_masked_in_other_texts():
    url = "https://jo:p%40w@a.test/?key=k3y"
    assert scrub("major fault: p@w, key=k3y", url) == "major fault: ***, key=***"
