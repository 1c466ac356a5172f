"""The mends. Each serves TeX as it was written and as it is decoded."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from biberstream.stream.model.values.dates import pad_years
from biberstream.stream.model.values.loose_dates import (
    join_date,
    month_number,
    readings,
    year_range,
)
from biberstream.stream.settings.model import DataModel
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex import compose, mask_groups
from biberstream.stream.text.tex.html import ENTITY, meaning_of
from biberstream.stream.text.tex.prose import bare_specials, replace_in_prose, splice

_DOTLESS_I = re.compile(
    r"""ı (?P<marks> [\u0300-\u0314]++ )
      | (?P<accent> \\ (?: [`'^"~=] | [uvHr] (?=[\\{\s]) ) ) \s*+
        (?: \{\\i\s*+\} | \\i (?![A-Za-z]) (?: \{\} | \s*+ ) )""",
    re.VERBOSE,
)
# Under any other accent, LaTeX's default fonts leave the dot on an i.
_HIDES_THE_DOT = frozenset((r"\`", r"\'", r"\^", r"\"", *"\u0300\u0301\u0302\u0308"))
_DOT_IN_WORD = re.compile(r"(?:(?<!\w)(?P<initial>[^\W\d_]{1,2})|\0)\.(?=\S)")
_FIRST_LETTER = re.compile(r"""\{?(?:\\(?:[`'^"~=.][\s{]?|[a-z][\s{])?)?([^\W\d_])""")
_CAPITALS_AS_GIVEN_NAME = re.compile(
    r"(?:^|(?<=\sand\s))[^,]{1,100}?(?<![A-Z]),\s++([A-Z]{2,3})(?=\s++and\s|\s*+\Z)"
)
_NO_INITIALS = frozenset(
    ("II", "III", "IV", "JR", "SR", "MD", "AG", "INC", "LLC", "LLP", "LTD", "PLC", "USA")
)
_AND = re.compile(r"\sand\s", re.IGNORECASE)
# A word that is one letter, or capitals without a vowel, is nobody's name.
_PLAIN_INITIALS = re.compile(r"(?:[^\W\d_](?:[-.~\s]++|\Z))++|[B-DF-HJ-NP-TV-XZ]{2,3}")
_CAPITALS = re.compile("[A-Z]{2,3}")

_PRICE = re.compile(r"\$ ?\d[\d.,]*+(?![\\^_=])")
_SUPERSCRIPT = re.compile(r"\{\^([^\W_]+)\}")
_CONTROL = re.compile(f"[{CONTROLS}]+")
_CONTROL_BESIDE_SPACE = re.compile(rf"(?<!\S)[{CONTROLS}]++|(?<![{CONTROLS}])[{CONTROLS}]++(?!\S)")
# TeX's authors end a line with `%`, or begin one with it, to hide what follows.
_COMMENT_SIGN = re.compile(r"(?<=\n)[ \t]*+%++|(?<![\d%])(?<!\d )%++(?=[ \t]*+[\r\n])")
_SUBSCRIPT = re.compile(r"(?:\\(?!text)[A-Za-z]++|\^\w|\^\{\w*+\})_|_(?=\{|\w\^)")
_NAMED = {
    "textunderscore": "_",
    "textasciitilde": "~",
    "texttildelow": "~",
    "textless": "<",
    "textgreater": ">",
}
_ESCAPE = rf"\\+(?:[_%&#$]|~(?:\{{\}})?|(?:{'|'.join(_NAMED)})(?:\{{\}}| )?)|\$\\(?:sim|_)\$"
_ADDRESS_ESCAPE = re.compile(rf"\{{(?:{_ESCAPE})\}}|(?<!\\){_ESCAPE}")
_URL_COMMAND = re.compile(r"\\url\{([^{}]*)\}")
_LINE_BREAK = re.compile(r"(?<! ) *+(?:(?:\$\\backslash\$|\{\\backslash\}|\\)[rn](?![a-z]) *)+")

_FURTHER_EDITORS = ("editora", "editorb", "editorc")


def dot_accented_i(text: str, *, for_any_document: bool = False) -> str:
    r"""Put the accent on a plain i: Unicode has no letter for `\"{\i}`, but has one for `\"{i}`."""
    if "ı" not in text and "\\i" not in text:
        return text

    def dotted(found: re.Match[str]) -> str:
        if for_any_document and (found["marks"] or found["accent"]) not in _HIDES_THE_DOT:
            return found[0]
        return compose("i" + found["marks"]) if found["marks"] else found["accent"] + "{i}"

    return replace_in_prose(_DOTLESS_I, dotted, text)


def space_initials(text: str, *, needs_evidence: bool = False) -> str:
    """Write `I.K.` and `IK` as `I. K.`. Names in braces and in the extended form stay.

    With `needs_evidence`, capitals are initials only if the list shows it: `Li, YU` may be Yu Li.
    """
    mask = mask_groups(text)
    if "=" in mask.replace("\\=", ""):
        return text
    spaces = [
        (dot.end(), dot.end(), " ")
        for dot in _DOT_IN_WORD.finditer(mask)
        if _is_between_initials(dot, text)
    ]
    capitals = [
        (*found.span(1), ". ".join(found[1]) + ".")
        for found in _CAPITALS_AS_GIVEN_NAME.finditer(mask)
        if found[1] not in _NO_INITIALS
    ]
    if capitals and needs_evidence and not _is_list_of_initials(mask):
        capitals = []
    return splice(text, sorted(spaces + capitals))


def _is_list_of_initials(mask: str) -> bool:
    """Whether several people all have initials for given names, and one of them unmistakably."""
    names = [name for name in map(str.strip, _AND.split(mask)) if name.strip("\0")]
    given = [name.rpartition(",")[2].strip() for name in names if name != "others"]
    given = [name for name in given if name not in _NO_INITIALS]
    plain = {name for name in given if _PLAIN_INITIALS.fullmatch(name)}
    if len(given) < 2 or not plain:
        return False
    return all(name in plain or _CAPITALS.fullmatch(name) for name in given)


def _is_between_initials(dot: re.Match[str], text: str) -> bool:
    initial = dot["initial"]
    if initial and (not initial.istitle() or text.startswith("Ph.D", dot.start())):
        return False
    following = _FIRST_LETTER.match(text, dot.end())
    return following is not None and following[1].isupper()


def escape_specials(text: str, wanted: str = "%&#_$", *, spares_comments: bool = False) -> str:
    """Escape what is plainly text. A `_` or `$` stays if it may be part of a faulty formula."""
    offsets = bare_specials(text)
    if not offsets:
        return text
    dollars = [offset for offset in offsets if text[offset] == "$"]
    if not all(_PRICE.match(text, offset) for offset in dollars):
        wanted = wanted.replace("$", "").replace("_", "")
    spared = {found.end() - 1 for found in _SUBSCRIPT.finditer(text)}
    if spares_comments:
        spared.update(at for found in _COMMENT_SIGN.finditer(text) for at in range(*found.span()))
    plain = (at for at in offsets if text[at] in wanted and at not in spared)
    return splice(text, ((at, at, "\\") for at in plain))


def spell_out_superscripts(text: str) -> str:
    """Write `{^3}`, which lacks its dollars, as a superscript in text."""
    return replace_in_prose(
        _SUPERSCRIPT, lambda found: rf"{{\textsuperscript{{{found[1]}}}}}", text
    )


def blank_control_characters(text: str) -> str:
    return _CONTROL.sub(" ", text)


def drop_loose_control_characters(text: str) -> str:
    """One within a word marks where a PDF file had a ligature or a sign, and stays."""
    return _CONTROL_BESIDE_SPACE.sub("", text)


def unescape_address(text: str) -> str:
    """Give a URL or a DOI as a browser needs it."""
    if wrapped := _URL_COMMAND.fullmatch(text):
        text = wrapped[1]
    return ENTITY.sub(_entity_in_address, _ADDRESS_ESCAPE.sub(_unescaped, text))


def _unescaped(escape: re.Match[str]) -> str:
    name = escape[0].strip("\\{} ")
    return {**_NAMED, r"$\sim$": "~", r"$\_$": "_"}.get(name, name)


def _entity_in_address(entity: re.Match[str]) -> str:
    # In a query, `&copy;` may well be a parameter.
    meaning = meaning_of(entity)
    return meaning if meaning in ("&", "<", ">") else entity[0]


def separate_numbers(text: str) -> str:
    r"""Put a comma for the `\r` that Mendeley writes between two ISBNs or ISSNs."""
    return ", ".join(filter(None, _LINE_BREAK.split(text)))


def standardise_date(text: str) -> str:
    dates = readings(text)
    return dates[0] if len(dates) == 1 else text


def guess_date(text: str) -> str:
    """Take a lone short year, too, as one of our era."""
    dates = readings(text if "/" in text else pad_years(text))
    return dates[0] if len(dates) == 1 else text


def number_month(text: str) -> str:
    return str(month_number(text) or text)


class Move(NamedTuple):
    """Some fields of an entry, and what takes up their meaning."""

    old: tuple[str, ...]
    new: Mapping[str, str]
    keeps_old: bool = False

    def __str__(self) -> str:
        deed = "copied" if self.keeps_old else "moved"
        return f"{deed} {', '.join(self.old)} into {', '.join(self.new)}"


def find_moves(fields: Mapping[str, str], model: DataModel) -> Iterator[Move]:
    """No move overwrites a field, or loses a part of one."""
    if fields.get("redactor") and "redactor" not in model.fields:
        for name in _FURTHER_EDITORS:
            if name in model.fields and name not in fields and f"{name}type" not in fields:
                yield Move(("redactor",), {name: fields["redactor"], f"{name}type": "redactor"})
                break
    for prefix in model.date_prefixes:
        is_free = f"{prefix}date" not in fields and f"{prefix}endyear" not in fields
        if is_free and f"{prefix}year" in fields and (date := _date_from_parts(fields, prefix)):
            parts = (prefix + part for part in ("year", "month", "day"))
            yield Move(tuple(name for name in parts if name in fields), {f"{prefix}date": date})


def certain_form(move: Move, fields: Mapping[str, str]) -> Move | None:
    """Give the move as it can be made in a file, where classic BibTeX knows nothing of `date`."""
    first = move.old[0]
    if first.endswith("year") and len(fields[first].strip()) < 4:
        return None
    if first != "year":
        return move
    # Beside a `date`, biber warns of a `year` that is not that of its start.
    return move._replace(keeps_old=True) if fields[first].strip().isdecimal() else None


def _date_from_parts(fields: Mapping[str, str], prefix: str) -> str | None:
    year = fields[f"{prefix}year"].strip()
    month, day = fields.get(f"{prefix}month"), fields.get(f"{prefix}day")
    if month is None and day is None and (years := year_range(year)):
        return years
    # biblatex still reads `year` and `month`. An empty part may be a macro that is not defined.
    if (not prefix and day is None) or len(year) < 3 or "" in (month, day):
        return None
    return join_date(year, month and month.strip(), day and day.strip())
