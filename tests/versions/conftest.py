import pytest


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("LC_COLLATE", "LANG", "LC_ALL"):
        monkeypatch.delenv(variable, raising=False)
