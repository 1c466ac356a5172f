"""Control and configuration files: checked against the schemas here, or shown as a web page."""

from collections.abc import Container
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
    """Report each fault of a control file as an error, and return whether there was none."""
    return _validate(root, "control", [], formats, report)


def validate_config(root: Element, formats: Container[str], report: Reporter) -> bool:
    """The same for a configuration file. The table of options judges its simple settings."""
    faults: list[_Fault] = []
    root = deepcopy(root.getroottree()).getroot()
    for element in list(root.iterchildren("*")):
        name, text = xml.local_name(element), xml.text(element).strip()
        is_simple = not len(element) and name not in ("collate_options", "presort")
        if is_simple and (text or Options.knows(name)):
            root.remove(element)
            try:
                Options().with_fallbacks([(name, text, None)])
            except BiberstreamError as error:
                faults.append((element.sourceline, "bad-option", str(error)))
    return _validate(root, "config", faults, formats, report)


def _validate(
    root: Element, kind: str, faults: list[_Fault], formats: Container[str], report: Reporter
) -> bool:
    path, schema = xml.locate(root).file, _FOLDER / f"{kind}.rng"
    found = violations(root, etree.RelaxNG(file=schema))
    # No schema can list the input formats, since other packages add to them.
    for element in root.iter("{*}datasource", "{*}maps"):
        if (name := element.get("datatype")) is not None and name not in formats:
            message = f"Unknown format '{name}' in attribute datatype"
            found.append((element.sourceline or 0, message))
    faults += ((line or None, "invalid-xml", message) for line, message in found)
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
