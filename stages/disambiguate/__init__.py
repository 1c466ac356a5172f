"""The disambiguate stage: show enough of each name, and enough names, to tell authors apart."""

from collections import defaultdict
from collections.abc import Iterable

from biberstream.stages.disambiguate.byline import Byline, BylineMaker, Forms
from biberstream.stream.model.section import DataList
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.style import limits_for
from biberstream.stream.stage import Builtin, Run, Stage, list_stage

# A real bibliography settles in three or four rounds. Entries that share their names but not
# their options can undo each other's results for ever.
_MAX_ROUNDS = 12
_Rivals = tuple[str, str | None, list[Forms]]
"""The scope in which some names compete, their list (None if people are compared), the names."""


def disambiguate() -> Stage:
    """Return a barrier: whether a name is ambiguous depends on all other entries of the section."""
    return list_stage("disambiguate", _disambiguate).as_builtin(Builtin.DISAMBIGUATE)


def _disambiguate(data_list: DataList, run: Run) -> None:
    style, dialect = run.settings.style, run.settings.dialect
    maker = BylineMaker(run.settings, data_list.plan)
    bylines = [byline for byline in map(maker.make, data_list.items) if byline]
    _settle(bylines, dialect)
    for item in data_list.items:
        for view in item.views.values():
            if view.unique_count:
                view.truncate(limits_for(view.names, style.of(item.entry), dialect))


def _settle(bylines: list[Byline], dialect: Dialect) -> None:
    """A longer list shows more names, which may be ambiguous; fuller names may shorten lists."""
    of_names = [byline for byline in bylines if byline.unique_names != "false"]
    of_lists = [byline for byline in bylines if byline.unique_lists != "false"]
    # Only under the `min…` modes does the length of a list decide which names compete.
    can_feed_back = any(byline.competes_by_list for byline in of_names)
    visible = [byline.count_visible() for byline in of_names]
    _settle_names(of_names, visible)
    for _ in range(_MAX_ROUNDS if can_feed_back else 1):
        _settle_forms(of_names, visible)
        if not _settle_lists(of_lists, dialect):
            break
        before, visible = visible, [byline.count_visible() for byline in of_names]
        if visible == before or not _settle_names(of_names, visible):
            break


def _unique_steps(groups: Iterable[_Rivals]) -> dict[str, dict[Forms, int]]:
    """Return, by scope, the first step at which each name has a form to itself, if there is one."""
    scopes: dict[str, dict[str | None, set[Forms]]] = defaultdict(lambda: defaultdict(set))
    for scope, owner, group in groups:
        scopes[scope][owner].update(group)
    steps: dict[str, dict[Forms, int]] = {scope: {} for scope in scopes}
    for scope, by_owner in scopes.items():
        owners: dict[str, str | None] = {}
        for owner, names in by_owner.items():
            for name in names:
                claimant = owner or name.person
                for form in name.forms:
                    if owners.setdefault(form, claimant) != claimant:
                        owners[form] = None
        for name in set[Forms]().union(*by_owner.values()):
            for step, form in enumerate(name.forms):
                if owners[form]:
                    steps[scope][name] = step
                    break
    return steps


def _settle_names(bylines: list[Byline], visible_counts: list[int]) -> bool:
    """Disambiguate the visible names, and return whether any result has changed."""
    groups = list(map(_rivals_of, bylines, visible_counts))
    steps = _unique_steps(groups)
    changed = False
    for byline, visible, (scope, _, _) in zip(bylines, visible_counts, groups, strict=True):
        results, step_of = byline.view.unique, steps[scope]
        for index, name in enumerate(byline.names):
            if index >= visible:
                results[index] = name.steps[0]
            elif name in step_of or not results[index]:
                result = name.steps[step_of.get(name, 0)]
                changed, results[index] = changed or result != results[index], result
    return changed


def _settle_forms(bylines: list[Byline], visible_counts: list[int]) -> None:
    """Disambiguate all names, visible or not, for `uniquelist` to compare."""
    pairs = zip(bylines, visible_counts, strict=True)
    groups = {each: _rivals_of(each, n) for each, n in pairs if each.unique_lists != "false"}
    steps = _unique_steps((scope, owner, each.names) for each, (scope, owner, _) in groups.items())
    for byline, (scope, _, _) in groups.items():
        for index, name in enumerate(byline.names):
            if (step := steps[scope].get(name)) is not None:
                byline.forms[index] = name.in_lists[step]


def _rivals_of(byline: Byline, visible: int) -> _Rivals:
    """Under the `min…` modes, only lists that would look the same without initials compete."""
    if not byline.competes_by_list:
        return "", None, byline.names[:visible]
    by_year = byline.unique_names.startswith("minyear")
    names = byline.names if by_year else byline.names[:visible]
    is_cut = len(names) < len(byline.names) or byline.view.names.more
    ending = ("\0et al.\0" if is_cut else "\0\0") + (byline.year if by_year else "")
    scope = "\0".join(name.in_lists[0] for name in names) + ending
    return scope, "\0".join(name.in_full for name in names) + ending, names


class _Node:
    """In a tree of all lists, the place of those that begin with the same names."""

    __slots__ = ("children", "ending", "passing", "years")

    def __init__(self) -> None:
        self.children: dict[str, _Node] = {}
        self.passing = 0
        self.ending = 0
        self.years: dict[str, set[str]] | None = None
        """Under `minyear`, the names that follow here in the lists of each year."""


def _settle_lists(everyone: list[Byline], dialect: Dialect) -> bool:
    """Work out the length of every list, and return whether any may have changed."""
    # Only a list that is cut short can grow, and only for the sake of those that begin alike.
    starts = {each.forms[0] for each in everyone if len(each.forms) > each.max_names}
    bylines = [each for each in everyone if each.forms and each.forms[0] in starts]
    root, changed = _Node(), len(bylines) < len(everyone)
    paths = [_insert(root, byline, dialect.unique_lists_by_year) for byline in bylines]
    # Under `minyear`, a list grows only if a different one of its year is shortened alike.
    rivals: defaultdict[tuple[_Node, str], set[_Node]] = defaultdict(set)
    for byline, path in zip(bylines, paths, strict=True):
        if byline.unique_lists == "minyear" and len(path) - 1 > byline.max_names:
            rivals[path[: byline.min_names + 1][-1], byline.year].add(path[-1])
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
    """Add a list, and return the node for each of its beginnings, from the empty one on."""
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
    if path[-1].ending < 2 or path[-1].children:
        return total
    # No length tells a repeated list from its twin. Tell it from the nearest other list.
    if not dialect.lengthens_repeated_lists:
        return total if len(path[-2].children) > 1 else None
    for shared in range(total - 1, 0, -1):
        if len(path[shared].children) > 1 or path[shared].ending:
            return shared + 1
    return None
