r"""From TeX macros to Unicode: `M{\"u}ller` becomes `Müller`."""

import re
from collections.abc import Callable, Mapping
from unicodedata import category, normalize

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex.macros import Conventions, MacroKind, MacroTable, select_macros

_WORD_THEN_CONTROL_SPACE = lazy_pattern(r"(\\[a-zA-Z]++)\\(?=\s)")
_LETTER_THEN_PUNCTUATION = lazy_pattern(r"([^{]\\\w)([;,.:%])")
_NEEDS_EMPTY_GROUP = lazy_pattern(r"\\(?:\s|\w[;,.:%])")

_MARKS = r"[\u0300-\u036f]*+"
_COMMAND = lazy_pattern(r"(\{?)\\([a-zA-Z]+|.)", re.DOTALL)
_OPERAND = lazy_pattern(rf"(\s*+)(?:\{{([^{{}}\\]{_MARKS})\}}|([^{{}}\\]{_MARKS}))")
_SINGLE = r"\{[^{}]" + _MARKS + r"\}"
_HAS_SINGLE = lazy_pattern(r"\{[^\\]" + _MARKS + r"\}")
_INNER_LETTER = rf"(?<!\}})(?:{_SINGLE}|\{{\\[^{{}}]{_SINGLE}\}})(?!\{{)"
_ARGUMENT = lazy_pattern(rf"(?!{_SINGLE}|\{{\}}\{{)\{{(?:[^{{]|{_INNER_LETTER})++(?<=\}})")
"""A group after which biber expects a further argument. It runs up to the next group."""
_TAKES_ARGUMENT = r"text(?:bf|it|rm|sc|sf|sl|tt|up|su[bp]\w+)|emph|mkbib\w+|enquote|[mh]box"
_ACCENT = r"""["'.=^`~]|[Hbcdkrtuv](?![a-zA-Z])"""
SPACE_BEFORE_ARGUMENT = lazy_pattern(rf"(\\(?:{_ACCENT}|{_TAKES_ARGUMENT})) (?=[{{\\])")
"""A space that TeX skips, after the command in the first group."""
_ACCENT_ON_DOTLESS = lazy_pattern(
    rf"\\(?:a(?=['=`]))?({_ACCENT})\s*(?:\{{\s*(?:\{{([ıȷ])\}}|([ıȷ]))\s*\}}|([ıȷ]))"
)
_COMMAND_OR_SINGLE = lazy_pattern(
    rf"""(?s)\\(?:["'.=^`~]|(?:{_TAKES_ARGUMENT}) )\{{(?![!-|]\}})"""
    r"|\\[a-zA-Z]++(?:\{[^{]{2,}+(?<=\}))*\{?|\\.|\{([^\\]" + _MARKS + r")\}"
)
_DOTLESS = lazy_pattern(r"([ıȷ])(?:\u0307|(?=[\u0300-\u036f]))")
_MOST_ACCENTS_ON_A_LETTER = 4
_TIE = "t"
_TEXT_ACCENTS = {"acute": "'", "grave": "`", "tilde": "~", "bar": "=", "check": "v", "dot": "."}
_STACKED = lazy_pattern(
    r"""\{ \\ensuremath\{ \\(acute|grave|tilde|bar|check|dot)\{ \\mbox\{
        ( \\(?: \W\w | \W\{\\[ij]\} | [uvr]\{\w\} ) ) \}{4}""",
    re.VERBOSE,
)
"""How `pdftex.spell` puts a second accent on a letter, as in `ễ`."""

_NAMED_COMMAND = lazy_pattern(r"\\([a-zA-Z]+|---?(?=[\w\s])|.)", re.DOTALL)
"""A backslash and a name. biber takes dashes after a backslash for a name too."""
_CHAR_CODE = lazy_pattern(r"""(?s)(\\[a-zA-Z]++|)\\char("[0-9a-fA-F]+|'?[0-9]+)|\\.""")
_PHRASE = lazy_pattern(r"(?s)\\([a-zA-Z]++(?:\{[^{}]{1,40}\}|[0-9])|not\\[a-zA-Z]++)|\\.")
_LONE_CHARACTERS: Mapping[str, Callable[[str], bool]] = {
    "not ascii": lambda character: not character.isascii(),
    "letter": lambda character: character[0].isalpha(),
    "accented": lambda character: character[0].isalpha() and len(character) > 1,
    "sign": lambda character: not character[0].isalpha(),
}
"""For each value of `unbraces`, a test of a decomposed character that stands alone in braces."""
_ESCAPED = {sign: "\\" + sign for sign in "#$%&_"}
"""Signs that TeX would act upon, and that a backslash makes harmless."""
_UNWRITABLE = frozenset("\\{}^~")
"""Signs that TeX would act upon, and for which the user's command is the best spelling."""


