"""The saving, month by month: what the old programme would have cost, less what was spent, with its range."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearwise.planning.benefits.baseline import MONTHS
from wearwise.planning.benefits.prediction import Predictions, Totals
from wearwise.planning.schemas.benefit import SavingAccount, SavingRange
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

FIRST_LOOK = 3
"""The months before which no saving is judged."""
_CHANCE_EACH_SIDE = 0.05
# The normal level weighs as much as so many failures since approval.
_PRIOR_FAILURES = 5
# About what `_margin` comes to for a Poisson count.
_DEVIATIONS_OF_A_COUNT = 2.5


class Allowances(NamedTuple):
    """By month, the parts of the old programme's predicted cost of failures that it would not really have had."""

    return_to_normal: Floats
    plant_wide_fall: Floats
    unexplained_fall: Floats
    plant_wide_rise: Floats
    """What it would have had beyond that prediction. This is never counted as a saving, but can excuse a loss."""


@dataclass(frozen=True)
class Balance:
    """Of one group, or the sum of several."""

    predicted: Predictions
    actual: Totals
    allowances: Allowances
    windfalls: Floats
    """See `_windfalls`."""
    expected_saving: Floats
    """By month, at the level of failures that is now the likeliest."""
    outlook: Floats
    """The saving so far, and then as expected."""
    unproven: Floats
    """The part of that which comes of work put off, and may yet be lost to failures."""
    has_failure_models: bool = True

    @classmethod
    def of_nothing(cls, runs: int) -> Self:
        """To add others to."""
        nothing = Totals.of_nothing(runs)
        zeros = np.zeros((len(Allowances._fields), MONTHS.number))
        windfalls = np.zeros((2, runs, MONTHS.number))
        return cls(Predictions(nothing, nothing), Totals.of_nothing(1), Allowances(*zeros), windfalls, *zeros[:3])

    @classmethod
    def of_group(
        cls,
        predicted: Predictions,
        actual: Totals,
        *,
        normal_level: float,
        plant_level: Floats,
        share_kept: float,
        months: int,
        months_unproven: int,
        has_failure_model: bool,
    ) -> Self:
        """The levels are factors on the failures that the models predict. None is let rise above 1."""
        old, new = (Totals(*(amounts.mean(axis=0) for amounts in side)) for side in predicted)
        with_plant = normal_level * np.minimum(plant_level, 1)
        as_run = share_kept * new.failures + (1 - share_kept) * old.failures
        level = _level_seen(actual.failures[0], as_run, at_most=with_plant)
        shares = (1 - normal_level, normal_level - with_plant, with_plant - level, np.maximum(plant_level - 1, 0))
        latest_level = level[months - 1] if months else normal_level
        expected = old.cost_with_life - new.cost_with_life - (1 - latest_level) * (old.failure_cost - new.failure_cost)
        allowances = Allowances(*(share * old.failure_cost for share in shares))
        windfalls = _windfalls(predicted, normal_level)
        so_far = (old.cost_with_life - (1 - level) * old.failure_cost - actual.cost_with_life[0])[:months]
        outlook = np.append(so_far, expected[months:] + (so_far[-1] - expected[months - 1] if months else 0))
        unproven = _unproven(
            outlook, (old.work_cost + old.life_used) - (new.work_cost + new.life_used), months_unproven
        )
        return cls(predicted, actual, allowances, windfalls, expected, outlook, unproven, has_failure_model)

    def plus(self, other: "Balance") -> "Balance":
        """Of both together."""
        return Balance(
            Predictions(self.predicted.old.plus(other.predicted.old), self.predicted.new.plus(other.predicted.new)),
            self.actual.plus(other.actual),
            Allowances(*np.add(self.allowances, other.allowances)),
            self.windfalls + other.windfalls,
            self.expected_saving + other.expected_saving,
            self.outlook + other.outlook,
            self.unproven + other.unproven,
            self.has_failure_models and other.has_failure_models,
        )

    @cached_property
    def low(self) -> Floats:
        """A saving is shown where this is above zero."""
        luck = np.maximum(*map(_margin, self.windfalls))
        return floats(self.outlook - self.unproven - luck)

    @cached_property
    def high(self) -> Floats:
        """A loss is shown where this is below zero. The doubts that lower the estimate are here taken the other way."""
        if not self.has_failure_models:
            return np.full(MONTHS.number, np.inf)
        old, new = self.predicted
        # If the new programme's failures come out at the bad end of its parameters, that is a real loss, not bad luck.
        by_chance = np.sqrt(new.failures.mean(axis=0) / np.maximum(new.failures.var(axis=0), 1e-9)).clip(max=1)
        of_old, of_new = (_margin(_about_mean(side.cost_with_life)) for side in (old, new))
        # The model may have foreseen too few failures, and so too little chance.
        as_seen = _DEVIATIONS_OF_A_COUNT * self.actual.failure_cost[0] / np.sqrt(self.actual.failures[0].clip(min=1))
        bad_luck = np.max([of_old, by_chance * of_new, as_seen], axis=0)
        return floats(self.outlook + np.sum(self.allowances, axis=0) + bad_luck)

    def saving(self, month: int) -> SavingRange:
        """By the end of this month, counted from 0."""
        high = self.high[month] if self.has_failure_models else None
        return SavingRange(estimate=self.outlook[month], low=self.low[month], high=high)

    def account(self, month: int) -> SavingAccount:
        """By the end of this month, counted from 0."""
        old, actual = self.predicted.old, self.actual
        old_cost, actual_cost = old.cost[:, month].mean(), actual.cost[0, month]
        return SavingAccount(
            old_cost=old_cost,
            actual_cost=actual_cost,
            apparent=old_cost - actual_cost,
            return_to_normal=self.allowances.return_to_normal[month],
            plant_wide_fall=self.allowances.plant_wide_fall[month],
            unexplained_fall=self.allowances.unexplained_fall[month],
            life_used_up=actual.life_used[0, month] - old.life_used[:, month].mean(),
            saving=self.saving(month),
        )

    def months_to_tell(self, months: int) -> int | None:
        """When a saving would first be shown, if all went as predicted after so many `months`. None: not in time."""
        ends = np.flatnonzero((self.low[:-1] > 0) & (self.low[1:] > 0)) + 2
        ends = ends[ends > max(months, FIRST_LOOK)]
        return int(ends[0]) if len(ends) else None


