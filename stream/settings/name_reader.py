"""Read the text of a name field, in BibTeX's forms and in biber's extended form."""

import re
from typing import Any, NamedTuple

from biberstream.stream.base.diagnostics import Level
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.values import name_parts
from biberstream.stream.model.values.names import Name, NameList, NamePart
from biberstream.stream.settings import Settings
from biberstream.stream.text.characters import INVISIBLE
from biberstream.stream.text.tex import is_one_group, split_outside_braces
from biberstream.stream.text.tex.decode import SPACE_BEFORE_ARGUMENT, without_last_backslash

_WHITE_SPACE = lazy_pattern(r"\s+|\\\s")
_DOUBLE_BRACES = lazy_pattern(r"\{\{+([^{}]+)\}\}+")
_CLOSE_INITIALS = lazy_pattern(r"(\w)\.(\w)")
_OTHER_SEPARATOR = lazy_pattern(r" \\?& |(?<!\\); ")
_TWO_GROUPS = lazy_pattern(r"\}\s*\{")
_COMMA_OUTSIDE_QUOTES = lazy_pattern(r'\s*(?<!\\),\s*(?=(?:[^"]*"[^"]*")*[^"]*$)')


class Problem(NamedTuple):
    """Something wrong with a name, and what was made of it."""

    message: str
    level: Level = Level.WARN


class _Item(NamedTuple):
    """What the text between two separators turned out to be."""

    names: tuple[Name, ...] = ()
    is_others: bool = False
    options: tuple[tuple[str, Any], ...] = ()
    problems: tuple[Problem, ...] = ()


def list_separator(word: str) -> re.Pattern[str]:
    return re.compile(f" (?i:{re.escape(word)})(?= )")


def strip_outer_braces(text: str, *, by_counting: bool) -> tuple[str, bool]:
    """Return the text without the braces that enclose all of it, and whether there were any."""
    if len(text) < 3 or text[0] != "{" or text[-1] != "}":
        return text, False
    enclosed = is_one_group(text) and (by_counting or not _TWO_GROUPS.search(text))
    return (text[1:-1], True) if enclosed else (text, False)


