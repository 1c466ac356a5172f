"""How each version reads a source."""

import re

from support.older import log, titled
from support.versions import history, is_before, process


def title_of(version, text, **document):
    return process(version, titled(text), **document)["a"].field("title")


def preamble_of(version, text):
    bbl = process(version, f"@preamble{{{{{text}}}}}" + titled("T"))
    return re.search(r"\\preamble\{%\n(.*)%", bbl.text)[1]


def keywords_of(bbl):
    return re.search(r"\\keyw\{(.*)\}", bbl.text)[1]


@history("implied_files", since={"1.7": "thesis", "2.5": "phdthesis"})
def test_a_bibtex_type_that_the_control_file_does_not_map(version, expected):
    assert process(version, "@phdthesis{a, title = {T}}")["a"].type == expected


@history("decodes_only_for_utf8", since={"1.7": r"{\"U}ber", "3.7": "Über"})
def test_accents_for_a_bbl_in_latin_1(version, expected):
    title = title_of(version, r"{\"U}ber", options={"output_encoding": "latin1"})
    assert title.replace(r"\xdc", "Ü") == expected


@history("decodes_preambles", since={"1.7": "Café", "3.9": r"Caf\'e"})
def test_accents_in_a_preamble(version, expected):
    assert preamble_of(version, r"Caf\'e") == expected


@history("composes_dotless_i", since={"1.7": "Díaz", "3.7": "Dı\u0301az", "3.10": "Díaz"})
def test_an_accent_on_a_dotless_i(version, expected):
    assert title_of(version, r"D\'{\i}az") == expected


@history(
    "composes_dotless_i",
    since={"1.7": "Díaz", "3.7": "Dı\u0301az", "3.9": r"D\'{\i}az"},
)
def test_an_accent_on_a_dotless_i_in_a_preamble(version, expected):
    assert preamble_of(version, r"D\'{\i}az") == expected


@history("phonetic_greek", since={"1.7": "ɣ-ray", "3.11": "γ-ray"})
def test_a_macro_that_greek_shares_with_phonetics(version, expected):
    assert title_of(version, r"\textgamma-ray") == expected


@history("decodes_ascii_grave", since={"1.7": "(`)", "3.11": r"(\textasciigrave)"})
def test_the_ascii_grave(version, expected):
    assert title_of(version, r"(\textasciigrave)") == expected


@history(
    "counts_outer_braces",
    since={"1.7": ["{Ebb} {Flow}"], "3.7": ["{{Ebb} {Flow}}"], "3.9": ["{Ebb} {Flow}"]},
)
def test_braces_around_two_groups(version, expected):
    bbl = process(version, "@book{a, publisher = {{{Ebb} {Flow}}}}")
    assert re.findall(r"(?m)^ *\{(.*)\}%$", bbl["a"].text) == expected


@history("name_identities", since={"3.7": 2, "3.11": 1})
def test_how_many_people_two_names_with_one_id_are(version, expected):
    bib = """@book{a, author = {id=ann, family=Dyk, given=Ann}}
      @book{b, author = {id=ann, family=Eng, given=Ann}}"""
    assert len(set(process(version, bib).column("fullhash").values())) == expected


@history("reads_iso_dates", since={"1.7": ("03", None), "3.7": ("3", "1850")})
def test_a_month_and_an_approximate_year(version, expected):
    entry = process(version, "@book{a, date = {2001-03}, origdate = {1850~}}")["a"]
    assert (entry.field("month"), entry.field("origyear")) == expected


@history("division_field", since={"3.7": ["season"], "3.8": ["yeardivision"]})
def test_the_field_that_holds_a_season(version, expected):
    bbl = process(version, "@book{a, date = {2001-21}}")
    assert re.findall(r"\\field\{(\w+)\}\{spring\}", bbl.text) == expected


@history("tidies_separators", since={"1.7": "ebb, flow", "2.5": "ebb,flow"})
def test_the_spaces_between_keywords(version, expected):
    assert keywords_of(process(version, "@book{a, keywords = {ebb, flow}}")) == expected


@history(
    "model_warning",
    since={
        "1.7": "Missing mandatory field 'title' in entry 'a'",
        "2.5": "Datamodel: Entry 'a' (refs.bib): Missing mandatory field 'title'",
        # biber names the type only from 3.10 on, but JabRef cannot read the warning without it.
        "3.7": "Datamodel: book entry 'a' (refs.bib): Missing mandatory field 'title'",
    },
)
def test_the_wording_of_a_warning_about_the_data_model(version, expected):
    process(version, "@book{a, author = {Dyk}, date = {2001}}", validation(version))
    assert re.findall("WARN - (.*'title'(?: in entry 'a')?)", log()) == [expected]


