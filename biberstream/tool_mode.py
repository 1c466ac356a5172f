"""What the command does to write a database: from databases, or from what a document cites."""

import os
import re
from collections.abc import Sequence
from copy import copy
from functools import partial
from pathlib import Path, PurePosixPath

from biberstream.engine import running
from biberstream.schemas import attend_to_schemas
from biberstream.sinks import EXTENSIONS, find_sink
from biberstream.stages.describe import describe
from biberstream.stages.encode import encode
from biberstream.stages.fetch import fetch
from biberstream.stages.gather import gather
from biberstream.stages.map import map_fields
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.reread import reread
from biberstream.stages.resolve import resolve
from biberstream.stages.resolve.for_tool import extract_rules, tool_rules
from biberstream.stages.select import select
from biberstream.stages.sort import sort
from biberstream.stages.validate import validate
from biberstream.stream.diagnostics import BiberstreamError, Level, Reporter
from biberstream.stream.files import find_file, write_atomically
from biberstream.stream.plan import Citation, Citations, SectionPlan
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.settings.sections import main_list
from biberstream.stream.sources import SourceSpec
from biberstream.stream.stage import Stage

_SECTION = 99999
"""The number that biber's messages give to the one section of a database."""
_URL = re.compile(r"(?:http|ftp)s?://[^/?#]*(?P<path>[^?#]*)")


def tool_stages(options: Options) -> list[Stage]:
    return [*_start(), reread(), select(), resolve(tool_rules(options)), *_end(options)]


def bibtex_stages(options: Options) -> list[Stage]:
    """The stages for a document, under the settings that `for_bibtex_output` gives."""
    rules = extract_rules(options)
    return [*_start(), select(), resolve(rules), describe(), *_end(options)]


def _start() -> list[Stage]:
    return [fetch(), parse(), repair_if_asked(), map_fields()]


def _end(options: Options) -> list[Stage]:
    checked = [*[validate()] * options.validate_datamodel, gather()]
    if options.output_format == "biblatexml":
        # biber writes biblatexml in the order of the sources, whatever the sorting template.
        return [*checked, encode()]
    return [*checked, sort(), encode()]


async def run_tool(inputs: Sequence[str], options: Options, report: Reporter) -> None:
    settings = tool_settings(inputs, options, report)
    options = settings.options
    sink = find_sink(options.output_format or "bibtex")
    target = tool_output_path(inputs[0], options)
    in_place = replaces_a_source(target, settings)
    if in_place and not options.output_file:
        message = f"The output would replace the input '{target}'; name it with --output-file"
        raise BiberstreamError("overwrite", message)
    if in_place:
        settings = settings._replace(options=options.replace(lossless=True))
    async with running(tool_stages(options), settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        if in_place and report.at_level(Level.ERROR):
            message = f"'{target}' is left as it is: what could not be read would be lost"
            raise BiberstreamError("overwrite", message)
        report.info("progress", f"Writing '{target}' with encoding '{options.output_encoding}'")
        content = list(sink(lists, run))
        write_atomically(target, content)
        report.info("progress", f"Output to {target}")
        attend_to_schemas(target, content, lists, run)


def tool_settings(inputs: Sequence[str], options: Options, report: Reporter) -> Settings:
    settings = load_standalone(options.replace(tool=True), report)
    sources = tuple(SourceSpec(name, options.input_format) for name in dict.fromkeys(inputs))
    section = settings.sections[0]._replace(number=_SECTION, sources=sources)
    return settings._replace(sections=(section,))


def tool_output_path(first_input: str, options: Options) -> str:
    """`refs.bib` and `refs` give `refs_bibertool.bib`. That of a URL is in the working folder."""
    if url := _URL.match(first_input):
        first_input = PurePosixPath(url["path"]).name or "remote"
    stem, _ = os.path.splitext(first_input)  # noqa: PTH122 - Path would rewrite the user's spelling
    output_format = options.output_format or "bibtex"
    extension = EXTENSIONS.get(output_format, f".{output_format}")
    path = options.output_file or f"{stem}_bibertool{extension}"
    if options.output_directory and path != "-":
        return str(Path(options.output_directory, Path(path).name))
    return path


def replaces_a_source(target: str, settings: Settings) -> bool:
    """If so, the output must be lossless: nothing that it lost could be had again."""
    if not Path(target).is_file():
        return False
    options = settings.options
    find = partial(
        find_file,
        input_directory=options.input_directory,
        output_directory=options.output_directory,
        beside=settings.control_path,
    )
    names = (name for spec in settings.sources for name in _file_names(spec, options))
    return any(Path(path).samefile(target) for path in map(find, names) if path)


def _file_names(spec: SourceSpec, options: Options) -> Sequence[str]:
    if _URL.match(spec.name):
        return ()
    if options.glob_datasources if spec.glob is None else spec.glob:
        from biberstream.stages.fetch.wildcards import expand

        return expand(spec.name)
    return (spec.name,)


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
