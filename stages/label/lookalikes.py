"""Find the entries whose citations would look alike."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain

from biberstream.stages.label.hashes import normaliser, significant
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, ListItem, NameView
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings
from biberstream.stream.settings.labelling import base_parts, find_template
from biberstream.stream.settings.style import OptionValues, narrowed
from biberstream.stream.text.patterns import omit

_TESTS = ("singletitle", "uniquetitle", "uniquebaretitle", "uniquework", "uniqueprimaryauthor")


class Lookalikes:
    def __init__(self, data_list: DataList, settings: Settings) -> None:
        self._items = data_list.items
        self._settings, self._style = settings, settings.style
        self._default_template = data_list.plan.unique_name
        self._normal = normaliser(settings.dialect)
        self._moves_prefix = settings.dialect.hashes_unused_prefix_last
        self._shown: dict[tuple[int, int, str], str] = {}
        """By a name's identity, level and template. The list keeps its names alive."""

    def set_groups(self) -> None:
        """Mark the items that need a counter, such as `extradate`."""
        candidates = list(map(self._groups_of, self._items))
        shared = {group for group, size in Counter(chain(*candidates)).items() if size > 1}
        for item, groups in zip(self._items, candidates, strict=True):
            item.groups = dict(filter(shared.__contains__, groups))

    def test_uniqueness(self) -> None:
        """Run the tests, such as `singletitle`, that let a style leave out a title or a name."""
        types = {item.entry.type for item in self._items}
        for test in _TESTS:
            if tested := {each for each in types if self._settings.style.of_type(each).get(test)}:
                items = [item for item in self._items if item.entry.type in tested]
                for item in self._passing(test, items):
                    item.unique_in += (test,)

    def _groups_of(self, item: ListItem) -> list[tuple[str, str]]:
        """Return each counter that applies, with what the entries that it counts share."""
        entry, settings, label = item.entry, self._settings, item.entry.labels.name
        of_type = self._style.of_type(entry.type)
        options = self._style.of(entry) if entry.options else of_type
        if options.get("skiplab"):
            return []
        groups, names = [], ""
        if label in item.views:
            names = self._as_cited(item.views[label], options, entry)
            groups.append(("extraname", names))
        if of_type.get("labeldateparts"):
            date, derived = "", entry.labels.values or ()
            for scope in settings.labelling.extradate:
                for field in scope:
                    if field in entry.fields or field in derived:
                        date, item.extradate_scope = date + entry.text(field), field
                        break
            context = self._context_of(item, options, names)
            if context is not None and (date or not settings.dialect.extrayear_needs_year):
                groups.append(("extradate", f"{context}\0{date}"))
        if of_type.get("labeltitle") and (title := entry.text("labeltitle")):
            groups.append(("extratitle", f"{names}\0{title}"))
        if of_type.get("labeltitleyear") and (title := entry.text("labeltitle")):
            year = entry.text("labelyear") or entry.text("year")
            groups.append(("extratitleyear", f"{title}\0{year}"))
        if item.label:
            groups.append(("extraalpha", item.label))
        return groups

    def _context_of(self, item: ListItem, options: OptionValues, label_names: str) -> str | None:
        entry = item.entry
        for field, _ in self._style.everywhere["extradatecontext"]:
            if field == "labelname" and entry.labels.name:
                return label_names
            if field in item.views:
                return self._as_cited(item.views[field], options, entry)
            if text := entry.text(field) or "".join(entry.strings(field)):
                return significant(text)
        return None

    def _as_cited(self, view: NameView, options: OptionValues, entry: Entry) -> str:
        """Return as much of a list of names as a citation shows."""
        text, names = "", view.names
        own = narrowed(options, names.options) if names.options else options
        is_cut = view.in_citation < len(view.unique) or names.more
        ending = "+" if is_cut and not own.get("nohashothers") else ""
        for index, name in enumerate(names.names[: view.in_citation]):
            if name.options:
                own = narrowed(own, name.options)
            template = own.get("uniquenametemplatename", self._default_template)
            level = unique.level if (unique := view.unique[index]) else 0
            if (shown := self._shown.get(key := (id(name), level, template))) is None:
                shown = self._shown[key] = self._show(name, level, template, entry)
            if self._moves_prefix and name.prefix and own.get("useprefix"):
                text += "\0"
            text += shown
        return text + ending

    def _show(self, name: Name, level: int, template_name: str, entry: Entry) -> str:
        templates = self._settings.labelling.unique_names
        text = ""
        for rule in find_template(templates, template_name, "uniquename", entry):
            shown = 2 if rule.is_base else level
            if shown and rule.disambiguation != "none" and (part := name.part(rule.kind)):
                text += part.text if shown == 2 else "".join(part.initials)
        return self._normal(text)

    def _passing(self, test: str, items: list[ListItem]) -> Iterator[ListItem]:
        if test == "uniqueprimaryauthor":
            return self._unique_authors(items)
        dialect = self._settings.dialect
        if dialect.uniqueness_ignores_skipbib:
            items = [item for item in items if "skipbib" not in item.entry.strings("options")]
        works = {item: work for item in items if (work := self._identity(test, item))}
        counts: Counter[str] = Counter()
        for item, work in works.items():
            # A rule of inheritance may exempt all that a test looks at.
            exempt = {link.target for link in item.entry.inherited if test in link.ignore}
            labels, of_names = item.entry.labels, test in ("singletitle", "uniquework")
            counts[work] += labels.title not in exempt or (of_names and labels.name not in exempt)
        return (item for item, work in works.items() if counts[work] < 2)

    def _identity(self, test: str, item: ListItem) -> str:
        """Return what a test compares, or nothing if it does not apply."""
        entry, dialect, field = item.entry, self._settings.dialect, item.entry.labels.name or ""
        title = entry.text("labeltitle")
        if test == "singletitle" and not dialect.single_title_by_all_names:
            if view := item.views.get(field):
                return self._as_cited(view, self._settings.style.of(entry), entry)
            return "" if dialect.single_title_needs_names else title
        names = item.hashes[field].full if field in item.hashes else ""
        return {
            "singletitle": names,
            "uniquetitle": title,
            "uniquebaretitle": "" if names else title,
            "uniquework": names and title and names + title,
        }[test]

    def _unique_authors(self, items: list[ListItem]) -> Iterator[ListItem]:
        """Return the items whose first author shares a base name with no other first author."""
        settings = self._settings
        bases = {}
        people = defaultdict(set)
        for item in items:
            entry, field = item.entry, item.entry.labels.name
            if field is None or field not in item.views:
                continue
            view = item.views[field]
            options = narrowed(settings.style.of(entry), view.names.options + view.names[0].options)
            name = options.get("uniquenametemplatename", self._default_template)
            template = find_template(settings.labelling.unique_names, name, "uniquename", entry)
            base = "".join(part.text for part in base_parts(view.names[0], template, options))
            bases[item] = omit(settings.omissions.in_name_comparison.get(field, ()), base)
            is_person = settings.dialect.primary_authors_are_people
            people[bases[item]].add(view.hashes[0] if is_person else entry.key)
        return (item for item, base in bases.items() if base and len(people[base]) == 1)
