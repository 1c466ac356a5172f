"""What each entry is sorted by: one text for each step of a sorting template."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.plan import Citation
from biberstream.stream.model.section import DataList, ListItem, NameView
from biberstream.stream.model.values.names import Name, NameList, NamePart
from biberstream.stream.model.values.ranges import parse_decimal, parse_natural, parse_roman
from biberstream.stream.settings import Settings
from biberstream.stream.settings.labelling import find_template
from biberstream.stream.settings.per_name import PerName
from biberstream.stream.settings.sorting import NameKeyPart, NameKeyTemplate, SortItem, SortTemplate
from biberstream.stream.settings.style import OptionValues, narrowed
from biberstream.stream.stage import Run
from biberstream.stream.text.characters import without_punctuation
from biberstream.stream.text.patterns import Omission, omit
from biberstream.stream.text.tex import decompose, drop_markup, graphemes, without_braces

Getter = Callable[[ListItem, OptionValues], str]
_Candidate = tuple[str, Getter]
"""A field that an entry must have, if one can be named, and how to get the text."""
_Piece = tuple[str, bool, int, str]
"""The kind of a name part, whether its initials count, and its width. Or else a literal."""
_NUMERIC_TYPES = ("integer", "datepart")
_LABELS = ("labelname", "labeltitle", "labelyear", "labelmonth", "labelday")
_EDITOR_ROLES = ("editoratype", "editorbtype", "editorctype")
_NONE = Citation()
CUT_SHORT = "\U0010fffd"
"""Represents "et al.". It sorts after every letter, so a shortened list follows all whole ones."""


class SortValues:
    """A template, compiled for one list. Exclusions can make it differ from type to type."""

    def __init__(self, data_list: DataList, template: SortTemplate, run: Run) -> None:
        self._template = template
        self._settings = run.settings
        self._style = run.settings.style
        self._dialect = run.settings.dialect
        self._report = run.report
        self._names = _NameKeys(data_list, run.settings)
        self._data_list = data_list
        sorting = run.settings.sorting
        self._varies_by_type = bool(sorting.exclusions or sorting.transliterations)
        self._present = {""}.union(*[item.entry.fields for item in data_list.items])
        """The fields that any entry has. Few have `sortname` and its kin."""
        self._steps, self._candidate = cache(self._compile), cache(self._make_candidate)

    @cached_property
    def _orders(self) -> dict[str, str]:
        """Under `*`, entries not cited before it follow all citations, in their sources' order."""
        section, dialect = self._data_list.section, self._dialect
        cited, by_position = section.plan.citations, dialect.orders_by_position
        orders = {key: each.order for key, each in cited.keys.items() if each.order}
        for key, members in cited.sets.items() if dialect.sets_follow_members else ():
            of_members = (orders.get(section.aliases.get(member, member)) for member in members)
            if first := min(filter(None, of_members), default=None):
                orders[key] = first
        if by_position or cited.everything:
            star = (dialect.star_has_order and (cited.everything or _NONE).order) or 0
            orders = {} if by_position else orders
            listed = (entry.key for entry in self._data_list.entries if entry.is_listed)
            places = enumerate(listed, max([star, *orders.values()]) + 1)
            earlier = {key: order for key, order in orders.items() if not 0 < star < order}
            orders = {key: place for place, key in places} | earlier
        return {key: str(order) for key, order in orders.items()}

    def is_numeric(self, item: SortItem) -> bool:
        if not self._dialect.sorts_numbers:
            return False
        if spec := self._settings.model.fields.get(item.value):
            return spec.datatype in _NUMERIC_TYPES
        return item.value in ("citeorder", "intciteorder", "citecount")

    def assign(self, item: ListItem) -> None:
        """Set an item's values, and its initial: their first letter or digit after the presort."""
        entry, options = item.entry, self._style.of(item.entry)
        entry_type = entry.type if self._varies_by_type else "*"
        values: list[str] = []
        item.sort_values, fields, final = values, entry.fields, ""
        for candidates, is_final in self._steps(entry_type):
            text = ""
            for field, get in candidates:
                if (field in fields or not field) and (text := get(item, options)):
                    break
            # A final value, such as a sort key, stands in for all later steps, not for its own.
            if is_final and text:
                text, final = final and text, text
            elif final and (text or self._dialect.final_fills_empty_steps):
                text = final
            values.append(text)
        has_presort = len(values) > 1 and values[0] == _presort(item, options)
        is_sorted = len(values) > 1 or any(values)
        item.sort_initial = _initial(values[has_presort:]) if is_sorted else None

    def _compile(self, entry_type: str) -> list[tuple[list[_Candidate], bool]]:
        steps = []
        for step in self._template.steps:
            candidates = filter(None, (self._candidate(item, entry_type) for item in step.items))
            steps.append(([each for each in candidates if each[0] in self._present], step.final))
        return steps

    def _make_candidate(self, item: SortItem, entry_type: str) -> _Candidate | None:
        name, cited = item.value, self._data_list.section.plan.citations
        width = 0 if self._dialect.sorts_numbers else 7
        getters: dict[str, Getter] = {
            "presort": _presort,
            "entrykey": lambda item, _: item.entry.key,
            "entrytype": lambda item, _: item.entry.type,
            "labelalpha": lambda item, _: item.sort_label,
            "citeorder": lambda item, _: self._orders.get(item.entry.key, "").zfill(width),
            "intciteorder": lambda item, _: str(cited.keys.get(item.entry.key, _NONE).place or ""),
            "citecount": lambda item, _: str(cited.counts.get(item.entry.key) or -1),
        }
        if self._settings.sorting.excludes(entry_type, name):
            return None
        if not item.is_literal:
            if name in _LABELS:
                return "", self._through_label(item)
            if getter := getters.get(name):
                return "", _shaped(getter, item)
            if getter := self._of_field(name):
                return name, self._transliterated(_shaped(getter, item), name, entry_type)
        if item.is_literal or (item.is_literal is None and name not in self._settings.model.fields):
            return "", _shaped(lambda *_: name, item)
        message = f"Field '{name}' in sorting template is not a sortable field"
        self._report.warn("unsortable-field", message)
        return None

    def _through_label(self, sort_item: SortItem) -> Getter:
        """Sort by whichever field a label comes from."""
        name = sort_item.value

        def get(item: ListItem, options: OptionValues) -> str:
            labels = item.entry.labels
            fields = {"labelname": labels.name, "labeltitle": labels.title}
            field = fields[name] if name in fields else (labels.date_fields or {}).get(name)
            candidate = field and self._candidate(sort_item._replace(value=field), item.entry.type)
            return candidate[1](item, options) if candidate else ""

        return get

    def _of_field(self, name: str) -> Getter | None:
        spec = self._settings.model.fields.get(name)
        omissions = self._settings.omissions.in_sorting.get(name, ())
        if spec is None or spec.separated:
            return None
        if spec.datatype == "name":
            return self._of_names(name)
        if name in _EDITOR_ROLES:
            return lambda item, options: item.entry.text(name) if options["useeditor"] else ""
        dialect, prepare = self._dialect, self._names.prepare

        def of_list(item: ListItem, options: OptionValues) -> str:
            texts = [prepare(text, omissions) for text in item.entry.strings(name)]
            separator = (*dialect.sort_separators, "!")[0]
            if len(texts) > options["maxitems"]:
                return separator.join(texts[: options["minitems"]]) + CUT_SHORT
            return separator.join(texts)

        def of_text(item: ListItem, options: OptionValues) -> str:
            # biber passes over a field that is just 0, and goes on to the step's next item.
            return "" if (text := item.entry.text(name)) == "0" else prepare(text, omissions)

        def of_number(item: ListItem, options: OptionValues) -> str:
            text = item.entry.text(name)
            if not dialect.sorts_numbers or (text.isascii() and text.isdigit() and text[0] != "0"):
                return text
            # In a date, 0 is a number like any other: the year 1 BCE, or the hour after midnight.
            if text == "0" and not any(name in d.parts(p) for p, d in item.entry.dates.items()):
                return ""
            number = parse_natural(text)
            if number is None and not options.get("noroman"):
                number = parse_roman(unicodedata.normalize("NFKD", text))
            if number is None and dialect.sums_other_text and text and parse_decimal(text) is None:
                number = sum(map(ord, unicodedata.normalize("NFKD", text)))
            return text if number is None else str(number)

        if spec.datatype in ("verbatim", "uri"):
            return lambda item, _: item.entry.text(name)
        getters = {"literal": of_text, "key": of_text, **dict.fromkeys(_NUMERIC_TYPES, of_number)}
        return of_list if spec.is_list else getters.get(spec.datatype)

    def _of_names(self, field: str) -> Getter:
        name_fields = self._settings.model.name_fields

        def get(item: ListItem, options: OptionValues) -> str:
            if field == "sortname":
                is_used = any(options.get("use" + name) for name in name_fields)
            else:
                is_used = self._style.allows(options, field)
            view = item.views.get(field)
            return self._names.of_list(view, field, item.entry, options) if view and is_used else ""

        return get

    def _transliterated(self, get: Getter, field: str, entry_type: str) -> Getter:
        by_type = self._settings.sorting.transliterations
        rules = [
            rule
            for rule in by_type.get(entry_type) or by_type.get("*", ())
            if rule.target in ("*", field)
            or field in self._settings.field_sets.get(rule.target, ())
        ]
        if not rules:
            return get
        from biberstream.stages.sort.transliteration import find_transliterator

        converters = []
        for rule in rules:
            convert = find_transliterator(rule.source_script, rule.target_script)
            if convert is None:
                pair = f"{rule.source_script}/{rule.target_script}"
                self._report.warn("bad-setting", f"Invalid transliteration from/to pair ({pair})")
            converters.append((rule.languages, convert or str))

        def get_transliterated(item: ListItem, options: OptionValues) -> str:
            language = item.entry.text("langid").casefold()
            chosen = (convert for only, convert in converters if only is None or language in only)
            return next(chosen, str)(get(item, options))

        return get_transliterated


