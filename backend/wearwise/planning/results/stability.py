"""How far the ranking could move, given the uncertainty in the failure models' parameters."""

import math

import numpy as np

from wearwise.planning.results.positions import Columns
from wearwise.planning.schemas.plan import Stability
from wearwise.reliability.numerics.arrays import Floats, Ints

FEWEST_DRAWS = 20
_MOST_DRAWS = 200
_MOST_VALUES_DRAWN = 10_000_000
_POSITIONS_AT_ONCE = 4096


def draws_for(positions: int) -> int:
    """The number of parameter draws for a plan of this many positions: fewer for a large one, to bound its memory."""
    return int(np.clip(_MOST_VALUES_DRAWN // max(positions, 1), FEWEST_DRAWS, _MOST_DRAWS))


def judge_stability(positions: Columns, draws: Floats, columns: Ints, with_risk: int) -> Stability | None:
    """Ranks again under each parameter draw, and gives the share of the top tenth that is expected to stay in it.

    Also adds to `positions` the 90% range of each one's rank, and its probability of being in the top tenth. `draws`
    has a row for each draw, in single precision, and is overwritten. `columns` gives, in order of rank, that of each
    position with a forecast. The first so many of them have a risk.
    """
    for name in ("rank_best", "rank_worst", "chance_in_top_tenth"):
        positions[name] = np.full(len(positions["rank"]), np.nan)
    with_forecast = len(columns)
    if with_forecast < 2:
        return None
    stated_rank = positions["rank"][:with_forecast].astype(np.int32)
    drawn_ranks = draws.view(np.int32)
    for drawn, ranks in zip(draws, drawn_ranks, strict=True):
        values = drawn.take(columns)
        # Positions with no costs have no risk. They follow the others in every draw, and are ranked among themselves.
        for part in (slice(with_risk), slice(with_risk, with_forecast)):
            ranks[part][_descending_order(values[part])] = stated_rank[part]
    top = math.ceil(with_forecast / 10)
    ends = np.quantile(np.arange(len(drawn_ranks)), [0.05, 0.95], method="nearest")
    for first in range(0, with_forecast, _POSITIONS_AT_ONCE):
        some = slice(first, min(first + _POSITIONS_AT_ONCE, with_forecast))
        in_order = drawn_ranks[:, some].T.copy()
        in_order.sort()
        positions["rank_best"][some] = np.minimum(in_order[:, ends[0]], stated_rank[some])
        positions["rank_worst"][some] = np.maximum(in_order[:, ends[1]], stated_rank[some])
        positions["chance_in_top_tenth"][some] = (in_order <= top).mean(axis=1)
    return Stability(top=top, share_staying=float(positions["chance_in_top_tenth"][:top].mean()))


def _descending_order(values: Floats) -> Ints:
    """A stable argsort from the highest value down, in single precision, about ten times as fast as NumPy's.

    The bits of a float that is not negative sort as the float does. Each key holds them above the value's index, so
    a plain sort of the keys gives the order.
    """
    bits = np.abs(values, dtype=np.float32).view(np.int32)
    keys: Ints = (-bits.astype(np.int64) << 32) + np.arange(len(values))
    return np.sort(keys) & 0xFFFFFFFF
