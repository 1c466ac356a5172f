import re

from biberstream.cli.help import help_text
from biberstream.stream.settings.options import Options


def test_help_lists_each_option_once_and_fits_a_terminal():
    text = help_text("all")
    listed = re.findall(r"^[ +] --([\w-]+)", text, re.MULTILINE)
    public = [name for name, row in Options.table.items() if row.origin != "internal"]
    assert [name.replace("-", "_") for name in listed] == public
    assert max(map(len, text.splitlines())) <= 80
