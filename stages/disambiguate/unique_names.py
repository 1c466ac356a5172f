"""`uniquename`: for each name, the shortest form that belongs to one person alone."""

from collections import defaultdict
from collections.abc import Iterable

from biberstream.stages.disambiguate.byline import Byline
from biberstream.stages.disambiguate.ladder import Ladder


class _Claims:
    """Who lays claim to each form of a name, among the names of one scope."""

    __slots__ = ("_owners",)

    def __init__(self) -> None:
        self._owners: dict[str, str | None] = {}
        """None marks a form that several people claim."""

    def add(self, ladders: Iterable[Ladder], owner: str | None) -> None:
        """`owner` is the list that the names belong to, if lists and not people are compared."""
        owners = self._owners
        for ladder in ladders:
            claimant = owner or ladder.person
            for form in ladder.forms:
                if owners.setdefault(form, claimant) != claimant:
                    owners[form] = None

    def first_unique(self, ladder: Ladder) -> int | None:
        for form in ladder.forms:
            if self._owners.get(form):
                return ladder.forms.index(form)
        return None


def settle_names(bylines: list[Byline], visible_counts: list[int]) -> bool:
    """Tell the visible names apart, and say whether any result has changed."""
    scopes: defaultdict[str, _Claims] = defaultdict(_Claims)
    claims_of = []
    for byline, visible in zip(bylines, visible_counts, strict=True):
        scope, owner, counted = _scope_of(byline, visible)
        scopes[scope].add(byline.ladders[:counted], owner)
        claims_of.append(scopes[scope])

    changed = False
    for byline, visible, claims in zip(bylines, visible_counts, claims_of, strict=True):
        results = byline.view.unique
        for index, ladder in enumerate(byline.ladders):
            if index >= visible:
                results[index] = ladder.steps[0]
            elif (step := claims.first_unique(ladder)) is not None or not results[index]:
                changed = changed or results[index] != ladder.steps[step or 0]
                results[index] = ladder.steps[step or 0]
    return changed


def settle_forms(bylines: list[Byline], visible_counts: list[int]) -> None:
    """Tell all names apart, visible or not, for `uniquelist` to compare."""
    scopes: defaultdict[str, _Claims] = defaultdict(_Claims)
    compared = []
    for byline, visible in zip(bylines, visible_counts, strict=True):
        if byline.unique_lists != "false":
            scope, owner, _ = _scope_of(byline, visible)
            scopes[scope].add(byline.ladders, owner)
            compared.append((byline, scopes[scope]))

    for byline, claims in compared:
        for index, ladder in enumerate(byline.ladders):
            if (step := claims.first_unique(ladder)) is not None:
                byline.forms[index] = ladder.in_lists[step]


def _scope_of(byline: Byline, visible: int) -> tuple[str, str | None, int]:
    """Give the scope in which the names compete, their common owner, and how many take part.

    Under the `min…` modes, only lists that would look the same without initials compete.
    """
    if not byline.unique_names.startswith("min"):
        return "", None, visible
    by_year = byline.unique_names.startswith("minyear")
    counted = len(byline.ladders) if by_year else visible
    ladders = byline.ladders[:counted]
    is_cut = counted < len(byline.ladders) or byline.view.names.more
    ending = "\0" + "et al." * is_cut + "\0" + byline.year * by_year
    scope = "\0".join(ladder.in_lists[0] for ladder in ladders) + ending
    return scope, "\0".join(ladder.in_full for ladder in ladders) + ending, counted
