import re
from pathlib import Path

from biberstream.cli.help import help_text, markdown_tables
from biberstream.stream.settings.options import Options

PAGE = Path(__file__).parents[2] / "docs/reference/options.md"


def test_the_reference_page_is_current():
    tables = PAGE.read_text("utf-8").partition("-->\n\n")[2]
    assert tables == markdown_tables(), "run scripts/options-page"


def test_help_lists_each_option_once_and_fits_a_terminal():
    text = help_text("all")
    listed = re.findall(r"^[ +] --([\w-]+)", text, re.MULTILINE)
    public = [name for name, row in Options.table.items() if row.origin != "internal"]
    assert [name.replace("-", "_") for name in listed] == public
    assert max(map(len, text.splitlines())) <= 80
