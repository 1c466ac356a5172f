import errno
import json
import os
import subprocess
from pathlib import Path

import pytest

import biberstream as bs

UNTIDY = "@Book{k, TITLE={Salt & Marsh}}"
TIDY = "@book{k,\n  title = {Salt & Marsh},\n}\n"


def test_tidies_each_file_in_place_and_writes_no_other(project):
    project.write("a.bib", UNTIDY)
    project.write("b.bib", UNTIDY)
    before = set(Path().iterdir())
    assert project.run("--format", "a.bib", "b.bib").status == 0
    assert project.read("a.bib") == project.read("b.bib") == TIDY
    assert set(Path().iterdir()) - {Path("home")} == before


@pytest.mark.parametrize("more", [(), ("--diff",)])
def test_a_tidy_file_is_not_touched(project, more):
    project.write("a.bib", TIDY)
    before = Path("a.bib").stat()
    assert project.run("--format", *more, "a.bib") == (0, "", "")
    after = Path("a.bib").stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_the_old_file_stays_until_the_new_one_is_on_the_disk(project, monkeypatch):
    def fail(descriptor):
        assert os.fstat(descriptor).st_size == len(TIDY)
        raise OSError(errno.EIO, "Input/output error")

    project.write("a.bib", UNTIDY)
    monkeypatch.setattr(os, "fsync", fail)
    status, screen, _ = project.run("--format", "a.bib")
    assert status == 2
    assert "Cannot write 'a.bib': Input/output error" in screen
    assert project.read("a.bib") == UNTIDY


@pytest.mark.needs("patch")
def test_diff_shows_a_patch_and_changes_nothing(project):
    project.write("a.bib", UNTIDY)
    status, screen, _ = project.run("--format", "--diff", "a.bib")
    assert status == 2
    assert project.read("a.bib") == UNTIDY
    subprocess.run(["patch", "--silent", "a.bib"], input=screen.encode(), check=True)
    assert project.read("a.bib") == TIDY


def test_diff_keeps_a_json_log_valid(project):
    project.write("a.bib", UNTIDY)
    screen = project.run("--format", "--diff", "--log-format=json", "a.bib").screen
    events = [json.loads(line) for line in screen.splitlines()]
    assert "\n+@book{k,\n" in events[0]["message"]


def test_repairs_if_asked(project):
    project.write("a.bib", UNTIDY)
    assert "(a.bib:1)" in project.run("--format", "--repair", "a.bib").screen
    assert project.read("a.bib") == TIDY.replace("&", r"\&")


def test_warns_of_what_it_leaves(project):
    project.write("a.bib", "\n@book{k, title={x} year=1}\n")
    status, screen, _ = project.run("--format", "a.bib")
    assert status == 0
    assert "WARN - Entry 'k' is left as it is" in screen
    assert "(a.bib:2)" in screen


@pytest.mark.parametrize("bad", ["missing.bib", "doc.ris", "elsewhere.bib"])
def test_a_bad_file_does_not_stop_the_others(project, bad):
    for name in ("a.bib", "doc.ris", "folder/elsewhere.bib"):
        project.write(name, UNTIDY)
    status, screen, _ = project.run("--format", "--input-directory=folder", bad, "a.bib")
    assert status == 2
    assert f"'{bad}'" in screen
    assert project.read("a.bib") == TIDY
    assert project.read("doc.ris") == project.read("folder/elsewhere.bib") == UNTIDY


def test_from_a_script_prints_nothing(project, capsys):
    project.write("a.bib", UNTIDY)
    assert bs.process_sync("a.bib", format=True).ok
    assert project.read("a.bib") == TIDY
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(("more", "line"), [((), 4), (("--diff",), 2)])
def test_a_warning_has_the_line_of_the_file_as_it_is_left(project, more, line):
    project.write("a.bib", "@Misc{a,title={A}}\n@misc{b,title={B}\n")
    assert f"(a.bib:{line})" in project.run("--format", *more, "a.bib").screen


def test_a_repair_spells_in_tex_what_the_encoding_cannot_hold(project):
    project.write("a.bib", "@misc{k, title = {\xe9 &#945; 5%}}", "latin-1")
    outcome = project.run("--format", "--repair", "--input-encoding=latin1", "a.bib")
    assert outcome.status == 0
    assert r"{é {$\alpha$} 5\%}" in project.read("a.bib", "latin-1")


def test_a_flow_that_would_lose_the_layout_is_refused(project):
    with pytest.raises(bs.ChainError, match="per_source"):
        (bs.fetch("refs.bib") | bs.tidy()).write_sync("tidy.bib")
    assert not Path("tidy.bib").exists()


