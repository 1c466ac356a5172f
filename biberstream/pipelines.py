"""The standard compositions of the stages."""

from biberstream.stages.describe import describe
from biberstream.stages.disambiguate import disambiguate
from biberstream.stages.encode import encode
from biberstream.stages.fetch import fetch
from biberstream.stages.filter import filter_lists
from biberstream.stages.gather import gather
from biberstream.stages.label import label
from biberstream.stages.map import map_fields
from biberstream.stages.number import number
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.reread import reread
from biberstream.stages.resolve import resolve
from biberstream.stages.resolve.for_tool import extract_rules, tool_rules
from biberstream.stages.select import select
from biberstream.stages.sort import sort
from biberstream.stages.validate import validate
from biberstream.stream.adapters import optional
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Stage


def document_stages() -> list[Stage]:
    return [
        fetch(),
        parse(),
        repair_if_asked(),
        map_fields(),
        select(),
        resolve(),
        optional(validate(), lambda run: run.settings.options.validate_datamodel),
        describe(),
        gather(),
        disambiguate(),
        label(),
        filter_lists(),
        sort(),
        number(),
        encode(),
    ]


def tool_stages(options: Options) -> list[Stage]:
    return [*_start(), reread(), select(), resolve(tool_rules(options)), *_end(options)]


def bibtex_stages(options: Options) -> list[Stage]:
    """The stages for a document, under the settings that `for_bibtex_output` gives."""
    rules = extract_rules(options)
    return [*_start(), select(), resolve(rules), describe(), *_end(options)]


def _start() -> list[Stage]:
    return [fetch(), parse(), repair_if_asked(), map_fields()]


def _end(options: Options) -> list[Stage]:
    checked = [*[validate()] * options.validate_datamodel, gather()]
    if options.output_format == "biblatexml":
        # biber writes biblatexml in the order of the sources, whatever the sorting template.
        return [*checked, encode()]
    return [*checked, sort(), encode()]