def _presort(item: ListItem, options: OptionValues) -> str:
    return str(item.entry.fields.get("presort") or options.get("presort", ""))


def _shaped(get: Getter, item: SortItem) -> Getter:
    if not item.substring and not item.padding:
        return get

    def shaped(list_item: ListItem, options: OptionValues) -> str:
        if (text := get(list_item, options)) in ("", "0"):
            return text
        if cut := item.substring:
            letters = graphemes(text)
            text = "".join(letters[-cut.width :] if cut.from_right else letters[: cut.width])
        if pad := item.padding:
            padding = pad.filler * (pad.width - len(graphemes(text)))
            text = text + padding if pad.from_right else padding + text
        return text

    return shaped


def _initial(values: list[str]) -> str:
    if values[-1] == "0" and not any(values[:-1]):
        # The literal that ends the standard templates files nothing under a letter.
        return ""
    for value in filter(None, values):
        if value[0].isalnum() and value[:2].isascii():
            return value[0]
        if letters := without_punctuation(drop_markup(value)).lstrip():
            return graphemes(letters[:32])[0]
    return ""


def _text_preparer(settings: Settings) -> Callable[[str, Sequence[Omission]], str]:
    """Return a function that removes what `nosort` matches, macros, braces and spare spaces."""

    def with_punctuation(text: str, omissions: Sequence[Omission]) -> str:
        text = omit(omissions, text) if omissions else text
        return text if text.isalpha() else " ".join(without_braces(drop_markup(text)).split())

    if settings.dialect.sorts_punctuation:
        return with_punctuation
    # The parser has already logged the user's table of macros, if there is one.
    decode = settings.decoder(Reporter()) if settings.keeps_macros else str

    def letters(text: str, omissions: Sequence[Omission]) -> str:
        return " ".join(without_punctuation(drop_markup(decode(omit(omissions, text)))).split())

    return letters


