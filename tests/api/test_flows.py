import io
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support.documents import Bbl, make_document

import biberstream as bs

LIBRARY = """
@article{zebra, author = {Zoe Young}, title = {Zebras}, journal = {Stripes}, date = {1999}}
@incollection{moth, author = {Ann Abel}, title = {Moths}, crossref = {whole}, abstract = {Long}}
@book{ant, author = {Ann Abel}, title = {Ants}, date = {2001}}
@collection{whole, editor = {Ed Itor}, title = {Insects}, date = {2001}}
"""


def library(*keys):
    return bs.fetch(bs.text(LIBRARY)) | bs.parse() | bs.select(*keys)


def keys(flow):
    return [entry.key for entry in flow.collect_sync().entries]


def written(flow, format):
    target = io.StringIO()
    flow.write_sync(bs.sink(target, format))
    return target.getvalue()


def test_entries_come_in_the_order_asked_for():
    assert keys(library("*")) == ["zebra", "moth", "ant", "whole"]
    assert keys(library("ant", "moth")) == ["ant", "moth"]


def test_a_flow_that_stops_early_is_completed():
    zebra = bs.fetch(bs.text(LIBRARY)).collect_sync().entries[0]
    assert zebra["journaltitle"] == "Stripes"


def test_resolve_inherits_from_a_parent_that_is_not_listed():
    (moth,) = (library("moth") | bs.resolve()).collect_sync().entries
    assert (moth["booktitle"], moth["date"].year) == ("Insects", 2001)


@pytest.mark.parametrize(
    ("template", "order"),
    [
        (None, "ant moth whole zebra"),
        ("ynt", "zebra ant moth whole"),
        ("none", "zebra moth ant whole"),
    ],
)
def test_sorting(template, order):
    assert keys(library() | bs.resolve() | bs.sort(template)) == order.split()


def test_sorting_by_locale():
    flow = (
        bs.fetch(bs.text("@book{o, title = {Öl}} @book{z, title = {Zoo}}"))
        | bs.parse()
        | bs.select()
    )
    assert keys(flow | bs.sort(locale="de")) == ["o", "z"]
    assert keys(flow | bs.sort(locale="sv")) == ["z", "o"]


def test_an_unknown_template_is_refused_with_the_known_ones():
    with pytest.raises(bs.BiberstreamError, match=r"no sorting template called 'nyy'.*nyt"):
        keys(library() | bs.sort("nyy"))


def test_a_bbl_gets_the_stages_that_it_needs():
    bbl = Bbl(written(library() | bs.resolve() | bs.sort("nyt"), "bbl"))
    assert bbl.column("extradate") == {"ant": "1", "moth": "2", "whole": None, "zebra": None}
    assert bbl["zebra"].field("labelalpha") == "You99"


def test_one_run_feeds_several_sinks():
    seen = []
    flow = library() | bs.per_entry(lambda entry: seen.append(entry.key) or entry)
    flow.write_sync("a.bib", Path("a.dot"), bs.sink("a.txt", lambda es: (e.key[0] for e in es)))
    assert len(seen) == 4
    assert "@BOOK{ant," in Path("a.bib").read_text()
    assert Path("a.dot").read_text().startswith("digraph")
    assert Path("a.txt").read_text() == "zmaw"


def test_encode_spells_what_the_encoding_lacks():
    flow = bs.fetch(bs.text("@book{a, title = {Černý über}}")) | bs.parse() | bs.select()
    target = io.BytesIO()
    result = (flow | bs.encode("ascii")).write_sync(bs.sink(target, "bibtex"))
    assert rb"\v{C}ern\'{y} \"{u}ber" in target.getvalue()
    assert result.entries[0]["title"] == "Černý über"


def test_an_output_needs_a_format():
    with pytest.raises(ValueError, match="Cannot tell the format"):
        library().write_sync(io.StringIO())
    with pytest.raises(bs.BiberstreamError, match="Unknown output format 'docx'"):
        library().write_sync("a.docx")
    with pytest.raises(TypeError, match="collect"):
        library().write_sync()


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (
            lambda: bs.fetch("a") | bs.sort(),
            "'sort' takes lists .* 'fetch' before it gives sources",
        ),
        (lambda: bs.select() | bs.parse(), "'parse' takes sources and gives records, but 'select'"),
        (lambda: library() | bs.sort() | bs.resolve(), "put 'resolve' earlier"),
        (lambda: bs.fetch("a") | bs.parse() | str, "put 'str' after 'select'"),
        (lambda: library() | bs.number() | bs.sort(), "'sort' must come before 'number'"),
        (lambda: bs.fetch("a") | bs.fetch("b"), "all sources to one fetch"),
        (lambda: (bs.parse() | bs.select()).collect_sync(), "must start with fetch"),
    ],
)
def test_a_wrong_order_fails_at_once(chain, message):
    with pytest.raises(bs.ChainError, match=message):
        chain()


