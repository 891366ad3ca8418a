"""The probability that a limit state has failed by each time."""

import math
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.uncertainty import design_points
from wearwise.reliability.uncertainty.estimates import Estimate, from_count, from_families
from wearwise.reliability.uncertainty.failure_probability import ENOUGH_FAILURES, ROUGH, Estimator, level_size
from wearwise.reliability.uncertainty.limit_states import LimitState, Margin
from wearwise.reliability.uncertainty.subset_simulation import MOST_LEVELS, subset_simulation

_GOLDEN = (math.sqrt(5) - 1) / 2
_TOLERATED_RISE = 0.02
_MOST_STAGES = 3
_TURNS = (1, 2, 4, 8)


class Curve(NamedTuple):
    """The cumulative probability of failure at the end of each time step, from time 0."""

    estimates: list[Estimate]
    estimator: Estimator
    """That of the last time."""
    finer: float
    """The last probability on the same paths, when they are also checked within each step."""
    step_is_too_long: bool


def checked_times(horizon: float, step: float) -> Floats:
    """The ends of the time steps, with one more time inside each step.

    The inner times are not evenly spaced, so that a load whose period divides the step cannot hide from them too.
    """
    ends = np.append(step * np.arange(math.ceil(horizon / step * (1 - 1e-9))), horizon)
    inner = ends[:-1] + np.diff(ends) * (0.25 + 0.5 * (_GOLDEN * np.arange(1, len(ends)) % 1))
    return np.insert(ends, np.arange(1, len(ends)), inner)


def least_allowance(samples: int) -> int:
    """The evaluations of the limit state that a curve from so many samples may need."""
    return samples + _evaluations_in_a_stage(samples)


def _evaluations_in_a_stage(samples: int) -> int:
    return (MOST_LEVELS + 1) * level_size(samples)


def first_passage(
    state: LimitState, samples: int, allowance: float, of_interest: float | None, random: np.random.Generator
) -> Curve:
    """The curve of a limit state on `checked_times`, by plain Monte Carlo.

    Subset simulation takes over if failures are rare at the last time. It is repeated over shorter horizons while the
    curve is rough where it passes the probability `of_interest`. The limit state is evaluated at most `allowance`
    times, which must be at least `least_allowance`.
    """
    count = len(state.times)
    firsts = np.concatenate([state.first_failures(points) for points in state.draws(random, samples)])
    failures = np.bincount(firsts[:, 0], minlength=count).cumsum()[:count:2]
    estimates = [from_count(int(each), samples) for each in failures]
    estimator: Estimator = "monte-carlo"
    finer, too_long = _step_check(firsts, count, 1 / samples)

    state = state.standardised(random)
    end = len(estimates) - 1 if failures[-1] < ENOUGH_FAILURES else _rough_until(estimates, of_interest)
    allowance -= samples
    for _ in range(_MOST_STAGES):
        allowance -= _evaluations_in_a_stage(samples)
        if end is None or allowance < 0:
            break
        shorter = state.until(2 * end + 1)
        margin: Margin = shorter.least_margin
        turns = max(
            (each for each in _TURNS if design_points.most_evaluations(state.dimension, each) <= allowance), default=0
        )
        if turns and margin(origin := np.zeros((1, state.dimension)))[0] > 0:
            allowance -= design_points.most_evaluations(state.dimension, turns)
            margin = design_points.guided(margin, design_points.design_points(margin, origin[:0], random, turns))
        subset = subset_simulation(margin, state.dimension, level_size(samples), random)
        if not subset:
            break
        firsts = shorter.first_failures(subset.points)
        for index in range(end + 1):
            ancestors = subset.ancestors[firsts[:, 0] <= 2 * index]
            better = from_families(ancestors, subset.samples, subset.reached) if len(ancestors) else None
            if better and _is_better(better, estimates[index]):
                estimates[index] = better
                estimator = "subset-simulation" if index == len(estimates) - 1 else estimator
        if end == len(estimates) - 1 and (estimator == "subset-simulation" or not estimates[end].probability):
            finer, too_long = _step_check(firsts, count, subset.reached / subset.samples)
        earlier = _rough_until(estimates, of_interest)
        end = earlier if earlier is not None and earlier < end else None
    return Curve(_never_falling(estimates), estimator, finer, too_long)


def _is_better(new: Estimate, old: Estimate) -> bool:
    return new.relative_error < old.relative_error and not old.exceeds(new)


def _step_check(firsts: Ints, count: int, weight: float) -> tuple[float, bool]:
    """The probability over all the times, and whether the inner times add much to it. Each path has this `weight`."""
    coarse, fine = (firsts < count).sum(axis=0)
    # Once nearly every path fails, a missed failure shows only as a later one.
    missed = (firsts[:, 0] > firsts[:, 1] + 1).sum() if weight * coarse > 0.5 else 0
    too_long = fine - coarse > max(_TOLERATED_RISE * coarse, 3) or missed > 0.25 * fine
    return float(weight * fine), bool(too_long)


def _rough_until(estimates: list[Estimate], of_interest: float | None) -> int | None:
    """The last time at which the estimate is rough, if the curve may pass the probability of interest by then."""
    rough = [index for index, estimate in enumerate(estimates) if estimate.relative_error > ROUGH]
    if of_interest is None or not rough:
        return None
    return rough[-1] if min(estimate.high for estimate in estimates[rough[-1] :]) > of_interest else None


def _never_falling(estimates: list[Estimate]) -> list[Estimate]:
    """The estimates, none above a later one. Those from different simulations may otherwise cross."""
    table = np.array(estimates)
    bounds = [0, 2, 3]
    table[:, bounds] = np.minimum.accumulate(table[::-1, bounds], axis=0)[::-1]
    return [Estimate(*row) for row in table.tolist()]
