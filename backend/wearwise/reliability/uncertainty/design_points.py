"""The design points of a limit state: the most likely point of each failure region."""

import numpy as np
from scipy.special import log_ndtr

from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.uncertainty.limit_states import Margin

WIDENINGS = (1.5, 2, 3, 5, 8)
"""Multiples of the variables' scatter, at which failures are sought."""
MOST_TURNS = 25

_SAMPLES_AT_EACH = 4000
_STARTS = 96
_BISECTIONS = 24
_NUDGE = 1e-4
_SETTLED = 2e-3
_LEAST_SHARE = 1e-5
_SAME_REGION = 0.95
_SCORES_IN_A_UNIT = 1.645


def most_evaluations(dimension: int, turns: int = MOST_TURNS) -> int:
    """How often a search may evaluate the margin."""
    return len(WIDENINGS) * _SAMPLES_AT_EACH + 2 * _STARTS * turns * (2 * dimension + _BISECTIONS + 1)


def design_points(margin: Margin, failed: Floats, random: np.random.Generator, turns: int = MOST_TURNS) -> Floats:
    """A point for each failure region that matters, the most likely first. The origin must be safe.

    The search starts from the known `failed` points, from their mean, and from failures among widely scattered samples.
    Those depend on the margin's sign alone, so they show regions that its slope does not lead to.
    """
    scattered = np.concatenate(
        [each * random.standard_normal((_SAMPLES_AT_EACH, failed.shape[1])) for each in WIDENINGS]
    )
    starts = [scattered[margin(scattered) <= 0][:_STARTS]]
    if len(failed):
        centre = failed.mean(axis=0, keepdims=True)
        starts += [random.permutation(failed)[: _STARTS - 1], centre[margin(centre) <= 0]]
    points = np.concatenate(starts)
    return _distinct(_descend(margin, points, turns)) if len(points) else points


def guided(margin: Margin, points: Floats) -> Margin:
    """A standardised margin that fails at the same places, but also falls towards each of these design points."""
    distances = np.linalg.norm(points, axis=1)

    def lowered(batch: Floats) -> Floats:
        margins = margin(batch)
        ahead = (distances - batch @ points.T / distances).min(axis=1) / _SCORES_IN_A_UNIT
        return np.where(margins > 0, np.clip(ahead, margins / 1000, margins), margins)

    return lowered if len(points) else margin


def _descend(margin: Margin, points: Floats, most_turns: int) -> Floats:
    """Moves failed points along the limit surface towards the origin, by turning each towards the surface's normal."""
    directions = _unit(points)
    distances = _crossing(margin, directions, np.linalg.norm(points, axis=1))
    strides, moving = np.ones(len(points)), np.arange(len(points))
    for _ in range(most_turns):
        turns = _normals(margin, directions[moving] * distances[moving, None]) - directions[moving]
        turns *= strides[moving, None]
        unsettled = np.linalg.norm(turns, axis=1) > _SETTLED
        moving, turns = moving[unsettled], turns[unsettled]
        if not len(moving):
            break
        tried = np.nan_to_num(_unit(directions[moving] + turns))
        nearer = margin(tried * distances[moving, None]) <= 0
        strides[moving[~nearer]] /= 2
        if len(moved := moving[nearer]):
            directions[moved] = tried[nearer]
            distances[moved] = _crossing(margin, directions[moved], distances[moved])
    return directions * distances[:, None]


def _unit(vectors: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / lengths


def _crossing(margin: Margin, directions: Floats, failing: Floats) -> Floats:
    return bisect(lambda far: -margin(directions * far[:, None]), np.zeros_like(failing), failing, steps=_BISECTIONS)


def _normals(margin: Margin, points: Floats) -> Floats:
    """The unit vectors along which the margin falls fastest: NaN where it is flat."""
    nudges = _NUDGE * np.eye(points.shape[1])
    around = points[:, None, :] + np.concatenate([-nudges, nudges])
    margins = margin(around.reshape(-1, points.shape[1])).reshape(len(points), 2, -1)
    return _unit(margins[:, 0] - margins[:, 1])


def _distinct(points: Floats) -> Floats:
    """The points that matter, without those that lie about or beyond the tangent plane at a nearer one."""
    distances = np.linalg.norm(points, axis=1)
    matter = log_ndtr(-distances) >= log_ndtr(-distances.min()) + np.log(_LEAST_SHARE)
    kept: list[Floats] = []
    for point in points[matter][np.argsort(distances[matter])]:
        if all(point @ nearer < _SAME_REGION * (nearer @ nearer) for nearer in kept):
            kept.append(point)
    return np.array(kept)
