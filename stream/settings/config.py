"""Program options from outside the command line: `biber.conf`, the control file, the locale."""

import os
import re
from collections.abc import Iterator

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.settings.options import Options
from biberstream.stream.text import xml
from biberstream.stream.text.encoding import REPLACEMENT
from biberstream.stream.text.xml import Element

Setting = tuple[str, str, Location | None]
_DECLARATIONS = frozenset(
    """datafieldset datamodel extradatespec inheritance labelalphanametemplate labelalphatemplate
    namehashtemplate noinit nolabel nolabelwidthcount nonamestring nosort options optionscope
    presort sortexclusion sortinclusion sorting sortingnamekeytemplate sortingtemplate
    sourcemap transliteration uniquenametemplate""".split()  # noqa: SIM905
)
_APACHE_START = rb"(?i)(?:\xef\xbb\xbf)?\s*(?:[a-z#/]|<(?:map|nosort|collate_options)>)"

_VARIABLES = ("LC_COLLATE", "LANG", "LC_ALL")
"""In biber's order, which is not that of POSIX."""


def read_file(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise BiberstreamError("cannot-read", f"Cannot read '{path}': {error.strerror}") from None


def read_config(path: str, report: Reporter | None = None) -> Element:
    """Read a configuration file, in XML or in the Apache style of biber 0.9.6."""
    data = read_file(path)
    if re.match(_APACHE_START, data):
        from biberstream.stream.settings.older.config import translate_config

        root = translate_config(data, path)
    else:
        root = xml.parse_xml(data, path, report)
    # Invalid bytes in a comment do no harm.
    for element in root.iter("*") if REPLACEMENT.encode() not in data else ():
        if REPLACEMENT in "".join((element.text or "", *element.values())):
            message = "A setting has bytes that are not valid text; save the file as UTF-8"
            raise BiberstreamError("input-encoding", message, xml.locate(element))
    return root


def configure(options: Options, report: Reporter) -> tuple[list[Element], Options]:
    """Return the root of any configuration file, and the options with its settings added."""
    if not options.configfile:
        return [], options
    root = read_config(options.configfile, report)
    return [root], options.with_fallbacks(config_options(root, report))


def config_options(root: Element, report: Reporter) -> Iterator[Setting]:
    for element in root.iterchildren("*"):
        name = xml.local_name(element)
        if name == "collate_options":
            for option in xml.children(element, "option"):
                setting = f"{xml.required(option, 'name')}={xml.required(option, 'value')}"
                yield name, setting, xml.locate(option)
        elif name == "dot_include" and len(element):
            parts = (xml.required(option, "name") for option in xml.children(element, "option"))
            yield name, ",".join(parts), xml.locate(element)
        elif Options.knows(name):
            yield name, xml.text(element).strip(), xml.locate(element)
        elif name not in _DECLARATIONS:
            message = f"Unknown setting <{name}> in the configuration file - ignoring"
            report.warn("unknown-setting", message, xml.locate(element))


def control_options(root: Element) -> Iterator[Setting]:
    for group in xml.children(root, "options"):
        if group.get("component") == "biber":
            for option in xml.children(group, "option"):
                name = xml.child_text(option, "key")
                # A document may come from anyone, so it cannot choose what is sent to a server.
                if Options.knows(name) and name != Options.header.name:
                    yield name, xml.child_text(option, "value"), xml.locate(option)


def environment_locale() -> str | None:
    values = (os.environ.get(variable, "") for variable in _VARIABLES)
    return next((value for value in values if value and value.isprintable()), None)
