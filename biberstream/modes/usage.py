"""Mistakes in the options that show before a run begins."""

from collections.abc import Collection

from biberstream.stream.settings.options import Options

_GROUPS = {"input_format": "biberstream.parsers", "output_format": "biberstream.sinks"}


class UsageError(Exception):
    """A command line that makes no sense."""


def dashed(name: str) -> str:
    """A name as the documentation writes it: `-q`, `--output-file`."""
    return ("-" if len(name) == 1 else "--") + name.replace("_", "-")


def check_formats(options: Options) -> None:
    """Raises UsageError for a format that is neither built in nor installed."""
    for option in (Options.input_format, Options.output_format):
        chosen, built_in = getattr(options, option.name), option.built_in
        if chosen and chosen not in built_in and chosen not in (added := _added(option.name)):
            known = ", ".join((*built_in, *sorted(added)))
            problem = f"Invalid value '{chosen}' for {dashed(option.name)}"
            raise UsageError(f"{problem}: expected one of {known}")


def _added(option: str) -> Collection[str]:
    from importlib.metadata import entry_points

    return entry_points(group=_GROUPS[option]).names
