"""What to order under a reorder point, and how such a rule would have done on past demand."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from wearwise.reliability.numerics.arrays import Floats


class Levels(NamedTuple):
    """The rule to order when fewer than `reorder_point` parts are on hand and on order."""

    reorder_point: int
    lot: int
    maximum: int | None = None
    """If there is one, an order fills up to it in place of lots."""

    def order(self, position: float) -> int:
        """How many to order with this much on hand and on order: enough lots to be back at the reorder point."""
        if position >= self.reorder_point:
            return 0
        if self.maximum is not None:
            return max(math.floor(self.maximum - position), 0)
        return self.lot * math.ceil((self.reorder_point - position) / self.lot)


class Replay(NamedTuple):
    """How a rule would have done on past demand: its orders, its days short and its mean stock."""

    orders: int
    days_out_of_stock: int
    mean_stock: float


def whole(amount: float) -> int:
    """The amount rounded up, unless it is above a whole number only by a rounding error."""
    return math.ceil(amount - 1e-9 * max(abs(amount), 1))


def replay(demands: Floats, levels: Sequence[Levels], *, lead_time: float, days: int, issue_size: float) -> Replay:
    """Run each period's `levels` over past `demands`, with periods of so many `days` and a lead time in periods.

    A period's demand is spread over its days, in issues of about `issue_size`. Unmet demand is backordered.
    """
    stock = position = float(levels[0].maximum or levels[0].reorder_point + levels[0].lot)
    arrivals: dict[int, int] = {}
    orders = 0
    short = 0
    held = 0.0
    lead_days = max(whole(lead_time * days), 1)
    for period, demand in enumerate(demands.tolist()):
        issues = max(round(demand / issue_size), 1)
        issued = 0.0
        for day in range(period * days, (period + 1) * days):
            wanted = demand * round(issues * (day % days + 1) / days) / issues - issued
            issued += wanted
            stock += arrivals.pop(day, 0) - wanted
            position -= wanted
            short += stock < -1e-6
            held += max(stock, 0)
            if amount := levels[period].order(round(position, 6)):
                arrivals[day + lead_days] = amount
                position += amount
                orders += 1
    return Replay(orders, short, held / (days * len(demands)))
