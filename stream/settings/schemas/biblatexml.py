"""What the reader and the writer of biblatexml agree on: its names, and its schema."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import DataModel, FieldSpec
from biberstream.stream.settings.schemas import Schema
from biberstream.stream.settings.schemas import relaxng as rng
from biberstream.stream.settings.schemas.relaxng import TEXT, attribute, element, may_have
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
_SPAN = rng.group(element("start", TEXT), rng.optional(element("end", TEXT)))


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
    dates = may_have("type", rng.one_of(model.date_prefixes))
    # One element serves both for the field `annotation` and for notes on other fields.
    target = rng.optional(
        attribute("field", rng.one_of(model.fields)),
        *(may_have("name"), may_have("item", rng.INTEGER), may_have("literal", rng.BOOLEAN)),
        may_have("part"),
    )
    content = rng.any_number(
        _names(settings),
        element("date", dates, rng.choice(TEXT, _SPAN)),
        element("annotation", _XDATA, target, TEXT),
        *_fields(model),
    )
    entry = element(
        "entry", attribute("id"), attribute("entrytype", rng.one_of(model.types)), content
    )
    return rng.grammar(element("entries", rng.any_number(entry)), NAMESPACE)


def _names(settings: Settings) -> Tag:
    model, scopes = settings.model, settings.style.scopes
    genders = model.constants.get("gender")
    word = element("namepart", may_have("initial"), TEXT)
    part = element(
        "namepart",
        attribute("type", rng.one_of(model.name_parts)),
        may_have("initial"),
        rng.choice(TEXT, rng.any_number(word)),
    )
    name = element(
        "name",
        *(_XDATA, may_have("id"), may_have("gender", rng.one_of(genders) if genders else TEXT)),
        *rng.option_attributes(scopes["NAME"]),
        rng.any_number(part),
    )
    return element(
        "names",
        attribute("type", rng.one_of(model.name_fields)),
        _XDATA,
        may_have("morenames", rng.BOOLEAN),
        *rng.option_attributes(scopes["NAMELIST"]),
        rng.any_number(name),
    )


def _fields(model: DataModel) -> Iterator[Tag]:
    related = rng.group(attribute("ids"), *map(may_have, ("type", "string", "options")))
    contents = {
        "text": TEXT,
        "list": rng.group(may_have("morelist", rng.BOOLEAN), rng.choice(TEXT, _list_of(TEXT))),
        "keys": rng.choice(TEXT, _list_of(TEXT), rng.any_number(element("key", TEXT))),
        "range": rng.choice(TEXT, _list_of(rng.choice(TEXT, _SPAN))),
        "related": rng.choice(TEXT, _list_of(rng.choice(TEXT, related))),
    }
    for shape, content in contents.items():
        names = sorted(name for name, spec in model.fields.items() if _shape(spec) == shape)
        yield rng.elements(names, _XDATA, content)


def _shape(spec: FieldSpec) -> str:
    if spec.name in ("related", "annotation"):
        return spec.name
    if spec.datatype in ("name", "date", "range"):
        return spec.datatype
    return "list" if spec.is_list else "keys" if spec.separated else "text"


def _list_of(item: Tag) -> Tag:
    return element("list", rng.any_number(element("item", _XDATA, item)))
