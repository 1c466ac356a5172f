"""Find the records in RIS text. Whatever stands between them is passed over."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from biberstream.stages.parse.exports.item import Item, one_line
from biberstream.stages.parse.ris.vocabulary import VOCABULARY
from biberstream.stream.base.diagnostics import Location, Reporter

_TAGGED = re.compile(r"[ \t\ufeff]*+([A-Z][A-Z0-9]{1,3})([ \t\xa0]++)-(.*)")
_LISTS = frozenset({"au", "a1", "a2", "a3", "a4", "ed", "kw", "ur", "l1", "sn"})
"""The tags after which a line without a tag is a further value, as EndNote writes them."""
_USUAL_TAGS = VOCABULARY.field_names | {"id", "er"}


class _Field(NamedTuple):
    tag: str
    line: int
    texts: list[str]


def read_items(text: str, path: str, report: Reporter) -> Iterator[Item]:
    for fields in _group(text):
        item = _make_item(fields, path)
        if not item.fields:
            if fields[0].tag == "ty":
                report.warn("syntax", "RIS record has no fields, skipping ...", item.at)
            continue
        if not item.type:
            item.type = "gen"
            report.warn("syntax", "RIS record has no type (TY); reading it as GEN", item.at)
        if fields[-1].tag != "er":
            message = "RIS record has no end (ER); it is read all the same"
            report.warn("syntax", message, item.at)
        yield item


def _group(text: str) -> Iterator[list[_Field]]:
    fields: list[_Field] = []
    has_type = False
    is_narrow = False
    for number, line in enumerate(text.split("\n"), 1):
        found = _TAGGED.match(line)
        if found and found[1] == "TY":
            is_narrow = found[2] == " "
            if has_type:
                yield fields
                fields = []
            has_type = True
        # With one space only, a line such as `US - China relations` may be running text.
        if found and (found[2] != " " or is_narrow or found[1].lower() in _USUAL_TAGS):
            fields.append(_Field(found[1].lower(), number, [found[3]]))
            if found[1] == "ER":
                yield fields
                fields, has_type = [], False
        elif fields:
            fields[-1].texts.append(line)
    if fields:
        yield fields


def _make_item(fields: list[_Field], path: str) -> Item:
    item = Item(Location(path, fields[0].line))
    values: dict[str, tuple[list[str], int]] = {}
    for tag, line, texts in fields:
        if tag == "ty":
            item.type = one_line(texts[0]).lower()
        elif tag != "er":
            if tag == "id":
                item.key = item.key or one_line(texts[0])
            values.setdefault(tag, ([], line))[0].extend(
                texts if tag in _LISTS else [" ".join(texts)]
            )
    for tag, (texts, line) in values.items():
        item.add(tag, texts, line)
    return item
