"""A control file as a web page."""

from pathlib import Path

from lxml import etree

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.text.xml import Element

_STYLESHEET = Path(__file__).with_name("control.xsl")


def convert_control(root: Element, path: str, report: Reporter) -> None:
    """Write the page beside the control file at `path`."""
    transform = etree.XSLT(
        etree.parse(_STYLESHEET), access_control=etree.XSLTAccessControl.DENY_ALL
    )
    name = Path(path).name.encode(errors="replace").decode()
    page = transform(root, name=etree.XSLT.strparam(name))
    write_atomically(f"{path}.html", [str(page).encode()])
    report.info("converted-control", f"Converted BibLaTeX control file '{path}' to '{path}.html'")
