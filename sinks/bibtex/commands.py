"""What a BibTeX file holds besides entries: `@preamble`, `@string` and `@comment`."""

import re
from collections.abc import Callable, Iterable, Iterator

from biberstream.stream.model.section import Section
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.settings.options import Options
from biberstream.stream.text.encoding import Encoder
from biberstream.stream.text.tex.text import mask_groups

CASES: dict[str, Callable[[str], str]] = {
    "upper": str.upper,
    "lower": str.lower,
    "title": lambda word: word[:1].upper() + word[1:],
}
_JABREF_LINE_START = re.compile(r"(?<=[:;])\s(?=\d)")


class Commands:
    def __init__(self, sections: Iterable[Section], options: Options, encoder: Encoder) -> None:
        self._sections = list({section.number: section for section in sections}.values())
        self._options = options
        self._encoder = encoder
        self._case = CASES[options.output_fieldcase]
        self._macros = {name: text for s in self._sections for name, text in s.macros.items()}
        # A text that is respelled would no longer equal the values when it is read again.
        self._by_text = {
            text: name
            for name, text in self._macros.items()
            if text.isascii() or (encoder.holds(text) and not encoder.safechars)
        }
        self._used: set[str] = set()
        self._months = {
            str(number): name
            for number, name in enumerate(MONTH_MACROS, 1)
            if name not in self._macros and not options.nostdmacros
        }

    def macro_for(self, field: str, text: str) -> str | None:
        """Give the macro that stands for the whole of a value, and remember to define it."""
        if field == "month" and text in self._months:
            return self._months[text]
        name = self._by_text.get(text)
        if name is None:
            return None
        self._used.add(name)
        return self._case(name)

    def preambles(self) -> Iterator[str]:
        for text in dict.fromkeys(text for s in self._sections for text in s.preambles):
            yield f"@{self._case('preamble')}{{{_delimited(self._encoder.spell(text))}}}\n\n"

    def definitions(self, kept: Iterable[str], above: Callable[[str], str]) -> list[str]:
        """Define the macros that were used, and those to be `kept`."""
        wanted = self._macros if self._options.output_all_macrodefs else (*self._used, *kept)
        names = sorted(self._macros.keys() & wanted, key=self._definition)
        if not names or self._options.output_no_macrodefs:
            return []
        return [*(above(name) + self._definition(name) for name in names), "\n"]

    def _definition(self, name: str) -> str:
        text = _delimited(self._encoder.spell(self._macros[name], name))
        return f"@{self._case('string')}{{{self._case(name)} = {text}}}\n"

    def comments(self) -> Iterator[str]:
        if self._options.strip_comments:
            return
        for section in self._sections:
            for text in section.comments:
                if "jabref-meta:" in text:
                    # JabRef wants each group on a line of its own, and parsing has joined them.
                    text = _JABREF_LINE_START.sub("\n", text) + "\n"
                yield f"@{self._case('comment')}{{{text}}}\n"


def _delimited(text: str) -> str:
    return f"{{{text}}}" if '"' in mask_groups(text) else f'"{text}"'
