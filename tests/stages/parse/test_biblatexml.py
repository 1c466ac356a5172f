"""Reading biblatexml: values, damage, and what source maps can do to an entry."""

import pytest
from support.biblatexml import Conversion, database, entry
from support.documents import build

from biberstream.stream.base.diagnostics import BiberstreamError, Level, Location
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.ranges import Range

AUTHOR = """<names type="author" morenames="1" useprefix="true">
  <name gender="sf" id="jd" useprefix="false">
    <namepart type="given"><namepart initial="Ph">Philippa</namepart>
    <namepart>Jo-Ann</namepart></namepart><namepart type="family">Doe</namepart>
  </name>
  <name><namepart type="family">Roe</namepart></name>
</names>"""


def read(body, **options):
    return Conversion(database(entry("a", body)), **options).entries["a"]


def test_names_have_parts_initials_and_options():
    names = read(AUTHOR).fields["author"]
    first = names[0]
    assert str(names) == "Doe, Philippa Jo-Ann and Roe and others"
    assert first.part("given")[1:3] == ("Philippa~Jo-Ann", ("Ph", "J-A"))
    assert (first.gender, first.identity, first.options) == ("sf", "jd", (("useprefix", False),))
    assert names.options == (("useprefix", True),)


@pytest.mark.parametrize(
    ("body", "field", "value"),
    [
        ("<title>R&amp;D <!-- no --><![CDATA[now]]></title>", "title", "R&D now"),
        ("<title>e\u0301</title>", "title", "é"),
        ("<volume>0</volume>", "volume", "0"),
        ("<doi>\n 10.1/x\n</doi>", "doi", "10.1/x"),
        ("<publisher>Black and White</publisher>", "publisher", ("Black and White",)),
        (
            '<location morelist="1"><list><item>Rome</item></list></location>',
            "location",
            ("Rome", "others"),
        ),
        ("<keywords>a, b</keywords>", "keywords", ("a", "b")),
        ("<ids><key>x</key><key>y</key></ids>", "ids", ("x", "y")),
        ("<pages>1--2</pages>", "pages", (Range("1", "2"),)),
        (
            "<pages><list><item>3</item><item><start>5</start><end/></item></list></pages>",
            "pages",
            (Range("3"), Range("5", "")),
        ),
        ("<annotation>Good</annotation>", "annotation", "Good"),
        ("<date>198X</date>", "endyear", "1989"),
    ],
)
def test_values(body, field, value):
    assert read(body).fields[field] == value


@pytest.mark.parametrize(
    ("content", "date"),
    [
        ("2001-03-09T00:30:00Z", "2001-03-09T00:30:00Z"),
        ("<start>1991~</start><end/>", "1991~/.."),
        ("<start>-43</start><end>14-08</end>", "-0043/0014-08"),
        ("19XX", "19XX"),
    ],
)
def test_dates(content, date):
    assert str(read(f'<date type="orig">{content}</date>').dates["orig"]) == date


def test_annotations():
    body = '<annotation field="author" item="1" part="given" literal="1">a;b</annotation>'
    assert read(AUTHOR + body).annotations == (
        Annotation("author", "a;b", item=1, part="given", literal=True),
    )


def test_related_entries_of_all_items_count():
    items = '<item ids="b" type="reprint" options="skipbib"/><item ids="c" string="Also"/>'
    text = database(
        entry("a", f"<related><list>{items}</list></related>"), entry("b", ""), entry("c", "")
    )
    assert Conversion(text).entries["a"].fields == {
        "related": ("b", "c"),
        "relatedtype": "reprint",
        "relatedstring": "Also",
        "relatedoptions": ("skipbib",),
    }


def test_xdata_references_are_followed():
    text = database(
        entry("x", AUTHOR + "<title>Lent</title>", "xdata"),
        entry(
            "a", '<names type="editor"><name xdata="x-author-2"/></names><note xdata="x-title"/>'
        ),
    )
    fields = Conversion(text, output_resolve_xdata=True).entries["a"].fields
    assert (str(fields["editor"]), fields["note"]) == ("Roe", "Lent")


