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


def test_the_names_that_icu_supplies_are_those_of_babel():
    pairs = """
        afrikaans:af-ZA arabic:ar-001 asturian:ast-ES bulgarian:bg-BG tibetan:bo-CN breton:br-FR
        catalan:ca-AD coptic:cop czech:cs-CZ welsh:cy-GB danish:da-DK divehi:dv-MV esperanto:eo-001
        spanish:es-ES estonian:et-EE basque:eu-ES finnish:fi-FI irish:ga-IE galician:gl-ES
        hebrew:he-IL hindi:hi-IN croatian:hr-HR armenian:hy-AM interlingua:ia-FR icelandic:is-IS
        italian:it-IT japanese:ja-JP kannada:kn-IN lao:lo-LA lithuanian:lt-LT latvian:lv-LV
        malayalam:ml-IN mongolian:mn-Cyrl marathi:mr-IN dutch:nl-NL occitan:oc-FR polish:pl-PL
        piedmontese:pms-IT romansh:rm-CH romanian:ro-RO russian:ru-RU sanskrit:sa-IN slovak:sk-SK
        albanian:sq-AL swedish:sv-SE tamil:ta-IN telugu:te-IN turkmen:tk-TM turkish:tr-TR
        ukrainian:uk-UA urdu:ur-IN vietnamese:vi-VN
    """
    for name, tag in (pair.split(":") for pair in pairs.split()):
        assert locale_tag(name) == tag
        assert language_name(tag) == language_name(tag.partition("-")[0]) == name
