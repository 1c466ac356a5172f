"""The configuration file of biber 1.8, and the kinds of source map that its manual shows."""

from pathlib import Path

import pytest
from support.older import authored, log, run_older, titled

_NO_MAPS = '<sourcemap><maps datatype="ris" level="driver"><map/></maps></sourcemap>'


def step(**settings):
    return "<map_step " + " ".join(f'map_{name}="{text}"' for name, text in settings.items()) + "/>"


def mapped(bib, *parts, overwrite=0, **control):
    config = f"""<config><sourcemap><maps datatype="bibtex">
      <map map_overwrite="{overwrite}">{"".join(parts)}</map></maps></sourcemap></config>"""
    return run_older("2.5", bib, config=config, **{"more": _NO_MAPS} | control)


def test_a_file_that_states_the_defaults_changes_nothing():
    values = {
        **dict.fromkeys(("clrmacros", "fastsort", "graph", "nostdmacros", "output_resolve"), 0),
        **dict.fromkeys(("quiet", "validate_config", "validate_structure", "wraplines"), 0),
        "collate": 1,
        "output_align": 1,
        "output_format": "bbl",
        "tool": "false",
        "sortcase": "true",
        "sortlocale": "en_US.utf8",
        "others_string": "others",
    }
    config = "".join(f"<{name}>{value}</{name}>" for name, value in values.items())
    config += r'<nosort><option name="type_name" value="\A\p{L}{2}\p{Pd}"/></nosort>'
    bib = authored("Iris", "al-Hasan", "Gam")
    plain = run_older("2.5", bib).text
    assert run_older("2.5", bib, config=f"<config>{config}</config>").text == plain
    assert "WARN" not in log()


@pytest.mark.parametrize("scope", ["title", "type_title"])
def test_words_to_pass_over_in_sorting(scope):
    config = rf'<config><nosort><option name="{scope}" value="\AThe\s+"/></nosort></config>'
    assert run_older("2.5", titled("Moon", "The Ebb"), config=config).order == "ba"


def test_words_to_pass_over_in_initials():
    config = '<config><noinit><option value="-Luc"/></noinit></config>'
    (name,) = run_older("2.5", authored("Jean-Luc Dyk"), config=config).names("a")
    assert r"{Jean-Luc}{J\bibinitperiod}" in name


def test_collation_options():
    config = '<config><collate_options><option name="level" value="1"/></collate_options></config>'
    assert run_older("2.5", titled("Éa", "Ea")).order == "ba"
    assert run_older("2.5", titled("Éa", "Ea"), config=config).order == "ab"


def test_a_map_for_one_source_reads_the_key():
    Path("more.bib").write_text("@book{z, title = {Z}}")
    bbl = mapped(
        titled("A"),
        "<per_datasource>more.bib</per_datasource>",
        step(field_source="ENTRYKEY"),
        step(field_set="NOTE", origfieldval=1),
        sources="refs.bib more.bib",
    )
    assert bbl.column("note") == {"a": None, "z": "z"}


@pytest.mark.parametrize(("overwrite", "note"), [(0, "Mine"), (1, "B")])
def test_a_copy_spares_a_field_unless_it_may_overwrite(overwrite, note):
    bib = titled("A") + "@book{b, title = {B}, note = {Mine}}"
    steps = step(field_source="TITLE"), step(field_set="NOTE", origfieldval=1)
    assert mapped(bib, *steps, overwrite=overwrite).column("note") == {"a": "A", "b": note}


def test_a_final_step_stops_at_a_field_that_exists():
    bib = """@book{a, author = {Dyk and Zed}, title = {A}} @book{b, author = {Dyk}, title = {B}}
      @book{c, author = {Abe}, sortname = {Dyk and Eng}}"""
    bbl = mapped(
        bib,
        step(field_source="AUTHOR"),
        step(field_set="SORTNAME", origfieldval=1, final=1),
        step(field_source="SORTNAME", match=r"\s+and.*", replace=""),
    )
    assert bbl.order == "abc"


def test_a_type_is_renamed_and_remembered():
    bbl = mapped(
        "@talk{a, title = {A}} @book{b, title = {B}}",
        step(type_source="TALK", type_target="CUSTOMA", final=1),
        step(field_set="TYPE", origentrytype=1),
    )
    assert (bbl["a"].type, bbl.column("type")) == ("customa", {"a": "talk", "b": None})


def test_a_map_for_some_types_drops_a_field():
    bib = "@book{a, abstract = {A}} @misc{b, abstract = {B}}"
    bbl = mapped(bib, "<per_type>BOOK</per_type>", step(field_set="ABSTRACT", null=1))
    assert bbl.column("abstract") == {"a": None, "b": "B"}


def test_a_field_is_renamed_and_remembered_as_the_map_spells_it():
    entry = mapped(
        "@book{k, archiveid = {42}}",
        step(field_source="ArchiveID", field_target="EPRINT", final=1),
        step(field_set="EPRINTTYPE", origfield=1),
    )["k"]
    assert (entry.verbatim("eprint"), entry.field("eprinttype")) == ("42", "ArchiveID")


def test_replacements_follow_each_other_and_may_change_case():
    steps = (
        step(field_source="TITLE", match=r"\A\d+\s(.+)", replace=r"\L$1"),
        step(field_source="TITLE", match="low", replace="high"),
    )
    assert mapped(titled("12 LOW Tide"), *steps)["a"].field("title") == "high tide"


@pytest.mark.parametrize(("test", "notes"), [("match", ["Low", None]), ("notmatch", [None, "1"])])
def test_a_match_decides_and_captures(test, notes):
    steps = (
        step(field_source="TITLE", final=1, **{test: r"(\w+)\sTide"}),
        step(field_set="NOTE", field_value="$1"),
    )
    assert list(mapped(titled("Low Tide", "Moon"), *steps).column("note").values()) == notes


def test_a_value_is_appended():
    steps = step(field_set="TITLE", field_value="s", append=1)
    assert mapped(titled("Tide"), steps, overwrite=1)["a"].field("title") == "Tides"


def test_an_entry_is_dropped():
    steps = step(field_source="TITLE", match="Draft", final=1), step(entry_null=1)
    assert mapped(titled("Draft", "Final"), *steps).keys == ["b"]


def test_the_user_s_maps_come_before_the_style_s_and_the_driver_s():
    def appending(letter):
        return step(field_set="TITLE", field_value=letter, append=1)

    levels = "".join(
        f'<maps datatype="bibtex" level="{name}" map_overwrite="1">'
        f"<map>{appending(name[0])}</map></maps>"
        for name in ("driver", "style")
    )
    bbl = mapped(titled("T"), appending("u"), overwrite=1, more=f"<sourcemap>{levels}</sourcemap>")
    assert bbl["a"].field("title") == "Tusd"
