"""`--merge-driver`: single cases, and seeded histories that Git itself merges."""

import copy
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from biberstream.cli.command import run
from biberstream.stream.bib.file import BibFile

pytestmark = pytest.mark.needs("git")
CONFLICT = re.compile(r"(?ms)^<{7} ours\r?\n(.*?)^={7}\r?\n(.*?)^>{7} theirs\r?\n")


def entry(key, **fields):
    fields = {"title": f"On {key}", "year": "2000", **fields}
    rows = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@book{{{key},\n{rows}}}\n"


def bib(*blocks):
    return "\n".join(blocks)


A, B, C, X, Y = map(entry, "abcxy")
A_NOTED = entry("a", note="new")
A_RENAMED = A.replace("{a,", "{z,")
GROUPS = "@Comment{{jabref-meta: grouping:\n0 All:;\n{}}}\n".format


@pytest.fixture
def merge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def merge(*versions, encoding="utf-8"):
        names = [".merge_file_O", ".merge_file_A", ".merge_file_B"]
        for name, text in zip(names, versions, strict=True):
            Path(name).write_bytes(text.encode(encoding))
        status = run(["--merge-driver", *names])
        return status, Path(names[1]).read_bytes().decode(encoding)

    return merge


CLEAN = {
    "two timestamps": (
        entry("a", timestamp="2020-01-01"),
        entry("a", timestamp="2021-01-01", year="1"),
        entry("a", timestamp="2022-01-01", title="T"),
        entry("a", timestamp="2022-01-01", year="1", title="T"),
    ),
    "same entry added": (A, bib(A, X), bib(A, X), bib(A, X)),
    "same work with more fields": (
        B,
        bib(B, A),
        bib(B, A_NOTED),
        bib(B, A_NOTED),
    ),
    "two fields": (A, entry("a", year="1"), entry("a", title="T"), entry("a", title="T", year="1")),
    "sorted and edited": (bib(C, B, A), bib(A, B, C), bib(C, B, A_NOTED), bib(A_NOTED, B, C)),
    "sorted and appended": (bib(C, B, A), bib(A, B, C), bib(C, B, A, X), bib(A, B, C, X)),
    "sorted and commented": (
        bib(C, B, A),
        bib(A, B, C),
        bib(C, B, "% why\n" + A),
        bib("% why\n" + A, B, C),
    ),
    "sorted, and a macro added": (
        bib(C, B, A),
        bib(A, B, C),
        bib(C, B, "@string{m = {M}}\n", A.replace("{2000}", "m")),
        bib("@string{m = {M}}\n", A.replace("{2000}", "m"), B, C),
    ),
    "formatted and edited": (
        '@BOOK{a, TITLE="On a", YEAR=1999}\n',
        entry("a", year="1999"),
        '@BOOK{a, TITLE="On a", YEAR={2000}}\n',
        A,
    ),
    "formatted and deleted": (bib(A, B), bib(A.replace("  ", "\t"), B), B, B),
    "renamed and edited": (A, A_RENAMED, A_NOTED, A_NOTED.replace("{a,", "{z,")),
    "keys swapped": (
        bib(A, B),
        bib(A.replace("{a,", "{b,"), B.replace("{b,", "{a,")),
        bib(A_NOTED, B),
        bib(A_NOTED.replace("{a,", "{b,"), B.replace("{b,", "{a,")),
    ),
    "type and field": (A, A.replace("book", "misc"), A_NOTED, A_NOTED.replace("book", "misc")),
    "last field without a comma": (
        "@a{k,\n x = 1 % one\n}",
        "@a{k,\n x = 1, % one\n y = 2\n}",
        "@a{k,\n x = 3 % one\n}",
        "@a{k,\n x = 3, % one\n y = 2\n}",
    ),
    "comment edited and entry added below it": (
        bib(A, "% old\n" + B),
        bib(A, "% new\n" + B),
        bib(A, "% old\n" + X, B),
        bib(A, "% new\n" + X, B),
    ),
    "comment and entry added at one place": (
        bib(A, B),
        bib(A, "% on b\n" + B),
        bib(A, X, B),
        bib(A, X, "% on b\n" + B),
    ),
    "one comment for two entries": (
        bib(A, B),
        bib("% read\n" + A, B),
        bib(A, "% read\n" + B),
        bib("% read\n" + A, "% read\n" + B),
    ),
    "macros": (
        "@string{m = {1}}\n@string{n = {2}}\n",
        "@string{m = {3}}\n@string{n = {2}}\n",
        "@string{m = {1}}\n@string{n = {4}}\n",
        "@string{m = {3}}\n@string{n = {4}}\n",
    ),
    "repeated key": (
        bib(A, entry("a", title="Other")),
        bib(A_NOTED, entry("a", title="Other")),
        bib(A, entry("a", title="Other", year="1")),
        bib(A_NOTED, entry("a", title="Other", year="1")),
    ),
    "line ends changed": (A, A.replace("\n", "\r\n"), bib(A, X), bib(A, X).replace("\n", "\r\n")),
    "byte-order mark added": (A, "\ufeff" + A, bib(A, X), "\ufeff" + bib(A, X)),
}
OURS_FIRST = {
    "appended": (A, bib(A, X), bib(A, Y), bib(A, X, Y)),
    "prepended": (A, bib(X, A), bib(Y, A), bib(X, Y, A)),
    "empty base": ("", X, Y, bib(X, Y)),
    "no last line end": (A[:-1], bib(A, X)[:-1], bib(A, Y)[:-1], bib(A, X, Y)[:-1]),
    "added at two places": (bib(A, B), bib(A, X, B), bib(A, B, X), bib(A, X, B)),
    "fields added": (A, A_NOTED, entry("a", doi="1"), entry("a", note="new", doi="1")),
    "preambles": ("", "@preamble{{x}}\n", "@preamble{{y}}\n", "@preamble{{x}}\n\n@preamble{{y}}\n"),
    "groups": (
        bib(A, GROUPS("")),
        bib(A, X, GROUPS("1 x;\n")),
        bib(A, Y, GROUPS("1 y;\n")),
        bib(A, X, Y, GROUPS("1 x;\n1 y;\n")),
    ),
    "BibDesk's stamp": tuple(
        bib(f"%% Created for {user} at 2020-01-02 10:00:00 +0100\n", A, *new)
        for user, *new in (["Al"], ["Bo", X], ["Cy", Y], ["Bo", X, Y])
    ),
    "old damage": tuple(bib("@a{k, x = {\n", A, *new) for new in ([], [X], [Y], [X, Y])),
    "two moves": tuple(
        bib(*map(entry, keys)) for keys in ("abcdefg", "bcadefg", "abcdgef", "bcadgef")
    ),
}


