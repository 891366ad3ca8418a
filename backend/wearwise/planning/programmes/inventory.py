"""All the tasks to review, asset by asset: today's, and those that the plan or a worksheet would add."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wearwise.domain.asset_ids import GroupKey, folded, group_key
from wearwise.domain.records import UNCLASSIFIED, Asset, TaskRow
from wearwise.planning.failure_models.fitting.meters import Readings, recent_use
from wearwise.planning.history.task_cover import covering, is_active
from wearwise.planning.programmes.assignments import Assignment
from wearwise.planning.programmes.groups import ReviewedGroup
from wearwise.planning.programmes.inference import inferred_renewal, recurring_tasks
from wearwise.planning.programmes.orders import OrderBook
from wearwise.planning.schemas.programme import TaskSource
from wearwise.planning.tasks.task import Task, work_of

_VERBS = {"on_condition": "Inspect", "failure_finding": "Test"}


class Inventory:
    """The assignments of a plant. `assets` has those in service, with their classes as the groups spell them."""

    def __init__(self, groups: Sequence[ReviewedGroup], assets: Mapping[str, Asset], meters: Readings) -> None:
        self._groups = {group.planned.plan.key: group for group in groups}
        self._assets = assets
        self._of_class: dict[str, list[Asset]] = defaultdict(list)
        for asset in assets.values():
            self._of_class[folded(asset.asset_class or "")].append(asset)
        self._use_per_day = {
            asset.asset: use
            for own in self._of_class.values()
            for asset, use in zip(own, recent_use(own, meters).tolist(), strict=True)
            if use > 0
        }
        self._rows: dict[tuple[GroupKey, str], list[int]] = defaultdict(list)
        for key, group in self._groups.items():
            for row, asset in enumerate(group.evidence.assets):
                self._rows[key, asset.asset].append(row)
        self._of_position: dict[tuple[str, str], list[Assignment]] = defaultdict(list)
        self._without_renewal: set[tuple[str, str]] = set()
        self.assignments: list[Assignment] = []
        self.unplaced: list[TaskRow] = []
        """The tasks that have no interval, or no asset in service."""

    def add_todays(self, tasks: Sequence[TaskRow], book: OrderBook) -> None:
        """The listed tasks. Those of a class with none listed are inferred from its orders."""
        placed = set()
        for task, asset in self._placed([task for task in tasks if task.interval_days or task.interval_meter]):
            self._add(task, "tasks", asset)
            placed.add(task)
        self.unplaced = [task for task in tasks if task not in placed]

        listed = {_owner(assignment.asset) for assignment in self.assignments}
        unlisted = {name: asset for name, asset in self._assets.items() if _owner(asset) not in listed}
        for task in recurring_tasks(book, unlisted):
            self._add(task, "orders", unlisted[task.asset or ""])
        for group in self._groups.values():
            if inferred := inferred_renewal(group):
                task, source = inferred
                for asset in self._of_class[folded(group.planned.plan.asset_class)]:
                    if not self._like(task, asset) and (source == "costs" or asset.asset in unlisted):
                        self._add(task, source, asset)

    def add_required(self, tasks: Sequence[TaskRow]) -> None:
        """The worksheets' tasks. An inactive one rules a renewal out. An asset's stand before its class's."""
        with_own = {task.asset for task in tasks}
        for task in tasks:
            for asset in self._assets_for(task):
                if not task.asset and asset.asset in with_own:
                    continue
                if is_active(task):
                    self._matching(task, "worksheet", asset).required.append(task)
                else:
                    self._without_renewal.add((asset.asset, folded(task.component or "")))
                    for renewal in self._like(task, asset):
                        renewal.is_ruled_out = True

    def add_proposed(self) -> None:
        """The plan's tasks that a position lacks. It comes last, as it settles which task each curve is for."""
        for group in self._groups.values():
            for task in group.planned.proposed.tasks:
                if task.interval and not task.is_adaptive:
                    self._propose(group, task)
        for assignments in self._of_position.values():
            for work in ("renew", "inspect"):
                if own := [
                    assignment for assignment in assignments if assignment.work == work and _is_modelled(assignment)
                ]:
                    min(own, key=lambda assignment: assignment.today.known_days or np.inf).is_main = True

    def _propose(self, group: ReviewedGroup, task: Task) -> None:
        assert task.interval
        assert task.type != "run_to_failure"
        plan, evidence = group.planned.plan, group.evidence
        description = f"{_VERBS.get(task.type, 'Replace')} {plan.component or plan.asset_class}"
        new = TaskRow(asset_class=plan.asset_class, component=plan.component, description=description, type=task.type)
        days = task.interval.in_days(group.planned.states)
        for row in np.flatnonzero(~np.isnan(days) & ~evidence.is_too_extreme).tolist():
            asset = self._assets[evidence.assets[row].asset]
            if task.work == "renew" and (asset.asset, plan.key[1]) in self._without_renewal:
                continue
            like = [other for other in self._like(new, asset) if task.work == "renew" or other.type == task.type]
            if any(other.limits for other in like):
                continue
            if task.work not in evidence.curves:
                assignment = self._matching(new, "advice", asset)
                assignment.proposed_days = min(assignment.proposed_days, float(days[row]))
            elif not like and not (evidence.are_rivals and self._can_change(new, asset)):
                self._add(new, "advice", asset)

    def _can_change(self, task: TaskRow, asset: Asset) -> bool:
        """Whether today's task is the rival of this one, and free to become it."""
        rivals = [other for other in self._at(task, asset) if other.work]
        return len(rivals) == 1 and not (rivals[0].limits or rivals[0].is_harmful or rivals[0].required)

    def _matching(self, task: TaskRow, source: TaskSource, asset: Asset) -> Assignment:
        """The position's assignment that does this task's work, or else a new one."""
        like = [other for other in self._like(task, asset) if other.work == "renew" or _share_a_mode(other.task, task)]
        new = task._replace(interval_days=None, interval_meter=None, max_interval_days=None, limit_basis=None)
        return like[0] if like else self._add(new, source, asset)

    def _at(self, task: TaskRow, asset: Asset) -> list[Assignment]:
        return self._of_position[asset.asset, folded(task.component or "")]

    def _like(self, task: TaskRow, asset: Asset) -> list[Assignment]:
        return [other for other in self._at(task, asset) if other.work == work_of(task.type)]

    def _assets_for(self, task: TaskRow) -> list[Asset]:
        if task.asset:
            return [self._assets[task.asset]] if task.asset in self._assets else []
        return self._of_class.get(folded(task.asset_class or UNCLASSIFIED), [])

    def _placed(self, tasks: Sequence[TaskRow]) -> Iterator[tuple[TaskRow, Asset]]:
        by_group = defaultdict(list)
        for task in tasks:
            for asset in self._assets_for(task)[:1]:
                by_group[group_key(asset.asset_class or "", task.component)].append(task)
        for (asset_class, _), own in by_group.items():
            assets = self._of_class[asset_class]
            yield from ((task, assets[row]) for task, rows in covering(assets, own) for row in rows.tolist())

    def _add(self, task: TaskRow, source: TaskSource, asset: Asset) -> Assignment:
        assignment = Assignment(task, source, asset, self._use_per_day.get(asset.asset))
        key = group_key(asset.asset_class or "", task.component)
        if rows := self._rows.get((key, asset.asset)):
            assignment.group, assignment.rows = self._groups[key], np.array(rows)
            if (use := float(assignment.group.planned.states["use_per_day"][rows[0]])) > 0:
                assignment.use_per_day = use
        self.assignments.append(assignment)
        self._at(task, asset).append(assignment)
        return assignment


def _is_modelled(assignment: Assignment) -> bool:
    """The inspections that a plan models are tests where the function is hidden, and look for defects elsewhere."""
    if assignment.group is None:
        return False
    return assignment.work == "renew" or assignment.type == assignment.group.planned.plan.inspection_type


def _owner(asset: Asset) -> str:
    """What a list of tasks is taken to be complete for. Locations have no class, and go together."""
    return asset.asset_class or ""


def _share_a_mode(one: TaskRow, other: TaskRow) -> bool:
    """A task that names no mode is against any."""
    modes = [{folded(mode) for mode in (task.modes or "").split(";")} - {""} for task in (one, other)]
    return one.type == other.type and (not all(modes) or bool(modes[0] & modes[1]))
