"""The user's own table of macros, given with `--recodedata` in biber's XML format."""

from collections.abc import Iterator
from pathlib import Path

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.files import kpsewhich
from biberstream.stream.text import xml
from biberstream.stream.text.tex.macros import Macro, MacroKind, MacroTable

_TYPES = {
    "letters": (MacroKind.LETTER, "%s"),
    "diacritics": (MacroKind.ACCENT, "%s"),
    "punctuation": (MacroKind.SYMBOL, "%s"),
    "symbols": (MacroKind.SYMBOL, "%s"),
    "greek": (MacroKind.GREEK, "%s"),
    "negatedsymbols": (MacroKind.PHRASE, "not\\%s"),
    "superscripts": (MacroKind.PHRASE, "textsuperscript{%s}"),
    "cmdsuperscripts": (MacroKind.PHRASE, "textsuperscript{\\%s}"),
    "dings": (MacroKind.PHRASE, "ding{%s}"),
    # As biber 1.8 called two of them.
    "wordmacros": (MacroKind.LETTER, "%s"),
    "accents": (MacroKind.ACCENT, "%s"),
}
"""For each type of map, its kind of macro and how the name is made from `<from>`."""


def user_table(name: str, report: Reporter) -> MacroTable:
    """Find and read the file that `--recodedata` names. It replaces the built-in table."""
    path = name if Path(name).is_file() else kpsewhich(name)
    if path is None:
        raise BiberstreamError("recode-data", f"Cannot find the recode data file '{name}'")
    report.info("recode-data", f"Using user-defined recode data file '{path}'")
    try:
        root = xml.parse_xml(Path(path).read_bytes(), path)
    except OSError as error:
        message = f"Cannot read the recode data file: {error.strerror}"
        raise BiberstreamError("recode-data", message, Location(path)) from error
    if root.tag != "texmap":
        raise _mistake("the root element must be <texmap>", root)
    not_decoded = {xml.text(name) for name in root.iterfind("decode_exclude/char")}
    not_encoded = {xml.text(character) for character in root.iterfind("encode_exclude/char")}
    table: dict[str, list[Macro]] = {}
    for maps in root.iterfind("maps"):
        macros = list(_read_maps(maps, not_decoded, not_encoded))
        for charset in maps.get("set", "").split(","):
            table.setdefault(charset.strip(), []).extend(macros)
    return table


def _read_maps(maps: xml.Element, not_decoded: set[str], not_encoded: set[str]) -> Iterator[Macro]:
    if maps.get("type") not in _TYPES or not maps.get("set"):
        raise _mistake(f"<maps> needs a set, and one of these types: {', '.join(_TYPES)}", maps)
    kind, template = _TYPES[maps.get("type", "")]
    pairs = [_read_pair(element) for element in maps.iterfind("map")]
    written = {text: source for source, text in pairs}
    written |= {text: source for source, text in pairs if source.get("preferred") is not None}
    for source, text in pairs:
        name = xml.text(source)
        encodes = written[text] is source and text not in not_encoded
        if source.get("raw") is not None:
            yield Macro(MacroKind.LIGATURE, name, text, decodes=False, encodes=encodes)
            encodes = False
        yield Macro(kind, template % name, text, name not in not_decoded, encodes)


def _read_pair(element: xml.Element) -> tuple[xml.Element, str]:
    source, target = element.find("from"), element.find("to")
    if source is None or target is None or not xml.text(source):
        raise _mistake("<map> needs a name in <from>, and a <to>", element)
    return source, xml.text(target)


def _mistake(problem: str, element: xml.Element) -> BiberstreamError:
    message = f"In the recode data file, {problem}"
    return BiberstreamError("recode-data", message, xml.locate(element))
