"""What the policies that act on readings share: gamma wear on a grid of levels, and a search that closes in."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.processes import GammaWearLevels
from wearwise.reliability.numerics.arrays import Floats, floats

_ROUGH, _TOO_ROUGH = 0.003, 0.03
_MOST_RIVALS = 4


@dataclass(frozen=True)
class StationaryGammaWear:
    """Wear whose rise in a time t is gamma(shape_rate t, rate)."""

    shape_rate: float
    rate: float

    def typical_life(self, room: float) -> float:
        """About the mean time for the wear to rise by `room`."""
        return (self.rate * room + 0.5) / self.shape_rate

    def longest_life(self, room: float, chance: float) -> float:
        """The time after which only this share of the units has yet to wear through `room`."""
        return float(special.gdtrib(1, chance, self.rate * room)) / self.shape_rate

    def on_grid(self, room: float, count: int, interval: float) -> tuple[Floats, Floats, Floats]:
        """The levels; the chance of going from each to each in an interval; and that of wearing through instead."""
        wear = GammaWearLevels(self.shape_rate, self.rate, room, count)
        moves = np.maximum(wear.transitions(interval), 0)
        return floats(wear.level_width * np.arange(count)), np.ascontiguousarray(moves[:, :-1]), moves[:, -1]


def share_below(limits: Floats, levels: Floats, error: float = 0.0) -> Floats:
    """The chance that a unit at each of the even `levels` (columns) reads below each limit, given a normal error."""
    half = (levels[-1] - levels[-2]) / 2
    low, high = np.maximum(levels - half, levels[0]), levels + half
    gap = limits[:, None] - low
    width = high - low
    if error < 1e-6 * half:
        return floats(np.clip(gap / width, 0, 1))
    if error > 100 * half:
        return floats(special.ndtr((gap - width / 2) / error))

    def area(z: Floats) -> Floats:
        return floats(z * special.ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))

    gap = np.clip(gap, -10 * error, width + 10 * error)
    return floats(np.clip((area(gap / error) - area((gap - width) / error)) * error / width, 0, 1))


def grid_warnings(fine: float, coarse: float, place: str = "degradation") -> list[str]:
    """Warnings about a cost, from how far it moves on a grid half as fine. A move of over 3% is refused."""
    if not np.isfinite(fine + coarse):
        raise InputError("The answer is too large or too small to compute. Check the parameters and their units.")
    moved = abs(fine - coarse)
    if moved > _TOO_ROUGH * abs(fine):
        raise InputError(
            f"{place}: the cost cannot be worked out to within 3%, as the wear of one interval is too small or too "
            "regular beside the failure level. Check the units, or inspect less often."
        )
    if moved > _ROUGH * abs(fine):
        return [f"The costs may be off by about {moved / abs(fine):.1%}, as the wear is hard to follow on a grid."]
    return []


def close_in(
    heights: Callable[[Floats], Floats],
    candidates: Floats,
    *,
    rounds: int,
    parts: int = 2,
    step: float | None = None,
    rivals: float = 0.0,
) -> tuple[Floats, Floats]:
    """Search k costly curves for their minima. Returns every point tried, in order, and the (k, m) values there.

    Each round cuts the stretches beside each curve's lowest point into `parts`. For curves with several dips, it does
    the same for the next few points within the share `rivals` of the lowest, a share that shrinks with the stretches.
    With a `step`, only its multiples count.
    """

    def allowed(points: Floats) -> Floats:
        return np.unique(np.round(points / step) * step if step else points)

    tried = allowed(candidates)
    table = np.nan_to_num(heights(tried), nan=np.inf, posinf=np.inf)
    for _ in range(rounds):
        ranked = np.argsort(table, axis=1, kind="stable")[:, : _MOST_RIVALS if rivals else 1]
        near = np.take_along_axis(table, ranked, axis=1)
        lowest = np.unique(np.append(ranked[:, 0], ranked[near - near[:, :1] < rivals * np.abs(near[:, :1])]))
        rivals /= 2 * parts**2
        beside = tried[np.clip([lowest - 1, lowest + 1], 0, len(tried) - 1)]
        between = tried[lowest] + (beside - tried[lowest]) * (np.arange(1, parts) / parts)[:, None, None]
        fresh = np.setdiff1d(allowed(between), tried)
        if not len(fresh):
            break
        tried, order = np.unique(np.append(tried, fresh), return_index=True)
        table = np.hstack([table, np.nan_to_num(heights(fresh), nan=np.inf, posinf=np.inf)])[:, order]
    return tried, table
