"""An investment's best schedule, beside those of rules of thumb and of other budgets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, Ints, floats, quietly
from wearwise.reliability.scheduling.arcs import along, arcs_of, courses_in, no_work
from wearwise.reliability.scheduling.investment import HOURS, MONEY, Investment
from wearwise.reliability.scheduling.paths import priced_at
from wearwise.reliability.scheduling.prices import clock
from wearwise.reliability.scheduling.problem import Problem, problem_of, setups_by_limit, weights_of
from wearwise.reliability.scheduling.required import OverrunError, required_work
from wearwise.reliability.scheduling.rules import by_rule, oldest, riskiest
from wearwise.reliability.scheduling.search import yardstick
from wearwise.reliability.scheduling.targets import Aimed, aim

TEN_PERCENT_MORE = 1.1
MULTIPLES = (0.5, 0.75, 1.0, TEN_PERCENT_MORE, 1.5, 2.0)
# The plan's share of the time, where each other budget has 1.
_PLAN_SHARE, _PLAN_SHARE_WITH_TARGETS = 6, 45
_LEAST_SECONDS = 2


class CostedSchedule(NamedTuple):
    """A schedule, with what it costs, takes and leaves."""

    schedule: Ints
    value: float
    """Of the objective."""
    bound: float | None
    """On the objective of any schedule within the same budgets that misses no target by more."""
    cost: float
    """The discounted whole-life cost, whatever the objective."""
    spend: Floats
    """By period, in money of the day. Set-ups are included, as in `hours`."""
    hours: Floats
    measures: dict[str, Floats]
    """By period."""
    used: Floats
    """By limit and period, as is the next."""
    missed: Floats
    """How far a target's measure is above it."""


@dataclass(frozen=True)
class Budgeted:
    """The best schedules, and those that they are set against."""

    by_multiple: dict[float, CostedSchedule]
    """Of the budgets of money. One that the required work does not fit is left out."""
    oldest_first: CostedSchedule
    highest_risk_first: CostedSchedule
    required_only: CostedSchedule
    gains: Floats
    """By period and item: what dropping that one job would add to the objective, set-ups apart."""
    gap: float
    """How far the plan may be from the best, as a share of its objective."""
    gap_of_gain: float
    """The same, as a share of the part of the objective that a plan can change."""
    is_miss_proven: bool
    """Whether it is proven that no plan meets every target."""

    @property
    def plan(self) -> CostedSchedule:
        """The best schedule for the budgets as they are."""
        return self.by_multiple[1]


@quietly
def plan_investment(investment: Investment, *, seconds: float, multiples: Sequence[float] = MULTIPLES) -> Budgeted:
    """Searches for about `seconds` of processor time.

    Raises `OverrunError` or `InapplicableError` for required work, and `OverflowError` where an amount has no bound.
    """
    deadline = clock() + seconds
    _require_finite(investment)
    whole = problem_of(investment)
    active = np.flatnonzero(_worth_considering(whole))
    required = required_work(whole, seconds / 2)[:, active]
    problem = whole if len(active) == whole.count else whole.only(active)

    def outcome(chosen: Ints, gap: float | None = None) -> CostedSchedule:
        schedule = no_work(whole.periods, whole.count)
        schedule[:, active] = chosen
        return _costed(whole, schedule, gap)

    rules = [by_rule(problem, required, urgency) for urgency in (oldest, riskiest)]
    aimed = _for_each_budget(problem, required, rules, multiples, deadline)
    outcomes = {m: outcome(found.schedule, found.cost - found.bound) for m, (found, _) in sorted(aimed.items())}
    plan, found = outcomes[1], aimed[1].found
    gap, reference = found.cost - found.bound, yardstick(problem, required)
    gain = max(abs(found.cost - reference), abs(found.bound - reference), 1e-7 * abs(plan.value), TINY)
    return Budgeted(
        by_multiple=outcomes,
        oldest_first=outcome(rules[0]),
        highest_risk_first=outcome(rules[1]),
        required_only=outcome(required),
        gains=_gains(whole, plan.schedule),
        gap=gap / max(abs(plan.value), abs(plan.value - gap), TINY),
        gap_of_gain=min(gap / gain, 1),
        is_miss_proven=aimed[1].is_miss_proven,
    )


@quietly
def costed(investment: Investment, schedule: Ints) -> CostedSchedule:
    """Any schedule's outcome. Its value and cost are infinite if it breaks a rule on when work is done."""
    return _costed(problem_of(investment), schedule, None)