class _NameKeys(PerName[str]):
    def __init__(self, data_list: DataList, settings: Settings) -> None:
        switches = settings.style.switches_of(settings.model.name_parts)
        super().__init__(settings, "sortingnamekeytemplatename", *switches)
        self._entries = data_list.entries
        self._default_template = data_list.plan.name_key
        self._between_parts, self._between_names = settings.dialect.sort_separators or ("", "")
        self.prepare = _text_preparer(settings)

    def of_list(self, view: NameView, field: str, entry: Entry, options: OptionValues) -> str:
        names, visible = view.names, view.in_sorting
        own = narrowed(options, names.options) if names.options else options
        if visible != view.in_citation and self._template(own, entry).as_in_citation:
            visible = view.in_citation
        keys = self.of(names, options, field, entry, visible)
        is_cut = visible < len(view.unique)
        if not (is_cut or names.more) or own.get("nosortothers"):
            return self._between_names.join(keys)
        if names.more and self._settings.dialect.sorts_others_as_name:
            keys.append("+")
        return self._between_names.join(keys) + (CUT_SHORT if is_cut else "")

    def _template(self, options: OptionValues, entry: Entry) -> NameKeyTemplate:
        name = options.get("sortingnamekeytemplatename", self._default_template)
        return find_template(self._settings.sorting.name_keys, name, "sorting name key", entry)

    def _maker(self, options: OptionValues, field: str, entry: Entry) -> Callable[[Name], str]:
        omissions, prepare = self._settings.omissions.in_sorting.get(field, ()), self.prepare
        template = self._template(options, entry)
        key_parts = [list(self._pieces(rules, options)) for rules in template.key_parts]
        normal = str if self._settings.dialect.pads_every_name_part else decompose

        def make(name: Name) -> str:
            parts = {part.kind: part for part in name.parts}
            keys = []
            for pieces in key_parts:
                key = ""
                for kind, by_initials, width, literal in pieces:
                    if kind in parts:
                        _, text, initials, _ = parts[kind]
                        text = prepare("".join(initials) if by_initials else text, omissions)
                        key += normal(text).ljust(width) if width else text
                    key += literal
                if key:
                    keys.append(key)
            return self._between_parts.join(keys)

        return make

    def _pieces(self, rules: Sequence[NameKeyPart], options: OptionValues) -> Iterator[_Piece]:
        """A part is padded to the longest of its kind, so that like is compared with like."""
        settings = self._settings
        for rule in rules:
            kind, pads = rule.value, settings.dialect.pads_every_name_part or rule is rules[-1]
            if rule.is_literal:
                yield "", False, 0, rule.value
            elif rule.use in (None, bool(options.get("use" + kind))):
                by_initials = rule.initials or (kind == "given" and settings.options.sortfirstinits)
                alike = self._parts[kind] if pads and not self._between_parts else ()
                texts = {"".join(part.initials) if rule.initials else part.text for part in alike}
                yield kind, by_initials, max(map(len, map(decompose, texts)), default=0), ""

    @cached_property
    def _parts(self) -> defaultdict[str, list[NamePart]]:
        """Those of all names in the section, by kind."""
        fields = frozenset(self._settings.model.name_fields)
        values = [e.fields[name] for e in self._entries for name in fields.intersection(e.fields)]
        lists = [value for value in values if isinstance(value, NameList)]
        parts = defaultdict(list)
        for name in {id(name): name for names in lists for name in names.names}.values():
            for part in name.parts:
                parts[part.kind].append(part)
        if any(names.more for names in lists):
            # biber measures this word as if it were a family name.
            parts["family"].append(NamePart("family", self._settings.options.others_string, ()))
        return parts
