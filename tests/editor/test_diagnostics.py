import json
import random
import subprocess
import sys

import pytest
from lsprotocol import types as lsp
from support.editing import CURSOR, editor_in, modern

pytestmark = pytest.mark.anyio

BOOK = "@book{moths,\n  author = {Abel, Ann},\n  title = {Moths},\n  date = {2001},\n}\n"
BARE = BOOK.replace("{Moths}", "{Moths & Men}")
CHAPTER = (
    "@incollection{wings,\n  author = {Berg, Bo},\n  title = {Wings},\n  crossref = {atlas},\n}\n"
)
ATLAS = "@collection{atlas,\n  editor = {Cole, Cy},\n  title = atlas,\n  date = {1999},\n}\n"
MACROS = '@string{an = "An "}\n@string{atlas = an # "Atlas"}\n'
LIBRARY = f"""\
@string{{jm = {{Journal of Moths}}}}

% biberstream: ignore bare-hash
@article{{one, author = {{Dorn, Di}}, title = {{No. #1 & 2}}, journal = jm, year = 2003}}
@article{{two, autor = {{Eck, Ed}}, title = {{Two}}, journal = nowhere, year = 2004}} % Beside.

{CHAPTER}
{BARE}
@collection{{atlas, editor = {{Cole, Cy}}, title = {{Atlas}}, date = {{1999-13}}}}
@misc{{one, title = {{Again}}}}
"""


def check(folder, *arguments):
    command = [sys.executable, "-m", "biberstream", "--check", "--log-format=json", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout


async def test_the_findings_are_those_of_check(editor, tmp_path):
    (tmp_path / "refs.bib").write_text(LIBRARY)
    told = [json.loads(line) for line in check(tmp_path, "refs.bib").splitlines()]
    expected = [(each["rule"], each["line"], each["column"]) for each in told if each.get("line")]
    found = await editor.open("refs.bib", LIBRARY).findings()
    assert len(expected) >= 6
    starts = [(f.code, f.range.start.line + 1, f.range.start.character + 1) for f in found]
    assert starts == expected


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8"])
async def test_ranges_are_exact_in_any_text(tmp_path, encoding):
    text = "% Page\f one\u2028\n" + BOOK.replace("{Moths}", "{🦋 Möths 🦋 & Men}")
    variants = [text, text.replace("\n", "\r\n"), text.replace("\n", "\r")]
    variants += ["\ufeff" + BARE.replace("\n", " ")]
    async with editor_in(tmp_path, capabilities=modern(encoding)) as editor:
        for number, variant in enumerate(variants):
            buffer = editor.open(f"{number}.bib", variant.replace("&", CURSOR + "&"))
            assert ("bare-ampersand", "&") in await buffer.marked()
            fix = next(a for a in (await buffer.actions()).values() if a.is_preferred)
            assert await buffer.after_action(fix) == variant.replace("&", r"\&")


async def test_unsaved_text_counts_and_nothing_is_written(editor, tmp_path):
    (tmp_path / "refs.bib").write_text(BOOK)
    buffer = editor.open("refs.bib", BOOK)
    assert await buffer.marked() == []
    buffer.type(BARE)
    assert await buffer.marked() == [("bare-ampersand", "&")]
    await buffer.formatted()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"refs.bib": BOOK}
    editor.client.text_document_did_close(lsp.DidCloseTextDocumentParams(buffer.id))
    while (await buffer.published.get()).diagnostics:
        pass


async def test_a_text_that_has_no_file_is_checked(editor):
    assert await editor.open("untitled:One", BARE).marked() == [("bare-ampersand", "&")]


async def test_the_first_answer_to_a_change_is_already_right(editor):
    """Only the changed entry is checked for it. The marks of the others move."""
    buffer = editor.open("refs.bib", LIBRARY)
    await buffer.findings()
    changes = [
        ("{Wings}", "{Wings,\n  50% of them}"),
        ("ignore bare-hash", "ignore bare-ampersand"),
        ("@book{moths", "@book{two"),
        ("{Wings,", "{{Wings,"),
        ("{{Wings,", "{Wings,"),
        ("{Again}}\n", "{Again}}\n@book{half,\n  auth"),
    ]
    for old, new in changes:
        before = buffer.text
        buffer.type(before.replace(old, new))
        assert buffer.text != before
        assert await buffer.findings() == await buffer.findings(), new


async def test_what_compares_all_entries_follows(editor):
    buffer = editor.open("refs.bib", BOOK + CHAPTER.replace("crossref", "note"))
    await buffer.findings()
    buffer.type(buffer.text + BOOK.replace("{moths", "{twin"))
    await buffer.findings()
    assert "duplicate-title" in dict(await buffer.marked())


