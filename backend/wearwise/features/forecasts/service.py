"""A plan's forecast by period: the one that is kept with it, and others on request."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from wearwise.common.batches import in_batches
from wearwise.common.cache import Cache
from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.decisions.approved import approved_programmes, holding
from wearwise.features.decisions.tables import Decision
from wearwise.features.forecasts.schemas import SparesDemand
from wearwise.features.plans.stored import TOO_OLD, StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.infra.storage.bulk import among
from wearwise.methods.warranties_and_spares.reorder_schema import ComingDemand
from wearwise.planning.results.extremes import TOO_EXTREME
from wearwise.planning.results.forecast import (
    ALL_POLICIES,
    DEFAULT_POLICIES,
    ForecastSetup,
    Simulated,
    added_up,
    forecast_fleet,
    forecast_from,
    periods_over,
    simulate_groups,
    with_approved,
)
from wearwise.planning.schemas.forecast import Forecast, PolicyName, Spares
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.reliability.spares.forecasting import implied_correlation

_GROUPS_AT_ONCE, _POSITIONS_AT_ONCE = 25, 20_000
_simulated = Cache[Forecast](most=8)
_decided = Cache[Simulated](most=2)


def over_the_horizon(
    plan: StoredPlan, policies: Sequence[PolicyName], branch: Branch, *, with_spares: bool = True
) -> Forecast | None:
    """The forecast that was kept with the plan. That of a branch, or of the approved programme, is made now."""
    with_decisions = "approved" in policies
    forecast = None if branch.name else _from_kept_runs(plan, with_decisions=with_decisions, with_spares=with_spares)
    if forecast is None:
        if (forecast := plan.kept_forecast()) is None:
            return None
        if branch.name or with_decisions:
            forecast = _made_now(plan, branch, with_decisions=with_decisions)
    tables = {name: getattr(forecast, name) for name in ("totals", "periods", "spares")}
    wanted = {name: [row for row in rows if row.policy in policies] for name, rows in tables.items()}
    return forecast.model_copy(update=wanted if with_spares else wanted | {"spares": []})


def _from_kept_runs(plan: StoredPlan, *, with_decisions: bool, with_spares: bool) -> Forecast | None:
    """As `_made_now` for the whole fleet, with only the decided groups simulated. None where that will not do."""
    if (kept := plan.kept_runs()) is None:
        return None
    setup, fleet = kept
    spares = forecast.spares if with_spares and (forecast := plan.kept_forecast()) else []
    if with_decisions:
        setup, decisions = setup._replace(policies=ALL_POLICIES), holding(plan.session)
        groups = sorted(filter(None, map(plan.group_named, {own.group for own in decisions})), key=attrgetter("number"))
        key = (plan.id, *(decision.id for decision in decisions))
        decided = _decided.get(key, lambda: added_up(_simulated_in_batches(plan, groups, decisions, setup), setup))
        if decided.caveats.groups.get(TOO_EXTREME):
            return None
        fleet = with_approved(fleet, decided)
        spares = (
            _with_approved_spares(plan, spares, decided.spares, {own.name for own in groups}) if with_spares else []
        )
    return forecast_from(fleet._replace(spares=spares), setup)


def _simulated_in_batches(
    plan: StoredPlan, groups: Sequence[GroupPlan], decisions: Sequence[Decision], setup: ForecastSetup
) -> Iterator[Simulated]:
    for some in in_batches(groups, attrgetter("positions"), most=_GROUPS_AT_ONCE, most_size=_POSITIONS_AT_ONCE):
        stored = plan.groups(among(plan.session, PlanPosition.group.expression, [group.number for group in some]))
        approved = approved_programmes(plan.session, stored, decisions)
        yield simulate_groups([group.planned for group in stored], setup, approved)


def _with_approved_spares(
    plan: StoredPlan, kept: Sequence[Spares], decided: Sequence[Spares], names: set[str]
) -> list[Spares]:
    """Group after group. One that is not named among the decided follows the advice."""
    as_advised = (row for row in kept if row.policy == "advised" and row.group not in names)
    approved = [row.model_copy(update={"policy": "approved"}) for row in as_advised]
    approved += [row for row in decided if row.policy == "approved"]
    numbers = {group.name: group.number for group in plan.summary.groups}
    return sorted([*kept, *approved], key=lambda row: numbers[row.group])


def spares_demand(plan: StoredPlan, number: int, policy: PolicyName) -> SparesDemand:
    """The parts that a group will use in each period of the plan's horizon."""
    name = plan.detail(number).name
    forecast = over_the_horizon(plan, [policy], Branch())
    of_group = [row for row in forecast.spares if row.group == name] if forecast else []
    rows = [row for row in of_group if row.start]
    if not forecast or not rows:
        raise NotFoundError("The plan's forecast has no renewals of this group, and so no demand for its spares.")
    if rows[0].standard_deviation is None:
        raise ConflictError(TOO_OLD)
    demand = [ComingDemand(mean=row.mean, standard_deviation=row.standard_deviation) for row in rows]
    of_total = next(row.standard_deviation or 0 for row in of_group if not row.start)
    return SparesDemand(
        demand_forecast=demand,
        working_days_per_period=forecast.period_days,
        forecast_correlation=implied_correlation([period.standard_deviation for period in demand], of_total),
    )


def _made_now(plan: StoredPlan, branch: Branch, *, with_decisions: bool) -> Forecast:
    session = plan.session
    decisions = holding(session) if with_decisions else []

    def simulate() -> Forecast:
        groups = plan.groups(branch.has(session, PlanPosition.asset))
        return forecast_fleet(
            [group.planned for group in groups],
            periods_over(plan.summary.horizon_days),
            as_of=plan.summary.as_of,
            policies=ALL_POLICIES if with_decisions else DEFAULT_POLICIES,
            approved=approved_programmes(session, groups, decisions),
            notices=plan.notices_on_projection,
        )

    return _simulated.get((plan.id, with_decisions, *(each.id for each in decisions), frozenset(branch.ids)), simulate)
