"""Where biber 1.8 or 0.9.6 loses or corrupts data, and biberstream does not."""

from support.older import authored, log, run_older, titled


def test_a_name_with_a_doubled_comma_is_kept(version):
    assert r"{Dyk}{D\bibinitperiod}{Ann}" in run_older(version, authored("Dyk,, Ann")).names("a")[0]
    assert "stray comma" in log()


def test_names_with_too_many_commas_are_kept_as_a_guess(version):
    assert len(run_older(version, authored("Dyk, Ann, Eng, Bo"), status=2).names("a")) == 2


def test_a_url_keeps_its_characters_and_its_meaning():
    bbl = run_older("2.5", "@book{k, url = {http://example.org/a%2Fb?ü%20}}")
    assert bbl["k"].verbatim("url") == "http://example.org/a%2Fb?%C3%BC%20"


def test_a_field_may_be_zero(version):
    assert run_older(version, "@book{k, volume = {0}}")["k"].field("volume") == "0"


def test_a_defined_set_survives_citing_everything(version):
    section = '<section number="0"><citekey type="set" members="a,b">s</citekey></section>'
    assert r"\set{a,b}" in run_older(version, titled("A", "B"), more=section)["s"].text


def test_testing_a_type_leaves_it_and_the_configuration_s_maps_apply_too():
    maps = """<sourcemap><maps datatype="bibtex" level="user"><map>{}</map></maps></sourcemap>"""
    own = maps.format('<map_step map_type_source="book" map_final="1"/>')
    config = maps.format('<map_step map_field_set="note" map_field_value="N"/>')
    entry = run_older("2.5", titled("A"), more=own, config=f"<config>{config}</config>")["a"]
    assert (entry.type, entry.field("note")) == ("book", "N")
