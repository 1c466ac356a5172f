"""Read a `<names>` element."""

from collections.abc import Iterator

from biberstream.stages.parse.biblatexml.elements import attribute, content, has_remark
from biberstream.stream.biblatexml import BRACED
from biberstream.stream.model.values.bibtex_names import join_words
from biberstream.stream.model.values.initials import initial_of
from biberstream.stream.model.values.names import Name, NameList, NamePart, ScopedOptions
from biberstream.stream.settings import Settings
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element


def read_names(element: Element, settings: Settings) -> NameList:
    people = [element] if element.get("xdata") else xml.children(element, "name")
    names = (_read_name(person, settings) for person in people)
    return NameList(
        tuple(name for name in names if name.parts or name.xdata),
        more=bool(xml.flag(element, "morenames")),
        options=_options(element, "NAMELIST", settings),
    )


def reference(element: Element, settings: Settings) -> str | None:
    """Give an `xdata` attribute as BibTeX spells it."""
    target = attribute(element, "xdata")
    return settings.options.xdatamarker + settings.options.xnamesep + target if target else None


def _read_name(element: Element, settings: Settings) -> Name:
    if xdata := reference(element, settings):
        return Name((), xdata=xdata)
    given = {part.get("type"): part for part in reversed(element.findall("{*}namepart"))}
    parts = (_read_part(given[kind], kind) for kind in settings.model.name_parts if kind in given)
    return Name(
        tuple(part for part in parts if part.text),
        _options(element, "NAME", settings),
        identity=(settings.dialect.name_identities and attribute(element, "id")) or None,
        gender=attribute(element, "gender") or None,
    )


def _read_part(element: Element, kind: str) -> NamePart:
    pieces = element.findall("{*}namepart") or [element]
    words = [(text, piece) for piece in pieces if (text := content(piece).strip())]
    texts = [text for text, _ in words]
    braced = has_remark(element, BRACED)
    initials = tuple(_initials(words, braced))
    return NamePart(kind, " ".join(texts) if braced else join_words(texts), initials, braced)


def _initials(words: list[tuple[str, Element]], braced: bool) -> Iterator[str]:
    for text, word in words:
        if stated := attribute(word, "initial").split():
            yield from stated
        elif not braced:
            yield initial_of(text)


def _options(element: Element, scope: str, settings: Settings) -> ScopedOptions:
    options = {}
    for name, text in element.items():
        options.update(dict(settings.style.expand(scope, name, text)))
    return tuple(options.items())
