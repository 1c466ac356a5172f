"""`--tool`: write one database from others."""

from collections.abc import Sequence

from biberstream.run.outputs import Output
from biberstream.run.pipelines import tool_mode_stages
from biberstream.run.runner import produce
from biberstream.run.targets import tool_mode_format, tool_output_path
from biberstream.stages.select.namesakes import separating_namesakes
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.loop import run_in_thread
from biberstream.stream.settings import load_standalone
from biberstream.stream.settings.options import KEEPING, Options
from biberstream.tools.files import source_spec


async def run_tool_mode(names: Sequence[str], options: Options, report: Reporter) -> None:
    format = tool_mode_format(options)
    if format.is_flat:
        options = options.replace(output_resolve_xdata=True, output_resolve_crossrefs=True)
    settings = await run_in_thread(load_standalone, options, report, format.goal)
    settings = settings.with_sources(source_spec(name, options) for name in dict.fromkeys(names))
    options = settings.options
    path = tool_output_path(names[0], format, options)
    output = Output(path, format).guarded(settings, scripted=False)
    if output.replaces_source and not options.output_file:
        message = f"The output would replace the input '{path}'; name it with --output-file"
        raise BiberstreamError("overwrite", message)
    rows = (name for name in options.given if Options.table[name].group is KEEPING)
    asked = {name: value for name in rows if (value := getattr(options, name))}
    changes = []
    # The classic format drops fields itself, by the names that it gives them.
    if asked or (options.drop and format.name != "classic"):
        from biberstream.tools.format.stage import library_stage

        changes = [library_stage("library", drop=options.drop, **asked)]
    stages = separating_namesakes(tool_mode_stages(format, *changes))
    await produce(stages, [output], settings, report, schemas=True)
