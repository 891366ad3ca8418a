"""Simulating positions under age replacement, and counting what happens in each period."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats


class PowerLaws(NamedTuple):
    """H(t) = (t / scale)^shape, with a row for each replication and a column for each position."""

    shape: Floats
    scale: Floats


class Policy(NamedTuple):
    """For each position. Infinity is never."""

    first_due: Floats
    """The time until the present unit's planned renewal. One that is past is done at once."""
    interval: Floats
    visits: tuple[float, float] | None = None
    """The time of one, and that between them, where a planned renewal has to wait for the next."""
    foresees: Floats | float = 0
    """The chance that inspections turn the end of a life into a planned renewal."""
    spares_repairs: float = 0
    """The share of the repairs that they make needless."""
    upkeep: float = 0
    """What they cost for one position in a unit of time."""

    def carried_out(self, due: Floats) -> Floats:
        if self.visits is None:
            return due
        first, step = self.visits
        return first + step * np.ceil((due - first) / step - 1e-9)

    def is_like(self, other: "Policy") -> bool:
        pairs: Iterable[tuple[Any, Any]] = zip(self, other, strict=True)
        return all(np.array_equal(own, others) for own, others in pairs)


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
    present: PowerLaws | None = None,
) -> Counts:
    """`costs` has a row for each of the first three of `Counts`. `edges` are the periods' bounds, from 0.

    `present` stands in for `life` until the first renewal.
    """
    either = life or repairs
    assert either
    runs, periods = len(either.shape), len(edges) - 1
    renewed, cost = np.zeros(2 * runs * periods), np.zeros(runs * periods)
    patched, repair_cost = np.zeros((2, periods, runs))
    # Each unit still running, by its place in the laws' rows laid end to end.
    unit = np.arange(either.shape.size)
    run, position = np.divmod(unit, len(age))
    start, aged, left = (
        np.zeros(len(unit)),
        age[position],
        policy.carried_out(np.maximum(policy.first_due, 0))[position],
    )
    while len(unit):
        lasts = np.full(len(unit), np.inf)
        if law := present or life:
            shape, scale, hazard = law.shape.take(unit), law.scale.take(unit), random.standard_exponential(len(unit))
            if aged.any():
                hazard += (aged / scale) ** shape
            lasts = np.where(np.isfinite(hazard), np.maximum(scale * hazard ** (1 / shape) - aged, 0), 0)
        end, failed, present = start + np.minimum(lasts, left), lasts < left, None
        if np.any(policy.foresees):
            failed &= random.random(len(unit)) >= np.broadcast_to(policy.foresees, age.shape)[position]
        if repairs:
            shape, scale = repairs.shape.take(unit), repairs.scale.take(unit)
            firsts, prices = np.flatnonzero(np.diff(run, prepend=-1)), costs[1, position]
            before, new_on = (aged / scale) ** shape, start - aged
            for period, edge in enumerate(edges[1:].tolist()):
                after = (np.maximum(np.minimum(edge, end) - new_on, aged) / scale) ** shape
                patched[period, run[firsts]] += np.add.reduceat(after - before, firsts)
                repair_cost[period, run[firsts]] += np.add.reduceat((after - before) * prices, firsts)
                before = after
        going = np.flatnonzero(end < edges[-1])
        unit, run, position, start, failed = unit[going], run[going], position[going], end[going], failed[going]
        cell = run * periods + np.searchsorted(edges, start, side="right") - 1
        renewed += np.bincount(cell + len(cost) * failed, minlength=len(renewed))
        cost += np.bincount(cell, np.where(failed, costs[0, position], costs[2, position]), len(cost))
        aged, left = np.zeros(len(unit)), policy.interval[position]
        left = policy.carried_out(start + left) - start if policy.visits else left
    planned, ended = renewed.reshape(2, runs, periods)
    patched, repair_cost = (each.T * (1 - policy.spares_repairs) for each in (patched, repair_cost))
    cost += np.tile(np.diff(edges), runs) * policy.upkeep * len(age)
    # Given the lives, repairs are a Poisson process, so each period's can be drawn at once.
    drawn = floats(random.poisson(np.minimum(np.nan_to_num(patched), 1e15)))
    return Counts(ended, drawn, planned, cost.reshape(runs, periods) + np.nan_to_num(drawn * repair_cost / patched))
