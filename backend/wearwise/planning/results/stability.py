"""How far the ranking could move, given the uncertainty in the failure models' parameters."""

import math

import numpy as np

from wearwise.planning.results.positions import Columns
from wearwise.planning.schemas.plan import Stability
from wearwise.reliability.numerics.arrays import Floats, Ints

FEWEST_DRAWS = 20
_MOST_DRAWS = 200
_MOST_VALUES_DRAWN = 10_000_000


def draws_for(positions: int) -> int:
    """The number of parameter draws for a plan of this many positions: fewer for a large one, to bound its memory."""
    return int(np.clip(_MOST_VALUES_DRAWN // max(positions, 1), FEWEST_DRAWS, _MOST_DRAWS))


def judge_stability(positions: Columns, draws: Floats) -> Stability | None:
    """Ranks again under each parameter draw, and gives the share of the top tenth that is expected to stay in it.

    Also adds to `positions` the 90% range of each one's rank, and its probability of being in the top tenth.
    `draws` has a row for each draw, and a column for each position with a forecast, in order of rank.
    """
    for name in ("rank_best", "rank_worst", "chance_in_top_tenth"):
        positions[name] = np.full(len(positions["rank"]), np.nan)
    with_forecast = draws.shape[1]
    if with_forecast < 2:
        return None
    stated_rank = positions["rank"][:with_forecast]
    with_risk = np.count_nonzero(~np.isnan(positions["risk"]))
    drawn_ranks = np.empty(draws.shape, dtype=np.int32)
    # Positions with no costs have no risk. They follow the others in every draw, and are ranked among themselves.
    for part in (slice(with_risk), slice(with_risk, with_forecast)):
        for ranks, values in zip(drawn_ranks[:, part], draws[:, part], strict=True):
            ranks[_descending_order(values)] = stated_rank[part]
    best, worst = np.quantile(drawn_ranks, [0.05, 0.95], axis=0, method="nearest")
    top = math.ceil(with_forecast / 10)
    chance_in_top = (drawn_ranks <= top).mean(axis=0)
    positions["rank_best"][:with_forecast] = np.minimum(best, stated_rank)
    positions["rank_worst"][:with_forecast] = np.maximum(worst, stated_rank)
    positions["chance_in_top_tenth"][:with_forecast] = chance_in_top
    return Stability(top=top, share_staying=float(chance_in_top[:top].mean()))


def _descending_order(values: Floats) -> Ints:
    """A stable argsort from the highest value down, in single precision, about ten times as fast as NumPy's.

    The bits of a float that is not negative sort as the float does. Each key holds them above the value's index, so
    a plain sort of the keys gives the order.
    """
    bits = np.abs(values, dtype=np.float32).view(np.int32)
    keys: Ints = (-bits.astype(np.int64) << 32) + np.arange(len(values))
    return np.sort(keys) & 0xFFFFFFFF
