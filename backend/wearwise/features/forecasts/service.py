"""A plan's forecast by period: the one that is kept with it, and others on request."""

from collections.abc import Sequence

from wearwise.common.cache import Cache
from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.decisions.approved import approved_programmes, holding
from wearwise.features.forecasts.schemas import SparesDemand
from wearwise.features.plans.stored import TOO_OLD, StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.methods.warranties_and_spares.reorder_schema import ComingDemand
from wearwise.planning.results.forecast import DEFAULT_POLICIES, forecast_fleet, periods_over
from wearwise.planning.schemas.forecast import Forecast, PolicyName
from wearwise.reliability.spares.forecasting import implied_correlation

_ALL_POLICIES: tuple[PolicyName, ...] = (*DEFAULT_POLICIES, "approved")
_simulated = Cache[Forecast](most=8)


def over_the_horizon(plan: StoredPlan, policies: Sequence[PolicyName], branch: Branch) -> Forecast | None:
    """The forecast that was kept with the plan. That of a branch, or of the approved programme, is made now."""
    forecast = plan.kept_forecast()
    if forecast and (branch.name or "approved" in policies):
        forecast = _made_now(plan, branch, with_decisions="approved" in policies)
    if forecast is None:
        return None
    tables = {name: getattr(forecast, name) for name in ("totals", "periods", "spares")}
    wanted = {name: [row for row in rows if row.policy in policies] for name, rows in tables.items()}
    return forecast.model_copy(update=wanted)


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
            policies=_ALL_POLICIES if with_decisions else DEFAULT_POLICIES,
            approved=approved_programmes(session, groups, decisions),
            notices=plan.notices_on_projection,
        )

    return _simulated.get((plan.id, with_decisions, *(each.id for each in decisions), frozenset(branch.ids)), simulate)
