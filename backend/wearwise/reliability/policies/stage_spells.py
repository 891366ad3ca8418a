"""What becomes of a three-stage unit between being made good and the next work on it.

The interval is cut into even cells. The defect is taken as evenly spread within each, and the later stages keep their
exact mean within each. That errs by the square of the cell, and most of it is extrapolated away.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.series import multiply

# In intervals. Far from the start, whole runs of them are taken together.
_BLOCK_EDGES = np.unique(
    np.concatenate([np.arange(48.0), np.geomspace(48, 1e5, 260), np.geomspace(1e5, 1e45, 500)]).round()
)
_PROBED = np.append(np.arange(1, 8), np.arange(8, len(_BLOCK_EDGES), 12))
_THIRDS = np.linspace(0, 1, 4)
_GAUSS = (1 + floats([-1, 1]) / np.sqrt(3))[:, None, None] / 2
_FIRST_CELL = 0.5 ** np.arange(1, 17)
_ROUGH, _NEGLIGIBLE, _ROUNDING = 1e-6, 1e-10, 1e-15


class StageSpells(NamedTuple):
    """The expected outcomes of one spell, from a repair or renewal to the next, with a row for each starting age."""

    periods: Floats
    """A column for each block of intervals: the mean number of the inspection that follows a defect in it."""
    repaired: Floats
    """In the same columns, the chance that this inspection finds a slight defect."""
    renewed: Floats
    failed: Floats
    inspections: Floats
    before_defect: Floats
    after_defect: Floats


@quietly
def spells_from(stages: Sequence[Lifetime], ages: Floats, interval: float, cells: int) -> StageSpells:
    """The spells that start at these virtual `ages`, with the interval cut into an even number of `cells`."""
    good, slight, bad = stages
    onset = _Onset(good, ages, interval, cells)
    worsened, failing = (_mean_failed_by_cell(stage, ages, interval, cells) for stage in (slight, bad))
    fine = _by_wait(worsened, failing, interval)
    worsened, failing = ((by_cell[:, ::2] + by_cell[:, 1::2]) / 2 for by_cell in (worsened, failing))
    coarse = _by_wait(worsened, failing, interval)
    # Richardson's extrapolation, cell by cell.
    past_slight, failed, lasting, wait = onset.sums((4 * fine - np.repeat(coarse, 2, axis=-1)) / 3)
    past_slight = np.clip(past_slight, 0, onset.chances)
    failed = np.clip(failed, 0, past_slight).sum(axis=1)
    failed[failed < _ROUNDING] = 0
    periods = onset.periods(wait / interval)
    mean_periods = (periods * onset.chances).sum(axis=1)
    return StageSpells(
        periods=periods,
        repaired=onset.chances - past_slight,
        renewed=np.maximum(past_slight.sum(axis=1) - failed, 0),
        failed=failed,
        inspections=mean_periods - failed,
        before_defect=interval * mean_periods - wait.sum(axis=1),
        after_defect=lasting.sum(axis=1),
    )


def _hazard_since(stage: Lifetime, age: Floats, time: Floats) -> Floats:
    """The cumulative hazard over `time` from `age`. Infinite if the stage is sure to have ended by that age."""
    gained = stage.cumulative_hazard(age + time) - stage.cumulative_hazard(age)
    return np.where(time == 0, 0, np.where(np.isnan(gained), np.inf, np.maximum(gained, 0)))


def _mean_failed_by_cell(stage: Lifetime, ages: Floats, interval: float, cells: int) -> Floats:
    width = interval / cells
    shared = np.append(np.arange(cells + 1), _FIRST_CELL)
    kinks = np.clip((stage.kinks()[:, 0] - ages[:, None]) / width, 0, cells)
    edges = np.sort(np.hstack([np.tile(shared, (len(ages), 1)), kinks]))
    starts = edges[:, :-1]
    lengths = np.diff(edges)
    failed = -np.expm1(-_hazard_since(stage, ages[:, None], width * (starts + _GAUSS * lengths))).mean(axis=0)
    cell = np.minimum(starts.astype(int), cells - 1) + cells * np.arange(len(ages))[:, None]
    return floats(np.bincount(cell.ravel(), (failed * lengths).ravel(), cells * len(ages)).reshape(-1, cells))


def _by_wait(worsened: Floats, failing: Floats, interval: float) -> Floats:
    """For a wait in each cell: the chance that a slight defect is no longer so, that it fails, its run and the wait."""
    cells = worsened.shape[1]
    failed = multiply(np.diff(worsened, prepend=0), failing, cells)
    width = interval / cells
    lasting = width * (np.cumsum(1 - failed, axis=1) - (1 - failed) / 2)
    return np.stack([worsened, failed, lasting, np.broadcast_to(width * (np.arange(cells) + 0.5), failed.shape)])


@cache
def _bend_by_cell(cells: int) -> Floats:
    """From the chances in a period's thirds to how far those in its cells are from even, along a parabola."""
    edges = np.linspace(0, 1, cells + 1)
    through = np.vander(edges, 4) @ np.linalg.inv(np.vander(_THIRDS, 4)) @ np.tri(4, 3, -1)
    return floats(np.diff(through, axis=0).T - 1 / cells)


class _Onset:
    """When the defect arises: in which block of intervals, and how long before the next inspection."""

    def __init__(self, good: Lifetime, ages: Floats, interval: float, cells: int) -> None:
        def chances(age: Floats, periods: Floats) -> Floats:
            # A defect that arises just at an inspection is there to be found.
            return -np.diff(np.exp(-_hazard_since(good, age, interval * periods * (1 + 1e-12))))

        probes = _BLOCK_EDGES[_PROBED]
        left = (np.exp(-_hazard_since(good, ages[:, None], interval * probes)) * probes).max(axis=0)
        edges = _BLOCK_EDGES[: _PROBED[min(np.flatnonzero(left > _NEGLIGIBLE).max(initial=-1) + 1, len(left) - 1)] + 1]
        self._starts = edges[:-1]
        self._widths = np.diff(edges)
        self._cells = cells
        self._thirds = chances(ages[:, None, None], self._starts[:, None] + self._widths[:, None] * _THIRDS)
        self.chances: Floats = self._thirds.sum(axis=-1)
        self._rough = np.nonzero((np.abs(self._thirds @ floats([1, -2, 1])) > _ROUGH) & (self._widths == 1))
        rows, blocks = self._rough
        self._in_cells = chances(ages[rows, None], self._starts[blocks, None] + np.linspace(0, 1, cells + 1))

    def sums(self, by_wait: Floats) -> Floats:
        """Each (ages, cells) function of the wait, summed over the chances of a defect in each block."""
        by_onset = by_wait[..., ::-1]
        bent = np.einsum("fat,abt->fab", by_onset @ _bend_by_cell(self._cells).T, self._thirds) / self._widths
        sums = by_onset.mean(axis=-1)[..., None] * self.chances + bent
        rows, blocks = self._rough
        sums[:, rows, blocks] = np.einsum("frc,rc->fr", by_onset[:, rows], self._in_cells)
        return floats(sums)

    def periods(self, wait_sums: Floats) -> Floats:
        within = self._thirds @ floats([1, 4, 7]) / 8
        mean = np.nan_to_num((self._widths * within + wait_sums) / self.chances, nan=1)
        return floats(self._starts + np.clip(mean, 1, self._widths))
