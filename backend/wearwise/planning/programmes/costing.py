"""What an assignment costs at any interval. Rates are for one day, and leave out set-ups."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwise.domain.records import PmType
from wearwise.planning.programmes.assignments import Assignment
from wearwise.planning.programmes.ladder import NEVER, Every
from wearwise.planning.strategies.costing.task_curves import Curves, TaskCurves
from wearwise.planning.tasks.task import Work
from wearwise.reliability.numerics.arrays import Floats, floats

_TYPE_OF: dict[Work, PmType] = {"renew": "scheduled_replacement", "inspect": "on_condition"}
_CLEAR_MINIMUM = 0.95


@dataclass(frozen=True)
class Costing:
    """An assignment's cost as one kind of work. With no curves, only the task's own price is counted."""

    assignment: Assignment
    work: Work | None

    @classmethod
    def of(cls, assignment: Assignment) -> "Costing":
        """As the work that it is."""
        return cls(assignment, assignment.work)

    @property
    def type(self) -> PmType:
        """Of the task, as this work."""
        return _TYPE_OF[self.work] if self.work and self.work != self.assignment.work else self.assignment.type

    @cached_property
    def curves(self) -> TaskCurves | None:
        """None where the plan's model does not speak for this task."""
        assignment, group = self.assignment, self.assignment.group
        if not (group and assignment.is_main and self.work):
            return None
        if math.isnan(assignment.today.days) or assignment.is_too_extreme:
            return None
        if self.work == "renew" and group.evidence.goes_by_condition[assignment.rows].any():
            return None
        return group.evidence.curves.get(self.work)

    @cached_property
    def price(self) -> float | None:
        """Of doing it once."""
        assignment = self.assignment
        if self.curves:
            return self.curves.price_of(assignment.rows)
        if assignment.task.cost is None and assignment.group and assignment.is_main:
            column = "preventive_cost" if self.work == "renew" else "inspection_cost"
            price = float(assignment.group.planned.states[column][assignment.rows].sum())
            return None if math.isnan(price) else price
        return assignment.task.cost

    @cached_property
    def ideal(self) -> Every | None:
        """The plan's interval, which may be never. None where it has no curve."""
        if not (self.curves and self.work and (group := self.assignment.group)):
            return None
        days = float(np.fmin.reduce(group.proposed_days[self.work][self.assignment.rows]))
        return NEVER if math.isnan(days) else Every(days)

    def rates(self, days: Floats) -> Floats:
        """The cost at these intervals in calendar days."""
        if self.curves is None:
            return floats(np.nan_to_num((self.price or 0) / days))
        return floats(sum(self.curves.cost.at(kind, days * self.assignment.pace) for kind in self._kinds))

    def rate(self, days: float | None) -> float:
        """At one interval. None is as practised."""
        if days is not None:
            return float(self.rates(floats([days]))[0])
        if self.curves is None:
            return self.rate(self.assignment.today.days)
        return float(self.curves.cost.as_practised[self._kinds].sum())

    def times_done(self, days: float | None) -> float:
        """In one day. A unit that fails first is not renewed as planned."""
        if self.curves is None:
            return float(np.nan_to_num(1 / (days or self.assignment.today.days)))
        return self._mean(self.curves.times_done, days)

    def doubt(self, days: float | None) -> Floats | None:
        """By parameter draw, how far the cost lies from its mean. It is a typical position's, scaled to this one."""
        if self.curves is None:
            return None
        draws = self.curves.draws
        shift, level = self._against_typical
        costs = draws.as_practised if days is None else draws.all_at(days * self.assignment.pace * shift)
        return floats(level * (costs - costs.mean()))

    @cached_property
    def _kinds(self) -> list[int]:
        assert self.curves
        return list(self.curves.kind_of[self.assignment.rows].tolist())

    @cached_property
    def _against_typical(self) -> tuple[float, float]:
        """The factors that take its best interval to a typical position's, and that one's least cost to its own."""
        assert self.curves
        own, typical = self.curves.cost.values[self._kinds].sum(axis=0), self.curves.draws.mean_values
        days = self.curves.cost.days
        # Where never is all but best, the place of the least cost says nothing.
        has_a_best = max(own.min() / own[-1], typical.min() / typical[-1]) < _CLEAR_MINIMUM
        shift = float(days[typical.argmin()] / days[own.argmin()]) if has_a_best else 1.0
        return shift, float(own.min() / typical.min()) if typical.min() > 0 else 1.0

    def _mean(self, curves: Curves, days: float | None) -> float:
        if days is None:
            return float(curves.as_practised[self._kinds].mean())
        return float(np.mean([curves.at(kind, floats([days * self.assignment.pace])) for kind in self._kinds]))
