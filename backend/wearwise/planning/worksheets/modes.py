"""A row of a worksheet with its blanks filled from the records: its costs, its consequences and today's tasks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np

from wearwise.domain.records import DAYS_IN, HARMFUL_SEVERITY, TaskRow
from wearwise.planning.consequences.costs import booked_mean, is_thin
from wearwise.planning.consequences.severity import cost_class, criticalities
from wearwise.planning.history.actions import Actions
from wearwise.planning.history.event_columns import FAILURE, REPAIR
from wearwise.planning.schemas.worksheet import Consequence, ModeRow
from wearwise.planning.worksheets.components import Component, name_key
from wearwise.planning.worksheets.scope import ScopeRecords
from wearwise.reliability.numerics.arrays import floats

YEAR = DAYS_IN["years"]
HARMS: dict[Consequence, str] = {"safety": "safety_severity", "environmental": "environmental_severity"}
"""The consequences that go by a tolerable risk, and the field of the records that rates each."""


def modes_named(task: TaskRow) -> list[str]:
    """Those that a task is against. None: it is against all of its component's."""
    return [name.strip() for name in (task.modes or "").split(";") if name.strip()]


@dataclass(frozen=True, eq=False)
class Mode:
    """Costs are for one job on one unit. None: it is not known."""

    row: ModeRow
    records: ScopeRecords

    @cached_property
    def name(self) -> str:
        """Its `name_key`."""
        return name_key(self.row.mode)

    @cached_property
    def component(self) -> Component | None:
        """None for one that the records do not name."""
        return self.records.components.get(name_key(self.row.component))

    @property
    def units_per_asset(self) -> float:
        """How many of its component one asset has."""
        return self.component.units_per_asset if self.component else 1

    @cached_property
    def failures(self) -> Actions | None:
        """Those on record."""
        return self.component.actions_of(self.name) if self.component else None

    @property
    def is_harmful(self) -> bool:
        """Whether it goes by a tolerable risk."""
        return self.row.consequence in HARMS

    def given(self, column: str) -> Any:
        """Its component's value in one column of the costs, or None."""
        return self.component.records.given(column) if self.component else None

    def figure(self, field: str) -> float | None:
        """The row's value in a field that the costs have too, or else theirs."""
        own: float | None = getattr(self.row, field)
        return self.given(field) if own is None else own

    @cached_property
    def tolerable_rate(self) -> float | None:
        """The harms that are tolerable for one unit and one day. None: it is not harmful, or no risk is given."""
        years = self.figure("tolerable_years") if self.is_harmful else None
        return 1 / (years * YEAR * self.units_per_asset) if years else None

    @cached_property
    def tasks_today(self) -> list[TaskRow]:
        """Those against it. Any that name it, or that the row describes, come first."""
        own = [task for task in self.records.tasks if name_key(task.component) == name_key(self.row.component)]
        own = [task for task in own if self.row.is_hidden or task.type != "failure_finding"]
        own.sort(key=lambda task: not task.description or task.description != self.row.task)
        naming = [task for task in own if self.name in map(name_key, modes_named(task))]
        return [*naming, *(task for task in own if not modes_named(task))]

    def task_today(self, *types: str) -> TaskRow | None:
        """The first of these types."""
        return next((task for task in self.tasks_today if task.type in types), None)

    @cached_property
    def main_task_today(self) -> TaskRow | None:
        """That which a worksheet could choose. Renewal as the costs or the history show it counts as one."""
        tasks = [task for task in self.tasks_today if task.type != "service"]
        if self.row.is_hidden:
            tasks.sort(key=lambda task: task.type != "failure_finding")
        if tasks or not self.component:
            return tasks[0] if tasks else None
        costs = self.component.costs
        days = costs.current_interval_days or (costs.practice.typical_days if costs.practice else None)
        return TaskRow(type="scheduled_replacement", interval_days=days) if days else None

    @property
    def is_renewed_today(self) -> bool:
        """Whether a task or a set interval renews its component before it fails."""
        has_a_task = self.task_today("scheduled_replacement", "scheduled_restoration")
        return bool(has_a_task or self.given("current_interval_days"))

    @cached_property
    def is_forestalled(self) -> bool:
        """Whether inspections or readings keep its failures off the record, with no model of how many."""
        selection = self.component.selection if self.component else None
        if selection and selection.defects:
            return False
        by_asset = (self.component.records.findings if self.component else None) or {}
        found = [finding.is_defect for findings in by_asset.values() for finding in findings]
        # Inspections whose findings are on record, and never include a defect, forestall nothing.
        is_inspected = any(found) if found else self.task_today("on_condition")
        return bool(is_inspected or (selection and selection.wear))

    @cached_property
    def booked_cost(self) -> float | None:
        """The mean of its failures."""
        cost = booked_mean(self.failures.cost) if self.failures else None
        return cost.amount if cost else None

    @cached_property
    def booked_downtime(self) -> float | None:
        """The mean of its failures, in hours."""
        hours = self.failures.downtime_hours if self.failures else floats([])
        return None if np.isnan(hours).all() else float(np.nanmean(hours))

    @cached_property
    def direct_cost(self) -> float | None:
        """Of its mean failure, without downtime."""
        return self._recorded_cost if self.row.failure_cost is None else self.row.failure_cost

    @cached_property
    def downtime_hours(self) -> float | None:
        """Of a failure."""
        return self.booked_downtime if self.row.downtime_hours is None else self.row.downtime_hours

    @cached_property
    def lost_production(self) -> float:
        """The cost of a failure's downtime."""
        of_class = (row.downtime_cost_per_hour for row in self.records.costs if not (row.component or row.applies_to))
        hourly = self.given("downtime_cost_per_hour") if self.component else next(of_class, None)
        return 0 if self.row.consequence == "non_operational" else (hourly or 0) * (self.downtime_hours or 0)

    @cached_property
    def criticality(self) -> float:
        """The assets' mean factor on the cost of a failure."""
        return float(criticalities(self.records.assets).mean()) if self.records.assets else 1

    @cached_property
    def failure_cost(self) -> float | None:
        """With downtime and criticality."""
        if self.direct_cost is None and not self.lost_production:
            return None
        return self.criticality * ((self.direct_cost or 0) + self.lost_production)

    def cost_of(self, *, ending_a_life: bool) -> float:
        """`failure_cost` for one kind of failure, or zero. A mode may have cheap repairs and a few dear renewals."""
        of_kind, _ = self._recorded_costs.get(FAILURE if ending_a_life else REPAIR, (None, 0))
        share = of_kind / self._recorded_cost if of_kind and self._recorded_cost else 1
        return self.criticality * (share * (self.direct_cost or 0) + self.lost_production)

    @cached_property
    def replacement_cost(self) -> float | None:
        """As the row has it, or the records."""
        return self.row.replacement_cost or self._renewal_cost("scheduled_replacement")

    @cached_property
    def restoration_cost(self) -> float | None:
        """As the row has it, or the records."""
        return self.row.restoration_cost or self._renewal_cost("scheduled_restoration")

    @cached_property
    def inspection_cost(self) -> float | None:
        """Of an inspection or a test: as the row has it, or the component's costs, its orders or today's task."""
        defects = self.component.selection.defects if self.component else None
        recorded = defects.prices.inspection if defects else self.given("inspection_cost")
        todays = self._todays_cost("failure_finding" if self.row.is_hidden else "on_condition")
        return self.row.inspection_cost or recorded or todays

    @property
    def repairs(self) -> int:
        """How many of its failures on record were repaired, rather than taking a new unit."""
        return int(np.sum(self.failures.type == REPAIR)) if self.failures else 0

    @cached_property
    def defect_cost(self) -> float | None:
        """Of mending a defect that is found in time. None: it takes the same work as the failure would."""
        is_repaired = self.failures and 2 * self.repairs > len(self.failures.type)
        planned = None if is_repaired else self.restoration_cost or self.replacement_cost
        return self.given("defect_cost") or self.row.restoration_cost or planned

    def recorded_harm(self, consequence: Consequence) -> int:
        """The highest severity of this kind that the register or the costs give any of the assets."""
        field = HARMS[consequence]
        of_group = self.given(field) or 0
        severities = (getattr(asset, field) for asset in self.records.assets)
        return max((of_group if severity is None else severity for severity in severities), default=of_group)

    @property
    def recorded_consequence(self) -> Consequence:
        """Harm where the records rate it, and otherwise operational unless no failure has stopped the asset."""
        worst = max(HARMS, key=self.recorded_harm)
        if self.recorded_harm(worst) >= HARMFUL_SEVERITY:
            return worst
        return "non_operational" if self.booked_downtime == 0 else "operational"

    @cached_property
    def severity(self) -> int | None:
        """The row's, or else the worst of its harm and its cost, as the plan's risk matrix rates them."""
        cost = self.figure("multiple_failure_cost") if self.row.is_hidden else self.failure_cost
        median = self.records.median_failure_cost
        by_cost = cost_class(floats(cost), median).item() if cost and median else 0
        return self.row.severity or max(by_cost, *map(self.recorded_harm, HARMS)) or None

    @cached_property
    def _recorded_costs(self) -> dict[int, tuple[float, int]]:
        """By kind of failure, its cost and its count: as given, or as booked for the mode or else the component."""
        if not (self.component and self.failures):
            return {}
        costs = {}
        for kind, cost in ((FAILURE, self.component.costs.failure_cost), (REPAIR, self.component.costs.repair_cost)):
            is_of_kind = self.failures.type == kind
            own = (booked_mean(self.failures.cost[is_of_kind]) or cost) if cost and cost.booked else cost
            if own and (is_of_kind.any() or (kind == FAILURE and not len(is_of_kind))):
                costs[kind] = own.amount - own.added, int(is_of_kind.sum()) or 1
        return costs

    @cached_property
    def _recorded_cost(self) -> float | None:
        return fmean(*zip(*self._recorded_costs.values(), strict=True)) if self._recorded_costs else None

    def _renewal_cost(self, type: str) -> float | None:
        """The component's cost of a planned renewal is that of an overhaul where today's task is one."""
        today = self.task_today("scheduled_replacement") or self.task_today("scheduled_restoration")
        cost = self.component.costs.preventive_cost if self.component else None
        if cost and not is_thin(cost) and type == (today.type if today else "scheduled_replacement"):
            return cost.amount or None
        return self._todays_cost(type)

    def _todays_cost(self, type: str) -> float | None:
        task = self.task_today(type)
        return task.cost if task else None


def shared_price(modes: Sequence[Mode], field: str) -> float | None:
    """Of a job that serves all these modes: the highest that their rows give, or else that of the records."""
    prices = [getattr(mode.row, field) for mode in modes if getattr(mode.row, field)]
    return max(prices or [getattr(mode, field) or 0 for mode in modes]) or None
