"""`--extract`: the records that a document needs, as they were before its source maps."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from biberstream.outputs import Output
from biberstream.pipelines import tool_mode_stages
from biberstream.run import Mode, control_name, document_settings, produce
from biberstream.sinks.shared.export import report_key_clash
from biberstream.stages.describe import describe
from biberstream.stages.fetch import fetch
from biberstream.stages.gather import gather
from biberstream.stages.map import map_fields
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.resolve import resolve
from biberstream.stages.select import select
from biberstream.stages.validate import validate_if_asked
from biberstream.stream.base.diagnostics import Diagnostic, Reporter
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.engine import running
from biberstream.stream.loop import aside, give_way
from biberstream.stream.model.records import Record
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Goal, Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run, Stage
from biberstream.stream.text.encoding import Encoder
from biberstream.tailoring import for_classic, for_section
from biberstream.targets import document_output_path, refuse_to_overwrite, tool_mode_format
from biberstream.tools.auxiliary import (
    BIBLATEX_ONLY,
    find_aux,
    ignore_case_of_keys,
    is_bibtex_document,
    load_aux,
)
from biberstream.tools.extract.comparison import compare_bibliographies, dropping
from biberstream.tools.extract.pruning import Pruner
from biberstream.tools.extract.spelling import Converter, Repairs, Speller
from biberstream.tools.trace import Archive, by_section, replay, traced

_LINKS = frozenset({"crossref", "xref", "xdata", "related"})
_IN_MEMORY = "(extract)"


def _stages(options: Options) -> list[Stage]:
    return [
        fetch(),
        parse(),
        ignore_case_of_keys(),
        # Nothing needs an entry that only a dropped field links to.
        dropping((_LINKS & options.drop).__contains__),
        repair_if_asked(),
        map_fields(),
        select(),
        resolve(),
        validate_if_asked(),
        describe(),
        gather(),
    ]


async def run_extract(files: Sequence[str], options: Options, report: Reporter) -> None:
    control = control_name(files[0].removesuffix(".aux"))
    settings = await aside(_settings, files[0], control, options, report)
    if is_bibtex_document(settings):
        report = Reporter(report.add, disabled=BIBLATEX_ONLY)
    format = tool_mode_format(options)
    target = document_output_path(control, format, settings.options)
    refuse_to_overwrite(target, settings)
    async with running(traced(_stages(options)), settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        content = encode(await aside(write, lists, run), run)
    await give_way()
    source = SourceSpec(Path(target).name, "bibtex", data=content)
    if format.is_flat:
        await _convert(source, Output(target, format), options, _relaying(lists, report))
        return
    write_atomically(target, [content])
    report.info("output-written", f"Output to {target}")
    # Only biblatex's bibliography can be tried here, and a classic extract is not meant for that.
    if lists and not (settings.options.classic or is_bibtex_document(settings)):
        await compare_bibliographies(source, lists[0].section.databases, settings, report)


async def _convert(extract: SourceSpec, output: Output, options: Options, report: Reporter) -> None:
    """Write the extract as tool mode would, and so without the source maps of the style."""
    options = options.replace(output_resolve_xdata=True, output_resolve_crossrefs=True)
    settings = await aside(load_standalone, options, report, Goal.DATABASE)
    settings = settings.with_sources(
        [extract._replace(name=_IN_MEMORY, encoding=options.output_encoding)]
    )
    await produce(tool_mode_stages(output.format), [output], settings, report)


def _relaying(lists: Sequence[DataList], report: Reporter) -> Reporter:
    """Of a second reading, pass on only what is new, and place it in the user's own files."""
    entries = {entry.key: entry for data_list in lists for entry in data_list.entries}
    told = {(diagnostic.rule, diagnostic.key) for diagnostic in report.diagnostics}

    def relay(diagnostic: Diagnostic) -> None:
        if not diagnostic.location or diagnostic.location.file != _IN_MEMORY:
            report.add(diagnostic)
        elif (diagnostic.rule, diagnostic.key) not in told:
            entry = entries.get(diagnostic.key or "")
            report.add(diagnostic._replace(location=entry.locate() if entry else None))

    return Reporter(relay)


def _settings(name: str, control: str, options: Options, report: Reporter) -> Settings:
    if aux := find_aux(name, options):
        settings = load_aux(aux, options, report)
    else:
        settings = document_settings(control, options, report, owns_output=False)
    settings = for_section(settings)._replace(goal=Goal.EXTRACT)
    return for_classic(settings) if settings.options.classic else settings


