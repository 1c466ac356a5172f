"""The `@string` macros of a run, with their history: an entry is read long after it was found."""

from bisect import bisect_right
from operator import itemgetter


class MacroTable:
    """Every definition so far. A moment is the number of definitions made by then."""

    def __init__(self) -> None:
        self.now = 0
        self._history: dict[str, list[tuple[int, str | None]]] = {}

    def define(self, name: str, text: str | None) -> None:
        """Give a macro, named in lower case, a new text, or none."""
        self.now += 1
        self._history.setdefault(name, []).append((self.now, text))

    def look_up(self, name: str, moment: int) -> str | None:
        """Give the text that a macro had at a moment."""
        history = self._history.get(name)
        if not history:
            return None
        since, text = history[-1]
        if since <= moment:
            return text
        earlier = bisect_right(history, moment, key=itemgetter(0))
        return history[earlier - 1][1] if earlier else None

    def clear(self) -> None:
        """Forget every macro from now on."""
        for name, history in self._history.items():
            if history[-1][1] is not None:
                self.define(name, None)