@pytest.mark.parametrize(
    "option",
    ["--output-xname", "--isbn13", "-U", "--output-resolve", "-w"],
)
def test_an_option_that_would_have_no_effect_is_refused(project, option):
    project.write("a.bib", UNTIDY)
    status, _, stderr = project.run("--format", "a.bib", option)
    assert (status, project.read("a.bib")) == (2, UNTIDY)
    assert "is not possible with --format" in stderr


def test_a_configuration_may_hold_options_for_other_modes(project):
    project.write("a.bib", f"% Mine\n{UNTIDY}")
    project.write("biber.conf", "<config><strip_comments>1</strip_comments></config>")
    assert project.run("--format", "a.bib").status == 0
    assert project.read("a.bib") == f"% Mine\n{TIDY}"
    assert project.run("--format", "--strip-comments", "a.bib").status == 0
    assert project.read("a.bib") == TIDY


def test_only_the_command_line_renames_fields(project):
    project.write("a.bib", "@book{k, a = 1, c = 2}")
    project.write("biber.conf", "<config><output_field_replace>a:b</output_field_replace></config>")
    assert project.run("--format", "--output-field-replace=c:d", "a.bib").status == 0
    assert project.read("a.bib") == "@book{k,\n  a = 1,\n  d = 2,\n}\n"


@pytest.mark.parametrize("more", [(), ("--diff",)])
def test_a_limit_is_an_error(project, more):
    project.write("a.bib", "@book{k, title = " + "{" * 2000 + "}" * 2000 + "}\n")
    status, screen, _ = project.run("--format", *more, "a.bib")
    assert status == 2
    assert "ERROR - Entry 'k' is left as it is" in screen


def test_rich_text_is_refused_by_name(project):
    project.write("refs.bib", text := "{\\rtf1\\ansi\n@book\\{a,\\\n\\}}")
    assert project.run("--format", "refs.bib").status == 2
    assert project.read("refs.bib") == text


def test_an_unreadable_file_stops_no_repair_in_the_others(project):
    project.write("a.bib", "@book{a, title = {Salt & marsh}}")
    project.write("b.bib", conflict := "@book{b,}\n>>>>>>> topic\n")
    outcome = project.run("--format", "--repair", "a.bib", "b.bib", "missing.bib")
    assert (outcome.status, project.read("b.bib")) == (2, conflict)
    assert r"Salt \& marsh" in project.read("a.bib")
    assert (outcome.screen.count("merge conflict"), outcome.screen.count("missing.bib")) == (1, 1)


def test_the_files_beside_one_that_fails_get_one_spelling(project, monkeypatch):
    monkeypatch.setattr("biberstream.stream.base.limits.MAX_ENTRIES", 4)
    entry = "@article{{{}, journal = {{{}}}}}\n".format
    project.write("a.bib", entry("a", "Phys. Rev. D") + entry("b", "Phys. Rev. D"))
    project.write("b.bib", entry("c", "Phys.Rev.D"))
    project.write("large.bib", "@misc{d,}\n" * 5)
    status, screen, _ = project.run("--format", "--repair", "a.bib", "b.bib", "large.bib")
    assert (status, screen.count("ERROR - With 'large.bib'")) == (2, 1)
    assert "{Phys. Rev. D}" in project.read("b.bib")


def test_only_the_named_repair_is_made(project):
    project.write("a.bib", "@misc{a, note = {R&D &amp; more}}")
    assert project.run("--format", "--repair", "--only-rule=html-entity", "a.bib").status == 0
    assert r"{R&D \& more}" in project.read("a.bib")


def test_a_percent_sign_in_a_key_starts_no_comment(project):
    project.write("a.bib", "@misc{a%b,\n% Ask Bo\ntitle={T}}")
    assert project.run("--format", "a.bib").status == 0
    assert project.read("a.bib") == "@misc{a%b,\n  % Ask Bo\n  title = {T},\n}\n"


def test_the_diff_of_a_wide_encoding_is_readable(project):
    project.write("a.bib", "@misc{a, title={é}}", "utf-16")
    assert "+  title = {é}," in project.run("--format", "--diff", "a.bib").screen


def test_a_file_whose_bytes_would_not_come_back_stays(project):
    data = b"@misc{a, title={\x87\x90}}"  # CP932 has a second code for this sign.
    Path("a.bib").write_bytes(data)
    status, screen, _ = project.run("--format", "--input-encoding=cp932", "a.bib")
    assert (status, Path("a.bib").read_bytes()) == (2, data)
    assert "not all valid CP932" in screen


def test_a_key_cannot_get_two_new_ones(project):
    outcome = project.run("--format", "--rename-key=one=a", "--rename-key=one=b", "refs.bib")
    assert "--rename-key has two new keys for 'one'" in outcome.screen


def test_a_folder_without_a_database_is_mentioned(project):
    Path("empty").mkdir()
    status, screen, _ = project.run("--format", "empty")
    assert (status, screen) == (0, "INFO - There is no .bib file in the folder 'empty'\n")
