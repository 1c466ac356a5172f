"""`--validate-config`, `--validate-control` and `--convert-control`, which precede the run."""

from biberstream.control import find_control
from biberstream.stream.diagnostics import BiberstreamError, Reporter
from biberstream.stream.settings.config import read_config, read_file
from biberstream.stream.settings.options import Options
from biberstream.stream.xml import Element, parse_xml


def inspect_settings(control: str | None, options: Options, report: Reporter) -> bool:
    """Do what the options ask, and say whether all that was validated is valid."""
    if not (options.validate_config or options.validate_control or options.convert_control):
        return True
    from biberstream.stream.settings.schemas import (
        convert_control,
        validate_config,
        validate_control,
    )

    valid = True
    if options.validate_config and options.configfile:
        valid = validate_config(read_config(options.configfile), report)
    if control and (found := _read_control(control, options)):
        path, root = found
        if options.validate_control:
            valid &= validate_control(root, report)
        if options.convert_control:
            convert_control(root, path, report)
    return valid


def _read_control(name: str, options: Options) -> tuple[str, Element] | None:
    """A missing or malformed file is left to the run, which says so in the words latexmk knows."""
    path = find_control(name, options)
    try:
        return (path, parse_xml(read_file(path), path)) if path else None
    except BiberstreamError:
        return None
