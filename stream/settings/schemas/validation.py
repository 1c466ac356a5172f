"""Control and configuration files: checked against the schemas here, or shown as a web page."""

from collections.abc import Container, Iterator
from copy import deepcopy
from pathlib import Path

from lxml import etree

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.settings.options import Options
from biberstream.stream.settings.schemas.relaxng import violations
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_FOLDER = Path(__file__).parent
_Fault = tuple[int | None, str, str]
"""A line, a rule and a message."""


def validate_control(root: Element, formats: Container[str], report: Reporter) -> bool:
    """Report each fault of a control file as an error, and return whether there was none.

    No schema can list the input `formats`, since other packages add to them.
    """
    faults = [*_schema_faults(root, "control"), *_unknown_formats(root, formats)]
    return _conclude(root, "control", faults, report)


def validate_config(root: Element, formats: Container[str], report: Reporter) -> bool:
    """The same for a configuration file."""
    faults = list(_unknown_formats(root, formats))
    declarations = deepcopy(root)
    for element in filter(_is_simple_option, list(declarations.iterchildren("*"))):
        declarations.remove(element)
        at = Location(xml.locate(root).file, element.sourceline)
        try:
            Options().with_fallbacks([(xml.local_name(element), xml.text(element).strip(), at)])
        except BiberstreamError as error:
            faults.append((at.line, error.diagnostic.rule, error.diagnostic.message))
    return _conclude(root, "config", [*faults, *_schema_faults(declarations, "config")], report)


def _unknown_formats(root: Element, formats: Container[str]) -> Iterator[_Fault]:
    for element in root.iter("{*}datasource", "{*}maps"):
        name = element.get("datatype")
        if name is not None and name not in formats:
            message = f"Unknown format '{name}' in attribute datatype"
            yield element.sourceline, "invalid-xml", message


def _is_simple_option(element: Element) -> bool:
    """Whether an element is like `<mincrossrefs>2</mincrossrefs>`, even under a wrong name."""
    name = xml.local_name(element)
    if len(element) or name in ("collate_options", "presort"):
        return False
    return Options.knows(name) or bool(xml.text(element).strip())


def _schema_faults(root: Element, kind: str) -> list[_Fault]:
    found = violations(root, etree.RelaxNG(file=_FOLDER / f"{kind}.rng"))
    return [(line or None, "invalid-xml", message) for line, message in found]


def _conclude(root: Element, kind: str, faults: list[_Fault], report: Reporter) -> bool:
    path, schema = xml.locate(root).file, _FOLDER / f"{kind}.rng"
    if not faults:
        report.info(f"valid-{kind}", f"'{path}' validates against schema '{schema}'")
    for line, rule, message in sorted(faults, key=lambda fault: fault[0] or 0):
        report.error(rule, f"'{path}' failed to validate: {message}", Location(path, line))
    return not faults


def convert_control(root: Element, path: str, report: Reporter) -> None:
    """Write the page beside the control file at `path`."""
    stylesheet = etree.parse(_FOLDER / "control.xsl")
    transform = etree.XSLT(stylesheet, access_control=etree.XSLTAccessControl.DENY_ALL)
    name = Path(path).name.encode(errors="replace").decode()
    page = transform(root, name=etree.XSLT.strparam(name))
    write_atomically(f"{path}.html", [str(page).encode()])
    report.info("converted-control", f"Converted BibLaTeX control file '{path}' to '{path}.html'")
