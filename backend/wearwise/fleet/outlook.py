"""Each position's expected failures within the horizon, and what they would cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwise.fleet.histories import GroupHistory, Position
from wearwise.fleet.models import GroupModel, HazardFit
from wearwise.fleet.schemas import GroupCosts
from wearwise.lifetimes.families import Exponential
from wearwise.numerics.arrays import Floats, floats
from wearwise.recurrence.frailty import Frailty, fit_frailty
from wearwise.risk.forecast import forecast_failures


@dataclass(frozen=True)
class Outlook:
    """One value for each position in service."""

    expected_failures: Floats
    failure_probability: Floats
    risk: Floats | None
    cost_rate: float | None
    """The mean cost of failures for one position and one day of the horizon, before criticality."""
    positions_differ: bool


def look_ahead(history: GroupHistory, model: GroupModel, costs: GroupCosts, horizon: float) -> Outlook | None:
    running = np.array([position.in_service for position in history.positions])
    if not model.fits or not running.any():
        return None
    positions = [position for position in history.positions if position.in_service]
    renewals, repairs, renewal_hazard, repair_hazard = _forecast(positions, model, horizon)
    frailty = _frailty(history, model.repairs, model.ages_assumed) if model.repairs else None
    if frailty:
        shape, factor = frailty.shape[running], frailty.mean[running]
        repairs, repair_hazard = repairs * factor, shape * np.log1p(repair_hazard * factor / shape)
    kinds = (model.life, costs.failure_cost, renewals), (model.repairs, costs.repair_cost, repairs)
    priced = [cost.amount * count for fit, cost, count in kinds if fit and cost]
    spend = floats(np.sum(priced, axis=0)) if priced else None
    return Outlook(
        expected_failures=renewals + repairs,
        failure_probability=-np.expm1(-renewal_hazard - repair_hazard),
        risk=None if spend is None else spend * floats([position.criticality for position in positions]),
        cost_rate=None if spend is None else float(spend.mean() / horizon),
        positions_differ=frailty is not None,
    )


def _forecast(positions: Sequence[Position], model: GroupModel, horizon: float) -> Floats:
    age, size = floats([p.lives[-1].end for p in positions]), floats([p.size for p in positions])
    known = np.array([p.lives[-1].age_known for p in positions])
    columns = np.zeros((4, len(positions)))
    for rows, aged in ((known, True), (~known, model.ages_assumed)):
        if rows.any():
            fit = model.repairs
            repairs = None if fit is None else fit.model if aged else Exponential(fit.average_rate)
            ahead = forecast_failures(
                life=model.life.model if model.life else None,
                repairs=repairs,
                age=age[rows],
                age_known=known[rows],
                size=size[rows],
                horizon=horizon,
            )
            columns[:, rows] = ahead.renewals, ahead.repairs, ahead.renewal_hazard, ahead.repair_hazard
    return columns


def _frailty(history: GroupHistory, fit: HazardFit, ages_assumed: bool) -> Frailty | None:
    lives = [life for position in history.positions for life in position.lives]
    owner = [index for index, position in enumerate(history.positions) for _ in position.lives]
    entry, end = floats([life.entry for life in lives]), floats([life.end for life in lives])
    by_age = fit.model.cumulative_hazard(end) - fit.model.cumulative_hazard(entry)
    expected = np.where([life.age_known or ages_assumed for life in lives], by_age, fit.average_rate * (end - entry))
    return fit_frailty(
        observed=floats(np.bincount(owner, [len(life.repairs) for life in lives])),
        expected=floats(np.bincount(owner, expected)) * floats([position.size for position in history.positions]),
    )
