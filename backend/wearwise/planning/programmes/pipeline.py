"""A programme, stage by stage: plan, list the tasks, find their options, package them, and level the year."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import compress, repeat

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import InputError
from wearwise.common.wording import counted, joined, some
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Asset, Records, TaskRow
from wearwise.planning.failure_models.fitting.meters import meter_readings
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.hierarchy import links_in
from wearwise.planning.history.task_cover import name_of
from wearwise.planning.notices import Notice, notice
from wearwise.planning.pipeline import plan_groups
from wearwise.planning.programmes.assignments import Assignment
from wearwise.planning.programmes.choosing import choose, setups_saved
from wearwise.planning.programmes.exploration import explore
from wearwise.planning.programmes.groups import ReviewedGroup, evidence_of
from wearwise.planning.programmes.histories import attach_histories
from wearwise.planning.programmes.inventory import Inventory
from wearwise.planning.programmes.lists import asset_task, lines_of, packages_of
from wearwise.planning.programmes.options import Terms, as_fixed, terms_of
from wearwise.planning.programmes.orders import OrderBook
from wearwise.planning.programmes.outcomes import Outcome
from wearwise.planning.programmes.slots import slots_of
from wearwise.planning.programmes.totals import notices_on, totals_of
from wearwise.planning.programmes.workload import schedule
from wearwise.planning.results.extremes import on_too_extreme
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import FixedTask, ProgrammeRequest, ReviewedProgramme
from wearwise.planning.spreading import Progress, unreported
from wearwise.reliability.numerics.arrays import quietly

MOST_TASKS = 200_000
_SHARE_OF_TIME_PLANNING = 0.5
_OF_THE_PLAN = ("as_of_last_record", "tasks_without_group", "renewals_without_component")
"""The plan's notices that bear on a programme too."""


@quietly
@collecting_seldom()
def make_programme(
    records: Records,
    request: ProgrammeRequest,
    plan_request: PlanRequest,
    *,
    today: date,
    texts: Sequence[str | None] | None = None,
    required: Sequence[TaskRow] = (),
    progress: Progress = unreported,
) -> ReviewedProgramme:
    """`texts` are the events' descriptions, and `required` the tasks of approved worksheets."""
    grouped = sort_into_groups(records, plan_request, today=today)
    as_of, planning = day_of(grouped.as_of), _SHARE_OF_TIME_PLANNING
    planned = plan_groups(grouped, progress=lambda share: progress(planning * share), keep=evidence_of)
    groups = [*map(ReviewedGroup, planned.groups, planned.kept)]

    records, _ = cleaned(records)
    book = OrderBook(records.events, texts or repeat(None), [group.history for group in grouped.groups], as_of)
    inventory = Inventory(groups, _in_service(records, groups, as_of), meter_readings(records, as_of))
    inventory.add_todays(grouped.tasks, book)
    inventory.add_required(required)
    inventory.add_proposed()
    assignments = _in_scope(inventory.assignments, request.classes, groups)
    attach_histories(assignments, book)
    progress(0.6)

    all_terms, trials = explore(_with_fixed(_terms(assignments, request), request.fixed))
    choices = choose(all_terms, request)
    slots = {slot.choice.assignment: slot for slot in slots_of(choices, as_of, request.tolerance_percent)}
    progress(0.7)
    workload = schedule([*slots.values()], request, as_of)
    progress(0.9)

    outcomes = [
        Outcome(choice, slots.get(choice.assignment), trials.get(choice.assignment), saved)
        for choice, saved in zip(choices, setups_saved(choices, request), strict=True)
        if not (choice.assignment.today.is_never and choice.interval.is_never) or choice.terms.ground == "fixed"
    ]
    lines, packages = lines_of(outcomes), packages_of(outcomes)
    package_of = {outcome: package.number for package, own in packages for outcome in own}
    totals = totals_of(outcomes, [line for line, _ in lines], len(packages), request)
    return ReviewedProgramme(
        as_of=grouped.as_of,
        totals=totals,
        workload=workload,
        notices=[
            *_on_extremes(groups, request.classes),
            *_on_unplaced(inventory.unplaced),
            *([] if outcomes else [_on_no_tasks(book)]),
            *notices_on(outcomes, totals, workload, request),
            *(each for each in planned.summary.notices if each.code in _OF_THE_PLAN),
        ],
        lines=[line for line, _ in lines],
        tasks=[asset_task(outcome, line.number, package_of.get(outcome)) for line, own in lines for outcome in own],
        packages=[package for package, _ in packages],
    )


