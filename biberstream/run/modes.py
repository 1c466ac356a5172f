"""Start the kind of run that the options ask for."""

from collections.abc import Sequence
from importlib import import_module

from biberstream.run.runner import control_name, inspect_settings
from biberstream.run.targets import with_format_of_file
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.settings.options import Options

_RUNNERS = {
    "document": "biberstream.run.runner:run_document",
    "lookup": "biberstream.tools.lookup.citing:run_with_lookup",
    "tool": "biberstream.tools.tool_mode:run_tool_mode",
    "check": "biberstream.tools.check:run_check",
    "format": "biberstream.tools.format:run_format",
    "explain": "biberstream.tools.explain:run_explain",
    "extract": "biberstream.tools.extract:run_extract",
    "merge_driver": "biberstream.tools.merge_driver:run_merge_driver",
    "add": "biberstream.tools.lookup.adding:run_add",
}
"""The function for each mode, imported on first use. `lookup` is a document's run with look-ups."""


async def execute(files: Sequence[str], options: Options, report: Reporter) -> None:
    """Do what the command does, once the options are `configured` and there is a log."""
    if options.disable_rule:
        from biberstream.stream.base.rules import report_unknown_rules

        report_unknown_rules(options.disable_rule, report)
    options = with_format_of_file(options)
    control = control_name(files[0]) if options.mode in ("document", "explain", "extract") else None
    if inspect_settings(control, options, report) or options.nodieonerror:
        module, _, name = _RUNNERS["lookup" if options.lookup else options.mode].partition(":")
        await getattr(import_module(module), name)(files, options, report)
