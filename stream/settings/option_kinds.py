"""The kinds of option that hold one value: how each reads it from text, or checks a script's."""

import os
import re
from typing import TypeVar, Unpack

from biberstream.stream.settings.option_row import Details, Option, Takes

T = TypeVar("T")


_TRUTH = {
    **dict.fromkeys(("1", "true", "yes", "on"), True),
    **dict.fromkeys(("0", "false", "no", "off", ""), False),
}


class Boolean(Option[bool]):
    metavar = "true|false"

    def parse(self, text: str) -> bool:
        truth = _TRUTH.get(text.strip().lower())
        if truth is None:
            raise ValueError("expected true, false, 1 or 0")
        return truth

    def adopt(self, value: object) -> bool:
        if value not in (True, False):
            raise TypeError(f"expected True or False, not {value!r}")
        return bool(value)

    def show(self, value: bool) -> str:
        return "true" if value else ""


class Flag(Boolean):
    takes = Takes.NOTHING

    def __init__(self, group: str, help: str, **details: Unpack[Details]) -> None:
        super().__init__(group, help, False, **details)


def _whole_number(value: object, least: int) -> int:
    if isinstance(value, str):
        value = int(value) if re.fullmatch(r"\s*[-+]?[0-9]{1,18}\s*", value) else least - 1
    if not isinstance(value, int):
        raise TypeError(f"expected a whole number, not {type(value).__name__}")
    if value < least:
        raise ValueError(f"expected a whole number, {least} or more")
    return int(value)


class Number(Option[int]):
    metavar = "N"

    def parse(self, text: str) -> int:
        return _whole_number(text, 0)

    def adopt(self, value: object) -> int:
        return _whole_number(value, 0)


class Count(Number):
    """A flag that counts how often it is given."""

    takes = Takes.NOTHING
    bare = "1"

    def repeated(self, earlier: int, later: int) -> int:
        return earlier + later


class Columns(Number):
    """A line width. Older releases had a switch here, so 1 and `true` mean the usual width."""

    takes = Takes.OPTIONAL_NUMBER
    bare = "80"

    def parse(self, text: str) -> int:
        return self.adopt(_TRUTH.get(text.strip().lower(), text))

    def adopt(self, value: object) -> int:
        columns = _whole_number(value, 0)
        return int(self.bare) if columns == 1 else columns


class Limit(Option[T]):
    """A number above zero. With a default of None, there is no limit unless one is given."""

    metavar = "N"

    def read(self, value: object) -> T:
        if value is None and self.default is None:
            return self.default
        return _whole_number(value, 1)  # type: ignore[return-value]  # T is int or int | None


class Text(Option[str]):
    def parse(self, text: str) -> str:
        if not text:
            raise ValueError("expected some text")
        return text


class OptionalText(Option[str | None]):
    def __init__(self, group: str, help: str, **details: Unpack[Details]) -> None:
        super().__init__(group, help, None, **details)

    def parse(self, text: str) -> str | None:
        return text or None


class FileName(OptionalText):
    metavar = "FILE"

    def adopt(self, value: object) -> str:
        if not isinstance(value, os.PathLike):
            raise TypeError(f"expected a path, not {type(value).__name__}")
        return os.fsdecode(value)


class Indent(Option[str]):
    """A count of spaces, or of tabs if `t` follows."""

    metavar = "N[t]"

    def parse(self, text: str) -> str:
        if not re.fullmatch(r"[0-9]{1,4}t?", text.strip()):
            raise ValueError("expected a number of spaces such as 2, or of tabs such as 1t")
        return text.strip()

    def adopt(self, value: object) -> str:
        return self.parse(str(_whole_number(value, 0)))


def choose(text: str, choices: tuple[str, ...]) -> str:
    choice = text.strip().lower()
    if choice not in choices:
        raise ValueError(f"expected one of {', '.join(choices)}")
    return choice


class Choice(Text):
    """One of some words, separated by spaces. The first is the default."""

    def __init__(self, group: str, help: str, choices: str, **details: Unpack[Details]) -> None:
        self.choices = tuple(choices.split())
        self.metavar = "|".join(self.choices)
        super().__init__(group, help, self.choices[0], **details)

    def parse(self, text: str) -> str:
        return choose(text, self.choices)


class FormatName(OptionalText):
    """Any name: other packages can add formats. Its help has blanks for the built-in ones."""

    metavar = "FORMAT"

    def parse(self, text: str) -> str | None:
        return text.strip() or None