def test_a_stage_that_is_not_called_is_pointed_out():
    with pytest.raises(TypeError, match=r"Call resolve\(\)"):
        library() | bs.resolve


def test_pieces_of_a_flow_can_be_kept_and_reused():
    tidy = (lambda entry: entry.without("abstract")) | bs.resolve() | bs.sort()
    assert keys(library("zebra", "ant") | tidy) == ["ant", "zebra"]
    assert "abstract" not in (library("moth") | tidy).collect_sync().entries[0]


def test_options_are_checked_when_they_are_given():
    with pytest.raises(TypeError, match="mincrossrefs"):
        library().configure(mincrosrefs=1)
    assert keys((library("moth") | bs.resolve()).configure(mincrossrefs=1)) == ["moth", "whole"]


def test_diagnostics_are_data():
    result = (
        bs.fetch(bs.text("\n@book{a, date = {May}}", name="mine"))
        | bs.parse()
        | bs.select("a", "b")
    ).collect_sync()
    assert [(d.rule, d.key) for d in result.warnings] == [("bad-date", "a"), ("missing-key", "b")]
    assert result.warnings[0].location[:2] == ("mine", 2)
    assert result.ok


def test_fields_that_an_export_lacks_are_named():
    result = bs.fetch(bs.text("@book{a, title = {A}, shelf = {7}}")).write_sync("a.ris")
    assert any("shelf" in warning.message for warning in result.warnings)


def test_a_fatal_error_carries_what_came_before():
    with pytest.raises(bs.BiberstreamError) as caught:
        bs.fetch("absent.bib").write_sync("a.bib")
    assert "Cannot find 'absent.bib'!" in [d.message for d in caught.value.diagnostics]
    assert not Path("a.bib").exists()
    assert pickle.loads(pickle.dumps(caught.value)).diagnostics == caught.value.diagnostics


def test_sources_with_details():
    Path("old1.txt").write_bytes("@book{a, title = {Größe}}".encode("cp850"))
    Path("old2.txt").write_bytes(b"@book{b,}")
    source = bs.source("old*.txt", format="bibtex", encoding="cp850", glob=True)
    first, second = bs.fetch(source).collect_sync().entries
    assert (first["title"], second.key) == ("Größe", "b")


def test_a_document_flow_writes_what_process_writes(tmp_path):
    make_document(tmp_path, LIBRARY, options="style=alphabetic")
    assert bs.process_sync("doc").ok
    expected = Path("doc.bbl").read_text()
    Path("doc.bbl").unlink()
    bs.document("doc.bcf").write_sync()
    assert Path("doc.bbl").read_text() == expected
    assert not Path("doc.blg").exists()


def test_process_takes_the_commands_options_and_configuration(tmp_path):
    Path("refs.bib").write_text(LIBRARY)
    Path("biber.conf").write_text("<config><output_fieldcase>lower</output_fieldcase></config>")
    assert bs.process_sync("refs.bib", tool=True, output_file="out.bib").ok
    assert "@book{ant," in Path("out.bib").read_text()
    with pytest.raises(ValueError, match="needs --tool"):
        bs.process_sync("doc", input_format="ris")


def test_a_standard_stage_can_be_skipped_or_replaced(tmp_path):
    make_document(tmp_path, LIBRARY)
    flow = bs.document("doc")
    assert keys(flow) == ["ant", "moth", "whole", "zebra"]
    assert keys(flow.skip("sort")) == ["zebra", "moth", "ant", "whole"]
    assert "journaltitle" not in flow.skip("map").collect_sync().entries[-1]
    assert keys(flow.replace("select", bs.select("zebra"))) == ["zebra"]
    with pytest.raises(ValueError, match="no stage 'order'"):
        flow.skip("order")
    with pytest.raises(ValueError, match="cannot be skipped"):
        flow.skip("parse")


def test_runs_in_one_process_do_not_notice_each_other():
    def run(number):
        text = f"@string{{j = {{J{number}}}}} @article{{a, journal = j, author = {{A und B}}}}"
        flow = bs.fetch(bs.text(text)).configure(namesep="und" if number % 2 else "and")
        (entry,) = flow.collect_sync().entries
        return entry["journaltitle"], len(entry["author"])

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(12))) == [(f"J{n}", 1 + n % 2) for n in range(12)]


