"""Characters that are special to TeX, and stop LaTeX when it meets them in the `.bbl`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.names import NameList
from biberstream.stream.model.values.value import Value
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex.prose import bare_specials
from biberstream.tools.check.findings import Findings, own_fields

_RULES = {
    "%": "bare-percent",
    "&": "bare-ampersand",
    "#": "bare-hash",
    "_": "bare-underscore",
    "$": "unpaired-dollar",
}
_ANY = re.compile(f"[%&#_${CONTROLS}]")
# These do their harm as the `.bbl` is read: in any field, and in `\url` too. The others
# must be printed, and printed as prose.
_WHEN_READ = re.compile(rf"\\string.|\\.|##|([%#{CONTROLS}])", re.DOTALL)
_NOT_TEX = ("verbatim", "uri", "entrykey", "option", "code")
SELDOM_PRINTED = (
    *("abstract", "annotation", "keywords", "library"),
    *("entrysubtype", "indexsorttitle", "langidopts"),
)


def find_bare_specials(entries: Sequence[Entry], findings: Findings) -> None:
    for entry, field, pieces in tex_fields(entries, findings):
        if _ANY.search("".join(pieces)):
            for character, passed in _faults(
                pieces, is_printed=field not in SELDOM_PRINTED
            ).items():
                if entry.raw_tex or character not in "%&#":
                    _report(entry, field, character, passed, findings)


def tex_fields(
    entries: Sequence[Entry], findings: Findings
) -> Iterator[tuple[Entry, str, list[str]]]:
    """Give each field that LaTeX reads as TeX, with its texts."""
    specs = findings.settings.model.fields
    tex = {s.name for s in specs.values() if not s.hidden and s.datatype not in _NOT_TEX}
    for entry in entries:
        for field, value in own_fields(entry):
            if field in tex:
                yield entry, field, _pieces(value)


def _pieces(value: Value) -> list[str]:
    """Give the texts that go into the `.bbl` one by one."""
    if isinstance(value, NameList):
        return [part.text for name in value for part in name.parts]
    return [value] if isinstance(value, str) else list(map(str, value))


def _faults(pieces: list[str], *, is_printed: bool) -> dict[str, int]:
    """Give each character at fault, with the number of harmless ones of its kind before it."""
    faults: dict[str, int] = {}
    passed: Counter[str] = Counter()
    for text in pieces:
        for offset in sorted(_offsets(text, is_printed)):
            if (character := text[offset]) not in faults:
                faults[character] = passed[character] + text.count(character, 0, offset)
        passed.update(_ANY.findall(text))
    return faults


def _offsets(text: str, is_printed: bool) -> Iterator[int]:
    yield from (found.start() for found in _WHEN_READ.finditer(text) if found[1])
    if is_printed:
        yield from bare_specials(text)


def _report(entry: Entry, field: str, character: str, passed: int, findings: Findings) -> None:
    name = findings.written_name(entry, field) or field
    if character in _RULES:
        kind = "an unpaired" if character == "$" else "a bare"
        problem = f"{kind} {character} in field '{name}' will stop LaTeX; write \\{character}"
    else:
        code = f"U+{ord(character):04X}"
        problem = f"the invisible character {code} in field '{name}' will stop LaTeX; delete it"
    at = entry.record.locate_character(name, character, passed) if entry.record else None
    findings.add(_RULES.get(character, "control-character"), entry, problem, at)
