"""One entry of the `.bbl`. biblatex does not mind the order of its lines, but it is biber's."""

from collections.abc import Container, Iterator

from biberstream.sinks.bbl.fields import FieldWriter, Layout, NameWriter, field, flag, keywords
from biberstream.sinks.shared import listing
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, ListItem
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import UNREADABLE_IN_KEY

_NOT_FOR_BIBLATEX = frozenset(
    {"displaymode", "maxalphanames", "minalphanames", "noinherit", "presort", "uniquelist"}
)


class EntryWriter:
    r"""Writes an item of a list, from `\entry` to `\endentry`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._dialect = settings.dialect
        self._fields = FieldWriter(settings)
        self._names = NameWriter(settings)

    def write(self, item: ListItem, data_list: DataList, listed: Container[str]) -> str:
        """`listed` holds the keys of all entries in the section's bibliography."""
        entry, dialect, prefix = item.entry, self._dialect, data_list.plan.label_prefix
        if not dialect.lists_hold_entries and data_list.plan.type != "entry":
            return f"    \\key{{{entry.key}}}\n"
        spec, cited = self._settings.model.types.get(entry.type), data_list.section.plan.citations
        has_options = entry.options or "options" in entry.fields
        options = ",".join(_options(entry, self._settings)) if has_options else ""
        text = f"    \\entry{{{entry.key}}}{{{spec.spelling if spec else entry.type}}}{{{options}}}"
        text += f"{{{cited.counts.get(entry.key) or ''}}}\n" if dialect.writes_cite_counts else "\n"
        if entry.type == "set":
            text += f"      \\set{{{','.join(item.members)}}}\n"
            if not dialect.sets_are_full_entries:
                return f"{text}{self._set(item, prefix)}    \\endentry\n"
        elif "entryset" in entry.fields:
            text += f"      \\inset{{{','.join(entry.strings('entryset'))}}}\n"
        is_flagged = dialect.flags_nocite and (
            listing.is_nocited(entry, data_list.section)
            or (dialect.star_nocites_all and cited.is_nocited("*"))
        )
        layout = self._fields.layout(entry)
        return (
            f"{text}{self._lists(item, layout)}{self._hashes(item, layout['names'])}"
            f"{self._labels(item, prefix)}{self._fields.write(entry, layout, listed, is_flagged)}"
            "    \\endentry\n"
        )

    def _set(self, item: ListItem, prefix: str) -> str:
        entry = item.entry
        text = _optional(labelalpha=item.label, extraalpha=item.counters.get("extraalpha"))
        text += self._sort_initial(item) + _optional(labelprefix=prefix)
        for name in filter(entry.fields.__contains__, self._dialect.set_fields):
            text += keywords(entry) if name == "keywords" else field(name, entry.text(name))
        return text

    def _lists(self, item: ListItem, layout: Layout) -> str:
        entry, dialect = item.entry, self._dialect
        unique_names = unique_lists = True
        if dialect.hides_unused_uniqueness:
            options = listing.label_options(item, self._settings)
            unique_names = options["uniquename"] != "false"
            unique_lists = options["uniquelist"] != "false"
        text = ""
        label, views, write_names = entry.labels.name, item.views, self._names.write
        if not dialect.writes_label_sources and label in views:
            text += write_names("labelname", views[label], True, unique_names, unique_lists)
            # biblatex takes the length from the copy. biber repeats it only for a first list.
            unique_lists = unique_lists and layout["names"][:1] == [label]
        for name in layout["names"]:
            if name in views:
                text += write_names(name, views[name], name == label, unique_names, unique_lists)
        for name in layout["lists"]:
            text += self._fields.write_list(entry, name)
        return text

    def _hashes(self, item: ListItem, name_fields: list[str]) -> str:
        label, full_label = item.entry.labels.name, item.entry.labels.full_name
        text, hashes, dialect = "", item.hashes, self._dialect
        if label in hashes:
            cited, listed, _, _ = hashes[label]
            text = f"      \\strng{{namehash}}{{{cited}}}\n"
            if full_label in hashes:
                text += f"      \\strng{{fullhash}}{{{hashes[full_label].full}}}\n"
                if dialect.writes_raw_hashes:
                    text += f"      \\strng{{fullhashraw}}{{{hashes[full_label].raw}}}\n"
            if dialect.writes_bib_hashes:
                text += f"      \\strng{{bibnamehash}}{{{listed}}}\n"
        for name in name_fields if dialect.hashes_every_name_list else ():
            if name in hashes:
                cited, listed, full, raw = hashes[name]
                if dialect.writes_bib_hashes:
                    text += f"      \\strng{{{name}bibnamehash}}{{{listed}}}\n"
                text += f"      \\strng{{{name}namehash}}{{{cited}}}\n"
                text += f"      \\strng{{{name}fullhash}}{{{full}}}\n"
                if dialect.writes_raw_hashes:
                    text += f"      \\strng{{{name}fullhashraw}}{{{raw}}}\n"
        return text

    def _labels(self, item: ListItem, prefix: str) -> str:
        entry, counters, dialect = item.entry, item.counters, self._dialect
        text, labels = "", entry.labels
        if dialect.writes_extraname and "extraname" in counters:
            text = f"      \\field{{extraname}}{{{counters['extraname']}}}\n"
        if item.label:
            text += field("labelalpha", item.label)
        text += self._sort_initial(item)
        if number := counters.get("extradate"):
            text += field("extradate" if dialect.has_extradate else "extrayear", number)
        if item.extradate_scope and dialect.has_extradate:
            text += f"      \\field{{extradatescope}}{{{item.extradate_scope}}}\n"
        if dialect.derives_label_year:
            text += _optional(labelyear=entry.text("labelyear"))
            if dialect.derives_label_month:
                text += _optional(**{name: entry.text(name) for name in ("labelmonth", "labelday")})
                text += "" if labels.date is None else field("datelabelsource", labels.date)
        elif labels.date is not None:
            text += f"      \\field{{labeldatesource}}{{{labels.date}}}\n"
        if prefix and "shorthand" not in entry.fields:
            text += field("labelprefix", prefix)
        for name in ("extratitle", "extratitleyear"):
            if name in counters:
                text += field(name, counters[name])
        if not dialect.writes_label_sources:
            text += _optional(labeltitle=entry.text("labeltitle"))
        if "extraalpha" in counters:
            text += field("extraalpha", counters["extraalpha"])
        if dialect.flags_parents and entry.role in listing.PARENT_LINKS:
            text += flag(listing.PARENT_LINKS[entry.role] + "source")
        for test in item.unique_in:
            text += flag(test)
        if labels.name and dialect.writes_label_sources:
            text += f"      \\field{{labelnamesource}}{{{labels.name}}}\n"
        if labels.title and dialect.writes_label_sources:
            text += f"      \\field{{labeltitlesource}}{{{labels.title}}}\n"
        source = entry.cloned_from
        if source and dialect.names_clone_source and not UNREADABLE_IN_KEY.search(source):
            text += field("clonesourcekey", source)
        return text

    def _sort_initial(self, item: ListItem) -> str:
        if item.sort_initial is None:
            # In biber, a year letter swallows the blank lines before it.
            is_blank = self._dialect.leaves_blank_initials and "extradate" not in item.counters
            return "      \n      \n" if is_blank else ""
        text = f"      \\field{{sortinit}}{{{item.sort_initial}}}\n"
        if self._dialect.writes_initial_hashes:
            return f"{text}      \\field{{sortinithash}}{{{item.sort_initial_hash}}}\n"
        return text


def _options(entry: Entry, settings: Settings) -> Iterator[str]:
    """Yield the options that hold or, in older versions, those written that are not biber's."""
    if settings.dialect.spells_out_options:
        yield from listing.written_options(entry, settings)
        return
    specs = settings.style.scopes["ENTRY"]
    for option in entry.strings("options"):
        name, equals, value = (piece.strip() for piece in option.partition("="))
        targets = specs[name].stands_for if name in specs else ()
        if targets and name not in targets and specs.keys() >= set(targets):
            yield from (f"{target}={value}" for target in targets if specs[target].written)
        elif name not in _NOT_FOR_BIBLATEX:
            yield name + equals + value


def _optional(**values: object) -> str:
    return "".join(field(name, value) for name, value in values.items() if value)
