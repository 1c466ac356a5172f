"""Rewrites a Perl pattern for version 1 of the `regex` module.

Every token is read and written anew. So nothing that is plain text to Perl, such as `{e}`,
`\\m` or `[a&&b]`, can pass for one of the module's extensions.
"""

import re

from biberstream.stream.patterns.classes import SHORTHANDS, posix_class, unicode_property
from biberstream.stream.patterns.escapes import CHARACTER_ESCAPE, escape, unescape

_PROPERTY = r"\\[pP] (?: \{[^}]*\} | . )"

_TOKEN = rf"""(?xs)
    (?P<word>       [A-Za-z0-9]+ )
  | (?P<set>        \[ \^?+ \]?+ (?: \[:\^?\w+:\] | \\c?. | [^\]\\] )*+ \] )
  | (?P<comment>    \(\?\# [^)]* \) )
  | (?P<code>       \( (?: \?\?? | \* ) \{{ )
  | (?P<flags>      \(\? \^? [adilmnpsux]* (?: -[imnpsx]* )? [:)] )
  | (?P<call>       \(\? (?: R | [+-]?\d+ | (?: & | P[>=] ) \w+ ) \) | \(\* [A-Z]+ \) )
  | (?P<named>      \(\? (?: P?<\w+> | '\w+' ) )
  | (?P<condition>  \(\?\( [<']? \w+ [>']? \) )
  | (?P<group>      \(\? (?: <?[=!] | [>|] | (?=\(\?) ) | \( (?![?*]) )
  | (?P<reference>  \\[1-9]\d* | \\g-?\d+ | \\[gk]\{{[^}}]*\}} | \\k<\w+> | \\k'\w+' )
  | (?P<property>   {_PROPERTY} )
  | (?P<not_break>  \\N (?! \{{ [^\d,] ) )
  | (?P<boundary>   \\[bB] \{{ [^}}]* \}} )
  | (?P<character>  {CHARACTER_ESCAPE} )
  | (?P<escape>     \\. )
  | (?P<count>      \{{ [ \t]* (?: \d+ [ \t]* (?: ,[ \t]*\d* )? | ,[ \t]*\d+ ) [ \t]* \}} )
  | (?P<other>      . )
"""

_POSIX = r"\[:\^?\w+:\]"
_SET_CHARACTER = rf"(?> {CHARACTER_ESCAPE} | \\?. )"
_SET_MEMBER = rf"""(?xs)
    (?P<posix>      {_POSIX} )
  | (?P<property>   {_PROPERTY} )
  | (?P<shorthand>  \\[dDsSwWhHvV] )
  | (?P<first>      {_SET_CHARACTER} )
    (?: - (?! {_POSIX} | \\[dDsSwWhHvVpP] ) (?P<last> {_SET_CHARACTER} ) )?
"""

_ESCAPES = {
    **SHORTHANDS,
    **{letter: rf"\{letter}" for letter in "AbBGKX"},
    "R": rf"(?>\r\n|{SHORTHANDS['v']})",
    "z": r"\Z",
    "Z": r"(?=\n?\Z)",
}

_FAULTS = {
    "(": "unknown kind of group",
    "[": "unmatched [",
    "\\": "trailing backslash",
}


def translate(source: str, *, ignore_case: bool = False) -> str:
    """Translate a pattern, or raise `ValueError` with the reason why not."""
    if r"\Q" in source:
        source = re.sub(r"(?s)\\Q(.*?)(?:\\E|\Z)|\\.", _quote_span, source)
    return _Translator(source, ignore_case).translate()


def _quote_span(found: re.Match[str]) -> str:
    return found[0] if found[1] is None else escape(found[1])


