"""The routes by which an uncited entry reaches the `.bbl` under control files 2.5 and 1.7."""

from hashlib import md5

from support.older import each, log, run_older, titled

FAMILY = """@book{p, title = {Whole}, date = {1999-03}, publisher = {Pub}}
  @inbook{a, title = {A}, crossref = {p}} @inbook{b, title = {B}, xref = {p}}
  @inbook{c, title = {C}, crossref = {p}, year = {2001}}"""


def test_a_child_inherits_from_a_parent_that_is_not_listed(version):
    bbl = run_older(version, FAMILY, cite="a")
    assert bbl.keys == ["a"]
    assert (bbl["a"].field("booktitle"), bbl["a"].field("crossref")) == ("Whole", None)


def test_crossref_and_xref_count_together(version):
    bbl = run_older(version, FAMILY, cite="a b")
    assert bbl.order == "abp"
    assert (bbl["b"].field("xref"), bbl["b"].field("year")) == ("p", None)


def test_the_parts_of_a_date_are_inherited_one_by_one(version):
    entry = run_older(version, FAMILY, cite="c")["c"]
    assert (entry.field("year"), entry.field("month")) == ("2001", "03")


def test_xdata_lends_its_fields_and_stays_out(version):
    bib = "@xdata{x, xdata = {y}} @xdata{y, note = {Lent}} @book{k, xdata = {x}}"
    assert run_older(version, bib).column("note") == {"k": "Lent"}


def test_a_set_is_its_first_member_over_again(version):
    bib = """@set{s, entryset = {b,a}} @book{a, author = {Dyk}, date = {2001}, shorthand = {D}}
      @book{b, author = {Eng}, title = {First}, date = {2002}}"""
    bbl = run_older(version, bib, cite="s", labelalpha=1)
    assert bbl.column("labelalpha") == {"a": None, "b": None, "s": "Eng02"}
    assert bbl["s"].field("title") == "First"
    assert r"\set{b,a}" in bbl["s"].text
    assert r"\inset{s}" in bbl["a"].text
    assert bbl.shorthands == []


def test_a_set_that_the_document_defines(version):
    section = '<section number="0"><citekey type="set" members="a,b">s</citekey></section>'
    bbl = run_older(version, titled("A", "B", "C"), cite="c", more=section)
    assert sorted(bbl.keys) == ["a", "b", "c", "s"]


def test_a_related_entry_is_a_copy_for_its_data_only(version):
    bib = "@book{a, title = {A}, related = {b}} @book{b, title = {B}, options = {useprefix}}"
    bbl = run_older(version, bib, cite="a")
    copy = md5(b"b").hexdigest()
    assert bbl.keys == ["a", copy]
    assert (bbl["a"].field("related"), bbl[copy].options) == (copy, "dataonly")
    assert bbl[copy].field("clonesourcekey") == {"2.5": "b", "1.7": None}[version]


def test_a_set_member_is_related_to_one_copy(version):
    bib = "@set{s, entryset = {a}} @book{a, related = {b}} @book{b, title = {B}}"
    assert run_older(version, bib, cite="s a")["a"].field("related") == md5(b"b").hexdigest()


def test_sections_have_their_own_citations_and_sources(version, tmp_path):
    (tmp_path / "more.bib").write_text(titled("Other"))
    source = each("datasource", "more.bib", 'type="file" datatype="bibtex"')
    second = f"""<bibdata section="1">{source}</bibdata>
      <section number="1"><citekey>a</citekey></section>"""
    sections = run_older(version, titled("A", "B"), cite="a", more=second).sections()
    assert [bbl.column("title") for bbl in sections.values()] == [{"a": "A"}, {"a": "Other"}]


def test_keys_are_case_sensitive(version):
    assert run_older(version, titled("A", "B"), cite="A b").keys == ["b"]
    assert "Possible typo (case mismatch)" in log()
    assert "INFO - WARNINGS: 2" in log()


def test_validation_under_its_older_name(version):
    bib = "@book{k, author = {Dyk}, date = {2001-02-30}}"
    entry = run_older(version, bib, "--validate_structure")["k"]
    assert entry.field("day") is None
    assert "Invalid date value '2001/02/30' - ignoring its components" in log()
    assert {
        "2.5": "Datamodel: Entry 'k' (refs.bib): Missing mandatory field 'title'",
        "1.7": "Missing mandatory field 'title' in entry 'k'",
    }[version] in log()


def test_a_structure_replaces_the_model_of_biblatex_1_7():
    structure = """<structure><datetypes><datetype>date</datetype></datetypes>
      <entrytypes><entrytype>map</entrytype></entrytypes>
      <fields><field fieldtype="field" datatype="literal">scale</field></fields>
      <entryfields><entrytype>map</entrytype><field>ALL</field></entryfields>
      <constraints><entrytype>ALL</entrytype>
      <constraint type="data" datatype="integer" rangemin="5"><field>scale</field></constraint>
      </constraints></structure>"""
    bib = "@map{a, scale = {7}} @map{b, scale = {3}} @map{c, scale = {big}}"
    bbl = run_older("1.7", bib, "--validate_structure", more=structure)
    assert bbl.column("scale") == {"a": "7", "b": None, "c": None}


def test_biblatex_1_7_has_the_bibtex_aliases_built_in():
    bib = "@phdthesis{a, school = {Oslo}} @techreport{b, type = {Memo}, journal = {J}}"
    bbl = run_older("1.7", bib)
    assert (bbl["a"].type, bbl["a"].field("type")) == ("thesis", "phdthesis")
    assert r"\list{institution}" in bbl["a"].text
    assert (bbl["b"].field("type"), bbl["b"].field("journaltitle")) == ("Memo", "J")
    assert r"\warn" in bbl["b"].text