def _level_seen(failures: Floats, predicted: Floats, *, at_most: Floats | float) -> Floats:
    """Fewer failures than were predicted show a lower level, which the old programme would have had too."""
    return floats(np.minimum((failures + _PRIOR_FAILURES * at_most) / (predicted + _PRIOR_FAILURES), at_most))


def _unproven(saving: Floats, work_saved: Floats, months: int) -> Floats:
    """For so many months it is all of the saving, and from then on the work saved in the last quarter of that time.

    There are always units partway through their added time, whose saving has come before their failures.
    """
    recent = work_saved - np.append(np.zeros(math.ceil(months / 4)), work_saved)[: MONTHS.number]
    return floats(np.maximum(np.where(np.arange(MONTHS.number) + 1 < months, saving, recent), 0))


def _windfalls(predicted: Predictions, normal_level: float) -> Floats:
    """By programme, run and month: what would be counted as a saving, though it is only that programme's luck.

    A run has the same parameters and the same good and bad years under both. So its failures under the new programme
    stand in for the real ones, and lower its saving just as they do.
    """
    old, new = predicted
    level = _level_seen(new.failures, new.failures.mean(axis=0), at_most=1)
    allowance = normal_level * (1 - level) * old.failure_cost.mean(axis=0)
    costs = (side.cost_with_life - (1 - normal_level) * side.failure_cost for side in predicted)
    return floats([-_about_mean(cost) - allowance for cost in costs])


def _about_mean(paths: Floats) -> Floats:
    return floats(paths - paths.mean(axis=0))


@quietly
def _margin(paths: Floats) -> Floats:
    """By month: the height that one path in twenty ever passes for two months running."""
    deviation = paths.std(axis=0)
    scores = np.nan_to_num(_about_mean(paths) / np.maximum(deviation, 1e-9))
    held_twice = np.minimum(scores[:, FIRST_LOOK - 1 : -1], scores[:, FIRST_LOOK:])
    multiple = np.quantile(held_twice.max(axis=1), 1 - _CHANCE_EACH_SIDE)
    return floats(np.maximum(paths.mean(axis=0) + multiple * deviation, 0))
