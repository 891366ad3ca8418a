"""A task's long-run cost at any interval, for each position. A programme fits tasks to a ladder by these."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.strategies.costing.defects import DefectCosts, DefectPolicy
from wearwise.planning.strategies.costing.failure_finding import FindingCosts
from wearwise.planning.strategies.costing.finding_advice import FindingAdvice
from wearwise.planning.strategies.costing.own_intervals import kinds_of_position
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.reliability.numerics.arrays import TINY, Floats, Ints, floats
from wearwise.reliability.policies.expected_cost import Frequencies, Prices

_Costs = TypeVar("_Costs")

DRAWS = 200
_NO_HAZARD = 1e-6
_DAYS = np.geomspace(1, 36_525, 130)
_FEW_DAYS = floats([1, 5, 14, 30, 61, 120, 240, 500, 1500, 6000, 36_525])


@dataclass(frozen=True)
class Curves:
    """Rates for one day, with a row for each kind of position or each parameter draw."""

    days: Floats
    """The intervals, rising. Where age is by meter, they are at the group's mean use."""
    values: Floats
    never: Floats
    """With no such task."""
    as_practised: Floats
    """Where units are renewed at the spread of ages that the history shows. Otherwise the same as `never`."""

    @cached_property
    def mean_values(self) -> Floats:
        """Over the rows."""
        return floats(self.values.mean(axis=0))

    def at(self, row: int, days: Floats) -> Floats:
        """One row at these intervals, of which an infinite one is never. Below the first, a rate goes as 1 / days."""
        values = np.interp(np.log(days), np.log(self.days), self.values[row]) * np.maximum(self.days[0] / days, 1)
        return floats(np.where(np.isinf(days), self.never[row], values))

    def all_at(self, days: float) -> Floats:
        """Every row at one interval."""
        if math.isinf(days):
            return self.never
        place = float(np.interp(math.log(days), np.log(self.days), np.arange(len(self.days))))
        left = min(int(place), len(self.days) - 2)
        before, after = self.values[:, left], self.values[:, left + 1]
        return floats((before + (place - left) * (after - before)) * max(self.days[0] / days, 1))


class TaskCurves(NamedTuple):
    """One task of a group."""

    kind_of: Ints
    """For each position in service, its row of `cost` and `times_done`."""
    cost: Curves
    """Of the task and of the failures that it is against."""
    times_done: Curves
    draws: Curves
    """The cost of a typical position under `DRAWS` equally likely parameters."""
    price: float
    """Of doing the task once, on a typical position."""
    failure_price: float
    """Of one failure of a typical position."""
    has_a_cost_of_never: bool = True
    """Repairs that rise for ever have none. `never` is then their mean as far as the records reach."""
    relative_prices: Floats | None = None
    """For each position in service, the factor on `price`. None: it is the same for all."""

    def price_of(self, rows: Ints) -> float:
        """Of doing the task once on each of these positions."""
        return self.price * (len(rows) if self.relative_prices is None else float(self.relative_prices[rows].sum()))


