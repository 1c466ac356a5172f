"""Rewrite a control file from before version 3.6 as today's biblatex would have written it."""

import os
from collections.abc import Sequence
from copy import deepcopy

from lxml import etree

from biberstream.stream.settings.config import environment_locale, read_config
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.older import add
from biberstream.stream.settings.older.aliases import upgrade_maps
from biberstream.stream.settings.sections import main_list
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_FOLDER = os.path.dirname(__file__)
_OPTION_NAMES = {
    "labeldate": "labeldateparts",
    "labelyear": "labeldateparts",
    "labelyearspec": "labeldatespec",
    "sortscheme": "sortingtemplatename",
    "sortgiveninits": "sortfirstinits",
}
_SCOPE_NAMES = {"PER_TYPE": "ENTRYTYPE", "PER_ENTRY": "ENTRY"}
_SEPARATED = ("entryset", "keywords", "options", "related", "xdata")


def upgrade(control: Element, config: Sequence[Element], dialect: Dialect) -> list[Element]:
    """Change a control file in place, and return the declarations that it takes for granted."""
    implied = [read_config(os.path.join(_FOLDER, name)) for name in dialect.implied_files]
    for key in control.iterfind("{*}options/{*}option/{*}key"):
        key.text = _OPTION_NAMES.get(xml.text(key), key.text)
    if locale := environment_locale():  # For where biblatex names none.
        _add_option(implied[0], "global", "sortlocale", locale)
    _upgrade_scopes(control, implied[0])
    _upgrade_display_modes(control)
    for structure in list(xml.children(control, "structure")):
        for built_in in implied[-1].findall("datamodel[fields]"):
            implied[-1].remove(built_in)
        _upgrade_structure(structure)
    _upgrade_labels(control, implied[0])
    for maps in xml.below([control], "sourcemap", "maps"):
        if maps.find("*[@maptype]") is not None:
            upgrade_maps(maps)
            for root in config:  # The aliases of a control file take the place of these.
                etree.strip_elements(root, "{*}sourcemap")
    for step in (step for root in (control, *config) for step in xml.descendants(root, "map_step")):
        spelling = step.get("map_field_source")
        if dialect.maps_keep_case and spelling and not step.get("map_field_label"):
            step.set("map_field_label", spelling)
        if dialect.clones_by_prefix and step.get("map_entry_clone"):
            step.set("map_clone_appends_key", "1")
    _upgrade_lists(control, implied[-1], dialect)
    return implied


def _add_option(root: Element, entry_type: str, key: str, *values: str) -> Element:
    option = add(add(root, "options", component="biblatex", type=entry_type), "option")
    add(option, "key", key)
    for value in values:
        add(option, "value", value)
    return option


def _rename(element: Element, **new_names: str) -> None:
    for old, new in new_names.items():
        if value := element.attrib.pop(old, ""):
            element.set(new, value)


def _upgrade_scopes(control: Element, implied: Element) -> None:
    """Add the option types and scopes that old control files leave out."""
    if _option(control, "maxsortnames") is None:
        _sort_by_names_shown(control, implied)
    for scope in xml.children(control, "optionscope"):
        kind = xml.required(scope, "type")
        scope.set("type", kind := _SCOPE_NAMES.get(kind, kind))
        known = {
            name
            for each in xml.children(implied, "optionscope")
            if kind in xml.required(each, "type").split()
            for name in xml.words(each, "option")
        }
        for option in list(xml.children(scope, "option")):
            if xml.text(option) == "sortnamekeyscheme":
                add(scope, "option", "sortingnamekeytemplatename", datatype="string")
            if xml.text(option) in known:
                scope.remove(option)
            else:
                option.set("backendout", "1")


def _sort_by_names_shown(control: Element, implied: Element) -> None:
    """Before `maxsortnames`, sorting went by the names that the bibliography shows."""
    scope = add(implied, "optionscope", type="ENTRY")
    for end in ("max", "min"):
        shown, sorted_by = f"{end}bibnames", f"{end}sortnames"
        add(scope, "option", sorted_by)
        add(scope, "option", shown, backendin=f"{shown},{sorted_by}", backendout="1")
        for key in control.iterfind("{*}options/{*}option/{*}key"):
            if key.text == shown:
                key.text = f"{shown} {sorted_by}"


def _upgrade_labels(control: Element, implied: Element) -> None:
    parts = list(xml.descendants(control, "labelpart"))
    for part in parts:
        _rename(part, ifnamecount="ifnames", namecount="names", namerange="names")
    templates = list(xml.children(control, "labelalphanametemplate"))
    for template in templates:
        if (entry_type := template.get("type", "global")) != "global":
            template.set("name", entry_type)
            _add_option(control, entry_type, "labelalphanametemplatename", entry_type)
    if templates:
        return
    # Each part of a label used to say what it takes from a name.
    [prefix] = implied.findall("labelalphanametemplate/namepart[@pre]")
    for part in reversed(parts):
        _rename(part, substring_compound="compound")
        for detail in ("width", "compound"):
            if value := part.get(f"substring_p{detail}"):
                prefix.set(f"substring_{detail}", value)


