"""What the rules share with the stage `fix_text`, which must not load them for every run."""

from collections.abc import Callable, Iterable

from biberstream.stream.model.values import Value
from biberstream.stream.model.values.names import NameList, NamePart
from biberstream.stream.model.values.ranges import Range

PRINTED_BY_BIBTEX = frozenset(
    """author editor title booktitle journaltitle series publisher institution organization location
    howpublished note type edition volume number chapter pages year""".split()  # noqa: SIM905
)
"""What the standard styles print, by biblatex's names. Any other field may hold anything."""
PRINTED = PRINTED_BY_BIBTEX | frozenset(
    """afterword annotator bookauthor commentator editora editorb editorc foreword holder
    introduction translator shortauthor shorteditor nameaddon subtitle titleaddon shorttitle
    booksubtitle booktitleaddon maintitle mainsubtitle maintitleaddon journalsubtitle
    journaltitleaddon issuetitle issuesubtitle issuetitleaddon eventtitle eventtitleaddon venue
    addendum shorthand shorthandintro label language origlanguage pubstate eid issue part version
    volumes pagetotal isbn issn isrn eprintclass eprinttype relatedstring shortjournal shortseries
    authortype editortype editoratype editorbtype editorctype""".split()  # noqa: SIM905
)
MATH_ONLY = (
    "alpha|beta|gamma|delta|epsilon|varepsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma"
    "|tau|phi|varphi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Pi|Sigma|Phi|Psi|Omega|times|pm|leq|geq"
    "|approx|sim|infty|circ|rightarrow|sqrt|frac|mathrm|mathbf|mathcal|mathbb"
)
"""A pattern for the names of common commands that stop LaTeX outside a formula."""


def pieces_of(value: Value) -> Iterable[str]:
    """Return the texts that go into the `.bbl` one by one."""
    if isinstance(value, tuple):
        return map(str, value)
    if isinstance(value, str):
        return (value,)
    return [part.text for name in value.names for part in name.parts]


def map_texts(change: Callable[[str], str], value: Value) -> Value:
    """Return a value with each of its texts changed, initials included."""

    def part(old: NamePart) -> NamePart:
        return old._replace(text=change(old.text), initials=tuple(map(change, old.initials)))

    if isinstance(value, str):
        return change(value)
    if isinstance(value, NameList):
        names = (name._replace(parts=tuple(map(part, name.parts))) for name in value)
        return value.with_names(names)
    if ranges := [item for item in value if isinstance(item, Range)]:
        return tuple(Range(change(start), end and change(end)) for start, end in ranges)
    return tuple(change(str(item)) for item in value)
