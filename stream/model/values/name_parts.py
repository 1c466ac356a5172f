"""The parts of a name in BibTeX's three forms, such as `von Last, First`, and their initials."""

import re
from collections.abc import Iterable, Sequence

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.characters import is_dash, is_diacritic
from biberstream.stream.text.patterns import Omission, omit, without_empty_end
from biberstream.stream.text.tex import graphemes, is_balanced, split_outside_braces, without_braces

_SPACE = lazy_pattern(" ")
_WITHIN_WORDS = lazy_pattern(r"[^{}\\]*+(?:\{[^{}\\, ]*+\}[^{}\\]*+)*")
"""Text with no backslash, and no braces around a space or a comma."""
_COMMA = lazy_pattern(r"(?<!\\),")
_HYPHEN = lazy_pattern("-")
_INITIALS = lazy_pattern(r"(?:\w[-.~]++)*\w{0,2}")
_SPECIAL_CHARACTER = lazy_pattern(r"\{\\(?:[^{}]|\{[^{}]*\})*\}")

_MACRO_NAME = lazy_pattern(r"\\[A-Za-z]+\s*")
_MACRO_CALL = lazy_pattern(r"\\[A-Za-z]+\s*(?:\{([^}]*)\})?")
_LOGO = lazy_pattern(r"\\([A-Z][A-Za-z]++)(?![\s_]|\{[^}])")
r"""A macro that prints its own name, such as `\TeX`, unlike `\em Bo` or `\textsc{Bo}`."""
_LETTER_OR_MACRO = lazy_pattern(
    r"(\\[\"'.=^`~](?:\{\w\}|\w)|[^\W_][\u0300-\u036f]*)|\\(?:[A-Za-z]+|.)"
)
_BAD_INITIAL = lazy_pattern(r"[#$%&_]|(?<!\\)[~^]|\\(?:-|$)")
_MACRO_LETTER = lazy_pattern(
    r"\{\\(?:[^{}]|\{[^{}]*\})*+\}|\\[\"'.=^`~](?:\{[^{}]*\}|\w)|\\[a-zA-Z]{1,2}\{\w?\}"
)
_PLAIN_WORDS = lazy_pattern(r"(?:[A-Za-zÀ-ÖØ-öø-ÿ][A-Za-zÀ-ÖØ-öø-ÿ.]*+[ ~]?)+")
_WORD_GAP = lazy_pattern(r"(?:\s|(?<!\\)~)+")
_WORD_AMONG_BRACES = lazy_pattern(r"(?:(?:\A|\{)[^{]*\}|\{|\\~|[^\s~{])++|\A")
"""A space or tie ends it, unless the next brace is a closing one. The first may be empty."""


def split_at_commas(name: str) -> list[list[str]]:
    """Return the words between the commas of a name whose white space is single spaces."""
    if ("{" not in name and "\\" not in name) or _WITHIN_WORDS.fullmatch(name):
        return [piece.split() for piece in name.split(",")]
    pieces = split_outside_braces(name, _COMMA)
    return [list(filter(None, split_outside_braces(piece, _SPACE))) for piece in pieces]


def as_people(pieces: Sequence[list[str]]) -> list[list[list[str]]] | None:
    """Return the pieces of one name for each piece, if all are like `A. Abel` or like `Abel A.`."""
    if any(len(words) < 2 or all(map(_is_initials, words)) for words in pieces):
        return None
    people = []
    for words in pieces:
        end = max(place for place, word in enumerate(words, 1) if not _is_initials(word))
        people.append([words[:end], words[end:]] if words[end:] else [words])
    return people if len(set(map(len, people))) < 2 else None


def is_whole_name(words: Sequence[str]) -> bool:
    """Whether some words are like `A. Abel`, and so hardly a part of a name."""
    return words[0][-1] == "." and _is_initials(words[0]) and not words[-1].endswith(".")


def _is_initials(word: str) -> bool:
    return word.isupper() and _INITIALS.fullmatch(word) is not None


def assign_parts(pieces: Sequence[list[str]]) -> dict[str, list[str]]:
    """Return the words of each part. The prefix is the first run of lower-case words."""
    words = pieces[0]
    last = len(words) - 1
    start = 0
    if len(pieces) == 1:
        while start < last and not words[start][0].islower():
            start += 1
    end = start
    while end < last and words[end][0].islower():
        end += 1
    return {
        "family": words[end:],
        "given": pieces[-1] if len(pieces) > 1 else words[:start],
        "prefix": words[start:end],
        "suffix": pieces[1] if len(pieces) > 2 else [],
    }


