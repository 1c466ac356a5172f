"""Which stages may follow which, and those that a flow supplies where a script leaves them out."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from biberstream.run.pipelines import document_stages
from biberstream.stream.stage import Builtin, Kind, Stage

STANDARD = {stage.identity: stage for stage in document_stages() if stage.identity}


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
    for before, stage in pairwise(_fitted(stages)):
        flowing = before.gives
        if stage.takes is not flowing and (flowing, stage.takes) != (Kind.ENTRIES, Kind.LISTS):
            raise ChainError(_mismatch(before, stage))
    for index, stage in enumerate(stages):
        awaited = set(stage.follows) - {earlier.identity for earlier in stages[:index]}
        if late := next((other for other in stages if other.identity in awaited), None):
            message = f"'{late.name}' must come before '{stage.name}', which uses what it gives"
            raise ChainError(message)


def _mismatch(before: Stage, stage: Stage) -> str:
    order, flowing = list(Kind), before.gives
    advice = f"put '{stage.name}' earlier"
    if stage.takes is Kind.NOTHING:
        advice = "give all sources to one fetch"
    elif before.takes is Kind.NOTHING and order.index(stage.takes) < order.index(flowing):
        advice = f"leave '{stage.name}' out"
    elif order.index(stage.takes) > order.index(flowing):
        producer = "parse" if stage.takes is Kind.RECORDS else "select"
        advice = f"put '{stage.name}' after '{producer}'"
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
    chain = _fitted(stages)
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
    chain.insert(next(later, len(chain)), stage := STANDARD[identity])
    for need in stage.needs:
        _supply(need, chain)


def _fitted(stages: Sequence[Stage]) -> list[Stage]:
    """Replace each stage that follows lists by its twin for them, if it has one."""
    return list(accumulate(stages, lambda a, b: (a.gives is Kind.LISTS and b.on_lists) or b))
