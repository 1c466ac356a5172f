"""`uniquename`: for each name, the shortest form that belongs to one person alone."""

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
    """Disambiguate every name, and say whether any result has changed."""
    # Citations need only the visible names told apart, but `uniquelist` compares them all.
    scopes: dict[str, tuple[_Claims, _Claims]] = {}
    claims_of = []
    for byline, visible in zip(bylines, visible_counts, strict=True):
        scope, owner, counted = _scope_of(byline, visible)
        if scope not in scopes:
            scopes[scope] = _Claims(), _Claims()
        among_visible, among_all = scopes[scope]
        among_visible.add(byline.ladders[:counted], owner)
        if byline.unique_lists != "false":
            among_all.add(byline.ladders, owner)
        claims_of.append((byline, visible, among_visible, among_all))

    changed = False
    for byline, visible, among_visible, among_all in claims_of:
        results = byline.view.unique
        compares_lists = byline.unique_lists != "false"
        for index, ladder in enumerate(byline.ladders):
            if index >= visible:
                results[index] = ladder.steps[0]
            elif (step := among_visible.first_unique(ladder)) is not None or not results[index]:
                changed = changed or results[index] != ladder.steps[step or 0]
                results[index] = ladder.steps[step or 0]
            if compares_lists and (step := among_all.first_unique(ladder)) is not None:
                byline.forms[index] = ladder.in_lists[step]
    return changed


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
