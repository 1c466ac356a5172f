"""What the command does to write a database: from databases, or from what a document cites."""

from collections.abc import Sequence
from copy import copy

from biberstream.modes.writing import write_output
from biberstream.pipelines import tool_stages
from biberstream.stream.diagnostics import BiberstreamError, Reporter
from biberstream.stream.plan import Citation, Citations, SectionPlan
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.settings.sections import main_list
from biberstream.stream.sources import SourceSpec
from biberstream.targets import replaced_input, tool_output_path

_SECTION = 99999
"""The number that biber's messages give to the one section of a database."""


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
    section = settings.sections[0]._replace(number=_SECTION, sources=sources)
    return settings._replace(sections=(section,))


def for_bibtex_output(settings: Settings) -> Settings:
    """Merge the sections of a document into one, which lists the parents of all that it cites."""
    keys: dict[str, Citation] = {}
    everything = None
    for section in settings.sections:
        citations = section.citations
        everything = everything or (citations.everything and Citation())
        for cited, citation in citations.keys.items():
            # A set that the document defines is no part of a database, but its members are.
            for key in citations.sets.get(cited, (cited,)):
                keys.setdefault(key, Citation(nocite=citation.nocite))
    plan = main_list(settings.style.everywhere["sortingtemplatename"], settings.dialect)
    # A database holds Gregorian dates, however the document prints them.
    style = copy(settings.style)
    style.everywhere = {**style.everywhere, "julian": False}
    return settings._replace(
        style=style,
        options=settings.options.replace(mincrossrefs=1, minxrefs=1),
        sections=(SectionPlan(_SECTION, Citations(keys, everything), settings.sources, (plan,)),),
    )
