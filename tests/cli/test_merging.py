"""`--merge-duplicates`, `--merge-all` and `--merge-key`, from the command line."""

import re
import shlex

import pytest

import biberstream as bs
from biberstream.library import merge

WORK = "author = {Nye, Bo}, title = {Counting moths by dim lamplight}"
MOTHS = f"{WORK}, year = 2019"


@pytest.fixture
def merged(project):
    def run(text, *options):
        """Return the file on one line, and the screen. A second run must change nothing."""
        project.write("refs.bib", text)
        outcome = project.run("--format", *options, "refs.bib")
        assert outcome.status == 0, outcome.screen
        assert project.run("--format", "--diff", *options, "refs.bib").status == 0
        return " ".join(project.read("refs.bib").split()), outcome.screen

    return run


@pytest.mark.parametrize(
    ("first", "second", "result"),
    [
        (
            "@article journal = {J Moth Sci}, month = {April}, keywords = {a}",
            "@article journaltitle = {Journal of Moth Science}, month = apr, keywords = {b}",
            "@article journal = {Journal of Moth Science}, month = apr, keywords = {a, b}",
        ),
        (
            "@article journal = {Advances in moth science}, volume = 30",
            "@inproceedings booktitle = {Advances in Moth Science 30, Ely}, pages = {5--9}",
            "@inproceedings booktitle = {Advances in Moth Science 30, Ely}, volume = 30, "
            "pages = {5--9}",
        ),
        (
            "@inproceedings booktitle = {Advances in Moth Science 30}",
            "@article journal = {Advances in moth science}",
            "@inproceedings booktitle = {Advances in Moth Science 30}",
        ),
        (
            "@article journal = {arXiv preprint arXiv:1906.03762}",
            "@misc eprint = {1906.03762}, archiveprefix = {arXiv}",
            "@article journal = {arXiv preprint arXiv:1906.03762}, eprint = {1906.03762}, "
            "archiveprefix = {arXiv}",
        ),
        ("@misc doi = {10.1000/1}", "@book doi = {10.1000/1}", "@book doi = {10.1000/1}"),
    ],
)
def test_spelling_is_no_conflict(merged, first, second, result):
    def entry(key, text):
        return text.replace(" ", f"{{{key}, {MOTHS}, ", 1)

    text, _ = merged(f"{entry('a', first)}}} {entry('b', second)}}}", "--merge-duplicates")
    assert text == f"{entry('a', result)}, ids = {{b}}, }}"


def test_bookkeeping_blocks_nothing_and_stays_in_a_comment_that_bibtex_passes(merged):
    text = f"@book{{a, {MOTHS}, owner = {{ann}}}} @book{{b, {MOTHS}, owner = {{bo@\nlab}}}}"
    result, screen = merged(text, "--merge-duplicates")
    assert result.startswith("% From b: owner = {bo(at) lab} @book{a,")
    assert "kept in a comment: its owner" in screen


def test_a_book_gets_no_editor_beside_its_author(merged):
    text = f"@book{{a, {MOTHS}}} @book{{b, {MOTHS.replace('author', 'editor')}}}"
    result, _ = merged(text, "--merge-duplicates")
    assert result == f"% From b: editor = {{Nye, Bo}} @book{{a, {MOTHS}, ids = {{b}}, }}"


def test_a_subtitle_is_not_doubled(merged):
    rest = "author = {Nye, Bo}, year = 2019"
    first = f"@book{{a, {rest}, title = {{Moths: a guide}}"
    text = f"{first}}} @book{{b, {rest}, title = {{Moths}}, subtitle = {{A guide}}}}"
    assert merged(text, "--merge-duplicates")[0] == f"{first}, ids = {{b}}, }}"


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (f"{WORK}, year = 2018, doi = {{10.1000/1}}", "date = {2019}, doi = {10.1000/1}", '"2019"'),
        (f"{MOTHS}, journal = {{arXiv}}", f"{MOTHS}, journal = {{Moths}}", "a preprint"),
        (
            f"{MOTHS}, note = {{One two three four five red six seven eight}}",
            f"{MOTHS}, note = {{ONE two three four five blue six seven eight}}",
            '"… five red six …" in one and "… five blue six …"',
        ),
        (
            f"{MOTHS}, editor = {{A. Abel and Li Wang}}",
            f"{MOTHS}, editor = {{Abel, Ann and Wang, Xin}}",
            '"Wang, Li" in one and "Wang, Xin"',
        ),
    ],
)
@pytest.mark.parametrize("key", ["b&c", "a"])
def test_what_is_left_gets_the_words_and_a_command_that_works(merged, first, second, words, key):
    text = f"@article{{a, {first}}} @article{{{key}, {second}}}"
    result, screen = merged(text, "--merge-duplicates")
    assert (result.count("@article"), words in screen) == (2, True)
    command = shlex.split(re.search(r'run "biberstream (\S+)', screen)[1])
    assert merged(text, *command)[0].count("@article") == 1
    assert merged(text, "--merge-all")[0].count("@article") == 1


