"""Names as exports have them, `Family, Given, Suffix`, in the forms that BibTeX reads."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from biberstream.stream.model.values.names import NameList, NamePart
from biberstream.stream.text.tex import drop_markup, is_one_group

if TYPE_CHECKING:
    from biberstream.stream.settings.options import Options

_SUFFIX = re.compile(r"[JS]r\.?|I{2,3}|IV|\d(?:nd|rd|th)")
_CAPITALS = re.compile(r"[A-Z]{1,3}")
_CLOSE_INITIAL = re.compile(r"(?<=[^\W\d]\.)(?=[^\W\d])")
_SIGN_OF_A_BODY = re.compile(
    r"""[\d&] | \b(?: of | for | and | the | für | und | inc | ltd | gmbh | team | group )\b
      | \b(?: a[ck]adem | agency | associa | cent(?:er|re|ro)\b | collaborat | commi[st]
            | consorti | council | department | foundation | gesellschaft | in?stitu | minist
            | museum | office | organi[sz]a | soci[eé]t | universi )""",
    re.IGNORECASE | re.VERBOSE,
)
_MARKUP = re.compile(r"[\\{}#%&$_]")
_MOST_WORDS_IN_A_PERSON = 4


def spell_person(family: str, given: str, suffix: str = "") -> str:
    """Give a name that came in parts. With only one part, it is kept whole."""
    family, given, suffix = (part.strip(", ") for part in (family, given, suffix))
    if not (family and given):
        return spell_body(" ".join(filter(None, (family, given, suffix))))
    return ", ".join(filter(None, (family.replace(",", ""), given, suffix)))


def spell_body(name: str) -> str:
    """Mark a name as one that has no parts, in EndNote's way."""
    return name.replace(",", ",,") + ("," if " " in name else "")


def to_bibtex_name(text: str, write: Callable[[str], str], options: "Options", tidy: bool) -> str:
    """Give one name, with `write` applied to its parts. To `tidy` is to space out initials."""
    if text.lower().rstrip(".,") == "et al":
        return options.others_string
    parts = _parts_of_person(text, tidy)
    if parts is None or f" {options.namesep} " in f" {text.lower()} ".replace(",", " "):
        # EndNote doubles a comma that is part of a name.
        name = write(text.rstrip(", ").replace(",,", ",") or text)
        name = name if is_one_group(name) else f"{{{name}}}"
    else:
        name = ", ".join(map(write, parts))
    # A bare equals sign would make it a name in the extended form.
    return name.replace(options.xnamesep, f"{{{options.xnamesep}}}")


def mend_initials(names: NameList) -> NameList:
    r"""Take initials from letters where escaping has put a backslash first, as in `\#MeToo`."""

    def mend(part: NamePart) -> NamePart:
        if not _MARKUP.search("".join(part.initials)):
            return part
        words = re.findall(r"\w[^\s~]*", drop_markup(part.text).replace("_", ""))
        return part._replace(
            initials=tuple(word[0] for word in words[: 1 if part.braced else None])
        )

    return replace(names, names=tuple(n._replace(parts=tuple(map(mend, n.parts))) for n in names))


def family_name(text: str) -> str:
    parts = _parts_of_person(text, tidy=True)
    if parts is None:
        return " ".join(text.split()[:2])
    return parts[0] if len(parts) > 1 else parts[0].rpartition(" ")[2]


def _parts_of_person(text: str, tidy: bool) -> list[str] | None:
    """Give the parts in BibTeX's order, or None for the name of a body."""
    parts = [part for part in map(str.strip, text.split(",")) if part]
    words = text.split()
    if len(parts) == len(words) == 1:
        return parts
    if not 0 < len(parts) <= 3 or ",," in text or is_one_group(text):
        return None
    # A last comma marks a body, but some programs leave one for a person's empty suffix.
    if text.endswith(",") and (len(parts) != 2 or _SIGN_OF_A_BODY.search(text)):
        return None
    if len(parts) == 1:
        if len(words) > _MOST_WORDS_IN_A_PERSON or _SIGN_OF_A_BODY.search(text):
            return None
        if text.isupper() or not _CAPITALS.fullmatch(words[-1]) or _SUFFIX.fullmatch(words[-1]):
            return parts
        parts = [" ".join(words[:-1]), words[-1]]  # MEDLINE's `Smith JA`
    if len(parts) == 3 and not _SUFFIX.fullmatch(parts[1]):
        parts[1:] = parts[2], parts[1]
    if tidy:
        parts[-1] = _space_initials(parts[-1], parts[0])
    return parts


def _space_initials(given: str, family: str) -> str:
    if _CAPITALS.fullmatch(given) and not family.isupper():
        return " ".join(letter + "." for letter in given)
    return _CLOSE_INITIAL.sub(" ", given)
