"""Holding an earlier plan's forecast against what happened."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import group_key
from wearwise.domain.calendar import add_months, day_of
from wearwise.features.forecasts.service import over_the_horizon
from wearwise.features.kpis.schemas import ForecastCheck
from wearwise.features.plans import service as plans
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.records.branches import Branch
from wearwise.infra.queue.tables import Run
from wearwise.planning.performance.history import History
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.selection import Selection
from wearwise.reliability.numerics.counts import count_range

_PLANS_TRIED = 500


def plans_compared(session: Session) -> list[str]:
    """The plans that `check_forecast` takes for any period of whole months, past or to come."""
    widest: dict[str, Period] = {}
    for run in _newest_first(session):
        as_of, days = plans.span_of(session, run)
        first = as_of if as_of.day == 1 else add_months(as_of.replace(day=1), 1)
        last = (as_of + timedelta(days=days)).replace(day=1) - timedelta(days=1)
        if first <= last and not any(later.first <= first and later.last >= last for later in widest.values()):
            widest[run] = Period(first, last)
    return list(widest)


def _newest_first(session: Session) -> Sequence[str]:
    return session.scalars(select(Run.id).filter_by(kind="plan", status="succeeded").order_by(Run.number.desc())).all()


def check_forecast(session: Session, history: History, period: Period, branch: Branch) -> ForecastCheck | None:
    """By the latest plan from before the period that looks to its end. None if there is none, or no records."""
    spans = ((run, plans.span_of(session, run)) for run in _newest_first(session)[:_PLANS_TRIED])
    reaching = (run for run, (as_of, days) in spans if as_of <= period.first and day_of(as_of) + days >= period.end)
    if not history.covers(period) or (run := next(reaching, None)) is None:
        return None
    plan = StoredPlan.chosen(session, run)
    if (forecast := over_the_horizon(plan, ["current"], branch, with_spares=False)) is None:
        return None
    edges = [*(day_of(each.start) for each in forecast.periods), day_of(forecast.as_of) + plan.summary.horizon_days]
    mean = doubt = 0.0
    for course, (start, end) in zip(forecast.periods, pairwise(edges), strict=True):
        share = max(min(end, period.end) - max(start, period.start), 0) / max(end - start, 1)
        variance = course.failures.standard_error**2 * forecast.replications
        mean += share * course.failures.mean
        # What goes beyond a Poisson count's variance is doubt about the rates, which all periods share.
        doubt += share * max(variance - course.failures.mean, 0) ** 0.5

    orders, classes = history.orders, history.nodes.asset_class
    rows = Selection(history, branch.name).orders_in(period)
    rows = rows[orders.is_failure[rows]]
    pairs, counts = np.unique([classes.codes[orders.node[rows]], orders.component[rows]], axis=1, return_counts=True)
    modelled = {group.key for group in plan.summary.groups if group.expected_failures is not None}
    keys = (group_key(classes.names[own] or "", history.components[component]) for own, component in pairs.T)
    actual = sum(count for key, count in zip(keys, counts.tolist(), strict=True) if key in modelled)
    return ForecastCheck(
        plan=plan.id,
        as_of=forecast.as_of,
        forecast=mean,
        forecast_range=count_range(mean, mean + doubt**2),
        actual=actual,
        left_out=len(rows) - actual,
    )
