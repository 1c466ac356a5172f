import asyncio

import pytest
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from support.editing import editor_in

pytestmark = pytest.mark.anyio

SHARED = """\
@string{Press = {Marsh Press}}
@xdata{marsh, location = {Kiel}}
@collection{atlas, ids = {maps}, editor = {Cole, Cy}, title = {An Atlas}, date = {1999-05},
  publisher = press}
"""
CHAPTER = r"""@incollection{wings,
  author = {Bo M{\"u}ller},
  title = {Wings ```},
  address = {xdata=marsh-location},
  colour = {red},
  crossref = {atlas},
}
"""


@pytest.fixture
def buffer(editor, tmp_path):
    (tmp_path / "shared.bib").write_text(SHARED)
    return editor.open("refs.bib", "")


async def offered(buffer, text):
    buffer.type(text)
    return await buffer.completions()


async def test_types_are_completed(buffer):
    for text in ("@‸", CHAPTER + "@art‸\n" + CHAPTER, "@art‸cle{a, title = {A}}"):
        items = await offered(buffer, text)
        assert {"article", "online", "string"} <= items.keys()
    assert buffer.after([items["article"].text_edit]) == "@article{a, title = {A}}"


async def test_the_fields_that_a_type_takes_and_the_entry_lacks_are_completed(buffer):
    items = await offered(buffer, "@article{a,\n  title = {A},\n  au‸\n  journal = {J},\n}")
    assert next(iter(items)) == "author"
    assert {"volume", "doi", "year", "crossref"} <= items.keys()
    assert not {"title", "journaltitle", "booktitle", "urlday"} & items.keys()
    assert "\n  author = {$1},\n" in buffer.after([items["author"].text_edit])

    items = await offered(buffer, "@phdthesis{a, ins‸ = {Kiel}, title = {A}")
    assert not {"journaltitle", "title"} & items.keys()
    assert items["institution"].text_edit.new_text == "institution"


async def test_macros_are_completed(buffer):
    text = "@string{own = {O}}\n@book{a, publisher =\n {The } # pr‸\n@string{late = {L}}"
    items = await offered(buffer, text)
    assert list(items)[:3] == ["own", "Press", "jan"]
    assert items["Press"].detail == "Marsh Press"
    assert next(iter(await offered(buffer, "@book{a, month = ‸}"))) == "jan"


async def test_keys_are_completed_in_links(buffer):
    assert list(await offered(buffer, CHAPTER + "@book{a, crossref = {‸")) == ["wings", "atlas"]
    assert list(await offered(buffer, '@book{a, xdata = "‸"}')) == ["marsh"]
    items = await offered(buffer, CHAPTER + "@book{a, related = {wings,At‸}}")
    assert buffer.after([items["atlas"].text_edit]).endswith("{wings,atlas}}")


async def test_nothing_is_completed_in_prose(buffer):
    for text in (
        "@book{a, title = {A, b‸}}",
        "@book{a, note = {ann@‸}}",
        "@book{a, % ti‸\n}",
        "% ann@‸",
        "@book{ke‸",
        "@comment{a, ti‸}",
    ):
        assert await offered(buffer, text) == {}, text


async def test_links_and_macros_lead_to_their_definitions(buffer, editor):
    for value, expected in [
        ("crossref = {at‸las}", (2, 12, 17)),
        ("related = {a, maps‸}", (2, 12, 17)),
        ("location = {xdata=ma‸rsh-location}", (1, 7, 12)),
        ("publisher = ‸press", (0, 8, 13)),
    ]:
        buffer.type(f"@book{{a, {value}}}")
        found = await buffer.definition()
        start, end = found.range.start, found.range.end
        assert found.uri == (editor.folder / "shared.bib").as_uri()
        assert (start.line, start.character, end.character) == expected
    buffer.type("@string{press = {Own}}\n@book{a, publisher = pr‸ess}")
    assert (await buffer.definition()).uri == buffer.uri
    buffer.type("@book{a, title = {at‸las}}")
    assert await buffer.definition() is None


async def test_the_outline_has_entries_and_macros(buffer):
    buffer.type(SHARED + "@comment{Not this}\n@book{ok, title = {Never closed")
    symbols = await buffer.outline()
    assert [(each.name, each.detail) for each in symbols] == [
        ("Press", "Marsh Press"),
        ("marsh", "@xdata"),
        ("atlas", "@collection: An Atlas"),
        ("ok", "@book"),
    ]
    assert [buffer.under(each.selection_range) for each in symbols] == [s.name for s in symbols]


