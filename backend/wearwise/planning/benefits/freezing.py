"""Freezing a baseline: a plan as of the day of approval, kept for the positions whose tasks change."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.domain.calendar import days_of
from wearwise.domain.records import Records
from wearwise.planning.benefits.baseline import MONTHS, Baseline, FrozenGroup, FrozenTask, Place, TaskChange, place_of
from wearwise.planning.benefits.evidence import TaskOrders
from wearwise.planning.benefits.normal_level import normal_level
from wearwise.planning.benefits.old_practice import inspections_as_practised, renewals_as_practised
from wearwise.planning.failure_models.group_model import NO_MODEL, GroupModel
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.notices import Notice, notice
from wearwise.planning.pipeline import plan_groups
from wearwise.planning.programmes.trials import STEP
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import AssetTask
from wearwise.planning.spreading import Progress, unreported
from wearwise.planning.stages import Assessment
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.programme import Programme, earliest
from wearwise.planning.tasks.task import AGE, DEFECTS, Interval, Task, Work, work_of
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

_FEWEST_RUNS, _MOST_RUNS, _STEPS_WANTED = 200, 1000, 2e7
_WORKS: tuple[Work, ...] = ("renew", "inspect")


class _Side(NamedTuple):
    """A task as the old or the new programme has it."""

    task: AssetTask
    days: float


class _Main(NamedTuple):
    """A position's most frequent renewal, or inspection, in each programme. That is the one that models act on."""

    old: _Side | None
    new: _Side | None

    @property
    def tasks(self) -> list[AssetTask]:
        return [side.task for side in self if side]

    @property
    def is_changed(self) -> bool:
        return any(task.verdict != "keep" for task in self.tasks)


class _Frozen(NamedTuple):
    group: FrozenGroup
    steps: float
    is_short: bool
    """Whether its records are too short to show its normal level."""


