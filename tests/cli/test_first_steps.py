"""What a user of other linters types first, in a repository with several papers."""

import io
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from biberstream.stream.base.progress import busy

FAULTY = '@Misc{a, note="5% of",date={soon}}\n'
FIXED = FAULTY.replace("%", r"\%")


def places(screen):
    return re.findall(r"(?m)^(?:WARN|ERROR) - .* \[([a-z-]+)\] \((.*):\d+\)$", screen)


def configure(project, folder, **options):
    settings = "".join(f"<{name}>{value}</{name}>" for name, value in options.items())
    project.write(f"{folder}/biber.conf", f"<config>{settings}</config>")


@pytest.mark.needs("git")
@pytest.mark.parametrize("arguments", [[], ["."], ["one", "two/", "./one/refs.bib"]])
def test_a_folder_is_every_database_below_that_is_not_hidden_or_ignored(project, arguments):
    subprocess.run(["git", "init", "-q"], check=True)
    project.write(".gitignore", "build/\nold*.bib\n")
    for name in ("one/refs", "two/deep/refs", "one/old", "two/build/refs", "two/.hidden/refs"):
        project.write(f"{name}.bib", "@misc{a, note = {5%}}")
    found = [(rule, Path(file)) for rule, file in places(project.run("--check", *arguments).screen)]
    assert found == [("bare-percent", Path(f"{name}/refs.bib")) for name in ("one", "two/deep")]
    assert project.run("--format", *arguments).screen.count("Formatted") == 2 + (len(arguments) < 2)
    assert project.read("one/old.bib") == "@misc{a, note = {5%}}"


def test_a_document_is_preferred_to_a_folder_of_its_name(project):
    project.write("doc/other.bib", FAULTY)
    assert project.run("--check", "doc").status == 0
    assert project.run("--check", "doc/").status == 2


def test_a_diff_of_the_fixes_changes_no_file(project):
    project.write("refs.bib", FAULTY)
    for arguments in (["--fix", "--diff"], ["--diff"]):
        status, screen, _ = project.run("--check", *arguments, "refs.bib")
        assert f"@@ -1 +1 @@\n-{FAULTY}+{FIXED}" in screen.replace("\r\n", "\n")
        assert (status, places(screen)) == (2, [("bad-date", "refs.bib")])
    assert project.read("refs.bib") == FAULTY


def test_a_document_has_only_its_own_entries_fixed(project):
    project.write("refs.bib", "@misc{a, note = {5%}}\n@misc{b, note = {5%}}")
    project.cite("b")
    project.run("--check", "--fix", "doc")
    assert project.read("refs.bib") == "@misc{a, note = {5%}}\n@misc{b, note = {5\\%}}"


@pytest.mark.parametrize("text", [FAULTY, FIXED])
def test_standard_input_is_fixed_to_standard_output(project, monkeypatch, text):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    status, screen, log = project.run("--check", "--fix", "-")
    assert (status, screen, places(log)) == (2, FIXED, [("bad-date", "<stdin>")])


def test_fix_without_check_is_never_silent(project):
    for arguments in ([], ["refs.bib"], ["."]):
        status, _, complaint = project.run("--fix", *arguments)
        assert (status, "--fix needs --check" in complaint) == (2, True)
    project.write("refs.bib", "@book{a, author = {Moss, I.K.}}")
    assert "--fixinits" in project.run("--fix", "doc").stderr
    assert project.read("doc.bbl") == project.bbl("--fixinits") != project.bbl()


def test_a_folder_without_a_tool_gets_a_hint_and_no_log(project):
    assert "biberstream --check ." in project.run(".").stderr
    assert not list(Path().glob("*.blg"))


def test_repair_in_the_configuration_hides_no_fix(project):
    configure(project, ".", repair=1)
    project.write("refs.bib", FAULTY)
    project.run("--check", "--fix")
    assert project.read("refs.bib") == FIXED


def test_format_check_names_the_files_that_would_change(project):
    project.run("--format", "refs.bib")
    project.write("new.bib", FAULTY)
    status, screen, _ = project.run("--format", "--check", ".")
    assert (status, re.findall(r"'(.*)' is not formatted", screen)) == (2, ["new.bib"])
    assert "@@" not in screen and project.read("new.bib") == FAULTY
    assert project.run("--check", "--format", "refs.bib").status == 0


