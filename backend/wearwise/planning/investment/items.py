"""A stored plan's positions as the items of an investment plan, with what the programme and the request ask of each."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import compress
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import joined
from wearwise.domain.asset_ids import folded, group_key
from wearwise.domain.calendar import date_of, day_of, period_starts
from wearwise.domain.records import DAYS_IN, Asset
from wearwise.methods.priorities.budget_plan_schema import Demands, Shutdown
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.history.attributes import attribute_named, known_value
from wearwise.planning.investment.request import InvestmentRequest
from wearwise.planning.investment.treatments import Offer, listed_for, offers_for, sizes_of
from wearwise.planning.results.extremes import cannot_be_simulated, fails_too_often
from wearwise.planning.results.planned_group import CoveredGroup, PlannedGroup, Position
from wearwise.planning.results.standing_work import RenewalTerms, renewal_terms
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import WEAR, FundedJob
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

BARRED = Demands(must_not_do=True)


class Portfolio(NamedTuple):
    """All that an investment plan is made from."""

    as_of: date
    groups: Sequence[CoveredGroup]
    plans: Sequence[GroupPlan]
    """Of every group of the plan, covered or not."""
    register: Sequence[Asset]
    branches: Sequence[Container[str]] = ()
    """The assets of each branch that has budgets."""
    funded: Mapping[int, Sequence[FundedJob]] = MappingProxyType({})
    """By a position's rank: the approved scenario's jobs that are still to do."""


@dataclass(frozen=True)
class Horizon:
    """A budget plan's periods, and their dates."""

    as_of: date
    periods: Periods
    inflation: Floats
    """Prices at the start of each period and at the horizon, as a multiple of today's."""

    @classmethod
    def of(cls, as_of: date, request: InvestmentRequest) -> "Horizon":
        """That of a request."""
        periods = Periods(request.period_count, request.period_days)
        return cls(as_of, periods, floats((1 + request.yearly_inflation) ** (periods.edges / DAYS_IN["years"])))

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
    assets: Sequence[Asset]
    offers: Sequence[Offer]

    @cached_property
    def sizes(self) -> Floats:
        """For each of its positions, or NaN."""
        return sizes_of(self.planned.model, self.assets)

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
    """Of a planned renewal, by the plan's costs. It is 0 where that is not known."""
    offered: tuple[str, ...]
    """The treatments that it can have."""
    project: str | None
    """None where it is a project to itself."""
    branches: tuple[int, ...]
    """Those that have budgets, and hold it."""
    hours: float
    shutdown: Shutdown | None
    is_renewable: bool
    asked: Demands | None = None
    """The request's demands on it."""
    is_pinned: bool = False
    standing: Ints | None = None
    """Its renewals in each period, where they follow from its programme and are not the budget plan's to choose."""

    @property
    def plan(self) -> GroupPlan:
        """Of its group."""
        return self.group.planned.plan

    @property
    def asset(self) -> Asset:
        """Its row of the register."""
        return self.group.assets[self.row]

    @property
    def size(self) -> float:
        """NaN where it has none."""
        return float(self.group.sizes[self.row])

    @property
    def is_asked_for(self) -> bool:
        """Whether the request has a demand or a pin on it, which stands before its programme."""
        return self.is_pinned or self.asked is not None

    @property
    def should_stand(self) -> bool:
        """Whether it has a decided interval or is in a block, and no demand stands before that."""
        return bool(self.group.terms.is_standing[self.row]) and self.cost > 0 and not self.is_asked_for

    @property
    def decided_day(self) -> float:
        """See `RenewalTerms`. A demand stands before it."""
        return math.nan if self.is_asked_for else float(self.group.terms.decided_day[self.row])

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
        if self.standing is not None or not self.offered:
            return BARRED
        if self.asked:
            return self._as_asked(self.asked)
        if self.is_pinned:
            return _free_except_in(*closed)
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
        if not (required or self.is_pinned) and (not self.is_renewable or self.is_in_a_block):
            return BARRED
        closed = set(self.group.closed_periods)
        if required - set(asked.not_in) <= closed:
            closed -= required
        return asked.model_copy(update={"not_in": sorted(closed | set(asked.not_in))})


@lru_cache(maxsize=256)
def _free_except_in(*periods: int) -> Demands:
    """A fleet has many items, and few kinds of demand."""
    return Demands(not_in=list(periods))


