"""Between bytes and text: the names of encodings, files as people save them, and output.

A file is decoded by its byte-order mark or its declared encoding. Nothing is guessed.
"""

import codecs
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple
from unicodedata import normalize

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.lazy import Struct, lazy_pattern
from biberstream.stream.text.characters import code_point
from biberstream.stream.text.tex.macros import TODAY, Conventions, MacroTable

REPLACEMENT = "\N{REPLACEMENT CHARACTER}"
SURROGATE = lazy_pattern("[\ud800-\udfff]")

_OTHER_NAMES = {
    "utf-8": "utf8 utf8x lutf8 utf8strict",
    "utf-16-be": "ucs2 ucs2be",
    "utf-16-le": "ucs2le",
    "cp437": "cp437de",
    "cp866": "cp866av cp866mav cp866nav",
    "cp1252": "ansinew",
    "iso8859-15": "latin0",
    "koi8-r": "koi8 koi8r isoir111",
    "koi8-u": "koi8u koi8ru",
    "latin-1": "decmulti decmcs",  # which differ from it in five places
    "mac-roman": "applemac next nextstep",  # The last two are as in biber.
    "mac-latin2": "applemacce macce maccenteuro maccentraleurroman",
    "mac-cyrillic": "maccyr macukr macukrainian",
    "mac-iceland": "macicelandic",
    "mac-croatian": "maccroatian",
    "mac-romanian": "macromanian",
}
"""For each codec, the names that Python lacks, in lower case and without punctuation."""
_ALIASES = {name: codec for codec, names in _OTHER_NAMES.items() for name in names.split()}
# Python has these codecs too. The last two are whatever a Windows machine is set to.
_NO_CHARACTER_SETS = ("escape", "idna", "punycode", "charmap", "mbcs", "oem")
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # It starts with the mark of UTF-16, so it comes first.
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WIDE_CHARACTERS = lazy_pattern(r"(?:[^\0]\0{1,3}){4}")
_OPENING_LENGTH = 1024
_RARE_BREAKS = "\v\f\x85\u2028\u2029"
"""Line ends to Unicode and to biber, but not to TeX or to an editor that counts lines."""
_RARE_BREAK = lazy_pattern(f"[{_RARE_BREAKS}]")
_COMMENT_BEFORE_DATA = lazy_pattern(
    rf"(?m)^[^%\n]*+%.*[{_RARE_BREAKS}][ \t]*+(?:[@}}]|[\w-]++[ \t]*+=).*"
)
_LAST_RESORTS = {"\N{NO-BREAK SPACE}": "~", "£": r"\pounds{}", "¶": r"\P{}", "±": r"\textpm{}"}
"""Characters that every set of macros leaves alone, for an encoding that lacks them."""
_BIG_ENDIAN_MARKS = {"utf-16": codecs.BOM_UTF16_BE, "utf-32": codecs.BOM_UTF32_BE}
_MOST_CHARACTERS_NAMED = 8


def is_utf8(encoding: str) -> bool:
    return _python_name(encoding) == "utf-8"


def _python_name(encoding: str) -> str:
    name = encoding.strip().lower().removeprefix("x-").replace("latin-", "latin")
    return _ALIASES.get(name.translate(str.maketrans("", "", "-_ ")), name)


def find_codec(encoding: str, at: Location | None = None) -> str:
    """Return Python's name for an encoding."""
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(_python_name(encoding)).name
        holds_text = "\\ a.".encode(codec).decode(codec) == "\\ a."
        if holds_text and not codec.endswith(_NO_CHARACTER_SETS):
            return codec
    message = f"Unknown encoding '{encoding}': use a name such as utf8, latin1 or cp1252"
    raise BiberstreamError("unknown-encoding", message, at)


class Codec(NamedTuple):
    """The encoding of a file. An invalid byte decodes to a surrogate, and encodes as it was."""

    name: str
    bom: bytes = b""

    @property
    def is_wide(self) -> bool:
        return self.name.startswith(("utf-16", "utf-32"))

    @property
    def _errors(self) -> str:
        return "surrogatepass" if self.is_wide else "surrogateescape"

    def decode(self, data: bytes, path: str) -> str:
        """Raises `BiberstreamError` if no part of the file can be trusted."""
        try:
            text = data[len(self.bom) :].decode(self.name, self._errors)
        except UnicodeDecodeError as error:
            line = error.object[: error.start].decode(self.name, "replace").count("\n") + 1
            message = f"File '{path}' is not valid {self.name.upper()}; save it again as UTF-8"
            raise BiberstreamError("input-encoding", message, Location(path, line)) from None
        lacks_mark = self.name in ("utf-16", "utf-32") and text
        if lacks_mark or ("\0" in text and _WIDE_CHARACTERS.search(text, 0, _OPENING_LENGTH)):
            message = (
                f"File '{path}' has no byte-order mark, which UTF-16 and UTF-32 need. Save it as "
                "UTF-8, or name its exact encoding, such as bibencoding=utf-16le in a document or "
                "--input-encoding=utf-16le"
            )
            raise BiberstreamError("input-encoding", message, Location(path, 1))
        return text

    def encode(self, text: str) -> bytes:
        return self.bom + text.encode(self.name, self._errors)


