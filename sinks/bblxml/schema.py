"""The RELAX NG schema of bblxml under one data model."""

from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import DataModel
from biberstream.stream.settings.schemas.relaxng import (
    BOOLEAN,
    INTEGER,
    TEXT,
    any_number,
    attribute,
    choice,
    element,
    elements,
    grammar,
    group,
    may_have,
    one_of,
    option_attributes,
    optional,
)
from biberstream.stream.text.xml_writer import Tag

_HASHES = ("namehash", "fullhash", "bibnamehash")
_DERIVED = (
    *("labelalpha", "labelprefix", "sortinit", "sortinithash", "clonesourcekey"),
    *("extraname", "extradate", "extradatescope", "extratitle", "extratitleyear", "extraalpha"),
    *("labelnamesource", "labeltitlesource", "labeldatesource"),
)
_TESTS = ("singletitle", "uniquetitle", "uniquebaretitle", "uniquework", "uniqueprimaryauthor")
_MARKS = ("julian", "circa", "uncertain", "unknown")
_ITEMS = any_number(element("item", TEXT))
_COUNT = group(attribute("count", INTEGER), may_have("more", BOOLEAN))
NAMESPACE = "https://sourceforge.net/projects/biblatex/bblxml"


def make_schema(settings: Settings) -> bytes:
    kind = attribute("type", one_of(("entry", "list")))
    section = element(
        "refsection",
        attribute("id", INTEGER),
        any_number(element("datalist", attribute("id"), kind, any_number(_entry(settings)))),
        any_number(element("keyalias", attribute("key"), TEXT)),
        any_number(element("missing", TEXT)),
    )
    return grammar(element("refsections", any_number(section)), NAMESPACE)


def _entry(settings: Settings) -> Tag:
    model = settings.model
    span = element(
        "item", attribute("length", INTEGER), element("start", TEXT), optional(element("end", TEXT))
    )
    annotation = element(
        "annotation",
        attribute("scope", one_of(("field", "item", "part"))),
        *map(attribute, ("field", "name", "value")),
        *(attribute("literal", BOOLEAN), may_have("item", INTEGER), may_have("part")),
    )
    content = any_number(
        element("options", any_number(element("option", TEXT))),
        elements(("set", "inset"), any_number(element("member", TEXT))),
        _names(settings),
        element("list", _named(model, model.fields_of(is_list=True)), _COUNT, _ITEMS),
        _field(model),
        element("range", _named(model, model.fields_of("range")), any_number(span)),
        element("keywords", any_number(element("keyword", TEXT))),
        element("nocite", Tag("empty")),
        annotation,
        element("warning", TEXT),
    )
    return element(
        "entry",
        *(attribute("key"), attribute("type", one_of(model.types))),
        may_have("source", one_of(("crossref", "xref"))),
        *(may_have(test, BOOLEAN) for test in _TESTS),
        content,
    )


def _names(settings: Settings) -> Tag:
    model, scopes = settings.model, settings.style.scopes
    kind = attribute("type", one_of(model.name_parts))
    name = element(
        "name",
        *(may_have("hash"), optional(attribute("un", INTEGER), attribute("uniquepart"))),
        *option_attributes(scopes["NAME"]),
        any_number(element("namepart", kind, attribute("initials"), may_have("un", INTEGER), TEXT)),
    )
    return element(
        "names",
        *(attribute("type", one_of(model.name_fields)), _COUNT, may_have("ul", INTEGER)),
        *option_attributes(scopes["NAMELIST"]),
        any_number(name),
    )


def _field(model: DataModel) -> Tag:
    hashes = [prefix + name for prefix in ("", *model.name_fields) for name in _HASHES]
    sides = ("start", "end")
    return element(
        "field",
        _named(model, model.fields_of(is_list=False), *hashes, *_DERIVED),
        may_have("unspecified"),
        *(may_have(side + "era", one_of(("bce", "ce"))) for side in sides),
        *(may_have(side + mark, BOOLEAN) for side in sides for mark in _MARKS),
        choice(TEXT, group(attribute("format", one_of(["xsv"])), _ITEMS)),
    )


def _named(model: DataModel, fields: tuple[str, ...], *others: str) -> Tag:
    return attribute("name", one_of([*(model.fields[name].spelling for name in fields), *others]))
