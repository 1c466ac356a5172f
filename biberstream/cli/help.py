"""The table of options, laid out for `--help`."""

from collections.abc import Iterator
from itertools import groupby
from textwrap import fill
from typing import Any, NamedTuple

from biberstream.run.usage import alternatives, dashed, where_it_counts
from biberstream.stream.formats import INPUT_FORMATS, OUTPUT_FORMATS
from biberstream.stream.settings import options
from biberstream.stream.settings.option_kinds import Group, Option
from biberstream.stream.settings.options import BIBTEX, KEEPING, MODES, OUTPUT, REMOTE, Options

PUBLIC = [row for row in Options.table.values() if row.origin != "internal"]
_WIDTH = 80
_MARGIN = 28
_MISSPELLING = "input-encodinge"  # It works in biber, so it works here, but is not advertised.
_RULES = (
    "Options may come before or after the files, and -- ends them. A value follows as "
    "--name=VALUE or --name VALUE. Underscores may replace the hyphens in a name, and one dash "
    "will do for two, so single letters cannot be bundled. An option of biber's can be cut to any "
    "prefix that fits no other; those that biberstream adds, marked +, are spelled in full."
)


class _Page(NamedTuple):
    """The help for one mode."""

    arguments: str
    example: str
    purpose: str
    groups: tuple[Group, ...] = ()
    """Their options and those of `RULES` are described, and the others only named."""


_PAGES = {
    "document": _Page("DOCUMENT[.bcf]", "thesis", "Make the bibliography, as biber does"),
    "check": _Page(
        "[FILE.bib|FOLDER|DOCUMENT]...", "refs.bib", "Report problems; --fix fixes many"
    ),
    "format": _Page(
        "[FILE.bib|FOLDER]...", "refs.bib", "Tidy the file in place", (OUTPUT, BIBTEX, KEEPING)
    ),
    "add": _Page("FILE.bib...", "10.1000/182 refs.bib", "Add a work by its DOI", (REMOTE,)),
    "extract": _Page("DOCUMENT...", "thesis", "Write only the cited entries", (OUTPUT, BIBTEX)),
    "explain": _Page("DOCUMENT", "knuth84 thesis", "Say why an entry looks as it does"),
    "tool": _Page("FILE...", "export.ris", "Convert or merge files", (OUTPUT, BIBTEX)),
    "merge_driver": _Page("BASE OURS THEIRS", "%O %A %B", "Merge two branches, for Git"),
    "server": _Page("", "", "Run as a language server", (BIBTEX,)),
}
_COMMON = ("output_directory", "validate_datamodel", "quiet", "version")


def usage(mode: str) -> str:
    """Return the lines that follow a complaint about the command line."""
    return f"Usage: {_synopsis(mode)}\nFor more, run: {_command(mode, '--help')}"


def help_text(topic: str) -> str:
    """Return the help for a mode, or for `all`. That for `document` shows every tool."""
    if topic == "all":
        lines = ["Usage: " + "\n       ".join(map(_synopsis, _PAGES)), "", _wrapped(_RULES)]
        for group, rows in groupby(PUBLIC, key=lambda row: row.group):
            lines += ["", f"{group.title}:", *(_entry(row, is_full=True) for row in rows)]
    elif topic == "document":
        lines = [f"Usage: {_synopsis(topic)}", "       biberstream --TOOL [OPTION]... FILE...", ""]
        lines += [f"  {_command(m, p.example):<40} {p.purpose}" for m, p in _PAGES.items()]
        lines += ["", *(_entry(Options.table[name]) for name in _COMMON), ""]
        lines += ["For one tool, run: biberstream --check --help. For every option: --help=all"]
    else:
        lines = list(_tool_help(topic))
    return "\n".join(lines)


def _tool_help(mode: str) -> Iterator[str]:
    page = _PAGES[mode]
    yield f"Usage:   {_synopsis(mode)}\nExample: {_command(mode, page.example)}"
    yield f"{_wrapped(Options.table[mode].help)}\n"
    others = []
    for row in (row for row in PUBLIC if row.counts_in(mode)):
        is_special = len(row.modes) <= 3 and row.modes != ["document", "tool"]
        if is_special or row.group in (options.RULES, *page.groups):
            yield _entry(row)
        elif row.group is not MODES and (mode != "tool" or row.origin == "added"):
            others.append(dashed(row.name))
    if mode in ("check", "format"):
        yield "\nTo keep options, put a file biber.conf in the .bib file's folder or above it:"
        yield "  <config><disable_rule>bad-doi,bad-url</disable_rule></config>"
    of_biber = "biber's other options, and " if mode == "tool" else ""
    yield "\n" + _wrapped(f"See --help=all for {of_biber}these: {' '.join(others)}")


def _command(mode: str, arguments: str) -> str:
    flag = "" if mode == "document" else dashed(mode)
    return " ".join(filter(None, ("biberstream", flag, arguments)))


def _synopsis(mode: str) -> str:
    row = Options.table.get(mode)
    value = row.metavar if row and row.takes == "value" else ""
    return _command(mode, f"{value} [OPTION]... {_PAGES[mode].arguments}".strip())


def _wrapped(text: str, margin: str = "") -> str:
    return fill(
        text, _WIDTH, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
    )


def signature(row: Option[Any]) -> str:
    if row.takes == "nothing":
        return dashed(row.name)
    value = f"={row.metavar}" if row.takes == "value" else f"[={row.metavar}]"
    return dashed(row.name) + value


def other_names(row: Option[Any]) -> list[str]:
    return [dashed(name) for name in f"{row.aliases} {row.older}".split() if name != _MISSPELLING]


def default_of(row: Option[Any]) -> str:
    """Return the default as a user would write it, or nothing if it is empty or off."""
    value = sorted(row.default) if isinstance(row.default, frozenset) else row.default
    if isinstance(value, list | tuple):
        return ",".join(value)
    return "true" if value is True else str(value or "")


def meaning(row: Option[Any]) -> str:
    """Return the help of an option, with the names of formats filled in."""
    if row.metavar != "FORMAT":
        return row.help
    outputs = [OUTPUT_FORMATS[name] for name in OUTPUT_FORMATS.built_in]
    names = {mode: alternatives(f.name for f in outputs if f.suits(mode)) for mode in row.modes}
    return row.help.format(inputs=alternatives(INPUT_FORMATS.built_in), **names)


def _entry(row: Option[Any], *, is_full: bool = False) -> str:
    letters = [name for name in other_names(row) if not name.startswith("--")]
    mark = "+" if is_full and row.origin == "added" else " "
    head = f"{mark} {', '.join([signature(row), *letters])}  "
    text = meaning(row)
    if is_full and len(row.modes) <= 3 and "document" not in row.modes:
        text += f" Only with {where_it_counts(row)}."
    if is_full and (default := default_of(row)):
        text += f" Default: {default}"
    body = _wrapped(text, " " * _MARGIN)
    return head + body[len(head) :] if len(head) <= _MARGIN else f"{head.rstrip()}\n{body}"
