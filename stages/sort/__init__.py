"""The sort stage: order each list by its sorting template."""

from collections.abc import Callable, Sequence
from functools import cache

from biberstream.stages.sort.values import SortValues
from biberstream.stream.model.section import DataList, ListItem
from biberstream.stream.model.values.ranges import parse_decimal
from biberstream.stream.settings import Settings
from biberstream.stream.settings.config import environment_locale
from biberstream.stream.settings.labelling import find_template
from biberstream.stream.settings.sections import main_list
from biberstream.stream.settings.sorting import SortStep, SortTemplate
from biberstream.stream.stage import Builtin, Run, Stage, list_stage
from biberstream.stream.text.locales import locale_tag
from biberstream.stream.text.tex import decompose

_NOT_A_NUMBER = 2_000_000_000
"""Where a number is wanted, anything else sorts after all likely ones."""
_Key = Callable[[str], bytes | int]
_Order = tuple[int, _Key, bool]
"""The index of a step, the key for its values, and whether they descend."""


def sort(template: str | None = None, *, locale: str | None = None, hashes: bool = True) -> Stage:
    """Return a barrier: the last entry read may sort first. The arguments overrule the settings."""

    def sort_list(data_list: DataList, run: Run) -> None:
        if template:
            find_template(run.settings.sorting.templates, template, "sorting")
            plan = data_list.plan._replace(sorting=template)
            if not run.settings.control_path:
                # biblatex looks a list up by a name that begins with its template.
                plan = plan._replace(name=main_list(template, run.settings.dialect).name)
            data_list.plan = plan
        _sort(data_list, run, locale or run.settings.options.sortlocale, hashes)

    return list_stage("sort", sort_list).as_builtin(Builtin.SORT, follows=[Builtin.DISAMBIGUATE])


def template_of(data_list: DataList, settings: Settings) -> SortTemplate:
    """A control file may leave out the template of a list. The document's own serves then."""
    templates, main = settings.sorting.templates, settings.style.everywhere["sortingtemplatename"]
    return templates.get(data_list.plan.sorting) or templates.get(main) or SortTemplate()


def _sort(data_list: DataList, run: Run, chosen_locale: str | None, hashes: bool) -> None:
    plan, settings, template = data_list.plan, run.settings, template_of(data_list, run.settings)
    own_locale = locale_tag(template.locale or settings.style.everywhere["sortlocale"])
    locale = chosen_locale or own_locale
    what = f"list '{plan.name}' of type '{plan.type}' with template '{plan.sorting}'"
    run.report.info("progress", f"Sorting {what} and locale '{locale}'")
    values = SortValues(data_list, template, run)
    for item in data_list.items:
        values.assign(item)
    if settings.goal.is_typeset and hashes:
        # The module loads ICU, which a database that keeps its order does not need.
        from biberstream.stages.sort.collation import make_initial_hasher

        by_locale = settings.dialect.hashes_initials_by_locale
        hash_initial = cache(make_initial_hasher(own_locale if by_locale else "en_US"))
        for item in data_list.items:
            if item.sort_initial is not None:
                item.sort_initial_hash = hash_initial(item.sort_initial)
    orders: list[_Order] = []
    columns = zip(*[item.sort_values for item in data_list.items], strict=True)
    for column, (step, texts) in enumerate(zip(template.steps, columns, strict=False)):
        if texts.count(texts[0]) < len(texts):
            is_numeric = values.is_numeric(step.items[0])
            key: _Key = _number if is_numeric else _collator(step, locale, run)
            data_list.sort_keys[column] = key
            orders.append((column, cache(key), step.descending))
    data_list.items = _sorted(data_list.items, orders)


def _sorted(items: list[ListItem], orders: Sequence[_Order]) -> list[ListItem]:
    """Sort by each step only what the steps before it leave tied: most titles need no key."""
    if not orders:
        return items
    (column, key, descending), *rest = orders
    ties: dict[bytes | int, list[ListItem]] = {}
    for item in items:
        ties.setdefault(key(item.sort_values[column]), []).append(item)
    result = []
    for rank in sorted(ties, reverse=descending):
        tied = ties[rank]
        result += _sorted(tied, rest) if len(tied) > 1 else tied
    return result


def _number(text: str) -> int:
    number = parse_decimal(text)
    return _NOT_A_NUMBER if number is None else int(number)


def _collator(step: SortStep, locale: str, run: Run) -> Callable[[str], bytes]:
    from biberstream.stages.sort.collation import make_collator

    options = run.settings.options
    by_case = None if options.sortcase else False
    if step.case_sensitive not in (None, options.sortcase):
        by_case = step.case_sensitive
    if options.fastsort:
        from biberstream.stages.sort.system import make_system_collator

        name = options.sortlocale or environment_locale() or "C"
        key = make_system_collator(options.collate_options.get("locale", name), run.report)
        normal = decompose if run.settings.dialect.sorts_decomposed else str
        return lambda text: key(normal(text.lower() if by_case is False else text))
    upper = options.sortupper if step.upper_first is None else step.upper_first
    locale, given = step.locale or locale, options.collate_options
    return make_collator(locale, given, run.report, case_sensitive=by_case, upper_first=upper)
