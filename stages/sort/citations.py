"""Where and how often the entries of a section are cited."""

from functools import cached_property

from biberstream.stream.model.entry import Role
from biberstream.stream.model.plan import Citation
from biberstream.stream.model.section import DataList
from biberstream.stream.settings.dialect import Dialect

_UNCITED = Citation()


class CitationOrder:
    def __init__(self, data_list: DataList, dialect: Dialect) -> None:
        self._citations = citations = data_list.section.plan.citations
        self._entries = data_list.entries
        self._orders = {key: c.order for key, c in citations.keys.items() if c.order}
        if dialect.sets_follow_members:
            aliases = data_list.section.aliases
            for key, members in citations.sets.items():
                orders = (self._orders.get(aliases.get(member, member)) for member in members)
                if first := min(filter(None, orders), default=None):
                    self._orders[key] = first
        has_star = citations.everything and dialect.star_has_order
        self._star = citations.everything.order if citations.everything and has_star else None

    def order(self, key: str) -> str:
        """Under `*`, entries not cited before it follow all citations, in their sources' order."""
        order = self._orders.get(key)
        if self._citations.everything and (not order or (self._star and self._star < order)):
            order = self._places.get(key)
        return str(order or "")

    def place(self, key: str) -> str:
        return str(self._citations.keys.get(key, _UNCITED).place or "")

    def count(self, key: str) -> str:
        return str(self._citations.counts.get(key) or -1)

    @cached_property
    def _places(self) -> dict[str, int]:
        last = max([self._star or 0, *self._orders.values()])
        listed = (entry for entry in self._entries if entry.role is not Role.SUPPORT)
        return {entry.key: place for place, entry in enumerate(listed, last + 1)}
