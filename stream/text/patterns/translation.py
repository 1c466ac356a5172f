"""Rewrites a Perl pattern for version 1 of the `regex` module.

Every token is read and written anew. So nothing that is plain text to Perl, such as `{e}`,
`\\m` or `[a&&b]`, can pass for one of the module's extensions.
"""

import re
from dataclasses import dataclass

import regex

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.patterns import CHARACTER_ESCAPE, escape, unescape

_POSIX = r"\[:\^?\w+:\]"
_CLASS = r"\\[dDsSwWhHvV] | \\[pP] (?: \{[^}]*\} | . )"
_TOKEN = lazy_pattern(rf"""(?xs)
    (?P<same>      [A-Za-z0-9]+ | [.^$|*+?] | \\[AGKX] | \\[bB] (?!\{{[^}}]*\}}) | \(\* [A-Z]+ \)
                 | \(\? (?: R | [+-]?\d+ | (?: & | P[>=] ) \w+ ) \) )
  | (?P<set>       \[ \^?+ \]?+ (?: {_POSIX} | \\c?. | [^\]\\] )*+ \] )
  | (?P<comment>   \(\?\# [^)]* \) )
  | (?P<flags>     \(\? \^? [adilmnpsux]* (?: -[imnpsx]* )? [:)] )
  | (?P<group>     \(\? (?: P?<\w+> | '\w+' | \( [<']? \w+ [>']? \) | <?[=!] | [>|] | (?=\(\?) )
                 | \( (?![?*]) )
  | (?P<reference> \\[1-9]\d* | \\g-?\d+ | \\[gk]\{{[^}}]*\}} | \\k<\w+> | \\k'\w+' )
  | (?P<count>     \{{ [ \t]* (?: \d+ [ \t]* (?: ,[ \t]*\d* )? | ,[ \t]*\d+ ) [ \t]* \}} )
  | (?P<special>   \\N (?! \{{ [^\d,] ) | \\[RzZ] )
  | (?P<atom>      {_CLASS} | {CHARACTER_ESCAPE} | \\[^bBcgkox] | [^\\(\[] )
  | (?P<fault>     \( (?: \?\?? | \* ) \{{ | \\[bB] \{{ | \\?. )
""")
_SET_CHARACTER = rf"(?> {CHARACTER_ESCAPE} | \\?. )"
_SET_MEMBER = lazy_pattern(rf"""(?xs)
    ( {_POSIX} | {_CLASS} )
  | ( {_SET_CHARACTER} ) (?: - (?! {_POSIX} | {_CLASS} ) ( {_SET_CHARACTER} ) )?
""")
_FAULTS = {
    **dict.fromkeys(("(?{", "(??{", "(*{"), "a pattern cannot run code"),
    **dict.fromkeys((r"\b{", r"\B{"), r"a boundary such as \b{wb} is not supported"),
    "(": "unknown kind of group",
    "[": "unmatched [",
    "\\": "trailing backslash",
}
_VERTICAL_SPACE = r"\n-\r\x85\u2028\u2029"
_SPECIALS = {"N": r"[^\n]", "R": rf"(?>\r\n|[{_VERTICAL_SPACE}])", "z": r"\Z", "Z": r"(?=\n?\Z)"}
_SHORTHANDS = {"d": r"\d", "s": r"\s", "w": r"\w", "h": r"\p{Blank}", "v": _VERTICAL_SPACE}
# The module writes out `x{n}` n times, before any time limit applies.
_MOST_REPEATS = 100_000

_ACCENTS = r"[\xb7\u02b0-\u0341\u0346-\u0362]"
_SHARED_CLASSES = "alnum alpha ascii blank cntrl digit graph lower print space upper word"
_POSIX_CLASSES = {name: rf"\p{{{name}}}" for name in _SHARED_CLASSES.split()}
_POSIX_CLASSES |= {"punct": r"\p{P}$+<=>\^`|~", "xdigit": r"\p{Hex_Digit}"}
# Properties that Perl alone has, or reads in a way of its own.
_PERL_PROPERTIES = {
    **_POSIX_CLASSES,
    **{f"xposix{name}": members for name, members in _POSIX_CLASSES.items()},
    **{f"posix{name}": rf"[{members}]&&[\x00-\x7f]" for name, members in _POSIX_CLASSES.items()},
    **dict.fromkeys(("spaceperl", "xperlspace"), r"\s"),
    **dict.fromkeys(("title", "titlecase"), r"\p{Lt}"),
    "punct": r"\p{P}",
    "all": r"\p{Any}",
    "l&": r"\p{LC}",
    "horizspace": r"\p{Blank}",
    "vertspace": _VERTICAL_SPACE,
    "perlspace": r"\t-\r ",
    "perlword": r"0-9A-Za-z_",
}


def compile_perl(source: str, *, ignore_case: bool = False) -> regex.Pattern[str]:
    """Raises `ValueError`, with the reason in words for the user."""
    quoted = r"(?s)\\Q(.*?)(?:\\E|\Z)|\\."
    source = re.sub(quoted, lambda span: span[0] if span[1] is None else escape(span[1]), source)
    try:
        return regex.compile(("(?i)" if ignore_case else "") + _translate(source), regex.VERSION1)
    except regex.error as error:
        # The position is one in the translation, which the user never sees.
        raise ValueError(str(error).partition(" at position ")[0]) from None
    except RecursionError:
        raise ValueError("its groups are nested too deeply") from None


