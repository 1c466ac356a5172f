"""Personal and corporate names, and lists of them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn, overload

ScopedOptions = tuple[tuple[str, Any], ...]
"""biblatex options that were given for one name or one list of names."""

NAME_SUFFIX = r"(?:[JS]r\.?|I{2,3}|IV|\d(?:nd|rd|th))"
"""A pattern. The keys of exported records depend on it, so it must not change."""


class NamePart(NamedTuple):
    kind: str
    """`family`, `given`, `prefix`, `suffix`, or a part that the data model adds."""
    text: str
    """The words, joined as BibTeX joins them: by `~` where a line should not break."""
    initials: tuple[str, ...]
    braced: bool = False
    """Whether braces held the part together. They are not in `text`."""


class Name(NamedTuple):
    """One name. `str(name)` returns it in BibTeX's `von Last, Jr, First` form."""

    parts: tuple[NamePart, ...]
    options: ScopedOptions = ()
    identity: str | None = None
    """The `id` of the extended form: names that share one share their hash."""
    gender: str | None = None
    xdata: str | None = None
    """A reference to an XDATA field, standing in for the names that it will supply."""

    def part(self, kind: str) -> NamePart | None:
        for part in self.parts:
            if part.kind == kind:
                return part
        return None

    def _words(self, kind: str) -> str:
        part = self.part(kind)
        return untie(part.text) if part else ""

    @property
    def family(self) -> str:
        return self._words("family")

    @property
    def given(self) -> str:
        return self._words("given")

    @property
    def prefix(self) -> str:
        return self._words("prefix")

    @property
    def suffix(self) -> str:
        return self._words("suffix")

    @property
    def initials(self) -> str:
        """Those of the given names: `J.-P. É.` for `Jean-Paul Émile`."""
        part = self.part("given")
        if part is None:
            return ""
        # For biber, `D.E.` is one word, whose initial is `D`.
        words, initials = untie(part.text).split(), list(part.initials)
        for place in reversed(range(len(words))) if len(words) == len(initials) else ():
            if re.fullmatch(r"(?:\w\.)+\w\.?", words[place]):
                initials[place : place + 1] = words[place].rstrip(".").split(".")
        return " ".join(each.replace("-", ".-") + "." for each in initials if each[:1].isalpha())

    def __str__(self) -> str:
        if self.xdata:
            return self.xdata
        words = {p.kind: f"{{{untie(p.text)}}}" if p.braced else untie(p.text) for p in self.parts}
        surname = " ".join(filter(None, (words.get("prefix"), words.get("family"))))
        return ", ".join(filter(None, (surname, words.get("suffix"), words.get("given"))))

    def __repr__(self) -> str:
        parts = ", ".join(f"{part.kind}={untie(part.text)!r}" for part in self.parts)
        return f"Name({parts or f'xdata={self.xdata!r}'})"


class NameList(Sequence[Name]):
    """The names in one field."""

    __slots__ = ("more", "names", "options")
    names: tuple[Name, ...]
    more: bool
    """Whether the list ends in `and others`."""
    options: ScopedOptions

    def __init__(self, names: tuple[Name, ...], more: bool = False, options: ScopedOptions = ()):
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "more", more)
        object.__setattr__(self, "options", options)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Names are not changed in place: use entry.replace(author=...)")

    def __reduce__(self) -> tuple[Any, ...]:
        return NameList, (self.names, self.more, self.options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NameList) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.names)

    @overload
    def __getitem__(self, index: int) -> Name: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Name, ...]: ...
    def __getitem__(self, index: int | slice) -> Name | tuple[Name, ...]:
        return self.names[index]

    def with_names(self, names: Iterable[Name]) -> "NameList":
        return NameList(tuple(names), self.more, self.options)

    def __iter__(self) -> Iterator[Name]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __str__(self) -> str:
        written = [str(name) for name in self.names]
        return " and ".join([*written, "others"] if self.more else written)

    def __repr__(self) -> str:
        return f"NameList({str(self)!r})"


def untie(text: str) -> str:
    r"""Turn ties into spaces, but leave the accent `\~` alone."""
    if "\\" not in text:
        return text.replace("~", " ")
    return "\\~".join(piece.replace("~", " ") for piece in text.split("\\~"))