def write(lists: Sequence[DataList], run: Run) -> str:
    """Give the extract of a traced run, and report what is left out of it."""
    if run.settings.options.classic:
        from biberstream.sinks.bibtex import classic

        return classic.write(lists, run)
    archive = Archive(lists, run.settings)
    needed = _needed_records(lists, archive)
    if any(source_map.sources for source_map in run.settings.maps):
        _warn_of_lost_maps(needed, archive, run.report)
    pruner, repairs = Pruner(archive, run), Repairs(archive, run.settings)
    speller = Speller(archive, repairs, run.settings)
    converter = Converter(archive, pruner, run)

    def texts() -> Iterator[tuple[str, str, Record]]:
        for record, sections in needed.items():
            draft, written = archive.before_maps(record, sections[0]), record.written()
            if draft and written:
                repairs.keep_to_certain(draft)
                pruner.prune(draft, sections)
                yield draft.key, speller.entry(draft, written), record
            elif draft:
                yield from ((*entry, record) for entry in converter.entries(draft, sections[0]))

    entries = _one_for_each_key(texts(), run.report)
    message = f"Extracted {len(entries)} {'entry' if len(entries) == 1 else 'entries'}"
    if others := len(archive.homes) - len(needed):
        message += f"; left out {others} that nothing needs"
    run.report.info("extracted", message)
    pruner.report()
    preambles = [text for first, *_ in by_section(lists) for text in first.section.preambles]
    head = "".join(f"@preamble{{{{{text}}}}}\n" for text in preambles)
    return "\n".join(filter(None, (head, speller.definitions(), *entries)))


def _one_for_each_key(texts: Iterable[tuple[str, str, Record]], report: Reporter) -> list[str]:
    first: dict[str, tuple[str, Record]] = {}
    for key, text, record in texts:
        kept_text, kept_record = first.setdefault(key, (text, record))
        if kept_text != text:
            report_key_clash(key, kept_record.locate(), record.locate(), report)
    return [text for text, _ in first.values()]


def encode(text: str, run: Run) -> bytes:
    """Encode an extract as the document expects its sources to be."""
    if run.settings.options.classic:
        return text.encode()
    encoder = Encoder(run.settings.options.input_encoding, Reporter())
    if encoder.holds(text):
        return encoder.to_bytes(text)
    message = (
        f"The extract has characters that '{encoder.name}' lacks, so it is written in UTF-8; "
        r"add it with \addbibresource[bibencoding=utf8]"
    )
    run.report.warn("output-encoding", message)
    return text.encode()


def _needed_records(lists: Sequence[DataList], archive: Archive) -> dict[Record, list[Section]]:
    """Give them in the order of the sources, on which `\\nocite{*}` depends."""
    users = defaultdict(list)
    for data_list, *_ in by_section(lists):
        for record in set(_records_of(data_list, archive)):
            users[record].append(data_list.section)
    return {record: users[record] for record in archive.homes if record in users}


def _records_of(data_list: DataList, archive: Archive) -> Iterator[Record]:
    # An entry that a map created has the record that it was created from.
    yield from (entry.record for entry in data_list.entries if entry.record)
    # A cited entry that a map discards must be discarded again, or it would count as missing.
    section = data_list.section
    made = {entry.key for entry in data_list.entries}
    cited = {section.aliases.get(key, key) for key in section.plan.citations.keys}
    if lost := cited - made - {*section.missing}:
        for record in filter(None, map(archive.index(section).get, lost)):
            draft = archive.before_maps(record, section)
            if draft and not archive.map(draft, section).drafts:
                yield record


def _warn_of_lost_maps(
    needed: Mapping[Record, Sequence[Section]], archive: Archive, report: Reporter
) -> None:
    """A map that is tied to a source by name will not run on the extract."""
    warned = set()
    for record, sections in needed.items():
        database = archive.homes[record]
        if not record.written():
            continue
        histories = (h for s in sections for h in replay(record, database.edits, s).values())
        for agent in (agent for history in histories for agent in history.agents()):
            if agent.map and agent.map.sources and agent.map.steps[0].at not in warned:
                warned.add(agent.map.steps[0].at)
                message = (
                    f"A source map for '{database.path}' alone changes entry '{record.key}'; "
                    r"it will not run on the extract unless its \perdatasource names that too"
                )
                report.warn("extract-source-map", message, agent.at, record.key)


MODE = Mode(
    run_extract,
    lambda format: format.is_flat,
    writes_log=False,
    refuses=("output_align", "output_fieldcase", "output_indent"),
)