def codec_for(data: bytes, encoding: str | None, path: str = "") -> Codec:
    """Return the codec that a byte-order mark names, or else the declared one, or else UTF-8."""
    declared = find_codec(encoding, Location(path)) if encoding else "utf-8"
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return Codec(name, mark)
    return Codec("utf-8" if declared == "ascii" else declared)  # as in biber


def replace_invalid(text: str) -> tuple[str, list[int]]:
    """Return a decoded text with U+FFFD for each invalid byte, and the offsets of those."""
    try:
        text.isascii() or text.encode()  # Several times quicker than the search.
    except UnicodeEncodeError:
        return SURROGATE.sub(REPLACEMENT, text), [each.start() for each in SURROGATE.finditer(text)]
    return text, []


def unify_line_ends(text: str) -> str:
    """Return a text with a line feed for every line end.

    A rare break becomes a space, so that later lines keep their numbers, unless data needs it.
    """
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not any(each in text for each in _RARE_BREAKS):
        return text
    if "\n" not in text.rstrip():
        return _RARE_BREAK.sub("\n", text)
    text = _COMMENT_BEFORE_DATA.sub(lambda line: _RARE_BREAK.sub("\n", line[0]), text)
    return _RARE_BREAK.sub(" ", text)


def decode(data: bytes, encoding: str | None, path: str) -> str:
    """Return the text of a file that is no data source, with U+FFFD for each invalid byte."""
    return replace_invalid(codec_for(data, encoding, path).decode(data, path))[0]


class Encoder(Struct):
    """Spells entries so that the output's encoding can hold them, and makes the bytes."""

    def __init__(
        self,
        encoding: str,
        report: Reporter,
        *,
        safechars: bool = False,
        charset: str = "base",
        conventions: Conventions = TODAY,
        table: MacroTable | None = None,
        must_be_whole: bool = False,
    ) -> None:
        """If the output `must_be_whole`, `to_bytes` refuses it once a character has been lost."""
        self.codec = find_codec(encoding)
        self.name = "UTF-8" if self.codec == "utf-8" else encoding
        """The encoding as biber logs it."""
        self.safechars = safechars
        """Whether macros are written even for characters that the encoding has."""
        self._report = report
        self._charset, self._conventions, self._table = charset, conventions, table
        self._must_be_whole = must_be_whole
        self._incomplete: set[str | None] = set()
        self.places: dict[str | None, Callable[[], Location | None]] = {}
        """Where each entry is, by key, for the messages."""

    def spell(self, text: str, key: str | None = None) -> str:
        """Return an entry, or without a key a preamble, in NFC and in characters that fit."""
        text = normalize("NFC", text)
        if self.safechars:
            text = self._to_macros(text)
        if self.holds(text):
            return text
        subject = "The preamble" if key is None else f"The entry '{key}'"
        if not self.safechars:
            message = (
                f"{subject} has characters which cannot be encoded in '{self.name}'. "
                "Recoding problematic characters into macros."
            )
            self._report.warn("output-encoding", message, key=key)
            text = self._to_macros(text)
        return self._without_lacking(text, subject, key)

    def to_bytes(self, text: str) -> bytes:
        """Encode a whole file, including what did not pass through `spell`."""
        bom = _BIG_ENDIAN_MARKS.get(self.codec, b"")
        codec = f"{self.codec}-be" if bom else self.codec
        try:
            data = text.encode(codec)
        except UnicodeEncodeError:
            data = self._without_lacking(self._to_macros(text), "The output", None).encode(codec)
        if self._incomplete and self._must_be_whole:
            message = f"The output would lose characters in '{self.name}'; nothing is written"
            raise BiberstreamError("unencodable-character", message)
        return bom + data

    def holds(self, text: str) -> bool:
        """Whether the encoding has every character of a text."""
        if text.isascii() or self.codec == "utf-8":
            return True
        try:
            text.encode(self.codec)
        except UnicodeEncodeError:
            return False
        return True

    def _without_lacking(self, text: str, subject: str, key: str | None) -> str:
        """Report what has no macro, and write it in a form that LaTeX can set: `[U+0416]`."""
        lacking = sorted(each for each in set(text) if not each.encode(self.codec, "ignore"))
        lost = [each for each in lacking if each not in _LAST_RESORTS]
        if lost and key not in self._incomplete:
            self._incomplete.add(key)
            # The message may itself be written in this encoding, so it has only numbers.
            codes = ", ".join(map(code_point, lost[:_MOST_CHARACTERS_NAMED]))
            message = (
                f"{subject} has characters that are neither in '{self.name}' nor in the set of "
                f"macros '{self._charset}' ({codes}); use UTF-8 for the output"
            )
            at = self.places[key]() if key in self.places else None
            self._report.error("unencodable-character", message, at, key)
        spare = {each: _LAST_RESORTS.get(each) or f"[{code_point(each)}]" for each in lacking}
        return text.translate(str.maketrans(spare))

    @cached_property
    def _to_macros(self) -> Callable[[str], str]:
        from biberstream.stream.text.tex.encode import make_encoder

        return make_encoder(self._charset, self._conventions, self._table)
