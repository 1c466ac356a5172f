"""What the command does in tool mode: write one database from others."""

from collections.abc import Sequence

from biberstream.modes.writing import write_output
from biberstream.pipelines import tool_stages
from biberstream.stream.diagnostics import BiberstreamError, Reporter
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.database import DATABASE_SECTION
from biberstream.stream.settings.options import Options
from biberstream.stream.sources import SourceSpec
from biberstream.targets import replaced_input, tool_output_path


async def run_tool(inputs: Sequence[str], options: Options, report: Reporter) -> None:
    settings = tool_settings(inputs, options, report)
    options = settings.options
    target = tool_output_path(inputs[0], options)
    in_place = bool(replaced_input(target, settings))
    if in_place and not options.output_file:
        message = f"The output would replace the input '{target}'; name it with --output-file"
        raise BiberstreamError("overwrite", message)
    stages, output_format = tool_stages(options), options.output_format or "bibtex"
    await write_output(stages, output_format, target, settings, report, in_place=in_place)


def tool_settings(inputs: Sequence[str], options: Options, report: Reporter) -> Settings:
    settings = load_standalone(options.replace(tool=True), report)
    sources = tuple(SourceSpec(name, options.input_format) for name in dict.fromkeys(inputs))
    section = settings.sections[0]._replace(number=DATABASE_SECTION, sources=sources)
    return settings._replace(sections=(section,))
