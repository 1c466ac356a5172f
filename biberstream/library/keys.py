"""Rename entries, so that no link and no document breaks."""

import re
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Mapping

from biberstream.library.citations import tex_edits
from biberstream.library.entries import Edits, Library, LibraryEntry
from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.edits import Verbatim, set_fields
from biberstream.stream.bib.file import is_sound
from biberstream.stream.bib.syntax import fold
from biberstream.stream.model.entry import LINK_FIELDS, is_key
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.text.tex import compose

_MAY_CITE = lazy_pattern(r"\\(?:begin|[a-zA-Z]*?(?:ite|cquote|entry|addto))")
_LISTED_KEY = lazy_pattern(r"[^\s,]+")


def rename_keys(library: Library, renamings: Mapping[str, str], *, keep_old: bool = True) -> Edits:
    """Return the edits that rename entries, from old key to new, for each file that changes.

    Links follow, and with `keep_old` the old key goes into `ids`. An old key may be an alias, so
    that a renaming which was done already gives no edits. All the entries with a key are renamed.

    Raises `BiberstreamError` if an old key is missing, or a new one is taken or is no key.
    """
    owners = library.owners()
    keys: dict[str, str] = {}
    for old, new in ((compose(old), compose(new)) for old, new in renamings.items()):
        if not (entry := library.find(old)):
            from biberstream.stream.base.hints import Hints

            raise _refusal(old, new, f"there is no entry '{old}'{Hints(library.copies).hint(old)}")
        holder = library.find(new)
        owner = holder.key if holder else owners.setdefault(new.lower(), entry.key)
        if (first := keys.setdefault(entry.key, new)) != new:
            raise _refusal(old, new, f"it is also being renamed to '{first}'", entry.locate())
        if new == entry.key:
            continue
        if not is_key(new):
            raise _refusal(old, new, "that cannot be a key", entry.locate())
        if owner != entry.key:
            raise _refusal(old, new, f"entry '{owner}' has that key", entry.locate())
        if rival := library.rival(entry.key):
            old = entry.key
            reason = f"entry '{rival}' has '{old}' in its ids, and could be cited in its place"
            raise _refusal(old, new, reason, library.copies[rival][0].locate("ids"))
    keys = {old: new for old, new in keys.items() if old != new}
    return redirect_links(library, keys, keep_old=keep_old)


def _refusal(old: str, new: str, reason: str, at: Location | None = None) -> BiberstreamError:
    return BiberstreamError("cannot-edit", f"Cannot rename '{old}' to '{new}': {reason}", at, old)


def redirect_links(
    library: Library,
    keys: Mapping[str, str],
    entries: Iterable[LibraryEntry] | None = None,
    *,
    keep_old: bool = True,
) -> Edits:
    """Return the edits that put free new keys in the place of old ones, in some or all entries."""
    edits: Edits = defaultdict(list)
    by_lower_case = {old.lower(): new for old, new in keys.items()}
    for entry in () if not keys else library.entries if entries is None else entries:
        links, its_keys = library.links(entry), keys
        for parent in links.get("crossref", ()):  # BibTeX finds it whatever the case of its key.
            if parent not in keys and parent.lower() in by_lower_case and not library.find(parent):
                its_keys = ChainMap({parent: by_lower_case[parent.lower()]}, keys)  # type: ignore[arg-type]
        is_concerned = links or entry.key in keys
        changes = _key_edits(library, entry, links, its_keys, keep_old) if is_concerned else []
        block = entry.block
        if _MAY_CITE.search(entry.file.text, block.start, block.end) and is_sound(block):
            changes += (
                TextEdit(piece.start + start, piece.start + end, text)
                for field in block.fields
                if fold(field.name) not in links  # A link is written anew.
                for piece in field.pieces
                for start, end, text in tex_edits(piece.text, lambda k: keys.get(compose(k), k))
            )
        if changes:
            edits[entry.file] += changes
    return dict(edits)


def _key_edits(
    library: Library,
    entry: LibraryEntry,
    links: Mapping[str, list[str]],
    keys: Mapping[str, str],
    keep_old: bool,
) -> list[TextEdit]:
    """Return the edits to the key, the `ids` and the links of one entry."""
    new = keys.get(entry.key)
    stale = {field: key for field, to in links.items() for key in to if key in keys}
    if not new and not stale:
        return []
    obstacle = "" if is_sound(entry.block) else "has a syntax error"
    for field in [*sorted(stale.keys() & LINK_FIELDS), *(["ids"] if new else [])]:
        if not obstacle and (macro := library.unknown_macro(entry, field)):
            obstacle = f"has the undefined macro '{macro}' in '{field}'"
    if obstacle:
        if keep_old and not new:
            return []  # Its links still lead to the old key, in `ids`.
        old = entry.key if new else next(iter(stale.values()))
        raise _refusal(old, keys[old], f"entry '{entry.key}' {obstacle}", entry.locate())
    fields = [(field, _relinked(library, entry, field, keys)) for field in stale]
    edits = []
    if new:
        edits.append(TextEdit(*entry.file.key_span(entry.block), new))
        aliases = library.keys_in(entry, "ids")
        wanted = [*aliases, entry.key] if keep_old else aliases
        if (wanted := [alias for alias in dict.fromkeys(wanted) if alias != new]) != aliases:
            fields.append(("ids", key_list(wanted)))
    return edits + set_fields(entry.file, entry.block, fields)


def key_list(keys: Iterable[str]) -> str:
    return f"{{{', '.join(keys)}}}"


def _relinked(library: Library, entry: LibraryEntry, field: str, keys: Mapping[str, str]) -> str:
    """Return the value of a field, with new keys in the place of old ones."""

    def respell(reference: re.Match[str]) -> str:
        old = reference["key"]
        if library.settings.options.xdatasep in (new := keys.get(compose(old), old)):
            where = f"the reference in field '{field}' of entry '{entry.key}'"
            raise _refusal(old, new, f"{where} cannot contain that key", entry.locate(field))
        return reference[0].removesuffix(old) + new

    if field not in LINK_FIELDS:
        return Verbatim(library.xdata_reference.sub(respell, entry.as_saved(field)))
    targets = [keys.get(key, key) for key in library.keys_in(entry, field)]
    piece, *others = entry.block.operands(field)
    respelled = _LISTED_KEY.sub(lambda key: keys.get(compose(key[0]), key[0]), piece[1:-1])
    # The spacing stays, unless a macro gave the keys or two of them have become one.
    if not others and _LISTED_KEY.findall(respelled) == targets == list(dict.fromkeys(targets)):
        return f"{{{respelled}}}"
    return key_list(dict.fromkeys(targets))
