"""The configuration file of biber 0.9.6."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.documents import make_document
from support.older import authored, log, run_command, run_older, titled

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.settings.older.config import parse_blocks, translate_config


def mapped(bib, blocks):
    config = f"<map>\n<bibtex>\n{blocks}\n</bibtex>\n</map>"
    return run_older("1.7", bib, "--validate_config", config=config)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("name value", "value"),
        ("name = two words # remark", "two words"),
        ('name="quoted "', "quoted "),
        (r"name \A\p{L}\#", r"\A\p{L}#"),
        ("name one \\\n  two", "one two"),
        ("/* a long\nremark */\nname <<END\none\ntwo\nEND", "one\ntwo"),
    ],
)
def test_ways_to_write_a_value(text, value):
    assert [node[:2] for node in parse_blocks(text, "biber.conf")] == [("name", value)]


@pytest.mark.parametrize(
    ("text", "line", "problem"),
    [
        ("debug 0\n<map>\n<ris>\n</map>", 4, "expected </ris> for line 3"),
        ("debug 0\n<nosort>", 2, "<nosort> is never closed"),
        ("debug 0\n</map>", 2, "closes no block"),
        ("debug 0\n<maps>\n</maps>", 2, "there is no block <maps>"),
        ("<map>\n<bibtxe>\n</bibtxe>\n</map>", 2, "a block for each format"),
        ("<map>\n<ris>\n<field N2>\nBMAP_TRAGET x\n</field>\n</ris>\n</map>", 4, "BMAP_TARGET"),
        ("<map>\n<ris>\n<feild>\n</feild>\n</ris>\n</map>", 3, "<field> or <globalfield>"),
        ("<nosort>\n<title>\n</title>\n</nosort>", 2, "<nosort> cannot hold a block"),
        ("debug 0\n<nosort", 2, "<nosort is not the opening of a block"),
        ("debug 0\n= 3", 2, "'= 3' has no name"),
        ("debug 0\nsortcase perhaps", 2, "Invalid value 'perhaps'"),
        ("<nosort>\n\ntitle (\n</nosort>", 3, "("),
    ],
)
def test_a_mistake_is_told_with_its_line(text, line, problem):
    run_older("1.7", titled("A", "B"), config=text, status=2)
    error = next(text for text in log().split("\n") if "ERROR - " in text)
    assert problem in error
    assert error.endswith(f"biber.conf:{line})")


def test_an_unknown_setting_is_passed_over():
    assert run_older("1.7", titled("A"), config="debug 0\ncolour red").keys == ["a"]
    assert "Unknown setting <colour>" in log()


PIECES = ["<map>", "</map>", "<ris>", "</ris>", "<field x>", "</field>", "a <<E", "E", "/*", "*/"]


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=6), max_size=8))
def test_any_text_is_read_or_rejected_with_a_line(lines):
    try:
        outcome = translate_config("\n".join(lines).encode(), "biber.conf").tag
    except BiberstreamError as error:
        outcome = error.diagnostic.location.file if error.diagnostic.location.line else None
    assert outcome in ("config", "biber.conf")


def test_a_file_that_states_the_defaults_changes_nothing():
    config = r"""bblencoding UTF-8
      bibencoding UTF-8
      collate 1
      <collate_options>
        level 3
      </collate_options>
      fastsort 0
      mincrossrefs 2
      <nosort>
        type_names \A\p{L}{2}\p{Pd}
      </nosort>
      quiet 0
      sortcase true
      sortlocale en_US.utf8
      validate_structure 0
      wraplines 0"""
    bib = authored("Iris", "al-Hasan", "Gam")
    plain = run_older("1.7", bib).text
    assert run_older("1.7", bib, config=config).text == plain
    assert "WARN" not in log()


def test_the_command_line_beats_the_file_which_beats_the_document():
    bib = titled("Tide", "tide")
    assert run_older("1.7", bib, config="sortupper false").order == "ba"
    assert run_older("1.7", bib, "--sortupper=true").order == "ab"
    assert run_older("1.7", titled("ant", "Zoo"), "--collate", config="fastsort 1").order == "ab"


@pytest.mark.parametrize("place", ["home/.biber.conf", "xdg/biber/biber.conf", "named.conf"])
def test_where_the_file_is_found(monkeypatch, place):
    monkeypatch.setenv("HOME", str(Path("home").resolve()))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(Path("xdg").resolve()))
    Path(place).parent.mkdir(parents=True, exist_ok=True)
    Path(place).write_text("sortupper false")
    flags = ["-g", place] if place == "named.conf" else []
    assert run_older("1.7", titled("Tide", "tide"), *flags).order == "ba"


@pytest.mark.parametrize("scope", ["title", "type_title"])
def test_words_to_pass_over_in_sorting(scope):
    config = f"<nosort>\n{scope} \\AThe\\s+\n</nosort>"
    assert run_older("1.7", titled("Moon", "The Ebb"), config=config).order == "ba"


def test_a_pattern_for_a_field_puts_those_for_its_kind_aside():
    config = "<nosort>\ntype_title \\AThe\\s+\ntitle \\AA\\s+\n</nosort>"
    assert run_older("1.7", titled("The Ebb", "A Sea", "Moon"), config=config).order == "cba"


TALK = """<entrytype TALK>
  BMAP_TARGET CUSTOMA
  <alsoset>
    USERA BMAP_ORIGENTRYTYPE
    NOTE "For $1"
  </alsoset>
