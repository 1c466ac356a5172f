"""The rules for a database that is written out. A link stays a link unless it is asked for."""

from biberstream.stages.resolve import Rule
from biberstream.stages.resolve.crossref import inherit, list_parents
from biberstream.stages.resolve.links import check_links, follow_aliases
from biberstream.stages.resolve.related import clone_related
from biberstream.stages.resolve.sets import gather_sets
from biberstream.stages.resolve.web import Web
from biberstream.stages.resolve.xdata import apply_xdata
from biberstream.stream.settings.options import Options


def tool_rules(options: Options) -> list[Rule]:
    xdata, crossrefs = options.output_resolve_xdata, options.output_resolve_crossrefs
    return [
        check_links,
        *[follow_aliases] * (xdata or crossrefs or options.output_resolve_sets),
        *[apply_xdata, forget_xdata] * xdata,
        *[inherit, forget_crossrefs] * crossrefs,
    ]


def extract_rules(options: Options) -> list[Rule]:
    """The rules for the entries that a document cites."""
    check, *asked = tool_rules(options)
    always = [follow_aliases, clone_related, gather_sets, list_parents]
    return [check, *always, *asked, make_presort_an_option]


def make_presort_an_option(web: Web) -> None:
    """The two mean the same, and biber writes the option."""
    for entry in web.listed("presort"):
        entry.options["presort"] = presort = entry.fields.pop("presort")
        entry.fields["options"] = (*entry.strings("options"), f"presort={presort}")


def forget_xdata(web: Web) -> None:
    """Remove the links that were followed. One that points nowhere is there by request."""
    for entry in web.listed("xdata"):
        broken = tuple(key for key in entry.strings("xdata") if not web.find(key))
        if broken:
            entry.fields["xdata"] = broken
        elif entry.type != "xdata" or entry.inherited:
            del entry.fields["xdata"]


def forget_crossrefs(web: Web) -> None:
    for entry in web.listed("crossref"):
        if web.find(entry.text("crossref")):
            del entry.fields["crossref"]
