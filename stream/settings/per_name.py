"""What a stage derives from a name, made once however many lists have that name."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.names import Name, NameList
from biberstream.stream.settings import Settings
from biberstream.stream.settings.style import OptionValues, narrowed

T = TypeVar("T")
_Table = tuple[dict[int, T], Callable[[Name], T]]
"""The results by the identity of a name, and the function that makes them."""


class PerName(ABC, Generic[T]):
    """Caches a result for each name in a field, under the options that are `relevant`.

    Names are known by identity: a run reads each spelling once, the entries keep it alive, and to
    hash a whole name would take longer than most of what is made from it.
    """

    def __init__(self, settings: Settings, *relevant: str) -> None:
        self._settings = settings
        self._relevant = relevant
        self._tables: dict[tuple[object, ...], _Table[T]] = {}
        self._usual: tuple[OptionValues, dict[str, _Table[T]]] = settings.style.everywhere, {}
        """The document's options, and their table for each field."""

    @abstractmethod
    def _maker(self, options: OptionValues, field: str, entry: Entry) -> Callable[[Name], T]: ...

    def of(
        self,
        names: NameList,
        options: OptionValues,
        field: str,
        entry: Entry,
        stop: int | None = None,
    ) -> list[T]:
        """Return one result a name. As in biber, a name's options hold for those after it too."""
        usual, by_field = self._usual
        if options is usual and field in by_field and not names.options:
            known, make = by_field[field]
        else:
            known, make = self._table(options := narrowed(options, names.options), field, entry)
        results = []
        for name in names.names[:stop]:
            if name.options:
                known, make = self._table(options := narrowed(options, name.options), field, entry)
            result = known.get(id(name))
            if result is None:
                result = known[id(name)] = make(name)
            results.append(result)
        return results

    def _table(self, options: OptionValues, field: str, entry: Entry) -> _Table[T]:
        if (key := (field, *map(options.get, self._relevant))) not in self._tables:
            self._tables[key] = {}, self._maker(options, field, entry)
        if options is self._usual[0]:
            self._usual[1][field] = self._tables[key]
        return self._tables[key]
