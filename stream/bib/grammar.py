"""The syntax of a sound entry, as patterns that check or split a whole entry in one call.

They do not describe all that can be read: what they refuse goes to `reader`.

A repeated group that can fail half-way has an empty alternative or is atomic, because Python before
3.11.5 would lose its place. For the same reason, no text is captured inside one.
"""

import re

from biberstream.stream.base.lazy import lazy_pattern

AT_SIGNS = "@\N{FULLWIDTH COMMERCIAL AT}\N{SMALL COMMERCIAL AT}"
"""The last two come from East Asian keyboards."""
TYPE = rf"""[^\s"#%'(),={{}}{AT_SIGNS}]++"""
NAME = r"""(?!@)[^\s"#%'(),={}]++"""
"""A field name, a macro name or a number."""
GAP = r"\s*+(?:%[^\n]*+\s*+(?:%[^\n]*+\s*+)*+|(?!%))"
"""White space and comments. The first `%` is tested apart, which is quicker when there is none."""
MORE_FIELDS = rf"(?:[^\n@%]{{1,1000}}+(?<=,)\n|)[\s,}}]*+{GAP}{NAME}\s*+="
"""What shows, after a closing brace, that the entry was not meant to end there."""
KEY_LENGTH = "{1,1000}+"
"""Almost anything can be part of a key, so an unbounded search for its end would be quadratic."""

# Names with any other character are left to the reader, which looks for invisible ones.
_VISIBLE = r"!$&*+\--<>?A-z|~\w"
_VISIBLE_NAME = f"(?!@)[@{_VISIBLE}]++"
_KEY = f"[#'(){_VISIBLE}]{KEY_LENGTH}"
_DEPTH = 6
# `re` runs through a set of ASCII characters three times as fast as through `[^{}]`.
_ASCII_IN_QUOTES = r"[\0-!#-z|~]*+"
_IN_QUOTES = '[^"{}]*+'
_ASCII_WORD = "[-a-zA-Z0-9]++"
_FLAT = r"\{(?=[^{]*\})[^}]*+\}"
"""Braces with none inside. Two searches for one character each are quicker than any set."""


def _groups(depth: int, text: str = "[^{}]*+") -> str:
    """Return a pattern for some text with groups in braces, which nest at most `depth` deep."""
    return rf"{text}(?:\{{{_groups(depth - 1)}\}}{text}|)*+" if depth else text


_PIECE = rf'"{_groups(_DEPTH, _IN_QUOTES)}"|\{{{_groups(_DEPTH)}\}}|{_VISIBLE_NAME}'
_PLAIN_PIECE = f'{_FLAT}|"{_ASCII_IN_QUOTES}"|{_ASCII_WORD}'
_PLAIN_NAME = "[-a-zA-Z0-9]{4,}+|[a-hj-zA-HJ-Z]++"
"""A name that cannot be `ids`, by its length or its letters: a look-ahead would be slower."""
_ONLY_IN_A_PREAMBLE = "(?(preamble)|(?!))"
_NOT_IN_A_PREAMBLE = "(?(preamble)(?!))"
# Most fields are this simple, and trying that first saves a third of the time.
_PLAIN_FIELD = rf"""
    (?:{_PLAIN_NAME}) [ ]*+ = [ ]*+
    (?: "{_ASCII_IN_QUOTES}", | {_FLAT}, | {_ASCII_WORD},
      | (?: "{_ASCII_IN_QUOTES}{_groups(2, _IN_QUOTES)}" | \{{[\0-z|~]*+{_groups(2)}\}}
          | {_ASCII_WORD} ) (?: [ ]\#[ ] (?: "{_ASCII_IN_QUOTES}" | {_ASCII_WORD} ) | )*+ ,
    ) [ \t\n]*+
"""
ENTRY = re.compile(
    rf"""
    @ \s*+
    (?: (?! (?ai:string|preamble|comment) \s*+ [{{(] )
        (?P<type>[{_VISIBLE}]++) \s*+ [{{(] \s*+ (?P<key>{_KEY}) \s*+ ,
      | (?ai:string) \s*+ [{{(]
      | (?P<preamble>(?ai:preamble)) \s*+ [{{(] (?! {GAP} (?: {NAME} \s*+ [=,] | [}})] ) )
    ) {GAP}
    (?P<fields>)
    (?: {_PLAIN_FIELD}
      | {GAP} (?: (?ai:ids) \s*+ = (?P<ids>) | {_VISIBLE_NAME} \s*+ = | {_ONLY_IN_A_PREAMBLE} )
        (?>(?: \s*+ (?:{_PIECE}) {GAP} (?: (?=[,}})]) | \# (?!\s*+[,}})]) ) )+)
        (?: , {_NOT_IN_A_PREAMBLE} \s*+ | (?=[}})]) )
      |
    )*+
    {GAP} [}})]
    (?! {MORE_FIELDS} )
    """,
    re.VERBOSE,
)
"""An entry, a `@string` or a `@preamble`. The group `ids` marks a field that is needed at once."""

FIELDS = lazy_pattern(
    rf"""
    ( [^=]++ = [ ]*+
      (?: (?:{_PLAIN_PIECE}) , | (?: \s*+ (?:{_PIECE}) (?: {GAP} \# | ) | )*+ {GAP} ,? )
    ) {GAP}
    """,
    re.VERBOSE,
)
"""Splits a body that was accepted into its fields, each from its name to its comma."""

VALUES = lazy_pattern(
    rf"""
    ( [^=]++ ) = \s*+
    ( (?:{_PLAIN_PIECE}) (?=,) | (?: \s*+ (?:{_PIECE}) (?: {GAP} \# | ) | )*+ )
    (?: ,[ \t\n]*+(?![\s%]) | {GAP} ,? {GAP} )
    """,
    re.VERBOSE,
)
"""Splits it into the name of each field, with any spaces after it, and its whole value."""

PIECES = lazy_pattern(rf"(?:({NAME})\s*+=|#|)\s*+({_FLAT}|{_PIECE}){GAP}(?:,{GAP}|)")
"""Splits fields further: a name, which is empty after `#`, and a piece."""

NEXT_AT_SIGN = re.compile(rf"\s*+(?:(?=@)|()(?:(?:%[^\n]*+|[^\s{AT_SIGNS}]++)\s*+)*+)")
"""What lies between entries. A comment starts only where a word could.

The empty group takes no part if there is only white space before an `@`.
"""
HIDDEN_ENTRY = (
    r"[^\n@\w]*+\w[^\n@]*+"
    r"(?:(?<![\s\"'`({\[\\])|(?=[^\n]*+\n\s*+[\w+:-]++\s*+=))"
    r"@(?!(?i:comment))[A-Za-z]++[{(](?P<key>[^\s,={}]++),"
)
"""The text of a comment that has taken in an entry's first line, as when `cat` joins two files.

Either the `@` touches the words before it, or the entry's fields follow outside any comment.
"""