def make_decoder(
    charset: str, conventions: Conventions, table: MacroTable | None = None
) -> Callable[[str], str]:
    """Make a function from the text of a field, in any normal form, to decoded text in NFC."""
    return _Decoder(charset, conventions, table).decode


def without_last_backslash(text: str) -> str:
    r"""Drop what is left of a final `\ ` once text is trimmed. It would escape the next brace."""
    return text[:-1] if text[-1:] == "\\" and (len(text) - len(text.rstrip("\\"))) % 2 else text


class _Decoder:
    def __init__(self, charset: str, conventions: Conventions, table: MacroTable | None) -> None:
        self._conventions = conventions
        self._unbraces = _LONE_CHARACTERS[conventions.unbraces] if conventions.unbraces else None
        self._accents: dict[str, str] = {}
        self._phrases: dict[str, str] = {}
        self._characters: dict[str, tuple[str, MacroKind]] = {}
        tables = {MacroKind.ACCENT: self._accents, MacroKind.PHRASE: self._phrases}
        for kind, name, text, decodes, _ in select_macros(charset, conventions, table):
            if decodes and kind in tables:
                tables[kind][name] = text
            elif decodes and text not in _UNWRITABLE:
                self._characters[name] = text, kind
        # biber decodes the relation in `\not\equiv` first, and so keeps the `\not`.
        for name in self._characters if self._phrases else ():
            self._phrases.pop("not\\" + name, None)
        starts = (_NAMED_COMMAND.split("\\" + phrase)[1] for phrase in self._phrases)
        self._starts_of_characters = {*self._characters, *starts}
        self._known = self._starts_of_characters | self._accents.keys()

    def decode(self, text: str) -> str:
        if "\\" in text:
            text = self._decode_commands(without_last_backslash(text))
        elif self._unbraces:
            text = _drop_single_braces(text, self._unbraces)
        if not self._accents:
            # biber spares the braces in `{A}` only as part of its work on accents.
            text = _drop_single_braces(text)
        elif "{{}}" in text:  # as in biber; TeX sees no difference
            text = text.replace("{{}}", "{}")
        if text.isascii():
            return text
        if "ı" in text or "ȷ" in text:
            # TeX drops the dot to make room for an accent. Unicode puts the accent on a plain i.
            text = _DOTLESS.sub(lambda found: "i" if found[1] == "ı" else "j", text)
        return normalize("NFC", text)

    def _decode_commands(self, text: str) -> str:
        if "\\ensuremath" in text:
            text = _STACKED.sub(lambda m: rf"{{\{_TEXT_ACCENTS[m[1]]}{{{m[2]}}}}}", text)
        if "\\char" in text:
            text = _CHAR_CODE.sub(_replace_code, text)
        if _NEEDS_EMPTY_GROUP.search(text):
            # As in biber, `\TeX\ ` becomes `\TeX{} ` and `\o,` becomes `\o{},`, for any command.
            text = _WORD_THEN_CONTROL_SPACE.sub(r"\1{}", text)
            text = _LETTER_THEN_PUNCTUATION.sub(r"\1{}\2", text)
        names = _NAMED_COMMAND.findall(text)
        if self._known.isdisjoint(names) and not self._unbraces:
            return text
        text = normalize("NFD", text)
        if not self._starts_of_characters.isdisjoint(names):
            text = self._replace_characters(text)
        if "ı" in text or "ȷ" in text:
            text = _ACCENT_ON_DOTLESS.sub(r"\\\1{\2\3\4}", text)
        if self._unbraces:
            text = _drop_single_braces(text, self._unbraces)
        if not self._accents.keys().isdisjoint(names) or "ı" in text:
            keeps_braces = self._conventions.keeps_braces_of_accents
            for _ in range(_MOST_ACCENTS_ON_A_LETTER):
                text, others_wait = _apply_accents(text, self._accents, keeps_braces)
                if not others_wait:
                    break
        return text

    def _replace_characters(self, text: str) -> str:
        if self._phrases:
            text = _PHRASE.sub(lambda found: self._phrases.get(found[1], found[0]), text)
        before, *parts = _NAMED_COMMAND.split(text)
        pieces = [before]
        touches_word = False
        for name, rest in zip(parts[::2], parts[1::2], strict=True):
            macro, first = self._characters.get(name), rest[:1]
            runs_on = name.isalpha() and (first.isalpha() or first.isdecimal() or first == "_")
            is_accent = name in self._accents
            if macro is None or runs_on or (is_accent and first == "{" and rest[:2] != "{}"):
                pieces += "\\", name, rest
                touches_word = not rest and name.isalpha() and not is_accent
                continue
            character, kind = macro
            character = _ESCAPED.get(character, character)
            pieces.append(_set_apart(character) if touches_word else character)
            # What only ended the command is dropped. biber keeps a `{}` that touches a symbol.
            keeps = self._conventions.keeps_group_after_symbol and kind != MacroKind.LETTER
            end = " {}" if keeps else "{}"
            pieces.append(rest[len(end) :] if rest.startswith(end) else rest.lstrip())
            touches_word = False
        return "".join(pieces)


