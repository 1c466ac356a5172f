"""The patterns of `grammar` are only a short cut: they must give what the reader would."""

import random

import pytest
from support.bibtex import parse_text, problems

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.grammar import ENTRY, PIECES
from biberstream.stream.bib.reader import read_block
from biberstream.stream.bib.scanner import Scanner
from biberstream.stream.bib.syntax import fold

TYPES = ["book", "Misc", "stringent", "livre-é"]
KEYS = ["k", "10.5/0(19)9", "O'Neil#1", "é:2", "1984"]
NAMES = ["title", "Year", "url", "ids", "IDs", "id", "doi", "author+an", "né", "x"]
WORDS = ["2019", "jan", "M", "undefined", "a.b", "é"]
TEXTS = ["", "a", " a  b ", "\n\tc", "é", '\\"o', "50%", "#", ",", "x = 1", "a@b", ")", "("]
GAPS = ["", "", "", " ", " ", "\n  ", "\t", "\xa0", " % x = {1}, }\n", "%\n"]
SLIPS = [*'@{}()",=#%\\ \n1', "\u200b", "\uff0c", "\uff1d", "\0", "ids="]


def text(rng, depth):
    parts = rng.choices(TEXTS, k=rng.randrange(3))
    if depth:
        parts.insert(rng.randint(0, len(parts)), f"{{{text(rng, depth - 1)}}}")
    return "".join(parts)


def value(rng):
    tokens = []
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        inner = text(rng, rng.choice([0, 0, 0, 0, 1, 2, 3, 6, 7]))
        tokens += "#", rng.choice([f"{{{inner}}}", f'"{inner}"', rng.choice(WORDS)])
    return tokens[1:]


def block(rng):
    """Give a block of any kind and layout. Half of them have a slip."""
    opener, closer = rng.choice(["{}", "{}", "()"])
    fields = [t for n in rng.choices(NAMES, k=rng.randrange(4)) for t in (n, "=", *value(rng), ",")]
    fields = rng.choice([fields, fields[:-1]])
    entry = [rng.choice(TYPES), opener, rng.choice(KEYS), ",", *fields]
    tokens = rng.choice(
        [entry, entry, entry, ["String", opener, *fields], ["preamble", opener, *value(rng)]]
    )
    gaps = rng.choice([GAPS, [""], [" "]])
    written = "".join(token + rng.choice(gaps) for token in tokens) + closer
    if rng.random() < 0.5:
        place = rng.randrange(len(written))
        written = written[:place] + rng.choice(SLIPS) + written[place + rng.randrange(2) :]
    return "@" + written


def accepted(seed):
    """Give the matches of the patterns among some blocks."""
    rng = random.Random(seed)
    blocks = [block(rng) for _ in range(1500)]
    matches = [ENTRY.match(written) for written in blocks]
    found = list(filter(None, matches))
    assert len(blocks) / 4 < len(found) < len(blocks)
    return found


def meaning(written):
    database = parse_text("@string{m = { a  macro }}\n" + written)
    records = [(r.key, r.type, r.aliases, r.read(Reporter()).fields) for r in database.records]
    # The scanner never lets the reader run on into another entry.
    told = [problem for problem in problems(database) if problem.rule != "runaway-value"]
    return records, database.macros, database.preambles, told


@pytest.mark.parametrize("seed", range(3))
def test_the_reader_finds_the_same_parts_and_no_fault(seed):
    for match in accepted(seed):
        written = match.string
        read = read_block(written, 0, len(written))
        assert (read.fatal, read.recovered) == (None, []), written
        assert (read.key, read.end) == (match["key"], match.end()), written
        assert (match["ids"] is not None) == ("ids" in read.named), written
        pieces = PIECES.findall(written, match.start("fields"), match.end())
        if read.type == "preamble":
            pieces[0] = "preamble", pieces[0][1]
        assert list(read.pieces()) == pieces, written


@pytest.mark.parametrize("seed", range(3, 5))
def test_a_file_means_the_same_without_the_patterns(seed, monkeypatch):
    blocks = [match[0] for match in accepted(seed)]
    fast = list(map(meaning, blocks))

    def read_all(scanner, offset):
        text = scanner._text
        second = text.index("\n") + 1
        return iter([read_block(text, 0, second), read_block(text, second, len(text))])

    monkeypatch.setattr(Scanner, "blocks_from", read_all)
    for written, expected in zip(blocks, fast, strict=True):
        assert meaning(written) == expected, written


@pytest.mark.parametrize("seed", range(3))
def test_a_matched_block_has_the_parts_that_the_reader_finds(seed):
    for match in accepted(seed):
        file = BibFile("refs.bib", match.string.encode(), "utf-8")
        block, read = file.blocks[0], read_block(file.text, 0, len(file.text))
        assert (block.type, block.key, block.fields) == (read.type, read.key, read.fields)
        if block.type != "preamble":
            written = [(f.name, file.text[f.pieces[0].start : f.end]) for f in read.fields]
            assert block.values == written, file.text
        for field in read.fields:
            assert block.operands(fold(field.name)) == read.operands(fold(field.name))
