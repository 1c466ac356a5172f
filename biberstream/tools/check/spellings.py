"""Rules for a journal, a publisher or a person that one library spells in several ways.

Journals and publishers are compared as they are written, so that `--format --repair` can fix them
without reading the entries. Each use has its own finding and fix, and a group is shown as one.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

from biberstream.library.spellings import (
    comparable,
    is_same_journal,
    is_same_person,
    is_short_form,
    last_name,
    main_words,
    plain,
)
from biberstream.stages.repair.repairer import is_ruled_out
from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.edits import set_fields
from biberstream.stream.bib.file import BibFile, is_sound
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.syntax import Block, is_macro
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.identifiers import issns_in
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings, TargetReader
from biberstream.stream.settings.config import read_file
from biberstream.stream.text.folding import unaccented
from biberstream.stream.text.tex import compose, escape_plain, mask_groups
from biberstream.stream.text.tex.prose import bare_specials
from biberstream.tools.check.findings import Context, Finding, LibraryRule, having, library_rule
from biberstream.tools.check.places import FileSpan

_KINDS = {"journal": "journal", "journaltitle": "journal", "publisher": "publisher"}
_NO_NAME = lazy_pattern(r"://|\.(?:com|org)$|\\(?!ss|[aoAO][eE])[A-Za-z]{2}|(?i:arxiv.*\d)|^\W*$")
_BADLY_FORMED = lazy_pattern(
    r"""\.[^\W\d_]{2} | \w\w\.\w | \s[,:./] | \.: | \s(?:Of|And|The|Its|In|On|For|De[rs]?|Et|Und)\s
      | (?:^\w+|^[^.]*\w{8}|\w{4}[aeioy]|\s[A-H])\.$ | \b(\w+)\s\1\b | \s[a-h]-[A-Z]""",
    re.VERBOSE,
)
_DOTTED = lazy_pattern(r"[A-Z]\w*+\.(?: [A-Z]\w*+\.?)+\.")
_ENDS_SHORT = lazy_pattern(r"\. (?:.* )?\w{1,4}[^\Waeiouy]$")
_LOWER_CASE = lazy_pattern(r"(?<![\w'’])(?!and|the|its)[a-z]{3,}+\b")
_IN_LOWER_CASE = lazy_pattern(
    r"(?!.*\b(?:d[eiu][rs]?|l[ae]|et|und|[eyi]|press|repository|prep\w*|prints|submitted|appear)\b)"
    r"(?:(?:the )?[A-Z][ A-Za-z{}\\&.,-]* |(?!arxiv)(?:[a-z\\&]+ )*)"
    r"(?!thesis)[a-z][a-z-]{3,}(?: [A-Z\d]+)?|.* (?:transactions|journal) o[nf] [A-Z].*"
    r"|(?=.* (?:of|and|in) )(?:[A-Z]\w++ |of |the )+(?!through|about)[a-z]{5,}+ [A-Za-z ]+"
)
_MEETING_IN_LOWER_CASE = lazy_pattern(
    r"(?:.* (?:conference|symposium|workshops?|meeting)(?! held| paper)|Advances in neural)\b.*"
    r"|.*(?:(?:international|annual) Conf|(?:Conference|Symposium) on (?:\w+ )?[a-z]{5,} [a-z]).*"
)
_REMARK = lazy_pattern(r"\s\(|\s:\s|,\sVol")
"""As in `Science (New York)`, which is neither the full name nor the short one."""
_ABBREVIATED_WORD = lazy_pattern(r"\w\.(?:\W|$)")
_IN_FULL = lazy_pattern(
    r"(?i)[^.]*\b(?:of|and|journal|research|reviews?|sciences?|systems|letters|\w+(?:ogy|ical))\b[^.]*"
)
"""No abbreviation has these words: the Journal of Music is not the Journal of Musicology."""
_MIDDLE_INITIAL = lazy_pattern(r"[ ~.][A-Z]\.?$")
_MOST_ALIKE = 30
"""No more names than this are compared in pairs."""


class _Use(NamedTuple):
    file: BibFile
    block: Block
    field: str
    text: str

    def finding(self, rule: str, problem: str, group: str, new: str | None) -> Finding:
        key, field = compose(self.block.key or ""), self.block.by_name[self.field]
        # A macro may have other uses, in any field and in other files.
        is_literal = len(field.pieces) == 1 and not is_macro(field.pieces[0].text)
        fix = []
        is_editable = is_literal and is_sound(self.block) and self.file.is_exact
        if new and is_editable and self.file.holds(new):
            fix = set_fields(self.file, self.block, [(self.field, f"{{{new}}}")])
        at = FileSpan(self.file, field.start, field.end)
        problem = f"the {_KINDS[self.field]} '{self.text}' {problem}"
        subject = f"Entry '{key}'"
        return Finding(problem, at, key, self.field, subject, rule, fix=tuple(fix), group=group)


def spelling_findings(
    files: Iterable[BibFile], settings: Settings, keys: Container[str] | None = None
) -> Iterator[Finding]:
    """Yield the findings about journals and publishers, in the entries with these keys, or all."""
    form = None if is_ruled_out(abbreviated_name.name, settings) else settings.options.journals
    path = settings.options.journal_list
    for kind, groups in _uses(files, keys).items():
        best = {name: _best_spelling(uses) for name, uses in groups.items()}
        pairs = _abbreviations(groups, best)
        if kind == "journal" and path:
            pairs |= _listed(path, best, is_settled=bool(form))
        for name, uses in groups.items():
            new = best[name]
            rule, problem = inconsistent_spelling.name, f"is spelled '{new}' in other entries"
            if pair := pairs.get(name):
                if form and kind == "journal" and pair.is_certain:
                    new = best.get(_key(new := pair.full if form == "full" else pair.short), new)
                    if _key(new) != name:
                        rule, problem = abbreviated_name.name, f"has the {form} name '{new}'"
                elif _key(pair.full) != name:
                    advice = "write one of them everywhere"
                    if kind == "journal" and pair.is_certain:
                        advice = "choose with --journals=full or --journals=short"
                    other = f"is also written as '{pair.full}'; {advice}"
                    for use in uses:
                        yield use.finding(abbreviated_name.name, other, pair.full, None)
            wanted = _printed(new)
            wrong = {text for text in {use.text for use in uses} if _printed(text) != wanted}
            # Nothing shows whether `Int. J. Mass Spectrom.` or `Int. J. Mass. Spectrom.` is right.
            is_guess = len(uses) == 2 and all(_is_dotted(use.text) for use in uses)
            fix = None if bare_specials(new) or (is_guess and _key(new) == name) else new
            yield from (use.finding(rule, problem, new, fix) for use in uses if use.text in wrong)


def _uses(
    files: Iterable[BibFile], keys: Container[str] | None
) -> dict[str, dict[str, list[_Use]]]:
    """Return the uses of each journal and of each publisher, by its `_key`."""
    found: dict[str, dict[str, list[_Use]]] = defaultdict(lambda: defaultdict(list))
    names: dict[str, str] = {}
    macros = StringTable()
    for file in files:
        for block in file.blocks:
            if block.type == "string":
                macros.read(file, block)
            elif block.key and not block.fatal and (keys is None or compose(block.key) in keys):
                for field, kind in _KINDS.items():
                    # No style prints the publisher of an article.
                    if field in block.named and (kind, block.type) != ("publisher", "article"):
                        value = macros.spend(macros.expand(block.operands(field), macros.now))
                        text = " ".join(value.text.split())
                        if text not in names:
                            names[text] = "" if _NO_NAME.search(text) else _key(text)
                        if names[text] and not value.undefined:
                            found[kind][names[text]].append(_Use(file, block, field, text))
    return found


def _key(text: str) -> str:
    # Science Education and Science & Education are two journals.
    text = re.sub(r"(?i)\\?&|\band\b", " et ", text)
    return comparable(re.sub(r"(?i)^\{*the\}*\s", "", text))


def _printed(text: str) -> str:
    return " ".join(compose(plain(text.replace("~", " ") if "\\~" not in text else text)).split())


def _is_dotted(text: str) -> bool:
    shown = _printed(text)
    return bool(_DOTTED.fullmatch(shown)) and not _BADLY_FORMED.search(shown)


def _best_spelling(uses: list[_Use]) -> str:
    """Return the commonest of the spellings that are best formed."""
    counts = Counter(use.text for use in uses)
    if len(counts) == 1:
        return uses[0].text
    printed = Counter(map(cache(_printed), counts.elements()))

    def flaws(text: str) -> tuple[int, ...]:
        shown = _printed(text)
        return (
            bool(bare_specials(text)),
            # biblatex would read two publishers.
            uses[0].field == "publisher" and " and " in mask_groups(text),
            shown.isupper() and bool(re.search(r"\w{5,}+(?! J\b)|\w{3}\s\w{3}", shown)),
            bool(_BADLY_FORMED.search(shown)) + len(_LOWER_CASE.findall(shown)),
            # `Numer. Math` lacks its last dot, but `Phys. Fluids` does not.
            f"{shown}." in printed and bool(_ENDS_SHORT.search(shown)),
            # `eLife` and `IEEE` are right, and `Elife` and `Ieee` are not.
            not re.match(r"[a-z][A-Z]", shown),
            not re.search(r"\w[A-Z]", shown),
            unaccented(shown) == shown,
            -printed[shown],
            -counts[text],
            -len(re.findall("[.,]", shown)),
            len(shown),
        )

    return min(counts, key=flaws)


class _Pair(NamedTuple):
    full: str
    short: str
    is_certain: bool = True


def _abbreviations(groups: dict[str, list[_Use]], best: dict[str, str]) -> dict[str, _Pair]:
    """Return the full and the short form for each name that the library has in both."""
    alike = defaultdict(list)
    for name, uses in groups.items():
        alike["initials", "".join(word[0] for word in main_words(best[name]))].append(name)
        for issn in _issns(uses):
            alike["issn", issn].append(name)
    pairs = {}
    longer: dict[str, set[str]] = defaultdict(set)
    for (shared, _), names in alike.items():
        for short, full in combinations(sorted(names[:_MOST_ALIKE], key=len), 2):
            ours, theirs = best[short], best[full]
            if shared == "initials":
                if is_same_journal(ours, theirs) and not _differ(groups[short], groups[full]):
                    longer[short].add(full)
            elif remark := _REMARK.search(theirs):
                if is_same_journal(ours, theirs[: remark.start()]):
                    pairs[full] = _Pair(ours, theirs, is_certain=False)
            # Exports often give `Astrophys. J. Lett.` the ISSN of `Astrophys. J.`
            elif not (full.startswith(short) or re.search(r"\d", full)) and is_short_form(
                ours, theirs
            ):
                longer[short].add(full)
    # The commonest abbreviation of a name comes first, and becomes that of the others.
    for short in sorted(longer, key=lambda name: -len(groups[name])):
        # `J. Phys.` may be the Journal of Physics or that of Physiology.
        fulls = [name for name in longer[short] if name not in longer]
        full = max(sorted(fulls or longer[short]), key=len)
        pair = _Pair(best[full], best[short], is_certain=False)
        if (
            len(fulls) == 1
            and len(full) > len(short) + 2
            and not _ABBREVIATED_WORD.search(pair.full)
            and not _IN_FULL.fullmatch(pair.short)
            and ("physio" in short or "physio" not in full)  # `Phys.` is for physics.
            # A wrong ISSN must not make Genetics into Nature Reviews Genetics.
            and (pair.short.isupper() or is_same_journal(pair.short, pair.full))
        ):
            pair = pairs.setdefault(full, pair._replace(is_certain=True))
        pairs[short] = pair
    return pairs


def _issns(uses: list[_Use]) -> set[str]:
    texts = {use.block.named.get("issn", "") for use in uses if use.field != "publisher"}
    return {comparable(issn) for text in texts for issn in issns_in(text)}


def _differ(*groups: list[_Use]) -> bool:
    """Whether two journals have the DOIs of different publishers, as the two `Ann. Phys.` do."""
    dois = (" ".join(use.block.named.get("doi", "") for use in uses) for uses in groups)
    one, other = (set(re.findall(r"10\.\d+/", text)) for text in dois)
    return bool(one and other) and one.isdisjoint(other)


def _listed(path: str, best: dict[str, str], *, is_settled: bool) -> dict[str, _Pair]:
    """Return the pairs of a list in JabRef's form: a full name and an abbreviation on each line."""
    import csv

    lines = read_file(path).decode("utf-8-sig", "replace").splitlines()
    found: dict[str, list[_Pair]] = defaultdict(list)
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.startswith("#"):
            continue
        # Older lists have semicolons.
        delimiter = ";" if re.match(r'"[^"]*+";|[^";]*+;', line) else ","
        try:
            full, short, *_ = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except (ValueError, csv.Error):
            full = short = ""
        if not (full.strip() and short.strip()) or "\ufffd" in line:
            message = 'Each line of a list of journals is "Full name","Abbreviation", in UTF-8'
            raise BiberstreamError("bad-option", message, Location(path, number))
        full, short = (escape_plain(text.strip().replace("\\&", "&")) for text in (full, short))
        names = {_key(full), _key(short)}
        if is_settled or names <= best.keys():
            for name in names & best.keys():
                found[name].append(_Pair(full, short))
    return {
        name: first._replace(is_certain=all(_key(p.full) == _key(first.full) for p in others))
        for name, (first, *others) in found.items()
    }


