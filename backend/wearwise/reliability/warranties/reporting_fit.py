"""A Weibull life and the share of failures that is reported, from claims and from units that are closely tracked."""

from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.fitting import fit_family
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.numerics.optimise import descend
from wearwise.reliability.numerics.quadrature import integrate
from wearwise.reliability.warranties.reserves import Reporting

# The logs of the life's shape and scale, the logit of the share, and the logs of the decay and its shape.
_BOUNDS = [(-3, 5), (-15, 15), (-12, 12), (-12, 8), (-2, 3)]


class ClaimRecords(NamedTuple):
    """Field records: each row is so many `units` that failed at an `age`, or had reached it."""

    age: Floats
    failed: Flags
    """For a unit that is not tracked: whether it was claimed for."""
    tracked: Flags
    units: Floats


class ReportingFit(NamedTuple):
    """A life and a probability of reporting, fitted together by maximum likelihood."""

    lifetime: Weibull
    reporting: Reporting
    log_likelihood: float


@quietly
def fit_reporting(data: ClaimRecords) -> ReportingFit:
    """Fit the life and the reporting. AIC chooses a constant share, an exponential decay or a Weibull decay."""
    tracked = data.tracked
    alone = fit_family("weibull", Observations.checked(data.age[tracked], data.failed[tracked], data.units[tracked]))
    oldest = data.age.max()
    unclaimed = ~tracked & ~data.failed
    claimed = ~tracked & data.failed
    grid = np.geomspace(data.age.min() / 1e6, oldest, 120)

    def models(values: Floats) -> tuple[Weibull, Reporting]:
        shape, scale, _, decay, fading = np.exp([*values, *[-np.inf, 0][len(values) - 3 :]]).tolist()
        return Weibull(shape, scale * oldest), Reporting(float(special.expit(values[2])), decay / oldest, fading)

    def depth(values: Floats) -> float:
        life, reporting = models(values)
        early = life.failure_probability(grid[:1]) * reporting(grid[:1])
        claims = np.cumsum([*early, *integrate(lambda age: life.density(age) * reporting(age), grid[:-1], grid[1:])])
        terms = np.where(data.failed, life.log_hazard(data.age), 0) - life.cumulative_hazard(data.age)
        terms[claimed] += np.log(reporting(data.age[claimed]))
        if not np.isfinite(claims).all():
            return 1e300
        by_then = interpolate.PchipInterpolator(np.log(grid), np.log(claims + 1e-300))(np.log(data.age[unclaimed]))
        terms[unclaimed] = np.log1p(-np.exp(by_then))
        return float(np.nan_to_num(-data.units @ terms, nan=1e300, posinf=1e300))

    start = floats([np.log(alone.steepness), np.log(alone.age / oldest), 0])
    fits = []
    for extra in ([], [-1], [0]):
        start = np.clip(np.append(start, extra), *floats(_BOUNDS[: len(start) + len(extra)]).T)
        start, least = descend(depth, start, step=0.3, tolerance=1e-7, bounds=_BOUNDS[: len(start)])
        fits.append((least + len(start), ReportingFit(*models(start), -least)))
    return min(fits, key=lambda scored: scored[0])[1]
