"""Hashes, look-alike names and `singletitle` before there were templates for names."""

from collections import Counter

from biberstream.stream.base.digest import digest
from biberstream.stream.model.section import DataList, ListItem, NameHashes, NameView
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings
from biberstream.stream.settings.style import OptionValues

_PREFIX_FIRST = ("prefix", "family", "suffix", "given", "middle")
_PREFIX_LAST = (*_PREFIX_FIRST[1:], "prefix")


def hash_names(item: ListItem, options: OptionValues) -> None:
    for field, view in item.views.items():
        spellings = [_spell(name, options) for name in view.names]
        view.hashes = list(map(_digest, spellings))
        citation = _digest(_shortened(spellings, view))
        full = _digest("".join(spellings) + ("+" if view.names.more else ""))
        item.hashes[field] = NameHashes(citation, citation, full, full)


def test_single_titles(data_list: DataList, settings: Settings) -> None:
    """A title is single if no other entry's citation shows the same names."""
    works = {}
    for item in data_list.items:
        entry = item.entry
        options = settings.style.of(entry)
        if not options.get("singletitle"):
            continue
        if view := item.views.get(entry.labels.name or ""):
            works[item] = as_cited(view, options)
        elif entry.labels.title and not settings.dialect.single_title_needs_names:
            works[item] = "\0" + entry.text("labeltitle")
    counts = Counter(works.values())
    for item, work in works.items():
        item.unique_in = ("singletitle",) if counts[work] == 1 else ()


def as_cited(view: NameView, options: OptionValues) -> str:
    levels = (unique.level if unique else 0 for unique in view.unique)
    named = zip(view.names, levels, strict=True)
    return _shortened([_spell(name, options, level) for name, level in named], view)


def _spell(name: Name, options: OptionValues, level: int = 2) -> str:
    """`level` says how much of the given name counts: none, its initials or all."""
    texts = {part.kind: part.text for part in name.parts}
    if given := name.part("given"):
        texts["given"] = ("", "".join(given.initials), given.text)[level]
    kinds = _PREFIX_FIRST if options.get("useprefix") else _PREFIX_LAST
    return "".join([texts.get(kind, "") for kind in kinds])


def _shortened(spellings: list[str], view: NameView) -> str:
    is_cut = view.in_citation < len(spellings) or view.names.more
    return "".join(spellings[: view.in_citation]) + ("+" if is_cut else "")


def _digest(text: str) -> str:
    return digest(text.encode())