def _in_service(records: Records, groups: Sequence[ReviewedGroup], as_of: float) -> dict[str, Asset]:
    """The groups' assets, and the locations, which have no class."""
    assets = {
        asset.asset: asset._replace(asset_class=group.planned.plan.asset_class)
        for group in groups
        for asset in group.evidence.assets
    }
    links = links_in(records.assets, set(EventColumns.of(records.events).asset.names))
    locations = (links.rows[name] for name in sorted(links.locations))
    return assets | {each.asset: each for each in locations if not (each.retired and day_of(each.retired) <= as_of)}


def _in_scope(
    assignments: list[Assignment], classes: Sequence[str], groups: Sequence[ReviewedGroup]
) -> list[Assignment]:
    known = {group.planned.plan.key[0] for group in groups}
    if unknown := [name for name in classes if folded(name) not in known]:
        raise InputError(f"classes: no asset has the class {some(unknown)}.")
    if wanted := set(map(folded, classes)):
        assignments = [each for each in assignments if folded(each.asset.asset_class or "") in wanted]
    if len(assignments) > MOST_TASKS:
        raise InputError(
            f"That is {len(assignments):,} tasks, counted for each asset, and the limit is {MOST_TASKS:,}. "
            "Review some classes at a time."
        )
    return assignments


def _terms(assignments: Sequence[Assignment], request: ProgrammeRequest) -> list[Terms]:
    main_tasks = Counter((each.group, each.asset.asset) for each in assignments if each.is_main)
    return [
        terms_of(each, request.ladder, has_rival=main_tasks[each.group, each.asset.asset] > 1) for each in assignments
    ]


def _with_fixed(all_terms: list[Terms], fixed: Sequence[FixedTask]) -> list[Terms]:
    """A choice for a task that has gone is passed over, so that one review's settings serve for the next."""
    choices = {(each.key, asset): (order, each) for order, each in enumerate(fixed) for asset in each.assets or [""]}

    def settled(terms: Terms) -> Terms:
        subjects = ((terms.assignment.key, asset) for asset in (terms.assignment.asset.asset, ""))
        own = [choices[subject] for subject in subjects if subject in choices]
        return as_fixed(terms, max(own, key=lambda pair: pair[0])[1]) if own else terms

    return [*map(settled, all_terms)] if fixed else all_terms


def _on_extremes(groups: Sequence[ReviewedGroup], classes: Sequence[str]) -> list[Notice]:
    wanted = {folded(name) for name in classes}
    names = dict.fromkeys(
        joined(asset.asset, group.planned.plan.component)
        for group in groups
        if not wanted or folded(group.planned.plan.asset_class) in wanted
        for asset in compress(group.evidence.assets, group.evidence.is_too_extreme)
    )
    return [on_too_extreme(list(names), "Reviewed without a failure model")] if names else []


def _on_no_tasks(book: OrderBook) -> Notice:
    text = "No task is on record, and the plan advises none. Import your PMs."
    if orders := [order for own in book.orders.values() for order in own]:
        text += f" None can be inferred from the {counted(len(orders), 'planned order')}, as"
        is_told_apart = any(order.text or order.task for order in orders)
        text += " none recurs steadily." if is_told_apart else " no description or PM number tells them apart."
    return notice("no_tasks", text)


def _on_unplaced(tasks: Sequence[TaskRow]) -> Iterator[Notice]:
    if names := sorted({*map(name_of, tasks)}):
        text = f"Left out: {counted(len(names), 'task')} with no interval, or no asset in service ({some(names)})."
        yield notice("tasks_without_asset", text, names)
