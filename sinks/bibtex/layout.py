"""The look of an entry: the names, order and alignment of its fields."""

from collections.abc import Sequence
from functools import cache
from operator import itemgetter

from biberstream.sinks.bibtex.commands import CASES, Commands
from biberstream.sinks.bibtex.fields import Field, SpelledField
from biberstream.sinks.shared.wrapping import wrap
from biberstream.stream.model.entry import Entry
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding import Encoder


class Layout:
    def __init__(
        self, settings: Settings, commands: Commands, encoder: Encoder, *, as_biber: bool
    ) -> None:
        self._options = options = settings.options
        self._commands = commands
        self._encoder = encoder
        self._case = CASES[options.output_fieldcase]
        self._renamed = {old.lower(): new for old, new in options.output_field_replace.items()}
        self._filler = "\t" if options.output_indent.endswith("t") else " "
        self._indent = self._filler * int(options.output_indent.removesuffix("t"))
        self._kinds = _field_kinds(settings, as_biber=as_biber)
        self._rank = cache(self._find_rank)
        model = settings.model
        self._verbatim = frozenset(model.fields_of("verbatim", "uri"))

    def write(self, entry: Entry, fields: Sequence[Field]) -> str:
        names = self._names(fields)
        rows = [
            (self._rank(f.name, names[f.name], f.suffix), self._case(names[f.name]) + f.suffix, f)
            for f in fields
        ]
        rows.sort(key=itemgetter(0, 1))  # Of a repeated field, the last must stay the last.
        width = (
            max(len(label) for _, label, _ in rows) if self._options.output_align and rows else 0
        )
        lines = [self._line(label.ljust(width), self._value(f, entry)) for _, label, f in rows]
        entry_type = self._case(self._renamed.get(entry.type, entry.type))
        text = f"@{entry_type}{{{entry.key},\n{''.join(lines)}}}\n\n"
        return text if self._encoder.holds(text) else self._encoder.spell(text, entry.key)

    def _names(self, fields: Sequence[Field]) -> dict[str, str]:
        """Give each field its name in the output. No field is renamed on top of another."""
        names = {field.name: field.name for field in fields}
        if self._renamed:
            taken = names.keys() - self._renamed
            for old in sorted(names.keys() & self._renamed):
                if (new := self._renamed[old]).lower() not in taken:
                    names[old] = new
                taken.add(names[old].lower())
        return names

    def _find_rank(self, name: str, new_name: str, suffix: str) -> int:
        order = self._options.output_field_order
        for rank, wanted in enumerate(map(str.lower, order)):
            is_named = wanted in (name, new_name.lower()) and not suffix
            if is_named or new_name.lower() in self._kinds.get(wanted, ()):
                return rank
        return len(order)

    def _value(self, field: Field, entry: Entry) -> str:
        name, suffix, text = field
        if isinstance(field, SpelledField):
            return text
        if macro := self._commands.macro_for(name + suffix, text):
            return macro
        if name in self._options.output_macro_fields and not suffix and text.isidentifier():
            return text
        # Macros in a verbatim field would never turn back into characters.
        if self._encoder.safechars and name not in self._verbatim:
            text = self._encoder.spell(text, entry.key)
        return f"{{{text}}}"

    def _line(self, label: str, value: str) -> str:
        start = f"{self._indent}{label} = "
        if columns := self._options.wraplines:
            return wrap(f"{value},", columns, start, self._filler * (len(start) + 1)) + "\n"
        return f"{start}{value},\n"


def _field_kinds(settings: Settings, *, as_biber: bool) -> dict[str, frozenset[str]]:
    """Give the fields that `names`, `lists` and `dates` stand for in `--output-field-order`."""
    model = settings.model
    lists = set(model.fields_of(is_list=True)) - set(model.fields_of("name", "verbatim", "uri"))
    # biber takes the prefixes for the dates: `url` comes early, `date` not. So does our default.
    by_prefix = as_biber or "output_field_order" not in settings.options.given
    return {
        "names": frozenset(model.name_fields),
        "lists": frozenset(lists),
        "dates": frozenset(model.date_prefixes if by_prefix else model.fields_of("date")),
    }
