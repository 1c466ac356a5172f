"""Rewrite an entry in the biblatexml of biber 1.8 or 0.9.6 in today's vocabulary."""

from collections import defaultdict
from collections.abc import Sequence

from lxml import etree

from biberstream.stages.parse.biblatexml.meaning import content, field_name
from biberstream.stream.settings import Settings
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_PARTS = {"last": "family", "first": "given"} | {p: p for p in ("middle", "prefix", "suffix")}
_ORIGINAL = "original"


def upgrade_entry(entry: Element, settings: Settings) -> None:
    """An entry in today's vocabulary stays as it is."""
    for date in entry.iterfind("{*}date[@datetype]"):
        date.set("type", date.get("datetype", ""))
    if entry.find("*[@mode]") is not None or entry.find("*[@form]") is not None:
        _keep_one_form(entry, settings)
    for person in entry.findall("*/{*}person"):
        _upgrade_person(person, settings)
    for pages in entry.iterfind("{*}pages/{*}range"):
        _rename(pages, "item")
    implied = {"howpublished": entry.get("howpublished")}
    for eprint in xml.children(entry, "eprint"):
        implied |= {"eprinttype": eprint.get("type"), "eprintclass": eprint.get("class")}
    for name, text in implied.items():
        if text and entry.find("{*}" + name) is None:
            _rename(etree.SubElement(entry, entry.tag), name).text = text


def _rename(element: Element, name: str) -> Element:
    element.tag = etree.QName(etree.QName(element).namespace, name).text
    return element


def _keep_one_form(entry: Element, settings: Settings) -> None:
    """A field may be there in several scripts or languages, of which one is to be shown."""
    forms = defaultdict(list)
    for element in entry.iterchildren("*"):
        forms[field_name(element)].append(element)
    for field, elements in forms.items():
        present = [element.get("mode") or element.get("form") or _ORIGINAL for element in elements]
        wanted = (*_display_modes(entry, field, settings), _ORIGINAL, present[0])
        best = next(form for form in wanted if form in present)
        for element, form in zip(elements, present, strict=True):
            if form != best:
                entry.remove(element)


def _display_modes(entry: Element, field: str, settings: Settings) -> Sequence[str]:
    if own := entry.get("mode"):
        return [own]
    options = settings.style.of_type(entry.get("entrytype", "").casefold())
    choices = [choice.value.partition("=")[::2] for choice in options.get("displaymodes", ())]
    target = field if field in dict(choices) else "*"
    return [mode for name, mode in choices if name == target]


def _upgrade_person(person: Element, settings: Settings) -> None:
    _rename(person, "name")
    if person.find("*") is None:
        _rename(etree.SubElement(person, person.tag), "last").text = content(person)
        person.text = None
    if "middle" not in settings.model.name_parts:
        _join_middle_to_first(person)
    for part in person.iterchildren("*"):
        if kind := _PARTS.get(xml.local_name(part)):
            _rename(part, "namepart").set("type", kind)
    if not settings.dialect.reads_stated_initials:
        for part in person.iterfind(".//*[@initial]"):
            del part.attrib["initial"]


def _join_middle_to_first(person: Element) -> None:
    parts = [*xml.children(person, "first"), *xml.children(person, "middle")]
    given = _rename(etree.SubElement(person, person.tag), "first")
    for part in parts:
        person.remove(part)
        given.extend(part.findall("{*}namepart") or [_rename(part, "namepart")])
