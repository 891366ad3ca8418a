"""An investment as a programme: the objective of each arc, and a row for each limit and period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, Ints, floats
from wearwise.reliability.scheduling.arcs import Arcs, along, amounts_on, arcs_of, courses_in, in_full, no_work
from wearwise.reliability.scheduling.investment import ALONE, COST, HOURS, MONEY, Investment, Objective

RESOURCES = (MONEY, HOURS)
_ROUNDING = 1e-9
# Among plans with equal failures or risk, the cheaper wins.
_TIE_BREAK = 1e-7


class Weights(NamedTuple):
    """An objective: what a unit of spend, of one measure, and of the state at the horizon adds to it."""

    spend: Floats
    """By period, as is `amount`."""
    measure: str
    amount: Floats
    left: float

    def times(self, factor: float) -> "Weights":
        """The objective multiplied by a factor."""
        return Weights(factor * self.spend, self.measure, factor * self.amount, factor * self.left)


class Columns(NamedTuple):
    """What some choices add to the objective, and to each row."""

    costs: Floats
    """Infinite for a choice that is not allowed."""
    use: sparse.csr_array
    """By choice and row."""


@dataclass(frozen=True)
class Problem:
    """Choose a path for each item, so that the objective is least and every row is within its limit."""

    investment: Investment
    """With its arrays `in_full`."""
    weights: Weights
    allowed: Flags
    """By treatment, period and item."""
    rows: Ints
    """Each row's place among the investment's limits by periods. An infinite limit has no row."""
    limits: Floats
    """By row. For a budget that carries over, a row holds the total so far."""
    penalty: Floats
    """By row: what each unit above the limit adds to the objective. Infinite where it must be kept."""
    setup_use: Floats
    """By row, period and shutdown."""

    @property
    def periods(self) -> int:
        """Their number."""
        return self.investment.periods

    @property
    def count(self) -> int:
        """The number of items."""
        return self.investment.count

    @property
    def shutdown(self) -> Ints:
        """Each item's, or `ALONE`."""
        return self.investment.shutdown

    @cached_property
    def sharing(self) -> Ints:
        """The items that have a shutdown."""
        return np.flatnonzero(self.shutdown != ALONE)

    @cached_property
    def is_target(self) -> Flags:
        """For each row."""
        return np.array([limit.is_target for limit in self.investment.limits], dtype=bool)[self.rows // self.periods]

    @cached_property
    def to_rows(self) -> sparse.csr_array:
        """Takes amounts by limit and period to the rows."""
        return _to_rows(self.investment, self.rows)

    @cached_property
    def takes(self) -> dict[str, Floats]:
        """The money of the day and the hours that work takes, by treatment, period and item."""
        treatments, inflation = self.investment.treatments, self.investment.inflation[:-1, None]
        return {
            MONEY: floats([treatment.cost * inflation for treatment in treatments]),
            HOURS: floats([treatment.hours for treatment in treatments]),
        }

    @cached_property
    def setup_costs(self) -> Floats:
        """What a set-up adds to the objective, by period and shutdown."""
        return np.outer(self.weights.spend * self.investment.inflation[:-1], self.investment.setup_use[0])

    @cached_property
    def due(self) -> Ints:
        """By period and item: the latest end of an arc, given what is required from that period on.

        The last row is for an item that has had no treatment.
        """
        periods, must_by = self.periods, self.investment.must_by
        pins = np.where(self.investment.pinned != 0, np.arange(periods)[:, None], periods)
        next_pin = np.minimum.accumulate(pins[::-1])[::-1]
        untreated = np.minimum(next_pin[0], np.where(must_by < 0, periods, must_by))
        return np.vstack([next_pin, np.full(self.count, periods), untreated])

    @property
    def required(self) -> Flags:
        """For each item: whether it must be treated at some time."""
        return np.asarray(self.due[-1] < self.periods)

    def only(self, items: Ints) -> Self:
        """The problem for some of the items, with the same limits."""
        return replace(self, investment=in_full(self.investment, items), allowed=self.allowed.take(items, axis=-1))

    def within(self, opened: Flags) -> Self:
        """With each shutdown paid for in just these periods."""
        is_open = np.column_stack([opened, np.ones(self.periods, dtype=bool)])[:, self.shutdown]
        limits = self.limits - self.setup_use[:, opened].sum(axis=1)
        return replace(self.without_setups(), allowed=self.allowed & is_open, limits=limits)

    def without_setups(self) -> Self:
        """With set-ups that take nothing."""
        investment = replace(self.investment, shutdown=np.full(self.count, ALONE), setup_use=np.zeros((2, 0)))
        return replace(self, investment=investment, setup_use=self.setup_use[..., :0])

    def priced_setups(self, prices: Floats) -> Floats:
        """By period and shutdown, at these prices of the rows."""
        return floats(self.setup_costs + np.tensordot(prices, self.setup_use, 1))

    def by_shutdown(self, values: Floats | Flags) -> Floats:
        """Sums values by period and `sharing` item."""
        members, count = self.shutdown[self.sharing], self.setup_use.shape[-1]
        return floats([np.bincount(members, row, count) for row in values])

    def opened(self, schedule: Ints) -> Flags:
        """By period and shutdown: whether the schedule pays for its set-up."""
        return self.by_shutdown(schedule[:, self.sharing] != 0) > 0

    def allows(self, arcs: Arcs) -> Flags:
        """Whether each arc skips no required work, and ends in a treatment that applies."""
        allowed = np.asarray(arcs.next == 0)
        for number, treatment in enumerate(self.investment.treatments, start=1):
            own = (arcs.next == number) & (arcs.last == 0)
            allowed[own] = treatment.first[arcs.end[own], arcs.item[own]]
            for last, applies in treatment.after.items():
                own = (arcs.next == number) & (arcs.last == last)
                start, end, item = arcs.start[own], arcs.end[own], arcs.item[own]
                allowed[own] = applies[start, end, item] if applies.ndim == 3 else applies[end - start, item]
        work = arcs.next > 0
        allowed[work] &= self.allowed[arcs.next[work] - 1, arcs.end[work], arcs.item[work]]
        return np.asarray(allowed & (arcs.end <= self.due[np.where(arcs.last > 0, arcs.start + 1, -1), arcs.item]))

    def costs(self, arcs: Arcs) -> Floats:
        """What each arc adds to the objective, set-ups apart. Infinite for one that is not allowed."""
        weights, costs = self.weights, np.where(self.allows(arcs), 0, np.inf)
        arc, period, amounts = self.amounts(arcs, MONEY)
        costs[arc] += weights.spend[period] * amounts
        if weights.amount.any():
            arc, period, amounts = self.amounts(arcs, weights.measure)
            costs += np.bincount(arc, weights.amount[period] * amounts, len(costs))
        for last, course in enumerate(courses_in(self.investment)):
            final = (arcs.last == last) & (arcs.next == 0)
            costs[final] += weights.left * course.left[arcs.start[final], arcs.item[final]]
        return costs

    def amounts(self, arcs: Arcs, name: str) -> tuple[Ints, Ints, Floats]:
        """Of a resource or a measure: the index of the arc, the period, and the amount."""
        if name not in RESOURCES:
            return amounts_on(self.investment, arcs, name)
        work = np.flatnonzero(arcs.next)
        return work, arcs.end[work], self.takes[name][arcs.next[work] - 1, arcs.end[work], arcs.item[work]]

    def columns(self, arcs: Arcs, column: Ints, width: int) -> Columns:
        """The arcs summed into columns, set-ups apart. `column` is each arc's."""
        column_of, place, amounts = self._entries(arcs)
        shape = width, self.to_rows.shape[1]
        use = sparse.csr_array((amounts, (column[column_of], place)), shape=shape) @ self.to_rows.T
        return Columns(floats(np.bincount(column, self.costs(arcs), width)), sparse.csr_array(use))

    def by_limit(self, schedule: Ints) -> Floats:
        """By limit and period: what the schedule takes or leaves, set-ups apart."""
        _, place, amounts = self._entries(arcs_of(schedule))
        return floats(np.bincount(place, amounts, self.to_rows.shape[1])).reshape(-1, self.periods)

    def used(self, schedule: Ints) -> Floats:
        """By row: what the schedule takes or leaves, set-ups included."""
        setups = self.setup_use[:, self.opened(schedule)].sum(axis=1)
        return floats(self.to_rows @ self.by_limit(schedule).ravel() + setups)

    def excess(self, used: Floats) -> Floats:
        """By row: how far these amounts are above the limits."""
        return np.where(used > with_rounding(self.limits), used - self.limits, 0)

    def fits(self, schedule: Ints) -> bool:
        """Whether the schedule keeps within every budget."""
        return not self.excess(self.used(schedule))[~self.is_target].any()

    def objective(self, schedule: Ints) -> float:
        """The schedule's objective, set-ups included."""
        return float(self.costs(arcs_of(schedule)).sum() + self.setup_costs[self.opened(schedule)].sum())

    def cost(self, schedule: Ints) -> float:
        """The objective with the penalties. Infinite for a schedule that is not allowed."""
        excess = self.excess(self.used(schedule))
        return self.objective(schedule) + float(self.penalty[excess > 0] @ excess[excess > 0])

    def _entries(self, arcs: Arcs) -> tuple[Ints, Ints, Floats]:
        """The index of the arc, the place among limits by periods, and the amount."""
        limits = self.investment.limits
        by_name = {name: self.amounts(arcs, name) for name in {limit.of for limit in limits}}
        parts = [(arcs.item[:0], arcs.item[:0], np.zeros(0))]
        for number, limit in enumerate(limits):
            arc, period, amounts = by_name[limit.of]
            own = amounts != 0 if limit.items is None else (amounts != 0) & limit.items[arcs.item[arc]]
            parts.append((arc[own], number * self.periods + period[own], amounts[own]))
        arc, place, amounts = map(np.concatenate, zip(*parts, strict=True))
        return arc, place, amounts


def problem_of(investment: Investment) -> Problem:
    """The investment's programme, with every limit to be kept."""
    investment = in_full(investment)
    most = [np.cumsum(limit.most) if limit.carries_over else limit.most for limit in investment.limits]
    limits = floats(most).ravel()
    rows = np.flatnonzero(np.isfinite(limits))
    allowed = [
        treatment.allowed & ((investment.pinned <= 0) | (investment.pinned == number))
        for number, treatment in enumerate(investment.treatments, start=1)
    ]
    weights = weights_of(investment, investment.objective)
    if not weights.spend.any():
        untreated = along(investment, no_work(investment.periods, investment.count), weights.measure).sum()
        all_work = sum(treatment.cost.max(axis=0).sum() for treatment in investment.treatments)
        weights = weights._replace(
            spend=_TIE_BREAK * (untreated or 1) / max(all_work, TINY) / investment.inflation[:-1]
        )
    return Problem(
        investment=investment,
        weights=weights,
        allowed=np.array(allowed),
        rows=rows,
        limits=limits[rows],
        penalty=np.full(len(rows), np.inf),
        setup_use=np.einsum("rlp,lps->rps", *_setups(investment, rows)),
    )


def weights_of(investment: Investment, objective: Objective) -> Weights:
    """The weights that give one of the objectives."""
    discount, nothing = investment.discount, np.zeros(investment.periods)
    worth = discount * investment.inflation
    if objective == "cost":
        return Weights(discount[:-1], COST, worth[:-1], float(worth[-1]))
    if objective == "spend":
        return Weights(discount[:-1], COST, nothing, 0)
    return Weights(nothing, objective, nothing + 1, 0)


def setups_by_limit(investment: Investment) -> Floats:
    """By limit, period and shutdown: what a set-up takes. The investment's arrays must be `in_full`."""
    periods, count = investment.periods, investment.setup_use.shape[1]
    use = np.zeros((len(investment.limits), periods, count))
    for number, limit in enumerate(investment.limits):
        if limit.of == MONEY:
            use[number] = np.outer(investment.inflation[:-1], investment.setup_use[0])
        elif limit.of == HOURS:
            use[number] = investment.setup_use[1]
        if limit.items is not None:
            use[number][:, investment.shutdown[~limit.items & (investment.shutdown != ALONE)]] = 0
    return use


def with_rounding(limits: Floats) -> Floats:
    """Three jobs of 0.1 fit a budget of 0.3."""
    return limits + _ROUNDING * np.abs(limits)


def _setups(investment: Investment, rows: Ints) -> tuple[Floats, Floats]:
    shape = len(rows), len(investment.limits), investment.periods
    return _to_rows(investment, rows).toarray().reshape(shape), setups_by_limit(investment)


def _to_rows(investment: Investment, rows: Ints) -> sparse.csr_array:
    periods = investment.periods
    blocks = [np.tri(periods) if limit.carries_over else np.eye(periods) for limit in investment.limits]
    if not blocks:
        return sparse.csr_array((0, 0))
    return sparse.csr_array(sparse.block_diag([sparse.csr_array(block) for block in blocks]))[rows]