def test_statistics_count_every_finding_of_each_rule(project):
    entries = (f"@misc{{k{n}, month = {{July}}}}\n" for n in range(9))
    project.write("refs.bib", FAULTY + "".join(entries) + "@misc{z, date = {late}}")
    status, screen, _ = project.run("--check", "--statistics", "refs.bib")
    rows = re.findall(r"(\d+) found, +(\d+) fixable \[(.*)\]", screen)
    assert rows == [("9", "9", "month-name"), ("2", "0", "bad-date"), ("1", "1", "bare-percent")]
    assert status == 2


def test_only_rule_turns_its_rules_on_and_hides_no_missing_file(project):
    project.write("refs.bib", FAULTY + "@misc{b, title = {On DNA}}")
    screen = project.run("--check", "--only-rule=unprotected-capitals,bad-date", "refs.bib").screen
    assert [rule for rule, _ in places(screen)] == ["bad-date", "unprotected-capitals"]
    assert project.run("--check", "--only-rule=bare-hash", "refs.bib").status == 0
    for more in ([], ["--statistics"]):
        screen = project.run("--check", "--only-rule=bare-hash", *more, "refs.bib", "no.bib").screen
        assert "Cannot find 'no.bib'" in screen
    assert "bare-hash" in project.run("--check", "--only-rule=bare-has", "refs.bib").screen


def test_braces_keep_the_meaning_of_macros_and_concatenations(project):
    text = (
        '@string{j = "J"}@article{a, title = "{A} {"}b\r\n c", journal = j # " x" # 2, month = jan}'
    )
    Path("refs.bib").write_bytes(text.encode())
    before = project.bbl()
    assert project.run("--format", "--braces", "refs.bib").status == 0
    assert Path("refs.bib").read_bytes().decode().split("\r\n") == [
        *("@string{j = {J}}", "", "@article{a,", '  title = {{A} {"}b', " c},"),
        *("  journal = j # { x} # {2},", "  month = jan,", "}", ""),
    ]
    assert project.bbl() == before
    assert project.run("--format", "--braces", "--check", "refs.bib").status == 0


def test_each_file_has_the_nearest_configuration(project):
    configure(project, ".", disable_rule="bad-date", output_indent=1)
    configure(project, "two", disable_rule="bare-percent", output_indent=4)
    one, two = str(Path("one/refs.bib")), str(Path("two/deep/refs.bib"))
    for name in (one, two):
        project.write(name, FAULTY)
    assert places(project.run("--check").screen) == [("bare-percent", one), ("bad-date", two)]
    assert len(places(project.run("--check", "--noconf").screen)) == 4
    assert len(places(project.run("--check", "-g", "biber.conf", two).screen)) == 1
    refused = project.run("--format", "--one-library", "--rename-key=a=b")
    assert "different configuration" in refused.screen
    project.run("--format")
    assert "\n note" in project.read(one) and "\n    note" in project.read(two)


@pytest.mark.parametrize(
    ("asked", "configured"),
    [(["--rename-key=old=Moss2020"], {}), ([], {"key_pattern": "[auth][year]"})],
)
def test_links_follow_a_key_into_folders_with_another_configuration(project, asked, configured):
    configure(project, "paper", output_indent=1, sort_by="key", drop="note")
    configure(project, "shared", output_indent=4, repair=1, **configured)
    project.write("paper/own.bib", "@misc{z, crossref={old}, note={n}} @misc{a, title={5% of}}")
    project.write("shared/lab.bib", "@book{old, author={Moss}, year=2020, note={5% of}} @misc{b,}")
    project.write("paper/main.tex", r"\cite{old}")
    assert project.run("--format", *asked, ".", "paper/main.tex").status == 0
    own, shared = project.read("paper/own.bib"), project.read("shared/lab.bib")
    assert own == "@misc{a,\n title = {5% of},\n}\n\n@misc{z,\n crossref = {Moss2020},\n}\n"
    assert shared.startswith("@book{Moss2020,\n    ") and r"note = {5\% of}" in shared
    assert project.read("paper/main.tex") == r"\cite{Moss2020}"


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("fix .", "Did you mean: biberstream --check --fix ."),
        ("--check --select bad-doi", "did you mean --only-rule?"),
        ("--check --ignore=bad-doi", "did you mean --disable-rule?"),
        ("--check --output-format=json", "Use --log-format"),
    ],
)
def test_the_words_of_other_linters_lead_to_ours(project, typed, hint):
    status, _, complaint = project.run(*typed.split())
    assert (status, hint in complaint) == (2, True)


