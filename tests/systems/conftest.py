"""What differs between operating systems. These tests run the installed command, with no TeX."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

DEMO = Path(__file__).parents[2] / "demo"


class Demo:
    """The working directory, holding `demo.bcf` and `demo.bib`."""

    command = shutil.which("biberstream", path=sysconfig.get_path("scripts"))

    def run(self, *arguments, program=None, status=0):
        done = subprocess.run([program or self.command, *arguments], capture_output=True)
        assert done.returncode == status, done
        return (done.stdout + done.stderr).decode()

    def bbl(self, *options):
        self.screen = self.run(*options, "demo")
        return Path("demo.bbl").read_bytes()

    def name_source(self, name):
        control = (DEMO / "demo.bcf").read_bytes()
        renamed = control.replace(b' glob="false">demo.bib<', f">{name}<".encode())
        Path("demo.bcf").write_bytes(renamed)

    def move_source(self, name):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        return Path("demo.bib").replace(name).absolute()

    def set_path(self, *folders):
        os.environ["PATH"] = os.pathsep.join(map(str, folders))


@pytest.fixture
def demo(tmp_path, monkeypatch):
    shutil.copytree(DEMO, tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    monkeypatch.delenv("PYTHONUTF8", raising=False)
    return Demo()
