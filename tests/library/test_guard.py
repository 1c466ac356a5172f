"""Every way to change a file opens it alike, and passes the one guard."""

import re
from pathlib import Path

import pytest

import biberstream as bs
from biberstream.library.guard import checked
from biberstream.library.losses import Expected
from biberstream.library.opening import open_source, read_source
from biberstream.library.saving import save
from biberstream.stream.base.saving import Replacement
from biberstream.stream.bib import edits
from biberstream.stream.bib.file import BibFile
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings
from biberstream.tools.lookup.appending import AppendTarget

SETTINGS = Settings.default()
REFS, PAPER = Path("refs.bib"), Path("paper.tex")
TEXT = "% Mine\n@book{a, title = {Salt marsh}, year = 2020}\n"


def revised(old, new, **expected):
    files = ([BibFile("refs.bib", text.encode(), "utf-8")] for text in (old, new))
    return checked(*files, SETTINGS, Expected(**expected))


@pytest.mark.parametrize(
    ("new", "added"),
    [
        (TEXT + "@book{b,}", []),
        (TEXT + "% @book{b,}", ["b"]),
        (TEXT + TEXT, []),
        (TEXT.replace(", year", " year"), []),
    ],
)
def test_content_that_is_read_in_another_way_is_refused(new, added):
    with pytest.raises(bs.BiberstreamError, match="would not be read as intended"):
        revised(TEXT, new, added=added)


def test_a_careless_edit_by_a_script_is_refused(monkeypatch):
    def careless(file, entry, names):
        return [TextEdit(entry.fields[0].start, entry.fields[-1].end, "")]

    REFS.write_text(TEXT)
    bib = bs.edit(REFS)
    monkeypatch.setattr(edits, "remove_fields", careless)
    del bib["a"]["year"]
    with pytest.raises(bs.BiberstreamError, match="would lose field 'title' of entry 'a'"):
        bib.save()
    assert REFS.read_text() == TEXT


def test_a_careless_addition_is_refused(monkeypatch):
    REFS.write_text(TEXT)
    target = AppendTarget("refs.bib", SETTINGS)
    target.add("book", "b", {"title": "New"}, None)
    monkeypatch.setattr(edits, "append_blocks", lambda _, texts: TextEdit(0, 6, *texts))
    with pytest.raises(bs.BiberstreamError, match=r"would lose a comment \(line 1\)"):
        target.save()
    assert REFS.read_text() == TEXT


def test_what_a_script_removes_may_go_over_several_saves():
    REFS.write_text(
        "@book{a, % mine\n title = late}, @book{b, % 1\n note = late}, @book{b, % 2\n year = 1}\n"
        "@string{late = {L}}\n"
    )
    bib = bs.edit(REFS)
    bib.remove("a")
    bib.add("book", "c", title="C")
    bib.save()
    bib.remove("b")
    bib.rename("c", "a")
    bib["a"]["title"] = "A"
    bib.save()
    assert [(entry.key, dict(entry)) for entry in bs.edit(REFS)] == [
        ("b", {"year": "1"}),
        ("a", {"title": "A", "ids": "c"}),
    ]


@pytest.mark.parametrize("opener", [bs.edit, lambda path: AppendTarget(path, SETTINGS)])
def test_a_program_is_not_opened_as_a_database(opener):
    Path("a.py").write_text("@cache(maxsize,)\ndef f(): ...\n")
    with pytest.raises(bs.BiberstreamError, match="may not be BibTeX"):
        opener("a.py")


@pytest.mark.parametrize("on_disk", ["old", "saved meanwhile"])
def test_a_document_is_saved_with_the_library_or_neither_is(on_disk):
    REFS.write_text(TEXT)
    PAPER.write_text(on_disk)
    old = open_source(read_source("refs.bib", SETTINGS), SETTINGS)
    revisions = checked([old], [old.edited([TextEdit(0, 0, "\n")])], SETTINGS, Expected())
    others = [Replacement("paper.tex", b"old", b"new")]
    if on_disk == "old":
        assert save(revisions, others) == ["refs.bib", "paper.tex"]
        assert (REFS.read_text(), PAPER.read_text()) == ("\n" + TEXT, "new")
    else:
        with pytest.raises(bs.BiberstreamError, match="changed meanwhile"):
            save(revisions, others)
        assert (REFS.read_text(), PAPER.read_text()) == (TEXT, on_disk)


@pytest.mark.parametrize(
    ("call", "caller"),
    [(r"(?<!class )\bRevision\(", "guard.py"), (r"(?<!def )\breplace_in_order\(", "saving.py")],
)
def test_there_is_no_second_way_to_a_users_file(call, caller):
    root = Path(__file__).parents[2]
    rooms = ("biberstream", "stream", "stages", "sinks")
    sources = (path for room in rooms for path in (root / room).rglob("*.py"))
    callers = [path for path in sources if re.search(call, path.read_text("utf-8"))]
    assert callers == [root / "biberstream" / "library" / caller]


def test_a_lost_preamble_is_refused():
    with pytest.raises(bs.BiberstreamError, match="it would lose a @preamble"):
        revised('@preamble{"x"}' + TEXT, TEXT)