def _apply_accents(text: str, accents: Mapping[str, str], keeps_braces: bool) -> tuple[str, bool]:
    """Put the innermost accents on their letters, and return also whether others wait for those.

    Braces that hold nothing but an accented letter go, since they would spoil kerning and protect
    the letter's case. They stay on request, and where they may be the argument of a command.
    """
    pieces: list[str] = []
    copied = 0
    arguments: set[int] = set()
    word_end = -1
    inside_accent = None
    for command in _COMMAND.finditer(text):
        opening, name = command.groups()
        start, end = command.span()
        accented = _accented(text, end, name, accents[name]) if name in accents else None
        if accented is None:
            inside_accent = end + 1 if name in accents else inside_accent
            if name.isalpha() or name in accents:
                word_end = -1 if name in accents else end
                arguments.update(_argument_places(text, end, name, name in accents))
            continue
        letter, end = accented
        stays_braced = start in arguments or (keeps_braces and start != inside_accent)
        if not opening:
            letter = f"{{{letter}}}" if start == word_end and letter[0] != "\\" else letter
        elif stays_braced or letter[0] == "\\" or text[end : end + 1] != "}":
            start += 1
        else:
            end += 1
        pieces += text[copied:start], letter
        copied = end
    return "".join(pieces) + text[copied:], inside_accent is not None and copied > 0


def _accented(text: str, position: int, name: str, mark: str) -> tuple[str, int] | None:
    """Return the accented letter and its end, unless the accent is best left to TeX."""
    operand = _OPERAND.match(text, position)
    if operand is None:
        return None
    space, braced, bare = operand.groups()
    letter, end = braced or bare, operand.end()
    if space and braced and not name.isalpha():
        return None
    if not letter[0].isalpha():
        # biber writes `\"{1}` as `\"1`, which means the same.
        if braced and not name.isalpha() and "!" <= letter <= "~":
            return f"\\{name}{letter}", end
        return None
    if name == _TIE and bare and text[end : end + 1].isalpha():
        return None
    return letter + mark, end


def _argument_places(text: str, position: int, name: str, is_accent: bool) -> list[int]:
    """List where the braces may open that belong to the command that ends at `position`."""
    places = [position]
    if text.startswith(" {", position):
        if is_accent or re.fullmatch(_TAKES_ARGUMENT, name):
            places.append(position + 1)
    elif text.startswith("{", position) and not is_accent:
        while argument := _ARGUMENT.match(text, places[-1]):
            places.append(argument.end())
    return places


def _drop_single_braces(text: str, only: Callable[[str], bool] | None = None) -> str:
    """Drop the braces around every single character that is not the argument of a command."""

    def bare(found: re.Match[str]) -> str:
        return found[1] if found[1] and (not only or only(found[1])) else found[0]

    has_single = "{" in text and _HAS_SINGLE.search(text)
    return _COMMAND_OR_SINGLE.sub(bare, normalize("NFD", text)) if has_single else text


def _set_apart(character: str) -> str:
    """Keep a letter from becoming part of the name of the command before it."""
    return f"{{{character}}}" if character[:1].isalpha() else character


def _replace_code(found: re.Match[str]) -> str:
    r"""Replace `\char228`, `\char'344` or `\char"E4`, if the character is plain text."""
    character = coded_character(found[2]) if found[2] else ""
    if not character or character in _ESCAPED or character in _UNWRITABLE:
        return found[0]
    return found[1] + (_set_apart(character) if found[1] else character)


def coded_character(code: str) -> str:
    r"""Return the character for the number after `\char`, or nothing if it is not text."""
    try:
        character = chr(int(code.lstrip("\"'"), {'"': 16, "'": 8}.get(code[0], 10)))
    except (ValueError, OverflowError):
        return ""
    return "" if category(character) in ("Cc", "Cs") else character
