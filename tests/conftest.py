import ctypes
import shutil
import sys

import pytest

IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def pytest_runtest_setup(item):
    """Skip a test whose markers ask for what this system lacks."""
    if item.get_closest_marker("posix") and sys.platform == "win32":
        pytest.skip("needs a POSIX system")
    if item.get_closest_marker("windows") and sys.platform != "win32":
        pytest.skip("needs Windows")
    if IS_WINE and _runs_on_trio(item):
        pytest.skip("trio cannot start on Wine's sockets")
    for marker in item.iter_markers("needs"):
        for program in marker.args:
            if not shutil.which(program):
                pytest.skip(f"needs {program}")


def _runs_on_trio(item):
    parameters = item.callspec.id.split("-") if hasattr(item, "callspec") else ()
    return "trio" in parameters or item.get_closest_marker("trio")


@pytest.fixture(autouse=True)
def _private_home(tmp_path, monkeypatch):
    """Keep the developer's own biber.conf and download cache out of every test."""
    # The last is how platformdirs is told of another cache folder on Windows.
    for name in ("HOME", "USERPROFILE", "APPDATA", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    for name in ("XDG_CONFIG_HOME", "XDG_CACHE_HOME", "BIBINPUTS"):
        monkeypatch.delenv(name, raising=False)
