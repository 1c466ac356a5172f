"""Keeps a library from importing, as it starts, modules that it needs only for other work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


class _StandIn(ModuleType):
    def __getattr__(self, attribute: str) -> object:
        _withdraw(self)
        return getattr(import_module(self.__name__), attribute)


@contextmanager
def deferring(*names: str) -> Iterator[None]:
    """Within the block, `import name` gives a stand-in that imports the module on first use.

    This touches the whole process, so only the command may do it.
    """
    stand_ins = [_StandIn(name) for name in names]
    for stand_in in stand_ins:
        sys.modules.setdefault(stand_in.__name__, stand_in)
    try:
        yield
    finally:
        for stand_in in stand_ins:
            _withdraw(stand_in)


def _withdraw(stand_in: ModuleType) -> None:
    if sys.modules.get(stand_in.__name__) is stand_in:
        del sys.modules[stand_in.__name__]
