"""`uniquename` and `uniquelist`: the shortest unique form of each name, and of each list."""

from collections import defaultdict

from biberstream.stages.disambiguate.byline import Byline
from biberstream.stages.disambiguate.ladder import Ladder
from biberstream.stream.settings.dialect import Dialect


class _Claims:
    """Who lays claim to each form of a name, among the names of one scope."""

    def __init__(self) -> None:
        self.ladders: defaultdict[str | None, set[Ladder]] = defaultdict(set)
        """By the list that they belong to, or under None if people and not lists are compared."""

    def unique_steps(self) -> dict[Ladder, int]:
        """Give the first step at which each name has a form to itself, if there is one."""
        owners: dict[str, str | None] = {}
        for owner, ladders in self.ladders.items():
            for ladder in ladders:
                claimant = owner or ladder.person
                for form in ladder.forms:
                    if owners.setdefault(form, claimant) != claimant:
                        owners[form] = None
        steps = {}
        for ladder in set[Ladder]().union(*self.ladders.values()):
            for step, form in enumerate(ladder.forms):
                if owners[form]:
                    steps[ladder] = step
                    break
        return steps


def settle_names(bylines: list[Byline], visible_counts: list[int]) -> bool:
    """Tell the visible names apart, and say whether any result has changed."""
    scopes: defaultdict[str, _Claims] = defaultdict(_Claims)
    scope_of_each = []
    for byline, visible in zip(bylines, visible_counts, strict=True):
        scope, owner, counted = _scope_of(byline, visible)
        scopes[scope].ladders[owner].update(byline.ladders[:counted])
        scope_of_each.append(scope)

    steps = {scope: claims.unique_steps() for scope, claims in scopes.items()}
    changed = False
    for byline, visible, scope in zip(bylines, visible_counts, scope_of_each, strict=True):
        results = byline.view.unique
        for index, ladder in enumerate(byline.ladders):
            if index >= visible:
                results[index] = ladder.steps[0]
            elif (step := steps[scope].get(ladder)) is not None or not results[index]:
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
            scopes[scope].ladders[owner].update(byline.ladders)
            compared.append((byline, scope))

    steps = {scope: claims.unique_steps() for scope, claims in scopes.items()}
    for byline, scope in compared:
        for index, ladder in enumerate(byline.ladders):
            if (step := steps[scope].get(ladder)) is not None:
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
    ending = ("\0et al.\0" if is_cut else "\0\0") + (byline.year if by_year else "")
    scope = "\0".join(ladder.in_lists[0] for ladder in ladders) + ending
    return scope, "\0".join(ladder.in_full for ladder in ladders) + ending, counted


class _Node:
    """In a tree of all lists, the place of those that begin with the same names."""

    __slots__ = ("children", "ending", "passing", "years")

    def __init__(self) -> None:
        self.children: dict[str, _Node] = {}
        self.passing = 0
        self.ending = 0
        self.years: dict[str, set[str]] | None = None
        """Under `minyear`, the names that follow here in the lists of each year."""


def settle_lists(bylines: list[Byline], dialect: Dialect) -> bool:
    """Work out the length of every list, and say whether any may have changed."""
    root = _Node()
    paths = [_insert(root, byline, dialect.unique_lists_by_year) for byline in bylines]
    # Under `minyear`, a list grows only if a different one of its year is shortened alike.
    rivals: defaultdict[tuple[_Node, str], set[_Node]] = defaultdict(set)
    for byline, path in zip(bylines, paths, strict=True):
        if byline.unique_lists == "minyear" and len(path) - 1 > byline.max_names:
            rivals[path[: byline.min_names + 1][-1], byline.year].add(path[-1])

    changed = False
    for byline, path in zip(bylines, paths, strict=True):
        total = len(byline.forms)
        needed = min(1, total)
        while needed < total and path[needed].passing > 1:
            needed += 1
        has_year = byline.year or not dialect.minyear_needs_year
        if byline.unique_lists == "minyear" and total > byline.max_names and has_year:
            shortest = path[1 : min(needed, byline.min_names) + 1]
            if any(len(rivals.get((node, byline.year), ())) == 1 for node in shortest):
                continue
        changed = changed or byline.view.unique_count != needed
        if total > byline.max_names and needed > max(1, byline.min_names):
            length = _length(byline, path, needed, dialect)
            byline.view.unique_count = length or byline.view.unique_count
    return changed


def _insert(root: _Node, byline: Byline, by_year: bool) -> list[_Node]:
    """Add a list, and give the node for each of its beginnings, from the empty one on."""
    notes_year = by_year and byline.unique_lists == "minyear"
    node, path = root, [root]
    for form in byline.forms:
        if notes_year and byline.year:
            node.years = node.years or {}
            node.years.setdefault(byline.year, set()).add(form)
        child = node.children.get(form)
        if child is None:
            child = node.children[form] = _Node()
        node = child
        node.passing += 1
        path.append(node)
    # biber counts a `minyear` list twice, and so treats it as it does a repeated one.
    node.ending += 2 if notes_year else 1
    return path


def _length(byline: Byline, path: list[_Node], needed: int, dialect: Dialect) -> int | None:
    total = len(byline.forms)
    if needed < total:
        # If the last name needed differs only from lists that have ended, "et al." tells as much.
        before = path[needed - 1]
        if dialect.unique_lists_by_year and byline.unique_lists == "minyear":
            following = (before.years or {}).get(byline.year, ())
            return needed if len(following) > 1 else needed - 1
        return needed if len(before.children) > 1 else needed - 1
    if path[-1].ending < 2:
        return total
    # No length tells a repeated list from its twin. Tell it from the nearest other list.
    if path[-1].children:
        return total
    if not dialect.lengthens_repeated_lists:
        return total if len(path[-2].children) > 1 else None
    for shared in range(total - 1, 0, -1):
        if len(path[shared].children) > 1 or path[shared].ending:
            return shared + 1
    return None
