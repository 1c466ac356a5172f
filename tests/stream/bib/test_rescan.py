import random
from itertools import pairwise

import pytest

from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.rescan import change_between, rescan
from biberstream.stream.bib.scanner import Scanner
from biberstream.stream.model.sources import TextEdit

ENTRY = '@book{k%d,\n  title = {A {B} c},\n  journal = j # "x",\n}\n\n'
TYPED = [
    *'@{}()",=%#\n a\f＠，\udcff',
    "",
    "}}",
    "},\n",
    "note = {N},\n",
    "% A remark\n",
    ",% ",
    "Some prose. ",
    "ids = {x},",
    "@comment{",
    "@comment ",
    "@string{j = {J}}",
    '@preamble{"p"}',
    "@misc{open, title = {",
    "@misc{outer, note = {\n@misc{inner,}\n}}",
    "@misc{a,}",
]


def bib(text):
    return BibFile("refs.bib", text.encode(errors="surrogateescape"), "utf-8")


def described(file):
    blocks = [
        (b.start, b.end, b.type, b.key, b.fields, b.values, b.named, b.recovered, b.fatal)
        for b in file.blocks
    ]
    return blocks, file.gaps, [file.is_plain(block) for block in file.blocks]


@pytest.mark.parametrize("damaged", [0, 48], ids=["sound", "where the scanner loses patience"])
def test_a_rescan_finds_what_a_fresh_scan_does(damaged):
    rng = random.Random(1)
    for _ in range(10 if damaged else 150):
        sound = "".join(ENTRY % number for number in range(8)) + TYPED[-2] + ENTRY % 8 + ENTRY % 9
        text = "@misc{bad, title = }{\n" * damaged + sound
        old, history = bib(text), [text]
        for _ in range(15):
            edges = [edge for block in old.blocks for edge in (block.start, block.end)]
            start = rng.choice([rng.randrange(len(text) + 1), rng.choice(edges or [0])])
            end = start + rng.choice([0, 0, 0, 1, 1, 3, 70])
            text = text[:start] + rng.choice(TYPED) + text[end:]
            text = rng.choice(history) if rng.random() < 0.2 else text
            history.append(text)
            new = bib(text)
            rescan(old, new)
            assert described(new) == described(bib(text)), (old.text, text)
            old = new


def test_a_rescan_follows_several_edits():
    rng = random.Random(2)
    for _ in range(600):
        text = "".join(ENTRY % number for number in range(12))
        old = bib(text.replace("\n", rng.choice(["\n", "\r\n", "\r"])))
        edges = [edge for block in old.blocks for edge in (block.start, block.end)]
        cuts = sorted(rng.choice([rng.randrange(len(text)), rng.choice(edges)]) for _ in range(4))
        typed = (each for each in rng.choices(TYPED, k=4) if each != "\udcff")
        edits = [
            TextEdit(start, rng.choice([start, start, end]), new)
            for (start, end), new in zip(pairwise(cuts), typed, strict=False)
        ]
        new = old.edited(edits)
        rescan(old, new, edits)
        assert described(new) == described(bib(new.data.decode())), edits


def test_only_the_blocks_near_a_change_are_scanned(monkeypatch):
    text = "@misc{bad, title = {\n" + "".join(ENTRY % number for number in range(100))
    old, new = bib(text), bib(text.replace("k50,", "key50,"))
    assert len(old.blocks) == 101
    scanned, blocks_from = [], Scanner.blocks_from

    def noting(scanner, offset):
        for found in blocks_from(scanner, offset):
            scanned.append(new.as_block(found).key)
            yield found

    monkeypatch.setattr(Scanner, "blocks_from", noting)
    rescan(old, new)
    assert scanned == ["bad", "key50", "k99"]


def test_the_change_between_two_texts_is_the_shortest():
    long = "ab" * 5000
    assert change_between(f"{long}x{long}", f"{long}yz{long}") == (10_000, 10_001, "yz")
    assert change_between("aa", "aaa") == (2, 2, "a")
    assert change_between(long, long) == (10_000, 10_000, "")
    assert change_between(long, "") == (0, 10_000, "")
