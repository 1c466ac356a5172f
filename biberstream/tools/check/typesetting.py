"""Text that stops LaTeX when it meets it in the `.bbl`, and names that are hardly read as meant."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.names import Name, NameList, untie
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex import mask_groups
from biberstream.stream.text.tex.prose import bare_specials, find_in_prose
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
_SELDOM_PRINTED = (
    *("abstract", "annotation", "keywords", "library"),
    *("entrysubtype", "indexsorttitle", "langidopts"),
)

_MATH_ONLY = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau
    phi varphi chi psi omega Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega
    times pm leq geq approx sim infty circ rightarrow sqrt frac mathrm mathbf mathcal mathbb
"""
# `^^e9` is TeX's own way to write a character.
_MATH = re.compile(
    rf"(?<!\^)(?<!\\string)\^(?!\^)|\\(?:{'|'.join(_MATH_ONLY.split())})(?![A-Za-z])"
)
_ACCENTED_DOTLESS_I = re.compile("ı[\u0300-\u0314]")

_ET_AL = re.compile(r"\bet\.? al\b")
# A semicolon also ends an entity, or follows a backslash as a space.
_SEPARATOR = re.compile(r"(?<!\\);(?= |$)|(?<!\S)\\&(?!\S)")


def find_bare_specials(entries: Sequence[Entry], findings: Findings) -> None:
    for entry, field, pieces in _tex_fields(entries, findings):
        if _ANY.search("".join(pieces)):
            for character, passed in _faults(
                pieces, is_printed=field not in _SELDOM_PRINTED
            ).items():
                if entry.raw_tex or character not in "%&#":
                    _report(entry, field, character, passed, findings)


def _tex_fields(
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


def find_unprintable(entries: Sequence[Entry], findings: Findings) -> None:
    for entry, field, pieces in _tex_fields(entries, findings):
        if field in _SELDOM_PRINTED or not entry.raw_tex:
            continue
        if math := next((found for text in pieces for found in find_in_prose(_MATH, text)), None):
            problem = (
                f"{math[0]} in field '{field}' will stop LaTeX; put the formula between $ signs"
            )
            findings.add("bare-math", entry, problem, findings.locate(entry, field))
        if any(map(_ACCENTED_DOTLESS_I.search, pieces)):
            problem = f"an accent on \\i in field '{field}' will stop pdfLaTeX; put it on i"
            findings.add("dotless-i", entry, problem, findings.locate(entry, field))


def find_misread_names(entries: Sequence[Entry], findings: Findings) -> None:
    options = findings.settings.options
    advice = {
        "several": f"seems to be several; write '{options.namesep}' between names",
        "shortened": f"has 'et al.'; write '{options.namesep} {options.others_string}'",
    }
    for entry in entries:
        # Some databases keep the word between names in a macro.
        if {("bad-name", entry.key), ("undefined-macro", entry.key)} & findings.told:
            continue
        for field, value in own_fields(entry):
            for name in value if isinstance(value, NameList) else ():
                if fault := _fault_of(name):
                    problem = f"the name '{name}' in field '{field}' {advice[fault]}"
                    findings.add("bad-name", entry, problem, findings.locate(entry, field))


def _fault_of(name: Name) -> str | None:
    """Whatever is in braces is as its author wants it."""
    texts = {part.kind: mask_groups(untie(part.text)) for part in name.parts if not part.braced}
    if _ET_AL.search(mask_groups(str(name))) or texts.get("family") == "al.":
        return "shortened"
    # `Ann Abel, Bo Berg, Cy Cole` has the form of `Last, Jr, First`.
    are_three_people = all(" " in texts.get(kind, "") for kind in ("suffix", "given"))
    return "several" if are_three_people or any(map(_SEPARATOR.search, texts.values())) else None
