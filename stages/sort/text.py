"""Text, numbers and lists of names, prepared for comparison."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, NameView
from biberstream.stream.model.values.names import Name, NameList, NamePart
from biberstream.stream.model.values.ranges import parse_decimal, parse_natural, parse_roman
from biberstream.stream.settings import Settings
from biberstream.stream.settings.labelling import find_template
from biberstream.stream.settings.per_name import PerName
from biberstream.stream.settings.sorting import NameKeyPart, NameKeyTemplate, SortItem
from biberstream.stream.settings.style import OptionValues, narrowed
from biberstream.stream.text.characters import without_punctuation
from biberstream.stream.text.patterns import Omission, omit
from biberstream.stream.text.tex import decompose, drop_markup, graphemes, without_braces

CUT_SHORT = "\U0010fffd"
"""Represents "et al.". It sorts after every letter, so a shortened list follows all whole ones."""


def sort_text(text: str, omissions: Sequence[Omission]) -> str:
    """Remove what `nosort` matches, macros, braces and spare white space."""
    if omissions:
        text = omit(omissions, text)
    if text.isalpha():
        return text
    return " ".join(without_braces(drop_markup(text)).split())


def text_preparer(settings: Settings) -> Callable[[str, Sequence[Omission]], str]:
    """Return `sort_text`, or what takes its place where punctuation does not count."""
    if settings.dialect.sorts_punctuation:
        return sort_text
    # The parser has already logged the user's table of macros, if there is one.
    decode = settings.decoder(Reporter()) if settings.keeps_macros else str

    def letters(text: str, omissions: Sequence[Omission]) -> str:
        return " ".join(without_punctuation(drop_markup(decode(omit(omissions, text)))).split())

    return letters


def sort_number(text: str, *, roman: bool, sums: bool = False) -> str:
    """Return a number in ASCII digits. Other text stays, or with `sums` adds up its code points."""
    number = parse_natural(text)
    if number is None and roman:
        number = parse_roman(unicodedata.normalize("NFKD", text))
    if number is None and sums and text and parse_decimal(text) is None:
        number = sum(map(ord, unicodedata.normalize("NFKD", text)))
    return text if number is None else str(number)


def cut_and_pad(text: str, item: SortItem) -> str:
    if text == "0":
        return text
    if cut := item.substring:
        letters = graphemes(text)
        text = "".join(letters[-cut.width :] if cut.from_right else letters[: cut.width])
    if pad := item.padding:
        padding = pad.filler * (pad.width - len(graphemes(text)))
        text = text + padding if pad.from_right else padding + text
    return text


_Piece = tuple[str, bool, int, str]
"""The kind of a name part, whether its initials count, and its width. Or else a literal."""


class NameKeys(PerName[str]):
    def __init__(self, data_list: DataList, settings: Settings) -> None:
        switches = settings.style.switches_of(settings.model.name_parts)
        super().__init__(settings, "sortingnamekeytemplatename", *switches)
        self._entries = data_list.entries
        self._default_template = data_list.plan.name_key
        self._between_parts, self._between_names = settings.dialect.sort_separators or ("", "")
        self.prepare = text_preparer(settings)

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
