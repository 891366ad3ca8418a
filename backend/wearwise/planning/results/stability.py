"""How far the ranking could move, given what is in doubt about the failure rates."""

import math

import numpy as np

from wearwise.planning.results.positions import Columns
from wearwise.planning.schemas.plan import Stability
from wearwise.reliability.numerics.arrays import Floats, Ints

FEWEST_DRAWS = 20
_MOST_VALUES_DRAWN = 10_000_000


def draws_for(positions: int) -> int:
    return int(np.clip(_MOST_VALUES_DRAWN // max(positions, 1), FEWEST_DRAWS, 200))


def judge_stability(positions: Columns, draws: Floats) -> Stability | None:
    """Adds the range of ranks and the chance of the top tenth. `draws` has a column for each that has a forecast."""
    count, found = draws.shape[1], np.full((3, len(positions["rank"])), np.nan)
    positions |= dict(zip(("rank_best", "rank_worst", "chance_in_top_tenth"), found, strict=True))
    if count < 2:
        return None
    own, top = positions["rank"][:count], math.ceil(count / 10)
    priced = np.count_nonzero(~np.isnan(positions["risk"]))
    ranks = np.empty(draws.shape, dtype=np.int32)
    for part in (slice(priced), slice(priced, count)):
        for ranked, values in zip(ranks[:, part], draws[:, part], strict=True):
            ranked[_falling_order(values)] = own[part]
    best, worst = np.quantile(ranks, [0.05, 0.95], axis=0, method="nearest")
    chances = (ranks <= top).mean(axis=0)
    found[:, :count] = np.minimum(best, own), np.maximum(worst, own), chances
    return Stability(top=top, share_staying=float(chances[:top].mean()))


def _falling_order(values: Floats) -> Ints:
    """A stable sort, ten times as quick as NumPy's: the bits of a float that is not negative sort as it does."""
    bits = np.abs(values, dtype=np.float32).view(np.int32)
    keys: Ints = (-bits.astype(np.int64) << 32) + np.arange(len(values))
    return np.sort(keys) & 0xFFFFFFFF
