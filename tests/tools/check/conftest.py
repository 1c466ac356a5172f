import pytest

import biberstream as bs


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Give the findings for the text of a database."""
    monkeypatch.chdir(tmp_path)

    def findings(text, name="refs.bib", **options):
        (tmp_path / name).write_text(text, "utf-8")
        result = bs.process_sync(name, check=True, noconf=True, **options)
        found = [d for d in result.diagnostics if d.level >= bs.Level.WARN]
        assert result.ok == (not found)
        return found

    return findings
