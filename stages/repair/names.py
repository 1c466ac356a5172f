"""Rules for names that are not read as they were meant. What is in braces is mostly left alone."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule, replacing
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.model.values.names import NAME_SUFFIX
from biberstream.stream.text.tex import is_one_group, mask_groups

_ET_AL = lazy_pattern(r"\bet\.?\s+[aA]l\b\.?")
# A semicolon also ends an entity, or follows a backslash as a space.
_SEPARATOR = lazy_pattern(
    r"(?<!\\);(?=\s|$)|[，、；]|\{\\&\}|\\&(?![#\w]+;)|(?<!\S)(?:&|und|UND|et(?!\.?\s+al\b))(?!\S)"
)
_INITIAL = r"[^\W\d_a-z]\."
_INITIALS = rf"(?:{_INITIAL}[\s~-]*+)+"
_WORD = r"[^\W\d_a-z][\w'’\0-]++"
_PREFIX = r"(?:(?:van|von|de[nr]?|d[aiu]|l[ae]|te[nr])\s++){0,2}"
_INITIALS_FIRST = rf"(?:{_WORD}\s++)?{_INITIALS}[^\s,.]{{2,}}+[^,.]*+"
_TWO_PEOPLE = lazy_pattern(rf"{_INITIALS_FIRST},\s*+{_INITIALS_FIRST}")
_PLAINLY_A_PERSON = lazy_pattern(
    rf"(?:{_WORD}\s++)?{_INITIALS}{_PREFIX}{_WORD}|{_PREFIX}{_WORD},\s*+(?:{_WORD}\s++)?{_INITIALS}"
)
_LIKELY_A_PERSON = lazy_pattern(
    rf"{_PLAINLY_A_PERSON.pattern}|{_WORD},?(?:\s++{_PREFIX}{_WORD}){{1,2}}|others"
    rf"|{_WORD},(?: {_WORD})?(?: [A-Z])+"
)
_CHINESE_NAMES = lazy_pattern(r"[一-鿿]{2,3}(?:(?:\s*[，、；]\s*[一-鿿]{2,3}){2,}|、[一-鿿]{2,3})")
_FAMILY = r"(?:[a-z]{2,3}\s){0,2}[^\s,.]{2,}+(?:\s[^\s,.]{2,}+)?"
_CONSONANTS = "[B-DF-HJ-NP-TV-XZ]"
_INITIALS_LAST = lazy_pattern(
    rf"(?P<family>{_FAMILY})\s++(?P<initials>{_INITIALS}|(?<=[a-z]\s){_CONSONANTS}{{2}}|[A-Z])"
)
_HAS_INITIAL = lazy_pattern(rf"(?<![\w.]){_INITIAL}\s")
_BODIES = """
    Organi[sz]ation Association Committee Commission Consortium Collaboration Corporation Council
    Department Foundation Institutes? Ministry Society University Agency Group Team Project Labs
    Laborator(?:y|ies) Inc Ltd GmbH Survey Bureau Office Cent(?:er|re)s? Administration Academy
    Government Forum Network Research Systems Technologies Sciences? Contributors Developers
    Initiative Alliance Federation Union Nations Programme Authority Community Services? Partnership
    Authors developers contributors collaboration team Instruments Corp LLC Limited Company
    Software Electronics National International Federal European Library Investigators Observatory