@dataclass
class _OpenGroup:
    flags: set[str]
    """Of these, `x` and `n` are ours to apply."""
    size: int = 0
    """The tokens inside, with counted repeats written out."""


def _translate(source: str) -> str:
    output = []
    groups = [_OpenGroup(set())]
    position = captures = 0
    atom_size = 0  # The size of what a count would repeat. With nothing, a count is plain text.
    while token := _TOKEN.match(source, position):
        kind, text, position = token.lastgroup, token[0], token.end()
        flags, size = groups[-1].flags, 1
        if "x" in flags and text == "#":
            position = source.find("\n", position) + 1 or len(source)
        if kind == "comment" or ("x" in flags and (text.isspace() or text == "#")):
            continue
        if kind == "fault":
            raise ValueError(_FAULTS.get(text, f"incomplete escape {text}"))
        if text == ")":
            if len(groups) == 1:
                raise ValueError("unmatched )")
            size = groups.pop().size + 1
        elif kind == "flags":
            if text.endswith(":"):
                groups.append(_OpenGroup(flags))
            text, groups[-1].flags = _switched(text, flags)
        elif kind == "group":
            groups.append(_OpenGroup(flags))
            text = "(?:" if text == "(" and "n" in flags else text
            text = re.sub("'(.+)'", r"<\1>", text).replace("(<", "(").replace(">)", ")")
            captures += bool(re.fullmatch(r"\((?:\?P?<\w+>)?", text))
        elif kind == "count" and atom_size:
            size += atom_size * int(text[1:-1].partition(",")[0].strip() or 0)
            if size + sum(group.size for group in groups) > _MOST_REPEATS:
                raise ValueError(f"its counts ask for more than {_MOST_REPEATS:,} repeats")
            text = "".join(text.split())
        elif kind == "reference":
            text = _reference(text, captures)
        elif kind == "set":
            opening = "[^" if text.startswith("[^") else "["
            members = _SET_MEMBER.findall(text, len(opening), len(text) - 1)
            text = f"{opening}{''.join('-'.join(map(_atom, filter(None, m))) for m in members)}]"
        elif kind != "same":
            text = _SPECIALS[text[1]] if kind == "special" else _atom(text)
        output.append(text)
        groups[-1].size += size
        atom_size = 0 if kind in ("flags", "group") or text == "|" else size
    if len(groups) > 1:
        raise ValueError("unmatched (")
    return "".join(output)


def _switched(token: str, flags: set[str]) -> tuple[str, set[str]]:
    """Return the translation of a token such as `(?i-x:`, and the flags that hold after it."""
    added, _, removed = token[2:-1].partition("-")
    on = set(added) - set(removed)
    off = set("imnsx") - on if "^" in on else set(removed)
    switches = "".join([*on & set("aims"), "-", *off & set("ims")]).removesuffix("-")
    return f"(?{switches}{token[-1]}".replace("(?)", ""), (flags | on) - off


def _reference(text: str, captures: int) -> str:
    target = text[1:] if text[1].isdigit() else text[2:].strip("{<' >}")
    octal = re.match(r"(\\[0-7]{1,3})(\d*)", text)
    if octal and len(target) > 1 and int(target) > captures:
        return escape(unescape(octal[1]) + octal[2])
    if re.fullmatch(r"-\d+", target):
        target = str(captures + 1 + int(target))
    if target == "0" or not re.fullmatch(r"\w+", target):
        raise ValueError(f"{text} names no group")
    return rf"\g<{target}>"


def _atom(text: str) -> str:
    """Translate a character or a class of characters, so that it may also stand in a set."""
    if text.startswith("[:"):
        if not (members := _POSIX_CLASSES.get(text.strip("[:^]"))):
            raise ValueError(f"unknown POSIX class {text}")
        return f"[^{members}]" if "^" in text else f"[{members}]"
    if re.fullmatch(CHARACTER_ESCAPE, text):
        return escape(unescape(text))
    if re.fullmatch(_CLASS, text, re.VERBOSE | re.DOTALL):
        members = _SHORTHANDS.get(text[1].lower()) or _property(text)
        is_negated = text[1].isupper() != text[2:].strip("{ ").startswith("^")
        return f"[^{members}]" if is_negated else f"[{members}]"
    return escape("\b" if text == r"\b" else text.removeprefix("\\"))


def _property(token: str) -> str:
    r"""Return the members of a set for `\pL`, `\p{IsUpper}`, `\p{Script: Greek}` and the like."""
    written = token[2:].strip("{ }")
    name = re.sub(r"[\s^_-]", "", "LC" if written == "L_" else written).lower().removeprefix("is")
    if name in _PERL_PROPERTIES:
        return _PERL_PROPERTIES[name]
    if len(name) > 2 and _is_property(f"scx={name}"):
        # To Perl, `\p{Greek}` has the characters that the script shares with others too.
        # Since Unicode 16 those include the common accents, which would make every `é` Greek.
        return rf"[\p{{scx={name}}}--{_ACCENTS}][\p{{sc={name}}}&&{_ACCENTS}]"
    if _is_property(name):
        return rf"\p{{{name}}}"
    raise ValueError(f"unknown property {token}")


def _is_property(name: str) -> bool:
    try:
        return bool(re.fullmatch(r"[\w=:./&]+", name) and regex.compile(rf"\p{{{name}}}"))
    except regex.error:
        return False
