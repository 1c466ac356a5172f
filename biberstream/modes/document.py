"""What the command does for a document."""

from biberstream.control import read_control
from biberstream.modes.writing import write_output
from biberstream.pipelines import bibtex_stages, document_stages
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.settings.options import Options
from biberstream.targets import output_path, refuse_to_overwrite, replaced_input


async def run_document(control: str, options: Options, report: Reporter) -> None:
    settings = read_control(control, options, report)
    options = settings.options
    output_format = options.output_format or "bbl"
    target = output_path(control, options)
    if output_format == "bibtex":
        stages, in_place = bibtex_stages(options), bool(replaced_input(target, settings))
    else:
        stages, in_place = document_stages(), False
        if options.output_file:
            refuse_to_overwrite(target, settings)
    await write_output(stages, output_format, target, settings, report, in_place=in_place)
