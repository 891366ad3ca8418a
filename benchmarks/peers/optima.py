"""Ages of replacement, against the first-order condition solved on SciPy's distributions."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from relife.policies import AgeReplacementPolicy
from repyability import NonRepairable
from scipy import integrate
from scipy.optimize import elementwise

from benchmarks.peers.families import FAMILIES
from benchmarks.peers.race import Entry, Race, timed
from wearwise import batch
from wearwise.reliability.numerics.arrays import Floats

PROBLEMS, TOLERANCE = 10_000, 1e-6
# ReLife is quickest in chunks of this size. RePyability takes one problem at a time.
_RELIFE_CHUNK, _REPYABILITY_SAMPLE = 1000, 10


@dataclass(frozen=True)
class Problems:
    """Planned renewal costs 1."""

    family: str
    parameters: dict[str, Floats]
    failure_cost: Floats
    rate: float

    def exact(self, count: int) -> Floats:
        """Each has its one dip before the 90th percentile."""
        build = FAMILIES[self.family].scipy

        def condition(age: Floats, cost: Floats, *parameters: Floats) -> Floats:
            def running(t: Floats, *parameters: Floats) -> Floats:
                return np.exp(-self.rate * t) * build(*parameters).sf(t)

            length, life = integrate.tanhsinh(running, 0, age, args=parameters, rtol=1e-12).integral, build(*parameters)
            failed = 1 - running(age, *parameters) - self.rate * length
            return life.pdf(age) / life.sf(age) * length - failed - 1 / (cost - 1)

        given = [each[:count] for each in (self.failure_cost, *self.parameters.values())]
        life = build(*given[1:])
        return elementwise.find_root(condition, (life.ppf(1e-5), life.ppf(0.9)), args=given).x

    def by_wearwise(self) -> Floats:
        return batch.age_replacement(
            {"family": self.family, **self.parameters}, 1, self.failure_cost, self.rate
        ).interval

    def by_relife(self, count: int) -> Floats:
        model, convert = FAMILIES[self.family].relife
        found = np.full(count, np.nan)
        for first in range(0, count, _RELIFE_CHUNK):
            rows = slice(first, first + _RELIFE_CHUNK)
            policy = AgeReplacementPolicy(model(*convert(*(each[rows] for each in self.parameters.values()))))
            # One Newton step to a negative age fails the whole chunk.
            with suppress(ValueError):
                found[rows] = policy.compute_optimal_ar(self.rate, cf=self.failure_cost[rows], cp=1.0).ravel()
        return found

    def by_repyability(self, count: int) -> Floats:
        model, convert = FAMILIES[self.family].surpyval
        found = []
        for cost, *parameters in np.column_stack([self.failure_cost, *self.parameters.values()])[:count].tolist():
            unit = NonRepairable(model.from_params(convert(*parameters)), planned_cost=1, unplanned_cost=cost)
            found.append(unit.find_optimal_replacement())
        return np.array(found)


def generate(family: str, rate: float) -> Problems:
    random = np.random.default_rng(0)
    steepness, age = random.uniform(1.8, 4, PROBLEMS), random.uniform(5, 50, PROBLEMS)
    return Problems(family, FAMILIES[family].parameters(steepness, age), random.uniform(6, 20, PROBLEMS), rate)


def race(name: str, rate: float) -> Race:
    problems, family, is_main = generate(name, rate), FAMILIES[name], name == "weibull" and not rate
    exact = problems.exact(PROBLEMS)

    def entry(library: str, seconds: float, found: Floats) -> Entry:
        count = len(found)
        right = int(np.sum(np.abs(found / exact[:count] - 1) <= TOLERANCE))
        note = "until it raised an error" if np.isnan(found).all() else ""
        return Entry(library, seconds * PROBLEMS / count, right, count, count if count < PROBLEMS else None, note)

    peers = []
    if family.relife:
        peers.append(entry("ReLife", *timed(lambda: problems.by_relife(PROBLEMS if is_main else _RELIFE_CHUNK))))
    if family.surpyval and not rate:
        peers.append(entry("RePyability", *timed(lambda: problems.by_repyability(_REPYABILITY_SAMPLE))))
    task = f"{PROBLEMS:,} {name} optima{', discounted' * bool(rate)}"
    return Race(task, entry("Wearwise", *timed(problems.by_wearwise)), peers, 25 if is_main else 10)


def races() -> Iterator[Race]:
    for rate in (0.0, 0.05):
        for name, family in FAMILIES.items():
            # An exponential life has no optimum, and only ReLife discounts.
            if name != "exponential" and (family.relife or not rate):
                yield race(name, rate)
