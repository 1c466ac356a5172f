"""The syntax of a sound entry, as patterns that check or split a whole entry in one call.

They do not describe all that can be read: what they refuse goes to `reader`.

Groups are repeated inside atomic groups, and only single characters possessively, because
Python before 3.11.5 loses its place when a possessive group fails half-way.
"""

import re

TYPE = r"""[^\s"#%'(),={}@]++"""
NAME = r"""(?!@)[^\s"#%'(),={}]++"""
"""A field name, a macro name or a number."""
GAP = r"\s*+(?:(?>(?:%[^\n]*+\s*+)+)|)"
"""White space and comments."""

_KEY = r"""[^\s"%,={}@]++"""
_USUAL_DEPTH = 5


def _balanced(depth: int) -> str:
    """Give a pattern for a group in braces with at most `depth` levels of groups inside it."""
    if not depth:
        return r"\{[^{}]*+\}"
    return r"\{[^{}]*+(?:\}|(?>(?:" + _balanced(depth - 1) + r"[^{}]*+)+)\})"


_QUOTED = r'"[^"{}]*+(?:"|(?>(?:' + _balanced(_USUAL_DEPTH - 1) + r'[^"{}]*+)+)")'
_PIECE = f"{_balanced(_USUAL_DEPTH)}|{_QUOTED}|{NAME}"

ENTRY = re.compile(
    rf"""
    @ \s*+ (?P<type>{TYPE}) \s*+ [{{(] \s*+
    (?: (?P<key>{_KEY}) \s*+ , | ) {GAP}
    (?P<fields>)
    (?>(?:
        (?: [iI][dD][sS] \s*+ = (?P<ids>) | {NAME} \s*+ = )
        (?>(?: \s*+ (?:{_PIECE}) {GAP} (?: (?=[,}})]) | \# (?!\s*+[,}})]) ) )+)
        (?: , {GAP} | (?=[}})]) )
    )*)
    [}})]
    (?! [\s,}}]*+ {GAP} {NAME} \s*+ = )
    """,
    re.VERBOSE,
)
"""An entry or a `@string`. If a field follows it, what closed it may be a stray brace."""

PIECES = re.compile(rf"(?:({NAME})\s*+=|#)\s*+({_PIECE}){GAP}(?:,{GAP}|)")
"""Splits the fields that `ENTRY` accepted: a name, which is empty after `#`, and a piece."""

NEXT_AT_SIGN = re.compile(r"(?>(?:\s*+(?:%[^\n]*+|[^\s@]++))*)\s*+")
"""What lies between entries. A comment starts only where a word could."""