def _search(context: Context) -> Iterator[Finding]:
    # The form that `--journals` asks for may be in an entry that the document does not cite.
    keys = None if context.settings.options.journals else context.by_key
    found = spelling_findings(context.files.values(), context.settings, keys)
    return (finding for finding in found if finding.key in context.by_key)


inconsistent_spelling = LibraryRule(
    name="inconsistent-spelling",
    meaning="""A journal or a publisher has spellings that differ in case, punctuation or a leading
    "The". The bibliography shows them all. The fix is the commonest spelling that is well formed.
    Example: @misc{a, journal = {Phys.Rev.D}} @misc{b, journal = {Phys. Rev. D}}""",
    find=_search,
    explains=("journal-in-lower-case", "stray-text"),
)
abbreviated_name = LibraryRule(
    name="abbreviated-name",
    meaning="""A journal or a publisher is abbreviated in some entries, and written in full in
    others. With `--journals=full` or `--journals=short`, a journal is fixed to that form.
    Example: @misc{a, journal = {Moth Res.}} @misc{b, journal = {Moth Research}}
    => @misc{a, journal = {Moth Research}} @misc{b, journal = {Moth Research}}""",
    find=_search,
)


@library_rule("journal-in-lower-case")
def journal_in_lower_case(context: Context) -> Iterator[Finding]:
    """The English name of a journal or a conference has words in lower case, as in Google Scholar.

    No style gives them their capitals.
    Example: journal = {Journal of moth research} => journal = {Journal of Moth Research}
    """
    for field, pattern in ("journaltitle", _IN_LOWER_CASE), ("booktitle", _MEETING_IN_LOWER_CASE):
        for entry in having(context.entries, field):
            if pattern.fullmatch(name := entry.text(field)):
                problem = f"the name '{name}' has words in lower case; give them capitals"
                yield context.finding(entry, field, problem, group=field)


