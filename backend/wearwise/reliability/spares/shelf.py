"""A shelf under continuous review: its service and stock, and the levels that meet a target or cost least.

When the stock position (on hand and on order, less backorders) is at or below s, enough lots of Q are ordered to lift
it above s. The position is then uniform on s + 1 to s + Q, and what is on the shelf a lead time later is that less the
demand. Base stock S is s = S - 1 with Q = 1, and s = -1 holds nothing. Q is rounded up to whole packs.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.spares.demand import LeadTimeDemand

Measure = Literal["cycle_service", "fill_rate"]

_POINTS = 48


class Rule(NamedTuple):
    """An (s, Q) rule, in parts."""

    s: int
    quantity: int


class Service(NamedTuple):
    """How a shelf does in the long run, for each s."""

    fill_rate: Floats
    """The share of the parts asked for that come straight off the shelf."""
    cycle_service: Floats
    """The chance that nothing is waiting when an order arrives."""
    on_hand: Floats
    backorders: Floats


class ShelfCosts(NamedTuple):
    """The cost of an order, of a part held and a part awaited (both per unit of time), and of a part not in stock."""

    order: float
    holding: float
    backorder: float = 0.0
    shortage: float = 0.0


def service(demand: LeadTimeDemand, s: ArrayLike, quantity: int = 1) -> Service:
    """The service and the mean stock for each s, which is at least -1."""
    pack = demand.size.pack
    lowest, odd_parts = np.divmod(floats(s) + 1, pack)
    lot = math.ceil(quantity / pack)
    unfilled, on_hand, backorders = _in_packs(demand, lowest, floats(lot))
    cycle_service = np.where(lowest > 0, 1 - demand.with_undershoot(lot).at(lowest - 1), 0)
    return Service(1 - unfilled, cycle_service, pack * on_hand + odd_parts, pack * backorders)


def least_s(demand: LeadTimeDemand, target: float, quantity: int = 1, measure: Measure = "fill_rate") -> int:
    """The least s at which the fill rate or the cycle service level reaches the target."""
    lot = math.ceil(quantity / demand.size.pack)
    tail = demand.unfilled if measure == "fill_rate" else demand.with_undershoot(lot)
    count = floats(lot if measure == "fill_rate" else 1)
    low, high = 0.0, tail.nodes[-1] + 1
    while high - low > 1e-14 * high:
        lowest = np.floor(np.linspace(low, high, _POINTS))
        is_met = tail.mean_over(lowest - 1, count) <= 1 - target + 1e-12
        is_met[-1] = True
        first = int(np.argmax(is_met))
        low, high = lowest[first - 1] + 1 if first else low, lowest[first]
    return int(high) * demand.size.pack - 1


def least_s_up_to(demand: LeadTimeDemand, target: float, maximum: int, measure: Measure) -> int:
    """The least s that meets the target if orders fill up to `maximum`, or if none does, that of base stock."""
    pack = demand.size.pack

    def is_met(lowest: int) -> bool:
        s = pack * lowest - 1
        return bool(getattr(service(demand, s, quantity_up_to(maximum, s, pack)), measure)[0] >= target - 1e-12)

    lowest = bisect_left(range(maximum // pack + 1), True, key=is_met)
    return pack * lowest - 1 if pack * lowest <= maximum else least_s(demand, target, 1, measure)


def quantity_up_to(maximum: int, s: int, pack: int) -> int:
    """The Q with which the position goes no higher than `maximum`, but at least a pack."""
    return pack * max(maximum // pack - (s + 1) // pack + 1, 1)


def economic_quantity(rate: float, order_cost: float, holding_cost: float, pack: int = 1) -> int:
    """The economic order quantity for `rate` parts per unit of time: the cheapest whole number of packs, in parts."""
    squared = 2 * rate * order_cost / holding_cost / pack**2
    return pack * max(math.ceil(math.sqrt(squared + 0.25) - 0.5), 1)


def order_rate(demand: LeadTimeDemand, rate: float, quantity: ArrayLike) -> Floats:
    """The orders per unit of time, for `rate` parts per unit of time. Lots that one issue calls for are one order."""
    size = demand.size
    lot = np.ceil(floats(quantity) / size.pack)
    return floats(rate / size.mean * (size.mean / size.pack - size.beyond(lot)) / lot)


def cost_rate(demand: LeadTimeDemand, rate: float, costs: ShelfCosts, s: ArrayLike, quantity: ArrayLike) -> Floats:
    """The cost of ordering, holding and shortage per unit of time, for `rate` parts per unit of time."""
    pack = demand.size.pack
    lowest, odd_parts = np.divmod(floats(s) + 1, pack)
    unfilled, on_hand, backorders = _in_packs(demand, lowest, np.ceil(floats(quantity) / pack))
    return floats(
        costs.order * order_rate(demand, rate, quantity)
        + costs.holding * (pack * on_hand + odd_parts)
        + costs.backorder * pack * backorders
        + costs.shortage * rate * unfilled
    )


def least_cost(demand: LeadTimeDemand, rate: float, costs: ShelfCosts, quantity: int | None = None) -> Rule:
    """The rule with the least `cost_rate`, or the best s for a given `quantity`. Holding must cost something."""
    pack = demand.size.pack
    top = max(demand.unfilled.nodes[-1], demand.exceeds.nodes[-1]) + 1

    def best_for(lots: Floats) -> tuple[Floats, Floats]:
        def cost_at(lowest: Floats) -> Floats:
            return cost_rate(demand, rate, costs, pack * lowest - 1, pack * lots)

        return _least(cost_at, np.zeros(len(lots)), np.full(len(lots), top))

    if quantity is None:
        usual = economic_quantity(rate, costs.order, costs.holding, pack) / pack
        # With a larger lot, holding alone would cost more than the economic quantity does in all.
        largest = math.ceil(2 * (demand.mean + best_for(floats(usual))[1][0] / costs.holding) / pack) + 2
        lots, _ = _least(lambda lots: best_for(lots[:, 0])[1][:, None], np.ones(1), floats(largest))
    else:
        lots = floats(math.ceil(quantity / pack))
    return Rule(pack * int(best_for(lots)[0][0]) - 1, pack * int(lots[0]))


def _in_packs(demand: LeadTimeDemand, lowest: Floats, lot: Floats) -> tuple[Floats, Floats, Floats]:
    """The share unfilled, the stock and the backorders, with the position uniform on `lot` numbers from `lowest`."""
    backorders = np.maximum(demand.backorders.mean_over(lowest, lot), 0)
    position = lowest + (lot - 1) / 2
    on_hand = np.clip(position - demand.mean / demand.size.pack + backorders, 0, position)
    unfilled = np.where(position > 0, np.clip(demand.unfilled.mean_over(lowest - 1, lot), 0, 1), 1)
    return unfilled, on_hand, backorders


def _least(cost_at: Callable[[Floats], Floats], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """For each column, the whole number from `low` to `high` that costs least, and its cost, by ever finer grids."""
    columns = np.arange(len(low))
    while True:
        numbers = np.round(np.linspace(low, high, min(_POINTS, int(np.max(high - low)) + 1)))
        costs = cost_at(numbers)
        best = np.argmin(costs, axis=0)
        chosen = numbers[best, columns]
        if np.max(high - low) < _POINTS:
            return chosen, costs[best, columns]
        spacing = np.ceil((high - low) / (_POINTS - 1))
        low, high = np.maximum(chosen - spacing, low), np.minimum(chosen + spacing, high)
