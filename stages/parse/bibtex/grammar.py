"""The syntax of a sound entry, as patterns that check or split a whole entry in one call.

They do not describe all that can be read: what they refuse goes to `reader`.

A group that can fail half-way is repeated inside an atomic group and not possessively, because
Python before 3.11.5 would lose its place.
"""

import re

TYPE = r"""[^\s"#%'(),={}@]++"""
NAME = r"""(?!@)[^\s"#%'(),={}]++"""
"""A field name, a macro name or a number."""
GAP = r"\s*+(?:%[^\n]*+\s*+(?:%[^\n]*+\s*+)*+|(?!%))"
"""White space and comments. The first `%` is tested apart, which is quicker when there is none."""
MORE_FIELDS = rf"(?:[^\n@%]{{1,1000}}+(?<=,)\n|)[\s,}}]*+{GAP}{NAME}\s*+="
"""What shows, after a closing brace, that the entry was not meant to end there."""
KEY_LENGTH = "{1,1000}+"
"""Almost anything can be part of a key, so an unbounded search for its end would be quadratic."""

_KEY = rf"""[^\s"%,={{}}@]{KEY_LENGTH}"""
_USUAL_DEPTH = 5


def _balanced(depth: int) -> str:
    """Give a pattern for a group in braces with at most `depth` levels of groups inside it."""
    if not depth:
        return r"\{[^{}]*+\}"
    return r"\{[^{}]*+(?:\}|(?>(?:" + _balanced(depth - 1) + r"[^{}]*+)+)\})"


_QUOTED = r'"[^"{}]*+(?:"|(?>(?:' + _balanced(_USUAL_DEPTH - 1) + r'[^"{}]*+)+)")'
_PIECE = f"{_balanced(_USUAL_DEPTH)}|{_QUOTED}|{NAME}"
# Most fields are this simple, and trying it first saves a quarter of the time.
_PLAIN_FIELD = r"""
    (?![iI][dD][sS]) [a-zA-Z][-a-zA-Z0-9]*+ [ ]*+ = [ ]*+
    (?: "[^"{}]*+" | \{[^{}]*+\} | [-a-zA-Z0-9]++ ) , [ \t\n]*+ (?=[a-zA-Z}])
"""

ENTRY = re.compile(
    rf"""
    @ \s*+ (?P<type>{TYPE}) \s*+ [{{(] \s*+
    (?: (?P<key>{_KEY}) \s*+ , | ) {GAP}
    (?P<fields>)
    (?>(?: {_PLAIN_FIELD} |
        (?: [iI][dD][sS] \s*+ = (?P<ids>) | {NAME} \s*+ = | (?P<nameless>) )
        (?>(?: \s*+ (?:{_PIECE}) {GAP} (?: (?=[,}})]) | \# (?!\s*+[,}})]) ) )+)
        (?: , {GAP} | (?=[}})]) )
    )*)
    [}})]
    (?! {MORE_FIELDS} )
    """,
    re.VERBOSE,
)
"""An entry, a `@string` or a `@preamble`."""

PIECES = re.compile(rf"(?:({NAME})\s*+=|#|)\s*+({_PIECE}){GAP}(?:,{GAP}|)")
"""Splits the fields that `ENTRY` accepted: a name, which is empty after `#`, and a piece."""

NEXT_AT_SIGN = re.compile(r"\s*+(?:(?:%[^\n]*+|[^\s@]++)\s*+)*+")
"""What lies between entries. A comment starts only where a word could."""
