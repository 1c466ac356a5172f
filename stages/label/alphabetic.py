"""Alphabetic labels such as Knu84, made from a `labelalphatemplate`."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import islice, pairwise, takewhile

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.section import DataList, ListItem, NameView
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings
from biberstream.stream.settings.labelling import LabelNamePart, LabelPart, find_template
from biberstream.stream.settings.style import OptionValues, with_options
from biberstream.stream.text.characters import DASHES
from biberstream.stream.text.patterns import Pattern, omit
from biberstream.stream.text.tex import drop_markup, graphemes, is_balanced, without_braces

_VERBATIM = frozenset({"label", "shorthand", "sortkey"})
_KEY = frozenset({"citekey", "entrykey"})
_DERIVED = frozenset({"labeltitle", "labelyear", "labelmonth", "labelday"})
_NameTexts = list[tuple[LabelNamePart, str]]
_Row = list[str]
"""What one entry has in one field: the main text of each visible name, or the field's text."""

_TEX = lazy_pattern(r"\\(?:[A-Za-z]+\s*|.)?|[#$%&^_]")
_ESCAPED_SIGN = lazy_pattern(r"\\[#$%&_]")
_MACRO_OR_TEXT = lazy_pattern(r"\\[A-Za-z]+|([^\\]+)")
_SPELLED_OUT = {"~": r"{\textasciitilde}", ">": r"{\textgreater}", "<": r"{\textless}"}
_ESCAPES = str.maketrans({special: "\\" + special for special in "_^$#%&"} | _SPELLED_OUT)


