"""Which stages may follow which, and those that a flow supplies where a script leaves them out."""

from collections.abc import Sequence

from biberstream.stages.describe import describe
from biberstream.stages.disambiguate import disambiguate
from biberstream.stages.gather import gather
from biberstream.stages.label import label
from biberstream.stages.map import map_fields
from biberstream.stages.number import number
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.select import select
from biberstream.stream.stage import Kind, Stage

# Pairs that give and take the same kind, but of which the second reads what the first works out.
_DEPENDENT = (
    ("resolve", "check"),
    ("resolve", "describe"),
    ("disambiguate", "label"),
    ("disambiguate", "sort"),
    ("label", "number"),
    ("sort", "number"),
)
_SUPPLIERS = {
    Kind.SOURCES: "fetch",
    Kind.RECORDS: "parse",
    Kind.ENTRIES: "select",
    Kind.LISTS: "select",
}


class ChainError(TypeError):
    """Stages in an order that cannot work."""


def check_order(stages: Sequence[Stage]) -> None:
    flowing = stages[0].takes
    for index, stage in enumerate(stages):
        stage = _fitted(stage, flowing)
        if stage.takes is not flowing and (flowing, stage.takes) != (Kind.ENTRIES, Kind.LISTS):
            raise ChainError(_mismatch(stages[index - 1], flowing, stage))
        flowing = stage.gives
    names = [stage.name for stage in stages]
    for first, second in _DEPENDENT:
        if first in names and second in names and names.index(first) > names.index(second):
            raise ChainError(f"'{first}' must come before '{second}', which uses what it gives")


def _mismatch(before: Stage, flowing: Kind, stage: Stage) -> str:
    order = list(Kind)
    advice = f"put '{stage.name}' earlier"
    if stage.takes is Kind.NOTHING:
        advice = "give all sources to one fetch"
    elif order.index(stage.takes) > order.index(flowing):
        advice = f"put '{stage.name}' after '{_SUPPLIERS[stage.takes]}'"
        if flowing is Kind.SOURCES and stage.takes is not Kind.RECORDS:
            advice += ", as in fetch(...) | parse() | select()"
    return (
        f"'{stage.name}' takes {stage.takes.value} and gives {stage.gives.value}, "
        f"but '{before.name}' before it gives {flowing.value}: {advice}"
    )


def _fitted(stage: Stage, flowing: Kind) -> Stage:
    return stage.on_lists if stage.on_lists and flowing is Kind.LISTS else stage


def complete(stages: Sequence[Stage], *, as_lists: bool, for_biblatex: bool) -> list[Stage]:
    """Add what the stages, and whatever consumes the last, cannot do without."""
    if stages[0].takes is not Kind.NOTHING:
        raise ChainError(f"A flow must start with fetch or document, not with '{stages[0].name}'")
    names = {stage.name for stage in stages}

    def missing(*supplied: Stage) -> list[Stage]:
        return [stage for stage in supplied if stage.name not in names]

    listing = missing(describe(), gather()) + missing(disambiguate()) * for_biblatex
    labelling = missing(label()) * for_biblatex
    ending = {Kind.SOURCES: [parse(), select()], Kind.RECORDS: [select()]}
    chain: list[Stage] = []
    for stage in (*stages, *ending.get(stages[-1].gives, ())):
        stage = _fitted(stage, chain[-1].gives if chain else Kind.NOTHING)
        if stage.name == "map":
            chain += missing(repair_if_asked())
        elif stage.name == "select" and "map" not in names:
            chain += missing(repair_if_asked(), map_fields())
        elif stage.takes is Kind.LISTS and chain[-1].gives is Kind.ENTRIES:
            chain += listing
        if stage.name in ("filter", "sort", "number"):
            chain, labelling = chain + labelling, []
        chain.append(stage)
    if as_lists and chain[-1].gives is Kind.ENTRIES:
        chain += listing
    return chain + labelling + missing(number()) * for_biblatex
