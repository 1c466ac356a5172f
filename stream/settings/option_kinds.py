"""The kinds of option: how each reads text or checks a value, and how its values add up."""

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from operator import add, or_
from types import MappingProxyType
from typing import Any, Generic, Literal, Self, TypeVar, overload

T = TypeVar("T")

_TRUTH = {
    **dict.fromkeys(("1", "true", "yes", "on"), True),
    **dict.fromkeys(("0", "false", "no", "off", ""), False),
}
_USUAL_COLUMNS = 80


class Option(Generic[T]):
    """One row of the table of options, and the typed attribute that holds its value.

    The attributes below are the details that a row, its kind or its group may state.
    """

    name: str
    convert: Callable[[object], T]
    choices = ""
    """The only words that it takes, separated by spaces."""
    combine: Callable[[T, T], T] | None = None
    """Adds up the values of an option that is given twice. Without it, the later one counts."""
    adds_to_files = False
    """Whether the values of the command line and of files add up too."""
    aliases = ""
    """Other names that today's biber accepts, separated by spaces."""
    older = ""
    """Names that only earlier releases accepted, separated by spaces."""
    origin: Literal["biber", "older", "added", "internal"] = "biber"
    """An added option is never abbreviated, so that no abbreviation of biber's changes its
    meaning. An internal one is not on the command line at all."""
    takes: Literal["nothing", "value", "word", "number", "attached"] = "value"
    """What follows its name. The last three may be left out; `attached` needs `--name=value`."""
    bare = "true"
    """The value that stands in for one that is left out."""
    metavar = "TEXT"
    is_path = False
    is_secret = False
    """Whether a wrong value must stay out of the error message."""
    no_file = ""
    """The modes in which a configuration file cannot set it."""
    flow = ""
    """The stages or output formats of which a flow must have one, if `modes` does not tell."""
    instead = ""
    """What a script should do instead. Without `flow`, no flow takes the option."""

    def __init__(
        self, group: "Group", help: str, default: Any = None, modes: str = "", **details: object
    ) -> None:
        vars(self).update(group.details, **details)
        self.group, self.help, self.modes = group, help, (modes or group.modes).split()
        self.default: T = default
        if self.choices and "metavar" not in details:
            self.metavar = self.choices.replace(" ", "|")

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Self | T:
        # Instances keep every value in their own dictionary, which Python consults first.
        return self if instance is None else self.default

    def counts_in(self, mode: str, format: str | None = None) -> bool:
        """Whether it counts in a mode with this output format, or without one, with any."""
        if format:
            return mode in self.modes or f"{mode}:{format}" in self.modes
        return any(place.partition(":")[0] == mode for place in self.modes)

    def read(self, value: object) -> T:
        """Convert text, or check a Python value. Raises ValueError or TypeError."""
        if value is None and self.default is None:
            return self.default
        result = self.convert(value)
        words = result if isinstance(result, frozenset) else [result]
        if self.choices and any(word not in self.choices.split() for word in words):
            raise ValueError(f"expected one of {', '.join(self.choices.split())}")
        return result

    def store(self, value: T, layer: dict[str, Any]) -> None:
        """Add a value to those that one command line or one file has given."""
        if self.combine and self.name in layer:
            value = self.combine(layer[self.name], value)
        layer[self.name] = value


def _string(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"expected text, not {type(value).__name__}")
    return value


def _text(value: object) -> str:
    if not (text := _string(value)):
        raise ValueError("expected some text")
    return text


def _boolean(value: object) -> bool:
    if isinstance(value, str) and (value := _TRUTH.get(value.strip().lower())) is None:
        raise ValueError("expected true, false, 1 or 0")
    if value not in (True, False):
        raise TypeError(f"expected True or False, not {value!r}")
    return bool(value)


def _number(value: object, least: int = 0) -> int:
    if isinstance(value, str):
        digits = value.strip().removeprefix("+")
        value = int(digits) if digits.isascii() and digits.isdecimal() and len(digits) < 19 else -1
    if not isinstance(value, int):
        raise TypeError(f"expected a whole number, not {type(value).__name__}")
    if value < least:
        raise ValueError(f"expected a whole number, {least} or more")
    return int(value)


def _columns(value: object) -> int:
    """Older releases had a switch here, so 1 and `true` mean the usual width."""
    columns = _number(_TRUTH.get(str(value).strip().lower(), value))
    return _USUAL_COLUMNS if columns == 1 else columns


def _indent(value: object) -> str:
    text = value.strip() if isinstance(value, str) else str(_number(value))
    if not re.fullmatch(r"[0-9]{1,4}t?", text):
        raise ValueError("expected a number of spaces such as 2, or of tabs such as 1t")
    return text