def _upgrade_display_modes(control: Element) -> None:
    """Make one option of them, with values such as `title=translated` in order of preference."""
    for modes in list(xml.children(control, "displaymodes")):
        option = _add_option(control, modes.get("type", "global"), "displaymodes")
        option.set("type", "multivalued")
        for rule in xml.children(modes, "displaymode"):
            for field in xml.words(rule, "dtarget"):
                for mode in xml.ordered(rule, "dmode"):
                    add(option, "value", f"{field}={xml.text(mode)}")


def _upgrade_structure(structure: Element) -> None:
    structure.tag = "datamodel"
    fields = add(structure, "fields")
    dates = " ".join(map(xml.text, structure.iterfind("{*}datetypes/{*}datetype")))
    add(fields, "field", dates, fieldtype="field", datatype="date", skip_output="true")
    constraint = add(add(structure, "constraints"), "constraint", type="data", datatype="date")
    add(constraint, "field", dates)
    declared = structure.findall("{*}fields/{*}field")
    for field in declared:
        if xml.text(field) in _SEPARATED:
            field.set("format", "xsv")
            field.set("skip_output", str(xml.text(field) not in ("keywords", "related")))
    for group in structure.iterchildren("{*}entryfields", "{*}constraints"):
        if "ALL" in xml.words(group, "entrytype"):
            etree.strip_elements(group, "{*}entrytype")
        if "ALL" in xml.words(group, "field"):
            add(group, "field", " ".join(map(xml.text, declared)))
    for choice in xml.descendants(structure, "fieldxor"):
        # Of fields that exclude each other the first is kept, which `coerce` used to name.
        choice[:] = sorted(choice, key=lambda field: not xml.flag(field, "coerce"))


def _upgrade_lists(control: Element, implied: Element, dialect: Dialect) -> None:
    main = _option(control, "sortingtemplatename") or "MAIN"
    for template in xml.children(control, "sortingtemplate"):
        _open_literals(template)
    for sorting in list(xml.children(control, "sorting")):
        name_sorting(sorting, main)
    for name_key in xml.children(control, "sortingnamekey"):
        name_key.set("name", name_key.get("keyscheme", "global"))
        name_key.tag = "sortingnamekeytemplate"
    for old in list(xml.children(control, "sortlist")):
        _upgrade_list(old, old.get("section", "0"), main, control, dialect)
    for section in list(xml.children(control, "section")):
        has_shorthands = section.find("{*}sectionlist[@label='SHORTHANDS']") is not None
        if dialect.always_lists_shorthands and not has_shorthands:
            shorthands = add(section, "sectionlist", label="SHORTHANDS", type="shorthand")
            add(shorthands, "filter", "shorthand", type="field")
            if _option(control, "sortlos") == "1":
                shorthands.extend(map(deepcopy, xml.children(implied, "sorting")))
        for old in list(xml.children(section, "sectionlist")):
            _upgrade_list(old, section.get("number", "0"), main, control, dialect)


def name_sorting(sorting: Element, name: str) -> None:
    """Make a template of a scheme. Its presorts and exclusions now stand on their own."""
    root = sorting.getroottree().getroot()
    for exclusion in xml.children(sorting, "sortexclusion"):
        if not len(exclusion):
            add(exclusion, "exclusion", exclusion.text)
    root.extend(list(sorting.iterchildren("{*}presort", "{*}sortexclusion", "{*}sortinclusion")))
    sorting.tag = "sortingtemplate"
    sorting.set("name", name)
    root.append(sorting)
    for step in xml.children(sorting, "sort"):
        _rename(step, sort_case="sortcase", sort_upper="sortupper")
    _open_literals(sorting)


def _open_literals(template: Element) -> None:
    """An item is a literal unless it names something to sort by."""
    for item in xml.descendants(template, "sortitem"):
        item.set("literal", "unless_field")


def _option(control: Element, name: str) -> str | None:
    options = control.iterfind("{*}options/{*}option")
    return next((o.findtext("{*}value") for o in options if o.findtext("{*}key") == name), None)


def _upgrade_list(
    old: Element, section: str, main: str, control: Element, dialect: Dialect
) -> None:
    name, kind = old.get("name") or xml.required(old, "label"), old.get("type", "entry")
    # Lists are written in the order of their templates' names, and that of the document comes last.
    if (name, kind) == (main_list(main, dialect).name, "entry"):
        template = main
    else:
        template = old.get("sortscheme") or f"{name}/{kind}/{section}"
        if (template, kind) == (main, "entry") and dialect.lists_hold_entries:
            template = name
    identity = {"section": section, "name": name, "type": kind, "sortingtemplatename": template}
    if any(identity.items() <= set(each.items()) for each in control.iterfind("datalist")):
        return
    for sorting in list(xml.children(old, "sorting")):
        name_sorting(sorting, template)
    new = add(control, "datalist", **identity, labelprefix=old.get("labelprefix", ""))
    new.set("sortingnamekeytemplatename", old.get("sortnamekeyscheme", ""))
    new.extend(list(old.iterchildren("{*}filter", "{*}filteror")))
    for alternatives in xml.children(old, "orfilter"):
        add(new, "filteror").extend(list(alternatives))
    if kind != "entry" and not dialect.lists_hold_entries:
        add(new, "filter", "skiplos" if kind == "shorthand" else "skipbiblist", type="notoption")