@pytest.mark.parametrize("case", CLEAN)
def test_changes_to_different_places_are_merged(merge, case):
    base, ours, theirs, expected = CLEAN[case]
    assert merge(base, ours, theirs) == merge(base, theirs, ours) == (0, expected)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("case", OURS_FIRST)
def test_our_additions_come_first(merge, case, line_end):
    *versions, expected = (text.replace("\n", line_end) for text in OURS_FIRST[case])
    assert merge(*versions) == (0, expected)


@pytest.mark.parametrize("encoding", ["latin1", "utf-16"])
def test_other_encodings_keep_their_bytes(merge, encoding):
    old, new = entry("a", note="é"), entry("x", note="ø")
    result = merge(old, bib(old, Y), bib(old, new), encoding=encoding)
    assert result == (0, bib(old, Y, new))


MACRO = "@string{m = {M}}\n"
CONFLICTS = {
    "field": (A, entry("a", year="1"), entry("a", year="2"), "  year = {1},\n", "  year = {2},\n"),
    "field deleted": (A, entry("a", year=""), entry("a", year="2"), "", "  year = {2},\n"),
    "entry deleted": (bib(A, B), B, bib(A_NOTED, B), "", A_NOTED + "\n"),
    "two new keys": (A, A_RENAMED, A.replace("{a,", "{y,"), "@book{z,\n", "@book{y,\n"),
    "macro": (
        MACRO,
        "@string{m = 1}\n",
        "@string{m = 2}\n",
        "@string{m = 1}\n",
        "@string{m = 2}\n",
    ),
    "macro deleted and used": (bib(MACRO, A), A, bib(MACRO, A, "@a{k, x = m}\n"), "", MACRO + "\n"),
    "comment": ("% 0\n" + A, "% 1\n" + A, "% 2\n" + A, "% 1\n", "% 2\n"),
    "preamble": (*(f"@preamble{{{{{n}}}}}\n" for n in "01212"),),
}


