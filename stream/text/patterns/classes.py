"""Perl's named sets of characters, in the spelling of the `regex` module."""

import re

_HORIZONTAL_SPACE = r"\t\p{Zs}"
_VERTICAL_SPACE = r"\n-\r\x85\u2028\u2029"
_ACCENTS = r"[\xb7\u02b0-\u0341\u0346-\u0362]"

SHORTHANDS = {
    **{letter: rf"\{letter}" for letter in "dDsSwW"},
    "h": f"[{_HORIZONTAL_SPACE}]",
    "H": f"[^{_HORIZONTAL_SPACE}]",
    "v": f"[{_VERTICAL_SPACE}]",
    "V": f"[^{_VERTICAL_SPACE}]",
}

_POSIX_CLASSES = {
    "alnum": r"\p{Alphabetic}\d",
    "alpha": r"\p{Alphabetic}",
    "ascii": r"\x00-\x7f",
    "blank": _HORIZONTAL_SPACE,
    "cntrl": r"\p{Cc}",
    "digit": r"\d",
    "graph": r"\p{Graph}",
    "lower": r"\p{Lowercase}",
    "print": r"\p{Print}",
    "punct": r"\p{P}$+<=>\^`|~",
    "space": r"\s",
    "upper": r"\p{Uppercase}",
    "word": r"\w",
    "xdigit": r"\p{Hex_Digit}",
}

# Properties that Perl alone has, or reads in a way of its own.
_PERL_PROPERTIES = {
    **_POSIX_CLASSES,
    **{f"xposix{name}": members for name, members in _POSIX_CLASSES.items()},
    **{f"posix{name}": rf"[{members}]&&[\x00-\x7f]" for name, members in _POSIX_CLASSES.items()},
    "punct": r"\p{P}",
    "all": r"\p{Any}",
    "l&": r"\p{LC}",
    "horizspace": _HORIZONTAL_SPACE,
    "vertspace": _VERTICAL_SPACE,
    "perlspace": r"\t-\r ",
    "perlword": r"0-9A-Za-z_",
    "spaceperl": r"\s",
    "xperlspace": r"\s",
    "title": r"\p{Lt}",
    "titlecase": r"\p{Lt}",
}


def posix_class(token: str) -> str:
    """Translate `[:alpha:]` or `[:^alpha:]`."""
    name = token.strip("[:^]")
    if name not in _POSIX_CLASSES:
        raise ValueError(f"unknown POSIX class {token}")
    return _set(_POSIX_CLASSES[name], negated="^" in token)


def unicode_property(token: str) -> str:
    r"""Translate `\pL`, `\p{IsUpper}`, `\P{^Script: Greek}` and the like."""
    written = token[2:].strip("{ }")
    negated = (token[1] == "P") != written.startswith("^")
    name = re.sub(r"[\s^_-]", "", "LC" if written == "L_" else written).lower()
    name = name.removeprefix("is")
    if name in _PERL_PROPERTIES:
        return _set(_PERL_PROPERTIES[name], negated=negated)
    if len(name) > 2 and _is_property(f"scx={name}"):
        return _set(_script(name), negated=negated)
    if _is_property(name):
        return rf"\{'P' if negated else 'p'}{{{name}}}"
    raise ValueError(f"unknown property {token}")


def _script(name: str) -> str:
    r"""Give a script with the characters that it shares, as Perl reads `\p{Greek}`.

    Since Unicode 16 those include the common accents, which would make every `é` Greek.
    """
    return rf"[\p{{scx={name}}}--{_ACCENTS}][\p{{sc={name}}}&&{_ACCENTS}]"


def _is_property(name: str) -> bool:
    import regex

    try:
        return bool(re.fullmatch(r"[\w=:./&]+", name) and regex.compile(rf"\p{{{name}}}"))
    except regex.error:
        return False


def _set(members: str, *, negated: bool) -> str:
    return f"[^{members}]" if negated else f"[{members}]"
