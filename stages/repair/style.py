"""Rules for values that a style prints badly: capitals, pages and editions."""

import re
from bisect import bisect
from collections.abc import Iterator

from biberstream.stages.repair.proper_names import known_names
from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule, replacing
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.model.values.ranges import ORDINALS
from biberstream.stream.settings import TargetReader
from biberstream.stream.text.tex import is_one_group, without_braces
from biberstream.stream.text.tex.capitals import is_in_capitals, protect, unprotected_spans

_TITLES = ("title", "subtitle")
_LABEL = lazy_pattern(
    r"\s*+((?:pp?|pgs?|S|[Vv]ol|[Nn][or])\.|pp\b|(?:[Pp]ages?|[Vv]olume|Issue)\b)[\s~]*+(?=\d)"
)
_ONE_PAGE = lazy_pattern(r"\s*+(\w++)\s*+(?:-++|–)\s*+\1\s*+")
_EDITION = lazy_pattern(
    rf"(?i)((?P<number>\d\d?)(?:st|nd|rd|th)|{'|'.join(ORDINALS)})(?P<word>[ ~]ed(?:n|ition)?\.?)?"
)
_RUN_IN_CAPITALS = lazy_pattern(r"(?<!\S)[A-Z][^\sa-z]*+(?:\s++[^\sa-z]++(?!\S))+")
_WORDS_IN_CAPITALS = lazy_pattern(r"\b[A-Z]{10}|\b(?:THE|OF|AND|FOR|IN|ON|TO)\s[A-Z]{2}")
_INVERTED = lazy_pattern(
    r"(?!(?:\d+ )?(?:IEEE|ACM|International) [^,]*,[^,]*$)"  # The comma is then in the subject.
    r"([^{}]+),\s++([^,{}]*(?:Transactions|Journal|Conference|Symposium|Workshop|Congress)\s+o[fn])"
)
# Braces would hide these from the rules that fix them, or change what they apply to.
_NOT_YET_TEX = lazy_pattern(r"</?\w++>|&#?\w++;|\\(?:verb|textless|[{}])|[ÂÃ][^\x00-\x7f]")
_CAPITALIZED = lazy_pattern(r"[^\W\d_a-z](?:[^\WA-Z\d_]|\{?\\[^\w\s]\{?[a-z]\}{0,2})++")
_LOWER_CASE = lazy_pattern(r"(?<!\S)[a-z]{4,}")
_COMMON_WORD = lazy_pattern(
    r"""\w{3,}(?:[st]ions?|ments?|ing|it(?:y|ies)|ive|ous|ed|ical|[ae]nces?|ics|ures?|ysis|ogy|[io]nal)
      | (?:Method|Model|System|Theor|Stud|Test|Case|Data|New|Approach|Algorithm|Problem)\w{0,3}""",
    re.VERBOSE,
)
_GERMAN = lazy_pattern(
    r'(?:(?<![Vv][ao]n)\s(?:der|und|zu[mr]|für|über|als|eine[mnrs]?)|^Über|"U\}+ber)\s'
)
# A program that capitalizes every word writes `2Nd`, `1990S` and `Don'T`.
_ENDING = lazy_pattern(r"(?i)\d++(?:st|nd|rd|th)|\d{3}0s|(?<=\w['’])(?:[dmst]|ll|re|ve)")
_AFTER_COLON = lazy_pattern(r"(?:[:—]|--|\s[–-])\W*$")
# Better BibTeX writes `{\emph{In Vivo}}` so that styles lower it, and protects with two braces.
_MEANT_FOR_LOWER_CASE = lazy_pattern(r"\{\\emph\{(?:[A-Z](?![A-Z\d])|[a-z\s.:,-])+\}\}")
# Braces would cut the first off from its argument, and no style changes the second: `{\TeX}`.
_BARE_COMMAND = lazy_pattern(r"\\(?!\w*TeX\b)[A-Za-z]++\s*+|\{\\[A-Za-z]{3,}\s*+(?:\{\})?\}")


@field_rule(
    "page-prefix", Content.RANGE, "[pPS]", action="removed a label", explains=("bad-range",)
)
def page_prefix(value: FieldText) -> Iterator[Fault]:
    """`pages` has its own `pp.`

    The style prints another before it.
    Example: pages = {pp. 10--20}
    """
    if found := _LABEL.match(value.text):
        fix = (TextEdit(*found.span(), ""),) if found[1] != "S." else ()  # Or a supplement's page.
        yield Fault(*found.span(1), f"'{found[1]}'", "is for the style to print; delete it", fix)


@field_rule(
    "number-prefix", Content.NUMBER, "^[VvNnI]", action="removed a label", only=("volume", "number")
)
def number_prefix(value: FieldText) -> Iterator[Fault]:
    """`volume` or `number` has its own `Vol.` or `No.`

    The style prints another before it.
    Example: volume = {Vol. 8}
    """
    if (found := _LABEL.match(value.text)) and (number := value.text[found.end() :]).isdecimal():
        yield value.fault(f"'{found[1]}'", "is for the style to print; delete it", fix=number)


@field_rule(
    "one-page-range",
    Content.RANGE,
    r"^\s*(?P<page>\w+)\W+(?P=page)\s*$",
    action="shortened the range",
)
def one_page_range(value: FieldText) -> Iterator[Fault]:
    """A range ends on the page where it starts.

    It is printed as `pp. 163–163`.
    Example: pages = {163--163}
    """
    if (found := _ONE_PAGE.fullmatch(value.text)) and re.search("[1-9]", found[1]):
        yield replacing(found, f"is one page; write {found[1]}", found[1])


