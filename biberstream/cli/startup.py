"""Shorten the command's start. This affects the whole process, so the library does not use it."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any


class OwnModules:
    """Finds our source files without listing each folder. Python's finders see to all else."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, _: object = None) -> ModuleSpec | None:
        if not path or not name.startswith("biberstream."):
            return None
        stem = f"{path[0]}{os.sep}{name.rpartition('.')[2]}"
        for file, folders in ((f"{stem}.py", None), (f"{stem}{os.sep}__init__.py", [stem])):
            if os.access(file, os.R_OK):
                spec = ModuleSpec(name, SourceFileLoader(name, file), origin=file)
                spec.has_location, spec.submodule_search_locations = True, folders
                return spec
        return None


@contextmanager
def deferring(name: str, *functions: str) -> Iterator[None]:
    """Code that imports this module within the block loads it only if it ever uses it.

    To import one of the `functions` from it is no use of it, but to call one is.
    """

    def load(attribute: str) -> Any:
        if attribute.startswith("__"):  # The import system probes for these.
            raise AttributeError(attribute)
        if sys.modules.get(name) is proxy:
            del sys.modules[name]
        return getattr(import_module(name), attribute)

    def forward(function: str) -> object:
        return lambda *arguments, **named: load(function)(*arguments, **named)

    proxy = ModuleType(name)
    vars(proxy).update({each: forward(each) for each in functions}, __getattr__=load)
    sys.modules.setdefault(name, proxy)
    try:
        yield
    finally:
        if sys.modules.get(name) is proxy:
            del sys.modules[name]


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
