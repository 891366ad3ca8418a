"""Confidence regions of a fit. A quantity's range over the region's edge is its profile-likelihood interval."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import optimize, special

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.fitting import FamilyFit
from wearwise.reliability.lifetimes.likelihood import FAMILIES, LOG_AGE_REACH, LOG_STEEPNESS, LikelihoodSurface
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.numerics.arrays import HUGE, Flags, Floats, floats, quietly

_SLICES = 33
_MOST_ROWS_TRACED = 5000


@dataclass(frozen=True)
class Region:
    """Points on the edge of the confidence region of a fit's parameters."""

    family: str
    steepness: Floats
    age: Floats
    is_open: Flags
    """Which points are where the search gave up, short of the edge."""
    method: Literal["likelihood-ratio", "wald"]

    @property
    def lifetimes(self) -> Lifetime:
        """The lifetimes at the points, as one batch."""
        return FAMILIES[self.family].at(self.steepness, self.age)

    @property
    def parameters(self) -> dict[str, Floats]:
        """The family's own parameters at the points, by name."""
        return FAMILIES[self.family].parameters(self.steepness, self.age)

    def bounds(self, values: Floats, *, steady: bool = False) -> tuple[float | None, float | None]:
        """The least and the greatest of a quantity's values at the points. None where it has no such bound.

        `steady`: the quantity has settled by where the search gives up, as a Gompertz's life does on the exponential's.
        """
        unbounded = ~(np.abs(values) < HUGE) | (self.is_open & (not steady))
        lower, upper = (
            None if unbounded[end] else float(values[end]) for end in (np.argmin(values), np.argmax(values))
        )
        return lower, upper


@quietly
def confidence_region(fit: FamilyFit, observations: Observations, confidence: float) -> Region:
    """The likelihood-ratio region of a fit, at the `confidence` level for a single quantity.

    Very large samples get the Wald ellipse instead, which is much quicker and by then nearly the same.
    """
    surface = LikelihoodSurface(FAMILIES[fit.family], observations.condensed())
    peak = float(np.log(fit.steepness)), float(np.log(fit.age / surface.unit))
    reach = float(special.ndtri((1 + confidence) / 2))
    edge = surface.depth(*peak) + reach**2 / 2
    method: Literal["likelihood-ratio", "wald"] = "likelihood-ratio"
    if not fit.shape_fitted:
        points = _slice(surface, *peak, edge, is_open=False)
    elif len(surface.data.time) > _MOST_ROWS_TRACED and surface.data.failures > 100:
        points = _ellipse(surface, peak, reach)
        method = "wald"
    else:
        points = _traced(surface, peak, edge)
    log_steepness, log_age, is_open = floats(points).T
    return Region(fit.family, np.exp(log_steepness), surface.unit * np.exp(log_age), is_open > 0, method)


def _traced(surface: LikelihoodSurface, peak: tuple[float, float], edge: float) -> list[tuple[float, float, bool]]:
    """The region's edge, traced slice by slice in the steepness.

    With few failures the region is too curved to be traced along rays from its middle.
    """
    points = []
    for limit in LOG_STEEPNESS:
        end, is_open = _crossing(lambda at: surface.best_age(at, peak[1])[1] - edge, peak[0], limit)
        # The Gompertz overflows before its steepness reaches the limit.
        is_open |= surface.best_age(end + 1e-6, peak[1])[1] == HUGE
        log_age = peak[1]
        for share in np.sin(np.linspace(0, np.pi / 2, _SLICES // 2 + 1)):
            log_steepness = peak[0] + share * (end - peak[0])
            log_age, _ = surface.best_age(log_steepness, log_age)
            points += _slice(surface, log_steepness, log_age, edge, is_open=is_open and share == 1)
    return points


def _slice(
    surface: LikelihoodSurface, log_steepness: float, log_age: float, edge: float, *, is_open: bool
) -> list[tuple[float, float, bool]]:
    limits = (-LOG_AGE_REACH, LOG_AGE_REACH)
    ends = (_crossing(lambda at: surface.depth(log_steepness, at) - edge, log_age, limit) for limit in limits)
    return [(log_steepness, end, is_open or ran_out) for end, ran_out in ends]


def _crossing(excess: Callable[[float], float], start: float, limit: float) -> tuple[float, bool]:
    """Where `excess` turns positive on the way from `start` to `limit`, and whether it never did."""
    if excess(start) >= 0:
        return start, False
    inside = start
    stride = 0.25
    while inside != limit:
        trial = limit if abs(limit - inside) <= stride else inside + np.copysign(stride, limit - inside)
        if excess(trial) > 0:
            return float(optimize.brentq(lambda at: min(excess(at), 50), inside, trial, xtol=1e-8)), False
        inside = trial
        stride = 2 * stride
    return limit, True


def _ellipse(surface: LikelihoodSurface, peak: tuple[float, float], reach: float) -> list[tuple[float, float, bool]]:
    """The region of the normal approximation, from the curvature at the peak."""
    steps = np.diag([1e-3, 1e-3 / max(np.exp(peak[0]), 1)])

    def curvature(one: Floats, other: Floats) -> float:
        corners = [a * b * surface.depth(*(peak + a * one + b * other)) for a in (1, -1) for b in (1, -1)]
        return float(sum(corners) / (4 * one.sum() * other.sum()))

    sizes, axes = np.linalg.eigh([[curvature(one, other) for other in steps] for one in steps])
    angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    offsets = reach * (axes / np.sqrt(np.abs(sizes))) @ np.array([np.cos(angles), np.sin(angles)])
    return [(peak[0] + across, peak[1] + along, False) for across, along in offsets.T]
