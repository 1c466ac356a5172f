"""`--extract`: the records that a document needs, as they were before its source maps."""

import os
from collections.abc import Mapping, Sequence

from biberstream.run.outputs import Output
from biberstream.run.pipelines import tool_mode_stages
from biberstream.run.runner import control_name, keeps_last_output, produce
from biberstream.run.targets import document_output_path, refuse_to_overwrite, tool_mode_format
from biberstream.sinks.shared.cited_keys import cited_as
from biberstream.sinks.shared.export import report_key_clash
from biberstream.sinks.shared.privacy import hide_passwords
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Reporter
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.loop import checkpoint, run_in_thread
from biberstream.stream.model.plan import Citation, Citations
from biberstream.stream.model.records import Record
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Goal, Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run
from biberstream.stream.text.encoding import Encoder
from biberstream.tools import documents
from biberstream.tools.extract.comparison import compare_bibliographies
from biberstream.tools.extract.pruning import FieldFilter
from biberstream.tools.extract.spelling import RecordWriter
from biberstream.tools.trace import TracedSources, by_section, replay

_IN_MEMORY = "(extract)"


async def run_extract(files: Sequence[str], options: Options, report: Reporter) -> None:
    """Write one extract for all the documents, and name it after the first."""
    names = dict.fromkeys(files)
    loaded = [prepare(await run_in_thread(documents.load, n, options, report)) for n in names]
    settings = documents.joined(loaded)
    report = Reporter(report.add, settings.options.disable_rule)
    format = tool_mode_format(options)
    control = control_name(documents.stem_of(files[0]))
    target = document_output_path(control, format, settings.options)
    for document in loaded:
        refuse_to_overwrite(target, document)
    lists, run = await documents.select_entries(settings, report)
    content = encode(await run_in_thread(write, lists, run), run)
    await checkpoint()
    if keeps_last_output(target, lists, run):
        return
    if format.is_flat and not _is_classic(settings):
        await _convert(content, Output(target, format), lists, options, report)
        return
    write_atomically(target, [content])
    report.info("output-written", f"Output to {target}")
    # Only biblatex's bibliography can be tried here, and a classic extract is not meant for that.
    if lists and not (_is_classic(settings) or settings.runs_bibtex):
        source = SourceSpec(os.path.basename(target), "bibtex", data=content)
        for document in loaded:
            await compare_bibliographies(source, document, [] if loaded[1:] else lists, report)


async def _convert(
    extract: bytes, output: Output, lists: Sequence[DataList], options: Options, report: Reporter
) -> None:
    """Write the extract as tool mode would, and so without the source maps of the style."""
    entries = {entry.key: entry for data_list in lists for entry in data_list.entries}
    reported = {(diagnostic.rule, diagnostic.key) for diagnostic in report.diagnostics}

    def relay(diagnostic: Diagnostic) -> None:
        """Of this second reading, pass on only what is new, and place it in the user's files."""
        if not diagnostic.location or diagnostic.location.file != _IN_MEMORY:
            report.add(diagnostic)
        elif (diagnostic.rule, diagnostic.key) not in reported:
            entry = entries.get(diagnostic.key or "")
            report.add(diagnostic._replace(location=entry.locate() if entry else None))

    again = Reporter(relay)
    options = options.replace(output_resolve_xdata=True, output_resolve_crossrefs=True)
    settings = await run_in_thread(load_standalone, options, again, Goal.DATABASE)
    keys = {key: Citation() for each in lists for key in each.section.plan.citations.keys}
    plan = settings.sections[0]._replace(citations=Citations(keys, everything=Citation()))
    source = SourceSpec(_IN_MEMORY, "bibtex", options.output_encoding, data=extract)
    settings = settings._replace(sections=(plan,)).with_sources([source])
    await produce(tool_mode_stages(output.format), [output], settings, again)


def prepare(settings: Settings) -> Settings:
    """Return the settings for the section and the format that the options ask for."""
    if "section" in settings.options.given:
        wanted = settings.options.section
        citing = [s for s in settings.sections if s.citations.keys or s.citations.everything]
        settings = settings._replace(sections=tuple(s for s in citing if s.number == wanted))
        if not settings.sections:
            numbers = ", ".join(dict.fromkeys(str(plan.number) for plan in citing)) or "none"
            message = f"Section {wanted} cites nothing; the sections that do: {numbers}"
            raise BiberstreamError("bad-option", message)
    format = tool_mode_format(settings.options)
    return format.prepare(settings) if format.prepare else settings


def _is_classic(settings: Settings) -> bool:
    return tool_mode_format(settings.options).name == "classic"


def write(lists: Sequence[DataList], run: Run) -> str:
    """Return the extract of a traced run, and report what is left out of it."""
    if _is_classic(run.settings):
        from biberstream.sinks import classic

        return classic.write(lists, run)
    sources = TracedSources(lists, run.settings)
    needed = documents.needed_records(lists, sources)
    if any(source_map.sources for source_map in run.settings.maps):
        _warn_of_lost_maps(needed, sources, run.report)
    field_filter = FieldFilter(sources, run)
    writer = RecordWriter(sources, field_filter, run)
    keys = _keys_for_bibtex(lists, run.settings.options) if run.settings.runs_bibtex else None
    first: dict[str, tuple[str, Record]] = {}
    for record, sections in needed.items():
        for key, text in writer.entries(record, sections, keys):
            if first.setdefault(key, (text, record))[0] != text:
                report_key_clash(key, first[key][1].locate(), record.locate(), run.report)
    entries = [text for text, _ in first.values()]
    message = f"Extracted {len(entries)} {'entry' if len(entries) == 1 else 'entries'}"
    if others := len(sources.database_of) - len(needed):
        message += f"; left out {others} that nothing needs"
    run.report.info("extracted", message)
    field_filter.report()
    preambles = [text for first, *_ in by_section(lists) for text in first.section.preambles]
    head = "".join(f"@preamble{{{{{text}}}}}\n" for text in dict.fromkeys(preambles))
    return "\n".join(filter(None, (hide_passwords(head, run), writer.definitions(), *entries)))


def _keys_for_bibtex(lists: Sequence[DataList], options: Options) -> dict[str, list[str]]:
    """Return the keys under which each cited entry is to be written."""
    cited = cited_as(data_list.section for data_list in lists)
    if tool_mode_format(options).is_flat:
        return cited
    # To BibTeX, keys that differ only in case are one. The entry's own spelling stays.
    return {
        real: list({k.lower(): real if k.lower() == real.lower() else k for k in keys}.values())
        for real, keys in cited.items()
    }


def encode(text: str, run: Run) -> bytes:
    """Encode an extract as the document expects its sources to be."""
    if _is_classic(run.settings):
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


def _warn_of_lost_maps(
    needed: Mapping[Record, Sequence[Section]], sources: TracedSources, report: Reporter
) -> None:
    """A map that is tied to a source by name will not run on the extract."""
    warned = set()
    for record, sections in needed.items():
        database = sources.database_of[record]
        if not isinstance(record, BibRecord):
            continue
        histories = (h for s in sections for h in replay(record, database.edits, s).values())
        for cause in (cause for history in histories for cause in history.causes):
            if cause.map and cause.map.sources and cause.map not in warned:
                warned.add(cause.map)
                message = (
                    f"A source map for '{database.path}' alone changes entry '{record.key}'; "
                    r"it will not run on the extract unless its \perdatasource names that too"
                )
                report.warn("extract-source-map", message, cause.step and cause.step.at, record.key)
