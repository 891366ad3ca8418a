"""The failure model: the one source of every projected failure, whichever page shows it."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from wearwise.common.errors import TooLargeError
from wearwise.common.schema import Schema
from wearwise.planning.failure_models.mechanisms.base import (
    Follower,
    InspectionTimes,
    Mechanism,
    SimulatedUnits,
    SimulationSetup,
)
from wearwise.planning.failure_models.mechanisms.defect_stream import AgeingDefectStream, DefectStream
from wearwise.planning.failure_models.mechanisms.delay_time import DelayTime
from wearwise.planning.failure_models.mechanisms.hidden import HiddenFailures
from wearwise.planning.failure_models.mechanisms.imperfect_repair import ImperfectRepair
from wearwise.planning.failure_models.mechanisms.wear import Degradation
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair, WeibullLife
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.failure_models.simulation import inspections_counted, inspections_for, simulate
from wearwise.planning.failure_models.tally import Tally
from wearwise.planning.failure_models.time_effects import TimeEffects
from wearwise.planning.tasks.programme import Programme, Recurrence
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.composite import Competing
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, finite_or, floats, quietly, rises
from wearwise.reliability.numerics.interpolation import few_nodes
from wearwise.reliability.risk.renewals import NewRepairs, PresentUnits, Successors, expected_failures
from wearwise.specs.lifetimes.values import LifetimeValue

AnyLife = Annotated[WeibullLife | DelayTime | Degradation, Field(discriminator="kind")]
AnyRepairs = Annotated[
    MinimalRepair | ImperfectRepair | DefectStream | AgeingDefectStream | HiddenFailures, Field(discriminator="kind")
]

NO_TASKS = Programme()
# For expected values that have no closed form.
_FEWEST_RUNS, _MOST_RUNS, _STEPS_WANTED = 100, 2000, 2e6
_MOST_STEPS, _MOST_STEPS_IN_A_ROW, _STEPS_FOR_A_POSITION = 2e8, 3000, 50
_ENDLESS_LIFE = Exponential(1e-15)


class FailureModel(Schema):
    """How some of a group's positions fail: by mechanisms that compete to end a life, and one that is repaired.

    A renewal, for whatever cause, makes the unit new in every respect. The model is stored as tagged, versioned JSON,
    and each position's own part of it is a row of `PositionStates`.
    """

    version: Literal[1] = 1
    lives: Sequence[AnyLife] = ()
    repairs: AnyRepairs | None = None
    life_effects: TimeEffects | None = None
    """On the failures that end a life."""
    repair_effects: TimeEffects | None = None
    attribute_effects: Mapping[str, Mapping[str, Mapping[str, float]]] = Field(default_factory=dict)
    """The log of the hazard ratio: for `life` or `repair`, by attribute and its value in lower case."""

    @property
    def mechanisms(self) -> list[Mechanism]:
        """Of both kinds."""
        return [*self.lives, *([self.repairs] if self.repairs else [])]

    @quietly
    def project(
        self,
        states: PositionStates,
        programme: Programme,
        periods: Periods,
        *,
        draws: int = 0,
        runs: int | None = None,
        random: np.random.Generator | None = None,
        follower: Follower | None = None,
    ) -> Projection:
        """Failures, work and cost in each period, under a programme.

        By default these are each position's expected values, under the point estimate. They are in closed form where
        no task can end a life, and are otherwise the mean of a simulation, of so many `runs`. With `draws`, the rows
        are so many simulated futures of all the positions together, each under its own plausible parameters.
        """
        tasks = programme.recurrences(states)
        can_end_a_life = any(self.lives or task.task.work == "renew" for task in tasks)
        if not draws and not can_end_a_life and not follower:
            return self._closed_form(states, tasks, periods)
        runs = draws or runs or runs_for(self.steps_to_simulate(states, programme, periods))
        simulation = SimulationSetup(
            periods.horizon, runs, random or np.random.default_rng(0), draws_parameters=draws > 0, follower=follower
        )
        return self.simulated(states, tasks, periods, simulation)

    def simulated(
        self, states: PositionStates, tasks: Sequence[Recurrence], periods: Periods, simulation: SimulationSetup
    ) -> Projection:
        """As `project`, always by simulation. It has a row for each run if each has its own parameters."""
        tally = Tally(states, periods, simulation, by_run=simulation.draws_parameters)
        simulate(self.lives, self.repairs, tasks, tally, renews_on_failure=self.renews_on_failure)
        return tally.projection(self.life_effects, self.repair_effects)

    @quietly
    def failure_probability(self, states: PositionStates, days: float) -> Floats:
        """Each position's chance of at least one failure in so many days, with no planned work."""
        edges = floats([0, days])
        of_life = self.life_hazard(states, edges[1:])[0] * _factors(self.life_effects, states, edges)[:, 0]
        hazard = _with_frailty(of_life, states.get("life_frailty"))
        if self.repairs:
            of_repairs = self.repairs.first_repair_hazard(states, days)
            of_repairs = of_repairs * _factors(self.repair_effects, states, edges)[:, 0]
            hazard += _with_frailty(of_repairs, states.get("repair_frailty"))
        return -np.expm1(-hazard)

    def life_hazard(self, states: PositionStates, days: Floats) -> Floats:
        """By time and position: the cumulative hazard of the failures that would end the present unit's life."""
        hazard = np.zeros((len(days), len(states)))
        for mechanism in self.lives:
            hazard += mechanism.hazard_ahead(states, days)
        return hazard

    def expected_repairs(self, states: PositionStates, days: Floats) -> Floats:
        """By time and position: the present unit's repairs, if its life does not end and it is not inspected."""
        if self.repairs is None:
            return np.zeros((len(days), len(states)))
        return self.repairs.repairs_ahead(states, days, InspectionTimes.never(len(states)))

    def later(self, days: float) -> Self:
        """The model as it stands in so many days, when today's passing rises and lulls have faded."""
        effects = {"life_effects": self.life_effects, "repair_effects": self.repair_effects}
        return self.model_copy(update={name: own.later(days) for name, own in effects.items() if own})

    def lifetimes(self, states: PositionStates | None = None) -> list[LifetimeValue]:
        """The competing lives of a new unit: for the one position in `states`, or else for a typical one."""
        factor = states.get("life_factor", 1).item() if states else 1
        return [life for mechanism in self.lives if (life := mechanism.first_failure(factor))]

    def first_repair(self, states: PositionStates | None = None) -> LifetimeValue | None:
        """A new unit's age at its first repair: for the one position in `states`, or else for a typical one."""
        if self.repairs is None:
            return None
        return self.repairs.first_failure(self.repairs.factor_by_calendar(states).item() if states else 1)

    def has_a_risk(self, states: PositionStates) -> Flags:
        """For each position: whether the cost of any of its failures is known."""
        prices = [states["failure_cost"]] if self.lives else []
        if self.repairs:
            prices.append(states["repair_cost"])
        return np.asarray(~np.isnan(prices).all(axis=0))

    @quietly
    def steps_to_simulate(self, states: PositionStates, programme: Programme, periods: Periods) -> float:
        """About how much work one run is. It is infinite where a position has too many events in a row."""
        steps = self.steps_in_a_row(states, programme, periods)
        # Repairs are added up period by period within each life.
        return float(steps.sum() * (1 + (periods.number + 1) / 4 if self.repairs else 1))

    @quietly
    def steps_in_a_row(self, states: PositionStates, programme: Programme, periods: Periods) -> Floats:
        """For each position, about how many events a run draws one after another. Too many count as infinite."""
        rates = [mechanism.steps_to_simulate(states, periods.horizon) for mechanism in self.mechanisms]
        for task in programme.of_work("renew").recurrences(states):
            rates.append(periods.horizon / task.task.window.repeat_interval(task.interval))
        steps = 1 + np.max([np.zeros(len(states)), *rates], axis=0)
        return np.where(steps < _MOST_STEPS_IN_A_ROW, steps, np.inf)

    @property
    def renews_on_failure(self) -> bool:
        """If not, a unit fails once and stays in place until it is treated."""
        return len(self.mechanisms) != 1 or not self.lives or self.lives[0].renews_on_failure

    def _closed_form(self, states: PositionStates, tasks: Sequence[Recurrence], periods: Periods) -> Projection:
        failures, repairs, inspections, mended = floats(np.zeros((4, len(states), periods.number)))
        edges, everyone = periods.edges, np.arange(len(states))
        units = SimulatedUnits(everyone, everyone, np.zeros(len(states)), are_present=True)
        if not self.renews_on_failure:
            failures = _by_period(-np.expm1(-self.life_hazard(states, edges)))
        elif self.lives:
            failures, repairs = self._renewal_process(states, periods)
        elif self.repairs:
            inspected = inspections_for(self.repairs.failure_mode, tasks, units)
            repairs = _by_period(self.repairs.repairs_ahead(states, edges, inspected))
            mended = _by_period(self.repairs.mended_ahead(states, edges, inspected))
        for times in inspections_counted(tasks, units):
            inspections += _by_period(times.number_before(edges[:, None]))
        failures = failures * _factors(self.life_effects, states, edges)
        repairs = repairs * _factors(self.repair_effects, states, edges)

        def priced(counts: Floats, column: str) -> Floats:
            return floats(counts * finite_or(states[column], 0)[:, None])

        found = mended if self.repairs and self.repairs.finds_failures else np.zeros(mended.shape)
        return Projection(
            renewing_failures=failures,
            repairs=repairs + found,
            replacements=np.zeros(failures.shape),
            inspections=inspections,
            failure_cost=priced(failures, "failure_cost")
            + priced(repairs, "repair_cost")
            + priced(found, "defect_cost"),
            replacement_cost=np.zeros(failures.shape),
            on_condition_cost=priced(inspections, "inspection_cost") + priced(mended - found, "defect_cost"),
            found_renewals=np.zeros(failures.shape),
            mended_defects=mended - found,
        )

    def _renewal_process(self, states: PositionStates, periods: Periods) -> tuple[Floats, Floats]:
        """The failures that end a life, and the repairs, with no planned work."""

        def life_hazard(rows: Ints, days: Floats) -> Floats:
            return self.life_hazard(states.take(rows), days)

        def repairs(rows: Ints, days: Floats) -> Floats:
            return self.expected_repairs(states.take(rows), days)

        present = PresentUnits(life_hazard, repairs if self.repairs else None)
        successors = self._successors(states.renewed())
        return expected_failures(present, successors, horizon=periods.horizon, periods=periods.number)

    def _successors(self, new: PositionStates) -> Successors:
        log_factors = np.log(new.get("life_factor", 1))
        if not np.isfinite(log_factors).all():
            raise OverflowError("a factor on the hazard")
        nodes, weights = few_nodes(log_factors, min(mechanism.log_factor_step for mechanism in self.lives))
        lifetimes = [self._new_life(factor) for factor in np.exp(nodes).tolist()]
        if self.repairs is None:
            return Successors(lifetimes, weights, None)
        kinds, repair_weights = self.repairs.kinds_of_new_unit(new)
        return Successors(lifetimes, weights, NewRepairs(partial(self.expected_repairs, kinds), repair_weights))

    def _new_life(self, factor: float) -> Lifetime:
        parts = [life for mechanism in self.lives if (life := mechanism.new_life(factor))]
        if len(parts) > 1:
            return Competing(parts)
        return parts[0] if parts else _ENDLESS_LIFE


def runs_for(steps_in_a_run: float, steps_wanted: float = _STEPS_WANTED, *, positions: int = 0) -> int:
    """How many runs to simulate. Raises `TooLargeError` where even the fewest would take too long.

    A large fleet may take time in proportion to its `positions`.
    """
    if steps_in_a_run > max(_MOST_STEPS / _FEWEST_RUNS, _STEPS_FOR_A_POSITION * positions):
        raise TooLargeError("This forecast has too many lives to simulate. Ask for a shorter time.")
    return int(np.clip(steps_wanted // max(steps_in_a_run, 1), _FEWEST_RUNS, _MOST_RUNS))


def _factors(effects: TimeEffects | None, states: PositionStates, edges: Floats) -> Floats:
    return effects.factors(states, edges) if effects else np.ones((1, 1))


def _by_period(so_far: Floats) -> Floats:
    return floats(np.maximum(rises(so_far), 0).T)


def _with_frailty(hazard: Floats, shape: Floats) -> Floats:
    """Minus the log of the chance of no failure, where a position's own factor is gamma with this shape. NaN: none."""
    return np.where(np.isnan(shape), hazard, shape * np.log1p(hazard / shape))
