"""Print each group's options by mode, as lists in Markdown."""

import re
from itertools import groupby
from typing import Any

from biberstream.cli.help import PUBLIC, default_of, meaning, other_names, signature
from biberstream.stream.settings.option_kinds import Option
from biberstream.stream.settings.options import MODES


def tables() -> str:
    lines = []
    for group, rows in groupby(PUBLIC, key=lambda row: row.group):
        lines += [f"## {group.title}", ""]
        by_modes: dict[str, list[str]] = {}
        for row in rows:
            by_modes.setdefault(_modes(row), []).append(_item(row))
        for modes, items in by_modes.items():
            lines += [f"In {modes}:", "", *items, ""]
    return "\n".join(lines)


def _modes(row: Option[Any]) -> str:
    absent = [mode for mode in MODES.modes.split() if mode not in row.modes]
    is_short = len(absent) <= 3 and not any(":" in mode for mode in row.modes)
    named = absent if is_short else row.modes
    listed = ", ".join(f"*{each}*" for each in named).replace("_", "-")
    return "all modes" if not absent else f"all but {listed}" if is_short else listed


def _item(row: Option[Any]) -> str:
    names = ", ".join(f"`{name}`" for name in (signature(row), *other_names(row)))
    mark = {"added": "†", "older": "‡"}.get(row.origin, "")
    text = re.sub(r"(?<!\S)(--?[a-zA-Z][\w=-]*|@\w+)", r"`\1`", meaning(row))
    default = default_of(row)
    return f"- {names}{mark}: {text}" + (f" Default: `{default}`" if default else "")


if __name__ == "__main__":
    print(tables(), end="")
