"""Write each name in BibTeX's form if that reads back as the same name, or else the extended."""

from collections.abc import Callable, Iterator
from functools import cache

from biberstream.stream.model.values.initials import find_initials
from biberstream.stream.model.values.names import Name, NameList, NamePart, ScopedOptions, untie
from biberstream.stream.settings import Settings
from biberstream.stream.settings.name_reader import NameReader
from biberstream.stream.settings.style import spell_option
from biberstream.stream.text.tex.text import graphemes, mask_groups


class NameWriter:
    def __init__(self, settings: Settings, respell_reference: Callable[[str], str | None]) -> None:
        self._options = options = settings.options
        self._respell_reference = respell_reference
        self._no_initial = settings.omissions.in_initials
        self._equals = options.output_xnamesep
        self._separator = f" {options.output_namesep} "
        as_written = options.replace(
            namesep=options.output_namesep,
            xnamesep=options.output_xnamesep,
            others_string="others",
            noxname=False,
            fixinits=False,
        )
        self._reader = NameReader(settings._replace(options=as_written))
        self._name = cache(self._spell)

    def write(self, names: NameList) -> str:
        items = [*self._settings(names.options), *map(self._name, names), *["others"] * names.more]
        return self._separator.join(items)

    def _spell(self, name: Name) -> str:
        if name.xdata:
            return self._respell_reference(name.xdata) or name.xdata
        name = name._replace(parts=tuple(map(self._with_braces, name.parts)))
        if not (self._options.output_xname or name.options or name.identity):
            text = str(name)
            if list(map(_essence, self._reader.read(text)[0])) == [_essence(name)]:
                return text
        pairs = [pair for part in sorted(name.parts) for pair in self._part(part)]
        pairs += self._settings(name.options)
        if name.identity:
            pairs.append(self._pair("id", name.identity))
        return ", ".join(pairs)

    def _with_braces(self, part: NamePart) -> NamePart:
        """The extended form forgets that a part had braces, but a single initial shows it."""
        if " " in part.text and part.initials == self._initials(part.text.replace(" ", "_")):
            return part._replace(braced=part.braced or part.initials != self._initials(part.text))
        return part

    def _initials(self, text: str) -> tuple[str, ...]:
        return find_initials(text, self._no_initial)

    def _part(self, part: NamePart) -> Iterator[str]:
        text = untie(part.text)
        would_split = self._separator.lower() in f" {mask_groups(text)} ".lower()
        # Asked for the extended form, biber leaves it to that to keep a family name together.
        keeps_braces = part.braced and not (self._options.output_xname and part.kind == "family")
        if would_split or keeps_braces or '"' in mask_groups(text):
            text = f"{{{text}}}"
        yield self._pair(part.kind, text)
        if not part.braced and part.initials not in ((), self._initials(part.text)):
            initials = (i if len(graphemes(i)) == 1 else f"{{{i}}}" for i in part.initials)
            yield self._pair(part.kind + "-i", "".join(initials))

    def _pair(self, key: str, value: str) -> str:
        pair = key + self._equals + value
        return f'"{pair}"' if "," in mask_groups(value) else pair

    def _settings(self, options: ScopedOptions) -> list[str]:
        return [spell_option(*option).replace("=", self._equals, 1) for option in options]


def _essence(name: Name) -> dict[str, tuple[str, tuple[str, ...]]]:
    return {part.kind: (untie(part.text), part.initials) for part in name.parts}