class _Translator:
    def __init__(self, source: str, ignore_case: bool) -> None:
        self._source = source
        self._position = 0
        self._output = ["(?i)" if ignore_case else ""]
        self._groups = 0
        # For each open group, the flags that are ours to apply: `x` and `n`.
        self._scopes: list[set[str]] = [set()]

    def translate(self) -> str:
        next_token = re.compile(_TOKEN).match
        while token := next_token(self._source, self._position):
            self._position = token.end()
            if translation := self._token(token.lastgroup, token[0]):
                self._output.append(translation)
        if len(self._scopes) > 1:
            raise ValueError("unmatched (")
        return "".join(self._output)

    def _token(self, kind: str | None, text: str) -> str:
        match kind:
            case "word" | "call":
                return text
            case "comment":
                return ""
            case "code":
                raise ValueError("a pattern cannot run code")
            case "boundary":
                raise ValueError(f"the boundary {text} is not supported")
            case "set":
                return _set(text)
            case "flags":
                return self._flags(text[2:-1], opens_group=text.endswith(":"))
            case "named" | "condition" | "group":
                return self._open_group(kind, text)
            case "reference":
                return self._reference(text)
            case "property":
                return unicode_property(text)
            case "not_break":
                return r"[^\n]"
            case "character":
                return escape(unescape(text))
            case "escape":
                return _ESCAPES.get(text[1]) or escape(text[1])
            case "count":
                return "".join(text.split()) if self._follows_atom() else escape(text)
        return self._single(text)

    def _single(self, character: str) -> str:
        if character in _FAULTS:
            raise ValueError(_FAULTS[character])
        if character == ")":
            if len(self._scopes) == 1:
                raise ValueError("unmatched )")
            self._scopes.pop()
        if "x" in self._scopes[-1] and (character.isspace() or character == "#"):
            if character == "#":
                self._position = self._source.find("\n", self._position) + 1 or len(self._source)
            return ""
        return character if character in ".^$|*+?)" else escape(character)

    def _follows_atom(self) -> bool:
        previous = self._output[-1]
        opens_group = previous.startswith("(") and not previous.endswith(")")
        return len(self._output) > 1 and previous != "|" and not opens_group

    def _open_group(self, kind: str, text: str) -> str:
        self._scopes.append(set(self._scopes[-1]))
        if kind == "condition":
            return re.sub("[<'>]", "", text)
        if kind == "named":
            self._groups += 1
            return f"(?P<{text.removeprefix('(?').removeprefix('P')[1:-1]}>"
        if text == "(":
            if "n" in self._scopes[-1]:
                return "(?:"
            self._groups += 1
        return text

    def _flags(self, flags: str, *, opens_group: bool) -> str:
        added, _, removed = flags.partition("-")
        on = set(added)
        off = set("imnsx") - on if "^" in on else set(removed)
        if opens_group:
            self._scopes.append(set(self._scopes[-1]))
        self._scopes[-1] = (self._scopes[-1] | on) - off
        switches = "".join(sorted(on & set("aims"))) + "-" + "".join(sorted(off & set("ims")))
        switches = switches.removesuffix("-")
        if opens_group:
            return f"(?{switches}:"
        return f"(?{switches})" if switches else ""

    def _reference(self, text: str) -> str:
        target = text[1:] if text[1].isdigit() else text[2:].strip("{<' >}")
        octal = re.match(r"(\\[0-7]{1,3})(\d*)", text)
        if octal and len(target) > 1 and int(target) > self._groups:
            return escape(unescape(octal[1]) + octal[2])
        if not re.fullmatch(r"-\d+|\w+", target):
            raise ValueError(f"{text} names no group")
        if target.startswith("-"):
            target = str(self._groups + 1 + int(target))
        return rf"\g<{target}>"


def _set(text: str) -> str:
    opening = "[^" if text.startswith("[^") else "["
    members = re.sub(_SET_MEMBER, _set_member, text[len(opening) : -1])
    return f"{opening}{members}]"


def _set_member(found: re.Match[str]) -> str:
    if found["posix"]:
        return posix_class(found[0])
    if found["property"]:
        return unicode_property(found[0])
    if found["shorthand"]:
        return SHORTHANDS[found[0][1]]
    return "-".join(_set_character(end) for end in found.group("first", "last") if end)


def _set_character(text: str) -> str:
    if re.fullmatch(CHARACTER_ESCAPE, text, re.VERBOSE):
        return escape(unescape(text))
    return escape("\b" if text == r"\b" else text[-1])