@history("checks_datatypes", since={"1.7": "high", "3.7": None})
def test_validation_of_a_word_in_a_field_for_integers(version, expected):
    bib = "@book{a, author = {Dyk}, title = {T}, date = {2001}, volume = {high}}"
    assert process(version, bib, validation(version))["a"].field("volume") == expected


@history("checks_datatypes", since={"1.7": None})
def test_validation_of_a_day_that_the_month_lacks(version, expected):
    bib = "@book{a, author = {Dyk}, title = {T}, date = {2001-02-30}}"
    assert process(version, bib, validation(version))["a"].field("day") == expected


def validation(version):
    return "--validate_structure" if is_before(version, "2.5") else "--validate_datamodel"


@history("reads_stated_initials", since={"1.7": ["P"], "3.7": ["Ph"]})
def test_an_initial_that_biblatexml_states(version, expected):
    # biber has dropped <person>. From 3.7 on, the row is what it makes of `initial` in a <name>.
    xml = """<bltx:entries xmlns:bltx="http://biblatex-biber.sourceforge.net/biblatexml">
      <bltx:entry id="a" entrytype="book"><bltx:author><bltx:person>
        <bltx:first><bltx:namepart initial="Ph">Philip</bltx:namepart></bltx:first>
        <bltx:last>Dyk</bltx:last>
      </bltx:person></bltx:author></bltx:entry></bltx:entries>"""
    assert process(version, xml, cite="a", datatype="biblatexml").given_initials("a") == expected


# biber has dropped RIS and Zotero RDF. From 3.7 on, the rows below are docs/formats.md's promises.


def read_ris(version, user_maps="", config=None):
    record = "TY  - BOOK\nID  - a\nAU  - Dyk,A.B.\nKW  - own\nER  - \n"
    # biblatex 2 has the meaning of the tags in its control file.
    driver_maps = """<maps datatype="ris" level="driver"><map>
      <map_step map_type_source="BOOK" map_type_target="book"/>
      <map_step map_field_source="AU" map_field_target="author"/>
      <map_step map_field_source="KW" map_field_target="keywords"/></map></maps>"""
    maps = user_maps + driver_maps if version == "2.5" else user_maps
    more = f"<sourcemap>{maps}</sourcemap>" if maps else ""
    return process(version, record, datatype="ris", more=more, config=config)


@history("refines_exports", since={"1.7": ["A"], "3.7": ["A", "B"]})
def test_initials_without_a_space_in_a_ris_record(version, expected):
    assert read_ris(version).given_initials("a") == expected


@history("maps_see_translation", since={"1.7": "own", "2.5": "mapped"})
def test_a_map_that_may_not_overwrite_the_keywords_of_a_ris_record(version, expected):
    if is_before(version, "2.5"):
        config = """<map>
          <ris>
            <entrytype BOOK>
              BMAP_TARGET BOOK
              <alsoset>
                KEYWORDS mapped
              </alsoset>
            </entrytype>
          </ris>
        </map>"""
        bbl = read_ris(version, config=config)
    else:
        maps = """<maps datatype="ris" level="user"><map>
          <map_step map_field_set="keywords" map_field_value="mapped"/></map></maps>"""
        bbl = read_ris(version, maps)
    assert keywords_of(bbl) == expected


@history("imports_container_identifiers", since={"1.7": True, "2.5": False, "3.7": True})
def test_whether_a_zotero_section_has_the_isbn_of_its_book(version, expected):
    rdf = """<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
        xmlns:z="http://www.zotero.org/namespaces/export#" xmlns:bib="http://purl.org/net/biblio#"
        xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/">
      <bib:BookSection rdf:about="#item_1">
        <z:itemType>bookSection</z:itemType><dc:title>Tides</dc:title>
        <dcterms:isPartOf><bib:Book>
          <dc:identifier>ISBN 0-306-40615-2</dc:identifier><dc:title>Seas</dc:title>
        </bib:Book></dcterms:isPartOf>
      </bib:BookSection></rdf:RDF>"""
    bbl = process(version, rdf, datatype="zoterordfxml")
    assert "Tides" in bbl.text
    assert (r"\field{isbn}{0-306-40615-2}" in bbl.text) == expected
