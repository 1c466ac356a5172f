"""Which stages may follow which, and those that a flow supplies where a script leaves them out."""

from collections.abc import Iterable, Sequence

from biberstream.stages.describe import describe
from biberstream.stages.disambiguate import disambiguate
from biberstream.stages.gather import gather
from biberstream.stages.label import label
from biberstream.stages.map import map_fields
from biberstream.stages.number import number
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.repair.fix_text import fix_text
from biberstream.stages.resolve import resolve
from biberstream.stages.select import select
from biberstream.stream.stage import Builtin, Kind, Stage

_SUPPLIES = {
    stage.identity: stage
    for stage in (
        *(parse(), repair_if_asked(), map_fields(), select(), resolve(), describe(), gather()),
        *(disambiguate(), label(), number(), fix_text()),
    )
}


class ChainError(TypeError):
    """Stages in an order that cannot work."""


def with_early_merge(stages: Iterable[Stage]) -> list[Stage]:
    """Move `merge` before the built-in stages whose work it would outdate, such as `sort`."""
    chain: list[Stage] = []
    for stage in stages:
        place = len(chain)
        is_merge = stage.identity is Builtin.MERGE
        while is_merge and place and (chain[place - 1].identity or 0) >= Builtin.DESCRIBE:
            place -= 1
        chain.insert(place, stage)
    return chain


def check_order(stages: Sequence[Stage]) -> None:
    """Raise `ChainError` if a stage cannot follow those before it."""
    flowing = stages[0].takes
    for index, stage in enumerate(stages):
        stage = _fitted(stage, flowing)
        if stage.takes is not flowing and (flowing, stage.takes) != (Kind.ENTRIES, Kind.LISTS):
            raise ChainError(_mismatch(stages[index - 1], flowing, stage))
        flowing = stage.gives
    for index, stage in enumerate(stages):
        awaited = set(stage.follows) - {earlier.identity for earlier in stages[:index]}
        if late := next((other for other in stages if other.identity in awaited), None):
            message = f"'{late.name}' must come before '{stage.name}', which uses what it gives"
            raise ChainError(message)


def _mismatch(before: Stage, flowing: Kind, stage: Stage) -> str:
    order = list(Kind)
    advice = f"put '{stage.name}' earlier"
    if stage.takes is Kind.NOTHING:
        advice = "give all sources to one fetch"
    elif before.takes is Kind.NOTHING and order.index(stage.takes) < order.index(flowing):
        advice = f"leave '{stage.name}' out"
    elif order.index(stage.takes) > order.index(flowing):
        advice = (
            f"put '{stage.name}' after '{'parse' if stage.takes is Kind.RECORDS else 'select'}'"
        )
        if flowing is Kind.SOURCES and stage.takes is not Kind.RECORDS:
            advice += ", as in fetch(...) | parse() | select()"
    return (
        f"'{stage.name}' takes {stage.takes.value} and gives {stage.gives.value}, "
        f"but '{before.name}' before it gives {flowing.value}: {advice}"
    )


def complete(stages: Sequence[Stage], needs: Iterable[Builtin] = ()) -> list[Stage]:
    """Add what the stages cannot do without, and what whoever consumes their entries `needs`."""
    if stages[0].takes is not Kind.NOTHING:
        raise ChainError(f"A flow must start with fetch or document, not with '{stages[0].name}'")
    chain = [stages[0]]
    for stage in stages[1:]:
        chain.append(_fitted(stage, chain[-1].gives))
    own_needs = [need for stage in chain for need in stage.needs]
    if chain[0].gives is Kind.SOURCES:
        own_needs += [Builtin.PARSE, Builtin.SELECT]
    for need in sorted({*own_needs, *needs}):
        _supply(need, chain)
    return chain


def _supply(identity: Builtin, chain: list[Stage]) -> None:
    """Put a missing stage as late as it can go: before the first that builds on it."""
    if any(stage.identity is identity for stage in chain):
        return
    later = (i for i, s in enumerate(chain) if (s.identity or 0) > identity or identity in s.needs)
    chain.insert(next(later, len(chain)), stage := _SUPPLIES[identity])
    for need in stage.needs:
        _supply(need, chain)


def _fitted(stage: Stage, flowing: Kind) -> Stage:
    return stage.on_lists if stage.on_lists and flowing is Kind.LISTS else stage