def replacement_curves(group: FittedGroup, costs: ReplacementCosts) -> TaskCurves:
    """Of renewal by age."""
    kinds, kind_of = kinds_of_position(group, costs)
    ages = costs.frequencies.ages
    never_failing = None
    if group.life and (is_spared := costs.main.is_spared[group.running]).any():
        # They plainly do not share the group's failure, which a shrunk factor on the hazard would still give them.
        kind_of = np.where(is_spared, len(kinds), kind_of)
        never_failing = costs.means_for(floats([_NO_HAZARD]))[0]
        kinds.append((never_failing, costs.prices))

    def curves(frequencies: Frequencies, prices: Prices) -> Floats:
        """A row for each parameter draw: the cost at each age, then with no renewal, then as practised."""
        rates = frequencies.rates(prices)
        repairs_alone = frequencies.rates(prices._replace(preventive=0))
        never = rates[:, -1] if group.life else frequencies.at(repairs_alone, min(costs.reach, ages[-1]))
        practised = None
        if practice := group.costs.practice:
            # A unit that neither fails nor is renewed would end the long run, so the mean age stands in for the spread.
            practised = costs.todays_costs(frequencies, prices) if frequencies is not never_failing else None
            practised = frequencies.at(rates, practice.mean_days) if practised is None else practised
        return np.column_stack([rates, never, never if practised is None else practised])

    def split(table: Floats) -> Curves:
        return Curves(ages, table[:, :-2], table[:, -2], table[:, -1])

    by_kind = np.vstack([curves(*kind) for kind in kinds])
    times_done = np.vstack([curves(frequencies, Prices(1, 0, 0)) for frequencies, _ in kinds])
    weights = costs.frequencies.weights
    drawn = np.random.default_rng(0).choice(len(weights), DRAWS, p=weights / weights.sum())
    by_draw = curves(costs.frequencies, costs.prices)
    if costs.has_heavy_tail:
        by_kind[:, -2] *= costs.cost(math.inf) / (weights @ by_draw[:, -2])
    prices = costs.prices
    failure_price = prices.failure if group.life else prices.repair
    # Positions of a kind differ by the price of their renewal, and are told apart to within half a percent of it.
    levels = np.round(np.log(group.renewal.relative), 2)
    rows, row_of = np.unique(np.column_stack([kind_of, levels]), axis=0, return_inverse=True)
    kind = rows[:, 0].astype(int)
    return TaskCurves(
        row_of.ravel(),
        split(by_kind[kind] * np.exp(rows[:, 1:])),
        split(times_done[kind]),
        split(by_draw[drawn]),
        prices.preventive,
        failure_price,
        bool(group.life),
        group.renewal.relative,
    )


def defect_curves(costs: DefectCosts, policy: DefectPolicy) -> TaskCurves:
    """Of inspection for defects, or of its rival."""
    kinds, kind_of = costs.for_each_position
    by_kind = _interpolated(kinds, lambda kind, days: kind.curve(policy, days), lambda kind: kind.without_tasks)
    draws = _interpolated(
        costs.for_each_draw, lambda draw, days: draw.curve(policy, days), lambda draw: draw.without_tasks, _FEW_DAYS
    )
    prices = costs.defects.prices
    price = prices.inspection if policy == "inspect" else prices.renewal
    relative = costs.defects.group.renewal.stated_factor if policy == "renew" else None
    return _periodic(kind_of, by_kind, draws, price or 0, prices.failure or 0, relative)


def finding_curves(advice: FindingAdvice) -> TaskCurves:
    """Of the tests of a hidden function."""
    kinds, kind_of = advice.for_each_position

    def curve(costs: FindingCosts, days: Floats) -> Floats:
        return floats([*map(costs.cost, days.tolist())])

    def never(costs: FindingCosts) -> float:
        return costs.cost(math.inf)

    by_kind, draws = _interpolated(kinds, curve, never), _interpolated(advice.for_each_draw, curve, never, _FEW_DAYS)
    return _periodic(kind_of, by_kind, draws, advice.costs.prices.test, advice.costs.prices.multiple_failure)


def _interpolated(
    rows: Sequence[_Costs],
    curve: Callable[[_Costs, Floats], Floats],
    never: Callable[[_Costs], float],
    days: Floats = _DAYS[::3],
) -> Curves:
    """Each point is a quadrature, so they are worked out at these `days` alone."""
    from scipy.interpolate import CubicSpline  # Slow to import, and plans do not need it.

    logs = np.log(np.maximum([curve(row, days) for row in rows], TINY))
    without = floats([*map(never, rows)])
    return Curves(_DAYS, np.exp(CubicSpline(np.log(days), logs, axis=1)(np.log(_DAYS))), without, without)


def _periodic(
    kind_of: Ints, by_kind: Curves, draws: Curves, price: float, failure_price: float, relative: Floats | None = None
) -> TaskCurves:
    """Of a task that is done once in each interval."""
    none = np.zeros(len(by_kind.never))
    times_done = Curves(_DAYS, np.tile(1 / _DAYS, (len(none), 1)), none, none)
    rows = np.arange(DRAWS) % len(draws.never)
    repeated = Curves(_DAYS, draws.values[rows], draws.never[rows], draws.never[rows])
    return TaskCurves(kind_of, by_kind, times_done, repeated, price, failure_price, relative_prices=relative)
