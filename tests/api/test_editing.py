import codecs
from pathlib import Path

import pytest
from support.libraries import Library

import biberstream as bs

LIBRARY = """% Our library
@String{hm = "Hedgerow"}

@Article{moths,
  Author  = {Marlbeck, In{\\'e}s},
  Journal = hm # { Notes}, % ask Ines
  PMID    = 123,
  Month   = jul,
}

@InBook{ch, crossref="moths"}

@Comment{jabref-meta: databaseType:biblatex;}
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "refs.bib").write_text(LIBRARY)
    return tmp_path / "refs.bib"


def edited(path, text, change):
    path.write_text(text)
    with bs.edit(path) as bib:
        change(bib)
    return path.read_text()


def test_reading(path):
    bib = bs.edit(path)
    entry = bib["moths"]
    assert [each.key for each in bib] == ["moths", "ch"]
    assert (len(bib), "ch" in bib, bib.get("none")) == (2, True, None)
    assert (entry.type, entry.locate().line, entry["PMID"]) == ("article", 4, "123")
    assert dict(entry) == {
        "author": r"Marlbeck, In{\'e}s",
        "journal": "Hedgerow Notes",
        "pmid": "123",
        "month": "7",
    }
    assert entry.raw["journal"] == "hm # { Notes}"
    with pytest.raises(KeyError, match='did you mean "moths"'):
        bib["motsh"]


def test_only_what_is_edited_changes(path):
    with bs.edit(path) as bib:
        entry = bib["moths"]
        entry.update(dict(entry), pmid="456", doi="10.1/x")
        entry.raw["month"] = "aug"
        del entry["author"]
        entry.type = "online"
        bib.rename("moths", "marlbeck")
        assert bib["moths"] is entry
    assert path.read_text() == (
        LIBRARY.replace("  Author  = {Marlbeck, In{\\'e}s},\n", "")
        .replace("123", "456")
        .replace("jul,", "aug,\n  Doi     = {10.1/x},\n  Ids     = {moths},")
        .replace("Article{moths", "Online{marlbeck")
        .replace('"moths"', '"marlbeck"')
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("@book{k}", "@book{k,\n  note = {N},}"),
        ("@book{k,\n}", "@book{k,\n  note = {N},\n}"),
        ("@book(k,a=1)", "@book(k,a=1, note={N})"),
        ('@book{k,\n\tA = "x" % c\n}', '@book{k,\n\tA = "x", % c\n\tNOTE = "N"\n}'),
        (
            "@book{k,\n  year =   1,\n  title =  x}",
            "@book{k,\n  year =   1,\n  title =  x,\n  note =   {N}}",
        ),
        ("@book{k, a = 1, % c\n}", "@book{k, a = 1, % c\n  note = {N},\n}"),
        ("@book{k,\n note = a % c\n # b}", "@book{k,\n % c\n note = {N}}"),
    ],
)
def test_a_field_is_set_in_the_layout_of_its_entry(path, before, after):
    assert edited(path, before, lambda bib: bib["k"].update(note="N")) == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("@book{k, note = {a}, x = 1, NOTE = {b}}", "@book{k, x = 1, }"),
        ("@book{k,\n  note = {a}, % c\n  x = 1}", "@book{k,\n  % c\n  x = 1}"),
        ("@book{k\n  , note = {a} % c\n  , x = 1}", "@book{k\n  , % c\nx = 1}"),
    ],
)
def test_removing_a_field_keeps_the_comments(path, before, after):
    assert edited(path, before, lambda bib: bib["k"].pop("note")) == after


def test_an_entry_is_added_in_the_layout_of_the_file_before_a_programs_settings(path):
    def change(bib):
        bib.remove("ch")
        bib.add("book", "new", {"author+an": "1=lead"}, title="T")["year"] = "2020"

    added = "@Book{new,\n  Author+an = {1=lead},\n  Title     = {T},\n  Year      = {2020},\n}"
    expected = LIBRARY.replace('@InBook{ch, crossref="moths"}', added)
    assert edited(path, LIBRARY, change) == expected


def test_an_empty_file_gets_the_layout_of_format(path):
    assert edited(path, "", lambda bib: bib.add("book", "k", x="1")) == "@book{k,\n  x = {1},\n}\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("bom", "codec"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "cp1252")],
)
def test_keeps_how_the_file_was_saved(path, bom, codec, line_end):
    def saved(text):
        return bom + text.replace("\n", line_end).encode(codec)

    path.write_bytes(saved("% é\n@book{a,\n x = {1\n2},\n}\n"))
    with bs.edit(path, encoding="utf8" if bom else codec) as bib:
        bib["a"]["y"] = "ü\nö"
        bib.add("book", "b", z="ä")
    after = "% é\n@book{a,\n x = {1\n2},\n y = {ü\nö},\n}\n\n@book{b,\n z = {ä},\n}\n"
    assert path.read_bytes() == saved(after)


def test_stray_bytes_and_mixed_line_ends_stay_in_an_edited_entry(path):
    path.write_bytes(before := b"% \xc3\xa9\n@book{a,\r\n % \xe9\n y = {1}}")
    with bs.edit(path) as bib:
        bib["a"]["y"] = "2"
    assert path.read_bytes() == before.replace(b"{1}", b"{2}")


@pytest.mark.parametrize("seed", range(60))
def test_an_unedited_file_is_saved_byte_for_byte(path, seed):
    text = Library(seed, hazards=True).text
    path.write_bytes(data := text.replace("\n", "\r\n", seed % 5).encode() + b"\xe9\x0c")
    bib = bs.edit(path)
    for entry in bib:
        entry.update(entry)
    bib.save(copy := path.with_name("copy.bib"))
    assert copy.read_bytes() == data


@pytest.mark.parametrize("seed", range(60))
def test_an_edit_that_is_undone_leaves_every_byte(path, seed):
    def change(bib):
        for entry in bib:
            entry["extra"] = "x"
            del entry["extra"]
        for key in library.keys:
            bib.rename(key, "other", keep_old=False)
            bib.rename("other", key, keep_old=False)

    library = Library(seed, hazards=False)
    assert edited(path, library.text, change) == library.text


@pytest.mark.parametrize(
    "slip",
    [
        lambda bib: bib["ch"].update(note="a}, evil = {b"),
        lambda bib: bib["ch"].update({"a b": "x"}),
        lambda bib: bib["ch"].raw.update(note="1, evil = 2"),
        lambda bib: bib.add("book", "moths"),
        lambda bib: bib.add("book", "Moths"),
        lambda bib: bib.add("book", "a b"),
        lambda bib: bib.add("string", "k"),
        lambda bib: bib.rename("moths", "ch"),
    ],
)
def test_what_would_damage_the_file_is_refused(path, slip):
    bib = bs.edit(path)
    with pytest.raises(ValueError, match=r"'|pair up"):
        slip(bib)
    assert bib.diff() == ""


@pytest.mark.parametrize(
    "slip",
    [
        lambda bib: bib["ch"].update(note=None),
        lambda bib: bib["ch"].raw.update(year=2020),
        lambda bib: bib["ch"].get(1),
        lambda bib: bib[0],
        lambda bib: bib.rename(bib["ch"], "new"),
    ],
)
def test_keys_names_and_values_are_text(path, slip):
    with pytest.raises(TypeError, match="is text, not"):
        slip(bs.edit(path))


def test_an_entry_says_where_its_fields_are_and_which_it_lacks(path):
    bib = bs.edit(path)
    assert bib["moths"].locate("PMID")[1:3] == (7, 3)
    assert repr(bib["ch"].raw) == """{'crossref': '"moths"'}"""
    for fields in (bib["ch"], bib["ch"].raw):
        with pytest.raises(KeyError, match="Entry 'ch' has no field 'note'"):
            fields["note"]


def test_an_entry_without_fields_is_true(path):
    assert bs.edit(path).add("misc", "empty")


def test_an_edit_of_a_removed_entry_is_not_lost_in_silence(path):
    bib = bs.edit(path)
    entry = bib["ch"]
    assert entry in bib
    bib.remove(entry)
    assert entry not in bib
    with pytest.raises(ValueError, match="has been removed"):
        entry["note"] = "N"
    with pytest.raises(KeyError, match="not in this library"):
        bib.remove(entry)


def test_a_damaged_entry_can_be_read_but_not_edited(path):
    path.write_text("\n@book{k, x = 1 y = 2}")
    entry = bs.edit(path)["k"]
    assert entry["y"] == "2"
    with pytest.raises(bs.BiberstreamError, match=r"cannot be edited.*refs.bib:2"):
        entry["y"] = "3"


def test_a_character_that_the_encoding_lacks_is_refused(path):
    with pytest.raises(bs.BiberstreamError, match="has no 'ł'"):
        bs.edit(path, encoding="latin1")["ch"]["note"] = "ł"


def test_an_exception_saves_nothing(path):
    with pytest.raises(KeyError):
        edited(path, LIBRARY, lambda bib: (bib.remove("ch"), bib["ch"]))
    assert path.read_text() == LIBRARY


def test_saving_twice_and_the_diff_between(path):
    bib = bs.edit(path)
    bib["moths"]["pmid"] = "4"
    bib.save()
    bib["moths"]["pmid"] = "5"
    assert "-  PMID    = 4,\n+  PMID    = 5,\n" in bib.diff()
    bib.save()
    assert path.read_text() == LIBRARY.replace("123", "5")


def test_several_files_are_saved_together_or_not_at_all(path):
    other = path.with_name("other.bib")
    other.write_text("@misc{m, related = {moths}, note = hm}")
    bib = bs.edit(path, other)
    assert bib["m"]["note"] == "Hedgerow"
    bib.rename("moths", "z")
    assert "+@misc{m, related = {z}" in bib.diff()
    other.write_text("@misc{newer,}")
    with pytest.raises(bs.BiberstreamError, match="changed meanwhile"):
        bib.save()
    assert path.read_text() == LIBRARY


@pytest.mark.parametrize("name", ["missing.bib", "refs.ris"])
def test_only_a_bibtex_file_can_be_opened(tmp_path, name):
    Path(tmp_path, "refs.ris").write_text("TY  - BOOK\nER  - \n")
    with pytest.raises(bs.BiberstreamError, match=name):
        bs.edit(tmp_path / name)


def test_several_files_are_shown_but_not_saved_to_one_path():
    Path("a.bib").write_text("@misc{a, title = {T}, note = {N}}")
    Path("b.bib").write_text("@misc{b,}")
    bib = bs.edit("a.bib", "b.bib")
    del bib["a"].raw["note"]
    assert (repr(bib), len(bib["a"]), len(bib["a"].raw)) == ("<Bib a.bib, b.bib: 2 entries>", 1, 1)
    with pytest.raises(ValueError, match="cannot be saved to one path"):
        bib.save("both.bib")
    with pytest.raises(ValueError, match="nested past the limit"):
        bib["a"]["note"] = "{" * 2000 + "}" * 2000
