"""How far the ranking could move, given what is in doubt about the failure rates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wearwise.fleet.schemas import Stability
from wearwise.numerics.arrays import Floats

_MOST_VALUES_DRAWN = 10_000_000


def draws_for(positions: int) -> int:
    return int(np.clip(_MOST_VALUES_DRAWN // max(positions, 1), 20, 200))


def judge_stability(rows: Sequence[dict[str, Any]], draws: Floats) -> Stability | None:
    """Gives each row its range of ranks and its chance of the top tenth. `draws` has a column for each, in order."""
    if len(rows) < 2:
        return None
    unpriced, top = np.array([row["risk"] is None for row in rows]), math.ceil(len(rows) / 10)
    ranks = np.empty(draws.shape, dtype=np.int32)
    for ranked, values in zip(ranks, draws, strict=True):
        ranked[np.lexsort((-values, unpriced))] = np.arange(1, len(rows) + 1)
    best, worst = np.quantile(ranks, [0.05, 0.95], axis=0, method="nearest").tolist()
    chances = (ranks <= top).mean(axis=0)
    for rank, (row, low, high, chance) in enumerate(zip(rows, best, worst, chances.tolist(), strict=True), start=1):
        row |= {"rank_best": min(low, rank), "rank_worst": max(high, rank), "chance_in_top_tenth": chance}
    return Stability(top=top, share_staying=float(chances[:top].mean()))