@pytest.mark.parametrize("case", CONFLICTS)
def test_markers_enclose_only_the_conflict(merge, case):
    *versions, ours, theirs = CONFLICTS[case]
    status, text = merge(*(bib(C, each) for each in versions))
    assert (status, CONFLICT.findall(text)) == (2, [(ours, theirs)])


def test_the_rest_is_merged_around_a_conflict(merge, capfd):
    ours, theirs = entry("a", year="1", note="n"), entry("a", year="2", title="T")
    _, text = merge(A, bib(ours, X), bib(theirs, Y))
    assert CONFLICT.sub(r"\2", text) == bib(entry("a", title="T", year="2", note="n"), X, Y)
    assert "conflict in entry 'a'" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (bib(A, entry("z", doi="1")), bib(A, entry("z", title="Other", isbn="2"))),
        (A_RENAMED, bib(A, entry("z"))),
    ],
)
def test_two_works_under_one_key_are_not_mixed(merge, ours, theirs):
    status, text = merge(A, ours, theirs)
    assert (status, CONFLICT.sub(r"\1", text), CONFLICT.sub(r"\2", text)) == (2, ours, theirs)


@pytest.mark.parametrize(("ids", "status"), [("", 2), ("y, a", 0)])
def test_a_renamed_parent_must_still_be_found_by_a_new_child(merge, ids, status):
    renamed = entry("z", title="On a", ids=ids)
    assert merge(A, renamed, bib(entry("x", crossref="a"), A))[0] == status


def test_an_unreadable_side_is_merged_by_lines(merge):
    broken = C.replace("}\n", "")
    assert merge(bib(A, B, C), bib(A_NOTED, B, C), bib(A, B, broken)) == (
        0,
        bib(A_NOTED, B, broken),
    )
    status, text = merge(A, bib(A, X), bib(A, broken))
    assert status == 2
    assert CONFLICT.sub(r"\2", text) == bib(A, broken)


def test_wrong_arguments_change_nothing(merge):
    Path("a").write_text(A)
    assert run(["--merge-driver", "a", "a"]) == run(["--merge-driver", "a", "a", "gone"]) == 2
    assert Path("a").read_text() == A


def written(works, style):
    """Write each work's facts: `key`, `%` for the comment above it, and its fields."""
    value, separator = [("{{{}}}", ",\n  "), ('"{}"', ", ")][style]
    blocks = []
    for facts in works.values():
        rows = [f"{n} = {value.format(v)}" for n, v in facts.items() if n not in ("key", "%")]
        comment = f"% {facts['%']}\n" if "%" in facts else ""
        blocks.append(f"{comment}@book{{{separator.join([facts['key'], *rows])}\n}}\n")
    return bib(*blocks)


def read(text):
    file = BibFile("", text.encode(), "utf-8")
    works = {}
    for block in file.blocks:
        assert not (block.fatal or block.recovered)
        facts = {"key": block.key, **{name: value[1:-1] for name, value in block.values}}
        if comment := text[file.extent_of(block).start : block.start].strip("%\n "):
            facts["%"] = comment
        assert works.setdefault(facts["title"], facts) is facts
    return works


