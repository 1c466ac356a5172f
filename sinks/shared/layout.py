"""The look of a BibTeX file: its entries' fields, and its `@preamble`, `@string` and `@comment`."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from biberstream.sinks.shared.export import preserved_in
from biberstream.sinks.shared.listing import sections_of
from biberstream.stream.bib.syntax import is_macro, unquoted
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, KeptField
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.text.encoding import Encoder
from biberstream.stream.text.tex import mask_groups

_CASES: dict[str, Callable[[str], str]] = {
    "upper": str.upper,
    "lower": str.lower,
    "title": lambda word: word[:1].upper() + word[1:],
}
_JABREF_LINE_START = re.compile(r"(?<=[:;])\s(?=\d)")


class BibField(NamedTuple):
    name: str
    suffix: str
    """For an annotation, what follows the name, such as `+an:default`."""
    text: str


class SpelledField(BibField):
    """A field whose text is BibTeX already, with delimiters and macros."""


class Commands:
    """Writes the `@preamble`, `@string` and `@comment` of some lists."""

    def __init__(self, lists: Sequence[DataList], options: Options, encoder: Encoder) -> None:
        self._sections = sections_of(lists)
        self._preserved = preserved = preserved_in(lists)
        self._options = options
        self._encoder = encoder
        self._case = _CASES[options.output_fieldcase]
        self._macros = {name: text for s in self._sections for name, text in s.macros.items()}
        # A text that is respelled would no longer equal the values when it is read again.
        self._by_text = {
            text: name
            for name, text in self._macros.items()
            if text.isascii() or (encoder.holds(text) and not encoder.safechars)
            if name not in preserved.definitions
        }
        self._used: set[str] = set()
        self._months = {
            str(number): name
            for number, name in enumerate(MONTH_MACROS, 1)
            if name not in self._macros and not options.nostdmacros
        }

    def macro_for(self, field: str, text: str) -> str | None:
        """Return the macro whose text is the whole of a value, and remember to define it."""
        if field == "month" and text in self._months:
            return self._months[text]
        if name := self._by_text.get(text):
            self._used.add(name)
        return name and self._case(name)

    def spelled(self, field: KeptField) -> SpelledField:
        """Return a field as it was written, and remember to define its macros."""
        return SpelledField(field.name, "", self._joined(field.pieces))

    def _joined(self, pieces: Iterable[str]) -> str:
        return " # ".join(map(self._piece, pieces))

    def _piece(self, piece: str) -> str:
        if not is_macro(piece):
            return f"{{{unquoted(piece)}}}"
        self._used.add(name := piece.lower())
        return name if name in MONTH_MACROS else self._case(name) if piece.isascii() else piece

    def preambles(self) -> Iterator[str]:
        texts = dict.fromkeys(text for section in self._sections for text in section.preambles)
        # One that is only a macro of another file has no text, and so is in no section.
        kept = [(t, p) for t, p in self._preserved.preambles if t in texts or (p and not t)]
        known = dict(kept) if any(pieces for _, pieces in kept) else {}
        rest = ((text, ()) for text in texts if text not in known)
        for text, pieces in dict.fromkeys([*(kept if known else ()), *rest]):
            value = self._encoder.spell(self._joined(pieces) or text)
            yield f"@{self._case('preamble')}{{{value if pieces else _delimited(value)}}}\n\n"

    def definitions(self) -> list[str]:
        wants_all = self._options.output_all_macrodefs or self._preserved.is_complete
        wanted = self._macros.keys() & (self._macros if wants_all else self._used)
        names = sorted(wanted, key=self._definition)
        if not names or self._options.output_no_macrodefs:
            return []
        above = self._preserved.above_macros
        return [*(above.get(name, "") + self._definition(name) for name in names), "\n"]

    def _definition(self, name: str) -> str:
        pieces = self._preserved.definitions.get(name, ())
        text = self._encoder.spell(self._joined(pieces) or _delimited(self._macros[name]), name)
        return f"@{self._case('string')}{{{self._case(name)} = {text}}}\n"

    def comments(self) -> Iterator[str]:
        if self._options.strip_comments:
            return
        for section in self._sections:
            for text in section.comments:
                if "jabref-meta:" in text and not self._options.lossless:
                    # JabRef wants each group on a line of its own, and parsing has joined them.
                    text = _JABREF_LINE_START.sub("\n", text) + "\n"
                yield f"@{self._case('comment')}{{{text}}}\n"


class EntryLayout:
    """Writes an entry with the order, case and indentation that the `--output-*` options ask."""

    def __init__(
        self, settings: Settings, commands: Commands, encoder: Encoder, *, as_biber: bool
    ) -> None:
        self._options = options = settings.options
        self._commands = commands
        self._encoder = encoder
        self._case = _CASES[options.output_fieldcase]
        self._renamed = {old.lower(): new for old, new in options.output_field_replace.items()}
        self._filler = "\t" if options.output_indent.endswith("t") else " "
        self._indent = self._filler * int(options.output_indent.removesuffix("t"))
        self._place = cache(self._find_place)
        model = settings.model
        self._verbatim = frozenset(model.fields_of("verbatim", "uri"))
        # As in biber, the prefixes count as the dates: `url` comes early, and `date` does not.
        by_prefix = as_biber or "output_field_order" not in options.given
        self._kinds: dict[str, Collection[str]] = {
            "names": model.name_fields,
            "lists": {*model.fields_of(is_list=True)} - {*model.name_fields} - self._verbatim,
            "dates": model.date_prefixes if by_prefix else model.fields_of("date"),
        }
        """The fields that these words mean in `--output-field-order`."""

    def write(self, entry: Entry, fields: Sequence[BibField]) -> str:
        names = self._new_names(fields) if self._renamed else {}
        rows = [(self._place(f.name, names.get(f.name, f.name), f.suffix), f) for f in fields]
        rows.sort(key=itemgetter(0))  # Of a repeated field, the last must stay the last.
        width = max(len(row[0][1]) for row in rows) if self._options.output_align and rows else 0
        lines = [self._line(label.ljust(width), f, entry) for (_, label), f in rows]
        entry_type = self._case(self._renamed.get(entry.type, entry.type))
        text = f"@{entry_type}{{{entry.key},\n{''.join(lines)}}}\n\n"
        return text if self._encoder.holds(text) else self._encoder.spell(text, entry.key)

    def _new_names(self, fields: Sequence[BibField]) -> dict[str, str]:
        """Return the names that change in the output. No field is renamed on top of another."""
        present = {field.name for field in fields}
        names, taken = {}, present - self._renamed.keys()
        for old in sorted(present & self._renamed.keys()):
            names[old] = old if self._renamed[old].lower() in taken else self._renamed[old]
            taken.add(names[old].lower())
        return names

    def _find_place(self, name: str, new_name: str, suffix: str) -> tuple[int, str]:
        """Return the rank of a field, and its name as it is written."""
        order, label = self._options.output_field_order, self._case(new_name) + suffix
        for rank, wanted in enumerate(map(str.lower, order)):
            is_named = wanted in (name, new_name.lower()) and not suffix
            if is_named or new_name.lower() in self._kinds.get(wanted, ()):
                return rank, label
        return len(order), label

    def _line(self, label: str, field: BibField, entry: Entry) -> str:
        name, suffix, text = field
        macro = None
        if not isinstance(field, SpelledField):
            is_bare = name + suffix in self._options.output_macro_fields and text.isidentifier()
            macro = self._commands.macro_for(name + suffix, text) or (text if is_bare else None)
            text = macro or f"{{{text}}}"
        # Macros in a verbatim field would never turn back into characters.
        if self._encoder.safechars and name not in self._verbatim and not macro:
            text = self._encoder.spell(text, entry.key)
        start = f"{self._indent}{label} = "
        if (columns := self._options.wraplines) and "\n" not in text:
            return wrap(f"{text},", columns, start, self._filler * (len(start) + 1)) + "\n"
        return f"{start}{text},\n"


def _delimited(text: str) -> str:
    return f"{{{text}}}" if '"' in mask_groups(text) else f'"{text}"'


def wrap(text: str, columns: int, first_indent: str, indent: str) -> str:
    """Break only at spaces: a break anywhere else would add a space to the user's text."""
    import textwrap

    return textwrap.fill(
        text,
        max(columns - 1, 1),
        initial_indent=first_indent,
        subsequent_indent=indent,
        expand_tabs=False,
        replace_whitespace=False,
        break_long_words=False,
        break_on_hyphens=False,
    )
