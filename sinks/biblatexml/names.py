"""Names in biblatexml."""

import re

from biberstream.stream.biblatexml import BRACED
from biberstream.stream.model.values.names import Name, NamePart
from biberstream.stream.text.tex.text import decompose, split_outside_braces
from biberstream.stream.text.xml_writer import Tag

_GAP = re.compile(r"(?<!\\)[ ~]")


def write_name(name: Name) -> Tag:
    attributes = {**dict(name.options), "gender": name.gender, "id": name.identity}
    return Tag("name", list(map(_part, name.parts)), attributes)


def _part(part: NamePart) -> Tag:
    words = part.text.split(" ") if part.braced else split_outside_braces(part.text, _GAP)
    # biber leaves initials decomposed. The last word takes any that are left over.
    last, letters = len(words) - 1, list(map(decompose, part.initials))
    initials = {**dict(enumerate(letters)), last: " ".join(letters[last:])}
    remark = BRACED if part.braced else ""
    if not last:
        attributes = {"type": part.kind, "initial": initials[0] or None}
        return Tag("namepart", part.text, attributes, remark)
    pieces = [Tag("namepart", w, {"initial": initials.get(i) or None}) for i, w in enumerate(words)]
    return Tag("namepart", pieces, {"type": part.kind}, remark)