def changed(base, side, rng):
    works = copy.deepcopy(base)
    for step in range(8):
        title, new = rng.choice(list(works)), f"{side}{step}"
        match rng.choice(["add", "delete", "unset", "set", "set", "set"]):
            case "add":
                pairs = list(works.items())
                pairs.insert(rng.choice([0, 3, len(pairs)]), (new, {"key": new, "title": new}))
                works = dict(pairs)
            case "delete" if "%" not in works[title]:
                del works[title]
            case "unset":
                works[title].pop(rng.choice(["note", "year"]), None)
            case _:
                works[title][rng.choice(["key", "note", "year", "doi"])] = new
    if rng.random() < 0.3:
        works = dict(sorted(works.items(), reverse=True))
    return works


def expected(base, ours, theirs, preferred):
    """The three-way merge of nested dictionaries."""
    if ours == theirs or base in (ours, theirs):
        return theirs if ours == base else ours
    if not all(isinstance(each, dict) for each in (base, ours, theirs)):
        return (ours, theirs)[preferred]
    merged = {
        name: expected(base.get(name), ours.get(name), theirs.get(name), preferred)
        for name in ours | theirs
    }
    return {name: value for name, value in merged.items() if value}


def history(seed):
    rng = random.Random(seed)
    base = {f"t{n}": {"key": f"k{n}", "title": f"t{n}", "note": "n"} for n in range(12)}
    for title in rng.sample(list(base), 3):
        base[title]["%"] = f"on {title}"
    versions = base, changed(base, "ours", rng), changed(base, "theirs", rng)
    return versions, [written(each, rng.random() < 0.3) for each in versions]


def assert_nothing_is_lost(versions, status, text):
    wanted = [expected(*versions, preferred) for preferred in (0, 1)]
    assert [read(CONFLICT.sub(side, text)) for side in (r"\1", r"\2")] == wanted
    assert bool(status) == bool(CONFLICT.search(text)) == (wanted[0] != wanted[1])


def test_no_change_is_lost(merge):
    for seed in range(150):
        versions, texts = history(seed)
        assert_nothing_is_lost(versions, *merge(*texts))


@pytest.mark.parametrize("seed", range(200, 206))
def test_git_runs_the_driver(tmp_path, seed):
    def git(*arguments, check=True):
        identity = ["-c", "user.name=A", "-c", "user.email=a@example.org"]
        command = ["git", *identity, "-c", "core.autocrlf=false", *arguments]
        return subprocess.run(command, cwd=tmp_path, check=check, capture_output=True).returncode

    def commit(text):
        (tmp_path / "refs.bib").write_bytes(text.encode())
        git("add", "refs.bib")
        git("commit", "-m", "Change")

    versions, (base, ours, theirs) = history(seed)
    git("init")
    program = f'"{Path(sys.executable).as_posix()}" -m biberstream'
    git("config", "merge.bib.driver", f"{program} --merge-driver %O %A %B")
    (tmp_path / ".gitattributes").write_text("*.bib merge=bib\n")
    commit(base)
    git("checkout", "-b", "theirs")
    commit(theirs)
    git("checkout", "-")
    commit(ours)
    status = git("merge", "theirs", "-m", "Merge", check=False)
    assert_nothing_is_lost(versions, status, (tmp_path / "refs.bib").read_text())
    assert {path.name for path in tmp_path.iterdir()} == {".git", ".gitattributes", "refs.bib"}


@pytest.mark.parametrize(
    ("theirs", "reason"),
    [
        (f"<<<<<<< a\n{A}=======\n>>>>>>> b\n", "Their version has conflict markers"),
        ("Dear Bo\n", "Their version is not BibTeX"),
    ],
)
def test_git_merges_what_is_no_sound_database(merge, capsys, theirs, reason):
    assert merge(A, A, theirs) == (0, theirs)
    assert reason in capsys.readouterr().out