def items_of(portfolio: Portfolio, request: InvestmentRequest, horizon: Horizon) -> tuple[list[Item], list[str]]:
    """The positions that the plan covers, in order of rank, and the names of those that are too extreme for it."""
    items, too_extreme = [], []
    register = {asset.asset: asset for asset in portfolio.register}
    hours, project_of = _hours_by_group(portfolio.plans, request), _project_namer(request, portfolio.register)
    shutdowns: dict[str, Shutdown] = {}
    for planned, positions, programme in portfolio.groups:
        assets = [register.get(position.asset) or Asset(position.asset) for position in positions]
        offers = offers_for(planned.plan, planned.model, assets, request)
        group = BudgetGroup(planned, programme, horizon, assets, offers)
        costs = np.nan_to_num(planned.states["preventive_cost"]).tolist()
        is_renewable = _is_renewable(group, request).tolist()
        is_extreme = _is_too_extreme(group)
        too_extreme += [position.name for position in compress(positions, is_extreme)]
        for row in np.flatnonzero(_is_covered(group, request) & ~is_extreme).tolist():
            position, asset = positions[row], assets[row]
            offered = tuple(offer.name for offer in offers if offer.is_offered[row])
            item = Item(
                position=position,
                group=group,
                row=row,
                name=position.name,
                cost=costs[row],
                offered=offered,
                project=project_of(asset),
                branches=tuple(number for number, own in enumerate(portfolio.branches) if position.asset in own),
                hours=hours.get(planned.plan.number, request.hours_per_renewal),
                shutdown=_shutdown_of(position, asset.parent, request, shutdowns),
                is_renewable=bool(is_renewable[row] and offered),
            )
            items.append(item)
    items.sort(key=lambda item: item.position.rank)
    if len({item.name for item in items}) < len(items):  # An id with a slash can read like another asset's component.
        for item in items:
            item.name += f" (rank {item.position.rank})"
    _add_demands(items, request)
    return items, too_extreme


def by_group(items: Iterable[Item]) -> list[list[Item]]:
    """The items of each group that has any."""
    of_group = defaultdict(list)
    for item in items:
        of_group[item.plan.number].append(item)
    return list(of_group.values())


def tasks_of(items: Sequence[Item], *, standing: bool) -> tuple[GroupModel, Programme]:
    """Some items of one group: with all their tasks if they are `standing`, and otherwise with their inspections."""
    group, rows = items[0].group, np.array([item.row for item in items])
    programme = group.programme.take(rows)
    return group.planned.model.take(rows), programme if standing else programme.of_work("inspect")


def _follows_advice(group: BudgetGroup, request: InvestmentRequest) -> bool:
    """The advice is for the least cost of replacing single assets, like for like. It answers no other question."""
    is_asked_more = request.targets or request.projects.by or listed_for(group.planned.plan, request)
    return request.objective == "cost" and not is_asked_more


def _is_covered(group: BudgetGroup, request: InvestmentRequest) -> Flags:
    model = group.planned.model
    if not _follows_advice(group, request):
        return model.has_a_risk if request.objective in ("cost", "risk") and not request.targets else model.is_modelled
    is_inspected = bool(group.programme.of_work("inspect").tasks)
    return np.asarray(model.has_a_risk & ((model.states["preventive_cost"] > 0) | is_inspected))


def _is_too_extreme(group: BudgetGroup) -> Flags:
    """By its rate today. One that gets there only with age is for the plan to renew, and `Trajectory` bounds it."""
    planned, inspections = group.planned, group.programme.of_work("inspect")
    is_extreme = fails_too_often(planned)
    if any(task.failure_mode != WEAR for task in inspections.tasks):
        is_simulated = planned.model.where(lambda model: model.lives)
        is_extreme |= is_simulated & cannot_be_simulated(planned, inspections, group.horizon.periods)
    return is_extreme


def _is_renewable(group: BudgetGroup, request: InvestmentRequest) -> Flags:
    """Whether the search may choose work for each position. A planner's decision against renewal always binds."""
    planned, terms = group.planned, group.terms
    is_open = planned.model.where(lambda model: not model.renews_on_failure) | (not _follows_advice(group, request))
    if request.renewed_as == "newest" and planned.plan.advice.action != "needs_data":
        is_open |= ~np.isnan(planned.states.get("newest_repair_factor")) & (planned.states["age_known"] > 0)
    return np.asarray(terms.is_planned | (is_open & ~terms.is_interval_decided))


def _project_namer(request: InvestmentRequest, register: Sequence[Asset]) -> Callable[[Asset], str | None]:
    if request.projects.is_by_parent:
        return lambda asset: asset.parent or asset.asset
    if not request.projects.by or not (attribute := attribute_named(register, request.projects.by)):
        return lambda _: None
    return lambda asset: f"{attribute} {value}" if (value := known_value(asset, attribute)) else None


def _hours_by_group(groups: Sequence[GroupPlan], request: InvestmentRequest) -> dict[int, float]:
    """By group number, the crew hours that the request lists."""
    numbers = {group.key: group.number for group in groups}
    hours = {}
    for index, listed in enumerate(request.hours):
        if (number := numbers.get(group_key(listed.asset_class, listed.component))) is None:
            raise InputError(f'hours[{index}]: the plan has no group "{joined(listed.asset_class, listed.component)}".')
        hours[number] = listed.hours
    return hours


def _shutdown_of(
    position: Position, parent: str | None, request: InvestmentRequest, known: dict[str, Shutdown]
) -> Shutdown | None:
    """An asset with no parent, or no site, has a shutdown to itself."""
    if request.shutdown_by is None:
        return None
    owner = {"parent": parent, "site": position.site}.get(request.shutdown_by) or position.asset
    if owner not in known:
        # Not validated again, as an id may be longer than a name in the method's input.
        known[owner] = Shutdown.model_construct(
            name=owner, setup_cost=request.setup_cost, setup_hours=request.setup_hours
        )
    return known[owner]


def _add_demands(items: Sequence[Item], request: InvestmentRequest) -> None:
    of_asset = defaultdict(list)
    for item in items:
        if item.offered:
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
