"""Rewrite a control file of version 2.5 or 1.7 as today's biblatex would have written it."""

from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path

from biberstream.stream.settings.config import environment_locale, read_config
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.older import add, rename_attribute
from biberstream.stream.settings.older.aliases import upgrade_control_maps
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_OPTION_NAMES = {
    "labeldate": "labeldateparts",
    "labelyear": "labeldateparts",
    "labelyearspec": "labeldatespec",
    "sortscheme": "sortingtemplatename",
    # Sorting went by the names that the bibliography shows.
    "maxbibnames": "maxbibnames maxsortnames",
    "minbibnames": "minbibnames minsortnames",
}
_SEPARATED = ("entryset", "keywords", "options", "related", "xdata")

_MAIN = "MAIN"
_SHORTHANDS = "SHORTHANDS"


def upgrade(control: Element, config: Sequence[Element], dialect: Dialect) -> list[Element]:
    """Change a control file in place, and give the declarations that it takes for granted."""
    implied = [read_config(str(Path(__file__).with_name(name))) for name in dialect.implied_files]
    for key in control.iterfind("{*}options/{*}option/{*}key"):
        key.text = _OPTION_NAMES.get(xml.text(key), key.text)
    _add_locale(implied[0])
    _upgrade_display_modes(control)
    _upgrade_model(control, implied[-1])
    for part in xml.descendants(control, "labelpart"):
        rename_attribute(part, "ifnamecount", "ifnames")
        rename_attribute(part, "namecount", "names")
        rename_attribute(part, "substring_compound", "compound")
    upgrade_control_maps(control, config)
    for root in (control, *config):
        for step in xml.descendants(root, "map_step"):
            if (spelling := step.get("map_field_source")) and not step.get("map_field_label"):
                step.set("map_field_label", spelling)
    _upgrade_lists(control, implied[-1], dialect)
    return implied


def _add_locale(root: Element) -> None:
    """These versions of biblatex name no locale, so the environment does."""
    if locale := environment_locale():
        option = add(add(root, "options", component="biblatex"), "option")
        add(option, "key", "sortlocale")
        add(option, "value", locale)


def _upgrade_display_modes(control: Element) -> None:
    """Make one option of them, with values such as `title=translated` in order of preference."""
    for modes in list(xml.children(control, "displaymodes")):
        options = add(control, "options", component="biblatex", type=modes.get("type", "global"))
        option = add(options, "option", type="multivalued")
        add(option, "key", "displaymodes")
        for rule in xml.children(modes, "displaymode"):
            for field in xml.words(rule, "dtarget"):
                for mode in xml.ordered(rule, "dmode"):
                    add(option, "value", f"{field}={xml.text(mode)}")


def _upgrade_model(control: Element, implied: Element) -> None:
    for structure in list(xml.children(control, "structure")):
        for built_in in implied.findall("datamodel[fields]"):
            implied.remove(built_in)
        _upgrade_structure(structure)


def _upgrade_structure(structure: Element) -> None:
    structure.tag = "datamodel"
    fields = add(structure, "fields")
    dates = " ".join(map(xml.text, structure.iterfind("{*}datetypes/{*}datetype")))
    add(fields, "field", dates, fieldtype="field", datatype="date", skip_output="true")
    add(
        add(add(structure, "constraints"), "constraint", type="data", datatype="date"),
        "field",
        dates,
    )
    declared = structure.findall("{*}fields/{*}field")
    for field in declared:
        if xml.text(field) in _SEPARATED:
            field.set("format", "xsv")
            field.set("skip_output", str(xml.text(field) not in ("keywords", "related")))
    for group in structure.iterchildren("{*}entryfields", "{*}constraints"):
        if "ALL" in xml.words(group, "entrytype"):
            for entry_type in list(xml.children(group, "entrytype")):
                group.remove(entry_type)
        if "ALL" in xml.words(group, "field"):
            add(group, "field", " ".join(map(xml.text, declared)))
    for choice in xml.descendants(structure, "fieldxor"):
        # Of fields that exclude each other the first is kept, which `coerce` used to name.
        choice[:] = sorted(choice, key=lambda field: not xml.flag(field, "coerce"))


def _upgrade_lists(control: Element, implied: Element, dialect: Dialect) -> None:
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
