r"""Text as BibTeX and pdfLaTeX need it: `Müller` as `M{\"u}ller`, and `DNA` as `{DNA}`."""

import re
import unicodedata
from collections.abc import Iterable

from biberstream.sinks.bibtex.classic.commands import without_biblatex
from biberstream.sinks.bibtex.classic.repertoire import ACCENTS, MATH, MATH_ACCENTS, T1_ONLY, TEXT
from biberstream.sinks.bibtex.fields import FieldText, SpelledField, balance
from biberstream.stream.text.tex import compose, decompose, is_one_group, mask_groups
from biberstream.stream.text.tex.prose import bare_specials, replace_in_prose, splice

_FORMULA = r"(?<!\\)\$(?:\\.|[^$\\])++\$"
_ADDRESS = r"\\(?:url|href|path)\{[^{}]*+\}"
_CLUSTER = r"[^\x00-\x7f][\u0300-\u036f]*+|[A-Za-z][\u0300-\u036f]++|[\x00-\x08\x0b-\x1f\x7f]"
_CHARACTER = re.compile(_CLUSTER)
_PIECE = re.compile(rf"(?P<address>{_ADDRESS})|(?P<formula>{_FORMULA})|{_CLUSTER}")
_COMMAND = re.compile(r"\\([A-Za-z]++)")
_MISPRINTED = re.compile(r"[<>|^]")
_MISPRINTS = {"<": "{$<$}", ">": "{$>$}", "|": "{$|$}", "^": r"\^{}"}
"""LaTeX's default fonts have other signs in these places."""
_CASE_MATTERS = re.compile(
    rf"""(?P<code> {_FORMULA} | \\[a-z]*+[A-Z][A-Za-z]*+ (?: \0++ | \s*+ ) )
       | \\(?:[a-z]++|.)
       | (?P<word> [^\W_]++ )""",
    re.VERBOSE,
)
_LONG_WORD = re.compile(r"(?<!\S)[^\W\d_]{4,}+")
_MINOR_WORDS = frozenset(
    """about above across after against along among around before behind below between beyond
    during from into near onto over since than that their through toward towards under until upon
    using versus when where with within without""".split()  # noqa: SIM905
)
"""Those that may be in lower case in a title whose other words all have capitals."""
_STARTS_SENTENCE = re.compile(r"[.?!]\W*\s\W*\Z")
_FOREIGN = re.compile(r"\\unicode(?:text|letter)\{([^{}]*+)\}")
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
"""They mark foreign characters until those are joined. Unicode keeps them out of all text."""
_FOREIGN_RUN = re.compile(rf"(?:{_OPEN}[^{_CLOSE}]*+{_CLOSE})++")
_SHIFTED = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


class Speller:
    def __init__(self) -> None:
        self._known: dict[str, str] = {}

    def fields(self, fields: Iterable[FieldText], *, is_english: bool) -> list[FieldText]:
        return [field._replace(text=self._field(field, is_english)) for field in fields]

    def _field(self, field: FieldText, is_english: bool) -> str:
        if isinstance(field, SpelledField) or field.name == "doi":
            return field.text
        text = without_biblatex(balance(compose(field.text), verbatim=False))
        text = splice(text, [(at, at, "\\") for at in bare_specials(text)])
        text = replace_in_prose(_MISPRINTED, lambda sign: _MISPRINTS[sign[0]], text)
        # These are the fields that styles put into lower case.
        if field.name in ("title", "type", "edition"):
            text = _keep_capitals(text) if is_english or field.name != "title" else _group(text)
        return self.characters(text)

    def characters(self, text: str) -> str:
        """Write each as a group that starts with a command, which BibTeX takes for one letter."""
        text = _PIECE.sub(self._piece, text)
        return _FOREIGN_RUN.sub(_as_foreign, text) if _OPEN in text else text

    def _piece(self, piece: re.Match[str]) -> str:
        if piece["address"]:
            return piece[0]
        if piece["formula"]:
            return _CHARACTER.sub(lambda found: _in_formula(self._in_text(found[0])), piece[0])
        return self._in_text(piece[0])

    def _in_text(self, cluster: str) -> str:
        if cluster not in self._known:
            spelled = _spell(cluster)
            if spelled and not T1_ONLY.isdisjoint(_COMMAND.findall(spelled)):
                spelled = rf"{{\Tone{spelled[1:-1] if is_one_group(spelled) else spelled}}}"
            self._known[cluster] = f"{_OPEN}{cluster}{_CLOSE}" if spelled is None else spelled
        return self._known[cluster]