@field_rule(
    "edition-in-words",
    Content.PROSE | Content.NUMBER,
    r"\D",
    action="rewrote the edition",
    only=("edition",),
)
def edition_in_words(value: FieldText) -> Iterator[Fault]:
    """`edition` has the word "edition" or, for biblatex, an ordinal.

    BibTeX's styles print `2nd edition edition`. biblatex adds the word only to a plain number.
    Example: edition = {2nd edition} => edition = {2}
    """
    if not (found := _EDITION.fullmatch(value.text.strip())):
        return
    what, ordinal = f"'{found[0]}'", found[1]
    number = found["number"] or str(ORDINALS.index(ordinal.casefold()) + 1)
    doubled = "gets a second 'edition' from BibTeX's styles"
    if value.reader is TargetReader.BIBLATEX:
        effect = f"is printed as written, and not in the style's form; write {number}"
        yield value.fault(what, effect, fix=number)
    elif found["word"] and value.reader is TargetReader.BIBTEX:
        yield value.fault(what, f"{doubled}; write {ordinal}", fix=ordinal)
    elif found["word"]:
        effect = f"{doubled}; write {ordinal}, or {number} for biblatex"
        fault = value.fault(what, effect, fix=number)
        yield fault.as_guess("BibTeX needs an ordinal; --target says which program reads the file")


@field_rule(
    "inverted-name",
    Content.PROSE,
    r"\so[fn]$",
    action="turned the name",
    only=("journaltitle", "booktitle"),
)
def inverted_name(value: FieldText) -> Iterator[Fault]:
    """The name of a journal or a conference is inverted, as in an index.

    Example: journal = {Computers, IEEE Transactions on}
    """
    if found := _INVERTED.fullmatch(value.text):
        name = f"{found[2]} {found[1]}"
        if re.search(r"[,.]", found[0].replace(",", "", 1)):  # It may have the year twice.
            start = found[2].rpartition(". ")[2]
            yield value.fault(f"'{found[0]}'", f"is inverted; start with '{start}'")
        else:
            yield replacing(found, f"is inverted; write {name}", name)


@field_rule(
    "title-in-capitals", Content.PROSE, "[A-ZА-Я]{4}", only=(*_TITLES, "booktitle", "journaltitle")
)
def title_in_capitals(value: FieldText) -> Iterator[Fault]:
    """A title is in capitals.

    A style prints it so, or lowers its names and acronyms too.
    Example: title = {MOTHS OF ARCTIC NORWAY} => title = {Moths of {Arctic} {Norway}}
    """
    text = without_braces(value.text)
    long_words = len(re.findall(r"(?<!\S)[^\W\d_]{6,}", text))
    # Some exports lower only the short words, as in `DETECTION of BROAD LINES`.
    rest = re.sub(r"\\\w+|\b[a-z]{1,4}\b", "", text) if long_words > 3 else text
    is_whole = rest.isupper() and long_words > 1
    runs = (run for run in _RUN_IN_CAPITALS.findall(text) if len(run) * 2 > len(text))
    if is_whole or any(map(is_in_capitals, runs)):
        yield value.fault("the text", "is in capitals; write it as titles are usually written")


@field_rule("unprotected-capitals", Content.PROSE, r"\w", action="protected capitals", only=_TITLES)
def unprotected_capitals(value: FieldText) -> Iterator[Fault]:
    """An acronym or a name in a title lacks braces.

    Many styles put titles into lower case, and print `dna` and `norway`.
    Example: title = {The DNA of moths in Norway}
    """
    text = value.text
    if _NOT_YET_TEX.search(text) or _WORDS_IN_CAPITALS.search(text) or is_in_capitals(text):
        return
    capitals = {span: (text[slice(*span)], sure) for span, sure in _deliberate_capitals(text)}
    # Braces around a whole title keep its case, whether that is right or wrong.
    is_braced = is_one_group(text) and text[1] != "\\"
    capitals |= known_names(f" {text[1:-1]}" if is_braced else text)
    for (start, end), (word, is_certain) in sorted(capitals.items()):
        written, new = text[start:end], word if is_braced else protect(word)
        if written != new:
            fix = (TextEdit(start, end, new),) if is_certain else ()
            effect = (
                "loses its capitals in many styles" if written == word else "lacks its capitals"
            )
            effect += f"; {'' if is_certain else 'if it is a name, '}write {new}"
            yield Fault(start, end, f"'{written}'", effect, fix, is_minor=True)


def _deliberate_capitals(title: str) -> Iterator[tuple[tuple[int, int], bool]]:
    """Yield each span whose capitals are not those of title case, and whether they are certain."""
    spans = list(unprotected_spans(title))
    for part in re.finditer("[^:]+", title) if spans else ():
        names = []
        for start, end in spans[bisect(spans, (part.start(),)) : bisect(spans, (part.end(),))]:
            word, before = title[start:end], title[max(start - 8, 0) : start]
            # Whether a capital follows a colon is for the style to say.
            is_first = title[:start].isspace() or _AFTER_COLON.search(before)
            is_free = word[1:] == word[1:].lower() and is_first
            if is_free or _BARE_COMMAND.fullmatch(word) or _ENDING.fullmatch(title, start, end):
                continue
            if _MEANT_FOR_LOWER_CASE.fullmatch(word):
                if "{{" not in title:
                    yield (start, end), False
            elif _CAPITALIZED.fullmatch(word) and not before.endswith(("? ", "! ")):
                names.append((start, end))
            else:
                yield (start, end), True
        # A title that capitalizes common words too does not show which of its words are names.
        is_mixed = len(names) > 3 * len(_LOWER_CASE.findall(part[0]))
        if not (is_mixed or any(_COMMON_WORD.fullmatch(title, *span) for span in names)):
            yield from ((span, bool(_GERMAN.search(title))) for span in names)
