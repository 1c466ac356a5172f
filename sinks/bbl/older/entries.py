"""One entry as biblatex 2.8 and 1.7 read it."""

from collections.abc import Container, Iterator

from biberstream.sinks.bbl.entries import counters, keywords, warnings
from biberstream.sinks.bbl.fields import FieldWriter, Layout, field, flag, spell_range, verbatim
from biberstream.sinks.bbl.names import spell_initials, spell_words
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, ListItem, NameView
from biberstream.stream.settings import Settings

_NOT_FOR_BIBLATEX = ("displaymode", "maxalphanames", "minalphanames", "presort", "uniquelist")
_NAME_PARTS = ("family", "given", "middle", "prefix", "suffix")


class OlderEntryWriter:
    def __init__(self, settings: Settings) -> None:
        self._fields = FieldWriter(settings)
        self._has_lossort = settings.dialect.bbl_lists == "lossort"

    def write(self, item: ListItem, data_list: DataList, listed: Container[str]) -> str:
        entry = item.entry
        layout = self._fields.layout(entry)
        pieces = [
            f"    \\entry{{{entry.key}}}{{{entry.type}}}{{{','.join(_options(entry))}}}\n",
            *self._lists(item, layout),
            *self._labels(item),
            *self._data(entry, layout, listed),
            "    \\endentry\n",
        ]
        text = "".join(pieces)
        # With no list around it, an entry stands two columns further left.
        return text[2:].replace("\n  ", "\n") + "\n" if self._has_lossort else text

    def _lists(self, item: ListItem, layout: Layout) -> Iterator[str]:
        entry, label_field = item.entry, item.entry.labels.name
        if entry.type == "set":
            yield f"      \\set{{{','.join(item.members)}}}\n"
        elif "entryset" in entry.fields:
            yield f"      \\inset{{{','.join(entry.strings('entryset'))}}}\n"
        if label_field in item.views:
            yield _names("labelname", item.views[label_field], with_length=True)
        for place, name in enumerate(layout.names):
            # biblatex takes the length from `labelname`. biber repeats it only for a first list.
            yield _names(name, item.views[name], with_length=name == label_field and not place)
        for name in layout.lists:
            yield self._fields.write_list(entry, name)

    def _labels(self, item: ListItem) -> Iterator[str]:
        entry, labels = item.entry, item.entry.labels
        if labels.name in item.hashes:
            yield f"      \\strng{{namehash}}{{{item.hashes[labels.name].citation}}}\n"
        if labels.full_name in item.hashes:
            yield f"      \\strng{{fullhash}}{{{item.hashes[labels.full_name].full}}}\n"
        if item.label:
            yield field("labelalpha", item.label)
        if item.sort_initial is not None:
            yield field("sortinit", item.sort_initial)
        if "extradate" in item.counters:
            yield field("extrayear", item.counters["extradate"])
        yield from _derived(entry, "labelyear")
        if not self._has_lossort:
            yield from _derived(entry, "labelmonth", "labelday")
            if labels.date is not None:
                yield field("datelabelsource", labels.date)
            yield from counters(item, "extratitle", "extratitleyear")
            yield from _derived(entry, "labeltitle")
        yield from counters(item, "extraalpha")
        yield from map(flag, item.unique_in)
        if entry.cloned_from and not self._has_lossort:
            yield field("clonesourcekey", entry.cloned_from)

    def _data(self, entry: Entry, layout: Layout, listed: Container[str]) -> Iterator[str]:
        texts = [(name, entry.text(name)) for name, _ in layout.texts]
        texts += [(name, ",".join(entry.strings(name))) for name in layout.separated]
        for name, text in sorted(texts) if self._has_lossort else texts:
            yield self._fields.write_text(entry, name, text, listed)
        separator = ", " if self._has_lossort else r"\bibrangessep "
        for name in layout.ranges:
            yield field(name, separator.join(map(spell_range, entry.fields[name])))
        for name in sorted(layout.verbatim, key=self._fields.holds_uri):
            yield verbatim(name, entry.text(name))
        if "keywords" in entry.fields:
            yield keywords(entry)
        yield from warnings(entry)


def _options(entry: Entry) -> Iterator[str]:
    """Hand on the `options` field as it was written, less what is meant for biber alone."""
    for option in entry.strings("options"):
        name, equals, value = (piece.strip() for piece in option.partition("="))
        if name in ("maxnames", "minnames"):
            yield from (f"{name[:3]}{use}names={value}" for use in ("cite", "bib"))
        elif name not in _NOT_FOR_BIBLATEX:
            yield name + equals + value


def _derived(entry: Entry, *names: str) -> Iterator[str]:
    return (field(name, text) for name in names if (text := entry.text(name)))


def _names(name_field: str, view: NameView, *, with_length: bool) -> str:
    length = f"uniquelist={view.unique_count}" if with_length and view.unique_count else ""
    lines = [flag("more" + name_field)] if view.names.more else []
    lines.append(f"      \\name{{{name_field}}}{{{len(view.names)}}}{{{length}}}{{%\n")
    for name, unique, hashed in zip(view.names, view.unique, view.hashes, strict=True):
        arguments = [f"uniquename={unique.level},hash={hashed}" if unique else f"hash={hashed}"]
        for kind in _NAME_PARTS:
            if part := name.part(kind):
                # The gaps in a braced part are marked too.
                words = spell_words(part._replace(braced=False))
                arguments += f"{{{words}}}" if part.braced else words, spell_initials(part)
            elif kind != "middle":
                arguments += "", ""
        lines.append("        {{" + "}{".join(arguments) + "}}%\n")
    return "".join(lines) + "      }\n"
