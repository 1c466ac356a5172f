"""What biber 1.8 and 0.9.6 sorted by: text alone, numbers too, and without punctuation."""

from collections.abc import Sequence

from biberstream.stages.sort.text import CUT_SHORT
from biberstream.stages.sort.values import Getter, SortValues
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Role
from biberstream.stream.model.section import DataList, ListItem, NameView
from biberstream.stream.settings.omissions import omit
from biberstream.stream.settings.sorting import SortStep, SortTemplate
from biberstream.stream.settings.style import OptionValues
from biberstream.stream.stage import Run
from biberstream.stream.text.characters import without_punctuation
from biberstream.stream.text.tex import drop_markup, graphemes


class OlderSortValues(SortValues):
    def __init__(self, data_list: DataList, template: SortTemplate, run: Run) -> None:
        super().__init__(data_list, template, run)
        self._between_parts, self._between_names = run.settings.dialect.sort_separators
        # The parser has told of any table that the user gave.
        self._decode = run.settings.decoder(Reporter()) if run.settings.keeps_macros else str
        self._orders = _citation_orders(data_list, run.settings.dialect.orders_by_position)

    def is_numeric(self, step: SortStep) -> bool:
        return False

    def initial_of(self, item: ListItem) -> str | None:
        text = ",".join(item.sort_values)
        letters = _letters(text.removeprefix(self.presort_of(item.entry) + ","))
        return "".join(graphemes(letters[:32])[:1]) if text else None

    def _of_entry(self, name: str) -> Getter | None:
        if name == "citeorder":
            return lambda item, _: f"{self._orders.get(item.entry.key, 0):07}"
        return super()._of_entry(name)

    def _of_field(self, name: str) -> Getter | None:
        spec = self._settings.model.fields.get(name)
        if spec is None or spec.datatype not in ("literal", "key", "integer", "datepart"):
            return super()._of_field(name)
        if spec.is_list:
            return lambda item, options: self._list_key(item.entry.strings(name), name, options)
        if spec.datatype in ("integer", "datepart"):
            return lambda item, _: item.entry.text(name)
        return lambda item, _: self._text_key(item.entry.text(name), name)

    def _names_key(self, view: NameView, field: str, item: ListItem, options: OptionValues) -> str:
        kinds = ["family", "given", "suffix"]
        kinds.insert(0 if options.get("useprefix") else 3, "prefix")
        keys = [
            self._between_parts.join(
                self._text_key(self._names.text_of(part), field)
                for part in map(name.part, kinds)
                if part
            )
            for name in view.names[: view.in_sorting]
        ]
        return self._between_names.join(keys) + (CUT_SHORT if len(keys) < len(view.names) else "")

    def _list_key(self, items: Sequence[str], field: str, options: OptionValues) -> str:
        is_cut = len(items) > options["maxitems"]
        shown = items[: options["minitems"]] if is_cut else items
        key = self._between_parts.join(self._text_key(text, field) for text in shown)
        return key + CUT_SHORT if is_cut else key

    def _text_key(self, text: str, field: str) -> str:
        text = omit(self._settings.omissions.in_sorting.get(field, ()), text)
        return _letters(self._decode(text))


def _letters(text: str) -> str:
    return " ".join(without_punctuation(drop_markup(text)).split())


def _citation_orders(data_list: DataList, by_position: bool) -> dict[str, int]:
    citations = data_list.section.plan.citations
    cited = {key: c.order for key, c in citations.keys.items() if c.order and not by_position}
    if not citations.everything and not by_position:
        return cited
    listed = (entry.key for entry in data_list.entries if entry.role is not Role.SUPPORT)
    places = enumerate(listed, max(cited.values(), default=0) + 1)
    return {key: place for place, key in places} | cited