def test_the_configuration_in_the_help_works(project):
    project.write("biber.conf", re.search("<config>.*", project.run("--check", "-h").screen)[0])
    project.write("refs.bib", "@misc{a, author={Moss}, title={Moths}, year=2020, doi={x}}")
    assert [project.run("--check", *more).status for more in ([], ["--noconf"])] == [0, 2]


def test_lossless_may_be_said_of_the_formatter(project):
    project.write("refs.bib", FAULTY)
    assert project.run("--format", "--lossless").status == 0


@pytest.mark.parametrize("tool", [["--format"], ["--check", "--fix"]])
def test_a_diff_says_that_nothing_was_saved(project, tool):
    project.write("refs.bib", FAULTY)
    assert "'refs.bib' would change; nothing was saved" in project.run(*tool, "--diff").screen


def test_a_baseline_lies_beside_its_configuration(project):
    project.write("one/refs.bib", FAULTY)
    project.run("--check", "--write-baseline=one/known.json", "one")
    configure(project, "one", baseline="known.json")
    assert project.run("--check").status == 0


def test_the_fixing_hook_reads_unchanged_files_and_leaves_them_alone(project):
    hooks = (Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text()
    command = re.search(r"id: biberstream-fix\n(?:.*\n)*? +entry: biberstream (.*)", hooks)[1]
    project.write("shared/all.bib", "@string{j = {J}}" + FAULTY)
    paper = "@misc{a, note = j, title = {5%}, doi = {10.1000/1}}"
    project.write("one/refs.bib", paper)
    project.write("two/refs.bib", paper)
    assert project.run(*command.split(), "one/refs.bib", "two/refs.bib").status == 0
    assert project.read("one/refs.bib") == project.read("two/refs.bib") == paper.replace("%", r"\%")
    assert project.read("shared/all.bib").endswith(FAULTY)


@pytest.mark.parametrize(
    ("text", "arguments", "next_step"),
    [
        (FAULTY, "--check --target=bibtex .", "--check --fix --target=bibtex ."),
        (FAULTY, "--check --statistics", "--check --fix"),
        (FAULTY, "--check --fix --diff", "--check --fix"),
        (FAULTY, "--check --fix", "--rule=bad-date"),
        (FAULTY, "--format --check .", "--format ."),
    ],
)
def test_a_terminal_has_colour_and_the_next_step(project, monkeypatch, text, arguments, next_step):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    screens = []
    for no_colour in ("", "1"):
        monkeypatch.setenv("NO_COLOR", no_colour)
        project.write("refs.bib", text)
        screens.append(project.run(*arguments.split()).screen)
    coloured, plain = screens
    assert coloured != plain == re.sub("\x1b\\[[0-9;]+m", "", coloured)
    assert plain.endswith(f"run: biberstream {next_step}\n")


def test_long_work_shows_its_seconds_and_leaves_no_trace(monkeypatch):
    shown = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            shown.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    with busy("Checking", True):
        assert shown.wait(60)
    assert re.fullmatch(r"(\rChecking: \d+ s)+\r +\r", sys.stderr.getvalue())


def test_a_document_gets_the_full_name_of_a_journal_from_an_uncited_entry(project):
    entry = "@article{{{0}, author={{Moss}}, title={{T{0}}}, year=2001, journal={{{1}}}}}\n".format
    uncited = entry("b", "Moth Research") + entry("c", "Moth Res.")
    project.write("refs.bib", entry("a", "Moth Res.") + uncited)
    project.write("p.aux", "\\citation{a}\n\\bibdata{refs}\n")
    assert project.run("--check", "p")[0] == 0
    project.run("--check", "--fix", "--journals=full", "p")
    assert project.read("refs.bib") == entry("a", "Moth Research") + uncited
