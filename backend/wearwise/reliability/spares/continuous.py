"""A shelf under continuous review, with regular and emergency orders, for a part that is renewed at opportunities."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.simulation import Estimated, estimate_ratio
from wearwise.reliability.policies.opportunities import AtOpportunities

MOST_STOCK = 10_000
LIVES_IN_A_HISTORY = 100
_MOST_MOVES = 40


class Supply(NamedTuple):
    """Each kind of order's cost and lead time, and the costs per unit of time of a part held and of a stock-out."""

    regular_order_cost: float
    regular_lead_time: float
    emergency_order_cost: float
    emergency_lead_time: float
    holding_cost_rate: float
    stockout_cost_rate: float


class ReorderRule(NamedTuple):
    """A replacement age with a reorder point. A regular order is for `maximum_stock` less `reorder_point` parts."""

    age: float
    reorder_point: int
    maximum_stock: int


class StockOutcome(NamedTuple):
    """The simulated long-run results of each rule: the cost rate, its `parts` by cause, and other rates."""

    cost_rate: Estimated
    parts: dict[str, Floats]
    rates: dict[str, Floats]
    """The rates of regular orders, emergency orders and stock-outs; the mean stock; and the share of time stopped."""


class Shelves:
    """Simulated histories, each from a random level of stock and after a warm-up. Nothing ages while it is stopped."""

    def __init__(
        self, policy: AtOpportunities, supply: Supply, *, warm_up: int, count: int, random: np.random.Generator
    ) -> None:
        self._policy = policy
        self._supply = supply
        self._warm_up = warm_up
        size = warm_up + LIVES_IN_A_HISTORY, count
        self._lives = policy.lifetime.draw(random, size)
        self._waits = random.exponential(policy.wait, size)
        self._levels = (np.arange(count) + random.random(count)) / count

    def outcome(self, rules: Sequence[ReorderRule]) -> StockOutcome:
        """The long-run results of each rule, all on the same simulated histories."""
        age, point, most = floats(rules).T[:, :, None]
        supply = self._supply
        counts = self._counts(age, point, most)
        elapsed = counts["running"] + counts["stopped"]
        # Maintenance has a formula, which spares the estimate most of its noise.
        finite = self._policy.performance(np.where(np.isfinite(age), age, 1)).cost_rate
        costs = {
            "maintenance": np.where(np.isfinite(age), finite, self._policy.never()) * counts["running"],
            "orders": supply.regular_order_cost * counts["regular"] + supply.emergency_order_cost * counts["emergency"],
            "holding": supply.holding_cost_rate * counts["stock"],
            "shortage": supply.stockout_cost_rate * counts["stopped"],
        }
        parts = {cause: cost.sum(axis=1) / elapsed.sum(axis=1) for cause, cost in costs.items()}
        rates = {name: count.sum(axis=1) / elapsed.sum(axis=1) for name, count in counts.items()}
        return StockOutcome(estimate_ratio(floats(sum(costs.values())), elapsed), parts, rates)

    def _counts(self, age: Floats, point: Floats, most: Floats) -> dict[str, Floats]:
        supply = self._supply
        shelf = point + np.ceil((most - point) * self._levels)
        names = ("running", "stopped", "stock", "regular", "emergency", "stockouts")
        running, stopped, stock, regular, emergency, stockouts = totals = np.zeros((len(names), *shelf.shape))
        # The time until each open order arrives.
        regular_in, emergency_in = np.full((2, *shelf.shape), np.inf)
        for number, (life, wait) in enumerate(zip(self._lives, self._waits, strict=True)):
            if number == self._warm_up:
                totals[:] = 0
            lasts = np.minimum(life, age + wait)
            stands = np.where(shelf > 0, 0, np.maximum(np.minimum(regular_in, emergency_in) - lasts, 0))
            until = np.where(stands > 0, np.minimum(regular_in, emergency_in), lasts)
            stock += shelf * lasts
            for due, amount in ((regular_in, most - point), (emergency_in, 1)):
                stock += amount * np.maximum(lasts - due, 0)
                arrives = due <= until
                shelf = shelf + amount * arrives
                due -= until
                due[arrives] = np.inf
            shelf -= 1
            running += lasts
            stopped += stands
            stockouts += stands > 0
            for due, count, is_low, lead_time in (
                (regular_in, regular, shelf <= point, supply.regular_lead_time),
                (emergency_in, emergency, shelf <= 0, supply.emergency_lead_time),
            ):
                ordered = is_low & np.isinf(due)
                count += ordered
                due[ordered] = lead_time
        return dict(zip(names, totals, strict=True))

    def best(self, ages: Floats, start: ReorderRule) -> ReorderRule:
        """The cheapest rule found by a pattern search from `start`. `ages` are the allowed ages, in order."""
        costs: dict[ReorderRule, float] = {}
        here = start
        stride = 2
        for _ in range(_MOST_MOVES):
            place = int(np.searchsorted(ages, here.age))
            quantity = here.maximum_stock - here.reorder_point
            steps = (stride, math.ceil(stride * (1 + here.reorder_point) / 12), math.ceil(stride * quantity / 8))
            near = [here]
            for later, higher, larger in product(*([0, -step, step] for step in steps)):
                point = here.reorder_point + higher
                most = here.maximum_stock + higher + larger
                if 0 <= point < most <= MOST_STOCK:
                    near.append(ReorderRule(float(ages[np.clip(place + later, 0, len(ages) - 1)]), point, most))
            new = list(dict.fromkeys(rule for rule in near if rule not in costs))
            if new:
                costs |= zip(new, self.outcome(new).cost_rate.mean.tolist(), strict=True)
            best = min(near, key=costs.__getitem__)
            if best == here:
                if stride == 1:
                    break
                stride = 1
            here = best
        return here
