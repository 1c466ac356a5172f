"""`--drop-uncited`: remove the entries that none of some documents needs."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from biberstream.library.entries import Edits, Library
from biberstream.stream.base.diagnostics import BiberstreamError, Level, Location, Reporter
from biberstream.stream.bib.edits import remove_span
from biberstream.stream.bib.file import BibFile, Span, is_sound
from biberstream.stream.loop import run_in_thread
from biberstream.stream.model.sources import SourceText
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.text.tex import compose
from biberstream.tools import documents
from biberstream.tools.tex_files import cited_keys, tex_files
from biberstream.tools.trace import TracedSources

_CLOCK_SLACK = 2
"""Seconds by which the times of files may differ if they were copied or unpacked together."""


async def needed_keys(names: Sequence[str], options: Options, report: Reporter) -> set[str]:
    """Return the keys that the documents need. Raises `BiberstreamError` if that is not certain."""
    keys: set[str] = set()
    unused = files = await run_in_thread(_by_real_path, names)
    for document in options.drop_uncited:
        settings = await run_in_thread(documents.load, document, options, collected := Reporter())
        keys |= await run_in_thread(_keys_in_tex_files, settings)
        lists, _ = await documents.select_entries(settings, collected)
        # What cannot be read may be a child of any entry.
        missing = [each for each in collected.diagnostics if each.rule == "missing-control"]
        if problems := [*collected.at_level(Level.ERROR), *missing]:
            report.extend(problems)
            raise _refusal(f"not all that '{document}' needs could be read")
        sources = TracedSources(lists, settings)
        paths = await run_in_thread(_by_real_path, [each.path for each in sources.databases])
        if paths.keys().isdisjoint(files):
            raise _refusal(f"'{document}' cites nothing from {', '.join(map(repr, names))}")
        unused = {path: name for path, name in unused.items() if path not in paths}
        for record in await run_in_thread(documents.needed_records, lists, sources):
            keys.update([record.key], _cited_in(record.read(Reporter()).fields.values()))
        keys.update(key for plan in settings.sections for key in plan.citations.keys)
    for name in unused.values():
        raise _refusal(f"none of the documents uses '{name}'")
    return keys


def _by_real_path(names: Iterable[str]) -> dict[str, str]:
    return {os.path.realpath(name): name for name in names}


def _keys_in_tex_files(settings: Settings) -> set[str]:
    r"""The control file lacks the citations of any part that `\includeonly` has left out."""
    control = settings.control_path or ""
    files = [file for file in tex_files(control) if file.text]
    for file in files:
        if os.path.getmtime(file.path) > os.path.getmtime(control) + _CLOCK_SLACK:
            raise _refusal(f"'{file.path}' is newer than '{control}'; run LaTeX", "stale-control")
    keys = set(_cited_in(file.text for file in files))
    if "*" in keys and not any(plan.citations.everything for plan in settings.sections):
        raise _refusal(rf"the document has a \nocite{{*}} that '{control}' lacks", "stale-control")
    if any(r"\includeonly" in file.text for file in files):
        # Any argument may be a key, since a part may cite with a command of its author's.
        arguments = (text for file in files for text in re.findall(r"\{([^{}]*)\}", file.text))
        keys |= {compose(key.strip()) for text in arguments for key in text.split(",")} - {"*"}
    return keys


def _cited_in(texts: Iterable[str]) -> Iterator[str]:
    return (key for text in texts if "\\" in text for key, _ in cited_keys(SourceText("", text)))


def _refusal(reason: str, rule: str = "cannot-edit") -> BiberstreamError:
    return BiberstreamError(rule, f"No entry is removed: {reason}")


def without_unneeded(
    library: Library, needed: Collection[str], report: Reporter
) -> tuple[Sequence[BibFile], set[str]]:
    """Remove what is not `needed`, nor named by an entry that stays. Return its keys too.

    A source map may hide a link from a document, but the file must stay whole. A damaged entry
    stays, and so does one that is cited with a mistake in the case of its key.
    """
    by_lower_case = {key.lower(): key for key in library.copies}
    commands = (b for file in library.files for b in file.blocks if not b.key and is_sound(b))
    wanted = [*needed, *_cited_in(value for block in commands for _, value in block.values)]
    wanted += (entry.key for entry in library.entries if not is_sound(entry.block))
    unneeded = set(library.copies)
    for name in wanted:
        found = library.find(name)
        key = found.key if found else by_lower_case.get(name.lower())
        if key in unneeded:
            unneeded.remove(key)
            for entry in library.copies[key]:
                wanted += (link for links in library.links(entry).values() for link in links)
                wanted += _cited_in(entry.block.named.values())
    if unneeded and len(unneeded) == len(library.copies):
        raise _refusal("the documents need none of these entries, so nothing would be left")
    edits: Edits = defaultdict(list)
    for entry in library.entries:
        if entry.key in unneeded:
            span = Span(entry.block.start, entry.block.end)
            edits[entry.file].append(remove_span(entry.file, span))
    for file, removals in edits.items():
        message = f"Entries removed from '{file.path}', as no document needs them: {len(removals)}"
        report.info("uncited-removed", message, Location(file.path))
    return library.edited(edits).files, unneeded
