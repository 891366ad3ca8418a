"""The chance that one working unit and its spares last out a mission, where a spare ages at `factor` times the pace."""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.lifetimes.jumps import Staircase
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_GRIDS = (100, 200, 400, 800)
_MOST_JUMPS = 1000
# Stands for the log of 0, so that designs without a chance can still be told apart.
_HOPELESS = -1e4


class StageReliability(NamedTuple):
    """The log reliability of a stage with 1, 2, ... units."""

    log: Floats
    error: Floats
    """The estimated numerical error in the reliability itself."""


def stage_reliability(lifetime: Lifetime, factor: float, time: float, most_units: int) -> StageReliability:
    """The reliability over `time` of a stage with 1 to `most_units` units, of which one works at a time.

    A waiting spare ages at `factor` times the pace: 0 for cold standby, 1 for hot.
    """
    if isinstance(lifetime, Exponential):
        return StageReliability(_steady(lifetime.rate.item() * time, factor, most_units), np.zeros(most_units))
    return _ageing(lifetime, factor, time, most_units)


@quietly
def _steady(hazard: float, factor: float, most_units: int) -> Floats:
    """The log reliabilities in closed form, for a constant failure rate. `hazard` is that rate times the time.

    The units that fail are negative binomial, of size 1 / `factor`. Each tail is taken where it is the small one.
    """
    units = np.arange(1, most_units + 1)
    spare_lost = -np.expm1(-factor * hazard)
    ratios = (hazard * special.exprel(-factor * hazard) + (units[:-1] - 1) * spare_lost) / units[:-1]
    summed = np.logaddexp.accumulate(np.append(0, np.cumsum(np.log(ratios)))) - hazard
    lost = special.betainc(units, 1 / factor, spare_lost) if factor > 1e-14 else special.gammainc(units, hazard)
    return np.where(lost < 0.5, np.log1p(-lost), summed)


@quietly
def _ageing(lifetime: Lifetime, factor: float, time: float, most_units: int) -> StageReliability:
    """The reliabilities on ever finer grids, with Richardson extrapolation, until they converge."""
    jumps = _exact_losses(lifetime, factor, time, most_units)
    coarse = previous = _loss_on_grid(lifetime, factor, time, jumps, _GRIDS[0] // 2)
    for cells in _GRIDS:
        fine = _loss_on_grid(lifetime, factor, time, jumps, cells)
        lost = np.minimum.accumulate(np.clip(fine + (fine - coarse) / 3, fine / 2, (1 + fine) / 2))
        error = np.abs(lost - previous)
        if cells > _GRIDS[0] and np.all(error <= 1e-5 * np.minimum(lost, 1 - lost) + 1e-12):
            break
        coarse, previous = fine, lost
    return StageReliability(np.where(lost < 1 - 1e-12, np.log1p(-lost), _HOPELESS), error)


def _exact_losses(lifetime: Lifetime, factor: float, time: float, most_units: int) -> list[Staircase]:
    """For 1, 2, ... units, the exact times at which the last may fail. The least likely are left to the grid."""
    life = Staircase.of(lifetime)

    def merged(times: Floats, chances: Floats) -> Staircase:
        inside = (times <= time * (1 + 1e-13)) & (chances > 0)
        order = np.argsort(times[inside])
        times = times[inside][order]
        chances = chances[inside][order]
        distinct = np.diff(times, prepend=0) > 1e-13 * times
        chances = floats(np.bincount(np.cumsum(distinct) - 1, chances))
        kept = np.sort(np.argsort(-chances)[:_MOST_JUMPS])
        return Staircase(times[distinct][kept], chances[kept])

    first = merged(life.ages, life.sizes)
    losses = [first]
    while len(losses) < most_units:
        called, chances = losses[-1].ages, losses[-1].sizes
        ends = np.add.outer((1 - factor) * called, first.ages)
        works = first.ages > (factor * called * (1 + 1e-13))[:, None]
        dead = lifetime.failure_probability(factor * called[:, None])[:, 0]
        shares = np.outer(chances, first.sizes)[works]
        losses.append(merged(np.append(called, ends[works]), np.append(chances * dead, shares)))
    return losses


def _loss_on_grid(lifetime: Lifetime, factor: float, time: float, jumps: list[Staircase], cells: int) -> Floats:
    """A spare that is called at s has the age `factor` s, so it has failed by t with the chance F(t - s + factor s)."""

    def failed(age: Floats) -> Floats:
        return lifetime.failure_probability(age.reshape(-1, 1)).reshape(age.shape)

    # The cells narrow towards both ends, where a falling hazard makes the integrand steep.
    marks = time * np.sin(np.linspace(0, np.pi / 2, 2 * cells + 1)) ** 2
    starts, middles, ends = marks[:-1:2], marks[1::2], marks[2::2]
    by, called = np.tril_indices(cells)
    spent = np.zeros((cells, cells))
    ages = ends[by] - (1 - factor) * middles[called]
    spent[by, called] = failed(ages)
    if jumps[0].total and factor < 1:
        youngest, oldest = (ends[by] - (1 - factor) * edge[called] for edge in (ends, starts))
        spent[by, called] += _mean_height(jumps[0], youngest, oldest) - jumps[0](ages)
    lost = [failed(ends)]
    for exact in jumps[:-1]:
        in_time = exact.ages <= ends[:, None] * (1 + 1e-13)
        after_exact = (failed(np.maximum(ends[:, None] - (1 - factor) * exact.ages, 0)) * in_time) @ exact.sizes
        lost.append(after_exact + spent @ np.diff(lost[-1] - exact(ends), prepend=0))
    return np.clip(floats(lost)[:, -1], 0, 1)


def _mean_height(stairs: Staircase, start: Floats, end: Floats) -> Floats:
    moment = Staircase(stairs.ages, stairs.ages * stairs.sizes)
    low, high = stairs(start), stairs(end)
    within = (end * (high - low) - (moment(end) - moment(start))) / (end - start)
    return low + np.clip(np.nan_to_num(within), 0, high - low)
