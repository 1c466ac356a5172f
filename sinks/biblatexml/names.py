"""Names in biblatexml."""

import re

from biberstream.stream.biblatexml import BRACED
from biberstream.stream.markup import Tag
from biberstream.stream.tex.text import split_outside_braces
from biberstream.stream.values.names import Name, NamePart

_GAP = re.compile(r"(?<!\\)[ ~]")


def write_name(name: Name) -> Tag:
    if name.xdata:
        # What is left of a reference that was too malformed to follow.
        return Tag("name", (), {"xdata": name.xdata.partition("=")[2]})
    attributes = {**dict(name.options), "gender": name.gender, "id": name.identity}
    return Tag("name", list(map(_part, name.parts)), attributes)


def _part(part: NamePart) -> Tag:
    words = part.text.split(" ") if part.braced else split_outside_braces(part.text, _GAP)
    # The last word takes any initials that are left over.
    last = len(words) - 1
    initials = {**dict(enumerate(part.initials)), last: " ".join(part.initials[last:])}
    remark = BRACED if part.braced else ""
    if not last:
        attributes = {"type": part.kind, "initial": initials[0] or None}
        return Tag("namepart", part.text, attributes, remark)
    pieces = [Tag("namepart", w, {"initial": initials.get(i) or None}) for i, w in enumerate(words)]
    return Tag("namepart", pieces, {"type": part.kind}, remark)
