"""Remove and rename the fields that the options name, and remove comments."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

from biberstream.library.entries import Edits, Library, LibraryEntry
from biberstream.library.keys import redirect_links
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.edits import is_name, remove_fields
from biberstream.stream.bib.file import BibFile, is_sound
from biberstream.stream.bib.syntax import fold, unquoted
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings.options import Options
from biberstream.tools.format.journal import Journal

_COMMENT = lazy_pattern(
    r"(?<=[\r\n])[ \t]*+%[^\r\n]*+(?:\r\n?|\n|)|(?:\A|(?<![ \t])[ \t]++)%[^\r\n]*+"
)
"""One on a line of its own, with that line, or else one after other text."""


def is_empty(value: str) -> bool:
    return not unquoted(value).strip()


def field_renamer(options: Options) -> Callable[[str], str | None]:
    """Return a function that finds a field's new name, or None if the field is to go.

    A field's annotations, such as `author+an`, are removed or renamed with it.
    """
    new_names = {fold(old): new for old, new in options.output_field_replace.items()}
    for new in new_names.values():
        if not is_name(new) or fold(new) in new_names:
            reason = "is itself being renamed" if is_name(new) else "is not a valid field name"
            raise BiberstreamError("bad-option", f"In --output-field-replace, '{new}' {reason}")

    @cache
    def new_name(name: str) -> str | None:
        field, marker, label = name.partition(options.annotation_marker)
        new = new_names.get(field, field)
        return new + marker + label if options.drop.isdisjoint((name, field, fold(new))) else None

    return new_name


def pruned(library: Library, journal: Journal) -> Library:
    options = library.settings.options
    if not (options.drop or options.drop_empty or options.output_field_replace):
        return library
    if "ids" in options.drop:  # A link must not go on naming an alias.
        journal.note_keys(library.aliases)
        library = library.edited(redirect_links(library, library.aliases))
    new_name = field_renamer(options)
    concerned = {name for name in library.field_names() if new_name(name) != name}
    edits: Edits = defaultdict(list)
    for entry in library.entries:
        block, named = entry.block, entry.block.named
        if (concerned.isdisjoint(named) and not options.drop_empty) or not is_sound(block):
            continue
        gone = {name for name in named if new_name(name) is None}
        gone.update(_idle_fields(entry, library, journal) if options.drop_empty else ())
        edits[entry.file] += remove_fields(entry.file, block, gone) if gone else []
        taken = named.keys() - gone
        for name in (name for name in named if name in concerned and name not in gone):
            if fold(new := new_name(name) or name) in taken:
                message = f"Field '{name}' of entry '{entry.key}' stays: there is a '{new}' already"
                journal.left_undone("conflicting-fields", message, entry.key, name)
                continue
            taken.add(fold(new))
            fields = (each for each in block.fields if fold(each.name) == name)
            edits[entry.file] += (TextEdit(f.start, f.start + len(f.name), new) for f in fields)
    return library.edited(edits)


def _idle_fields(entry: LibraryEntry, library: Library, journal: Journal) -> Iterator[str]:
    """An empty field is not idle if it overrules another: the entry's own, or its parent's."""
    for name, value in entry.block.named.items():
        if is_empty(value):
            parent = library.parent(entry)
            rivals = [*entry.block.values, *(parent.block.values if parent else ())]
            if all(is_empty(other) for rival, other in rivals if fold(rival) == name):
                yield name
            else:
                journal.has_left_undone = True


def without_comments(file: BibFile) -> BibFile:
    """Remove `%` comments and `@comment` blocks. Other text may be a damaged entry, and stays."""
    edits = []
    start = position = 0
    between = ""
    for block in file.blocks:
        between += _COMMENT.sub("", file.copy(position, block.start))
        position = file.end_of(block)
        if block.type == "comment" and not block.fatal:
            continue
        edits.append(TextEdit(start, block.start, between if start else between.lstrip()))
        start, between = position, ""
        if is_sound(block):
            edits += (TextEdit(*comment, "") for comment in file.comments_in(block))
    between += _COMMENT.sub("", file.copy(position))
    edits.append(TextEdit(start, len(file.text), between if start else between.lstrip()))
    return file.spliced(edits)
