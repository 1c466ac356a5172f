"""An extract: the records that a document needs, as they were before its source maps."""

from collections.abc import Iterable, Iterator, Sequence

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.records import Record
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Run
from biberstream.stream.text.encoding import Encoder
from biberstream.tools.extract.conversion import Converter
from biberstream.tools.extract.needs import needed_records, warn_of_lost_maps
from biberstream.tools.extract.pruning import Pruner
from biberstream.tools.extract.repairs import Repairs
from biberstream.tools.extract.spelling import Speller
from biberstream.tools.trace import Archive, by_section


def write(lists: Sequence[DataList], run: Run) -> str:
    """Give the extract of a traced run, and report what is left out of it."""
    archive = Archive(lists, run.settings)
    needed = needed_records(lists, archive)
    if any(source_map.sources for source_map in run.settings.maps):
        warn_of_lost_maps(needed, archive, run.report)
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
    pruner.report_left_out()
    preambles = [text for first, *_ in by_section(lists) for text in first.section.preambles]
    head = "".join(f"@preamble{{{{{text}}}}}\n" for text in preambles)
    return "\n".join(filter(None, (head, speller.definitions(), *entries)))


def _one_for_each_key(texts: Iterable[tuple[str, str, Record]], report: Reporter) -> list[str]:
    first: dict[str, tuple[str, Record]] = {}
    for key, text, record in texts:
        kept_text, kept_record = first.setdefault(key, (text, record))
        if kept_text != text:
            message = (
                f"'{key}' stands for different entries in different sections; the extract can "
                f"hold only that at {kept_record.locate()}. Give one of them another key"
            )
            report.warn("extract-key-clash", message, record.locate(), key)
    return [text for text, _ in first.values()]


def encode(text: str, run: Run) -> bytes:
    """Encode an extract as the document expects its sources to be."""
    encoder = Encoder(run.settings.options.input_encoding, Reporter())
    if encoder.holds(text):
        return encoder.to_bytes(text)
    message = (
        f"The extract has characters that '{encoder.name}' lacks, so it is written in UTF-8; "
        r"add it with \addbibresource[bibencoding=utf8]"
    )
    run.report.warn("output-encoding", message)
    return text.encode()
