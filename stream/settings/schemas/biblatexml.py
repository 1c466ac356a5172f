"""What the reader and the writer of biblatexml agree on: its names, and its schema."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import DataModel, FieldSpec
from biberstream.stream.settings.schemas import Schema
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

NAMESPACE = "http://biblatex-biber.sourceforge.net/biblatexml"
PREFIX = "bltx"
# The format has no place for these things. They travel as comments, which other readers ignore.
BRACED = "braced"
"""In a name part: it is one unit, as `{Barnes and Sons}` is in BibTeX."""
UNKNOWN = "unknown"
"""In the empty start or end of a date range: it is unknown (`2001/`), not open (`2001/..`)."""
TEX = "tex"
"""In an entry: its bare `#`, `&` and `%` come from BibTeX, and are not to be escaped."""
PREAMBLE = "@preamble "
COMMENT = "@comment "

_XDATA = may_have("xdata")
_SPAN = group(element("start", TEXT), optional(element("end", TEXT)))


def schema_name(lists: Sequence[DataList], control_path: str | None) -> str:
    """Name the schema's file after the control file, or else after the first source."""
    files = (entry.file for data_list in lists for entry in data_list.entries)
    origin = control_path or next(filter(None, files), "")
    return (PurePath(origin.partition("?")[0]).stem or "biblatexml") + ".rng"


def schema_of(lists: Sequence[DataList], settings: Settings) -> Schema:
    options, name = settings.options, schema_name(lists, settings.control_path)
    is_written, is_enforced = not options.no_bltxml_schema, options.validate_bltxml
    return Schema("BibLaTeXML", name, make_schema(settings), is_written, is_enforced)


def make_schema(settings: Settings) -> bytes:
    model = settings.model
    dates = may_have("type", one_of(model.date_prefixes))
    # One element serves both for the field `annotation` and for notes on other fields.
    target = optional(
        attribute("field", one_of(model.fields)),
        *(may_have("name"), may_have("item", INTEGER), may_have("literal", BOOLEAN)),
        may_have("part"),
    )
    content = any_number(
        _names(settings),
        element("date", dates, choice(TEXT, _SPAN)),
        element("annotation", _XDATA, target, TEXT),
        *_fields(model),
    )
    entry = element("entry", attribute("id"), attribute("entrytype", one_of(model.types)), content)
    return grammar(element("entries", any_number(entry)), NAMESPACE)


def _names(settings: Settings) -> Tag:
    model, scopes = settings.model, settings.style.scopes
    genders = model.constants.get("gender")
    word = element("namepart", may_have("initial"), TEXT)
    part = element(
        "namepart",
        attribute("type", one_of(model.name_parts)),
        may_have("initial"),
        choice(TEXT, any_number(word)),
    )
    name = element(
        "name",
        *(_XDATA, may_have("id"), may_have("gender", one_of(genders) if genders else TEXT)),
        *option_attributes(scopes["NAME"]),
        any_number(part),
    )
    return element(
        "names",
        *(attribute("type", one_of(model.name_fields)), _XDATA, may_have("morenames", BOOLEAN)),
        *option_attributes(scopes["NAMELIST"]),
        any_number(name),
    )


def _fields(model: DataModel) -> Iterator[Tag]:
    related = group(attribute("ids"), *map(may_have, ("type", "string", "options")))
    contents = {
        "text": TEXT,
        "list": group(may_have("morelist", BOOLEAN), choice(TEXT, _list_of(TEXT))),
        "keys": choice(TEXT, _list_of(TEXT), any_number(element("key", TEXT))),
        "range": choice(TEXT, _list_of(choice(TEXT, _SPAN))),
        "related": choice(TEXT, _list_of(choice(TEXT, related))),
    }
    for shape, content in contents.items():
        names = sorted(name for name, spec in model.fields.items() if _shape(spec) == shape)
        yield elements(names, _XDATA, content)


def _shape(spec: FieldSpec) -> str:
    if spec.name in ("related", "annotation"):
        return spec.name
    if spec.datatype in ("name", "date", "range"):
        return spec.datatype
    return "list" if spec.is_list else "keys" if spec.separated else "text"


def _list_of(item: Tag) -> Tag:
    return element("list", any_number(element("item", _XDATA, item)))
