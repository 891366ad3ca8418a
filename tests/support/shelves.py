"""A shelf that is simulated issue by issue, with none of the formulas that it checks."""

from typing import NamedTuple

import numpy as np


class Simulated(NamedTuple):
    asked: float
    filled: float
    orders: int
    orders_in_time: int
    on_hand: float
    backorders: float

    @property
    def fill_rate(self):
        return self.filled / self.asked

    @property
    def cycle_service(self):
        return self.orders_in_time / self.orders


def simulate_shelf(times, sizes, lead_time, s, quantity, pack=1):
    """Starts full, and orders lots of `quantity` whenever the position is at or below s. Unmet demand waits."""
    full = s + 1 + quantity - pack
    issued = np.cumsum(sizes)
    ordered = issued // quantity * quantity
    is_order = np.diff(ordered, prepend=0) > 0
    issued_by, ordered_by = (np.append(0, totals) for totals in (issued, ordered))

    def net_stock_just_before(moments):
        arrived = ordered_by[np.searchsorted(times + lead_time, moments)]
        return full + arrived - issued_by[np.searchsorted(times, moments)]

    arrivals = times[is_order] + lead_time * (1 + 1e-9) + 1e-9
    arrivals = arrivals[arrivals < times[-1]]
    earlier_orders = ordered_by[:-1][is_order][: len(arrivals)]
    at_arrival = full + earlier_orders - issued_by[np.searchsorted(times, arrivals)]
    levels = net_stock_just_before(np.linspace(0, times[-1], len(times)))
    return Simulated(
        asked=issued[-1],
        filled=np.clip(net_stock_just_before(times), 0, sizes).sum(),
        orders=len(arrivals),
        orders_in_time=int(np.sum(at_arrival >= 0)),
        on_hand=np.maximum(levels, 0).mean(),
        backorders=np.maximum(-levels, 0).mean(),
    )


def poisson_times(random, rate, count):
    return np.cumsum(random.exponential(1 / rate, count))
