"""The console of Windows, its Ctrl-C, and its locks on open files."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.windows

STATUS_CONTROL_C_EXIT = 0xC000013A
# Runs a command in this console. A line of input names a key to press. Prints the screen.
TERMINAL = r"""
import ctypes, msvcrt, os, signal, subprocess, sys

kernel = ctypes.windll.kernel32
kernel.SetConsoleCtrlHandler(None, False)  # The tests may have been started with Ctrl-C ignored.
signal.signal(signal.SIGINT, lambda *_: None)
with open("CONOUT$", "wb", buffering=0) as console:
    command = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=console)
    if key := sys.stdin.readline().strip():
        kernel.GenerateConsoleCtrlEvent(getattr(signal, key), 0)
    status = command.wait(50)
    screen, length = ctypes.create_unicode_buffer(8000), ctypes.c_ulong()
    handle = ctypes.c_void_p(msvcrt.get_osfhandle(console.fileno()))
    kernel.ReadConsoleOutputCharacterW(handle, screen, 7999, 0, ctypes.byref(length))
sys.stdout.buffer.write(f"{status} {screen.value}".encode())
"""


def in_a_console(*command):
    return subprocess.Popen(
        [sys.executable, "-c", TERMINAL, *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        creationflags=subprocess.CREATE_NO_WINDOW,
    )


def finish(terminal, key=""):
    status, _, screen = terminal.communicate(f"{key}\n".encode(), 60)[0].decode().partition(" ")
    assert status.isdigit(), screen
    return int(status), screen


def test_the_console_shows_any_script(demo):
    demo.name_source("Müßig→Жук.bib")
    status, screen = finish(in_a_console(demo.command, "demo"))
    assert status == 2
    assert "ERROR - Cannot find 'Müßig→Жук.bib'!" in screen


def test_ctrl_c_ends_a_stalled_run_and_keeps_the_last_output(demo, monkeypatch):
    last = demo.bbl()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as silent_server:
        silent_server.settimeout(60)
        demo.name_source(f"http://127.0.0.1:{silent_server.getsockname()[1]}/a.bib")
        with in_a_console(demo.command, "demo") as terminal, silent_server.accept()[0]:
            status, screen = finish(terminal, "CTRL_C_EVENT")
    assert status == STATUS_CONTROL_C_EXIT
    assert "ERROR - Interrupted by SIGINT" in screen
    assert Path("demo.bbl").read_bytes() == last


def test_a_closed_pipe_is_quiet(demo):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([demo.command, "demo"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, b"")
    assert Path("demo.bbl").exists()


@pytest.mark.parametrize(
    ("held", "arguments"), [("demo.bbl", ["demo"]), ("demo.bib", ["--format", "demo.bib"])]
)
def test_a_file_that_is_held_open_stays_whole(demo, held, arguments):
    content = b"@misc{k,title={T}}"
    Path(held).write_bytes(content)
    with open(held, "rb"):
        screen = demo.run(*arguments, status=2)
    assert f"Cannot write '{held}'" in screen
    assert Path(held).read_bytes() == content
    assert not list(Path().glob(".biberstream*"))
    demo.run(*arguments)
    assert Path(held).read_bytes() != content
