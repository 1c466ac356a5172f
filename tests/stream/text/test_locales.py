import pytest

from biberstream.stream.text.locales import language_name, locale_tag


@pytest.mark.parametrize(
    ("name", "tag"),
    [("english", "en-US"), ("ngerman", "de-DE"), ("malay", "id-ID"), ("de_AT", "de_AT")],
)
def test_locale_tag(name, tag):
    assert locale_tag(name) == tag


@pytest.mark.parametrize(
    ("tag", "name"),
    [
        ("en-US", "english"),
        ("sv", "swedish"),
        ("de-DE", "german"),
        ("de-1996", "ngerman"),
        ("de", "de"),
        ("french", "french"),
    ],
)
def test_language_name(tag, name):
    assert language_name(tag) == name


def test_serbian_in_latin_letters_is_not_latin():
    assert language_name("sr-Latn") == "serbian"