class NameReader:
    """Reads names under one run's settings, each distinct text once."""

    def __init__(self, settings: Settings) -> None:
        self._style = settings.style
        self._omitted = settings.omissions.in_initials
        self._dialect = settings.dialect
        self._options = options = settings.options
        self._kinds = settings.model.name_parts
        self._separator = list_separator(options.namesep)
        equals = re.escape(options.xnamesep)
        self._extended = lazy_pattern(f"(?:{'|'.join(map(re.escape, self._kinds))})\\s*{equals}")
        self._list_option = lazy_pattern(f"(\\S+)\\s*{equals}\\s*(\\S*)")
        self._reference = lazy_pattern(f"(?i){re.escape(options.xdatamarker)}{equals}\\S+")
        self._items: dict[str, _Item] = {}
        self._parts: dict[tuple[str, str], NamePart] = {}

    def read(self, text: str, *, only_first: bool = False) -> tuple[NameList, list[Problem]]:
        names: list[Name] = []
        options: dict[str, Any] = {}
        problems: list[Problem] = []
        more = False
        pieces = split_outside_braces(text, self._separator)
        if not text.isprintable():
            pieces, problems = self._split_at_odd_spaces(pieces)
        for piece in map(str.strip, pieces):
            item = self._items.get(piece)
            if item is None:
                item = self._items[piece] = self._read_item(without_last_backslash(piece))
            names += item.names
            problems += item.problems
            more = more or item.is_others
            if item.options:
                options.update(item.options)
            if only_first and names:
                break
        return NameList(tuple(names), more, tuple(options.items())), problems

    def _split_at_odd_spaces(self, pieces: list[str]) -> tuple[list[str], list[Problem]]:
        """Divide the names that biber runs together, for a tab or the like beside their 'and'."""
        word = self._options.namesep
        unseen = rf"(?>(?:(?!\0)[{INVISIBLE}])*)"  # NUL stands for what is in braces.
        separator = re.compile(rf"\s{unseen}(?i:{re.escape(word)}){unseen}(?=\s)")
        names = [name for piece in pieces for name in split_outside_braces(piece, separator)]
        if len(names) == len(pieces):
            return pieces, []
        cause = f"a no-break space, tab or invisible character beside '{word}'"
        return names, [Problem(f"{cause} - read as a plain space")]

    def _read_item(self, text: str) -> _Item:
        item = self._read_setting(text) if self._options.xnamesep in text else None
        item = item or self._read_bibtex(text)
        parts = item.names[0].parts if item.names else ()
        if len(parts) == 1 and parts[0].text.lower() == self._options.others_string:
            return _Item(is_others=True)
        return item

    def _read_setting(self, text: str) -> _Item | None:
        """Read an item that has an equals sign: a reference, an option or an extended name."""
        if self._reference.fullmatch(text):
            return _Item((Name((), xdata=text),))
        found = self._list_option.fullmatch(text)
        if found and (option := found[1].lower()) in self._style.scopes["NAMELIST"]:
            return _Item(options=tuple(self._style.expand("NAMELIST", option, found[2] or "1")))
        if self._extended.search(text) and not self._options.noxname:
            return self._read_extended(text)
        return None

    def _read_bibtex(self, written: str) -> _Item:
        if "\\" in written:
            text = SPACE_BEFORE_ARGUMENT.sub(r"\1", _WHITE_SPACE.sub(" ", written))
        else:
            text = " ".join(written.split())
        if "{{" in text and (doubled := _DOUBLE_BRACES.fullmatch(text)):
            text = f"{{{doubled[1]}}}"
        if self._options.fixinits:
            text = _CLOSE_INITIALS.sub(r"\1. \2", text)
        all_pieces = name_parts.split_at_commas(text)
        pieces = [words for words in all_pieces if words]
        if not pieces:
            return _Item(problems=(Problem("an empty name, as from a doubled 'and' - ignoring"),))
        if len(pieces) > 2 and (item := self._read_several(written, text, len(pieces))):
            return item
        name = self._make_name(pieces)
        if len(pieces) > 1 and all(map(name_parts.is_whole_name, pieces)):
            advice = f"write '{self._options.namesep}' between names - read as one name"
            return _Item((name,), problems=(Problem(f"several people in '{written}'; {advice}"),))
        if len(pieces) < len(all_pieces):
            return _Item((name,), problems=(Problem(f"a stray comma in '{written}' - ignoring"),))
        return _Item((name,))

    def _read_several(self, written: str, text: str, count: int) -> _Item | None:
        """Read people whom `&`, `;` or commas divide. The commas alone make `count` pieces."""
        joined = split_outside_braces(text, _OTHER_SEPARATOR)
        people = [list(filter(None, name_parts.split_at_commas(person))) for person in joined]
        pieces = [words for person in people for words in person]
        if all(len(person) == 2 for person in people) and not all(
            map(name_parts.is_whole_name, pieces)
        ):
            advice = f"write '{self._options.namesep}' instead - read as {len(people)} names"
            problem = Problem(f"'&' or ';' between the names in '{written}'; {advice}")
            return _Item(tuple(map(self._make_name, people)), problems=(problem,))
        if len(pieces) > 3 and (count > 3 or name_parts.as_people(pieces)):
            return self._read_comma_list(written, pieces)
        return None

    def _read_comma_list(self, written: str, pieces: list[list[str]]) -> _Item:
        """Make the best of several people whom commas divide, where 'and' should."""
        cause = f"too many commas in '{written}'; write '{self._options.namesep}' between names"
        more = pieces[-1] in (["et", "al."], ["et", "al"])
        if more:
            pieces = pieces[:-1]
        if divided := name_parts.as_people(pieces):
            people = tuple(map(self._make_name, divided))
            problem = Problem(f"{cause} - read as {len(people)} names")
        else:
            people = tuple(self._make_name(pieces[i : i + 2]) for i in range(0, len(pieces), 2))
            problem = Problem(f"{cause} - guessing at {len(people)} names", Level.ERROR)
        return _Item(people, is_others=more, problems=(problem,))

    def _make_name(self, pieces: list[list[str]]) -> Name:
        words = name_parts.assign_parts(pieces)
        parts = [
            self._part(kind, name_parts.join_words(words[kind]))
            for kind in self._kinds
            if words.get(kind)
        ]
        if self._dialect.initials_as_in_bibtex:
            # biber reads the name once more for its initials, so the one word `B.~Abel` has A.
            untied = name_parts.assign_parts([name_parts.untie_initials(piece) for piece in pieces])
            omitted, macros = self._omitted, self._dialect.macros_are_initials
            for index, part in enumerate(parts):
                own = untied[part.kind] or words[part.kind]
                if not name_parts.breaks_tex(
                    initials := name_parts.find_bibtex_initials(own, omitted, macros=macros)
                ):
                    parts[index] = part._replace(initials=initials)
        return Name(tuple(parts))

    def _part(self, kind: str, text: str) -> NamePart:
        part = self._parts.get((kind, text))
        if part is None:
            bare, braced = strip_outer_braces(text, by_counting=self._dialect.counts_outer_braces)
            # A part in braces is one word, whatever spaces it has.
            words = _WHITE_SPACE.sub("_", text) if braced else text
            initials = name_parts.find_initials(words, self._omitted)
            part = self._parts[kind, text] = NamePart(kind, bare, initials, braced)
        return part

    def _read_extended(self, text: str) -> _Item:
        values: dict[str, str] = {}
        options: dict[str, Any] = {}
        problems = []
        for pair in filter(None, split_outside_braces(text, _COMMA_OUTSIDE_QUOTES)):
            if pair[0] == pair[-1] == '"':
                pair = pair[1:-1].replace('""', '"')
            key, _, value = pair.partition(self._options.xnamesep)
            key, value = key.strip().lower(), without_last_backslash(value.strip())
            if key in self._style.scopes["NAME"]:
                options.update(self._style.expand("NAME", key, value))
            elif key.removesuffix("-i") in self._kinds or (
                key == "id" and self._dialect.name_identities
            ):
                values[key] = value
            else:
                problems.append(Problem(f"an unknown name part '{key}' in '{text}' - ignoring"))
        parts = tuple(self._extended_part(kind, values) for kind in self._kinds if values.get(kind))
        names = (Name(parts, tuple(options.items()), values.get("id")),) if parts else ()
        return _Item(names, problems=tuple(problems))

    def _extended_part(self, kind: str, values: dict[str, str]) -> NamePart:
        text = values[kind]
        part = self._part(kind, text if is_one_group(text) else name_parts.join_words(text.split()))
        given = name_parts.split_initials(values.get(kind + "-i", ""))
        return NamePart(
            kind, part.text, part.initials if not given or name_parts.breaks_tex(given) else given
        )
