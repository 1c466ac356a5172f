import pytest
from lsprotocol import types as lsp
from pygls.workspace import PositionCodec

from biberstream.editor.document import TextDocument, paginate
from biberstream.stream.bib.file import BibFile

ENTRIES = "".join(f"@misc{{k{n}, title = {{Möths}}}}\n" for n in range(500))


def opened(text):
    return TextDocument("untitled:a", "a.bib", paginate(text), PositionCodec(), 1)


@pytest.mark.parametrize("text", [ENTRIES, ENTRIES + "\f"], ids=["plain", "with a form feed"])
def test_the_file_is_that_of_the_bytes(text):
    file, fresh = opened(text).file, BibFile("a.bib", text.encode(), "utf-8")
    plain = {name: v for name, v in vars(fresh).items() if isinstance(v, int | str | bytes)}
    assert {name: getattr(file, name) for name in plain} == plain


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_keystroke_keeps_the_other_blocks(line_end):
    old = opened(ENTRIES.replace("\n", line_end))
    blocks, at = old.file.blocks, lsp.Position(250, 6)
    new = old.changed([lsp.TextDocumentContentChangePartial(lsp.Range(at, at), "x")], 2)
    assert new.file.blocks[250].key == "xk250"
    assert new.file.blocks[100] is blocks[100]


def test_an_editor_may_send_the_whole_text():
    whole = lsp.TextDocumentContentChangeWholeDocument("@misc{new,}")
    assert [block.key for block in opened(ENTRIES).changed([whole], 2).file.blocks] == ["new"]