def test_problems_name_their_line():
    body = "\n<title>A</title><title>B</title>\n<date>soon</date>"
    result = Conversion(database(entry("a", body), "<bltx:entry/>", "<bltx:book/>"))
    assert {problem.rule: problem.location.line for problem in result.problems} == {
        "duplicate-field": 4,
        "bad-date": 5,
        "bad-key": 6,
        "stray-element": 7,
    }
    assert result.entries["a"].fields == {"title": "A"}


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16"])
def test_the_declared_encoding_is_used(encoding):
    text = database(entry("a", "<title>Café</title>")).replace("UTF-8", encoding)
    assert Conversion(text.encode(encoding)).entries["a"].fields["title"] == "Café"


def test_a_malformed_entry_costs_only_itself():
    text = database(
        entry("a", "<title>A</title>"),
        f"<!-- {entry('hidden', '')} -->",
        entry("b", "\n<title>B</titel>"),
        entry("c", "\n<title>C</title>"),
    )
    result = Conversion(text)
    (error,) = result.report.at_level(Level.ERROR)
    assert list(result.entries) == ["a", "c"]
    assert (error.key, error.location) == ("b", Location("refs.bltxml", 6))
    assert result.entries["c"].locate("title").line == 8


def test_a_truncated_file_gives_its_whole_entries():
    text = database(entry("a", "<title>A</title>"), entry("b", "<title>Long</title>"))
    assert list(Conversion(text[: text.index("ong")]).entries) == ["a"]


def test_bare_ampersands_and_entities_of_html_are_mended():
    result = Conversion(database(entry("a", "<title>R&D &amp; caf&eacute;</title>")))
    assert result.entries["a"].fields["title"] == "R&D & café"
    assert {problem.level for problem in result.problems} == {Level.WARN}


@pytest.mark.parametrize("text", ["not XML", "<html/>"])
def test_other_files_are_refused(text):
    with pytest.raises(BiberstreamError, match="No data source could be read"):
        Conversion(text)


def test_entities_of_the_file_itself_are_expanded():
    prolog = '<!DOCTYPE entries [<!ENTITY p "Press">]>'
    text = database(entry("a", "<title>&p;</title>"), prolog=prolog)
    assert Conversion(text).entries["a"].fields["title"] == "Press"


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY s SYSTEM "{folder}/secret.txt">]',
        'SYSTEM "{folder}/secret.dtd"',
        '[<!ENTITY % d SYSTEM "{folder}/secret.dtd">%d;]',
    ],
)
def test_no_other_file_is_loaded(tmp_path, doctype):
    (tmp_path / "secret.txt").write_text("classified")
    (tmp_path / "secret.dtd").write_text('<!ENTITY s "classified">')
    prolog = f"<!DOCTYPE entries {doctype.format(folder=tmp_path)}>"
    result = Conversion(database(entry("a", "<title>&s;</title>"), entry("b", ""), prolog=prolog))
    assert b"classified" not in result.output
    assert "b" in result.entries
    assert result.problems


def test_entities_that_multiply_cost_only_their_entry():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    prolog = f'<!DOCTYPE entries [<!ENTITY e0 "ha">{levels}]>'
    text = database(entry("a", "<title>&e10;</title>"), entry("b", ""), prolog=prolog)
    assert list(Conversion(text).entries) == ["b"]


def test_validation_names_the_line_and_the_run_goes_on():
    result = Conversion(
        database(entry("a", AUTHOR), entry("b", "<colour>red</colour>")), validate_bltxml=True
    )
    assert {error.location.line for error in result.report.at_level(Level.ERROR)} == {10}
    assert list(result.entries) == ["a", "b"]


