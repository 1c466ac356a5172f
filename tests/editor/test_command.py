import json
import subprocess
import sys

import pytest

WITHOUT_PYGLS = """\
import sys
sys.modules["pygls"] = None
sys.prefix = sys.argv.pop()
from biberstream.__main__ import main
main()
"""

WITH_A_SLOW_OUTLINE = """\
import sys, threading, time
from biberstream.cli.command import run
from biberstream.editor import navigation
navigation.outline = lambda context, params: time.sleep(3)
print(run(["--server"]), threading.active_count(), file=sys.stderr)
"""


def python(*arguments, input=""):
    command = [sys.executable, *arguments]
    return subprocess.run(command, input=input, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [
        ("refs.bib", "--server takes no file"),
        ("--check", "only one of --check and --server"),
        ("--write-baseline=known.json", "--write-baseline is not possible with --server"),
    ],
)
def test_what_belongs_to_a_run_is_refused(argument, complaint):
    result = python("-m", "biberstream", "--server", argument)
    assert (result.returncode, result.stdout) == (2, "")
    assert complaint in result.stderr


def test_without_pygls_it_says_how_to_add_that_to_this_installation(tmp_path):
    result = python("-c", WITHOUT_PYGLS, "--server", str(tmp_path))
    assert (result.returncode, result.stdout) == (2, "")
    assert sys.executable in result.stderr
    assert result.stderr.endswith(' "pygls>=3"\n')

    (tmp_path / "pipx_metadata.json").touch()
    result = python("-c", WITHOUT_PYGLS, "--server", str(tmp_path))
    assert result.stderr.endswith(f'pipx inject {tmp_path.name} "pygls>=3"\n')


def test_it_ends_when_the_editor_has_gone():
    result = python("-m", "biberstream", "--server")
    assert (result.returncode, result.stdout, result.stderr) == (1, "", "")


@pytest.mark.windows
def test_it_leaves_no_thread_at_work_when_it_ends():
    def message(method, params=None, **id):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **id})
        return f"Content-Length: {len(body)}\n\n{body}"  # A text pipe adds the CRs.

    document = {"uri": "untitled:a", "languageId": "bibtex", "version": 1, "text": "@misc{a,}"}
    session = [
        message("initialize", {"capabilities": {}}, id=1),
        message("textDocument/didOpen", {"textDocument": document}),
        message("textDocument/documentSymbol", {"textDocument": document}, id=2),
        *[message("$/setTrace", {"value": "off"})] * 3,
        message("shutdown", id=3),
        message("exit"),
    ]
    assert python("-c", WITH_A_SLOW_OUTLINE, input="".join(session)).stderr == "0 1\n"


def test_no_other_run_loads_it():
    result = python("-X", "importtime", "-m", "biberstream", "--check", "-", input="@misc{a,}")
    assert "biberstream.tools.check" in result.stderr
    assert "editor" not in result.stderr
    assert "pygls" not in result.stderr
