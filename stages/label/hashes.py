"""The hashes by which biblatex recognises a name, or a list of names, that it has seen before."""

import re
from collections.abc import Callable
from functools import cache

from biberstream.stream.base.digest import digest
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.plan import ListPlan
from biberstream.stream.model.section import ListItem, NameHashes, NameView
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.labelling import find_template
from biberstream.stream.settings.per_name import PerName
from biberstream.stream.settings.style import OptionValues, narrowed
from biberstream.stream.text.patterns import omit
from biberstream.stream.text.tex import compose, decompose

_CONTROL_WORD = lazy_pattern(r"\\([^\W\d_]+)\s*")
_CONTROL_SYMBOL = lazy_pattern(r"\\([\W\d_])\s*")
_INSIGNIFICANT = re.compile(r"[{}~.\s]+")


def significant(text: str) -> str:
    """Reduce text to what a hash depends on."""
    if (letters := text.replace("~", "").replace(".", "").replace(" ", "")).isalpha():
        return compose(letters)
    if "\\" in text:
        text = _CONTROL_WORD.sub(r"\1:", decompose(text))
        text = _CONTROL_SYMBOL.sub(lambda symbol: f"{ord(symbol[1])}:", text)
    return compose(_INSIGNIFICANT.sub("", text))


def normaliser(dialect: Dialect) -> Callable[[str], str]:
    return significant if dialect.normalises_hashes else compose


_Texts = tuple[str, str, str]
"""What one name adds to the hashes of the visible names, of all, and of all as written."""


class Hasher(PerName[_Texts]):
    def __init__(self, settings: Settings, plan: ListPlan) -> None:
        super().__init__(settings, "useprefix", "namehashtemplatename")
        self._default_template = plan.name_hash
        normal = normaliser(settings.dialect)
        self._hash = cache(lambda text: digest(normal(text).encode()))

    def hash_names(self, item: ListItem, options: OptionValues) -> None:
        for field, view in item.views.items():
            spellings = self.of(view.names, options, field, item.entry)
            item.hashes[field] = self._hash_list(view, spellings, options)

    def _hash_list(
        self, view: NameView, spellings: list[_Texts], options: OptionValues
    ) -> NameHashes:
        hashed, names = self._hash, view.names
        if len(spellings) == view.in_citation == view.in_bibliography == 1 and not names.more:
            visible_text, full_text, raw_text = spellings[0]
            view.hashes = [one := hashed(visible_text)]
            return NameHashes(one, one, hashed(full_text), hashed(raw_text))
        visible, full, raw = zip(*spellings, strict=True) if spellings else ((), (), ())
        view.hashes = list(map(hashed, visible))
        more = "+" if names.more else ""
        cut = "" if narrowed(options, names.options).get("nohashothers") else "+"
        cited, listed = [
            hashed("".join(visible[:shown]) + (cut if shown < len(visible) or more else ""))
            for shown in (view.in_citation, view.in_bibliography)
        ]
        return NameHashes(cited, listed, hashed("".join(full) + more), hashed("".join(raw) + more))

    def _maker(self, options: OptionValues, field: str, entry: Entry) -> Callable[[Name], _Texts]:
        settings = self._settings
        omissions = settings.omissions.in_name_comparison.get(field, ())
        moves = settings.dialect.hashes_unused_prefix_last and not options.get("useprefix")
        scopes = dict.fromkeys(settings.model.name_parts, "full")
        if templates := settings.labelling.name_hashes:
            chosen = options.get("namehashtemplatename", self._default_template)
            scopes = find_template(templates, chosen, "namehash", entry)

        def joined(texts: list[str]) -> str:
            return "".join([omit(omissions, text) for text in texts] if omissions else texts)

        def make(name: Name) -> _Texts:
            parts = sorted(name.parts, key=lambda p: p.kind == "prefix") if moves else name.parts
            raw = joined([part.text for part in parts])
            if name.identity or not (templates or omissions):
                return name.identity or raw, name.identity or raw, raw
            texts = [
                part.text if scopes[part.kind] == "full" else "".join(part.initials)
                for part in name.parts
                if scopes.get(part.kind) in ("full", "init")
            ]
            return "".join(texts), joined(texts), raw

        return make