</entrytype>"""


@pytest.mark.parametrize(("overwrite", "note"), [(1, r"For \$1"), (0, "Mine")])
def test_an_entry_type_is_renamed_and_sets_fields(overwrite, note):
    entry = mapped("@talk{k, note = {Mine}}", f"BMAP_OVERWRITE {overwrite}\n{TALK}")["k"]
    assert (entry.type, entry.field("usera"), entry.field("note")) == ("customa", "talk", note)
    assert r"\warn" in entry.text
    assert "verwriting existing field 'note'" in log()


def test_an_entry_type_removes_a_field():
    blocks = "BMAP_OVERWRITE 1\n" + TALK.replace('"For $1"', "BMAP_NULL")
    assert mapped("@talk{k, note = {Mine}}", blocks)["k"].field("note") is None


def test_fields_are_renamed_and_dropped():
    blocks = "<globalfield>\nABSTRACT BMAP_NULL\nSPEAKER NAMEA\n</globalfield>"
    bbl = mapped("@book{k, abstract = {A}, speaker = {Ann Dyk}}", blocks)
    assert (bbl["k"].field("abstract"), len(bbl.names("k", "namea"))) == (None, 1)


def test_no_alias_sees_the_result_of_another():
    blocks = "<globalfield>\nUSERA USERB\nUSERB USERA\n</globalfield>"
    entry = mapped("@book{k, usera = {1}, userb = {2}}", blocks)["k"]
    assert (entry.field("usera"), entry.field("userb")) == ("2", "1")


def test_a_field_is_renamed_and_sets_others():
    blocks = """<globalfield ARCHIVEID>
      BMAP_TARGET EPRINT
      <alsoset>
        EPRINTTYPE BMAP_ORIGFIELD
      </alsoset>
    </globalfield>"""
    entry = mapped("@book{k, archiveid = {42}}", blocks)["k"]
    assert (entry.verbatim("eprint"), entry.field("eprinttype")) == ("42", "archiveid")


def test_an_alias_for_some_types_beats_the_general_one():
    blocks = """<globalfield>
      NOTE USERA
    </globalfield>
    <field NOTE>
      BMAP_PERTYPE ARTICLE
      BMAP_PERTYPE BOOK
      BMAP_TARGET BMAP_NULL
      <alsoset>
        ADDENDUM "Dropped"
      </alsoset>
    </field>"""
    bbl = mapped("@book{a, note = {N}} @misc{b, note = {N}}", blocks)
    assert bbl.column("usera") == {"a": None, "b": "N"}
    assert bbl.column("addendum") == {"a": "Dropped", "b": None}


def test_a_value_is_rewritten():
    blocks = "<globalfield TITLE>\nBMAP_MATCH (\\w+)ing\nBMAP_REPLACE $1er\n</globalfield>"
    assert mapped(titled("Sailing"), blocks)["a"].field("title") == "Sailer"


def test_aliases_in_the_control_file_replace_those_of_the_configuration():
    own = """<sourcemap><maps datatype="bibtex" bmap_overwrite="1">
      <map maptype="field"><map_pair map_source="GPS" map_target="USERA"/>
        <also_set map_field="USERB" bmap_origfield="1"/></map>
      <map maptype="entrytype"><map_pair map_source="TALK" map_target="MISC"/></map>
    </maps></sourcemap>"""
    config = f"<map>\n<bibtex>\n{TALK}\n</bibtex>\n</map>"
    entry = run_older("1.7", "@talk{k, gps = {60N}}", more=own, config=config)["k"]
    assert (entry.type, entry.field("usera"), entry.field("userb")) == ("misc", "60N", "gps")


def test_the_file_serves_today_s_biblatex_too():
    make_document(Path())
    config = (
        f"<map>\n<bibtex>\n{TALK}\n</bibtex>\n</map>\n<nosort>\ntype_title \\AThe\\s\n</nosort>"
    )
    bbl = run_command(titled("Moon") + "@talk{k, title = {The Ebb}}", config=config)
    assert (bbl.order, bbl["k"].field("usera")) == ("ka", "talk")
