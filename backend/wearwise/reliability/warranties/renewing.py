"""A warranty that starts anew with each unit, and ends at an age or with a number of jobs; and the renewal after it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.expectation import Expectation
from wearwise.reliability.lifetimes.families import Gamma
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, times
from wearwise.reliability.numerics.quadrature import panel_nodes
from wearwise.reliability.policies.base import IntervalPolicy, one_by_one, spread
from wearwise.reliability.policies.performance import Performance

_HAZARDS = floats([1e-7, 1e-3, 0.05, 0.4, 1.2, 3, 7, 15, 35])[:, None]
_JOB_LENGTHS = floats([0, 1e-3, 0.2, 2, 7, 20, 50, 150])


class Power(NamedTuple):
    """A price that is a power of some amount, such as an age."""

    factor: float
    exponent: float

    def __call__(self, amount: Floats) -> Floats:
        """factor * amount^exponent, which is 0 for a factor of 0 even at an infinite amount."""
        return times(self.factor, amount**self.exponent)


@dataclass(frozen=True)
class Cover:
    """The expected costs and duration of a renewing warranty, up to the first unit that outlasts it."""

    survival: float
    """The probability that one unit outlasts its cover."""
    supplier_cost: float
    owner_cost: float
    refund: float
    duration: float
    ages: Floats
    """With `weights`, the distribution of that unit's age when its cover ends."""
    weights: Floats


@quietly
def cover_of(
    lifetime: Lifetime,
    *,
    period: float,
    jobs: Gamma | None,
    replacement_cost: float,
    failure_cost: float,
    fee: Power,
    deduction: Power,
) -> Cover:
    """The expected outcome of a warranty that ends at the age `period`, or when the covered `jobs` are done.

    `jobs` is the distribution of the time that they take. The owner pays the `fee` at each claim. Where the jobs end
    the cover, the replacement cost less the `deduction` is refunded. Both are functions of the unit's age.
    """

    def covered(age: Floats) -> Floats:
        return jobs.survival(age) if jobs else np.ones(len(age))

    marks = np.concatenate([clock.age_at(_HAZARDS)[:, 0] for clock in (lifetime, jobs) if clock])
    edges = np.unique(np.clip([0, *marks, *lifetime.kinks()[:, 0], period], 0, period))
    ages, widths = (table.ravel() for table in panel_nodes(edges[:-1], edges[1:]))
    running = widths * lifetime.survival(ages)
    ended = running * jobs.density(ages) if jobs else 0 * running
    last = floats(period)
    weights = np.append(ended, covered(last) * lifetime.survival(last))
    survival = float(weights.sum())
    if not survival > 1e-12:
        raise InputError("warranty_period: next to no unit would outlast it, so the cover would never end.")
    failed_at, failing = Expectation(lifetime).nodes(marks, period)
    claims = failing * covered(failed_at) / survival
    refund = float(ended @ (replacement_cost - deduction(ages))) / survival
    fees = float(claims @ fee(failed_at))
    return Cover(
        survival=survival,
        supplier_cost=replacement_cost * float(claims.sum()) - fees + refund,
        owner_cost=failure_cost * float(claims.sum()) + fees - refund,
        refund=refund,
        duration=float(running @ covered(ages)) / survival,
        ages=np.append(ages, period)[weights > 1e-14 * survival],
        weights=weights[weights > 1e-14 * survival] / survival,
    )


class Service(NamedTuple):
    """A preventive service that retains the share `retained` of the virtual age."""

    retained: float
    cost: Power
    """Its cost, as a function of the age that it takes away."""


class AfterWarranty(IntervalPolicy):
    """Minimal repair for a time T after the cover ends, or to the first job's end if later; then renewal."""

    may_be_zero = True

    def __init__(
        self,
        lifetime: Lifetime,
        cover: Cover,
        *,
        job_rate: float | None,
        repair_cost: float,
        replacement_cost: float,
        service: Service | None,
    ) -> None:
        self._lifetime = lifetime
        self._cover = cover
        self._job_rate = job_rate
        self._service = service
        self._repair = repair_cost
        self._replacement = replacement_cost
        lengths, widths = (table.ravel() for table in panel_nodes(_JOB_LENGTHS[:-1], _JOB_LENGTHS[1:]))
        self._rest = lengths[:, None] / (job_rate or 1)
        self._chance = widths * np.exp(-lengths)
        if job_rate:
            repairs = self._chance * lifetime.cumulative_hazard(cover.ages.max() + self._rest)[:, 0]
            if not repairs[lengths > _JOB_LENGTHS[-2]].sum() <= 1e-4 * repairs.sum():
                raise InputError("job_rate: jobs this long would outlast the unit, with repairs beyond any bound.")

    @override
    @quietly
    def performance(self, interval: Floats) -> Performance:
        repairs, service, length = one_by_one(self._cycle, interval)
        costs = {
            "warranty": self._cover.owner_cost / length,
            "replacement": self._replacement / length,
            "repair": times(self._repair, repairs) / length,
        }
        return Performance(costs | ({"service": service / length} if self._service else {}), floats(0))

    def _cycle(self, interval: float) -> tuple[float, float, float]:
        cover = self._cover
        hazard = self._lifetime.cumulative_hazard
        age = cover.ages + interval
        repairs = cover.weights @ (hazard(age) - hazard(cover.ages))
        service = 0.0
        length = cover.duration + interval
        if self._job_rate and (busy := np.exp(-self._job_rate * interval)) > 1e-15:
            left = age * self._service.retained if self._service else age
            repairs += busy * self._chance @ (hazard(left + self._rest) - hazard(left)) @ cover.weights
            service = busy * self._service.cost(age - left) @ cover.weights if self._service else 0.0
            length += busy / self._job_rate
        return float(repairs), float(service), length

    @override
    def limit(self) -> Performance:
        return Performance({"repair": times(self._repair, self._lifetime.limiting_hazard())}, floats(0))

    @override
    @quietly
    def candidates(self) -> Floats:
        ratio = abs(self._replacement + self._cover.owner_cost) / self._repair if self._repair else 1
        typical = self.typical_interval()
        beyond = self._lifetime.cumulative_hazard(self._cover.ages).max() + 1 + ratio
        longest = np.maximum(self._lifetime.age_at(floats(1e12 * beyond)), 1e3 * typical)
        return np.concatenate([spread(typical * 1e-6, typical * 20, 50), spread(typical * 20, longest, 40)])

    @override
    def typical_interval(self) -> Floats:
        return self._lifetime.age_at(floats(2))
