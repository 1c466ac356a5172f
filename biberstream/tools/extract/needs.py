"""Which records a document needs, and for which of its sections."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.records import Record
from biberstream.stream.model.section import DataList, Section
from biberstream.tools.history import replay
from biberstream.tools.trace import Archive, by_section


def needed_records(lists: Sequence[DataList], archive: Archive) -> dict[Record, list[Section]]:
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


def warn_of_lost_maps(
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
