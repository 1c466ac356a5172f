"""The sections of a `.bbl` for biblatex 2.8 and for biblatex 1.7."""

from collections.abc import Iterator, Sequence

from biberstream.sinks.bbl.older.entries import OlderEntryWriter
from biberstream.sinks.bbl.older.spelling import spell
from biberstream.sinks.shared.listing import is_shown, sections_for_biblatex
from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding import Encoder


def sections(lists: Sequence[DataList], encoder: Encoder, settings: Settings) -> Iterator[str]:
    write = _with_lossort if settings.dialect.bbl_lists == "lossort" else _with_sortlists
    return write(lists, _ListWriter(encoder, settings), settings)


class _ListWriter:
    def __init__(self, encoder: Encoder, settings: Settings) -> None:
        self._encoder = encoder
        self._settings = settings
        self._entries = OlderEntryWriter(settings)

    def items(self, data_list: DataList) -> Iterator[str]:
        listed = {entry.key for entry in data_list.entries if entry.is_listed}
        for item in data_list.items:
            key = item.entry.key
            if not is_shown(item.entry, self._settings):
                continue
            if data_list.plan.type == "shorthand":
                yield f"    \\key{{{key}}}\n"
            else:
                yield spell(self._entries.write(item, data_list, listed), key, self._encoder)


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
