"""Lists of names that can be read, but hardly as their author meant them."""

import re
from collections.abc import Sequence

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.names import Name, NameList, untie
from biberstream.stream.text.tex.text import mask_groups
from biberstream.tools.check.findings import Findings, own_fields

_ET_AL = re.compile(r"\bet\.? al\b")
# A semicolon also ends an entity, or follows a backslash as a space.
_SEPARATOR = re.compile(r"(?<!\\);(?= |$)|(?<!\S)\\&(?!\S)")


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
