"""Assign a unique key to every record of a source."""

import re
from collections import Counter
from collections.abc import Sequence
from zlib import crc32

from biberstream.stages.parse.exports.item import Gathered, Item, Vocabulary, one_line
from biberstream.stages.parse.exports.names import family_name
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import is_citable
from biberstream.stream.text.folding import romanized
from biberstream.stream.text.markup.rich import flatten_mathml, strip_tags

_PINNED_KEY = re.compile(r"(?im)^(?:citation key|bibtex): *(\S+) *(?:\n|\Z)")
_YEAR = re.compile(r"[0-9]{4}")
_WORD = re.compile(r"[^\W_]+")
_NOT_IN_KEYS = re.compile(r"[^a-z0-9]")
_LONGEST_WORD = 20
_SMALL_WORDS = frozenset(
    {"the", "and", "for", "from", "der", "die", "das", "ein", "eine", "zum", "zur", "von", "vom"}
    | {"les", "des", "une", "sur", "los", "las", "una", "del", "gli", "het", "een"}
)
_IDENTIFYING_FIELDS = (
    *("author", "editor", "title", "date", "journaltitle", "booktitle"),
    *("volume", "number", "edition", "pages", "doi"),
)


def take_pinned_key(extra: str) -> tuple[str, str]:
    """Return the key that `Citation Key: …` states in Zotero's Extra, and the other lines."""
    pinned = _PINNED_KEY.search(extra)
    return (one_line(pinned[1]), _PINNED_KEY.sub("", extra).rstrip()) if pinned else ("", extra)


def assign_keys(items: Sequence[Item], vocabulary: Vocabulary, report: Reporter) -> None:
    unfit = [(item, item.key) for item in items if item.key and not is_citable(item.key)]
    for item, _ in unfit:
        item.key = ""
    _make_missing_keys(items, vocabulary)
    _separate_repeated_keys(items, report)
    for item, key in unfit:
        message = f"LaTeX cannot cite the key '{key}'; this entry's key is '{item.key}'"
        report.warn("bad-key", message, item.at, item.key)
    # An alias that is not unique is dropped.
    uses = Counter(name for item in items for name in {item.key, *item.aliases})
    for item in items:
        item.aliases = [a for a in item.aliases if uses[a] == 1 and a != item.key and is_citable(a)]


def _make_missing_keys(items: Sequence[Item], vocabulary: Vocabulary) -> None:
    """Keys follow from content alone, so that a new export in another order has the same ones."""
    suffixes = []
    for item in (item for item in items if not item.key):
        # No release may read differently the text that a key is made of.
        saved = item.uncorrected or item
        texts = _without_mathml(saved.fields) if vocabulary.is_rich_text else saved.fields
        fields = vocabulary.gather(vocabulary.type_for(saved.type) or "", texts)
        item.key = _readable_key(fields)
        facts = [line for name in _IDENTIFYING_FIELDS for line in fields.get(name, ())]
        text = "\n".join(facts if item.key else sorted(texts.values()))
        suffixes.append((item, f"{crc32(text.encode(errors='replace')):08x}"[:4]))
    uses = Counter(item.key for item in items)
    for item, suffix in suffixes:
        # If one of several kept the short key, a new export could move it to another work.
        if uses[item.key] > 1 or not item.key:
            item.key = f"{item.key or 'ref'}-{suffix}"


def _without_mathml(fields: dict[str, str]) -> dict[str, str]:
    if not any("math" in text for text in fields.values()):
        return fields
    return {
        name: "\n".join(one_line(flatten_mathml(line)) for line in text.split("\n"))
        for name, text in fields.items()
    }


def _separate_repeated_keys(items: Sequence[Item], report: Reporter) -> None:
    taken = {item.key for item in items}
    uses: Counter[str] = Counter()
    for item in items:
        key = item.key
        uses[key] += 1
        if uses[key] > 1:
            while f"{key}-{uses[key]}" in taken:
                uses[key] += 1
            item.key = f"{key}-{uses[key]}"
            taken.add(item.key)
            problem = f"Duplicate entry key: '{key}' in file '{item.at.file}'"
            message = f"{problem}; this entry's key is '{item.key}'"
            report.warn("duplicate-key", message, item.at, item.key)


def _readable_key(fields: Gathered) -> str:
    """Join a name, a year and a word of the title, as in `knuth1984literate`."""
    names = fields.get("author") or fields.get("editor")
    name = _in_ascii(family_name(names[0])) if names else ""
    year = _YEAR.search(" ".join(fields.get("date") or fields.get("year", ())))
    words = _WORD.findall(strip_tags(" ".join(fields.get("title", ()))).lower())
    significant = (word for word in words if len(word) > 2 and word not in _SMALL_WORDS)
    word = _in_ascii(next(significant, "".join(words[:1])))
    return f"{name}{year[0] if year else ''}{word}" if name or word else ""


def _in_ascii(text: str) -> str:
    return _NOT_IN_KEYS.sub("", romanized(text.lower()[: 2 * _LONGEST_WORD]))[:_LONGEST_WORD]
