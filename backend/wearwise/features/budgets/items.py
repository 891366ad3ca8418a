"""A stored plan's positions as the items of a budget plan, with what the programme and the request ask of each."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import joined
from wearwise.domain.asset_ids import folded, group_key
from wearwise.domain.calendar import date_of, day_of, period_starts
from wearwise.features.budgets.schemas import BudgetRequest
from wearwise.features.plans.stored import Position, StoredGroup
from wearwise.methods.priorities.budget_plan_schema import Demands, Shutdown
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.standing_work import RenewalTerms, renewal_terms
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.programme import Programme
from wearwise.reliability.numerics.arrays import Ints

BARRED = Demands(must_not_do=True)


@dataclass(frozen=True)
class Horizon:
    """A budget plan's periods, and their dates."""

    as_of: date
    periods: Periods

    @cached_property
    def starts(self) -> list[date]:
        """The first day of each period, and the day after the last."""
        return period_starts(self.as_of, self.periods.days, self.periods.number + 1)

    def period_of(self, day: float) -> int:
        """Counting from 1. What is overdue is in the first, and what is beyond the horizon is in one after the last."""
        return max(bisect_right(self.starts, date_of(day)), 1) if math.isfinite(day) else len(self.starts)


@dataclass(frozen=True)
class BudgetGroup:
    """A group, under the programme that the budget plan keeps to."""

    planned: PlannedGroup
    programme: Programme
    horizon: Horizon

    @cached_property
    def terms(self) -> RenewalTerms:
        """For each of its positions."""
        return renewal_terms(self.programme, self.planned.states)

    @cached_property
    def visits(self) -> list[date | None] | None:
        """For each period: the day of its first round or shutdown, if it has one. None where work needs no visit."""
        constraint, periods = self.planned.plan.constraint, self.horizon.periods
        if not constraint or not constraint.visit_interval_days:
            return None
        as_of = day_of(self.horizon.as_of)
        edges = np.array([day_of(start) - as_of for start in self.horizon.starts])
        times = renewal_window(constraint).first_chance(edges[:-1], as_of)
        return [
            date_of(as_of + times[period]) if times[period] < edges[period + 1] else None
            for period in range(periods.number)
        ]

    @cached_property
    def closed_periods(self) -> list[int]:
        """Those with no visit, counting from 1."""
        return [period for period, visit in enumerate(self.visits or (), start=1) if visit is None]


@dataclass
class Item:
    """A position that the budget plan covers."""

    position: Position
    group: BudgetGroup
    row: int
    """Its place in its group."""
    name: str
    cost: float
    """Of a planned renewal. It is 0 where that is not known."""
    hours: float
    shutdown: Shutdown | None
    is_renewable: bool
    asked: Demands | None = None
    """The request's demands on it."""
    standing: Ints | None = None
    """Its renewals in each period, where they follow from its programme and are not the budget plan's to choose."""

    @property
    def plan(self) -> GroupPlan:
        """Of its group."""
        return self.group.planned.plan

    @property
    def should_stand(self) -> bool:
        """Whether it has a decided interval or is in a block, and no demand stands before that."""
        return bool(self.group.terms.is_standing[self.row]) and self.cost > 0 and self.asked is None

    @property
    def decided_day(self) -> float:
        """See `RenewalTerms`. A demand stands before it."""
        return math.nan if self.asked else float(self.group.terms.decided_day[self.row])

    @property
    def is_in_a_block(self) -> bool:
        """Whether its group is renewed all together."""
        return bool(self.plan.constraint and self.plan.constraint.kind == "block")

    @property
    def least_gap(self) -> int:
        """The fewest periods between its renewals, so that none comes sooner than a decided interval."""
        if not self.should_stand:
            return 1
        return max(round(self.group.terms.interval[self.row] / self.group.horizon.periods.days), 1)

    def demands(self) -> Demands:
        """What the search may and must do with it."""
        horizon, closed = self.group.horizon, self.group.closed_periods
        if self.standing is not None or not self.cost:
            return BARRED
        if self.asked:
            return self._as_asked(self.asked)
        if not math.isnan(self.decided_day):
            if (period := horizon.period_of(self.decided_day)) > horizon.periods.number:
                return BARRED
            return Demands(must_do_in=period, not_in=sorted({*range(1, period), *closed} - {period}))
        # A block is renewed whole or not at all.
        if not self.is_renewable or self.is_in_a_block:
            return BARRED
        if self.should_stand:
            due = horizon.period_of(day_of(horizon.as_of) + self.group.terms.first[self.row])
            closed = sorted({*range(1, due), *closed})
        return _free_except_in(*closed)

    def _as_asked(self, asked: Demands) -> Demands:
        """A renewal that is demanded where there is no visit is taken to be possible all the same."""
        required = {asked.must_do_in} if asked.must_do_in else set(range(1, (asked.must_do_by or 0) + 1))
        if not required and (not self.is_renewable or self.is_in_a_block):
            return BARRED
        closed = set(self.group.closed_periods)
        if required - set(asked.not_in) <= closed:
            closed -= required
        return asked.model_copy(update={"not_in": sorted(closed | set(asked.not_in))})


