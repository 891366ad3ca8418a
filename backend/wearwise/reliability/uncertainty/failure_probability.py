"""The probability that a limit state fails, by estimators that check each other."""

import math
from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import TINY, Floats
from wearwise.reliability.uncertainty import design_points, line_sampling
from wearwise.reliability.uncertainty.estimates import Estimate, from_count
from wearwise.reliability.uncertainty.limit_states import LimitState, Margin
from wearwise.reliability.uncertainty.subset_simulation import MOST_LEVELS, subset_simulation

Estimator = Literal["line-sampling", "subset-simulation", "monte-carlo"]

ENOUGH_FAILURES = 400
"""So many give plain Monte Carlo a standard error of 5%."""
ROUGH = 0.15
"""A standard error above this share of its estimate."""

_PILOT_SAMPLES = 1000
_SAMPLES_A_LEVEL = 0.4
_MOST_A_LEVEL = 200_000
_POINTS_KEPT = 2000


class Assessment(NamedTuple):
    """The estimates of a limit state that does not change with time."""

    chosen: Estimator
    estimates: dict[Estimator, Estimate]
    samples: dict[Estimator, int]
    doubted: Estimator | None
    """An estimator whose figure the chosen one contradicts."""
    design_points: Floats
    shares: Floats | None
    """Each design point's share of the probability, if line sampling gave the answer."""
    mostly_fails: bool
    """If so, the design points are those of survival."""


def most_evaluations(dimension: int, samples: int, lines: int) -> int:
    """How often `assess` may evaluate the limit state."""
    searches = design_points.most_evaluations(dimension) + line_sampling.most_evaluations(lines)
    return samples + MOST_LEVELS * level_size(samples) + searches


def level_size(samples: int) -> int:
    """The samples at each level of a subset simulation, to go with so many of plain Monte Carlo."""
    return min(round(_SAMPLES_A_LEVEL * samples), _MOST_A_LEVEL)


def assess(state: LimitState, samples: int, lines: int, random: np.random.Generator) -> Assessment:
    """Estimates by plain Monte Carlo, by line sampling and, if failures are rare, by subset simulation.

    If most samples fail, the rare event is survival, and that is estimated instead.
    """
    pilot = random.standard_normal((_PILOT_SAMPLES, state.dimension))
    standardised = state.standardised(random).least_margin
    mostly_fails = bool((standardised(pilot) <= 0).mean() > 0.5)
    margin = _opposite(standardised) if mostly_fails else standardised

    count = 0
    found: Floats = np.empty((0, state.dimension))
    for points in state.draws(random, samples):
        failed = points[margin(points) <= 0]
        count += len(failed)
        found = np.concatenate([found, failed])[:_POINTS_KEPT]
    estimates: dict[Estimator, Estimate] = {"monte-carlo": from_count(count, samples)}
    sizes: dict[Estimator, int] = {"monte-carlo": samples}
    if count < ENOUGH_FAILURES and (subset := subset_simulation(margin, state.dimension, level_size(samples), random)):
        estimates["subset-simulation"], sizes["subset-simulation"] = subset.estimate(), subset.samples
        found = np.concatenate([found, subset.points])

    origin_is_safe = margin(np.zeros((1, state.dimension)))[0] > 0
    regions = design_points.design_points(margin, found, random) if origin_is_safe else found[:0]
    lined = None
    if 0 < len(regions) <= line_sampling.MOST_REGIONS:
        lined = line_sampling.line_sampling(margin, regions, lines, random)
    if lined:
        estimates["line-sampling"], sizes["line-sampling"] = lined.estimate, lined.lines

    chosen, doubted = _choose(estimates, lines_are_sound=bool(lined and lined.is_sound))
    if mostly_fails:
        estimates = {name: estimate.complement() for name, estimate in estimates.items()}
    shares = lined.shares if lined and chosen == "line-sampling" else None
    return Assessment(chosen, estimates, sizes, doubted, regions, shares, mostly_fails)


def _opposite(margin: Margin) -> Margin:
    return lambda points: TINY - margin(points)


def _choose(estimates: dict[Estimator, Estimate], *, lines_are_sound: bool) -> tuple[Estimator, Estimator | None]:
    """The most precise estimator, unless another is clearly higher, and then also the one that was passed over.

    Each is unbiased, and goes wrong by missing failures. So where two disagree, the higher is believed.
    """
    ranked = sorted(
        (name for name, estimate in estimates.items() if estimate.probability),
        key=lambda name: (name == "line-sampling" and not lines_are_sound, estimates[name].relative_error),
    )
    if not ranked:
        return "monte-carlo", None
    best, *others = ranked
    if higher := [name for name in others if estimates[name].exceeds(estimates[best])]:
        return higher[0], best
    # A rough estimate's own error is too uncertain to call it wrong.
    precise = [name for name in others if estimates[name].relative_error < ROUGH]
    return best, next((name for name in precise if estimates[best].exceeds(estimates[name])), None)


def _samples_for_gaps(samples: int) -> int:
    return min(max(samples // 50, 100), 2000)


def evaluations_for_gaps(samples: int) -> int:
    """The work of `undefined_share`, in evaluations of the limit state. Each of its own costs about three."""
    return 3 * (MOST_LEVELS + 1) * _samples_for_gaps(samples)


def undefined_share(
    state: LimitState, samples: int, least: float, random: np.random.Generator
) -> tuple[float, Floats] | None:
    """Roughly the probability that the limit state is undefined before it fails, and a point at which it is.

    None if there is no sign of that, down to a probability of `least`.
    """
    count = _samples_for_gaps(samples)
    scatter = np.resize([1, *design_points.WIDENINGS], (count, 1))
    if (state.room(scatter * random.standard_normal((count, state.dimension))) > 0).all():
        return None
    levels = min(math.ceil(-math.log10(max(least, TINY))), MOST_LEVELS)
    subset = subset_simulation(state.room, state.dimension, count, random, levels)
    return (subset.estimate().probability, subset.points[0]) if subset else None
