"""The least-cost age of renewal for a smooth lifetime, from the condition that the cost curve is level there.

With L the discounted running time of a cycle and D its discounted chance of failure, the cost rate falls while
h L - D < cp / (cf - cp), and rises after (Barlow and Proschan; Fox, with discounting). The left side has the slope
h' L, so the curve has at most one dip, where the hazard is rising. The optimum is that dip, the end of a failure-free
period, or never.
"""

import numpy as np

from wearwise.reliability.lifetimes.discounted import DiscountedLife, discounted_time
from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.numerics.arrays import HUGE, TINY, Floats, Ints, aligned, floats, quietly
from wearwise.reliability.numerics.optimise import NEGLIGIBLE_SAVING, Optimum
from wearwise.reliability.numerics.roots import Rising, newton

ALL_BUT_GONE = 40.0
"""The cumulative hazard beyond which too few units are left for their renewal to save anything."""


class AgeOptimum:
    """Solves for the optimal replacement age of a batch of smooth lifetimes.

    Each life starts with a failure-free period of `location`, from whose end the `lifetime` counts its ages.
    """

    @quietly
    def __init__(
        self, lifetime: SmoothLifetime, *, location: Floats, preventive_cost: Floats, failure_cost: Floats, rate: Floats
    ) -> None:
        self._lifetime = lifetime
        self._peak, self._location, self._preventive, self._failure, self._rate = aligned(
            lifetime.hazard_peak(), location, preventive_cost, failure_cost, rate
        )
        self._life = DiscountedLife(lifetime, self._rate)
        # The failure-free period, valued at its end like everything that follows it.
        self._head_start = discounted_time(self._rate, self._location) * np.exp(self._rate * self._location)

    @quietly
    def solve(self) -> Optimum:
        """The optimal age and its cost rate.

        The age is infinite for run to failure, and NaN where the solver failed.
        """
        interval = self._location.copy()
        cost_rate = self._preventive / self._head_start
        wearing = np.flatnonzero((self._peak > 0) & (self._failure > self._preventive))
        dip = self._dip(wearing)
        deeper = dip.cost_rate < cost_rate[wearing] * (1 - 1e-14)
        interval[wearing[deeper]] += dip.interval[deeper]
        cost_rate[wearing[deeper]] = dip.cost_rate[deeper]
        best = Optimum(interval, cost_rate).or_never(self._never(cost_rate))
        lost = np.isnan(best.cost_rate)
        lost[wearing] |= np.isnan(dip.cost_rate + dip.interval)
        return Optimum(np.where(lost, np.nan, best.interval), np.where(lost, np.nan, best.cost_rate))

    def _dip(self, problems: Ints) -> Optimum:
        """The age at which the cost curve is level, or else the last age at which the hazard rises."""
        preventive = self._preventive[problems]
        failure = self._failure[problems]
        rate = self._rate[problems]
        threshold = preventive / (failure - preventive) * np.exp(rate * self._location[problems])
        cost_rate = np.empty(len(problems))

        def condition_for(rows: Ints) -> Rising:
            these = problems[rows]
            lifetime = self._lifetime.take(these)
            head_start = self._head_start[these]
            log_threshold = np.log(threshold[rows])
            planned = preventive[rows]
            unplanned = failure[rows]
            discount_rate = rate[rows]

            def condition(log_age: Floats) -> tuple[Floats, Floats]:
                age = np.exp(log_age)
                cumulative, hazard, growth = _hazard_and_growth(lifetime, age, log_age)
                running, failed = self._life.until(these, age, cumulative)
                running = running + head_start
                # Kept from the last step, which is too short to change a cost rate that is level.
                cost_rate[rows] = (unplanned * failed + planned * np.exp(-cumulative - discount_rate * age)) / running
                at_stake = hazard * running
                wear = at_stake - failed
                # On logarithmic scales this is all but a straight line.
                return np.log(wear) - log_threshold, growth * at_stake / wear

            return condition

        lifetime = self._lifetime.take(problems)
        last = np.log(np.clip(np.minimum(self._peak[problems], lifetime.age_at(floats(ALL_BUT_GONE))), TINY, HUGE))
        first = np.minimum(np.log(np.maximum(self._location[problems] * 1e-17, TINY)), last)
        log_age = newton(condition_for, first, last, _first_guess(lifetime, threshold))
        return Optimum(np.exp(log_age), cost_rate)

    def _never(self, to_beat: Floats) -> Floats:
        """The cost rate of running to failure, or a lower bound on it that is enough to show that it loses."""
        # Failing at exactly the mean life is cheaper, by Jensen's inequality, and without discounting the same.
        mean = self._location + self._lifetime.mean()
        never = self._failure / np.where(self._rate > 0, np.expm1(self._rate * mean) / self._rate, mean)
        close = np.flatnonzero((self._rate > 0) & ~(to_beat < never * (1 - NEGLIGIBLE_SAVING)))
        if len(close):
            running, failed = self._life.whole(close)
            never[close] = self._failure[close] * failed / (running + self._head_start[close])
        return never


def _hazard_and_growth(lifetime: SmoothLifetime, age: Floats, log_age: Floats) -> tuple[Floats, Floats, Floats]:
    """H, h, and the slope of log h against the log of the age."""
    cumulative = lifetime.cumulative_hazard(age)
    age_times_hazard = np.exp(lifetime.log_age_density(log_age) + cumulative)
    return cumulative, age_times_hazard / age, lifetime.log_age_density_slopes(log_age)[0] + age_times_hazard - 1


def _first_guess(lifetime: SmoothLifetime, threshold: Floats) -> Floats:
    """While few have failed, h L - D is close to H times the hazard's growth."""
    rough = lifetime.age_at(np.minimum(threshold, 1))
    growth = _hazard_and_growth(lifetime, rough, np.log(rough))[2]
    return np.log(lifetime.age_at(np.minimum(threshold / np.fmax(growth, 0.1), 5)))
