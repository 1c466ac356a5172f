"""What only an older `.bbl` has: the frame of the first format, and other spellings of macros."""

import re
from collections.abc import Callable, Iterator, Sequence

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding import Encoder
from biberstream.stream.text.tex import compose

_CHARACTER = re.compile("[^\x00-\x7f\u0300-\u036f](?![\u0300-\u036f])")
_NAMED = re.compile(r"\\([a-zA-Z]+)\{\}")
_ACCENTED_I = re.compile(r"\\(\W|[a-zA-Z]+)\{\\i\}")


def sections_with_lossort(
    lists: Sequence[DataList], items: Callable[[DataList], Iterator[str]]
) -> Iterator[str]:
    """Yield the sections in the first format: no command opens the main list, none is omitted."""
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
            for text in items(data_list):
                # With no list around it, an entry stands two columns further left.
                is_entry = data_list.plan.type == "entry"
                yield text[2:].replace("\n  ", "\n") + "\n" if is_entry else text
            yield closing
        yield "\\endrefsection\n"


class Respeller:
    """Spells as an encoder does, but writes each macro in the form that the dialect has."""

    def __init__(self, encoder: Encoder, settings: Settings) -> None:
        self._encoder = encoder
        self._silent = settings.encoder(Reporter(), encoding=encoder.name, safechars=True)
        self._dialect = settings.dialect

    def spell(self, text: str, key: str | None = None) -> str:
        text = compose(text)
        spelled = self._encoder.spell(text, key)
        return text if spelled == text else self._silent.spell(_CHARACTER.sub(self._macro, text))

    def _macro(self, character: re.Match[str]) -> str:
        today = self._silent.spell(character[0])
        if accented := _ACCENTED_I.fullmatch(today):
            return self._dialect.accented_i.replace("'", accented[1])
        named = _NAMED.fullmatch(today)
        if not named:
            return character[0]
        if character[0].isalpha() and character[0] not in "ªº":
            return self._dialect.letter_macro.replace("ss", named[1])
        macro = self._dialect.symbol_macro.replace("textdegree", named[1])
        following = character.string[character.end() : character.end() + 1]
        # biber lets the name run into the next word, or swallow a space.
        is_open = macro[-1].isalpha() and (following.isalpha() or following == " ")
        return today if is_open else macro
