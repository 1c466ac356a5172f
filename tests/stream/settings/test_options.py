from pathlib import Path

import pytest

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.settings.option_kinds import Option
from biberstream.stream.settings.options import Options


def layer(options, **settings):
    return options.with_fallbacks((name, text, None) for name, text in settings.items())


def test_defaults_are_bibers():
    options = Options()
    assert options.given == frozenset()
    assert (options.mincrossrefs, options.sortcase, options.wraplines) == (2, True, 0)
    assert (options.sortlocale, options.output_format, options.output_file) == (None, None, None)
    assert options.dot_include == {"section", "xdata", "crossref", "xref"}
    assert options.output_field_order == ("options", "abstract", "names", "lists", "dates")
    assert options.collate_options == {}


@pytest.mark.parametrize("name", Options.table)
def test_every_default_is_a_valid_value(name):
    default = getattr(Options(), name)
    assert getattr(Options(**{name: default}), name) == default


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("mincrossrefs", "3", 3),
        ("sortcase", "false", False),
        ("sortcase", 0, False),
        ("wraplines", True, 80),
        ("wraplines", "1", 80),
        ("wraplines", "60", 60),
        ("output_file", Path("b.bbl"), "b.bbl"),
        ("output_indent", 4, "4"),
        ("output_indent", "1t", "1t"),
        ("output_fieldcase", "Upper", "upper"),
        ("output_field_order", "title, names", ("title", "names")),
        ("output_field_replace", "location:address, a:b", {"location": "address", "a": "b"}),
        ("dot_include", ["Field", "xref"], {"field", "xref"}),
        ("collate_options", {"level": 2}, {"level": "2"}),
        ("collate_options", "table=/a,b=c.txt", {"table": "/a,b=c.txt"}),
        ("collate_options", "backwards => 2, locale => 'de'", {"backwards": "2", "locale": "de"}),
        ("collate_options", "backwards => [1, 2]", {"backwards": "[1, 2]"}),
    ],
)
def test_values_may_be_text_or_python(name, value, expected):
    assert getattr(Options(**{name: value}), name) == expected


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("mincrossrefs", "many", ValueError),
        ("mincrossrefs", -1, ValueError),
        ("mincrossrefs", 1.5, TypeError),
        ("max_connections", 0, ValueError),
        ("max_connections", None, TypeError),
        ("sortcase", "maybe", ValueError),
        ("sortcase", 2, TypeError),
        ("namesep", "", ValueError),
        ("namesep", 3, TypeError),
        ("log_format", "pdf", ValueError),
        ("output_indent", "wide", ValueError),
        ("output_field_replace", "location", ValueError),
        ("dot_include", "sections", ValueError),
        ("drop", [1], TypeError),
        ("collate_options", "level", ValueError),
    ],
)
def test_a_wrong_value_is_refused_by_name(name, value, error):
    with pytest.raises(error, match=name):
        Options(**{name: value})


def test_the_table_states_only_known_details():
    stated = {detail for row in Options.table.values() for detail in vars(row)}
    known = {*vars(Option), *Option.__annotations__, "group", "help", "modes", "default"}
    assert stated <= known


def test_a_wrong_name_gets_the_nearest():
    with pytest.raises(TypeError, match="did you mean 'mincrossrefs'"):
        Options(min_crossrefs=1)


def test_options_cannot_be_changed_but_can_be_copied():
    options = Options(sortlocale="sv", collate_options={"level": 1})
    with pytest.raises(AttributeError):
        options.sortlocale = "de"
    with pytest.raises(TypeError):
        options.collate_options["level"] = "2"
    copy = options.replace(sortlocale="de", quiet=1)
    assert (options.sortlocale, copy.sortlocale) == ("sv", "de")
    assert copy.given == {"sortlocale", "collate_options", "quiet"}
    assert {options, options.replace()} == {options}


def test_a_lower_layer_fills_only_what_is_open():
    configured = layer(Options(mincrossrefs=2), mincrossrefs="5", sortcase="0")
    final = layer(configured, mincrossrefs="7", sortcase="1", bibencoding="latin1")
    assert (final.mincrossrefs, final.sortcase, final.input_encoding) == (2, False, "latin1")


def test_collation_settings_merge_across_layers():
    options = Options(collate_options="level=1")
    for text in ("level=3", "variable=shifted"):
        options = layer(options, collate_options=text)
    assert options.collate_options == {"level": "1", "variable": "shifted"}


def test_a_mistake_in_a_file_has_its_place():
    with pytest.raises(BiberstreamError, match=r"'x' for option 'mincrossrefs'.*\(b\.conf:4\)"):
        Options().with_fallbacks([("mincrossrefs", "x", Location("b.conf", 4))])


def test_a_file_has_no_say_in_the_kind_of_run():
    assert layer(Options(), format="1", tool="1", output_format="bibtex") == Options()


def test_shorthands_set_what_they_stand_for_unless_that_is_given():
    options = Options(output_resolve=True, output_resolve_sets=False)
    assert options.output_resolve_xdata and options.output_resolve_crossrefs
    assert not options.output_resolve_sets
    assert layer(Options(), collate="1", fastsort="1").fastsort
    assert not layer(Options(collate=True), fastsort="1").fastsort


def test_older_and_hyphenated_names_are_known():
    assert all(map(Options.knows, ["bblencoding", "validate_structure", "ssl-noverify-host"]))
    assert not any(map(Options.knows, ["sourcemap", "q", "given"]))