def _words(value: Any) -> tuple[str, ...]:
    words = value.split(",") if isinstance(value, str) else value
    return tuple(filter(None, (_string(word).strip() for word in words)))


def _word_set(value: object) -> frozenset[str]:
    return frozenset(word.lower() for word in _words(value))


def _texts(value: object) -> tuple[str, ...]:
    """Unlike words, they may hold commas."""
    return _words([value] if isinstance(value, str) else value)


class _Secret(str):
    def __repr__(self) -> str:
        return "<hidden>"


def _headers(value: object) -> tuple[str, ...]:
    return tuple(_Secret(text) for text in _texts(value) if split_header(text))


def split_header(text: str) -> tuple[str, str, str]:
    """Return the three parts of `URL-PREFIX Name: value`."""
    match = re.fullmatch(r"(?ai)(https?://\S+)\s+([\w!#$%&'*+.^`|~-]+): *([ -~]+)", text)
    if not match:
        raise ValueError("expected a text such as 'https://example.org/ Authorization: Bearer 123'")
    return match[1], match[2], match[3]


def _mapping(value: Any) -> Mapping[str, str]:
    return MappingProxyType({str(key): str(item) for key, item in dict(value).items()})


def _renamings(value: object) -> Mapping[str, str]:
    """Read `old:new,old:new`."""
    if not isinstance(value, str):
        return _mapping(value)
    pairs = [[side.strip() for side in pair.split(":")] for pair in _words(value)]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise ValueError("expected pairs such as location:address, separated by commas")
    return _mapping(pairs)


def _settings(value: object) -> Mapping[str, str]:
    """Read `key=value`, or the older `key => value, key => "value"`."""
    if not isinstance(value, str):
        return _mapping(value)
    settings = {}
    for pair in re.split(r",(?=\s*\w+\s*=>)", value.strip().removesuffix(",")):
        match = re.fullmatch(r"""(?s)\s*(\w+)\s*=>?\s*(['"]?)(.*)\2""", pair.rstrip())
        if not match:
            raise ValueError("expected key=value")
        settings[match[1]] = match[3]
    return _mapping(settings)


Kind = Callable[..., Option[T]]


def _kind(convert: Callable[[Any], T], **usual: Any) -> Kind[T]:
    return lambda *arguments, **details: Option(*arguments, convert=convert, **usual | details)


class Group:
    """A heading in the table of options, with the modes and details that its rows have by default.

    Modes are separated by spaces. `tool:classic` means: in that mode, with that output format.
    Each kind of option is a method, which makes a row of its help, any default and details.
    """

    def __init__(self, title: str, modes: str, **details: object) -> None:
        self.title, self.modes, self.details = title, modes, details

    boolean = _kind(_boolean, metavar="true|false")
    flag = _kind(_boolean, metavar="true|false", default=False, takes="nothing")
    number = _kind(_number, metavar="N")
    count = _kind(_number, default=0, takes="nothing", bare="1", combine=add)
    columns = _kind(_columns, default=0, metavar="N", takes="number", bare="1")
    limit = _kind(partial(_number, least=1), metavar="N")
    optional_limit: Kind[int | None] = _kind(partial(_number, least=1), metavar="N")
    indent = _kind(_indent, metavar="N[t]")
    text = _kind(_text)
    optional_text = _kind(lambda value: _string(value) or None)
    choice = _kind(lambda value: _string(value).strip().lower())
    optional_choice: Kind[str | None] = _kind(lambda value: _string(value).strip().lower())
    file_name = _kind(lambda value: os.fsdecode(value) or None, metavar="FILE", is_path=True)
    format_name = _kind(lambda value: _string(value).strip() or None, metavar="FORMAT")
    """Any name: other packages can add formats. Its help has blanks for the built-in ones."""
    word_list = _kind(_words, default=(), metavar="LIST")
    word_set = _kind(_word_set, default=frozenset(), metavar="LIST", combine=or_)
    repeatable = _kind(_texts, default=(), combine=add)
    headers = _kind(
        _headers,
        default=(),
        combine=lambda earlier, later: (*(text for text in earlier if text not in later), *later),
        adds_to_files=True,
        is_secret=True,
    )
    renamings = _kind(_renamings, default=_mapping({}), metavar="OLD:NEW,...")
    key_values = _kind(
        _settings,
        default=_mapping({}),
        combine=lambda earlier, later: _mapping({**earlier, **later}),
        adds_to_files=True,
    )
