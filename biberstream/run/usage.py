"""Refuse options that do not go together. The table of options says where each one counts."""

from collections.abc import Iterable
from typing import Any

from biberstream.run.targets import document_format, tool_mode_format, with_format_of_file
from biberstream.stream.formats import INPUT_FORMATS, OUTPUT_FORMATS
from biberstream.stream.settings.option_kinds import Option
from biberstream.stream.settings.options import TOOLS, Options


class UsageError(ValueError):
    """A command line that makes no sense."""


def dashed(name: str) -> str:
    """Return a name as the documentation writes it: `-q`, `--output-file`."""
    return ("-" if len(name) == 1 else "--") + name.replace("_", "-")


def alternatives(words: Iterable[str]) -> str:
    """Return `a, b or c`."""
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def where_it_counts(row: Option[Any]) -> str:
    """Return the modes of an option in words: `a document, --tool or --extract --classic`."""
    places = []
    for mode, _, format in (place.partition(":") for place in row.modes):
        flags = [] if mode == "document" else [dashed(mode)]
        if format not in ("", row.name):
            flags.append(dashed(format) if format in Options.table else f"--output-format={format}")
        places.append(" ".join(flags) or "a document")
    return alternatives(places)


def check_usage(options: Options) -> None:
    """Raise `UsageError` if the options do not go together."""
    wanted = [name for name in sorted(options.given) if getattr(options, name) is not False]
    if len(tools := [name for name in TOOLS if name in wanted]) > 1:
        raise UsageError(f"Choose only one of {' and '.join(map(dashed, tools))}")
    if options.isbn10 and options.isbn13:
        raise UsageError("Choose only one of --isbn10 and --isbn13")
    if options.output_format and options.mode in ("check", "format"):
        raise UsageError("Use --log-format, not --output-format, to choose the form of the report")
    if options.mode in ("format", "extract") and "lossless" in wanted:
        wanted.remove("lossless")  # These tools always are.
    for option, table in (("input_format", INPUT_FORMATS), ("output_format", OUTPUT_FORMATS)):
        if (chosen := getattr(options, option)) and chosen not in table:
            problem = f"Invalid value '{chosen}' for {dashed(option)}"
            raise UsageError(f"{problem}: expected one of {', '.join(table.names())}")
    for name in wanted:
        _check_option(Options.table[name], options)
    if options.output_file or options.output_format:
        _check_output_format(options)
    if options.mode == "tool" and options.target == "bibtex" and _format_name(options) != "classic":
        raise UsageError(
            "--tool writes biblatex's fields. For BibTeX, add --classic or use --format"
        )


def _check_option(row: Option[Any], options: Options) -> None:
    mode, name = options.mode, dashed(row.name)
    if mode in row.modes or row.counts_in(mode, format := _format_name(options)):
        return
    if mode == "document":
        raise UsageError(f"{name} needs {where_it_counts(row)}")
    if row.counts_in(mode):
        formats = (place.partition(":")[2] for place in row.modes if place.startswith(f"{mode}:"))
        raise UsageError(f"{name} is for {alternatives(formats)} output, not for {format}")
    raise UsageError(
        f"{name} is not possible with {dashed(mode)}. It works with {where_it_counts(row)}"
    )


def _format_name(options: Options) -> str:
    choose = document_format if options.mode == "document" else tool_mode_format
    return choose(with_format_of_file(options)).name


def _check_output_format(options: Options) -> None:
    name, mode = with_format_of_file(options).output_format, options.mode
    if name and not OUTPUT_FORMATS[name].suits(mode):
        of_file = f"{name}, the format of '{options.output_file}',"
        named = f"--output-format={name}" if options.output_format else of_file
        where = "without --tool" if mode == "document" else f"with {dashed(mode)}"
        raise UsageError(f"{named} is not possible {where}")
