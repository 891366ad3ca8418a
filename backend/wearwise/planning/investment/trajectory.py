"""What becomes of some positions from one state until they are next treated: failures, costs, health and age.

An array has a row for each period, or for the start of each and the horizon, and a column for each position.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.health.bands import band_chances
from wearwise.planning.health.scale import POOR
from wearwise.planning.results.extremes import MOST_FAILURES_A_DAY
from wearwise.planning.results.standing_work import renewal_terms
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import WEAR
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly
from wearwise.reliability.risk.age_burden import AgeBurden, age_burden
from wearwise.reliability.risk.units import Units
from wearwise.reliability.scheduling.investment import COST, FAILURES, RISK

INSPECTIONS, INSPECTION_COST = "inspections", "inspection_cost"

# Periods are divided, so that costs are discounted from near the time at which they fall.
_FEWEST_STEPS = 48
_FEWEST_RUNS, _MOST_RUNS, _STEPS_WANTED = 10, 2000, 4e6


class Grid(NamedTuple):
    """The periods, and how finely they are worked out."""

    periods: Periods
    steps_in_a_period: int
    discount_rate: float
    """Continuous, a day."""
    runs: int | None = None
    """For tasks that leave no closed form."""

    @classmethod
    def of(cls, periods: Periods, discount_rate: float = 0) -> "Grid":
        """With as many steps as the discounting needs."""
        return cls(periods, -(-_FEWEST_STEPS // periods.number), discount_rate)

    @property
    def steps(self) -> Periods:
        """The divided periods."""
        return Periods(self.periods.number * self.steps_in_a_period, self.periods.days / self.steps_in_a_period)

    @property
    def middles(self) -> Floats:
        """Of the steps."""
        return self.steps.edges[:-1] + self.steps.days / 2

    def from_period(self, start: int) -> "Grid":
        """The periods that are left, counting from 0."""
        return self._replace(periods=Periods(self.periods.number - start, self.periods.days))

    def with_runs_for(self, fleet: Iterable[tuple[GroupModel, Programme]]) -> "Grid":
        """With as many runs as are within reach. In a large fleet the errors cancel out."""
        steps = sum(model.steps_to_simulate(programme, self.steps) for model, programme in fleet if programme.tasks)
        return self._replace(runs=int(np.clip(_STEPS_WANTED / max(steps, 1), _FEWEST_RUNS, _MOST_RUNS)))


class Trajectory:
    """Positions of one group, under the tasks that go on whatever the investment plan chooses.

    A unit that stays in service past its limit counts as a failure when it gets there, and again in every year until
    it is treated. `already_failed` is the chance that such a unit got there before the first period.
    """

    def __init__(self, model: GroupModel, programme: Programme, grid: Grid, already_failed: Floats | float = 0) -> None:
        self.model = model
        self.programme = programme
        self.grid = grid
        self._already_failed = already_failed
        self._has_renewals = bool(programme.of_work("renew").tasks)
        self._renewals: Floats | None = None
        self.is_bounded: Flags = np.zeros(len(model.states), bool)
        """For each position: whether `amounts` has cut its failures down to `MOST_FAILURES_A_DAY`."""

    @cached_property
    def stays_failed(self) -> Flags:
        """For each position: whether nothing but a treatment takes out a unit that has failed."""
        return self.model.where(lambda model: not model.renews_on_failure) & (not self._has_renewals)

    @cached_property
    @quietly
    def survival(self) -> Floats:
        """The chance that the present unit's life has not ended."""
        return floats(np.exp(-self.model.life_hazard(self.grid.periods.edges)) * (1 - self._already_failed))

    @quietly
    def amounts(self) -> dict[str, Floats]:
        """By period. `COST` is of failures, inspections and the work that those call for, valued at its start."""
        grid, states = self.grid, self.model.states
        projection = self._project()
        read = FailureModel().project(states, self._with_readings_apart()[0], grid.steps)
        inspection_cost = projection.on_condition_cost + read.on_condition_cost
        failures, risk = self._bounded(projection)
        if (stays := self.stays_failed).any():
            before = np.broadcast_to(self._already_failed, len(states))[stays, None]
            first = failures[stays] * (1 - before)
            first[:, :1] += before
            failures[stays] = first @ _anniversaries(grid.steps)
            # A failure's cost includes a renewal, which is not paid for again in each year.
            cost, renewal = (np.nan_to_num(states[name][stays, None]) for name in ("failure_cost", "preventive_cost"))
            first_time = projection.failures[stays] * (1 - before)
            risk[stays] = first_time * cost + (failures[stays] - first_time) * np.maximum(cost - renewal, 0)
        discount = np.tile(np.exp(-grid.discount_rate * grid.middles[: grid.steps_in_a_period]), grid.periods.number)
        by_step = {
            COST: (risk + inspection_cost) * discount,
            FAILURES: failures,
            RISK: risk,
            INSPECTIONS: projection.inspections + read.inspections,
            INSPECTION_COST: inspection_cost,
        }
        return {name: own.reshape(len(states), grid.periods.number, -1).sum(axis=2).T for name, own in by_step.items()}

    def health(self, doubt: float = 1) -> Floats:
        """The chance of each band, on a first axis, of whichever unit is in place. `doubt` multiplies the hazards."""
        chances = self._in_place(lambda model, days: band_chances(model.with_rates_times(doubt), days))
        if doubt == 1:
            return chances
        # The factor does not act on wear, whose chance of being poor is moved as a proportional hazard would move it.
        poor = chance_poor(chances)
        moved = np.where(self.stays_failed, 1 - (1 - poor.clip(0, 1)) ** doubt, poor)
        chances[POOR - 1 :] *= np.divide(moved, poor, out=np.ones(poor.shape), where=poor > 0)
        chances[: POOR - 1] *= np.divide(1 - moved, 1 - poor, out=np.ones(poor.shape), where=poor < 1)
        return chances

    @cached_property
    def age(self) -> Floats:
        """The mean age in days of whichever unit is in place."""
        return self._in_place(lambda model, days: model.states["age"] + days[:, None])

    @quietly
    def burden(self, successors: "Successors") -> Floats:
        """What the age of whichever unit is in place will cost in future, beyond what a successor's would."""
        is_successor = self.model is successors.model
        own = successors.burden if is_successor else _age_burden(self.model, successors, successors.burden.rate)

        def burden_at(model: GroupModel, days: Floats) -> Floats:
            return (own if model is self.model else successors.burden).at(np.tile(days, (len(model.states), 1))).T

        burden = self._in_place(burden_at)
        has_failed = self.stays_failed * (1 - self.survival)
        return floats(burden + has_failed * (successors.cost - burden))

    @quietly
    def _in_place(self, value: Callable[[GroupModel, Floats], Floats]) -> Floats:
        """The mean of a value over the present unit and those that follow it. Its last axes are time and position."""
        model, grid, edges = self.model, self.grid, self.grid.periods.edges
        present = value(model, edges)
        if not (self._has_renewals or model.where(lambda own: own.lives and own.renews_on_failure).any()):
            return present
        if self._renewals is None:
            self._project()
        assert self._renewals is not None
        terms, ages, new = renewal_terms(self.programme, model.states), grid.middles[:, None], model.renewed()
        chance = np.where(self.stays_failed, 1, self.survival) * (edges[:, None] <= terms.first)
        chance[0] = 1
        total = chance * present
        # A unit that came in so many steps ago is still there with this chance.
        lasting = np.exp(-new.life_hazard(grid.middles)) * ((ages <= terms.interval) | (ages == ages[0]))
        of_new = value(new, grid.middles)
        for period in range(1, len(edges)):
            steps = period * grid.steps_in_a_period
            weights = self._renewals[:steps][::-1] * lasting[:steps]
            chance[period] += weights.sum(axis=0)
            total[..., period, :] += np.einsum("...sp,sp->...p", of_new[..., :steps, :], weights)
        return floats(np.nan_to_num(total / chance, posinf=0))

    def _bounded(self, projection: Projection) -> tuple[Floats, Floats]:
        """The failures and their cost. A steep fit runs to any number, beside which the search sees no other asset."""
        failures, risk = projection.failures, projection.failure_cost
        most = MOST_FAILURES_A_DAY * self.grid.steps.days
        is_over = ~(failures <= most)
        self.is_bounded = np.asarray(is_over.any(axis=1))
        # Only repairs can rise with age without end.
        price = np.where(np.isfinite(risk / failures), risk / failures, self.model.states["repair_cost"][:, None])
        return np.where(is_over, most, failures), np.where(is_over, most * np.nan_to_num(price), risk)

    def _project(self) -> Projection:
        projection = self.model.project(self._with_readings_apart()[1], self.grid.steps, runs=self.grid.runs)
        renewals = projection.spares.T * ~self.stays_failed
        self._renewals = renewals if renewals.any() else np.broadcast_to(0.0, renewals.shape)
        return projection

    def _with_readings_apart(self) -> tuple[Programme, Programme]:
        """The readings that are only counted, and the tasks that act on failures.

        Where the plan sets the dates of work, it sets them in advance, and cannot count on a later warning.
        """
        if self._has_renewals:
            return Programme(), self.programme
        tasks = self.programme.tasks
        readings = tuple(task for task in tasks if task.failure_mode == WEAR)
        return Programme(readings), Programme(tuple(task for task in tasks if task.failure_mode != WEAR))