def test_a_function_can_be_a_parser():
    def by_line(text):
        for key, author in re.findall(r"(\w+): (.*)", text):
            yield bs.Entry(key, "Thesis", {"author": author, "date": 2001, "keywords": ["a", "b"]})

    (entry,) = (bs.fetch(bs.text("one: Ann Abel")) | bs.parse(by_line)).collect_sync().entries
    assert (entry.type, entry["author"][0].family, entry["keywords"]) == (
        "thesis",
        "Abel",
        ("a", "b"),
    )


def test_another_package_can_add_a_sink(tmp_path, monkeypatch):
    Path("extra-1.dist-info").mkdir()
    Path("extra-1.dist-info/METADATA").write_text("Name: extra\nVersion: 1\n")
    Path("extra-1.dist-info/entry_points.txt").write_text(
        "[biberstream.sinks]\nkeys = only_keys:go"
    )
    Path("only_keys.py").write_text("def go(entries): return ' '.join(e.key for e in entries)")
    monkeypatch.syspath_prepend(tmp_path)
    library("ant", "zebra").write_sync("out.keys")
    assert Path("out.keys").read_text() == "ant zebra"


def test_sources_and_keys_can_come_in_lists():
    flow = bs.fetch([bs.text(LIBRARY)], bs.text("@book{extra,}")) | bs.parse()
    assert keys(flow | bs.select(iter(["ant", "extra"]), "zebra")) == ["ant", "extra", "zebra"]
    assert keys(flow | bs.select([])) == []


def test_a_strict_flow_is_not_ok_after_a_warning():
    assert not library("absent").configure(strict=True).collect_sync().ok
    assert library("ant").configure(strict=True).collect_sync().ok


def test_only_a_document_flow_looks_for_the_configuration(tmp_path):
    make_document(tmp_path, LIBRARY, body=r"\cite{moth,absent}\printbibliography")
    Path("biber.conf").write_text(
        "<config><mincrossrefs>1</mincrossrefs><disable_rule>missing-key</disable_rule></config>"
    )
    assert keys(bs.document("doc")) == ["moth", "whole"]
    assert bs.document("doc").collect_sync().warnings == []
    assert keys(bs.document("doc", noconf=True)) == ["moth"]
    assert keys(library("moth") | bs.resolve()) == ["moth"]


def test_only_a_flow_that_would_write_the_bbl_deletes_a_stale_one():
    Path("doc.bcf").write_text("<bcf:controlfile")
    Path("doc.bbl").write_text("old")
    with pytest.raises(bs.BiberstreamError, match="malformed"):
        bs.document("doc").collect_sync()
    assert Path("doc.bbl").exists()
    with pytest.raises(bs.BiberstreamError, match="malformed"):
        bs.document("doc").write_sync()
    assert not Path("doc.bbl").exists()


def test_a_document_is_written_as_a_database_in_one_way(tmp_path):
    bib = "@inbook{part, title = {Part}, crossref = {whole}} @book{whole, title = {Whole}}"
    make_document(tmp_path, bib, body=r"\cite{part}\printbibliography")
    bs.process_sync("doc", output_format="bibtex", output_file="called.bib")
    bs.document("doc", output_format="bibtex").write_sync()
    written = Path("doc_biber.bib").read_text()
    assert "CROSSREF = {whole}" in written
    assert "BOOKTITLE" not in written
    assert written == Path("called.bib").read_text()


def test_a_flow_cannot_replace_its_source_with_less_than_it_held():
    Path("a.ris").write_text(text := "TY  - BOOK\nID  - k\nTI  - Moths\nER  - \n")
    with pytest.raises(bs.BiberstreamError, match="left as it is"):
        bs.fetch("a.ris").write_sync(bs.sink("a.ris", "bibtex"))
    assert Path("a.ris").read_text() == text


def test_the_stages_of_a_document_serve_a_bare_file_too():
    flow = bs.fetch(bs.text("@book{a, title = {A}, date = {2001}}")) | bs.parse() | bs.select()
    flow = flow.insert_before("select", bs.map()) | bs.validate() | bs.label() | bs.filter()
    result = flow.collect_sync()
    assert flow.stages == ("fetch", "parse", "map", "select", "validate", "label", "filter")
    assert repr(result) == "<Result: 1 entries, 1 warnings, 0 errors>"
    assert "'author'" in result.warnings[0].message


def test_a_source_that_is_missing_or_no_bibtex_passes_tidy_with_an_error():
    sources = bs.fetch("absent.bib", bs.text("TY  - JOUR\nTI  - Moths\nER  - \n"))
    result = (sources | bs.per_source(bytes) | bs.tidy()).collect_sync()
    assert [error.rule for error in result.errors] == ["missing-source", "cannot-format"]
    assert result.entries[0]["title"] == "Moths"