@library_rule("name-variants")
def name_variants(context: Context) -> Iterator[Finding]:
    """A first author seems to be one person under two spellings.

    biblatex takes them for two people, and may add initials to citations to tell them apart.
    Example: @misc{a, author = {Müller, Annika}} @misc{b, author = {Mueller, Annika}}
    => @misc{a, author = {Müller, Annika}} @misc{b, author = {Müller, Annika}}
    """
    entries_by: dict[Name, list[Entry]] = defaultdict(list)
    for entry in having(context.entries, "author"):
        if (authors := entry.names("author")) and authors[0].given:
            entries_by[authors[0]].append(entry)
    alike = defaultdict(list)
    for name in entries_by:
        alike[last_name(name), comparable(name.given)[:1]].append(name)
    is_bibtex = context.settings.reader is TargetReader.BIBTEX
    effect = "" if is_bibtex else ", whom biblatex takes for another person"
    for names in (names for names in alike.values() if len(names) > 1):
        full, *others = sorted(names, key=lambda name: -len(comparable(name.given)))
        if not all(is_same_person(full, name) for name in others):
            continue
        first, known = entries_by[full][0], _coauthors(entries_by[full])
        for name in others:
            # BibTeX's styles cite by the family name alone.
            parts = ("family",) if is_bibtex else ("family", "given")
            differs = any(_letters(getattr(name, p)) != _letters(getattr(full, p)) for p in parts)
            is_alike = len(name.given) > 3 and comparable(name.given) == comparable(full.given)
            is_telling = is_alike or all(_MIDDLE_INITIAL.search(n.given) for n in (name, full))
            if differs and (is_telling or known & _coauthors(entries_by[name])):
                problem = f"'{name}' seems to be '{full}' of entry '{first.key}'{effect}"
                is_shorter = len(_letters(name.given)) < len(_letters(full.given))
                group = "initials" if is_shorter and name.family == full.family else ""
                problem += "; use one spelling"
                yield context.finding(entries_by[name][0], "author", problem, group)


def _letters(text: str) -> str:
    return re.sub(r"[\s.~]", "", _printed(text))


def _coauthors(entries: list[Entry]) -> set[str]:
    return {name.family for entry in entries for name in (entry.names("author") or ())[1:10]}