"""
_OF_A_BODY = lazy_pattern(rf"\b(?:{'|'.join(_BODIES.split())})\b")
_SUFFIX = lazy_pattern(rf"(?:^|[\s,~]++)({NAME_SUFFIX})(?=\s*+(?:,|$))")
_GIVEN_AND_FAMILY = lazy_pattern(r"([^,]+?)[\s~]++((?:[a-z]++\s++)*[^\s,~]{2,}+)")
_BRACED_GIVEN = lazy_pattern(r"(?<=, )\{[A-Z][\w-]*+\.? [A-Z][\w. -]*+\}(?=\s+and\s|\s*$)")
_IN_CAPITALS = lazy_pattern(r"(?<![\w\\])[^\W\d_a-z]{4,}+(?!\w)")
_HAS_INNER_CAPITAL = lazy_pattern(r"\b(?:MA?C|D[AEIU]|L[AEO]|V[AO]N|FITZ)|İ")
"""`MCCOY` is McCoy, and `DEWITT` may be DeWitt or Dewitt."""
_DOT_IN_WORD = lazy_pattern(r"(?:(?<!\w)(?P<initial>[^\W\d_]{1,2})|\0)\.(?=\S)")
_THIN_SPACE = lazy_pattern(r"(?<=[A-Z]\.)\{\\hspace\{0\.167em\}\}(?=[A-Z])")
"""As Crossref exports it."""
_FIRST_LETTER = lazy_pattern(r"""\{?(?:\\(?:[`'^"~=.][\s{]?|[a-z][\s{])?)?([^\W\d_])""")
# As in `Moss, IK`, `Moss, Ida KL` and `IK Moss`.
_RUN_OF_CAPITALS = lazy_pattern(
    r"[^,]*?(?<![A-Z]),\s*+(?:[JS]r\.?,\s*+)?(?:[A-Z][a-z]++\s++)?([A-Z]{2,3}\.?)"
    rf"|(?:[A-Z][a-z]++\s++)?([A-Z]{{2,3}}\.?)\s++{_PREFIX}(?=\S*[a-z]){_WORD}"
)
_NO_INITIALS = lazy_pattern(r"(?:III?|IV|AG|INC|LL[CP]|LTD|PLC|USA|UK|ZS|SZ)\.?")
"""The last two are single letters in Hungarian."""
_ENDS_WITH_STATE = lazy_pattern(r", (?:CT|DC|FL|KS|M[DNST]|N[CDHJMV]|S[CD]|T[NX]|VT|WV)$")
# A word that is one letter, or capitals without a vowel, is nobody's name.
_PLAIN_INITIALS = lazy_pattern(rf"(?:[^\W\d_](?:[-.~\s]++|\Z))+|{_CONSONANTS}{{2,3}}\.?")


class _Name(NamedTuple):
    start: int
    end: int
    text: str
    mask: str
    """The text with all that is in braces blanked out."""

    def fault(self, effect: str, fix: str | None = None) -> Fault:
        edits = (TextEdit(self.start, self.end, fix),) if fix else ()
        return Fault(self.start, self.end, f"the name '{self.text}'", effect, edits)

    @property
    def is_body(self) -> bool:
        if not _OF_A_BODY.search(self.mask):
            return False
        # `Group, Ann` and `A. Council` are people.
        family, _, given = (part.strip() for part in self.mask.partition(","))
        is_inverted = _OF_A_BODY.fullmatch(family) and (" " in given or len(family) > 7)
        return bool(" " in family or is_inverted) and not _HAS_INITIAL.search(f"{self.mask} ")


def _names(value: FieldText) -> Iterator[_Name]:
    """Yield the names in BibTeX's forms."""
    mask = mask_groups(value.text)
    separators = re.finditer(rf"(?i)(?<!\S){re.escape(value.namesep)}(?!\S)", mask)
    cuts = [0, *(offset for found in separators for offset in found.span()), len(mask)]
    for start, end in zip(cuts[::2], cuts[1::2], strict=True):
        name = mask[start:end].strip()
        if name and "=" not in name.replace("\\=", ""):
            start = mask.index(name, start)
            yield _Name(start, start + len(name), value.text[start : start + len(name)], name)


def _are_people(texts: list[str], shape: re.Pattern[str] = _PLAINLY_A_PERSON) -> bool:
    masks = [mask_groups(text.strip()) for text in texts]
    return len(masks) > 1 and all(shape.fullmatch(m) and not _OF_A_BODY.search(m) for m in masks)


@field_rule("unbraced-organization", Content.NAMES, "|".join(_BODIES.split()))
def unbraced_organization(value: FieldText) -> Iterator[Fault]:
    """The name of an organization lacks its braces.

    It is read as a person's, and printed as `Organization, W. H.`
    Example: author = {World Health Organization} => author = {{World Health Organization}}
    """
    for name in _names(value):
        if name.is_body:
            # Exports turn it round, as in `Organization, World Health`.
            body = re.sub(r"^(\w+), (.+)", r"\2 \1", name.text)
            yield name.fault(f"is read as a person's; write {{{body}}}")


@field_rule("braced-names", Content.NAMES, r"^\{[^{}]*(?:[{,.]|\sand\s)", action="removed braces")
def braced_names(value: FieldText) -> Iterator[Fault]:
    """A person or a list of people is in one pair of braces.

    It is cited and sorted as one long family name.
    Example: author = {{Abel, A. and Berg, B.}}
    """
    if is_one_group(value.text):
        inner = value.text[2:-2] if is_one_group(value.text[1:-1]) else value.text[1:-1]
        names = [name.text for name in _names(value._replace(text=inner))]
        listed = [piece for name in names for piece in name.split(",") if piece]
        effect = "are read as one name; remove the outer braces"
        if _are_people(names, _LIKELY_A_PERSON):
            is_plain = any("," in name or _PLAINLY_A_PERSON.fullmatch(name) for name in names)
            yield value.fault("the names", effect, fix=inner if is_plain else None)
        elif _are_people(listed) or (len(listed) > 2 and _are_people(listed, _LIKELY_A_PERSON)):
            yield value.fault("the names", f"{effect}, and write '{value.namesep}' between them")
        elif _PLAINLY_A_PERSON.fullmatch(inner) and not re.search(r"U\. ?[SKN]\.|Morgan", inner):
            yield value.fault("the name", "is read as a family name alone; remove the braces")


@field_rule("braced-given-names", Content.NAMES, r", \{[A-Z]")
def braced_given_names(value: FieldText) -> Iterator[Fault]:
    """Several given names are in one pair of braces.

    Styles that abbreviate print only the first initial.
    Example: author = {{Moss}, {Ida K.}} => author = {{Moss}, Ida K.}
    """
    for found in _BRACED_GIVEN.finditer(value.text):
        effect = "is abbreviated to one initial; remove the braces"
        yield Fault(*found.span(), f"'{found[0]}'", effect, is_minor=True)


@field_rule(
    "bad-name",
    Content.NAMES,
    r"[;&，、；]|,(?:(?!\sand\s)[^,])*,|\.\s*+(?!and\s)\w\w(?:(?!\sand\s)[^,]){0,80},|\b(?:et\.?|und|UND|others)\s",
    action="separated names",
)
def bad_name(value: FieldText) -> Iterator[Fault]:
    """A name has stray commas, is empty, or seems to be several.

    Only `and` separates names, and `and others` must come last.
    Example: author = {Abel, A.; Berg, B.}
    """
    several = f"seems to be several; write '{value.namesep}' between names"
    for name in _names(value):
        pieces = [piece.strip() for piece in name.mask.split(",")]
        # `Ann Abel, Bo Berg, Cy Cole` has the form of `Last, Jr, First`.
        are_three_people = len(pieces) == 3 and bool(re.search(r"\w\w\s\w\w|\.\s\w{3}", pieces[1]))
        are_three_people &= not _SUFFIX.fullmatch(pieces[-1])
        if _ET_AL.search(name.mask):
            yield name.fault(f"has 'et al.'; write '{value.namesep} others'")
        elif name.text == "others" and value.text[name.end :].split()[1:]:
            yield name.fault("is printed as a person's, since it is not the last; move it there")
        elif _SEPARATOR.search(name.mask) or r" {\&} " in name.text[: name.mask.rfind(" ") + 1]:
            people = [text.strip() for text in _SEPARATOR.split(name.text)]
            if _are_people(people) or _CHINESE_NAMES.fullmatch(name.text):
                yield name.fault(several, f" {value.namesep} ".join(people))
            elif _SEPARATOR.search(name.mask) or _are_people(people, _LIKELY_A_PERSON):
                yield name.fault(f"{several}, or put the name of one body in braces")
        elif are_three_people or _TWO_PEOPLE.fullmatch(name.mask):
            yield name.fault(several)


@field_rule("misplaced-suffix", Content.NAMES, r"[JS]r\b|I[IV]\b|\d", action="moved the suffix")
def misplaced_suffix(value: FieldText) -> Iterator[Fault]:
    """`Jr` or `III` is not between the family name and the given name.

    It is read as one of these, so the person is cited as `Jr` or gets a wrong initial.
    Example: author = {William H Marl Jr}
    """
    for name in _names(value):
        found = _SUFFIX.search(name.mask)
        if not found or name.is_body or (found.start() and found.end() < len(name.mask)):
            continue
        rest = (name.text[: found.start()] + name.text[found.end() :]).strip(" ,")
        mask = mask_groups(rest)
        # `Ivanov, IV` has initials, and `Henry IV` and `Pope John Paul II` have no family name.
        if found[1][0] == "I" and not re.search(r"\b[A-Z]\b|,", mask):
            continue
        fix = None
        if mask.count(",") == 1:
            family, given = rest[: mask.index(",")], rest[mask.index(",") + 1 :]
            fix = f"{family}, {found[1]}, {given.strip()}"
        elif (parts := _GIVEN_AND_FAMILY.fullmatch(mask)) and "," not in found[0]:
            fix = f"{rest[parts.start(2) :]}, {found[1]}, {rest[: parts.end(1)]}"
        form = fix or f"Family, {found[1]}, Given"
        yield name.fault(f"has '{found[1]}' in the wrong place; write '{form}'", fix)


@field_rule(
    "initials-last", Content.NAMES, r"(?:^|\sand\s)(?:(?!\sand\s)[^,]){2,60}[A-Z.](?:\s+and\s|\s*$)"
)
def initials_last(value: FieldText) -> Iterator[Fault]:
    """The initials follow the family name without a comma.

    The last initial is read as the family name.
    Example: author = {Marlbeck I. K.} => author = {Marlbeck, I. K.}
    """
    matches = [(name, m) for name in _names(value) if (m := _INITIALS_LAST.fullmatch(name.mask))]
    for name, found in matches:
        if len(found["initials"]) > 1 or len(matches) > 1:  # `Malcolm X` is right.
            family, initials = name.text[: found.end(1)], name.text[found.start("initials") :]
            yield name.fault(f"has an initial for its family name; write '{family}, {initials}'")


@field_rule("name-in-capitals", Content.NAMES, r"[A-ZÀ-ÞЀ-Я]{4}", action="changed the case")
def name_in_capitals(value: FieldText) -> Iterator[Fault]:
    """A person's name is in capitals.

    No style changes that, so it stands out from the other names.
    Example: author = {ABEL, A.}
    """
    names = list(_names(value))
    for name in names:
        words = [found[0] for found in _IN_CAPITALS.finditer(name.mask) if found[0].isupper()]
        # `UNESCO, Paris` is no person, and `Moss, IJKL` has initials.
        has_initials = bool(_PLAINLY_A_PERSON.fullmatch(name.mask))
        is_person = has_initials or (len(names) > 1 and _LIKELY_A_PERSON.fullmatch(name.mask))
        has_family = any(f", {word}" not in name.mask for word in words)
        if words and is_person and (has_initials or has_family) and not name.is_body:
            is_certain = (has_initials or "," in name.text) and name.text.isupper()
            is_plain = re.fullmatch(r"(?:[^\W\d_]{4,}+|\w\b|[\s,.~-])+", name.text)
            if is_certain and is_plain and not _HAS_INNER_CAPITAL.search(name.text):
                fix = name.text.title()
                yield name.fault(f"is printed in capitals; write '{fix}'", fix)
            else:
                yield name.fault("is printed in capitals; write it as names are usually written")


@field_rule("repeated-name", Content.NAMES, r"\s\S+\s+\S+\s")
def repeated_name(value: FieldText) -> Iterator[Fault]:
    """A list has the same full name twice.

    Example: author = {Ann Abel and Ann Abel} => author = {Ann Abel}
    """
    longer = [word for word in re.findall(r"\w{2,}", value.text.casefold()) if word != "and"]
    if len(set(longer)) == len(longer):
        return
    names = [name for name in _names(value) if name.text != "{}"]
    seen: list[list[str]] = []
    for name in names if len(names) <= 20 else ():
        words = sorted(re.findall(r"[^\s,.~]+", name.text.casefold()))
        # `Wang, Y.` may well be two people, and in a long list so may `Wang, Yan`.
        is_full = sum(len(word) > 2 for word in words) > 1 or len(names) <= 3
        if words in seen and (is_full or (words == seen[-1] and len(words) > 2)):
            yield name.fault("is there twice")
        seen.append(words)


@field_rule("joined-initials", Content.NAMES, r"\.[^\s,-]|[A-Z]{2}", action="spaced initials")
def joined_initials(value: FieldText) -> Iterator[Fault]:
    """Initials have no space between them, as in `I.K.` or `IK`.

    They are read as one name, so styles that abbreviate print `I.` alone.
    Example: author = {Moss, I.K.}
    """
    effect = "counts as one given name, and is abbreviated to one initial"
    for found in _THIN_SPACE.finditer(value.text):
        yield replacing(found, "joins two initials, which then count as one; write a space", " ")
    names = [name for name in _names(value) if not name.is_body]
    for name in names:
        # `U.S. Congress` and `Academy (U.K.)` are no people.
        for word in re.finditer(r"\([^()]*+\)|^U\.[SKN]\.(?=[^,]*+$)|([^\s,~]++)", name.mask):
            dots = _DOT_IN_WORD.finditer(name.mask, *word.span()) if word[1] else ()
            ends = [name.start + dot.end() for dot in dots if _parts_initials(dot, name.text)]
            if spaces := tuple(TextEdit(end, end, " ") for end in ends):
                start, end = name.start + word.start(), name.start + word.end()
                what = f"'{value.text[start:end]}'"
                advice = f"{effect}; write a space after each dot"
                yield Fault(start, end, what, advice, spaces, is_minor=True)
    runs = {name: span for name in names if (span := _run_of_capitals(name))}
    is_evident = bool(runs) and _is_list_of_initials(names, runs)
    for name, (start, end) in runs.items():
        run = name.text[start:end]
        spaced = TextEdit(name.start + start, name.start + end, ". ".join(run.strip(".")) + ".")
        fault = Fault(spaced.start, spaced.end, f"'{run}'", f"{effect}; write '{spaced.text}'")
        # `Li, YU` may be Yu Li, and neither `BBC News` nor `Rockville, MD` is a person.
        is_plain = _PLAIN_INITIALS.fullmatch(run) and not _ENDS_WITH_STATE.search(name.text)
        if is_evident or (is_plain and (start or len(run) == 2 or names[1:])):
            yield fault._replace(fix=(spaced,), is_minor=True)
        else:
            is_sure = start > 0 and len(run) == 2 and run[1] not in "IU"
            fault = fault._replace(guess=(spaced,), doubt="the capitals may be a name")
            yield fault._replace(is_sure=is_sure, is_minor=True)


def _run_of_capitals(name: _Name) -> tuple[int, int] | None:
    found = _RUN_OF_CAPITALS.fullmatch(name.mask)
    if not found or _NO_INITIALS.fullmatch(run := found[1] or found[2]):
        return None
    # A suffix follows a given name: `Huang, SR` has initials, and `Ann Marl, MD` does not.
    is_suffix = found[1] and run.strip(".") in ("JR", "SR", "MD") and len(name.mask.split()) > 2
    return None if is_suffix else found.span(found.lastindex or 0)


def _is_list_of_initials(names: list[_Name], runs: dict[_Name, tuple[int, int]]) -> bool:
    """Whether several people all have initials for given names, and one of them unmistakably."""
    people = (name for name in names if name.mask.strip("\0") not in ("", "others"))
    given = {name: name.mask.rpartition(",")[2].strip() for name in people}
    given |= {name: name.text[start:end] for name, (start, end) in runs.items()}
    plain = {name for name, text in given.items() if _PLAIN_INITIALS.fullmatch(text)}
    return len(given) > 1 and bool(plain) and given.keys() <= plain | runs.keys()


def _parts_initials(dot: re.Match[str], text: str) -> bool:
    initial = dot["initial"]
    if initial and (not initial.istitle() or text.startswith("Ph.D", dot.start())):
        return False
    following = _FIRST_LETTER.match(text, dot.end())
    return following is not None and following[1].isupper()
