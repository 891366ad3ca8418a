"""Adding up what happens in a simulation."""

from collections.abc import Callable

import numpy as np

from wearwise.planning.failure_models.mechanisms.base import MOMENT, InspectionTimes, SimulatedUnits, SimulationSetup
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.failure_models.time_effects import TimeEffects
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, finite_or, floats, quietly
from wearwise.reliability.numerics.groups import Groups

_PRICE_OF = {
    "renewing_failures": "failure_cost",
    "repairs": "repair_cost",
    "replacements": "preventive_cost",
    "inspections": "inspection_cost",
    "mended_defects": "defect_cost",
    "found_failures": "defect_cost",
}


class Tally:
    """Counts and costs by period: for each run over all the positions, or for each position over all the runs."""

    def __init__(self, states: PositionStates, periods: Periods, simulation: SimulationSetup, *, by_run: bool) -> None:
        self.states, self.periods, self.simulation, self._by_run = states, periods, simulation, by_run
        self._rows = simulation.runs if by_run else len(states)
        self._certain: dict[str, Floats] = {}
        self._poisson: dict[str, Floats] = {}
        # Apart from the lives' random numbers, so that every programme meets the same good and bad years.
        (self._level_random,) = simulation.random.spawn(1)

    def add(self, kind: str, lives: SimulatedUnits, after: Floats, price: str | None = None) -> None:
        """One event of each unit, so many days from its start, at the price in that column."""
        period = np.minimum((lives.start + after + MOMENT) / self.periods.days, self.periods.number - 1).astype(int)
        cell = self._row(lives) * self.periods.number + period
        totals = self._totals(self._certain, kind).reshape(2, -1)
        totals[0] += np.bincount(cell, minlength=totals.shape[1])
        totals[1] += np.bincount(cell, self._prices(price or _PRICE_OF[kind], lives), totals.shape[1])

    def add_where(
        self, which: Flags, kind: str, lives: SimulatedUnits, after: Floats, price: str | None = None
    ) -> None:
        """As `add`, for some of the units."""
        if len(rows := which.nonzero()[0]):
            self.add(kind, *((lives, after) if len(rows) == len(which) else (lives.take(rows), after[rows])), price)

    def add_repairs(self, lives: SimulatedUnits, after: Floats) -> None:
        """One repair of each unit, so many days from its start."""
        self.add("repairs", lives, after)

    def add_poisson(self, kind: str, lives: SimulatedUnits, lengths: Floats, mean: Callable[[Floats], Floats]) -> None:
        """A Poisson process, by its `mean` at so many days from each unit's start."""
        self._add_by_period(self._totals(self._poisson, kind), kind, lives, lengths, mean)

    def add_inspections(self, lives: SimulatedUnits, lengths: Floats, inspections: InspectionTimes) -> None:
        """Those that fall within each life."""
        if np.isfinite(inspections.interval).any():
            totals = self._totals(self._certain, "inspections")
            self._add_by_period(totals, "inspections", lives, lengths, inspections.number_before)
        else:
            is_made = inspections.first + MOMENT < np.minimum(lengths, self.periods.horizon - lives.start)
            self.add_where(is_made, "inspections", lives, inspections.first)

    @quietly
    def projection(self, life_effects: TimeEffects | None, repair_effects: TimeEffects | None) -> Projection:
        """All that has been added. For positions, it is the mean over the runs."""

        def of(kind: str, effects: TimeEffects | None = None) -> Floats:
            totals, means = self._totals(self._certain, kind), self._poisson.get(kind)
            if not self._by_run:
                factors = effects.factors(self.states, self.periods.edges) if effects else 1
                return (totals if means is None else totals + means) * factors / self.simulation.runs
            if effects:
                factors = effects.draws(self.states, self.periods, self.simulation.runs, self._level_random)
                totals = self._scaled(totals, factors)
                means = None if means is None else means * factors
            return totals if means is None else totals + self._drawn(means)

        failures, repairs = of("renewing_failures", life_effects), of("repairs", repair_effects)
        repairs = repairs + of("found_failures")
        planned = of("replacements")
        inspections, forestalled, mended = of("inspections"), of("forestalled"), of("mended_defects")
        return Projection(
            renewing_failures=failures[0],
            repairs=repairs[0],
            replacements=planned[0] + forestalled[0],
            inspections=inspections[0],
            failure_cost=failures[1] + repairs[1],
            replacement_cost=planned[1],
            on_condition_cost=inspections[1] + forestalled[1] + mended[1],
            found_renewals=forestalled[0],
            mended_defects=mended[0],
        )

    def _add_by_period(
        self, totals: Floats, kind: str, lives: SimulatedUnits, lengths: Floats, so_far: Callable[[Floats], Floats]
    ) -> None:
        prices, sum_by_row = self._prices(_PRICE_OF[kind], lives), self._summing(lives)
        nothing = np.zeros(len(lengths))
        before = so_far(nothing)
        for period, edge in enumerate(self.periods.edges[1:].tolist()):
            by_then = so_far(np.minimum(np.maximum(edge - lives.start, nothing), lengths))
            rise = by_then - before
            totals[0, :, period] += sum_by_row(rise)
            totals[1, :, period] += sum_by_row(rise * prices)
            before = by_then

    def _summing(self, lives: SimulatedUnits) -> Callable[[Floats], Floats]:
        """A function that adds the units' values up by row."""
        if not self._by_run:
            return lambda values: floats(np.bincount(lives.position, values, self._rows))
        # The units are in order of run, and adding up slices is several times as quick.
        return Groups(np.diff(lives.run.searchsorted(np.arange(self._rows + 1)))).sum

    def _drawn(self, means: Floats) -> Floats:
        """Given the lives, each period's count is Poisson, so it can be drawn at once."""
        mean, cost = means
        count = floats(self.simulation.random.poisson(np.nan_to_num(mean).clip(0, 1e15)))
        return np.array([count, finite_or(count * cost / mean, 0)])

    def _scaled(self, totals: Floats, factors: Floats) -> Floats:
        """Whole counts stay whole: they are thinned at random, or added to."""
        count, cost = totals
        if not count.any():
            return totals
        random = self.simulation.random
        scaled = random.binomial(count.astype(int), np.minimum(factors, 1))
        scaled += random.poisson(count * np.maximum(factors - 1, 0))
        return np.array([scaled, finite_or(cost * scaled / count, 0)])

    def _totals(self, store: dict[str, Floats], kind: str) -> Floats:
        """The count and the cost, each by row and period."""
        if kind not in store:
            store[kind] = np.zeros((2, self._rows, self.periods.number))
        return store[kind]

    def _row(self, lives: SimulatedUnits) -> Ints:
        return lives.run if self._by_run else lives.position

    def _prices(self, column: str, lives: SimulatedUnits) -> Floats:
        prices = self.states[column]
        return np.where(np.isnan(prices), 0, prices).take(lives.position)
