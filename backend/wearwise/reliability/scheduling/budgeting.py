"""A budget's best schedule, beside those of rules of thumb and of other budgets."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly
from wearwise.reliability.risk.periods import Accrued
from wearwise.reliability.scheduling.problem import RenewalProblem, arc_costs, by_period, restrict
from wearwise.reliability.scheduling.rules import Urgency, by_rule
from wearwise.reliability.scheduling.search import Found, OverrunError, required_work, search, worth_considering

MOST_ARCS = 2e7
TEN_PERCENT_MORE = 1.1
_LEAST_SECONDS = 2
# Each multiple of the budgets, with its share of the time.
_MULTIPLES = ((1.0, 8), (TEN_PERCENT_MORE, 4), (1.5, 1), (2.0, 1), (0.75, 1), (0.5, 1))

Costing = Callable[[Floats], tuple[Accrued, Accrued]]
"""From what each position's renewals beyond the horizon will cost, to its costs from its present state and from new."""


class Terms(NamedTuple):
    """See `RenewalProblem` and `restrict` for the arrays' shapes."""

    period_length: float
    discount_rate: float
    use: Floats
    limits: Floats
    shutdown: Ints
    setup_use: Floats
    barred: Flags
    must_in: Ints
    must_by: Ints
    least_gap: Ints
    age: Floats
    """Of each position's present unit, for the rule of the oldest first."""


class CostedSchedule(NamedTuple):
    """A schedule, with what it costs and uses."""

    schedule: Flags
    cost: float
    bound: float | None
    used: Floats
    """By resource and period."""
    failures: Floats
    """By period, as is the next."""
    risk: Floats


@dataclass(frozen=True)
class Budgeted:
    """The best schedules, and those that they are set against."""

    by_multiple: dict[float, CostedSchedule]
    """Of the budgets. One that the required work does not fit is left out."""
    oldest_first: CostedSchedule
    highest_risk_first: CostedSchedule
    required_only: CostedSchedule
    gains: Floats
    """By period and position: what the plan would cost more without that one renewal, set-ups apart."""


@quietly
def plan_budget(costing: Costing, terms: Terms, *, seconds: float) -> Budgeted:
    """Raises `OverrunError` where the required work does not fit, and `OverflowError` where a cost has no bound."""
    periods, deadline = terms.limits.shape[1], time.monotonic() + seconds
    present, new = costing(terms.use[0] + _setup_shares(terms))
    if not np.max(np.abs([present, new])) < 1e90:
        raise OverflowError
    discount = np.exp(-terms.discount_rate * terms.period_length * np.arange(periods + 1))
    arcs = arc_costs(present, new, terms.use[0], discount)
    restrict(arcs, barred=terms.barred, must_in=terms.must_in, must_by=terms.must_by, least_gap=terms.least_gap)
    whole = RenewalProblem(arcs, terms.use, terms.limits, terms.shutdown, terms.setup_use, discount[:-1])
    active = worth_considering(whole)
    problem, required = whole.only(active), required_work(whole, seconds / 2)[:, active]

    def outcome(chosen: Flags, gap: float | None = None) -> CostedSchedule:
        schedule = np.zeros((periods, whole.count), dtype=bool)
        schedule[:, active] = chosen
        failures, risk = (by_period(*pair, schedule).sum(axis=1) for pair in zip(present[:2], new[:2], strict=True))
        cost = whole.cost(schedule)
        return CostedSchedule(schedule, cost, None if gap is None else cost - gap, whole.used(schedule), failures, risk)

    rules = [by_rule(problem, required, each) for each in _urgencies(terms, present, new, active)]
    found = _for_each_budget(problem, required, rules, deadline)
    outcomes = {multiple: outcome(each.schedule, each.cost - each.bound) for multiple, each in sorted(found.items())}
    gains = _gains(whole, outcomes[1].schedule)
    return Budgeted(outcomes, outcome(rules[0]), outcome(rules[1]), outcome(required), gains)


def _setup_shares(terms: Terms) -> Floats:
    """For renewals beyond the horizon. With none, work would be put off until then just to dodge its set-up."""
    setups, shutdown = np.append(terms.setup_use[0], 0), terms.shutdown % (terms.setup_use.shape[1] + 1)
    sharing = np.bincount(shutdown, ~terms.barred.all(axis=0), len(setups))
    return floats((setups / np.maximum(sharing, 1))[shutdown])


def _urgencies(terms: Terms, present: Accrued, new: Accrued, active: Flags) -> tuple[Urgency, Urgency]:
    age, own, later = terms.age[active], np.diff(present.cost[active]), np.diff(new.cost[active])

    def oldest(period: int, origin: Ints) -> Floats:
        return np.where(origin == 0, age + period * terms.period_length, (period + 1 - origin) * terms.period_length)

    def riskiest(period: int, origin: Ints) -> Floats:
        since = np.minimum(period + 1 - origin, later.shape[1] - 1)
        return np.where(origin == 0, own[:, period], later[np.arange(len(origin)), since])

    return oldest, riskiest


def _for_each_budget(
    problem: RenewalProblem, required: Flags, rules: list[Flags], deadline: float
) -> dict[float, Found]:
    found: dict[float, Found] = {}
    for step, (multiple, share) in enumerate(_MULTIPLES):
        seconds = (deadline - time.monotonic()) * share / sum(each for _, each in _MULTIPLES[step:])
        # The plan itself needs prices, however long the costs took to work out.
        seconds = max(seconds, 0 if found else _LEAST_SECONDS)
        scaled = replace(problem, limits=np.vstack([problem.limits[:1] * multiple, problem.limits[1:]]))
        try:
            base = required if scaled.fits(required) else required_work(scaled, seconds / 2)
        except OverrunError:
            continue
        nearest = min(found, key=lambda other: abs(other - multiple), default=None)
        known = [*rules, *(each.schedule for each in found.values())]
        prices = None if nearest is None else found[nearest].prices
        found[multiple] = search(scaled, base, known=known, prices=prices, seconds=seconds)
    # What a smaller budget can do, a larger can.
    best = None
    for multiple in sorted(found):
        if best and best.cost < found[multiple].cost:
            found[multiple] = best._replace(bound=min(found[multiple].bound, best.cost))
        best = found[multiple]
    return found


def _gains(problem: RenewalProblem, schedule: Flags) -> Floats:
    origin, end, position = problem.arcs_of(schedule)
    order = np.lexsort((end, position))
    origin, end, position = origin[order], end[order], position[order]
    renewal, gains = np.flatnonzero(end < problem.periods), np.zeros(schedule.shape)
    costs = problem.arcs[origin, end, position]
    without = problem.arcs[origin[renewal], end[renewal + 1], position[renewal]]
    gains[end[renewal], position[renewal]] = without - costs[renewal] - costs[renewal + 1]
    return gains
