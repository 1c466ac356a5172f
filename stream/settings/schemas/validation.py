"""Control and configuration files: checked against the schemas here, or shown as a web page."""

from collections.abc import Container, Iterator
from copy import deepcopy
from pathlib import Path

from lxml import etree

from biberstream.stream.base.diagnostics import (
    BiberstreamError,
    Diagnostic,
    Level,
    Location,
    Reporter,
)
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.settings.options import Options
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_STYLESHEET = Path(__file__).with_name("control.xsl")


def validate_control(root: Element, formats: Container[str], report: Reporter) -> bool:
    """Report each fault of a control file as an error, and say whether there was none.

    No schema can list the input `formats`, since other packages add to them.
    """
    path = xml.locate(root).file
    faults = [*_schema_faults(root, path, "control"), *_unknown_formats(root, formats)]
    return _conclude(path, "control", faults, report)


def validate_config(root: Element, formats: Container[str], report: Reporter) -> bool:
    """The same for a configuration file."""
    path = xml.locate(root).file
    faults = list(_unknown_formats(root, formats))
    declarations = deepcopy(root)
    for element in list(declarations.iterchildren("*")):
        if _is_simple_option(element):
            declarations.remove(element)
            at = Location(path, element.sourceline)
            try:
                Options().with_fallback(xml.local_name(element), xml.text(element).strip(), at)
            except BiberstreamError as error:
                faults.append(error.diagnostic)
    faults += _schema_faults(declarations, path, "config")
    return _conclude(path, "config", faults, report)


def _unknown_formats(root: Element, formats: Container[str]) -> Iterator[Diagnostic]:
    for element in root.iter("{*}datasource", "{*}maps"):
        name = element.get("datatype")
        if name is not None and name not in formats:
            message = f"Unknown format '{name}' in attribute datatype"
            yield Diagnostic(Level.ERROR, "invalid-xml", message, xml.locate(element))


def _is_simple_option(element: Element) -> bool:
    """Whether an element is like `<mincrossrefs>2</mincrossrefs>`, even under a wrong name."""
    name = xml.local_name(element)
    if len(element) or name in ("collate_options", "presort"):
        return False
    return Options.knows(name) or bool(xml.text(element).strip())


def _schema_path(schema: str) -> Path:
    return Path(__file__).with_name(f"{schema}.rng")


def _schema_faults(root: Element, path: str, schema: str) -> list[Diagnostic]:
    validator = etree.RelaxNG(file=_schema_path(schema))
    validator.validate(root)
    # libxml2 follows the cause with its consequences, on the same line.
    causes = {entry.line: entry.message for entry in reversed(list(validator.error_log))}
    return [
        Diagnostic(Level.ERROR, "invalid-xml", message, Location(path, line or None))
        for line, message in causes.items()
    ]


def _conclude(path: str, schema: str, faults: list[Diagnostic], report: Reporter) -> bool:
    if not faults:
        report.info(
            f"valid-{schema}", f"'{path}' validates against schema '{_schema_path(schema)}'"
        )
    for fault in sorted(faults, key=lambda fault: (fault.location and fault.location.line) or 0):
        report.error(fault.rule, f"'{path}' failed to validate: {fault.message}", fault.location)
    return not faults


def convert_control(root: Element, path: str, report: Reporter) -> None:
    """Write the page beside the control file at `path`."""
    transform = etree.XSLT(
        etree.parse(_STYLESHEET), access_control=etree.XSLTAccessControl.DENY_ALL
    )
    name = Path(path).name.encode(errors="replace").decode()
    page = transform(root, name=etree.XSLT.strparam(name))
    write_atomically(f"{path}.html", [str(page).encode()])
    report.info("converted-control", f"Converted BibLaTeX control file '{path}' to '{path}.html'")
