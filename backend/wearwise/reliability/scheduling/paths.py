"""With a price on each row, every item can choose its own path (Lagrangian relaxation).

Whatever the prices, the items' least priced costs, less the worth of the limits, bound the true least cost from below.
A shutdown's set-up is shared out among its items by further prices.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.arcs import Arcs, courses_in, joined_arcs, no_work
from wearwise.reliability.scheduling.investment import MONEY, Items
from wearwise.reliability.scheduling.problem import RESOURCES, Problem

_ITEMS_AT_ONCE, _ARCS_AT_ONCE = 4000, 4_000_000


class ShadowPrices(NamedTuple):
    """The Lagrange multipliers of the limits, and of the links between treatments and their shutdown's set-up."""

    rows: Floats
    shares: Floats
    """What a treatment pays towards its shutdown's set-up, by period and `Problem.sharing` item."""


@dataclass(frozen=True)
class Priced:
    """The Lagrangian relaxation at given prices: a shortest-path problem for each item."""

    problem: Problem
    prices: ShadowPrices

    @cached_property
    def rates(self) -> dict[str, Floats]:
        """What the prices charge for a unit of each resource or measure, by period and item."""
        problem, rates = self.problem, dict[str, Floats]()
        by_limit = (self.prices.rows @ problem.to_rows).reshape(-1, problem.periods, 1)
        for limit, prices in zip(problem.investment.limits, by_limit, strict=True):
            if prices.any():
                rates[limit.of] = rates.get(limit.of, 0) + (prices if limit.items is None else prices * limit.items)
        return rates

    @cached_property
    def tolls(self) -> Floats:
        """What the prices of the budgets add to work, by treatment, period and item."""
        takes = self.problem.takes
        charges = (self.rates[name] * takes[name] for name in RESOURCES if name in self.rates)
        return sum(charges, np.zeros(takes[MONEY].shape))

    @cached_property
    def work(self) -> Floats:
        """The priced cost of work, by treatment, period and item. Infinite where it is not allowed."""
        problem = self.problem
        work = self.tolls + problem.weights.spend[:, None] * problem.takes[MONEY]
        work[..., problem.sharing] += self.prices.shares
        return np.where(problem.allowed, work, np.inf)

    @cached_property
    def uncovered(self) -> Floats:
        """By period and shutdown: the part of the priced set-up that its items do not pay."""
        return self.problem.priced_setups(self.prices.rows) - self.problem.by_shutdown(self.prices.shares)

    @cached_property
    def offers(self) -> Floats:
        """The least priced cost from a treatment on, its own included: by treatment, period and item."""
        offers = self.work.copy()
        for first in range(0, self.problem.count, _ITEMS_AT_ONCE):
            items = slice(first, first + _ITEMS_AT_ONCE)
            for start in reversed(range(self.problem.periods)):
                for last in 1 + np.flatnonzero(self.problem.allowed[:, start, items].any(axis=1)):
                    offers[last - 1, start, items] += self.onward(int(last), start, items, offers).min(axis=0)
        return offers

    @cached_property
    def least(self) -> Floats:
        """Each item's least priced cost. Infinite if it has no path."""
        return floats(self.onward(0, 0, slice(None), self.offers).min(axis=0))

    @cached_property
    def bound(self) -> float:
        """The Lagrangian lower bound on the cost of any schedule."""
        return float(self.least.sum() + np.minimum(self.uncovered, 0).sum() - self.prices.rows @ self.problem.limits)

    def onward(self, last: int, start: int, items: Items, offers: Floats) -> Floats:
        """The least priced cost after a treatment, by the end of the arc from `start` on, and item."""
        costs = self.stretches(last, start, items)
        best = None
        for _, offer in self.following(last, start, items, offers):
            best = offer if best is None else np.minimum(best, offer)
        costs[:-1] += np.inf if best is None else best
        return costs

    def schedule(self, items: Ints | None = None) -> Ints:
        """The cheapest paths at these prices, of all items or of some. They may exceed the limits."""
        periods, items = self.problem.periods, np.arange(self.problem.count) if items is None else items
        schedule = no_work(periods, len(items))

        def go_on(last: int, start: int, here: Ints) -> None:
            # Among equals, the latest end means the least work.
            end = periods - self.onward(last, start, items[here], self.offers)[::-1].argmin(axis=0)
            here, end = here[end < periods], end[end < periods]
            schedule[end, here] = 1 + self.choices(last, start, end, items[here]).argmin(axis=0)

        go_on(0, 0, np.arange(len(items)))
        for start in range(periods - 1):
            for last in range(1, len(self.work) + 1):
                if len(here := np.flatnonzero(schedule[start] == last)):
                    go_on(last, start, here)
        return schedule

    def choices(self, last: int, start: int, end: Ints, items: Ints) -> Floats:
        """By treatment and item: the offers that may follow in each item's period `end`."""
        choices = np.full((len(self.work), len(items)), np.inf)
        for index, offer in self.following(last, start, items, self.offers):
            choices[index] = offer[end - start, np.arange(len(items))]
        return choices

    def arcs(self, items: Items) -> Floats:
        """The priced cost of every arc, by origin, end and item. Infinite where it is not allowed.

        Ends are in order of period and treatment, and then the horizon. Origins are the present, and then the same.
        """
        kinds, periods, count = self.work[..., items].shape
        arcs = np.full((kinds * periods + 1, kinds * periods + 1, count), np.inf)
        for origin, (start, index) in enumerate([(0, -1), *np.ndindex(periods, kinds)]):
            stretches = self.stretches(index + 1, start, items)
            arcs[origin, -1] = stretches[-1]
            for following, work in self.following(index + 1, start, items, self.work):
                arcs[origin, start * kinds + following : -1 : kinds] = stretches[:-1] + work
        return arcs

    def close_arcs(self, reach: float, most: int | None = None) -> tuple[Arcs, Floats]:
        """The arcs whose slack is within `reach`, or the `most` that have the least; and their slacks, in order.

        Any schedule that has an arc costs at least its slack more than `bound`.
        """
        problem, kinds = self.problem, len(self.work)
        nodes = kinds * problem.periods + 1
        unpaid = np.column_stack([np.maximum(self.uncovered, 0), np.zeros(problem.periods)])
        parts, slacks = [], []
        for items in np.array_split(np.arange(problem.count), -(-problem.count * nodes**2 // _ARCS_AT_ONCE)):
            slack, so_far = self.arcs(items), np.zeros((nodes, len(items)))
            for node in range(1, nodes):
                so_far[node] = (so_far[:node] + slack[:node, node - 1]).min(axis=0)
            slack += so_far[:, None] - self.least[items]
            to_go = np.nan_to_num(self.offers[..., items] - self.work[..., items], nan=np.inf, posinf=np.inf)
            to_go += unpaid[:, problem.shutdown[items]]
            slack[:, :-1] += to_go.swapaxes(0, 1).reshape(nodes - 1, -1)
            origin, end, item = close = np.nonzero(np.isfinite(slack) & (slack <= reach))
            last, following = (
                np.where(origin, (origin - 1) % kinds + 1, 0),
                np.where(end < nodes - 1, end % kinds + 1, 0),
            )
            parts.append(Arcs(items[item], last, np.maximum(origin - 1, 0) // kinds, end // kinds, following))
            slacks.append(slack[close])
            if most is not None and len(slacks[-1]) > most:
                reach = float(np.partition(slacks[-1], most)[most])
        order = np.argsort(np.concatenate(slacks), kind="stable")[:most]
        return joined_arcs(*parts).only(order), np.concatenate(slacks)[order]

    @cached_property
    def _measure_rates(self) -> dict[str, Floats]:
        weights = self.problem.weights
        rates = {name: rate for name, rate in self.rates.items() if name not in RESOURCES}
        if weights.amount.any():
            rates[weights.measure] = rates.get(weights.measure, 0) + weights.amount[:, None]
        return rates

    def stretches(self, last: int, start: int, items: Items) -> Floats:
        """The priced cost of going without work, by the end from `start` on, and item."""
        problem, periods = self.problem, self.problem.periods
        course, due = courses_in(problem.investment)[last], problem.due[start + 1 if last else -1, items]
        costs = np.zeros((periods - start + 1, len(due)))
        for name, rate in self._measure_rates.items():
            own = rate[start:] if rate.shape[1] == 1 else rate[start:, items]
            costs[1:] += own * course.measures[name].after(start, periods, items)
        for row in range(2, len(costs)):  # Several times as fast as `cumsum` on the first axis.
            costs[row] += costs[row - 1]
        costs[-1] += problem.weights.left * course.left[start, items]
        if last:
            costs[0] = np.inf
        if len(pressed := np.flatnonzero(due < periods)):
            costs[:, pressed] += np.where(np.arange(start, periods + 1)[:, None] > due[pressed], np.inf, 0)
        return costs

    def following(self, last: int, start: int, items: Items, offers: Floats) -> Iterator[tuple[int, Floats]]:
        """The index of each treatment that may come next, with its offers by period from `start` on, and item."""
        for index, treatment in enumerate(self.problem.investment.treatments):
            if (table := treatment.after.get(last) if last else treatment.first) is not None:
                applies = (table[start, start:] if table.ndim == 3 else table[: len(table) - start])[:, items]
                offer = offers[index][start:, items]
                yield index, offer if applies.all() else np.where(applies, offer, np.inf)


def priced_at(problem: Problem, prices: Floats | None = None) -> Priced:
    """The relaxation in which set-ups are free. With no prices for the rows, items plan as if there were no limits."""
    shares = np.zeros((problem.periods, len(problem.sharing)))
    return Priced(problem, ShadowPrices(np.zeros(len(problem.limits)) if prices is None else prices, shares))
