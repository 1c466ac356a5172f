"""Reads a command line by the rules of Perl's Getopt::Long, as biber does.

`argparse` cannot be taught them: `--name`, `-name` and `+name` are the same, single letters do not
bundle, and a required value is the next word even if that starts with a dash.
"""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from biberstream.cli.spellings import Spellings
from biberstream.stream.settings.option_row import Option, Takes
from biberstream.stream.settings.options import Options
from biberstream.usage import UsageError, dashed

_OPTION = re.compile(r"(?:--|-|\+)(.[^=]*)(?:=(.*))?", re.DOTALL)
_FORCE_UTF8 = {"u": "input_encoding", "U": "output_encoding"}


class Arguments(NamedTuple):
    options: Options
    files: tuple[str, ...]


def parse_arguments(argv: Sequence[str]) -> Arguments:
    """Raises UsageError."""
    spellings = Spellings()
    words = deque(argv)
    files: list[str] = []
    values: dict[str, object] = {}
    forced: dict[str, object] = {}
    while words:
        word = words.popleft()
        if word == "--":
            files.extend(words)
            break
        if not (match := _OPTION.fullmatch(word)):
            files.append(word)
            continue
        name, attached = match.groups()
        if name in _FORCE_UTF8 and attached is None:
            forced[_FORCE_UTF8[name]] = "UTF-8"
            continue
        row = spellings.find(name, word[: match.end(1)])
        for option, text in _settings(row, attached, words):
            _store(values, option, text)
    return Arguments(Options(**values | forced), tuple(files))


def _settings(
    row: Option[Any], attached: str | None, words: deque[str]
) -> Iterator[tuple[Option[Any], str]]:
    """What one option on the command line sets. It takes its value from `words` if need be."""
    if row is Options.collate and (attached or (words and re.match(r"\w+\s*=", words[0]))):
        # A switch in older releases, and an abbreviation in today's.
        row = Options.collate_options
    if row is Options.graph and attached:
        yield Options.dot_include, attached
        attached = None
    yield row, _value(row, attached, words)


def _value(row: Option[Any], attached: str | None, words: deque[str]) -> str:
    following = words[0] if words and attached is None else None
    match row.takes:
        case Takes.NOTHING if attached is not None:
            raise UsageError(f"Option {dashed(row.name)} takes no value")
        case Takes.VALUE if not attached and following is None:
            raise UsageError(f"Option {dashed(row.name)} needs a value")
        case Takes.VALUE if following is not None:
            return words.popleft()
        case Takes.OPTIONAL_WORD if following is not None and not _OPTION.match(following):
            return words.popleft()
        case Takes.OPTIONAL_NUMBER if following and re.fullmatch("[-+]?[0-9]+", following):
            return words.popleft()
    return attached or row.bare


def _store(values: dict[str, object], row: Option[Any], text: str) -> None:
    try:
        value = row.read(text)
    except ValueError as error:
        raise UsageError(f"Invalid value '{text}' for {dashed(row.name)}: {error}") from None
    values[row.name] = row.repeated(values[row.name], value) if row.name in values else value
