"""Targets for a safety function, the test intervals that meet them, and the bands of safety integrity."""

from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly
from wearwise.reliability.numerics.optimise import minimise
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.safety.channels import Assessment, ProofTestedChannels

_BOUNDARIES_FOUND = 6
_TEETH_SHOWN = 6
_MOST_TEETH = 60
_SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)


class Target(NamedTuple):
    """The greatest tolerable PFD, which is infinite if there is none, and the figure that it limits."""

    pfd: float = np.inf
    basis: Literal["average", "worst", "peak"] = "worst"

    def strain(self, assessment: Assessment) -> Floats:
        """That figure as a multiple of the target: at most 1 where the target is met."""
        return floats(getattr(assessment, self.basis) / self.pfd)


def sil_band(pfd: float) -> int | None:
    """The safety integrity level of IEC 61508 whose low-demand band holds this average PFD. None: below SIL 1."""
    return sum(pfd < limit for limit in _SIL_LIMITS) or None


@quietly
def intervals_meeting(channels: ProofTestedChannels, target: Target) -> Floats:
    """The candidate intervals that meet the target, as an (m, 1) array, with the exact ends of each range."""

    def strain(interval: Floats) -> Floats:
        return target.strain(channels.at(interval))

    grid = channels.candidates()
    if np.isinf(target.pfd):
        return grid
    if not (strain(grid) <= 1).any():
        grid = merge_rows(grid, minimise(strain, grid).interval[None])
    met = strain(grid)[:, 0] <= 1
    rows = np.flatnonzero(met[:-1] != met[1:])[-_BOUNDARIES_FOUND:]
    if len(rows):
        outside, inside = grid[rows + met[rows]], grid[rows + ~met[rows]]

        def between(share: Floats) -> Floats:
            return floats(outside * (inside / outside) ** share)

        shares = bisect(lambda share: 1 - strain(between(share)), 0 * inside, 0 * inside + 1, steps=38)
        grid = merge_rows(grid, between(np.minimum(shares + 1e-10, 1)))
    return floats(grid[strain(grid)[:, 0] <= 1])


@quietly
def longest_from(channels: ProofTestedChannels, age: float, target: Target, near: float) -> float | None:
    """The longest single interval from this age that meets the target, sought around `near`. None if there is none."""
    measure = channels.peaks_in if target.basis == "peak" else channels.in_intervals

    def excess(log_interval: Floats) -> Floats:
        return measure(floats(age), np.exp(log_interval).item()) - target.pfd

    trials = np.log(near / 4.0 ** np.arange(8))[:, None]
    meeting = next((trial for trial in trials if excess(trial) <= 0), None)
    if meeting is None:
        return None
    longest = np.log(floats(max(channels.last_age - age, near)))
    # Bisecting downwards ends on the side that meets the target.
    return float(np.exp(-bisect(lambda log: -excess(-log), -longest, -meeting, steps=18)).item())


@quietly
def saw_tooth(channels: ProofTestedChannels, interval: float, *, tested: bool = True) -> tuple[Floats, Floats]:
    """Ages and the PFD at each: through the service life, or around its worst interval if there are too many."""
    first = channels.testing.age
    count = int(np.ceil((channels.last_age - first) / interval * (1 - 1e-9))) if tested else 1
    skipped = 0
    if channels.is_steady and tested:
        count = min(count, _TEETH_SHOWN) if channels.testing.mission_time else _TEETH_SHOWN
    elif count > _MOST_TEETH:
        starts = channels.critical_starts(interval)
        worst = starts[np.argmax(channels.in_intervals(starts, interval))]
        skipped = max(min(int((worst - first) / interval) - _TEETH_SHOWN // 2, count - _TEETH_SHOWN), 0)
        count = _TEETH_SHOWN
    interval = min(interval, channels.longest)
    starts = first + interval * (float(skipped) + np.arange(max(count, 1)))
    corners = channels.corners(interval)
    elapsed = np.union1d(np.linspace(0, interval, 16, endpoint=False), np.outer(corners, [1 - 1e-9, 1 + 1e-9]))
    elapsed = elapsed[elapsed < interval]
    ages, heights = (starts[:, None] + elapsed).ravel(), channels.pfd(starts[:, None], elapsed, interval).ravel()
    # At the very start, the model has the repairs that an earlier test would have called for.
    settled = first + min(channels.testing.repair_time, interval / 2)
    is_in_service = (ages >= settled) & (ages <= (channels.testing.mission_time or np.inf))
    return ages[is_in_service], heights[is_in_service]
