"""From the value of a BibTeX field, with its macros expanded, to the text that a run uses."""

import re
from itertools import pairwise
from unicodedata import normalize

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.syntax import collapse
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import mask_groups

_COMMAND_THEN_SPACE = lazy_pattern(r"\\[a-zA-Z]++ ")


class FieldDecoder:
    def __init__(self, settings: Settings, report: Reporter) -> None:
        self._decode = settings.decoder(report)
        self._verbatim_fields = settings.model.verbatim_fields
        self._separators = _list_separators(settings)

    def decode(self, field: str, line: str) -> str:
        """Collapse white space, and decode TeX accents unless the field is verbatim."""
        line = collapse(line)
        if field in self._verbatim_fields:
            return normalize("NFC", line)
        if "\\" in line and field in self._separators and _COMMAND_THEN_SPACE.search(line):
            decoded = "".join(map(self._decode, _cut_after_commands(line, self._separators[field])))
        else:
            decoded = self._decode(line)
        # biber parses the decoded text once more, which trims what the decoding has left.
        return line if decoded is line else collapse(decoded)


def _list_separators(settings: Settings) -> dict[str, str]:
    """Return the word between the items of each list, and of each field that a map makes one."""
    model, options = settings.model, settings.options
    words = dict.fromkeys(model.fields_of(is_list=True), options.listsep)
    words.update(dict.fromkeys(model.name_fields, options.namesep))
    for source_map in reversed(settings.maps):
        for step in reversed(source_map.steps):
            if word := words.get(step.settings.get("field_target", "").lower()):
                words.setdefault(step.settings.get("field_source", "").lower(), word)
    return words


def _cut_after_commands(line: str, separator: str) -> list[str]:
    r"""Cut `Wei\ss and Berg` after the command, which would swallow the space that divides them."""
    commands = re.finditer(rf"\\[a-zA-Z]++(?= (?i:{re.escape(separator)}) )", mask_groups(line))
    cuts = [0, *(command.end() for command in commands), len(line)]
    return [line[start:end] for start, end in pairwise(cuts)]
