"""Entries under the keys that a document cites. Only biblatex finds an entry by its `ids`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, Section


def cited_as(sections: Iterable[Section]) -> dict[str, list[str]]:
    """Return, by the key of each cited entry, the keys by which it is cited."""
    keys: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for section in sections:
        for key in section.plan.citations.keys:
            keys[section.aliases.get(key, key)][key] = None
    return {real: list(cited) for real, cited in keys.items()}


def under_cited_keys(
    entries: Iterable[Entry], lists: Sequence[DataList], report: Reporter
) -> Iterator[Entry]:
    """Yield each entry once for each key that cites it. Links and `ids` follow."""
    cited = cited_as(data_list.section for data_list in lists)
    moved = {real: keys[0] for real, keys in cited.items() if real not in keys}
    for original in entries:
        entry = relinked(original, moved)
        keys = cited.get(entry.key, [entry.key])
        if keys == [entry.key]:
            yield entry
            continue
        report_cited_twice("cited-twice", entry, keys, report)
        others = tuple(key for key in (*entry.strings("ids"), entry.key) if key not in keys)
        for key in keys:
            copy = entry.without("ids").copy(key=key)
            if others and key == keys[0]:
                copy.fields["ids"] = others
            yield copy


def report_cited_twice(rule: str, entry: Entry, keys: Sequence[str], report: Reporter) -> None:
    if len(keys) > 1:
        named = " and ".join(f"'{key}'" for key in keys)
        message = f"One entry is cited as {named}, so it is written once for each key"
        message += "; if you have renamed it, delete the .bbl file and run LaTeX again"
        report.warn(rule, message, entry.locate("ids"), entry.key)


def relinked(entry: Entry, moved: Mapping[str, str]) -> Entry:
    """Return an entry whose links use the new keys of the entries that have `moved`."""
    if not moved:
        return entry
    entry = entry.copy()
    for field in entry.fields.keys() & {"crossref", "xref"}:
        entry.fields[field] = moved.get(entry.text(field), entry.text(field))
    for field in entry.fields.keys() & {"related", "entryset"}:
        entry.fields[field] = tuple(moved.get(key, key) for key in entry.strings(field))
    return entry
