"""What a worksheet is about, and all that the records say of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import compress
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.domain.asset_ids import bare_id
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Asset, CostRow, TaskRow
from wearwise.planning.consequences.costs import group_costs
from wearwise.planning.failure_models.fitting.group import GroupRecords
from wearwise.planning.failure_models.fitting.meters import recent_use
from wearwise.planning.grouping import GroupedRecords
from wearwise.planning.history.task_cover import covering
from wearwise.planning.history.task_intervals import shortest
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow
from wearwise.planning.worksheets.components import Component, name_key
from wearwise.planning.worksheets.hazards import fit_ahead
from wearwise.reliability.numerics.arrays import Floats


class Scope(NamedTuple):
    """A class of assets, or one asset of it."""

    asset_class: str
    asset: str | None = None


@dataclass(frozen=True)
class ScopeRecords:
    """The evidence for one worksheet. An asset's borrows its class's failures, and has its own consequences."""

    scope: Scope
    """Spelt as the records are."""
    as_of: date
    assets: list[Asset]
    """Those that it is about."""
    components: dict[str, Component]
    """By `name_key`."""
    costs: Sequence[CostRow]
    """The class's."""
    tasks: list[TaskRow]
    """Today's, on any of the assets. That which most of them have comes first."""
    median_failure_cost: float | None
    """Over the whole plant's positions, for rating a failure's severity."""
    assessed: dict[str, tuple[list[ModeRow], list[ModeAssessment]]] = field(default_factory=dict, compare=False)
    """By component: the rows that were last worked out, and what came of them."""

    @property
    def asset_years(self) -> float:
        """The class's time on record."""
        return max(component.asset_years for component in self.components.values())

    @property
    def asset_class(self) -> str:
        """The scope's."""
        return self.scope.asset_class

    @property
    def asset(self) -> str | None:
        """The scope's."""
        return self.scope.asset


def evidence_for(grouped: GroupedRecords, asset_class: str | None, asset: str | None) -> ScopeRecords:
    """With the recorded modes already fitted. The class may be left out for an asset. Raises `InputError`."""
    scope = _as_recorded(grouped.groups, asset_class, asset)
    groups = [group for group in grouped.groups if group.history.asset_class == scope.asset_class]
    components = {}
    for group in groups:
        history = group.history
        if scope.asset:
            in_scope = np.array([own.asset == scope.asset for own in history.assets], bool)
        else:
            in_scope = history.in_service | ~history.in_service.any()
        components[name_key(history.component)] = component = Component(group, day_of(grouped.as_of), in_scope)
        fit_ahead(component)
    assets = [*{own.asset: own for own in compress(history.assets, in_scope)}.values()]
    use_per_day = recent_use(assets, groups[0].meter_readings)
    tasks = [_by_calendar(task, assets, use_per_day) for task in _tasks_on(assets, scope.asset_class, grouped.tasks)]
    median_cost = _median_failure_cost(grouped.groups)
    return ScopeRecords(scope, grouped.as_of, assets, components, groups[0].costs, tasks, median_cost)


def _as_recorded(groups: Sequence[GroupRecords], asset_class: str | None, asset: str | None) -> Scope:
    classes = {group.history.asset_class: group.history.assets for group in groups}
    if asset_class is not None:
        classes = {name: assets for name, assets in classes.items() if name_key(name) == name_key(asset_class)}
    if not classes or not (asset_class or asset):
        raise InputError(f'class: no asset has the class "{asset_class or ""}".')
    if not asset:
        return Scope(next(iter(classes)))
    scopes = [Scope(name, own.asset) for name, assets in classes.items() for own in assets]
    alike = [scope for scope in scopes if bare_id(scope.asset or "") == bare_id(asset)]
    if not alike:
        raise InputError(f'asset: there is no asset "{asset}"{f" in the class {asset_class}" if asset_class else ""}.')
    return max(alike, key=lambda scope: scope.asset == asset)


def _tasks_on(assets: Sequence[Asset], asset_class: str, tasks: Sequence[TaskRow]) -> list[TaskRow]:
    ids = {asset.asset for asset in assets}
    by_component: dict[str, list[TaskRow]] = {}
    for task in tasks:
        if task.asset in ids if task.asset else task.asset_class == asset_class:
            by_component.setdefault(name_key(task.component), []).append(task)
    alike: dict[tuple[object, ...], tuple[TaskRow, int]] = {}
    for component, own in by_component.items():
        for task, rows in covering(assets, own):
            kind = component, task.type, task.modes, task.interval_days, task.interval_meter
            first, count = alike.get(kind, (task, 0))
            alike[kind] = first, count + len(rows)
    return [task for task, _ in sorted(alike.values(), key=lambda pair: -pair[1])]


def _by_calendar(task: TaskRow, assets: Sequence[Asset], use_per_day: Floats) -> TaskRow:
    """With any interval on the meter in days, at the recent use of its typical asset."""
    if not task.interval_meter:
        return task
    days = shortest(assets, [task], use_per_day).days
    return task if np.isnan(days).all() else task._replace(interval_days=float(np.nanmedian(days)))


def _median_failure_cost(groups: Sequence[GroupRecords]) -> float | None:
    amounts, positions = [], []
    for group in groups:
        costs = group_costs(group.history, group.costs)
        is_mostly_repaired = group.history.count("repair") > group.history.count("failure")
        cost = costs.repair_cost if is_mostly_repaired else costs.failure_cost
        if cost and cost.amount:
            amounts.append(cost.amount)
            positions.append(max(len(group.history.assets), 1))
    return float(np.median(np.repeat(amounts, positions))) if amounts else None
