"""Simulating positions under age replacement, and counting what happens in each period."""

from typing import NamedTuple

import numpy as np

from wearwise.numerics.arrays import Floats, Ints, floats


class PowerLaws(NamedTuple):
    """H(t) = (t / scale)^shape, with a row for each replication and a column for each position."""

    shape: Floats
    scale: Floats


class Policy(NamedTuple):
    """For each position. Infinity is never."""

    first_due: Floats
    """The time until the present unit's planned renewal. One that is past is done at once."""
    interval: Floats


class Counts(NamedTuple):
    """By replication and period."""

    ended: Floats
    """Failures that end in a renewal."""
    patched: Floats
    planned: Floats
    cost: Floats


def simulate_courses(
    life: PowerLaws | None,
    repairs: PowerLaws | None,
    policy: Policy,
    *,
    age: Floats,
    costs: Floats,
    edges: Floats,
    random: np.random.Generator,
) -> Counts:
    """`costs` has a row for each of the first three of `Counts`. `edges` are the periods' bounds, from 0."""
    either = life or repairs
    assert either
    size = len(either.shape), len(edges) - 1
    ended, patched, planned, cost, repair_cost = np.zeros((5, *size))
    run, position = (each.ravel() for each in np.indices(either.shape.shape))
    start, aged, left = np.zeros(len(run)), age[position], np.maximum(policy.first_due, 0)[position]

    def tally(rows: Ints, period: Ints, weights: Floats | None = None) -> Floats:
        return floats(np.bincount(rows * size[1] + period, weights, size[0] * size[1])).reshape(size)

    while len(run):
        lasts = np.full(len(run), np.inf)
        if life:
            shape, scale = life.shape[run, position], life.scale[run, position]
            hazard = (aged / scale) ** shape + random.standard_exponential(len(run))
            lasts = np.where(np.isfinite(hazard), np.maximum(scale * hazard ** (1 / shape) - aged, 0), 0)
        end, failed = start + np.minimum(lasts, left), lasts < left
        if repairs:
            shape, scale = repairs.shape[run, position], repairs.scale[run, position]
            expected = np.diff(((aged + np.clip(edges[:, None], start, end) - start) / scale) ** shape, axis=0)
            for period, each in enumerate(expected):
                patched[:, period] += np.bincount(run, each, size[0])
                repair_cost[:, period] += np.bincount(run, each * costs[1, position], size[0])
        run, position, start, failed = (each[end < edges[-1]] for each in (run, position, end, failed))
        within = np.searchsorted(edges, start, side="right") - 1
        ended += tally(run[failed], within[failed])
        planned += tally(run[~failed], within[~failed])
        cost += tally(run, within, np.where(failed, costs[0, position], costs[2, position]))
        aged, left = np.zeros(len(run)), policy.interval[position]
    # Given the lives, repairs are a Poisson process, so each period's can be drawn at once.
    drawn = floats(random.poisson(np.minimum(np.nan_to_num(patched), 1e15)))
    return Counts(ended, drawn, planned, cost + np.nan_to_num(drawn * repair_cost / patched))