@pytest.fixture
def mapped(tmp_path):
    def run(*steps):
        config = tmp_path / "biber.conf"
        config.write_text(
            '<config><sourcemap><maps datatype="biblatexml" map_overwrite="1"><map>'
            + "".join(f"<map_step {step}/>" for step in steps)
            + "</map></maps></sourcemap></config>"
        )
        places = "<location><list><item>A and B</item><item>Rome</item></list></location>"
        body = f"{AUTHOR}{places}<title>T</title><date>2001</date>"
        return Conversion(database(entry("a", body)), configfile=str(config))

    return run


SECOND = "./bltx:names[@type='author']/bltx:name[2]"


@pytest.mark.parametrize(
    ("step", "field", "shown"),
    [
        ('map_field_source="title" map_field_target="./bltx:note"', "note", "T"),
        ('map_field_source="title" map_field_target="title"', "title", "T"),
        ('map_field_set="title" map_null="1"', "title", "None"),
        ('map_field_set="url" map_field_value="http://a/b"', "url", "http://a/b"),
        ('map_field_source="date" map_field_target="origdate"', "origyear", "2001"),
        ('map_field_set="editor" map_field_value="Al Bo and Cy Do"', "editor", "Bo, Al and Do, Cy"),
        ('map_field_source="location" map_field_target="note"', "note", "{A and B} and Rome"),
        (
            'map_field_source="location" map_match="Rome" map_replace="Roma"',
            "location",
            "('A and B', 'Roma')",
        ),
        (
            f'map_field_source="{SECOND}/bltx:namepart/text()" map_match="R" map_replace="P"',
            "author",
            "Doe, Philippa Jo-Ann and Poe and others",
        ),
    ],
)
def test_maps_take_field_names_and_paths(mapped, step, field, shown):
    assert str(mapped(step).entries["a"].fields.get(field)) == shown


def test_a_renamed_list_of_names_keeps_everything(mapped):
    fields = mapped('map_field_source="author" map_field_target="editor"').entries["a"].fields
    assert fields["editor"] == read(AUTHOR).fields["author"]
    assert "author" not in fields


def test_maps_set_attributes(mapped):
    result = mapped(
        f'map_field_set="{SECOND}/@useprefix" map_field_value="false"',
        'map_field_set="./@entrytype" map_field_value="misc"',
    ).entries["a"]
    assert (result.type, result.fields["author"][1].options) == ("misc", (("useprefix", False),))


def test_clones_and_new_entries_stand_alone(mapped):
    entries = mapped(
        'map_entry_clone="b"',
        'map_entry_new="c" map_entry_newtype="misc"',
        'map_entrytarget="b" map_field_set="title" map_field_value="U"',
        'map_entrytarget="c" map_field_set="note" map_field_value="N"',
    ).entries
    assert (entries["a"].fields["title"], entries["b"].fields["title"]) == ("T", "U")
    assert (entries["c"].type, entries["c"].fields) == ("misc", {"note": "N"})


@pytest.mark.parametrize("path", ["./bltx:title[", "./bltx:names[7]/@useprefix", "./other:title"])
def test_a_path_that_cannot_be_set_is_a_warning(mapped, path):
    result = mapped(f'map_field_set="{path}" map_field_value="x"')
    assert {problem.rule for problem in result.problems} == {"bad-map"}
    assert result.entries["a"].fields["title"] == "T"


@pytest.mark.parametrize("no_schema", [False, True])
def test_a_document_with_a_biblatexml_source(tmp_path, no_schema):
    body = "<ids><key>old</key></ids><title>R&amp;D, 100%</title><date>198X</date>"
    (tmp_path / "refs.bltxml").write_text(database(entry("a", body)))
    bbl = build(
        tmp_path,
        preamble=r"\addbibresource[datatype=biblatexml]{refs.bltxml}",
        resources=(),
        body=r"\cite{old}\printbibliography",
        flags={"no_bltxml_schema": no_schema, "validate_bltxml": True},
    )
    assert (bbl["a"].field("title"), bbl["a"].field("endyear")) == (r"R\&D, 100\%", "1989")
    assert not bbl.problems
    assert any(d.message.startswith("Found BibLaTeXML data file '") for d in bbl.diagnostics)
    assert (tmp_path / "doc.rng").exists() is not no_schema