class LabelMaker:
    def __init__(self, settings: Settings, data_list: DataList) -> None:
        self._settings = settings
        self._items = data_list.items
        self._default_template = data_list.plan.label_name
        self._clean: Callable[[str], str] = cache(self._cleaned)
        self._prefix_widths = cache(self._find_prefix_widths)
        self._list_prefixes = cache(self._find_list_prefixes)

    def make(self, item: ListItem, options: OptionValues) -> tuple[str, str]:
        """Return the label, and the text that it is sorted by."""
        templates = self._settings.labelling.labels
        label = sort_label = ""
        for element in templates.get(item.entry.type) or templates.get("global", ()):
            for part in element:
                if part.if_names and not self._has_enough_names(part, item):
                    continue
                text, sort_text = self._from_part(part, item, options)
                if text:
                    label, sort_label = label + text, sort_label + _unescape_label(sort_text)
                    if part.final:
                        return label, sort_label
                    break
        return label, sort_label

    def _has_enough_names(self, part: LabelPart, item: ListItem) -> bool:
        field = item.entry.labels.name if part.value == "labelname" else part.value
        if field not in self._settings.model.name_fields or not part.if_names:
            return True
        if field not in item.views:
            return False
        view = item.views[field]
        if view.names.more and self._settings.dialect.others_shorten_lists:
            # This test goes by the names that would be visible without `and others`.
            view = NameView(view.names)
            view.truncate(self._settings.style.of(item.entry))
        return part.if_names.holds(view.in_label)

    def _from_part(self, part: LabelPart, item: ListItem, options: OptionValues) -> tuple[str, str]:
        name = part.value
        if name == "labelname" or name in self._settings.model.name_fields:
            return self._from_names(part, item, options)
        if name in _KEY or name in _DERIVED or name in self._settings.model.fields:
            text = self._text_of(item, name)
            text = text and _in_case(self._shorten(text, part, item, name, 0), part)
            return text, text
        return _unescape_label(name).translate(_ESCAPES), name

    def _text_of(self, item: ListItem, field: str) -> str:
        if field in _KEY:
            return item.entry.key
        text = item.entry.text(field) or " ".join(item.entry.strings(field))
        return text if field in _VERBATIM else self._clean(text)

    def _cleaned(self, text: str) -> str:
        return " ".join(omit(self._settings.omissions.in_labels, drop_markup(text)).split())

    def _from_names(
        self, part: LabelPart, item: ListItem, options: OptionValues
    ) -> tuple[str, str]:
        label_field = item.entry.labels.name or ""
        field = label_field if part.value == "labelname" else part.value
        view = item.views.get(field) if label_field else None
        if not (view and options.get("use" + field.removeprefix("short"))):
            return "", ""
        first, last = 0, view.in_label
        if wanted := part.names:
            first = (wanted.first or 1) - 1
            last = last if wanted.to_visible else wanted.last or len(view.names)
        pieces = []
        for at, (name, own) in islice(enumerate(with_options(view.names, options)), first, last):
            leading = main = ""
            for rule, text in self._name_parts(name, own, item):
                if rule.leading:
                    take = _initials if rule.compound else _take
                    leading += take(without_braces(text), rule.width or 1)
                elif part.varying != "l" or not main:
                    main += self._shorten(text, part, item, field, at, rule)
            pieces.append(leading + _in_case(main, part))
        text = part.name_separator.join(pieces)
        if part.omit_others or not (last < len(view.names) or view.names.more):
            return text, text
        return text + options.get("alphaothers", ""), text + options.get("sortalphaothers", "")

    def _name_parts(self, name: Name, options: OptionValues, item: ListItem) -> _NameTexts:
        field = item.entry.labels.name if self._settings.dialect.labels_omit_nosort else None
        nosort = self._settings.omissions.in_sorting.get(field or "", ())
        templates = self._settings.labelling.label_names
        template_name = options.get("labelalphanametemplatename", self._default_template)
        return [
            (rule, self._clean(omit(nosort, found.text)))
            for rule in find_template(templates, template_name, "labelalphaname", item.entry)
            if (found := name.part(rule.kind))
            and (not rule.optional or options.get("use" + rule.kind))
        ]

    def _shorten(
        self,
        text: str,
        part: LabelPart,
        item: ListItem,
        field: str,
        position: int,
        rule: LabelNamePart | None = None,
    ) -> str:
        def shortened(text: str) -> str:
            if part.varying:
                return _take(text, self._prefix_widths(field, part).get(text, 1))
            return _cut(text, part, rule, self._settings.omissions.in_label_width)

        if part.varying == "l":
            return "".join(self._list_prefixes(field)[item][position : position + 1])
        if not part.varying and part.width is None:
            return text
        short = shortened(text)
        if not is_balanced(short):
            short = shortened(without_braces(text))
        if field not in _KEY and _TEX.search(text) and _TEX.search(_ESCAPED_SIGN.sub("", short)):
            # Half a macro or formula would stop LaTeX, so only the plain text is cut.
            return shortened(without_braces(_TEX.sub("", text)).strip())
        return short

    def _rows(self, field: str, *, clean: bool) -> list[_Row]:
        rows = []
        for item in self._items:
            if view := item.views.get(field):
                named = with_options(view.names, self._settings.style.of(item.entry))
                visible = islice(named, view.in_label)
                rows.append([self._main_text(name, own, item, clean) for name, own in visible])
            else:
                rows.append([self._text_of(item, field)])
        return rows

    def _main_text(self, name: Name, options: OptionValues, item: ListItem, clean: bool) -> str:
        main = [pair for pair in self._name_parts(name, options, item) if not pair[0].leading]
        if clean:
            return "".join(text for _, text in main)
        written = "".join(part.text for rule, _ in main if (part := name.part(rule.kind)))
        # biber compares names as they are written, but half a group or macro would break TeX.
        return self._clean(written) if "{" in written or "\\" in written else written

    def _find_prefix_widths(self, field: str, part: LabelPart) -> dict[str, int]:
        rows = self._rows(field, clean=True)
        positions = {text: at for row in rows for at, text in enumerate(row) if text}
        widths = _distinct_prefixes(positions, part.max_width)
        if part.varying != "vf":
            return widths
        # Names at the same place in their lists get the greatest width that enough of them need.
        common: defaultdict[int, int] = defaultdict(int)
        for (at, width), count in Counter((positions[t], w) for t, w in widths.items()).items():
            if count >= part.threshold and width > 1:
                common[at] = max(common[at], width)
        return {text: common[positions[text]] or width for text, width in widths.items()}

    def _find_list_prefixes(self, field: str) -> dict[ListItem, _Row]:
        return dict(zip(self._items, distinct_lists(self._rows(field, clean=False)), strict=True))


def _in_case(text: str, part: LabelPart) -> str:
    if part.uppercase == part.lowercase:
        return text
    change = str.upper if part.uppercase else str.lower
    return _MACRO_OR_TEXT.sub(lambda found: change(found[1]) if found[1] else found[0], text)


def _unescape_label(text: str) -> str:
    if "\\" in text:
        text = re.sub(r"\\([_^$~#%&])", r"\1", text)
        for character, macro in _SPELLED_OUT.items():
            text = text.replace(macro, character)
    return text


