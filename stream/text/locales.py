"""The names that babel and polyglossia give to languages, and their BCP 47 tags."""

from functools import cache

_NAMED_AS_IN_ENGLISH = """
    af-ZA ar-001 ast-ES bg-BG bo-CN br-FR ca-AD cop cs-CZ cy-GB da-DK dv-MV eo-001 es-ES et-EE eu-ES
    fi-FI ga-IE gl-ES he-IL hi-IN hr-HR hy-AM ia-FR is-IS it-IT ja-JP kn-IN lo-LA lt-LT lv-LV ml-IN
    mn-Cyrl mr-IN nl-NL oc-FR pl-PL pms-IT rm-CH ro-RO ru-RU sa-IN sk-SK sq-AL sv-SE ta-IN te-IN
    tk-TM tr-TR uk-UA ur-IN vi-VN
""".split()  # noqa: SIM905
_SHORT_OR_FULL = {*_NAMED_AS_IN_ENGLISH, *(tag.partition("-")[0] for tag in _NAMED_AS_IN_ENGLISH)}

# The usual name of a language comes first. Its tag may be given without the region.
_LANGUAGES = {
    "bn-BD": "bengali",
    "dsb-DE": "lowersorbian lsorbian",
    "el-GR": "greek bgreek polutonikogreek",
    "en-US": "english USenglish american",
    "fa-IR": "farsi",
    "fr-FR": "french francais frenchle",
    "fur-IT": "friulan",
    "gd-GB": "scottish",
    "ha-NG": "nko",
    "hsb-DE": "uppersorbian usorbian",
    "hu-HU": "magyar",
    "nb-NO": "norsk",
    "nn-NO": "nynorsk norwegian",
    "pny": "pinyin",
    "pt-PT": "portuguese portuges",
    "se-NO": "samin",
    "sl-SI": "slovenian slovene",
    "syc": "syriac",
    "th-TH": "thai thaicjk",
}

# Tags that are known only in full.
_VARIANTS = {
    "am-ET": "amharic ethiopia",
    "de-AT": "austrian naustrian",
    "de-CH": "swissgerman nswissgerman swiss",
    "de-DE": "german germanb ngerman",
    "el-CY": "ibygreek",
    "en-AU": "australian",
    "en-CA": "canadian",
    "en-GB": "british",
    "en-NZ": "newzealand",
    "en-UK": "UKenglish",
    "fr-CA": "canadien acadian",
    "pt-BR": "brazilian brazil",
    "sr-Latn": "serbian",
}

# Tags that follow from these names, though the names do not follow from the tags.
_ONE_WAY = {
    "id-ID": "indonesia indon bahasa bahasai bahasam malay meyalu",
    "la-Latn": "latin",
    "sr-Cyrl": "serbianc",
}

_TAG_BY_NAME = {
    name: tag
    for tag, names in (_LANGUAGES | _VARIANTS | _ONE_WAY).items()
    for name in names.split()
}

_NAME_BY_TAG = {
    **{tag: names.split()[0] for tag, names in (_LANGUAGES | _VARIANTS).items()},
    **{tag.partition("-")[0]: names.split()[0] for tag, names in _LANGUAGES.items()},
    # The German spelling reform
    "de-1996": "ngerman",
    "de-AT-1996": "naustrian",
    "de-CH-1996": "nswissgerman",
    "de-DE-1996": "ngerman",
    # Other tags for the languages above
    "am": "ethiopia",
    "ca-ES": "catalan",
    "id": "indonesia",
    "sr": "serbian",
    "sr-Cyrl": "serbian",
}


def locale_tag(name: str) -> str:
    """Return the tag for a language's name: `de-DE` for `ngerman`. Other text is unchanged."""
    tags = (tag for tag in _NAMED_AS_IN_ENGLISH if name.isalpha() and _name_in("en", tag) == name)
    return _TAG_BY_NAME.get(name) or next(tags, name)


def language_name(tag: str) -> str:
    """Return the language's name for a tag: `german` for `de-DE`. Other text is unchanged."""
    return _name_in("en", tag) if tag in _SHORT_OR_FULL else _NAME_BY_TAG.get(tag, tag)


@cache
def spellings(name: str) -> frozenset[str]:
    """Return a language's ISO codes, and its names in itself and in the usual languages."""
    from icu import Locale

    code = locale_tag(name).partition("-")[0]
    names = (_name_in(speaker, code) for speaker in (code, "en", "de", "fr", "es", "it"))
    return frozenset((name, code, Locale(code).getISO3Language(), *names))


@cache
def _name_in(speaker: str, tag: str) -> str:
    from icu import Locale

    return str(Locale(tag).getDisplayLanguage(Locale(speaker))).lower()
