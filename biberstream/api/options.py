"""Refuse the options that would have no effect on a flow, as the table of options declares."""

from collections.abc import Collection
from typing import Any

from biberstream.run.usage import alternatives
from biberstream.stream.settings.option_kinds import Option
from biberstream.stream.settings.options import MODES, Options

_PARTS = {"format": "tidy()", "check": "check()", "extract": "extract()"}
"""The part of a flow that does the work of each tool."""


def refuse_foreign(options: Options) -> None:
    """Raise `ValueError` for an option that no flow can use."""
    for row in _changed(options):
        if row.group is MODES or (row.instead and not row.flow):
            advice = row.instead or "its stages say what it does"
            raise ValueError(f"'{row.name}' is no option of a flow: {advice}")


def refuse_unused(options: Options, parts: Collection[str]) -> None:
    """Raise `ValueError` for an option that none of the stages and formats in `parts` reads."""
    for row in _changed(options):
        readers = _readers(row)
        if readers and not any(reader.removesuffix("()") in parts for reader in readers):
            wanted = (each if each.endswith("()") else f"{each} output" for each in readers)
            advice = row.instead or f"it needs {alternatives(wanted)}"
            raise ValueError(f"'{row.name}' would have no effect on this flow: {advice}")


def _readers(row: Option[Any]) -> list[str]:
    """Return the parts of which a flow needs one. There are none if every flow takes the option."""
    if row.flow:
        return row.flow.split()
    if "document" in row.modes or "tool" in row.modes:
        return []
    places = (place.partition(":") for place in row.modes)
    return [format or _PARTS[mode] for mode, _, format in places if format or mode in _PARTS]


def _changed(options: Options) -> list[Option[Any]]:
    return [row for name, row in Options.table.items() if getattr(options, name) != row.default]
