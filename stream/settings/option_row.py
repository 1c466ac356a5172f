"""What the table of options says of each: its names, its default, and how it is given."""

from enum import Enum, auto
from typing import Generic, Self, TypedDict, TypeVar, Unpack, overload

T = TypeVar("T")


class Origin(Enum):
    """Where an option comes from, which decides how it may be spelled on the command line."""

    BIBER = auto()
    OLDER_BIBER = auto()
    ADDED = auto()
    """Ours. It is never abbreviated, so that no abbreviation of biber's changes its meaning."""
    INTERNAL = auto()
    """Not on the command line at all."""


class Takes(Enum):
    """What follows an option's name on the command line."""

    NOTHING = auto()
    VALUE = auto()
    OPTIONAL_WORD = auto()
    OPTIONAL_NUMBER = auto()
    OPTIONAL_ATTACHED = auto()
    """A value only in the form `--name=value`."""


class Details(TypedDict, total=False):
    aliases: str
    """Other names that today's biber accepts, separated by spaces."""
    older: str
    """Names that only earlier releases accepted, separated by spaces."""
    origin: Origin
    takes: Takes
    metavar: str
    bare: str
    """The value that stands in for one that is left out."""


class Option(Generic[T]):
    """One row of the table of options, and the typed attribute that holds its value."""

    name: str
    takes = Takes.VALUE
    metavar = "TEXT"
    bare = "true"

    def __init__(self, group: str, help: str, default: T, **details: Unpack[Details]) -> None:
        self.group = group
        self.help = help
        self.default = default
        self.aliases = tuple(details.get("aliases", "").split())
        self.older = tuple(details.get("older", "").split())
        self.origin = details.get("origin", Origin.BIBER)
        self.takes = details.get("takes", self.takes)
        self.metavar = details.get("metavar", self.metavar)
        self.bare = details.get("bare", self.bare)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Self | T:
        # Instances keep every value in their own dictionary, which Python consults first.
        return self if instance is None else self.default

    def read(self, value: object) -> T:
        """Convert text, or check a Python value. Raises ValueError or TypeError."""
        if isinstance(value, str):
            return self.parse(value)
        if value is None and self.default is None:
            return self.default
        return self.adopt(value)

    def parse(self, text: str) -> T:
        raise NotImplementedError

    def adopt(self, value: object) -> T:
        raise TypeError(f"expected text, not {type(value).__name__}")

    def repeated(self, earlier: T, later: T) -> T:
        """The value of an option that one layer gives twice."""
        return later

    def layered(self, upper: T, lower: T) -> T:
        """The value of an option that two layers give, such as command line and file."""
        return upper

    def show(self, value: T) -> str:
        """The value as a user would write it; empty if there is nothing to say."""
        return str(value) if value else ""
