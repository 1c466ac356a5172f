import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", ["formats", "options", "rules"])
def test_the_page_is_current(name):
    command = [sys.executable, "-X", "utf8", ROOT / "scripts" / f"{name}-tables.py"]
    tables = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    page = (ROOT / f"docs/reference/{name}.md").read_text("utf-8")
    assert page.partition("-->\n\n")[2] == tables, "run scripts/reference-pages"
