"""Patterns and classes that cost nothing until they are used, since the start is most of a run."""

import re
from typing import Any, Self, cast, dataclass_transform


class _LazyPattern:
    def __init__(self, source: str, flags: int) -> None:
        self.pattern = source
        self._flags = flags

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        value = getattr(re.compile(self.pattern, self._flags), name)
        setattr(self, name, value)
        return value


def lazy_pattern(source: str, flags: int = 0) -> re.Pattern[str]:
    """As `re.compile`, but the result serves only through its own methods."""
    return cast("re.Pattern[str]", _LazyPattern(source, flags))


@dataclass_transform(eq_default=False)
class Struct:
    """Serves as a dataclass, which takes half a millisecond to define. Defaults are shared."""

    def __init__(self, *values: Any, **named: Any) -> None:
        vars(self).update(zip(type(self).__annotations__, values, strict=False), **named)

    def replace(self, **changes: Any) -> Self:
        """Return a shallow copy in which some attributes have other values."""
        new = object.__new__(type(self))
        vars(new).update(vars(self), **changes)
        return new
