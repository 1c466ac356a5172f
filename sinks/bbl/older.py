"""The sections of a `.bbl` for biblatex 2.8 and for biblatex 1.7."""

import re
from collections.abc import Container, Iterator, Sequence

from biberstream.sinks.bbl.entries import counters, keywords, warnings
from biberstream.sinks.bbl.fields import (
    FieldGroups,
    FieldWriter,
    field,
    flag,
    spell_initials,
    spell_range,
    spell_words,
    verbatim,
)
from biberstream.sinks.shared.listing import is_shown, sections_for_biblatex
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, ListItem, NameView
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding import Encoder
from biberstream.stream.text.tex import compose

_NOT_FOR_BIBLATEX = ("displaymode", "maxalphanames", "minalphanames", "presort", "uniquelist")
_NAME_PARTS = ("family", "given", "middle", "prefix", "suffix")

_WITHOUT_ACCENT = re.compile("[^\x00-\x7f\u0300-\u036f](?![\u0300-\u036f])")
_NAMED = re.compile(r"(\\[a-zA-Z]+)\{\}")


def sections(lists: Sequence[DataList], encoder: Encoder, settings: Settings) -> Iterator[str]:
    write = _with_lossort if settings.dialect.bbl_lists == "lossort" else _with_sortlists
    return write(lists, _ListWriter(encoder, settings), settings)


class _ListWriter:
    def __init__(self, encoder: Encoder, settings: Settings) -> None:
        self._encoder = encoder
        self._settings = settings
        self._entries = _OlderEntryWriter(settings)

    def items(self, data_list: DataList) -> Iterator[str]:
        listed = {entry.key for entry in data_list.entries if entry.is_listed}
        for item in data_list.items:
            key = item.entry.key
            if not is_shown(item.entry, self._settings):
                continue
            if data_list.plan.type == "shorthand":
                yield f"    \\key{{{key}}}\n"
            else:
                yield _spell(self._entries.write(item, data_list, listed), key, self._encoder)


def _with_sortlists(
    lists: Sequence[DataList], writer: _ListWriter, settings: Settings
) -> Iterator[str]:
    for section, of_section in sections_for_biblatex(lists, settings):
        yield f"\n\\refsection{{{section.number}}}\n"
        for data_list in of_section:
            yield f"  \\sortlist{{{data_list.plan.type}}}{{{data_list.plan.name}}}\n"
            yield from writer.items(data_list)
            yield "  \\endsortlist\n"
        for alias, key in sorted(section.aliases.items()):
            yield f"  \\keyalias{{{alias}}}{{{key}}}\n"
        for key in sorted(section.missing):
            yield f"  \\missing{{{key}}}\n"
        yield "\\endrefsection\n"


def _with_lossort(
    lists: Sequence[DataList], writer: _ListWriter, settings: Settings
) -> Iterator[str]:
    """The bibliography needs no frame here, and even empty lists are written."""
    for number in sorted({data_list.section.number for data_list in lists}, key=str):
        yield f"\n\\refsection{{{number}}}\n"
        of_section = (data_list for data_list in lists if data_list.section.number == number)
        for data_list in sorted(of_section, key=lambda data_list: data_list.plan.name):
            name = data_list.plan.name
            opening, closing = {
                "MAIN": ("", ""),
                "SHORTHANDS": ("  \\lossort\n", "  \\endlossort\n\n"),
            }.get(name, (f"\n  \\sortlist{{{name}}}\n", "\n  \\endsortlist\n\n"))
            yield opening
            yield from writer.items(data_list)
            yield closing
        yield "\\endrefsection\n"


class _OlderEntryWriter:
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

    def _lists(self, item: ListItem, layout: FieldGroups) -> Iterator[str]:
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

    def _data(self, entry: Entry, layout: FieldGroups, listed: Container[str]) -> Iterator[str]:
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


def _spell(text: str, key: str, encoder: Encoder) -> str:
    def in_braces(character: re.Match[str]) -> str:
        named = _NAMED.fullmatch(encoder.spell(character[0], key))
        return f"{{{named[1]}}}" if named else character[0]

    if encoder.safechars:
        text = _WITHOUT_ACCENT.sub(in_braces, compose(text))
    return encoder.spell(text, key)