async def test_hover_shows_an_entry_as_biblatex_will_see_it(buffer):
    buffer.type(CHAPTER.replace("Wings", "Wi‸ngs"))
    assert (await buffer.hover()).splitlines() == [
        "````bibtex",
        "@incollection{wings,",
        "  author    = {Müller, Bo},",
        "  crossref  = {atlas},",
        "  title     = {Wings ```},",
        "  booktitle = {An Atlas},  % inherited from atlas, as its title",
        "  date      = {1999-05},  % inherited from atlas",
        "  editor    = {Cole, Cy},  % inherited from atlas",
        "  location  = {Kiel},  % inherited from marsh",
        "  publisher = {Marsh Press},  % inherited from atlas",
        "}",
        "% Not in the data model, and so left out: colour",
        "````",
    ]


async def test_hover_on_a_link_or_a_macro_shows_what_it_stands_for(buffer):
    buffer.type(CHAPTER.replace("{atlas}", "{at‸las}"))
    assert "@collection{atlas,\n" in await buffer.hover()
    buffer.type("@book{a, publisher = pr‸ess}")
    assert await buffer.hover() == "```bibtex\n@string{Press = {Marsh Press}}\n```"
    buffer.type(CHAPTER + "\n‸\n")
    assert await buffer.hover() is None


async def test_journals_and_names_are_completed_from_the_library(buffer):
    library = r"""@string{jm = {Journal of Moths}}
        @article{a, author = {M{\"u}ller, Bo AND {Cole and Sons} and others}, journal = jm}
        @article{b, author = {Abel,
          Ann and M{\"u}ller, Bo}, journaltitle = "Moths \& Men"}
        @article{c, journal = {Moths \& Men}}
    """
    items = await offered(buffer, library + "@article{d, journal = {moth‸}}")
    assert list(items) == [r"Moths \& Men", "Journal of Moths"]
    items = await offered(buffer, library + "@article{d, editor = {‸")
    assert list(items) == [r"M{\"u}ller, Bo", "{Cole and Sons}", "Abel, Ann", "Cole, Cy"]
    (item,) = (await offered(buffer, library + '@book{d, author = "X and Mül‸ and Y"}')).values()
    assert buffer.after([item.text_edit]).endswith(r'"X and M{\"u}ller, Bo and Y"}')
    assert await offered(buffer, r'@book{a, author = {B\"ar}} @book{b, author = "B‸"}') == {}
    assert await offered(buffer, library + "@book{d, author = {{Cole‸}}}") == {}


async def test_the_references_to_a_key_are_its_links_in_all_files(buffer, editor, tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "other/own.bib").write_text("@book{atlas,}\n@inbook{x, crossref = {atlas}}")
    links = "@string{m = {atlas}}\n@misc{a, related = {atlases,maps}, note = {atlas}, xref = m}\n"
    buffer.type(links + CHAPTER.replace("{atlas}", "{at‸las}"))
    key, *found = await buffer.references(with_key=True)
    assert (key.uri, key.range.start.line) == ((tmp_path / "shared.bib").as_uri(), 2)
    assert found == list(await buffer.references())
    assert {each.uri for each in found} == {buffer.uri}
    assert sorted(buffer.under(each.range) for each in found) == ["atlas", "m", "maps"]

    buffer.type("@xdata{mar‸sh, location = {Ulm}}\n" + CHAPTER)
    assert [buffer.under(each.range) for each in await buffer.references()] == ["marsh"]


async def test_an_editor_without_markdown_gets_plain_text(tmp_path):
    async with editor_in(tmp_path, capabilities=lsp.ClientCapabilities()) as editor:
        buffer = editor.open("a.bib", "@misc{a, title = {‸T}}")
        assert await buffer.hover() == "@misc{a,\n  title = {T},\n}"
        assert not await buffer.references()


async def test_a_request_about_a_closed_file_is_refused(editor):
    closed = lsp.DocumentSymbolParams(lsp.TextDocumentIdentifier("untitled:gone"))
    with pytest.raises(JsonRpcException, match="'untitled:gone' is not open"):
        await editor.client.text_document_document_symbol_async(closed)


async def test_a_neighbour_that_cannot_be_read_hides_no_other(editor):
    (editor.folder / "b.bib").write_bytes(b"@misc{x,}\0")
    (editor.folder / "c.bib").write_text(SHARED)
    assert "An Atlas" in await editor.open("d.bib", "@misc{d, crossref = {at‸las}}").hover()


async def test_an_editor_that_can_watch_files_is_asked_to(tmp_path):
    watching = lsp.DidChangeWatchedFilesClientCapabilities(dynamic_registration=True)
    workspace = lsp.WorkspaceClientCapabilities(did_change_watched_files=watching)
    async with editor_in(tmp_path, capabilities=lsp.ClientCapabilities(workspace)) as editor:
        asked = asyncio.Queue()
        editor.client.feature(lsp.CLIENT_REGISTER_CAPABILITY)(lambda p: asked.put_nowait(p))
        (registration,) = (await asked.get()).registrations
        assert registration.register_options["watchers"][0] == {"globPattern": "**/*.bib"}
        assert await editor.open("a.bib", "@misc{a, title = {‸T}}").hover()
    assert editor.messages == []