class Successors:
    """The units that will take the positions beyond the horizon, and what it will cost to put each in."""

    def __init__(self, model: GroupModel, cost: Floats, grid: Grid) -> None:
        self.model = model
        self.cost = cost
        self.grid = grid

    @cached_property
    def burden(self) -> AgeBurden:
        """Of their own age."""
        return _age_burden(self.model, self)

    def take(self, rows: Ints) -> "Successors":
        """Those of some of the positions."""
        some = Successors(self.model.take(rows), self.cost[rows], self.grid)
        some.burden = self.burden.of(rows)
        return some


def chance_poor(chances: Floats) -> Floats:
    """From the chances of the bands, which are on the first axis."""
    return floats(chances[POOR - 1 :].sum(axis=0))


def median_band(chances: Floats) -> Ints:
    """From the same. It is 0 where the health is not known."""
    return np.where(chances.sum(axis=0) > 0.5, 1 + np.sum(np.cumsum(chances, axis=0) <= 0.5, axis=0), 0)


def _anniversaries(steps: Periods) -> Floats:
    """For a failure in the step of each row: the number in each step, of it and of its anniversaries."""
    years_since = (steps.edges - steps.edges[:-1, None])[..., None] / DAYS_IN["years"]
    years = np.arange(np.ceil(steps.horizon / DAYS_IN["years"]))
    so_far = np.clip((years_since - years) * DAYS_IN["years"] / steps.days, 0, 1).sum(axis=2)
    return floats(np.diff(so_far, axis=1))


@quietly
def _age_burden(model: GroupModel, successors: Successors, rate: Floats | None = None) -> AgeBurden:
    """Its ages count from now, so that every position has the same grid of them."""
    count, grid = len(model.states), successors.grid

    def life(_: Ints, days: Floats) -> Floats:
        return model.life_hazard(days[0]).T

    def repairs(_: Ints, days: Floats) -> Floats:
        return model.expected_repairs(days[0]).T

    failure_cost, repair_cost = (np.nan_to_num(model.states[name]) for name in ("failure_cost", "repair_cost"))
    units = Units(life, repairs, np.zeros(count), successors.cost, failure_cost, repair_cost)
    # A fit says little of ages far beyond the records, so no unit is credited with being better than a new one.
    return age_burden(
        units, np.arange(count), horizon=grid.periods.horizon, discount_rate=grid.discount_rate, rate=rate, least=0
    )