def setup_shares(shutdown: Ints, setup_cost: Floats, is_renewable: Flags) -> Floats:
    """For each item's renewals beyond the horizon. With none, work would be put off until then to dodge its set-up."""
    setups, shutdown = np.append(setup_cost, 0), shutdown % (len(setup_cost) + 1)
    return floats((setups / np.maximum(np.bincount(shutdown, is_renewable, len(setups)), 1))[shutdown])


def _require_finite(investment: Investment) -> None:
    arrays = [treatment.cost for treatment in investment.treatments]
    for course in courses_in(investment):
        arrays += [course.left, *(part for table in course.measures.values() for part in table if part is not None)]
    if not all(np.max(np.abs(array), initial=0) < 1e90 for array in arrays):
        raise OverflowError


def _worth_considering(problem: Problem) -> Flags:
    """Work that is not worth doing with no limits is not under any budget, unless a target calls for it."""
    if problem.is_target.any():
        return np.ones(problem.count, dtype=bool)
    free = priced_at(problem)
    return np.asarray(free.least < free.stretches(0, 0, slice(None))[-1])


def _costed(problem: Problem, schedule: Ints, gap: float | None) -> CostedSchedule:
    investment, arcs, opened = problem.investment, arcs_of(schedule), problem.opened(schedule)
    value, cost = (
        replace(problem, weights=weights_of(investment, objective)).objective(schedule)
        for objective in (investment.objective, "cost")
    )
    spend, hours = (np.bincount(*problem.amounts(arcs, name)[1:], problem.periods) for name in (MONEY, HOURS))
    used = problem.by_limit(schedule) + (setups_by_limit(investment) * opened).sum(axis=2)
    missed = np.zeros(used.shape)
    missed.flat[problem.rows] = problem.excess(problem.used(schedule)) * problem.is_target
    return CostedSchedule(
        schedule=schedule,
        value=value,
        bound=None if gap is None else value - gap,
        cost=cost,
        spend=spend + investment.inflation[:-1] * (opened @ investment.setup_use[0]),
        hours=hours + opened @ investment.setup_use[1],
        measures={name: along(investment, schedule, name).sum(axis=1) for name in investment.untreated.measures},
        used=used,
        missed=missed,
    )


def _for_each_budget(
    problem: Problem, required: Ints, rules: list[Ints], multiples: Sequence[float], deadline: float
) -> dict[float, Aimed]:
    is_money = np.array([limit.of == MONEY for limit in problem.investment.limits], dtype=bool)
    is_money = is_money[problem.rows // problem.periods]
    # Outwards from the plan, so that each search starts from a near one.
    order = sorted({1.0, *(multiples if is_money.any() else ())}, key=lambda other: (other < 1, abs(other - 1)))
    aimed: dict[float, Aimed] = {}
    for step, multiple in enumerate(order):
        share = 1 if step else _PLAN_SHARE_WITH_TARGETS if problem.is_target.any() else _PLAN_SHARE
        seconds = (deadline - clock()) * share / (share + len(order) - step - 1)
        # The plan itself needs prices, however long the rest took.
        seconds = max(seconds, 0 if step else _LEAST_SECONDS)
        scaled = replace(problem, limits=problem.limits * np.where(is_money, multiple, 1))
        try:
            base = required if scaled.fits(required) else required_work(scaled, seconds / 2)
        except OverrunError:
            continue
        nearest = min(aimed, key=lambda other: abs(other - multiple), default=None)
        known = [*rules, *(found.schedule for found, _ in aimed.values())]
        start = None if nearest is None else aimed[nearest].found.start
        aimed[multiple] = aim(scaled, base, known=known, start=start, seconds=seconds)
    # What a smaller budget can do, a larger can.
    best = None
    for multiple in sorted(aimed):
        found = aimed[multiple].found
        if (
            best
            and best.cost < found.cost
            and np.all(_missed(problem, best.schedule) <= _missed(problem, found.schedule))
        ):
            found = best._replace(bound=min(found.bound, best.cost))
            aimed[multiple] = aimed[multiple]._replace(found=found)
        best = found
    return aimed


def _missed(problem: Problem, schedule: Ints) -> Floats:
    return floats(problem.excess(problem.used(schedule))[problem.is_target])


def _gains(problem: Problem, schedule: Ints) -> Floats:
    problem = replace(problem, weights=weights_of(problem.investment, problem.investment.objective))
    arcs, gains = arcs_of(schedule), np.zeros(schedule.shape)
    costs, work = problem.costs(arcs), np.flatnonzero(arcs.next)
    without = arcs.only(work)._replace(end=arcs.end[work + 1], next=arcs.next[work + 1])
    gains[arcs.end[work], arcs.item[work]] = problem.costs(without) - costs[work] - costs[work + 1]
    return gains
