"""Turn the nameless sorting schemes and the lists of older control files into today's."""

from copy import deepcopy

from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.older.elements import add
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_MAIN = "MAIN"
_SHORTHANDS = "SHORTHANDS"


def upgrade_lists(control: Element, implied: Element, dialect: Dialect) -> None:
    main = _option(control, "sortingtemplatename") or _MAIN
    for sorting in list(xml.children(control, "sorting")):
        name_sorting(sorting, main)
    for old in list(xml.children(control, "sortlist")):
        _upgrade_list(old, old.get("section", "0"), main, control)
    for section in list(xml.children(control, "section")):
        if dialect.always_lists_shorthands:
            _add_shorthands(section, control, implied)
        for old in list(xml.children(section, "sectionlist")):
            _upgrade_list(old, section.get("number", "0"), main, control)
        _forget_order_after_star(section)


def name_sorting(sorting: Element, name: str) -> None:
    """Make a template of a scheme. Its presorts and exclusions now stand on their own."""
    root = sorting.getroottree().getroot()
    for exclusion in xml.children(sorting, "sortexclusion"):
        if not len(exclusion):
            add(exclusion, "exclusion", exclusion.text)
    root.extend(list(sorting.iterchildren("{*}presort", "{*}sortexclusion")))
    sorting.tag = "sortingtemplate"
    sorting.set("name", name)
    root.append(sorting)
    for step in xml.children(sorting, "sort"):
        for old in ("sort_case", "sort_upper"):
            if value := step.get(old):
                step.set(old.replace("_", ""), value)
        for item in xml.children(step, "sortitem"):
            item.set("literal", "unless_field")


def _option(control: Element, name: str) -> str | None:
    options = control.iterfind("{*}options/{*}option")
    return next((o.findtext("{*}value") for o in options if o.findtext("{*}key") == name), None)


def _upgrade_list(old: Element, section: str, main: str, control: Element) -> None:
    label, kind = xml.required(old, "label"), old.get("type", "entry")
    if (section, label, kind) in (
        (e.get("section"), e.get("name"), e.get("type")) for e in control.iterfind("datalist")
    ):
        return
    # Lists are written in the order of their templates' names, which is to be that of the labels.
    template = main if (label, kind) == (main, "entry") else f"{label}/{kind}/{section}"
    for sorting in list(xml.children(old, "sorting")):
        name_sorting(sorting, template)
    new = add(control, "datalist", section=section, name=label, type=kind)
    new.set("sortingtemplatename", template)
    new.extend(list(xml.children(old, "filter")))
    for alternatives in xml.children(old, "orfilter"):
        add(new, "filteror").extend(list(alternatives))
    if kind == "shorthand":
        add(new, "filter", "skiplos", type="notoption")


def _add_shorthands(section: Element, control: Element, implied: Element) -> None:
    if section.find(f"{{*}}sectionlist[@label='{_SHORTHANDS}']") is None:
        shorthands = add(section, "sectionlist", label=_SHORTHANDS, type="shorthand")
        add(shorthands, "filter", "shorthand", type="field")
        if _option(control, "sortlos") == "1":
            shorthands.extend(map(deepcopy, xml.children(implied, "sorting")))


def _forget_order_after_star(section: Element) -> None:
    r"""What is cited after `\nocite{*}` keeps its place in the database."""
    has_star = False
    for key in xml.children(section, "citekey"):
        has_star = has_star or key.text == "*"
        if has_star:
            key.set("order", "")
