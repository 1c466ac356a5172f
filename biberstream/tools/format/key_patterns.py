"""`--key-pattern`: a key for each entry, made of its fields."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from itertools import chain, count
from string import ascii_lowercase

from biberstream.library.entries import Library, LibraryEntry
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.file import is_sound
from biberstream.stream.model.entry import LINK_FIELDS, NO_WORKS, is_key
from biberstream.stream.settings.name_reader import NameReader
from biberstream.stream.text.folding import unaccented, words
from biberstream.tools.format.facts import as_text, family_name, hint_if_unknown, inherited_text
from biberstream.tools.format.journal import Journal

_MARKER = lazy_pattern(r"\[([^\[\]]*)\]")
_SUFFIX = lazy_pattern(r"[a-z]|-\d+|")
_YEAR = lazy_pattern(r"\d{4}|\d+")
_TITLE_WORDS = {"veryshorttitle": 1, "shorttitle": 3}
_PARTS = {"auth": "author", "authors": "author", "shortyear": "year"}
"""The field from which each part is made."""
_PARTS |= dict.fromkeys(_TITLE_WORDS, "title")
_LETTERS = ("", *ascii_lowercase)
_MOST_CHARACTERS = 60
_CASES: dict[str, Callable[[str], str]] = {"": str, "lower": str.lower, "upper": str.upper}
_SMALL_WORDS = frozenset(
    """a an the and or of on in at to for from by with der die das ein eine und von zu zur zum
    le la les un une des du de et el los las il""".split()  # noqa: SIM905
)


def pattern_keys(
    library: Library, libraries: Collection[Library], pinned: Collection[str], journal: Journal
) -> dict[str, str]:
    """Return the new key for each present one that does not fit the pattern, and is not `pinned`.

    A key that fits stays whatever its suffix, so that no later entry can change an earlier one's.
    Raises `BiberstreamError` if the pattern is malformed, or has a field that all `libraries` lack.
    """
    pattern = library.settings.options.key_pattern or ""
    if fault := _fault_in(pattern, libraries):
        raise BiberstreamError("bad-option", f"Cannot use the pattern '{pattern}': {fault}")
    template = _MARKER.sub("{}", pattern)
    markers = [marker.partition(":")[::2] for marker in _MARKER.findall(pattern)]
    reader = NameReader(library.settings)
    # Old keys stay in `ids`, and a link to a missing entry must not come to find another.
    links = (keys for entry in library.entries for keys in library.links(entry).values())
    owners = {key.lower(): "" for keys in links for key in keys} | library.owners()
    suffixes: defaultdict[str, Iterator[str]]
    suffixes = defaultdict(lambda: chain(_LETTERS, map("-{}".format, count(len(_LETTERS)))))
    keys = {}
    for key, entries in library.copies.items():
        entry = entries[0]
        is_fixed = key in pinned or entry.block.type in NO_WORKS
        if is_fixed or not all(is_sound(each.block) for each in entries):
            continue
        parts = [_CASES[case](_part(library, entry, name, reader)) for name, case in markers]
        lack = None if all(parts) else markers[parts.index("")][0]
        if lack or (rival := library.rival(key)):
            reason = f"it has no [{lack}]" if lack else f"entry '{rival}' has it in ids"
            journal.info("key-kept", f"Entry '{key}' keeps its key: {reason}", key)
            continue
        stem = template.format(*parts)
        fits = key.lower().startswith(stem.lower()) and _SUFFIX.fullmatch(key, len(stem))
        present = [key[len(stem) :]] if fits else []
        offers = (stem + suffix for suffix in chain(present, suffixes[stem]))
        # Of two keys that differ only in case, `owners` knows just one.
        free = (k for k in offers if (library.find(k) or entry) is entry)
        new = next(k for k in free if k == key or owners.setdefault(k.lower(), key) == key)
        if new != key:
            keys[key] = new
    return keys


def _fault_in(pattern: str, libraries: Collection[Library]) -> str | None:
    if not (markers := _MARKER.findall(pattern)):
        return "it needs a part in brackets, as in [auth][year][veryshorttitle]"
    if not is_key(rest := _MARKER.sub("x", pattern)) or "[" in rest or "]" in rest:
        return "a key cannot have all the characters between its parts"
    for name, _, case in (marker.partition(":") for marker in markers):
        hint = "" if name in ("ids", *LINK_FIELDS) else hint_if_unknown(name, _PARTS, libraries)
        if hint is not None:
            return f"there is no part or field '{name}'{hint}"
        if case not in _CASES:
            return f"a part can be :lower or :upper, but not :{case}"
    return None


def _part(library: Library, entry: LibraryEntry, name: str, reader: NameReader) -> str:
    """Return the text of one part of the pattern. It is empty if the entry lacks the part."""
    field = _PARTS.get(name, name)
    tex = inherited_text(library, entry, field)
    if tex and field in library.settings.model.name_fields:
        names, _ = reader.read(tex, only_first=name != "authors")
        text = "".join(map(family_name, names if name == "authors" else names[:1]))
    elif field == "year":
        year = _YEAR.search(as_text(tex))
        text = year[0][0 if name == "year" else -2 :] if year else ""
    elif name in _TITLE_WORDS:
        title = words(as_text(tex))
        telling = [word for word in title if word.lower() not in _SMALL_WORDS] or title
        # `upper` would put Georgian into capitals, which that script does not use for initials.
        text = "".join(word[0].title() + word[1:] for word in telling[: _TITLE_WORDS[name]])
    else:
        text = as_text(tex)
    return "".join(words(unaccented(text)))[:_MOST_CHARACTERS]
