"""Line sampling, with a direction for each failure region and any number of crossings on a line."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.uncertainty.estimates import Estimate, with_error
from wearwise.reliability.uncertainty.limit_states import Margin
from wearwise.reliability.uncertainty.marginals import normal_mass

MOST_REGIONS = 24

_NODES = 64
_LEAST_REACH = 8
_BISECTIONS = 30
_NARROWINGS = 20
_LINES_AT_ONCE = 1000
_LEAST_LINES = 50
_MOST_CROSSINGS = 6
_LEAST_EFFECTIVE_LINES = 25


class LineSample(NamedTuple):
    """What the lines gave."""

    estimate: Estimate
    lines: int
    shares: Floats
    """Each region's share of the probability."""
    is_sound: bool
    """False if a few lines carry most of the probability, so that the standard error cannot be trusted."""


def most_evaluations(lines: int) -> int:
    """How often so many lines may evaluate the margin."""
    return (lines + MOST_REGIONS * _LEAST_LINES) * (_NODES + _MOST_CROSSINGS * (_BISECTIONS + _NARROWINGS))


def line_sampling(margin: Margin, design_points: Floats, lines: int, random: np.random.Generator) -> LineSample | None:
    """The probability of failure, or None if the lines find none, or cross the limit surface too often to follow.

    Space is divided among the design points, by whose tangent plane a point lies farthest beyond. Each one's lines
    count only the failures in its own part, so the sum is unbiased wherever the design points lie.
    """
    distances = np.linalg.norm(design_points, axis=1)
    directions = design_points / distances[:, None]
    counts = np.maximum(np.round(lines * softmax(log_ndtr(-distances))), _LEAST_LINES).astype(int)
    weights = []
    for region, count in enumerate(counts):
        masses = []
        for size in np.diff([*range(0, count, _LINES_AT_ONCE), count]):
            direction = directions[region]
            feet = random.standard_normal((size, len(direction)))
            feet -= np.outer(feet @ direction, direction)
            reach = max(_LEAST_REACH, distances[region] + 3)
            nodes = np.linspace(-reach, reach, _NODES) + random.uniform(-reach, reach, (size, 1)) / (_NODES - 1)
            mass = _failed_mass(margin, feet, direction, nodes, _entries(feet, directions, distances, region))
            if mass is None:
                return None
            masses.append(mass)
        weights.append(np.concatenate(masses) / count)
    if not (total := sum(each.sum() for each in weights)):
        return None
    weights = [each / total for each in weights]
    error = math.sqrt(sum(len(each) * each.var(ddof=1) for each in weights))
    effective = 1 / sum(each @ each for each in weights)
    shares = floats([each.sum() for each in weights])
    return LineSample(with_error(min(total, 1), error), int(counts.sum()), shares, effective >= _LEAST_EFFECTIVE_LINES)


def _entries(feet: Floats, directions: Floats, distances: Floats, region: int) -> Floats:
    """How far along each line its region's own part of space begins."""
    others = np.arange(len(directions)) != region
    lead = feet @ directions[others].T - distances[others] + distances[region]
    return floats((lead / (1 - directions[others] @ directions[region])).max(axis=1, initial=-np.inf))


def _failed_mass(margin: Margin, feet: Floats, direction: Floats, nodes: Floats, entries: Floats) -> Floats | None:
    """The normal probability of the failed stretches of each line, from its entry on."""
    margins = margin((feet[:, None, :] + nodes[..., None] * direction).reshape(-1, len(direction))).reshape(nodes.shape)
    most = _MOST_CROSSINGS * len(feet)

    # A dip between safe nodes may hide a short failed stretch, and a peak between failed nodes a safe one.
    sides = np.where(margins <= 0, -1, 1)[:, 1:-1]
    before, here, after = sides * margins[:, :-2], sides * margins[:, 1:-1], sides * margins[:, 2:]
    rows, columns = np.nonzero((here < before) & (here <= after))
    if len(rows) > most / 2:
        return None
    if len(rows):
        side = sides[rows, columns]
        low, high = nodes[rows, columns], nodes[rows, columns + 2]
        for _ in range(_NARROWINGS):
            middle, nudge = (low + high) / 2, (high - low) / 100
            left, right = (side * margin(feet[rows] + np.outer(middle + each, direction)) for each in (-nudge, nudge))
            low, high = np.where(left > right, middle - nudge, low), np.where(left > right, high, middle + nudge)
        hides = (side * left <= 0) != (side < 0)
        nodes[rows[hides], columns[hides] + 1] = (middle - nudge)[hides]
        margins[rows[hides], columns[hides] + 1] = (side * left)[hides]

    failed = margins <= 0
    rows, columns = np.nonzero(failed[:, 1:] != failed[:, :-1])
    if len(rows) > most:
        return None
    enters = failed[rows, columns + 1]
    crossings = bisect(
        lambda far: np.where((margin(feet[rows] + np.outer(far, direction)) <= 0) == enters, 1.0, -1.0),
        nodes[rows, columns],
        nodes[rows, columns + 1],
        steps=_BISECTIONS,
    )
    edges = np.column_stack([np.full(len(feet), -np.inf), nodes[:, 1:], np.full(len(feet), np.inf)])
    edges[rows, columns + 1] = crossings
    edges = np.maximum(edges, entries[:, None])
    masses = np.zeros(nodes.shape)
    masses[failed] = normal_mass(edges[:, :-1][failed], edges[:, 1:][failed])
    return floats(masses.sum(axis=1))
