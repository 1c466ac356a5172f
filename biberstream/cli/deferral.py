"""Keeps a library from importing, as it starts, modules that it needs only for other work.

This touches the whole process, so only the command may do it.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from types import ModuleType


class _StandIn(ModuleType):
    def __init__(self, name: str, functions: Iterable[str]) -> None:
        super().__init__(name)
        vars(self).update({function: self._forwarder(function) for function in functions})

    def __getattr__(self, attribute: str) -> object:
        if attribute == "__path__":  # `from … import` only asks whether this is a package.
            raise AttributeError(attribute)
        return getattr(self._real(), attribute)

    def _forwarder(self, function: str) -> Callable[..., object]:
        return lambda *args, **kwargs: getattr(self._real(), function)(*args, **kwargs)

    def _real(self) -> ModuleType:
        self.withdraw()
        return import_module(self.__name__)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def deferring(modules: Mapping[str, Iterable[str]]) -> Iterator[None]:
    """Within the block, importing one of these modules gives a stand-in that does so on first use.

    The functions that are named for it can be imported too, and are used only when called.
    """
    stand_ins = [_StandIn(name, functions) for name, functions in modules.items()]
    for stand_in in stand_ins:
        sys.modules.setdefault(stand_in.__name__, stand_in)
    try:
        yield
    finally:
        for stand_in in stand_ins:
            stand_in.withdraw()


@contextmanager
def importing_only(name: str, *, defined_in: str) -> Iterator[None]:
    """Within the block, `from package import name` loads just the module that defines it.

    If a release of the package has moved the name, the whole package is loaded as usual.
    """
    package = defined_in.partition(".")[0]
    spec = None if package in sys.modules else find_spec(package)
    if spec is None:
        yield
        return
    shell = sys.modules[package] = module_from_spec(spec)
    try:
        setattr(shell, name, getattr(import_module(defined_in), name))
    except (ImportError, AttributeError):
        _forget(package)
    try:
        yield
    finally:
        if sys.modules.get(package) is shell:
            _forget(package)


def _forget(package: str) -> None:
    for name in [name for name in sys.modules if name.partition(".")[0] == package]:
        del sys.modules[name]
