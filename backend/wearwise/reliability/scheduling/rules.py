"""Schedules that are filled period by period, in some order of merit. They keep within the budgets."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, Ints, floats
from wearwise.reliability.scheduling.arcs import Arcs, arcs_of, courses_in
from wearwise.reliability.scheduling.investment import ALONE, MONEY, RISK
from wearwise.reliability.scheduling.paths import Priced, priced_at
from wearwise.reliability.scheduling.problem import Problem, with_rounding

_ITEMS_AT_ONCE = 4000


class Filling:
    """A schedule that holds the required work, and is being filled up to its present `period`."""

    def __init__(self, priced: Priced, required: Ints) -> None:
        self.priced, self.problem = priced, priced.problem
        problem = self.problem
        self.schedule = required.copy()
        self.period = 0
        self.last, self.start = np.zeros((2, problem.count), dtype=int)
        """Each item's last treatment, and its period."""
        self.opened = problem.opened(required)
        self._left = (with_rounding(problem.limits) - problem.used(required))[~problem.is_target]
        self._to_rows = problem.to_rows[np.flatnonzero(~problem.is_target)]
        self._required = arcs_of(required)
        self._waiting = np.full((problem.periods + 1, problem.count), np.inf)
        self._look_ahead(0, np.arange(problem.count))

    def advance(self) -> None:
        """Moves on to the next period."""
        for last in range(1, len(self.problem.allowed) + 1):
            items = np.flatnonzero(self.schedule[self.period] == last)
            self.last[items], self.start[items] = last, self.period
            self._look_ahead(last, items)
        self.period += 1

    def applicable(self) -> Flags:
        """By treatment and item: whether it may be added now, without spoiling required work that comes later."""
        problem, items, now = self.problem, np.arange(self.problem.count), np.full(self.problem.count, self.period)
        later = self._required.only((self._required.start <= self.period) & (self.period < self._required.end))
        flags = []
        for number in range(1, len(problem.allowed) + 1):
            treatment = np.full(problem.count, number)
            to_here, onward = (
                Arcs(items, self.last, self.start, now, treatment),
                later._replace(last=treatment, start=now),
            )
            flags.append(problem.allows(to_here) & problem.allows(onward) & (self.schedule[self.period] == 0))
        return np.array(flags)

    def gains(self) -> tuple[Ints, Floats]:
        """Each item's best treatment now, and what it gains over waiting, before this period's tolls."""
        priced, period = self.priced, self.period
        offers = np.where(self.applicable(), priced.offers[:, period], np.inf)
        best, items = offers.argmin(axis=0), np.arange(self.problem.count)
        paid = priced.work[best, period, items] - self.problem.weights.spend[period] * self.cost_of(best + 1)
        gain = self._waiting[period, items] - offers[best, items] + paid
        return best + 1, np.where(np.isfinite(gain), gain, 0)

    def cost_of(self, treatment: Ints) -> Floats:
        """The money that a treatment for each item would take now."""
        return floats(self.problem.takes[MONEY][treatment - 1, self.period, np.arange(len(treatment))])

    def amounts(self, measure: str, treatment: Ints) -> Floats:
        """Each item's measure in this period, if it had this treatment now, or none for 0."""
        last, start = np.where(treatment, treatment, self.last), np.where(treatment, self.period, self.start)
        amounts = np.zeros(len(last))
        for number, course in enumerate(courses_in(self.problem.investment)):
            items = np.flatnonzero(last == number)
            amounts[items] = course.measures[measure].at(start[items], np.full(len(items), self.period), items)
        return amounts

    def take(self, order: Ints, treatment: Ints, relief: Floats | None = None, wanted: float = np.inf) -> None:
        """Schedules each of the items in turn that fits, until their `relief` adds up to what is `wanted`."""
        for first in range(0, len(order), _ITEMS_AT_ONCE):
            items = order[first : first + _ITEMS_AT_ONCE]
            use = self._use(items, treatment[items])
            while len(items) and wanted > 0:
                setups = self._setups(items)
                fitting = (use + setups <= self._left).all(axis=1)
                items, use, setups = items[fitting], use[fitting], setups[fitting]
                is_first = np.zeros(len(items), dtype=bool)
                is_first[np.unique(self.problem.shutdown[items], return_index=True)[1]] = True
                totals = np.cumsum(use + setups * is_first[:, None], axis=0)
                count = int((totals <= self._left).all(axis=1).sum())
                if relief is not None:
                    count = min(count, int(np.searchsorted(np.cumsum(relief[items]), wanted)) + 1)
                    wanted -= relief[items[:count]].sum()
                if not count:
                    break
                self._left = self._left - totals[count - 1]
                self.schedule[self.period, items[:count]] = treatment[items[:count]]
                shutdowns = self.problem.shutdown[items[:count]]
                self.opened[self.period, shutdowns[shutdowns != ALONE]] = True
                items, use = items[count:], use[count:]

    def _use(self, items: Ints, treatment: Ints) -> Floats:
        """By item and row of a budget."""
        limits, periods = self.problem.investment.limits, self.problem.periods
        amounts = np.zeros((len(items), len(limits)))
        for number, limit in enumerate(limits):
            if not limit.is_target:
                amounts[:, number] = self.problem.takes[limit.of][treatment - 1, self.period, items]
                amounts[:, number] *= np.broadcast_to(limit.covers, self.problem.count)[items]
        return floats(amounts @ sparse.csr_array(self._to_rows[:, self.period :: periods].T))

    def _setups(self, items: Ints) -> Floats:
        unpaid = self.problem.setup_use[~self.problem.is_target, self.period] * ~self.opened[self.period]
        return floats(np.vstack([unpaid.T, np.zeros(len(unpaid))])[self.problem.shutdown[items]])

    def _look_ahead(self, last: int, items: Ints) -> None:
        """Notes for each period the least priced cost from it on, if the items have no work until after it."""
        priced, start = self.priced, self.period
        onward = priced.onward(last, start, items, priced.offers)
        so_far = priced.stretches(last, start, items)
        self._waiting[start:-1, items] = np.minimum.accumulate(onward[::-1])[::-1][1:] - so_far[:-1]