@lru_cache(maxsize=256)
def _free_except_in(*periods: int) -> Demands:
    """A fleet has many items, and few kinds of demand."""
    return Demands(not_in=list(periods))


def items_of(
    groups: Sequence[tuple[StoredGroup, Programme]],
    request: BudgetRequest,
    horizon: Horizon,
    *,
    hours: Mapping[int, float],
    parents: Mapping[str, str | None],
) -> list[Item]:
    """In order of rank, the positions that have a risk in money, and a cost of renewal or any inspections."""
    items = []
    shutdowns: dict[str, Shutdown] = {}
    for (planned, positions), programme in groups:
        group, states = BudgetGroup(planned, programme, horizon), planned.states
        costs = np.nan_to_num(states["preventive_cost"])
        is_renewable = group.terms.is_planned
        if request.renewed_as == "newest" and planned.plan.advice.action != "needs_data":
            # The advice is for like with like, so it has nothing to say against a better successor.
            has_better = ~np.isnan(states.get("newest_repair_factor")) & (states["age_known"] > 0)
            is_renewable = is_renewable | (has_better & ~group.terms.is_interval_decided)
        is_covered = planned.model.has_a_risk & ((costs > 0) | bool(programme.of_work("inspect").tasks))
        for row in np.flatnonzero(is_covered).tolist():
            position = positions[row]
            item = Item(
                position=position,
                group=group,
                row=row,
                name=joined(position.asset, position.component, position.component_position),
                cost=float(costs[row]),
                hours=hours.get(planned.plan.number, request.hours_per_renewal),
                shutdown=_shutdown_of(position, request, parents, shutdowns),
                is_renewable=bool(is_renewable[row] and costs[row]),
            )
            items.append(item)
    items.sort(key=lambda item: item.position.rank)
    if len({item.name for item in items}) < len(items):  # An id with a slash can read like another asset's component.
        for item in items:
            item.name += f" (rank {item.position.rank})"
    _add_demands(items, request)
    return items


def hours_by_group(groups: Sequence[GroupPlan], request: BudgetRequest) -> dict[int, float]:
    """By group number, the crew hours that the request lists."""
    numbers = {group.key: group.number for group in groups}
    hours = {}
    for index, listed in enumerate(request.hours):
        if (number := numbers.get(group_key(listed.asset_class, listed.component))) is None:
            raise InputError(f'hours[{index}]: the plan has no group "{joined(listed.asset_class, listed.component)}".')
        hours[number] = listed.hours
    return hours


def _shutdown_of(
    position: Position, request: BudgetRequest, parents: Mapping[str, str | None], known: dict[str, Shutdown]
) -> Shutdown | None:
    """An asset with no parent, or no site, has a shutdown to itself."""
    if request.shutdown_by is None:
        return None
    owner = {"parent": parents.get(position.asset), "site": position.site}.get(request.shutdown_by) or position.asset
    if owner not in known:
        # Not validated again, as an id may be longer than a name in the method's input.
        known[owner] = Shutdown.model_construct(
            name=owner, setup_cost=request.setup_cost, setup_hours=request.setup_hours
        )
    return known[owner]


def _add_demands(items: Sequence[Item], request: BudgetRequest) -> None:
    of_asset = defaultdict(list)
    for item in items:
        if item.cost:
            of_asset[item.position.asset].append(item)
    for index, demands in enumerate(request.demands):
        component = folded(demands.component or "")
        meant = [item for item in of_asset[demands.asset] if component in ("", folded(item.position.component or ""))]
        name = joined(demands.asset, demands.component)
        if not meant:
            raise InputError(f'demands[{index}]: "{name}" is not among the positions that have a model and costs.')
        if any(item.asked for item in meant):
            raise InputError(f'demands[{index}]: "{name}" has an earlier demand. Put them into one.')
        for item in meant:
            item.asked = demands
