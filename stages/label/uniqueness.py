"""The tests that let a style leave out a title or a name: `singletitle` and its kin."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from biberstream.stream.model.section import DataList, ListItem
from biberstream.stream.settings import Settings
from biberstream.stream.settings.labelling import base_parts, find_template
from biberstream.stream.settings.omissions import omit
from biberstream.stream.settings.style import narrowed

_WORK_TESTS = ("singletitle", "uniquetitle", "uniquebaretitle", "uniquework")


def test_uniqueness(data_list: DataList, settings: Settings) -> None:
    types = {item.entry.type for item in data_list.items}
    wanted = {
        test: {entry_type for entry_type in types if settings.style.of_type(entry_type).get(test)}
        for test in (*_WORK_TESTS, "uniqueprimaryauthor")
    }
    for test, entry_types in wanted.items():
        items = (
            [item for item in data_list.items if item.entry.type in entry_types]
            if entry_types
            else []
        )
        if test in _WORK_TESTS:
            passing = _unique_works(test, items, settings)
        else:
            passing = _unique_primary_authors(items, settings, data_list.plan.unique_name)
        for item in passing:
            item.unique_in += (test,)


def _unique_works(test: str, items: list[ListItem], settings: Settings) -> Iterator[ListItem]:
    if settings.dialect.uniqueness_ignores_skipbib:
        items = [item for item in items if "skipbib" not in item.entry.strings("options")]
    identities = {item: identity for item in items if (identity := _identity(test, item))}
    counts = Counter(work for item, work in identities.items() if not _is_inherited(test, item))
    return (item for item, work in identities.items() if counts[work] < 2)


def _identity(test: str, item: ListItem) -> str:
    """Give what a test compares, or nothing if it does not apply."""
    labels = item.entry.labels
    names = item.hashes[labels.name].full if labels.name in item.hashes else ""
    title = item.entry.text("labeltitle")
    return {
        "singletitle": names,
        "uniquetitle": title,
        "uniquebaretitle": "" if names else title,
        "uniquework": names and title and names + title,
    }[test]


def _is_inherited(test: str, item: ListItem) -> bool:
    """Whether all that a test looks at came from a parent, by a rule that exempts it."""
    labels = item.entry.labels
    exempt = {link.target for link in item.entry.inherited if test in link.ignore}
    looks_at_names = test in ("singletitle", "uniquework")
    return labels.title in exempt and (labels.name in exempt or not looks_at_names)


def _unique_primary_authors(
    items: list[ListItem], settings: Settings, default_template: str
) -> Iterator[ListItem]:
    """Give the items whose first author shares a base name with no other first author."""
    bases = {}
    people = defaultdict(set)
    for item in items:
        entry, field = item.entry, item.entry.labels.name
        if field is None or field not in item.views:
            continue
        view = item.views[field]
        options = narrowed(settings.style.of(entry), view.names.options + view.names[0].options)
        name = options.get("uniquenametemplatename", default_template)
        template = find_template(settings.labelling.unique_names, name, "uniquename", entry)
        base = "".join(part.text for part in base_parts(view.names[0], template, options))
        bases[item] = omit(settings.omissions.in_name_comparison.get(field, ()), base)
        people[bases[item]].add(view.hashes[0])
    return (item for item, base in bases.items() if base and len(people[base]) == 1)
