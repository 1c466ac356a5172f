"""Rules for values that no mend can put right, since what was meant is not certain."""

import re
from collections.abc import Iterator

from biberstream.stages.repair.rule import Fault, FieldText, Holds, field_rule
from biberstream.stream.text.tex import mask_groups
from biberstream.stream.text.tex.prose import find_in_prose

_PAGE_PREFIX = re.compile(r"\s*+((?:pp?|pgs?|S)\.|pp\b|[Pp]ages?\b)[\s~]*+(?=\d)")
_RANGE = re.compile(r"(?:^|(?<=,))\s*+((\d{1,9})\s*+(?:-++|–)\s*+(\d{1,9}))\s*+(?=,|$)")
_ADDRESS = re.compile(r"\s*+[A-Za-z][A-Za-z0-9+.-]*+:\S")
_HOST = re.compile(r"\s*+[\w-]++(?:\.[\w-]++)*\.[a-z]{2,}(?:/|\s*$)")
_INNER_CAPITALS = re.compile(r"(?<![\\\w])\w[^\W_A-Z]*+[A-Z]\w*+")


@field_rule("page-prefix", Holds.RANGE, "[pPS]", explains=("bad-range",))
def page_prefix(value: FieldText) -> Iterator[Fault]:
    """`pages` has its own `pp.`, beside that which the style prints"""
    if found := _PAGE_PREFIX.match(value.text):
        yield Fault(*found.span(1), f"'{found[1]}'", "is for the style to print; delete it")


@field_rule("bad-range", Holds.RANGE, "[-–]")
def bad_range(value: FieldText) -> Iterator[Fault]:
    """`pages` or another range is malformed, or runs backwards"""
    for found in _RANGE.finditer(value.text):
        whole, first, last = found.groups()
        # `123--45` is short for `123--145`, and `198--04` for `198--204`.
        is_short = len(last) < len(first)
        if int(last) < int(first) and not (is_short and _may_end(first, last)):
            yield Fault(*found.span(1), f"the range '{whole}'", "runs backwards")


def _may_end(first: str, last: str) -> bool:
    return last >= first[-len(last) :] or last.startswith("0")


@field_rule("bad-url", Holds.URL)
def bad_url(value: FieldText) -> Iterator[Fault]:
    """`url` holds no address that a link could lead to"""
    text = value.text.strip()
    if value.field == "url" and text and not text.startswith(("{", "\\")):
        if _HOST.match(text):
            yield value.fault(f"'{text}'", "lacks its https://, and is linked as a local file")
        elif not _ADDRESS.match(text):
            yield value.fault(f"'{text}'", "is not an address")


@field_rule("unprotected-capitals", Holds.PROSE, "[A-Z]", is_default=False)
def unprotected_capitals(value: FieldText) -> Iterator[Fault]:
    """A word such as `DNA` in a title lacks braces, and some styles will lower its case"""
    if value.field in ("title", "subtitle") and not value.text.isupper():
        mask = mask_groups(value.text)
        for word in find_in_prose(_INNER_CAPITALS, value.text):
            if "\0" not in mask[word.start() : word.end()]:
                yield Fault(*word.span(), f"'{word[0]}'", f"may lose its case; write {{{word[0]}}}")