def foreign_text(spelled: str) -> str:
    """Give the first stretch of text for which LaTeX has no commands, if there is any."""
    found = _FOREIGN.search(spelled)
    return found[1] if found else ""


def _as_foreign(run: re.Match[str]) -> str:
    return rf"{{\unicodetext{{{run[0].replace(_OPEN, '').replace(_CLOSE, '')}}}}}"


def _in_formula(spelled: str) -> str:
    return spelled.replace("$", "") if spelled.startswith("{$") else rf"\mbox{{{spelled}}}"


def _spell(cluster: str) -> str | None:
    if cluster in TEXT:
        return TEXT[cluster]
    if cluster in MATH:
        return f"{{${MATH[cluster]}$}}"
    category = unicodedata.category(cluster[0])
    if category in ("Cc", "Cf") or cluster[0] in (_OPEN, _CLOSE):
        return ""
    if category[0] == "Z":
        return " "
    base, *marks = list(decompose(cluster))
    if not marks:
        return _plainer(base)
    known = [mark for mark in marks if mark in (MATH_ACCENTS if base in MATH else ACCENTS)]
    letter = _accented(base, known)
    if letter and known != marks:
        return rf"{{\unicodeletter{{{cluster}}}{letter}}}"
    return letter


def _accented(base: str, marks: list[str]) -> str | None:
    if base in MATH:
        formula = MATH[base]
        for mark in marks:
            formula = f"{MATH_ACCENTS[mark]}{{{formula}}}"
        return f"{{${formula}$}}"
    letter = base if base.isascii() else TEXT.get(base, "").strip("{}")
    if not (base.isalpha() and letter):
        return None
    if base in "ij" and any(unicodedata.combining(mark) == 230 for mark in marks):
        letter = f"\\{base}"  # An accent above takes the place of the dot.
    for mark in marks:
        accent = ACCENTS[mark]
        is_bare = len(letter) == 1 and not accent.isalpha()
        letter = f"\\{accent}{letter}" if is_bare else f"\\{accent}{{{letter}}}"
    return f"{{{letter}}}"


def _plainer(character: str) -> str | None:
    """Spell a ligature, or a wide, raised or styled form, by what it is a form of."""
    plain = unicodedata.normalize("NFKC", character)
    if plain == character:
        return None
    letters = [each if each.isascii() else _spell(each) for each in plain]
    if None in letters or not set(plain).isdisjoint("\\{}$&#^_%~"):
        return None
    spelled = "".join(filter(None, letters))
    command = _SHIFTED.get(unicodedata.decomposition(character).partition(" ")[0])
    return f"{{{{{command}{{{spelled}}}}}}}" if command else spelled


def _keep_capitals(text: str) -> str:
    r"""Put braces around what is wrong in lower case: `DNA`, `\LaTeX`, `$N$`, a new sentence."""
    masked = mask_groups(text)
    # Where ordinary words are in lower case, as in German, every capital is there for a reason.
    is_deliberate = any(
        word.islower() and word not in _MINOR_WORDS for word in _LONG_WORD.findall(masked)
    )
    changes = []
    for found in _CASE_MATTERS.finditer(masked):
        start, end = found.span()
        piece = text[start:end]
        if found["word"] and not _has_capital(piece[1:]):
            is_symbol = len(piece) == 1 and piece != "A"
            opens_sentence = bool(_STARTS_SENTENCE.search(masked[max(start - 6, 0) : start]))
            matters = start > 0 and (is_deliberate or is_symbol or opens_sentence)
        else:
            matters = found.lastgroup is not None
        if matters and _has_capital(piece):
            changes.append((start, end, _group(piece)))
    return splice(text, changes)


def _has_capital(text: str) -> bool:
    return text != text.lower()


def _group(text: str) -> str:
    """BibTeX looks into a group that starts with a command, unless that is in another."""
    if is_one_group(text) and text[1] != "\\":
        return text
    return f"{{{{{text}}}}}" if text.startswith("\\") else f"{{{text}}}"