def test_merge_key_lets_the_new_values_stand_and_keeps_the_others(merged):
    text = """@misc{old, author = {Nye, Bodil}, title = {Owls}, year = 2001, month = 3, note = {N}}
        @book{new, author = {Nye, B.}, title = {Moths}, year = 2002} @book{c, xref = {old}}"""
    assert merged(text, "--merge-key=old=new")[0] == (
        "% From old: author = {Nye, Bodil} % From old: title = {Owls} % From old: year = 2001 "
        "% From old: month = 3 @book{new, author = {Nye, B.}, title = {Moths}, year = 2002, "
        "note = {N}, ids = {old}, } @book{c, xref = {new}, }"
    )


def test_merge_keys_form_chains(merged):
    text = "@book{a, x = 1} @book{b, y = 1} @book{c, z = 1}"
    result, _ = merged(text, "--merge-key=a=b", "--merge-key=b=c")
    assert result == "@book{c, z = 1, x = 1, y = 1, ids = {a, b}, }"


@pytest.mark.parametrize(
    ("pair", "words"),
    [("moth=owls", 'did you mean "moths"'), ("moths", "OLD=NEW"), ("bad=owls", "syntax error")],
)
def test_a_merge_that_cannot_be_made_is_an_error(project, pair, words):
    project.write("refs.bib", text := "@book{moths,} @book{owls,} @book{bad, x = 1 y = 2}")
    outcome = project.run("--format", f"--merge-key={pair}", "refs.bib")
    assert (outcome.status, words in outcome.screen, project.read("refs.bib")) == (2, True, text)


def test_merge_all_prefers_the_paper_and_takes_no_place_from_its_preprint(merged):
    paper = f"@inproceedings{{paper, {MOTHS}, booktitle = {{Moths}}"
    text = f"""@article{{pre, {WORK}, year = 2018, month = 5, journal = {{CoRR}},
        volume = {{abs/1805.03762}}, keywords = {{k}}}} {paper}}}"""
    result, _ = merged(text, "--merge-all")
    assert result.endswith(f"{paper}, keywords = {{k}}, ids = {{pre}}, }}")
    assert "% From pre: volume = {abs/1805.03762}" in result


def test_merge_all_joins_no_two_works(merged):
    text = f"""@book{{a, {MOTHS}, doi = {{10.1000/1}}}}
        @book{{b, author = {{Tull, Ann}}, title = {{Sugar traps}}, doi = {{10.1000/1}}}}
        @article{{c, {MOTHS}, journal = {{arXiv}}}}
        @article{{d, {MOTHS}, journal = {{Moths}}, volume = 1, doi = {{10.1000/2}}}}"""
    result, screen = merged(text, "--merge-all")
    assert re.findall(r"@\w+\{(\w)", result) == ["a", "b", "d"]
    assert '"Sugar traps" in the other. One of the two has the wrong identifier' in screen


@pytest.mark.parametrize("second", ["@article", "@inproceedings"])
def test_merge_all_leaves_a_later_work_with_a_like_title_and_a_copied_number(merged, second):
    text = f"""@article{{a, {MOTHS}, eprint = {{1906.03762}}, journal = {{J}}, doi = {{10.1000/1}}}}
        {second}{{b, author = {{Nye, Bo}}, title = {{Counting moths}}, year = 2023,
        eprint = {{1906.03762}}, doi = {{10.1000/2}}}}"""
    assert merged(text, "--merge-all")[0].count("@") == 2


def test_no_merge_hides_an_entry_from_its_documents(merged):
    text = f"@book{{a, {MOTHS}}} @book{{b, {MOTHS}, options = {{skipbib}}}}"
    result, _ = merged(text, "--merge-all")
    assert result == f"% From b: options = {{skipbib}} @book{{a, {MOTHS}, ids = {{b}}, }}"


