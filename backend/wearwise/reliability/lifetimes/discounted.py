"""A smooth life's discounted running time and chance of failure, up to one age for each problem of a batch."""

import numpy as np

from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.numerics.arrays import HUGE, TINY, Floats, Ints, floats, quietly
from wearwise.reliability.numerics.quadrature import integrate_to_tolerance

_NEGLIGIBLE_SHARE = 1e-12
# On a logarithmic scale nearly all of a life's early failures fall in the last part of the way.
_FIRST_PANELS = np.array([0, 0.85, 1])[:, None]
_FIRST_ORDER, _ONWARD_ORDER = 22, 7
_LOG_PRECISION_LOST = 5.0
# A smaller weight is not precise as a difference from 1.
_FAINT = 1e-3
_UNDERFLOWS = 700.0


@quietly
def discounted_time(rate: Floats, time: Floats) -> Floats:
    """The integral of exp(-rate t) from 0 to `time`."""
    minus_rate = -np.maximum(rate, 1e-150)
    return floats(np.expm1(minus_rate * time) / minus_rate)


class DiscountedLife:
    """The discounted running time and chance of failure: the integrals of exp(-rate t) S and exp(-rate t) f.

    Both come from the density, the first by parts, as that is cheap for every family. Each problem goes on from the
    age that it was last asked about, so the short steps of a search cost little.
    """

    def __init__(self, lifetime: SmoothLifetime, rate: Floats) -> None:
        self._lifetime = lifetime
        self._rate = rate
        self._has_formula = lifetime.restricted_mean_is_closed and not rate.any()
        self._log_age = np.zeros(len(rate))
        self._totals = np.zeros((2, len(rate)))
        self._log_greatest = np.full(len(rate), np.inf)

    @quietly
    def until(self, problems: Ints, age: Floats, cumulative_hazard: Floats) -> tuple[Floats, Floats]:
        """The running time and the chance of failure of these `problems`, given their H at the finite `age`."""
        failed = -np.expm1(-cumulative_hazard)
        if self._has_formula:
            return self._lifetime.take(problems).restricted_mean(age), failed
        log_age = np.log(age)
        # A long step back would leave the small difference of large totals.
        log_size = log_age + np.log(failed)
        afresh = ~(log_size > self._log_greatest[problems] - _LOG_PRECISION_LOST)
        if afresh.any():
            self._start(problems[afresh], age[afresh])
        if (onward := ~afresh).any():
            self._add(problems[onward], np.stack([self._log_age[problems[onward]], log_age[onward]]), _ONWARD_ORDER)
        self._log_greatest[problems] = np.where(afresh, log_size, np.maximum(self._log_greatest[problems], log_size))
        running, failed = self._totals[:, problems]
        return running + np.exp(-cumulative_hazard) * discounted_time(self._rate[problems], age), failed

    @quietly
    def whole(self, problems: Ints) -> tuple[Floats, Floats]:
        """The discounted running time and chance of failure over the whole life, for rates above 0."""
        lifetime = self._lifetime.take(problems)
        end = np.clip(np.minimum(lifetime.age_at(floats(_UNDERFLOWS)), _UNDERFLOWS / self._rate[problems]), TINY, HUGE)
        self._log_greatest[problems] = np.inf
        return self.until(problems, end, lifetime.cumulative_hazard(end))

    def _start(self, problems: Ints, age: Floats) -> None:
        lifetime = self._lifetime.take(problems)
        rate = self._rate[problems]
        hazard_that_counts = np.clip(lifetime.cumulative_hazard(np.minimum(age, 1 / rate)), TINY, 1)
        first = np.clip(lifetime.age_at(_NEGLIGIBLE_SHARE * hazard_that_counts), TINY, age)
        early = lifetime.failure_probability(first)
        self._totals[:, problems] = early * discounted_time(rate, first), early * np.exp(-rate * first)
        self._add(problems, np.log(first) * (1 - _FIRST_PANELS) + np.log(age) * _FIRST_PANELS, _FIRST_ORDER)

    def _add(self, problems: Ints, log_edges: Floats, order: int) -> None:
        def integrands(log_age: Floats, columns: Ints) -> tuple[Floats, Floats]:
            rate = self._rate[problems[columns]]
            age = np.exp(log_age)
            density = self._lifetime.take(problems[columns]).age_density(log_age, age)
            if not rate.any():
                return density * age, density
            time = discounted_time(rate, age)
            weight = 1 - rate * time
            return density * time, density * (weight if weight.min() > _FAINT else np.exp(-rate * age))

        self._totals[:, problems] = integrate_to_tolerance(
            integrands, log_edges, self._totals[:, problems], order=order
        )
        self._log_age[problems] = log_edges[-1]