Urgency = Callable[[Filling], Floats]
"""Each item's priority. The highest is treated first."""


def oldest(filling: Filling) -> Floats:
    """The periods since an item's last treatment, or its age."""
    return filling.period + np.where(filling.last, -filling.start, filling.problem.investment.age)


def riskiest(filling: Filling) -> Floats:
    """An item's risk in this period, if it is left."""
    return filling.amounts(RISK, np.zeros(filling.problem.count, dtype=int))


def by_rule(problem: Problem, required: Ints, urgency: Urgency) -> Ints:
    """The schedule that a rule of thumb gives, treating items in order of `urgency` until the budgets are spent.

    To show the rule at its best, it does only what a target of that period calls for, and then what would be worth
    doing if there were no limits.
    """
    filling = Filling(priced_at(problem), required)
    for _ in range(problem.periods):
        order = np.argsort(-urgency(filling), kind="stable")
        for row in np.flatnonzero(problem.is_target & (problem.rows % problem.periods == filling.period)).tolist():
            _meet_target(filling, row, order)
        treatment, gain = filling.gains()
        filling.take(order[gain[order] > 0], treatment)
        filling.advance()
    return filling.schedule


def _meet_target(filling: Filling, row: int, order: Ints) -> None:
    """Each item gets the treatment that does most for the target for its money."""
    problem = filling.problem
    target = problem.investment.limits[problem.rows[row] // problem.periods]
    counts = target.covers
    as_it_is = filling.amounts(target.of, filling.schedule[filling.period]) * counts
    each = [np.full(problem.count, number + 1) for number in range(len(problem.allowed))]
    reliefs = filling.applicable() * counts * floats([as_it_is - filling.amounts(target.of, one) for one in each])
    best = (reliefs / np.maximum([filling.cost_of(one) for one in each], TINY)).argmax(axis=0)
    relief = reliefs[best, np.arange(problem.count)]
    filling.take(order[relief[order] > 0], best + 1, relief, as_it_is.sum() - with_rounding(problem.limits)[row])


def by_gain(priced: Priced, required: Ints) -> Ints:
    """The greedy schedule, which treats first what gains most per unit of priced resources.

    A shutdown's items take their turn together, at the best ratio that they can reach with its set-up.
    """
    problem, filling = priced.problem, Filling(priced, required)
    items, budget_prices = np.arange(problem.count), priced.prices.rows * ~problem.is_target
    for period in range(problem.periods):
        treatment, gain = filling.gains()
        floor = 1e-3 * problem.weights.spend[period] + TINY
        weight = priced.tolls[treatment - 1, period, items] + floor * filling.cost_of(treatment)
        ratio = gain / weight
        shutdown = np.where(np.append(filling.opened[period], True)[problem.shutdown], ALONE, problem.shutdown)
        wanted = np.flatnonzero(gain > 0)
        if len(shut := wanted[shutdown[wanted] != ALONE]):
            shut = shut[np.lexsort((-ratio[shut], shutdown[shut]))]
            _, first, own = np.unique(shutdown[shut], return_index=True, return_inverse=True)
            gains = _running_totals(gain[shut], first, own) - problem.setup_costs[period, shutdown[shut]]
            weights = (
                _running_totals(weight[shut], first, own) + budget_prices @ problem.setup_use[:, period, shutdown[shut]]
            )
            ratio[shut] = np.minimum(ratio[shut], np.maximum.reduceat(gains / weights, first)[own])
        order = wanted[np.lexsort((-(gain / weight)[wanted], shutdown[wanted], -ratio[wanted]))]
        filling.take(order[ratio[order] > 0], treatment)
        filling.advance()
    return filling.schedule


def _running_totals(values: Floats, first: Ints, group: Ints) -> Floats:
    """Cumulative sums that restart in each group. `first` is each group's first row, and `group` each row's group."""
    total = np.cumsum(values)
    return floats(total - (total - values)[first][group])