def test_each_twin_costs_only_its_own_fields(project, monkeypatch):
    calls, step = [], merge.Merge._step
    monkeypatch.setattr(merge.Merge, "_step", lambda *args: calls.append(1) or step(*args))
    project.write("a.bib", "".join(f"@book{{k{n}, {MOTHS}, f{n} = 1}}\n" for n in range(200)))
    assert bs.process_sync("a.bib", format=True, merge_duplicates=True).ok
    assert (project.read("a.bib").count("= 1,"), project.read("a.bib").count("@")) == (200, 1)
    assert len(calls) < 10 * 200


CONFLICTING = f"@book{{a, {MOTHS}, address = {{Ely}}}}\n@book{{b, {MOTHS}, address = {{York}}}}\n"


def test_the_advice_is_a_whole_command(project):
    project.write("my refs.bib", CONFLICTING)
    project.write("p.tex", r"\cite{b}")
    screen = project.run("--format", "--merge-duplicates", "my refs.bib", "p.tex").screen
    program, *arguments = shlex.split(re.search('run "(.*)"', screen)[1])
    assert (program, project.run(*arguments).status) == ("biberstream", 0)
    assert project.read("p.tex") == r"\cite{a}"


@pytest.mark.parametrize("mode", [["--tool", "-O", "out.bib"], ["--format", "--diff"]])
def test_the_advice_names_the_keys_that_the_sources_still_have(project, mode):
    project.write("refs.bib", CONFLICTING)
    outcome = project.run(*mode, "--merge-duplicates", "--key-pattern=[auth][year]", "refs.bib")
    assert "--merge-key=b=a " in outcome.screen


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ("@report", "@article journal = {J}", "one is a @report and the other a @article"),
        ("@book options = {skipbib}", "@book", "they differ in 'options'"),
        ("@online url = {http://a.org}", "@online url = {http://b.org}", "'url' is"),
        ("@book isbn = {0-306-40615-2}", "@book isbn = {9780306406157}", None),
    ],
)
def test_what_keeps_two_entries_of_one_title_apart(merged, first, second, reason):
    parts = zip("ab", (each.partition(" ") for each in (first, second)), strict=True)
    text = "".join(f"{type}{{{key}, {MOTHS}, {more}}}\n" for key, (type, _, more) in parts)
    _, screen = merged(text, "--merge-duplicates")
    assert (f"are not merged: {reason}" if reason else "Merged 'b' into 'a'") in screen


def test_a_parent_is_not_moved_above_its_child(project):
    project.write("refs.bib", f"@book{{a, {MOTHS}}} @inbook{{c, crossref = {{b}}}} @book{{b,}}")
    status, screen, _ = project.run("--format", "--merge-key=b=a", "refs.bib")
    assert (status, "BibTeX needs a parent after its children" in screen) == (2, True)


def test_no_text_moves_to_a_file_that_cannot_hold_it(project):
    project.write("a.bib", f"@book{{a, {MOTHS}}}")
    project.write("b.bib", f"@book{{b, {MOTHS}, note = {{Ж}}}}", "utf-8-sig")
    options = "--format", "--merge-duplicates", "--input-encoding=latin1"
    assert "'a.bib' lacks a character" in project.run(*options, "a.bib", "b.bib").screen
    assert "Ж" in project.read("b.bib")


def test_a_link_from_another_folder_never_comes_to_find_another_entry(project):
    project.write("a/refs.bib", f"@book{{new, {MOTHS}}} @book{{Old, {MOTHS}}}")
    project.write("b/refs.bib", text := "@inbook{c, crossref = {old}} @book{new, title = {Wasps}}")
    status, screen, _ = project.run("--format", "--merge-duplicates", "a", "b")
    assert (status, project.read("b/refs.bib")) == (2, text)
    assert "Links to 'Old' cannot become 'new'" in screen


def test_a_merged_entry_gains_what_the_other_has_inherited():
    text = f"@book{{p, publisher = {{Lamp}}}} @inbook{{a, {MOTHS}}}"
    text += f"@inbook{{b, {MOTHS}, crossref = {{p}}}}"
    flow = bs.fetch(bs.text(text)) | bs.parse() | bs.select() | bs.resolve() | bs.merge()
    _, entry = flow.collect_sync().entries
    assert (entry.key, entry["publisher"]) == ("a", ("Lamp",))
