"""What `pair-dependence` makes of records."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.redundancy.pair_schema import SHAPES, PairCurve, PairRecord, PairTest
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import floats, spaced_rows
from wearwise.reliability.systems.dependent_pair import independent_mean_life
from wearwise.reliability.systems.pair_independence import FirstFailures, NullDistribution, life_lost_error
from wearwise.specs.lifetimes.values import WeibullLifetime

_ENOUGH_RECORDS = 100


class TestedRecords(NamedTuple):
    """The test of independence, with the standard error of its p-value, and its sentence, warnings and curves."""

    test: PairTest
    standard_error: float
    sentence: str
    warnings: list[str]
    curves: list[PairCurve]


class PairRecords:
    """The failure times of parallel pairs, with the Weibull of one unit fitted to the first failures."""

    def __init__(self, records: Sequence[PairRecord]) -> None:
        self._first, self._second = floats(
            [[record.first_failure_time, record.second_failure_time] for record in records]
        ).T
        self._fitted = FirstFailures(self._first[None])
        if reason := self._fitted.reason[0]:
            raise InputError(f"records: the first failures cannot be fitted, as {reason}.")
        self.unit: Weibull = self._fitted.unit
        shape, scale = self.unit.shape.item(), self.unit.scale.item()
        if shape < SHAPES[0] or not 1e-40 <= scale <= 1e40:
            raise InputError("records: the first failures lie too far apart for one Weibull. Check their units.")

    def tested(
        self, distances: NullDistribution, misfits: NullDistribution, level: float, random: np.random.Generator
    ) -> TestedRecords:
        """Tests the second failures against independence, at the significance `level`.

        `distances` and `misfits` are the statistics of the test and of the Weibull fit, as simulated under
        independence.
        """
        count = len(self._first)
        distance = self._fitted.distance(self._second[None])
        statistic = distance.statistic.item()
        cut_off = distances.cut_off(level).mean.item()
        p_value, p_error = (value.item() for value in distances.p_value(statistic))
        side: Literal["sooner", "later"] = "sooner" if distance.sooner >= distance.later else "later"
        expected, observed = independent_mean_life(self.unit).item(), float(self._second.mean())
        rate = self.unit.cumulative_hazard(floats(1)).item()
        test = PairTest(
            verdict=side if statistic > cut_off else "no-evidence",
            records=count,
            distance=statistic / math.sqrt(count),
            statistic=statistic,
            cut_off=cut_off,
            p_value=p_value,
            weibull_p_value=misfits.p_value(self._fitted.misfit().item()).mean.item(),
            fitted_lifetime=WeibullLifetime(
                family="weibull", shape=self.unit.shape.item(), scale=self.unit.scale.item()
            ),
            fitted_rate=rate if 0 < rate < math.inf else None,
            independent_mean_life=expected,
            observed_mean_life=observed,
            life_lost=1 - observed / expected,
            life_lost_error=life_lost_error(self._first, self._second, random),
        )
        together = int(np.sum(self._first == self._second))
        warnings = []
        if test.verdict == "no-evidence" and count < _ENOUGH_RECORDS:
            warnings.append(
                f"With {count} records the test misses much dependence, so this does not show that the units are "
                "independent."
            )
        if test.weibull_p_value < 0.05:
            warnings.append(
                f"The first failures fit a Weibull poorly (p = {figure(test.weibull_p_value, 2)}). The test rests on "
                "that fit, so its verdict is in doubt."
            )
        if abs(p_value - level) < 2 * p_error:
            warnings.append("The verdict could change with the seed. Raise the replications.")
        if together:
            warnings.append(
                f"In {counted(together, 'record')} both units failed at once. Unless the times are rounded, that "
                "points to a shared cause, whatever the test says."
            )
        if test.verdict == "later":
            warnings.append("Later second failures can also mean that the two units are unlike, or that one stood by.")
        return TestedRecords(test, p_error, _sentence(test), warnings, self._curves())

    def _curves(self) -> list[PairCurve]:
        rows = spaced_rows(len(self._second), 300)
        ages = np.append(0, np.sort(self._second)[rows])
        shares = np.append(0, (rows + 1) / len(self._second))
        even = np.union1d(np.linspace(0, 1.2 * ages[-1], 100), ages)
        expected = self.unit.failure_probability(even) ** 2
        return [
            PairCurve(name="Recorded", age=ages.tolist(), failure_probability=shares.tolist()),
            PairCurve(name="If independent", age=even.tolist(), failure_probability=expected.tolist()),
        ]


def _sentence(test: PairTest) -> str:
    evidence = (
        f"(statistic {figure(test.statistic)} against a cut-off of {figure(test.cut_off)}, "
        f"p = {figure(test.p_value, 2)})"
    )
    lives = (
        f"The pairs lasted {figure(test.observed_mean_life, 4)} on average, {percent(abs(test.life_lost))} "
        f"{'less' if test.life_lost > 0 else 'more'} (standard error {percent(test.life_lost_error)}) than the "
        f"{figure(test.independent_mean_life, 4)} of independent units."
    )
    if test.verdict == "no-evidence":
        return f"These {test.records:,} records give no clear sign of dependence {evidence}. {lives}"
    return (
        f"The second unit fails {test.verdict} than independence predicts {evidence}, so do not trust the usual "
        f"formula for a parallel pair. {lives}"
    )
