"""Find the items in a JSON text. Each is decoded by itself, so that damage to one spares the rest.

They may be in a list, stand alone, follow one another, or be wrapped in a service's reply.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.model.sources import SourceText

MAX_FAULTS = 1000
"""Each costs a pass over the text."""
_DEEPEST_WRAPPING = 3

_OBJECT = re.compile(r"""\{(?=\s*+(?:["']|\w++\s*+:))""")
_KEY = re.compile(r'"(id|citation-key)"\s*+:\s*+"?([^\s",]++)')
_SIGNS_OF_AN_ITEM = frozenset({"id", "citation-key", "type", "title", "DOI", "author", "issued"})


class JsonFloat(str):
    """A number that has a decimal point and no quotes."""


# Numbers stay as they were written: volume 1.10 is not 1.1.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=JsonFloat, parse_constant=str, strict=False)


def find_objects(
    source: SourceText, report: Reporter
) -> Iterator[tuple[dict[str, Any], int, int] | Diagnostic]:
    """Yield the members of each item, with its start and end."""
    text = source.text
    is_list = text.lstrip().startswith("[")
    # By the offset of the fault, which all the objects around it have in common.
    damaged: dict[int, Diagnostic] = {}
    position = faults = 0
    is_in_damage = False
    while opening := _OBJECT.search(text, position):
        start, position = opening.span()
        try:
            members, end = _DECODER.raw_decode(text, start)
        except (json.JSONDecodeError, RecursionError) as error:
            faults += 1
            if faults > MAX_FAULTS:
                problem = f"is past the limit of {MAX_FAULTS} faults of syntax"
                message = f"Data source '{source.path}' {problem}"
                raise BiberstreamError("limit", message, source.locate(start)) from None
            _note_damage(damaged, source, start, error)
            is_in_damage = True
            continue
        if _is_item(members, is_in_damage):
            yield members, start, end
            is_in_damage = False
        elif _holds_items(members, _DEEPEST_WRAPPING):
            continue
        elif not is_in_damage and is_list:
            report.warn("syntax", "JSON object is no CSL item, skipping ...", source.locate(start))
        position = end
    yield from damaged.values()
    if not damaged and is_list and not text.rstrip().endswith("]"):
        message = "The JSON list has no end, so the file may be cut off; its items are read"
        report.warn("syntax", message, source.locate(len(text.rstrip())))


def _is_item(members: dict[str, Any], is_in_damage: bool = False) -> bool:
    """Among the parts of a damaged item, one member such as `type` is not proof enough."""
    signs = _SIGNS_OF_AN_ITEM.intersection(members)
    if is_in_damage:
        return len(signs) > 1 and not signs.isdisjoint(("type", "title"))
    return bool(signs)


def _holds_items(value: object, depth: int) -> bool:
    if not depth or not isinstance(value, dict | list):
        return False
    return any(
        (isinstance(part, dict) and _is_item(part)) or _holds_items(part, depth - 1)
        for part in (value.values() if isinstance(value, dict) else value)
    )


def _note_damage(
    damaged: dict[int, Diagnostic], source: SourceText, start: int, error: Exception
) -> None:
    offset, reason = start, "it is nested too deeply"
    if isinstance(error, json.JSONDecodeError):
        offset, reason = error.pos, error.msg.removesuffix(" at").removesuffix(" starting")
    inner = _OBJECT.search(source.text, start + 1)
    keys = dict(_KEY.findall(source.text, start, inner.start() if inner else len(source.text)))
    key = keys.get("citation-key", keys.get("id"))
    if key or offset not in damaged:
        whose = f"item '{key}'" if key else "item"
        message = f"CSL-JSON {whose} is not valid JSON: {reason}"
        at = source.locate(offset)
        damaged[offset] = Diagnostic(Level.ERROR, "syntax", message, at, key)
