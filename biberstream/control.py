"""From the name of a document to its settings."""

from biberstream.stream import xml
from biberstream.stream.diagnostics import BiberstreamError, Reporter
from biberstream.stream.files import find_file
from biberstream.stream.settings import Settings, load_document
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.options import Options
from biberstream.targets import delete_stale_bbl


def control_name(argument: str) -> str:
    return argument.removesuffix(".bcf") + ".bcf"


def find_control(name: str, options: Options) -> str | None:
    return find_file(
        name, input_directory=options.input_directory, output_directory=options.output_directory
    )


def read_control(
    name: str, options: Options, report: Reporter, *, owns_output: bool = True
) -> Settings:
    """A run that `owns_output` deletes the last `.bbl` if the control file is malformed."""
    path = find_control(name, options)
    if path is None:
        advice = " Name a document, not a database" * name.endswith(".bib.bcf")
        raise BiberstreamError("missing-control", f"Cannot find '{name}'!{advice}")
    data = read_file(path)
    try:
        root = xml.parse_xml(data, path)
    except BiberstreamError as error:
        message = f"{path} is malformed, last biblatex run probably failed"
        if owns_output and (stale := delete_stale_bbl(name, options)):
            message += f". Deleted {stale}"
        raise BiberstreamError("malformed-control", message, error.diagnostic.location) from None
    report.info("progress", f"Reading '{path}'")
    settings = load_document(root, options, report)
    if options.output_format != "bibtex":
        return settings
    from biberstream.stream.settings.database import for_bibtex_output

    return for_bibtex_output(settings)
