"""The fleet's forecast: its means against closed forms, and its ranges against what follows."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, renewed_fleet
from tests.support.planned import assessed, states_of
from wearwise.common.errors import TooLargeError
from wearwise.domain.records import Records
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair, WeibullLife
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.forecast import forecast_fleet
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import AGE, Task, every


def planned_group(assets, events, as_of, costs=PUMP_COSTS):
    return assessed(Records(assets, events, [costs]), as_of=as_of)[0].planned


def forecast_of_alike(model, *, current=None, advised=None):
    """Four periods of 100 days, for 30 units that are 250 days old."""
    fleet = renewed_fleet(np.random.default_rng(0), units=30, shape=3, scale=900, until=4000)
    group = planned_group(*fleet, 4000, PUMP_COSTS._replace(current_interval_days=current))
    states = states_of([250] * 30, as_of=4000, preventive_cost=10, failure_cost=70, repair_cost=5)
    renewal = Task("scheduled_replacement", every(advised, 30), failure_mode=AGE)
    group = replace(group, model=GroupModel([model], states), proposed=Programme((renewal,)))
    return forecast_fleet([group], Periods(4, 100), as_of=at(4000).date())


def assert_agrees(estimate, value):
    assert abs(estimate.mean - value) <= 4 * estimate.standard_error + 1e-9 < 0.05 * value


def test_a_steady_rate_gives_the_poisson_distribution():
    today, _ = forecast_of_alike(FailureModel(lives=[WeibullLife(shape=1, scale=500)])).totals
    assert_agrees(today.failures, 30 * 400 / 500)
    assert_agrees(today.cost, 70 * 24)
    assert (today.spares.low, today.spares.high) == pytest.approx((16, 32), abs=1)


def test_minimal_repair_between_renewals_gives_the_closed_forms():
    forecast = forecast_of_alike(FailureModel(repairs=MinimalRepair(shape=2, scale=200)), current=200, advised=300)
    today, advised = forecast.totals
    assert [period.renewals.mean for period in forecast.periods] == [30, 0, 30, 0, 30, 0, 0, 30]
    assert_agrees(today.failures, 30 * 2)
    assert_agrees(advised.failures, 30 * (300**2 - 250**2 + 300**2 + 50**2) / 200**2)
    assert_agrees(today.cost, 10 * 60 + 5 * 60)


def test_the_ranges_hold_what_follows_about_nine_times_in_ten():
    held = []
    for seed in range(60):
        random = np.random.default_rng(seed)
        assets, events = renewed_fleet(random, units=25, shape=random.uniform(1, 3.5), scale=1500, until=3000)
        later = sum(at(2000) < event.date <= at(3000) for event in events)
        group = planned_group(assets, events, 2000)
        (today,) = forecast_fleet([group], Periods(1, 1000), as_of=at(2000).date(), policies=["current"]).totals
        held.append(today.failures.low <= later <= today.failures.high)
    assert 0.8 <= np.mean(held) < 1


def test_too_many_lives_are_refused_at_once():
    with pytest.raises(TooLargeError, match="too many lives"):
        forecast_of_alike(FailureModel(lives=[WeibullLife(shape=1, scale=1e-3)]))