async def test_other_files_lend_macros_and_parents(editor, tmp_path):
    buffer = editor.open("refs.bib", CHAPTER)
    assert "broken-link" in dict(await buffer.marked())
    (tmp_path / "shared").mkdir()
    (tmp_path / "shared/macros.bib").write_text(MACROS)
    (tmp_path / "parents.bib").write_text(ATLAS)
    buffer.save()
    assert await buffer.marked() == []

    parents = editor.open("parents.bib", ATLAS)
    assert await parents.marked() == []
    parents.type(ATLAS.replace("{atlas", "{maps"))
    assert "broken-link" in dict(await buffer.marked())


async def test_a_parent_may_use_the_macros_of_its_child_s_file(editor, tmp_path):
    (tmp_path / "parents.bib").write_text(ATLAS)
    assert await editor.open("refs.bib", MACROS + CHAPTER).marked() == []


async def test_another_paper_s_copy_makes_no_duplicates(editor, tmp_path):
    (tmp_path / "copy.bib").write_text('@string{jan = "Nonsense"}\n' + BARE + MACROS + ATLAS)
    text = BARE.replace("date = {2001}", "year = 2001, month = jan") + CHAPTER
    assert await editor.open("refs.bib", text).marked() == [("bare-ampersand", "&")]


async def test_the_nearest_configuration_counts_as_it_is_now(editor, tmp_path):
    configuration = tmp_path / "paper/biber.conf"
    (tmp_path / "paper/data").mkdir(parents=True)
    configuration.write_text("<config><disable_rule>bare-ampersand</disable_rule></config>")
    buffer = editor.open("paper/data/refs.bib", BARE)
    assert await buffer.marked() == []
    assert await editor.open("other.bib", BARE).marked() == [("bare-ampersand", "&")]

    configuration.write_text("<config>\n<oops></config>")
    buffer.save()
    (failure,) = await buffer.findings()
    assert "is not checked" in failure.message
    assert "biber.conf:2" in failure.message

    configuration.unlink()
    buffer.save()
    assert await buffer.marked() == [("bare-ampersand", "&")]


async def test_the_baseline_is_honoured(editor, tmp_path):
    paper = tmp_path / "paper"
    paper.mkdir()
    (paper / "refs.bib").write_text(BARE)
    check(paper, "--write-baseline=known.json", "refs.bib")
    (paper / "biber.conf").write_text("<config><baseline>known.json</baseline></config>")
    buffer = editor.open("paper/refs.bib", BARE)
    assert await buffer.marked() == []
    buffer.type(BARE.replace("Men", "50% of Men"))
    assert await buffer.marked() == [("bare-percent", "%")]


async def test_options_count_and_a_mistyped_rule_is_told(tmp_path):
    async with editor_in(tmp_path, "--disable-rule=bare-ampersand,bare-persent") as editor:
        assert await editor.open("refs.bib", BARE).marked() == []
    (message,) = editor.messages
    assert "bare-percent" in message


async def test_newer_text_cancels_the_work_on_older(editor):
    many = "".join(f"@misc{{k{n}, title = {{Number {n}}}}}\n" for n in range(3000))
    buffer = editor.open("refs.bib", many + BOOK)
    for text in (BARE, BOOK, BARE):
        buffer.type(many + text)
    await buffer.findings()
    buffer.type(many + BOOK)
    await buffer.hover()
    while (published := await buffer.published.get()).version < buffer.version:
        assert published.version == buffer.version - 1
    assert not published.diagnostics


async def test_no_half_typed_text_stops_the_server(editor):
    rng = random.Random(1)
    texts = ["", "@", "%", "\0\0@\0", "\ud83e", "@book{a,\ntitle={\ud83e &}}", "@string{a=a}", "}"]
    texts += [r"\documentclass{article}", "@book{a, crossref={a}, xdata={a}}", "@book{ ,"]
    for cut in rng.sample(range(len(LIBRARY)), 40):
        texts.append(LIBRARY[:cut] + CURSOR + LIBRARY[cut + rng.choice([1, 5, 30, 1000]) :])
    buffer = editor.open("refs.bib", LIBRARY)
    for text in texts:
        buffer.type(text)
        assert "internal-error" not in dict(await buffer.marked()), text
        if "\0" not in text:
            for ask in (buffer.completions, buffer.hover, buffer.definition, buffer.actions):
                await ask()
            for symbol in await buffer.outline():
                assert buffer.under(symbol.selection_range) in buffer.under(symbol.range)
    buffer.type(BARE)
    assert await buffer.marked() == [("bare-ampersand", "&")]
