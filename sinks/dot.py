"""A Graphviz graph of the entries and the links between them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set

from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Run
from biberstream.stream.text.characters import spell_controls

_HEAD = """\
digraph Biberdata {
  compound = true;
  edge [ arrowhead=open ];
  graph [ style=filled, rankdir=LR ];
  node [
    fontsize=10,
    fillcolor=white,
    style=filled,
    shape=box ];

"""
_SECTION, _SET, _LISTED, _UNLISTED = "#fce3fa", "#e3dadc", "#a0d0ff", "#deefff"
_EDGE_COLOURS = {"crossref": "#7d7879", "xref": "#7d7879", "xdata": "#2ca314", "related": "#ad1741"}
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "&": "&amp;"})


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    parts = run.settings.options.dot_include
    sections = {data_list.section.number: data_list for data_list in lists}
    nodes: list[str] = []
    edges: list[str] = []
    for number, data_list in sorted(sections.items()):
        name, entries = f"section{number}", {entry.key: entry for entry in data_list.entries}
        lines = list(_nodes(data_list, parts))
        nodes += _frame(name, f"Section {number}", _SECTION, lines) if "section" in parts else lines
        edges += (edge for key in sorted(entries) for edge in _edges(key, entries, name, parts))
    # An edge inside a cluster would pull both of its ends in.
    lines = _indented([*nodes, "", *dict.fromkeys(edges)])
    yield (_HEAD + "".join(f"{line}\n" for line in lines) + "}\n").encode()


def _nodes(data_list: DataList, parts: Set[str]) -> Iterator[str]:
    number, entries = data_list.section.number, sorted(data_list.entries, key=lambda e: e.key)
    aliases = defaultdict(list)
    for alias, key in sorted(data_list.section.aliases.items()):
        aliases[key].append(f"{alias} (alias)")
    sets = {e.key: e.strings("entryset") for e in entries if e.type == "set" and e.is_listed}
    set_of = {member: key for key, members in sets.items() for member in members}
    for entry in (entry for entry in entries if not sets.get(entry.key)):
        name, title = f"section{number}/{entry.key}", f"{entry.key} ({entry.type.upper()})"
        label = "\n".join([title, *aliases[entry.key]])
        colour = _LISTED if entry.is_listed else _UNLISTED
        node = [_statement([name], label=label, fillcolor=colour, tooltip=title)]
        if "field" in parts:
            fields = (_statement([f"{name}/{each}"], label=each.upper()) for each in _fields(entry))
            looks = {"fontsize": "10", "label": label, "tooltip": title, "fillcolor": colour}
            node = _cluster(name, fields, **looks)
        owner = set_of.get(entry.key)
        yield from _frame(f"{number}/set_{owner}", f"{owner} (SET)", _SET, node) if owner else node


def _edges(key: str, entries: dict[str, Entry], section: str, parts: Set[str]) -> Iterator[str]:
    def link(kind: str, tail: str, head: str, tooltip: str, **looks: str) -> Iterator[str]:
        """Yield the edge between two whole entries, if its kind is wanted."""
        if kind in parts and tail in entries and head in entries:
            ends, clipping = [f"{section}/{tail}", f"{section}/{head}"], {}
            if "field" in parts:
                # Graphviz joins nodes only, but can cut an edge off at the clusters around them.
                clipping = {"ltail": "cluster_" + ends[0], "lhead": "cluster_" + ends[1]}
                for index, fields in enumerate((_fields(entries[tail]), _fields(entries[head]))):
                    ends[index] += f"/{fields[len(fields) // 2]}" if fields else ""
            yield _statement(ends, **looks, color=_EDGE_COLOURS[kind], **clipping, tooltip=tooltip)

    entry = entries[key]
    for via, parent, source, target, _ in entry.inherited:
        if "field" not in parts:
            tip = f"{key} inherits via {via} from {parent}"
            yield from link(via, parent, key, tip, penwidth="2.0")
        elif via in parts and parent in entries and _is_drawn(target):
            ends = [f"{section}/{parent}/{source}", f"{section}/{key}/{target}"]
            origin = f"{via.upper()} from {parent}/{source.upper()}"
            tip = f"{key}/{target.upper()} inherited via {origin}"
            yield _statement(ends, penwidth="2.0", color=_EDGE_COLOURS[via], tooltip=tip)
    if entry.is_listed and (parent := entry.text("xref")):
        tip = f"{key} XREFS {parent}"
        yield from link("xref", key, parent, tip, penwidth="2.0", style="dashed")
    for clone in entry.strings("related") if entry.is_listed else ():
        tip = f"{clone} is a related entry of {key}"
        yield from link("related", clone, key, tip, penwidth="2.0")
    if original := entry.cloned_from:
        tip = f"{key} is a clone of {original}"
        yield from link("related", original, key, tip, style="dashed", penwidth="2.0")


def _fields(entry: Entry) -> list[str]:
    return sorted(filter(_is_drawn, entry.fields))


def _is_drawn(field: str) -> bool:
    """Frames show the members of sets, and a season counts as a part of the year."""
    return field != "entryset" and not field.endswith(("yeardivision", "season"))


def _frame(name: str, title: str, colour: str, content: Iterable[str]) -> list[str]:
    looks = {"label": title, "tooltip": title, "fontsize": "10", "fillcolor": colour}
    return _cluster(name, content, "fontname=serif;", **looks)


def _cluster(name: str, content: Iterable[str], *statements: str, **looks: str) -> list[str]:
    body = [*(f"{key}={_quoted(value)};" for key, value in looks.items()), *statements, ""]
    return [f"subgraph {_quoted('cluster_' + name)} {{", *_indented([*body, *content]), "}", ""]


def _statement(ends: Iterable[str], **attributes: str) -> str:
    """Return a node, or an edge between two."""
    listed = ", ".join(f"{name}={_quoted(value)}" for name, value in attributes.items())
    return f"{' -> '.join(map(_quoted, ends))} [ {listed} ]"


def _indented(lines: Iterable[str]) -> list[str]:
    return [line and "  " + line for line in lines]


def _quoted(text: str) -> str:
    return f'"{spell_controls(text.translate(_ESCAPES))}"'


FORMAT = OutputFormat("dot", ".dot", render, for_tool_mode=False)
