"""Read an export as the parse, map and select stages would, and look at the result."""

from dataclasses import dataclass
from functools import cache

from biberstream.stages.map import Mapper
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Level, Reporter
from biberstream.stream.formats import INPUT_FORMATS
from biberstream.stream.model.plan import Citations
from biberstream.stream.model.records import Editing
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.settings.maps import read_maps
from biberstream.stream.text import xml

_settings = cache(Settings.default)


@dataclass
class Export:
    entries: dict
    problems: list

    @property
    def only(self):
        """The type and fields of the one entry, with names, ranges and dates as text."""
        (entry,) = self.entries.values()
        fields = {
            name: list(map(str, value)) if isinstance(value, tuple) else str(value)
            for name, value in entry.fields.items()
            if not name.endswith(("year", "month", "day", "yeardivision"))
        }
        return {"@": entry.type} | fields | {f"{p}date": str(d) for p, d in entry.dates.items()}

    @property
    def places(self):
        return [(problem.rule, problem.location.line) for problem in self.problems]


def read(format, text, *maps, overwrite=True, **dialect):
    """Each of `maps` is a list of steps, and each step a dict of attributes without `map_`."""
    settings = _settings()
    settings = settings._replace(dialect=settings.dialect.replace(**dialect))
    data = text.encode() if isinstance(text, str) else text
    database = (
        INPUT_FORMATS[format].parser(settings).parse(Source(SourceSpec("refs"), "refs", data))
    )
    report = Reporter()
    report.extend(database.held.diagnostics)
    report.extend(database.damaged)
    mapper, interpreter = Mapper(_source_maps(maps, overwrite), {}), Interpreter(settings, report)
    drafts = [record.read(report) for record in database.records]
    kept = [draft for draft in drafts if mapper(draft, Editing(0, Citations(), report))]
    entries = {draft.key: interpreter.entry(draft) for draft in kept}
    return Export(entries, [d for d in report.diagnostics if d.level >= Level.WARN])


def _source_maps(maps, overwrite):
    root = xml.parse_xml(b"<config><sourcemap><maps/></sourcemap></config>", "c")
    for steps in maps:
        root[0][0].append(element := root.makeelement("map", map_overwrite=str(overwrite)))
        for step in steps:
            element.append(root.makeelement("map_step", {f"map_{k}": v for k, v in step.items()}))
    return read_maps(root)


def ris(kind="JOUR", /, **tags):
    """One RIS record. A list gives a tag several times."""
    pairs = [(t, v) for t, vs in tags.items() for v in ([vs] if isinstance(vs, str) else vs)]
    return "".join(f"{tag}  - {value}\n" for tag, value in [("TY", kind), *pairs, ("ER", "")])


def endnote(*records):
    body = "\n".join(f"<record>{record}</record>" for record in records)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<xml><records>\n{body}\n</records></xml>'


def zotero(*resources):
    body = "\n".join(resources)
    return f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
 xmlns:z="http://www.zotero.org/namespaces/export#" xmlns:dc="http://purl.org/dc/elements/1.1/"
 xmlns:dcterms="http://purl.org/dc/terms/" xmlns:bib="http://purl.org/net/biblio#"
 xmlns:foaf="http://xmlns.com/foaf/0.1/" xmlns:link="http://purl.org/rss/1.0/modules/link/"
 xmlns:prism="http://prismstandard.org/namespaces/1.2/basic/" xmlns:vcard="http://nwalsh.com/rdf/vCard#">
{body}
</rdf:RDF>"""


def zotero_item(kind, body="", about="#item_1"):
    return f'<bib:Book rdf:about="{about}"><z:itemType>{kind}</z:itemType>{body}</bib:Book>'
