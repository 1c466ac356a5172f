"""The lossless model knows whose a comment is."""

import pytest

from biberstream.stream.bib.file import BibFile


def file_of(text):
    return BibFile("refs.bib", text.encode(), "utf-8")


@pytest.mark.parametrize("heading", ["", "% Ours\n\n", "% Encoding: UTF-8\n"])
def test_a_block_owns_the_text_above_it_and_the_comment_beside_it(heading):
    parts = ["% on a\n@book{a, x = {5%}} % still a", "\n\nprose\n\n% on b\n@book{b,}"]
    file = file_of(f"{heading}{''.join(parts)}\n% The end\n")
    assert [file.copy(*file.extent_of(block)) for block in file.blocks] == parts


def test_comments_inside_a_block_are_not_those_in_its_values():
    file = file_of("@book{a, % one\n x = {5%} % two\n # y}")
    assert [file.copy(*span) for span in file.comments_in(file.blocks[0])] == ["% one", "% two"]