def freeze(
    records: Records,
    request: PlanRequest,
    tasks: Sequence[AssetTask],
    start: date,
    *,
    texts: Sequence[str | None] = (),
    progress: Progress = unreported,
) -> Baseline:
    """`tasks` are all of the approved programme's. `texts` are the events', by which orders may be told to a task."""
    # An interval on a meter whose pace is not known has no days to be held to.
    tasks = [task for task in tasks if task.interval_days or not task.interval_meter]
    at_place: dict[Place, list[AssetTask]] = defaultdict(list)
    for task in tasks:
        at_place[place_of(task.asset, task.component)].append(task)
    changed = [task for task in tasks if task.verdict != "keep"]
    frozen: list[_Frozen] = []
    if changed:
        grouped = sort_into_groups(records, request.model_copy(update={"as_of": start}), today=start)
        inspected = {task.asset for task in tasks if _is_inspection(task)}
        orders = TaskOrders(records, texts, grouped, assets=inspected, numbers={task.task for task in tasks})
        freezer = _Freezer(
            at_place, orders, {task.task: task.cost for task in grouped.tasks if task.task and task.cost}
        )
        frozen = [group for group in plan_groups(grouped, progress=progress, keep=freezer.frozen).kept if group]

    costed = {place_of(asset, group.component) for group, _, _ in frozen for asset in group.assets}
    changes = [change for task in changed for change in _changes(task, at_place, costed)]
    steps = sum(group.steps for group in frozen)
    return Baseline(
        start=start,
        records_from=request.records_from,
        merge_within_days=request.merge_within_days,
        replications=int(np.clip(_STEPS_WANTED // max(steps, 1), _FEWEST_RUNS, _MOST_RUNS)),
        changes=changes,
        groups=[group for group, _, _ in frozen],
        notices=list(_notices(frozen, changes)),
    )


def _is_inspection(task: AssetTask) -> bool:
    return "inspect" in (work_of(task.old_type), work_of(task.type))


def _main(tasks: Sequence[AssetTask], work: Work) -> _Main:
    old = [_Side(task, days) for task in tasks if (days := task.old_interval_days) and work_of(task.old_type) == work]
    new = [_Side(task, days) for task in tasks if (days := task.interval_days) and work_of(task.type) == work]
    return _Main(*(min(sides, key=lambda side: side.days, default=None) for sides in (old, new)))


def _is_only_inspection(tasks: Sequence[AssetTask]) -> bool:
    return sum(map(_is_inspection, tasks)) == 1


def _changes(
    task: AssetTask, at_place: Mapping[Place, Sequence[AssetTask]], costed: set[Place]
) -> Iterator[TaskChange]:
    place = place_of(task.asset, task.component)
    old = {work_of(task.old_type): task.old_interval_days} if task.old_type else {}
    new = {work_of(task.type): task.interval_days} if task.type else {}
    for work in old | new:
        if not (old.get(work) or new.get(work)):
            continue
        is_main = work is not None and any(task is main for main in _main(at_place[place], work).tasks)
        yield TaskChange(
            **task.model_dump(include={"task", "asset", "component", "description", "is_trial", "trial_cycles"}),
            asset_class=task.asset_class,
            work=work,
            old_days=old.get(work),
            new_days=new.get(work),
            first_due=task.first_due if work in new else None,
            is_only_inspection=work == "inspect" and _is_only_inspection(at_place[place]),
            is_costed=is_main and place in costed,
            trial_failures=task.trial_failures or 0,
        )


@dataclass(frozen=True)
class _Freezer:
    """Freezes each group as its assessment comes by."""

    at_place: Mapping[Place, Sequence[AssetTask]]
    orders: TaskOrders
    task_prices: Mapping[str, float]

    @quietly
    def frozen(self, assessed: Assessment) -> _Frozen | None:
        """None where no position's renewal or inspection changes, or the changes cannot be projected."""
        group, history = assessed.group, assessed.group.records.history
        tasks = [self.at_place.get(place_of(asset.asset, history.component), ()) for asset in group.in_service]
        renewals, inspections = ([_main(own, work) for own in tasks] for work in _WORKS)
        is_renewal_changed, is_inspection_changed = (
            np.array([main.is_changed for main in mains], bool) for mains in (renewals, inspections)
        )
        # No projection of a fixed programme has the renewals that readings call for.
        rows = (is_renewal_changed | is_inspection_changed) & ~assessed.case.selection.by_condition
        if not rows.any():
            return None

        named = [
            (main.tasks[0].task, main.tasks[0].description, _is_only_inspection(own)) if main.tasks else None
            for main, own in zip(inspections, tasks, strict=True)
        ]
        inspected = [
            self.orders.days_done(asset.asset, history.component, *name) if name else floats([])
            for asset, name in zip(group.in_service, named, strict=True)
        ]
        old, new = _programmes(assessed, renewals, inspections, inspected)
        model = self._priced(assessed.planned.model, renewals, inspections)
        old_life, new_life = (_renewal_days(programme, len(rows)) for programme in (old, new))
        states = model.states.with_columns(planned_life=np.where(np.isnan(old_life), new_life, old_life))
        model, old, new = replace(model, states=states).take(rows), old.take(rows), new.take(rows)
        steps = max(model.steps_to_simulate(programme, MONTHS) for programme in (old, new))
        if not np.isfinite(steps):
            return None

        level = normal_level(group, assessed.planned.model)
        frozen = FrozenGroup(
            asset_class=history.asset_class,
            component=history.component,
            assets=[asset.asset for asset in compress(group.in_service, rows)],
            component_positions=list(compress(compress(history.component_positions, group.running), rows)),
            inspections=list(compress(named, rows)),
            as_of=model.states.as_of,
            models=list(model.models),
            columns={name: values.tolist() for name, values in model.states.columns.items()},
            old=[FrozenTask.of(task) for task in old.tasks],
            new=[FrozenTask.of(task) for task in new.tasks],
            normal_level=1.0 if level is None else level,
            is_priced=_is_priced(model, is_renewal_changed[rows], is_inspection_changed[rows]),
        )
        return _Frozen(frozen, steps, is_short=level is None)

    def _priced(self, model: GroupModel, renewals: Sequence[_Main], inspections: Sequence[_Main]) -> GroupModel:
        """With the task's own cost where the plan has none, and a model without failures where it has no model."""
        states, columns = model.states, {}
        for name, mains in (("preventive_cost", renewals), ("inspection_cost", inspections)):
            own = floats(
                [self.task_prices.get(main.tasks[0].task or "", np.nan) if main.tasks else np.nan for main in mains]
            )
            columns[name] = np.where(np.isnan(states[name]), own, states[name])
        columns["model"] = np.where(states["model"] == NO_MODEL, len(model.models), states["model"])
        return GroupModel([*model.models, FailureModel()], states.with_columns(**columns))


def _programmes(
    assessed: Assessment, renewals: Sequence[_Main], inspections: Sequence[_Main], inspected: Sequence[Floats]
) -> tuple[Programme, Programme]:
    """The old and the new, for all positions in service. A task that is kept goes on as it was carried out."""
    records, states = assessed.group.records, assessed.planned.states
    lives, window = records.history.lives, renewal_window(assessed.planned.plan.constraint)
    old = list(renewals_as_practised(records, _days([main.old for main in renewals]), window))
    observed_from = (lives.start + lives.entry)[lives.first][records.history.in_service]
    set_days = _days([main.old for main in inspections])
    last_done = floats([days[-1] if len(days) else np.nan for days in inspected])
    practised = Interval.by_calendar(inspections_as_practised(set_days, inspected, observed_from, states.as_of))
    old.append(Task("on_condition", practised, failure_mode=DEFECTS, last_done=last_done))

    new = []
    for mains, approved in ((renewals, Task("scheduled_replacement", None, window, AGE)), (inspections, old[-1])):
        is_changed = np.array([main.is_changed for main in mains], bool)
        interval = Interval.by_calendar(_days([main.new for main in mains]))
        first = days_of([main.new.task.first_due if main.new else None for main in mains])
        new.append(replace(approved, interval=interval, first=first).only(is_changed))
        new += [task.only(~is_changed) for task in old if task.work == approved.work]
    count = len(states)
    old, new = ([task for task in tasks if task.positions(count).any()] for tasks in (old, new))
    return Programme(tuple(old)), Programme(tuple(new))


def _days(sides: Sequence[_Side | None]) -> Floats:
    return floats([side.days if side else np.nan for side in sides])


def _renewal_days(programme: Programme, count: int) -> Floats:
    return earliest((task.interval.days for task in programme.of_work("renew").tasks if task.interval), count)


def _is_priced(group_model: GroupModel, is_renewal_changed: Flags, is_inspection_changed: Flags) -> bool:
    states = group_model.states
    prices = [states["preventive_cost"][is_renewal_changed], states["inspection_cost"][is_inspection_changed]]
    for model, _, own in group_model.cohorts():
        if model.lives:
            prices.append(own["failure_cost"])
        if model.repairs:
            prices.append(own["repair_cost"])
    return not np.isnan(np.concatenate(prices)).any()


def _goes_beyond_the_records(group: FrozenGroup) -> bool:
    """Whether most positions' renewals are put off by more than one step of a trial, or dropped."""
    old, new = (_renewal_days(programme, len(group.assets)) for programme in group.programmes)
    return bool(np.mean(np.nan_to_num(new, nan=np.inf) > STEP * old) > 0.5)


def _notices(frozen: Sequence[_Frozen], changes: Sequence[TaskChange]) -> Iterator[Notice]:
    if short := [group.name for group, _, is_short in frozen if is_short]:
        text = (
            f"The records before approval are too short to show whether that time was worse than usual ({some(short)})."
            " If it was, part of a saving is only the return to normal."
        )
        yield notice("normal_level_unknown", text, short)
    if untried := [group.name for group, _, _ in frozen if _goes_beyond_the_records(group)]:
        text = (
            f"Units are to run far beyond the old interval ({some(untried)}). The records say little of those ages, so "
            "the failures may well fall outside the new programme's range."
        )
        yield notice("ages_not_tried", text, untried)
    if uncosted := [change for change in changes if not change.is_costed]:
        names = sorted({change.description for change in uncosted})
        text = (
            f"Left out of the cost, as no model predicts their effect: {counted(len(uncosted), 'changed task')} "
            f"({some(names)}). Whether their intervals were kept is still shown."
        )
        yield notice("changes_not_costed", text, names)
