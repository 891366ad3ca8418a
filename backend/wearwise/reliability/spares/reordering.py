"""The reorder point and the order size that follow from a forecast, and how they would have done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats


class Levels(NamedTuple):
    """The safety stock, the reorder point and the order quantity, in parts."""

    safety_stock: int
    reorder_point: int
    quantity: int
    """The size of an order where there is no maximum stock."""


class Replay(NamedTuple):
    """How a rule would have done on past demand: its orders, its days short and its mean stock."""

    orders: int
    days_out_of_stock: int
    mean_stock: float


def whole(amount: float) -> int:
    """The amount rounded up, unless it is above a whole number only by a rounding error."""
    return math.ceil(amount - 1e-9 * max(abs(amount), 1))


@dataclass(frozen=True)
class Reordering:
    """A reorder-point rule whose safety stock is `z` standard deviations of the demand in the lead time."""

    lead_time: float
    """The time from order to delivery, in periods."""
    z: float
    orders_per_period: float
    maximum_stock: int | None

    def levels(self, means: Floats, deviations: Floats) -> Levels:
        """The stock levels, from the mean and standard deviation of each coming period's demand.

        The last period stands for all that follow.
        """
        shares = np.clip(self.lead_time - np.arange(len(means)), 0, 1)
        shares[-1] = max(self.lead_time - len(means) + 1, 0)
        safety = whole(self.z * math.sqrt(shares @ deviations**2))
        quantity = whole((means[0] + self.z * deviations[0]) / self.orders_per_period)
        return Levels(safety, whole(shares @ means + safety), max(quantity, 1))

    def order(self, levels: Levels, position: float) -> int:
        """How many to order with this much on hand and on order."""
        if position >= levels.reorder_point:
            return 0
        return levels.quantity if self.maximum_stock is None else max(math.floor(self.maximum_stock - position), 0)

    def replay(self, demands: Floats, levels: Sequence[Levels], days: int) -> Replay:
        """Run the rule over past `demands`, with periods of so many `days`.

        A period's demand is spread over its days, under the levels known at its start. Unmet demand is backordered.
        """
        stock = position = float(self.maximum_stock or levels[0].reorder_point + levels[0].quantity)
        arrivals: dict[int, int] = {}
        orders = 0
        short = 0
        held = 0.0
        lead_days = whole(self.lead_time * days)
        for day in range(days * len(demands)):
            period, into = divmod(day, days)
            before, after = (min(round(demands[period] * n / days), demands[period]) for n in (into, into + 1))
            wanted = (demands[period] if into == days - 1 else after) - before
            stock = stock + arrivals.pop(day, 0) - wanted
            position = position - wanted
            short = short + (stock < 0)
            held = held + max(stock, 0)
            if amount := self.order(levels[period], position):
                arrivals[day + max(lead_days, 1)] = amount
                position = position + amount
                orders = orders + 1
        return Replay(orders, int(short), held / (days * len(demands)))
