"""What entries cannot carry, taken from the old file for the BibTeX that replaces it."""

from collections import defaultdict
from collections.abc import Mapping

from biberstream.replacing.inventory import Inventory, Value, in_braces
from biberstream.replacing.losses import Comparison, Fate, renamed
from biberstream.sinks.bibtex import Keeper
from biberstream.sinks.bibtex.fields import FieldText, SpelledField
from biberstream.sinks.bibtex.layout import CASES
from biberstream.stages.parse.bibtex.syntax import is_macro
from biberstream.stream.model.entry import Entry
from biberstream.stream.settings.options import Options

_SEASONS = ("yeardivision", "season")


class Keepsakes(Keeper):
    """Serves one writing: each comment is given out once."""

    def __init__(
        self, old: Inventory, comparison: Comparison, fates: Mapping[str, Fate], options: Options
    ) -> None:
        """`fates` has the entries that come from the old file, by their keys there."""
        self.macros = {macro.name for macro in old.macros}
        self._comparison = comparison
        self._case = CASES[options.output_fieldcase]
        items = {item.key: item for item in reversed(old.entries)}
        self._origins = {
            fate.key: (items[key], fate) for key, fate in fates.items() if key in items
        }
        self._remarks: defaultdict[str, list[str]] = defaultdict(list)
        """By owner. The heading of the file goes with the preamble, which comes first."""
        kinds = (old.entries, old.macros, old.preambles, old.comments)
        first = min((blocks[0].place for blocks in kinds if blocks), default=0)
        for text, place, owner in () if options.strip_comments else old.remarks:
            ending = "\n\n" if text[len(text.rstrip()) :].count("\n") > 1 else "\n"
            self._remarks["@" if place < first else owner].append(text.rstrip() + ending)

    def has(self, entry: Entry) -> bool:
        return entry.key in self._origins

    def fields(self, entry: Entry, written: list[FieldText]) -> list[FieldText]:
        if not self.has(entry):
            return written
        item, fate = self._origins[entry.key]
        comparison = self._comparison
        old = comparison.slots(renamed(item.values, fate))
        written = self._without_derived(written, entry, old, fate)
        new = comparison.slots(Value(f.name + f.suffix, [f"{{{f.text}}}"], 0) for f in written)
        kept = {
            slot: values
            for slot, values in old.items()
            if slot not in fate.changed and not comparison.is_whole(values, new.get(slot, []))
        }
        whole = [f for f in written if comparison.slot(f.name + f.suffix) not in kept]
        return [*whole, *(self._spelled(value) for values in kept.values() for value in values)]

    def _without_derived(
        self, written: list[FieldText], entry: Entry, old: Mapping[str, list[Value]], fate: Fate
    ) -> list[FieldText]:
        """biber adds a season's name, and gives a set its first member's fields. Nobody asked."""
        slot = self._comparison.slot
        names = {value.name for values in old.values() for value in values}
        borrowed = {slot(link.target) for link in entry.inherited if link.via == "set"} - old.keys()

        def is_derived(name: str) -> bool:
            return slot(name) in borrowed or (name.endswith(_SEASONS) and name not in names)

        return [f for f in written if slot(f.name) in fate.changed or not is_derived(f.name)]

    def heading(self) -> str:
        return self._take("@")

    def above_macro(self, name: str) -> str:
        return self._take(f"@{name}")

    def above_entry(self, entry: Entry) -> str:
        return self._take(self._origins[entry.key][0].key) if self.has(entry) else ""

    def ending(self) -> str:
        return "".join(map(self._take, list(self._remarks)))

    def _take(self, owner: str) -> str:
        return "".join(self._remarks.pop(owner, ()))

    def _spelled(self, value: Value) -> FieldText:
        pieces = (self._piece(piece, value.name) for piece in value.pieces)
        return SpelledField(value.name, "", " # ".join(pieces))

    def _piece(self, piece: str, field: str) -> str:
        if not is_macro(piece):
            return f"{{{piece}}}" if piece.isdigit() else in_braces(piece)
        # The sink writes the standard months in lower case, and other macros like field names.
        return self._case(piece.lower()) if piece.isascii() and field != "month" else piece