def join_words(words: Sequence[str]) -> str:
    """Tie the last word, and a short first one, to its neighbour."""
    if len(words) < 3:
        return "~".join(words)
    printed = without_braces(_SPECIAL_CHARACTER.sub("x", words[0])) if "{" in words[0] else words[0]
    gap = "~" if len(printed) < 3 else " "
    return f"{words[0]}{gap}{' '.join(words[1:-1])}~{words[-1]}"


def find_initials(text: str, omissions: Iterable[Omission]) -> tuple[str, ...]:
    """Return one initial for each word. That of a hyphenated word keeps its hyphens: `J-P`."""
    text = omit(omissions, text)
    word = text[1:-1] if text[:1] + text[-1:] == "{}" else text
    if word.isalpha() and word.isascii():
        return (word[0],)
    if _PLAIN_WORDS.fullmatch(text):
        return tuple([word[0] for word in text.replace("~", " ").split()])
    text = text.replace("\\,", "~").lstrip("~")
    bare = _without_macros(text) if "\\" in text else text
    if bare == "{}":
        return ()
    words = _WORD_AMONG_BRACES.findall(bare) if "}" in bare else _WORD_GAP.split(bare)
    initials = tuple(map(initial_of, without_empty_end(words)))
    return _first_letters(text) if breaks_tex(initials) else initials


def _first_letters(text: str) -> tuple[str, ...]:
    r"""Return initials that pass over markup and signs: T and G for `{\TeX} \& \emph{Group}`."""

    def first(piece: str) -> str:
        return next(filter(None, _LETTER_OR_MACRO.findall(piece)), "")

    words = split_outside_braces(_LOGO.sub(r"\1", text), _WORD_GAP)
    halves = (map(first, split_outside_braces(word, _HYPHEN)) for word in words)
    return tuple(filter(None, ("-".join(filter(None, letters)) for letters in halves)))


def _without_macros(text: str) -> str:
    """Keep their arguments. Past the last `}` there is none, and each search would be in vain."""
    end = text.rfind("}") + 1
    return _MACRO_CALL.sub(r"\1", text[:end]) + _MACRO_NAME.sub("", text[end:])


def untie_initials(words: list[str]) -> list[str]:
    text = " ".join(words).replace(".~", ". ")
    return list(filter(None, split_outside_braces(text, _SPACE)))


def find_bibtex_initials(
    words: Sequence[str], omissions: Iterable[Omission], *, macros: bool
) -> tuple[str, ...]:
    r"""As `find_initials`, where no tie divides words, and no dash but `-` their halves.

    With `macros`, one such as `{\"O}` or `{\relax Ch}` is an initial as it stands.
    """

    def initial(piece: str) -> str:
        if macros and (letter := _MACRO_LETTER.match(piece)):
            return letter[0]
        return "".join(graphemes(_without_macros(piece).lstrip("{"))[:1])

    text = omit(omissions, " ".join(words))
    if text == "{}":
        return ()
    return tuple(
        "-".join(map(initial, without_empty_end(split_outside_braces(word, _HYPHEN))))
        for word in split_outside_braces(text, _SPACE)
        if word
    )


def initial_of(word: str) -> str:
    if word.isascii() and word[:1].isalpha() and "-" not in word:
        return word[0]
    is_braced = len(word) > 2 and word[0] == "{" and word[-1] == "}"
    dashes = (at for at in range(1, len(word) - 1) if is_dash(word[at]))
    if not is_braced and any(word[at - 1] != "{" and word[at + 1] != "}" for at in dashes):
        halves = "".join(["-" if is_dash(char) else char for char in word]).split("-")
        return "-".join(map(initial_of, without_empty_end(halves)))
    letters = graphemes(word.lstrip("{"))
    # A sign such as the ayn in ʿAli is no initial by itself.
    return "".join(letters[: 2 if letters and is_diacritic(letters[0][0]) else 1])


def breaks_tex(initials: Iterable[str]) -> bool:
    """Whether an initial is half a group or macro, or a sign that TeX acts upon."""
    return any(
        not initial.isalpha() and (_BAD_INITIAL.search(initial) or not is_balanced(initial))
        for initial in initials
    )


def split_initials(text: str) -> tuple[str, ...]:
    """Read initials as the extended name form gives them: `JP`, or `{Ph}R`."""
    initials: list[str] = []
    for group, plain in re.findall(r"\{([^}]*)\}|([^{}]+)", text):
        initials += graphemes(plain) if plain else [group]
    return tuple(initials)
