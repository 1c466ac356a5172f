"""Reads a command line by the rules of Perl's Getopt::Long, as biber does.

`argparse` cannot be taught them: `--name`, `-name` and `+name` are the same, single letters do not
bundle, and a required value is the next word even if that starts with a dash.
"""

import os
import re
from collections import deque
from collections.abc import Sequence
from functools import cache
from typing import Any

from biberstream.run.usage import UsageError, dashed
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.settings.option_kinds import Option
from biberstream.stream.settings.options import MODES, TOOLS, Options

_OPTION = lazy_pattern(r"(?:--|-|\+)(.[^=]*)(?:=(.*))?", re.DOTALL)
_FORCE_UTF8 = {"u": "input_encoding", "U": "output_encoding"}
_OF_LINTERS = {"select": "only_rule", "extend-select": "enable_rule", "ignore": "disable_rule"}


def parse_arguments(argv: Sequence[str]) -> tuple[Options, tuple[str, ...]]:
    """Return the options and the files. Raises UsageError."""
    words = deque(argv)
    files: list[str] = []
    values: dict[str, object] = {}
    forced: dict[str, object] = {}
    while words and (word := words.popleft()) != "--":
        match = word.startswith(("-", "+")) and _OPTION.fullmatch(word)
        # pre-commit puts files such as `+new.bib` after the user's own options, so a hook has no
        # place for `--`. No option has a dot in its name.
        if not match or ("." in word and os.path.isfile(word)):
            files.append(word)
            continue
        name, attached = match.groups()
        if name in _FORCE_UTF8 and attached is None:
            forced[_FORCE_UTF8[name]] = "UTF-8"
            continue
        row = _find(name, word[: match.end(1)])
        if row is Options.collate and (attached or (words and re.match(r"\w+\s*=", words[0]))):
            # A switch in older releases, and an abbreviation in today's.
            row = Options.collate_options
        if row is Options.graph and attached:
            _store(Options.dot_include, attached, values)
            attached = None
        _store(row, _value(row, attached, words), values)
    if "fix" in values and values.keys().isdisjoint(set(TOOLS) - {"tool"}):
        values["fixinits"] = values.pop("fix")  # In biber it is an abbreviation.
    return Options(**values | forced), (*files, *words)


def _value(row: Option[Any], attached: str | None, words: deque[str]) -> str:
    """Return the value of an option, which is taken from `words` if need be."""
    following = words[0] if words and attached is None else None
    # `--explain "$KEY" doc` with no key must not turn into a document's run.
    is_missing = following is None or (row.group is MODES and not following.strip())
    match row.takes:
        case "nothing" if attached is not None:
            raise UsageError(f"Option {dashed(row.name)} takes no value")
        case "value" if row.group is MODES and following in ("--help", "-h"):
            pass  # `--add --help` asks about the tool.
        case "value" if not attached and is_missing:
            raise UsageError(f"Option {dashed(row.name)} needs a value")
        case "value" if following is not None:
            return words.popleft()
        case "word" if following is not None and not _OPTION.match(following):
            return words.popleft()
        case "number" if following and re.fullmatch("[-+]?[0-9]+", following):
            return words.popleft()
    return attached or row.bare


def _store(row: Option[Any], text: str, values: dict[str, object]) -> None:
    try:
        row.store(row.read(text), values)
    except ValueError as error:
        shown = "" if row.is_secret else f" '{text}'"
        raise UsageError(f"Invalid value{shown} for {dashed(row.name)}: {error}") from None


@cache
def _spellings(*origins: str) -> dict[str, Option[Any]]:
    """Return the options by their names of some origins, with all hyphens or all underscores."""
    return {
        spelling: row
        for row in Options.table.values()
        for origin, names in ((row.origin, f"{row.name} {row.aliases}"), ("older", row.older))
        if names and origin in origins
        for spelling in f"{names.replace('_', '-')} {names.replace('-', '_')}".split()
    }


def _find(name: str, as_written: str) -> Option[Any]:
    """Return the option that a name, or the start of one, stands for."""
    known = _spellings("biber", "older", "added")
    if name in known:
        return known[name]
    # Today's names come first, so an older one never spoils an abbreviation that biber takes.
    for origin in ("biber", "older"):
        matches = {row.name for full, row in _spellings(origin).items() if full.startswith(name)}
        if len(matches) == 1:
            return Options.table[matches.pop()]
        if matches:
            choices = ", ".join(map(dashed, sorted(matches)))
            raise UsageError(f"Option {as_written} is ambiguous: {choices}")
    hint = _nearest(name, as_written, known)
    raise UsageError(f"Unknown option {as_written}" + (f"; did you mean {hint}?" if hint else ""))


def _nearest(name: str, as_written: str, known: dict[str, Option[Any]]) -> str | None:
    from difflib import get_close_matches

    if not as_written.startswith("--"):
        if name[0] in known and name[1:].isdigit():
            return f"-{name[0]} {name[1:]}"
        if len(name) <= 3 and all(letter in known or letter in "uU" for letter in name):
            return " ".join(f"-{letter}" for letter in name)
    name = _OF_LINTERS.get(name, name.lower())
    begun = [full for full in _spellings("added") if full.startswith(name)]
    matches = begun or get_close_matches(name, known, n=1)
    return dashed(known[matches[0]].name) if matches else None