def _initials(text: str, width: int, from_right: bool = False) -> str:
    """Take some characters from each word of a compound."""
    words = [text] if text.isalnum() else re.split(rf"[\s~{DASHES}]+", text)
    return "".join(_take(word, width, from_right) for word in words)


def _cut(
    text: str, part: LabelPart, rule: LabelNamePart | None, uncounted: Sequence[Pattern]
) -> str:
    """`rule` is that of a name part. What `uncounted` matches is kept, but has no width."""
    width = (rule and rule.width) or part.width or 1
    from_right = ((rule and rule.side) or part.side) == "right"
    # Each match has its position once those of the earlier patterns are out of the way.
    set_aside, removed = [], 0
    for matches in [pattern.find_all(text) for pattern in uncounted]:
        set_aside += [(start - removed, piece) for start, piece in matches]
        removed += len(graphemes(matches[-1][1])) if matches else 0
    take = _initials if part.compound or (rule and rule.compound) else _take
    text = take(omit(uncounted, text), width, from_right)
    if part.pad_char:
        padding = _unescape_label(part.pad_char) * (width - len(graphemes(text)))
        text = (padding + text if part.pad_left else text + padding).translate(_ESCAPES)
    for position, piece in reversed(set_aside):
        letters = graphemes(text)
        if position < len(letters):
            text = "".join([*letters[:position], piece, *letters[position:]])
    return text


def _take(text: str, width: int, from_right: bool = False) -> str:
    letters = graphemes(text)
    return "".join(letters[-width:] if from_right else letters[:width])


def _distinct_prefixes(texts: Iterable[str], limit: int | None) -> dict[str, int]:
    """Return for each text the length of its shortest beginning that no other text has."""
    letters = {text: tuple(graphemes(text)) for text in texts}
    shared = dict.fromkeys(letters, 0)
    # In sorted order, the text that shares most with another is its neighbour.
    for before, after in pairwise(sorted(letters, key=letters.__getitem__)):
        pairs = zip(letters[before], letters[after], strict=False)
        common = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
        shared[before], shared[after] = max(shared[before], common), common
    return {text: min(n + 1, len(letters[text]), limit or n + 1) for text, n in shared.items()}


class _Clash:
    """The lists that look the same so far."""

    def __init__(self, rows: Sequence[tuple[str, ...]]) -> None:
        self._rows = rows
        self._twins: Counter[tuple[str, ...]] = Counter()
        self._names: Counter[tuple[int, str]] = Counter()
        self.members: list[int] = []

    def add(self, index: int) -> None:
        heappush(self.members, index)
        self._twins[self._rows[index]] += 1
        self._names.update(enumerate(self._rows[index]))

    def first_is_like_all(self) -> bool:
        return self._twins[self._rows[self.members[0]]] == len(self.members)

    def take_first(self) -> tuple[int, int | None]:
        """Remove the first list. Return it, and the place of its first name that others lack."""
        index = heappop(self.members)
        row = self._rows[index]
        telling = (at for at, name in enumerate(row) if self._names[at, name] == self._twins[row])
        position = next(telling, None)
        self._twins[row] -= 1
        self._names.subtract(enumerate(row))
        return index, position


def distinct_lists(lists: Sequence[Sequence[str]]) -> list[list[str]]:
    """Shorten the names of each list so that the lists differ as wholes.

    All start with one letter a name. In each round, a list that looks like no other is settled,
    and of each group that looks alike the first gains one letter.
    """
    rows = [tuple(row) for row in lists]
    widths = [[1] * len(row) for row in rows]

    def shortened(index: int) -> list[str]:
        return list(map(_take, rows[index], widths[index]))

    clashes: defaultdict[str, _Clash] = defaultdict(lambda: _Clash(rows))
    growing_at: dict[int, int] = {}
    moved = list(range(len(rows)))
    while moved or clashes:
        for index in moved:
            clashes["".join(shortened(index))].add(index)
        moved = []
        for look, clash in list(clashes.items()):
            if len(clash.members) <= 1:
                del clashes[look]
            elif clash.first_is_like_all():
                index, _ = clash.take_first()
                widths[index] = [1] * len(rows[index])
            else:
                index, position = clash.take_first()
                at = growing_at[index] = growing_at.get(index, 0) if position is None else position
                # A name that is spelled out can grow no further, and is settled as it is.
                if at < len(rows[index]) and widths[index][at] < len(graphemes(rows[index][at])):
                    widths[index][at] += 1
                    moved.append(index)
    return [shortened(index) for index in range(len(rows))]
