"""Tests of a hidden function: the fit, the interval, and the way into due work and the forecast."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.support.cases import TESTED
from tests.support.fleets import at, event, pump
from tests.support.inspected import proof_tested_fleet
from tests.support.planned import assessed, day_number
from wearwise.domain.records import Records, TaskRow
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.strategies.costing.failure_finding import FindingCosts, FindingPrices
from wearwise.planning.strategies.costing.rounding import round_down
from wearwise.planning.tasks.next_work import next_work

YEAR = 365.25
LIFE, UNTIL = 1500, 4000


def fleet(seed=0, **changes):
    laws = {"units": 200, "mean_life": LIFE, "every": 365, "demand_rate": 0.5 / YEAR, "until": UNTIL} | changes
    return proof_tested_fleet(np.random.default_rng(seed), **laws)


def planned(assets, events, tasks=(), **costs):
    return assessed(Records(assets, events, [TESTED._replace(**costs)], tasks=tasks), as_of=UNTIL)[0].planned


def test_unavailability_is_half_the_interval_over_the_mean_life():
    costs = FindingCosts(1 / 20_000, 1 / 10_000, 1e-4, FindingPrices(100, 500, 1e6))
    assert costs.unavailability(100) == pytest.approx(100 / (2 * 20_000), rel=0.01)
    assert costs.multiple_failures_bound(100) == pytest.approx(1e-4 * 100 / (2 * 10_000), rel=0.01)
    assert costs.unavailability(math.inf) == pytest.approx(10_000 / 30_000)
    assert costs.cheapest.days == pytest.approx(math.sqrt(2 * 100 * 20_000 / (1e-4 * 1e6)), rel=0.1)


def as_defects(events):
    """The test records the failure, and the repair follows as planned work."""
    failed = {(own.asset, own.date) for own in events if own.type == "failure"}
    tested = {(own.asset, own.date) for own in events if own.type == "inspection"}
    for own in events:
        if own.type == "inspection":
            yield own._replace(finding="defect" if (own.asset, own.date) in failed else "ok")
        else:
            yield own._replace(type="preventive") if (own.asset, own.date) in tested else own


WAYS_OF_RECORDING = {
    "tests and failures": lambda events: events,
    "failures alone": lambda events: [own for own in events if own.type == "failure"],
    "tests only lately": lambda events: [own for own in events if own.type == "failure" or own.date > at(2500)],
    "orders days after the test": lambda events: [
        own._replace(date=own.date + (at(5) - at(0))) if own.type == "failure" else own for own in events
    ],
    "findings": lambda events: [*as_defects(events)],
    "tests as planned renewals": lambda events: [
        own._replace(type="preventive") if own.type == "inspection" else own for own in events
    ],
}


@pytest.mark.parametrize("way", WAYS_OF_RECORDING)
def test_the_life_allows_for_the_time_that_failures_lay_hidden(way):
    """At this life, the time between the dates of failures is a quarter longer."""
    assets, events = fleet(mean_life=700)
    plan = planned(assets, WAYS_OF_RECORDING[way](events)).plan
    assert plan.hidden.mean_life_days == pytest.approx(700, rel=0.08)
    assert plan.advice.action == "inspect"
    assert plan.life_fit is None
    assert ("tests_assumed" in [notice.code for notice in plan.notices]) == (way == "failures alone")


def test_the_interval_that_a_tolerable_risk_sets_meets_it_in_a_simulation():
    group = planned(*fleet(), multiple_failure_cost=None, tolerable_years=100)
    days, longest = group.plan.advice.inspection_interval_days, group.plan.hidden.longest_interval_days
    # The textbook interval is twice the mean life, times the time between demands, over the tolerable time.
    assert longest == pytest.approx(2 * group.plan.hidden.mean_life_range[0] * 2 / 100, rel=0.05)
    assert longest / 1.25 <= days <= longest
    _, events = fleet(seed=1, every=int(days), units=1000, until=20_000)
    tested = {(own.asset, own.date) for own in events if own.type == "inspection"}
    on_demand = sum((own.asset, own.date) not in tested for own in events) / (1000 * 20_000 / YEAR)
    assert on_demand == pytest.approx(group.plan.hidden.advised.multiple_failures_per_year, rel=0.15)
    assert on_demand < 1 / 100


@pytest.mark.parametrize("known_by", ["tests", "experience"])
def test_a_function_that_wears_out_meets_the_tolerable_risk_when_it_is_old(known_by):
    units, stated = (200, {}) if known_by == "tests" else (3, {"experience": "it wears out"})
    records = fleet(mean_life=2000, shape=3, every=120, units=units)
    plan = planned(*records, multiple_failure_cost=None, tolerable_years=50, **stated).plan
    life = stats.weibull_min(3, scale=2000 / math.gamma(4 / 3))
    old = life.ppf(0.9)
    at_that_age = 0.5 * life.pdf(old) / life.sf(old) * plan.advice.inspection_interval_days / 2
    assert 1 / 200 < at_that_age < 1 / 50
    assert "It wears out" in plan.advice.reason


@pytest.mark.parametrize("way", WAYS_OF_RECORDING)
def test_a_constant_rate_is_not_taken_for_wear_out(way):
    assets, events = fleet(mean_life=700)
    assert "wears out" not in planned(assets, WAYS_OF_RECORDING[way](events)).plan.advice.reason


def test_each_position_is_due_one_interval_after_its_last_test():
    assets, events = fleet(units=30)
    group = planned(assets, events)
    (task,) = group.proposed.tasks
    _, test = next_work(group.proposed, group.states)
    last = [max(own.date for own in events if own.asset == name) for name in sorted(own.asset for own in assets)]
    assert (task.type, test.work, test.failure_mode) == ("failure_finding", "inspect", "hidden")
    assert test.due.tolist() == [day.toordinal() + group.plan.advice.inspection_interval_days for day in last]
    assert test.due.min() < day_number(UNTIL)
    assert (group.plan.appraisal.settles, group.plan.appraisal.today_interval_days) == (["inspect"], 365)


def test_the_forecast_has_as_many_failures_under_more_tests_but_less_cost():
    group, periods = planned(*fleet()), Periods(1, 10 * YEAR)
    today, advised = (group.model.project(own, periods) for own in (group.current, group.advised))
    assert today.failures.sum() < advised.failures.sum() < 1.15 * today.failures.sum()
    assert advised.cost.sum() < 0.6 * today.cost.sum()


def test_cost_alone_does_not_lengthen_the_tests_of_a_harmful_function():
    cheap = {"multiple_failure_cost": 300}
    assert planned(*fleet(), **cheap).plan.advice.action == "run_to_failure"
    advice = planned(*fleet(), **cheap, safety_severity=3).plan.advice
    assert advice.inspection_interval_days == 365
    assert "tolerable_years" in advice.reason


def test_a_risk_that_no_test_can_meet_calls_for_redesign():
    assert "redesigned" in planned(*fleet(), tolerable_years=1e6).plan.advice.reason


def test_the_law_holds_even_with_no_advice():
    law = TaskRow("T1", asset_class="pump", type="failure_finding", interval_days=180, limit_basis="Statutory")
    group = planned([pump("P1"), pump("P2")], [], [law])
    (task,) = group.advised.tasks
    assert group.plan.advice.action == "needs_data"
    assert (task.type, task.is_assumed, task.interval.days.tolist()) == ("failure_finding", False, [180, 180])


def test_todays_renewals_go_on_beside_the_tests():
    group = planned(*fleet(units=30), current_interval_days=1000)
    assert [(task.type, task.is_assumed) for task in group.advised.tasks] == [
        ("failure_finding", False),
        ("scheduled_replacement", True),
    ]
    assert replace(group.advised.tasks[1], is_assumed=False).interval.days[0] == 1000


def test_passed_tests_alone_bound_the_rate_and_a_failed_one_with_no_repair_is_pointed_out():
    assets = [pump(f"P{number}") for number in range(20)]
    events = [event(own.asset, day, "inspection", finding="ok") for own in assets for day in range(200, 4000, 200)]
    hidden = planned(assets, events).plan.hidden
    # With no failure in this time, the classical 95% bound on the life is a third of it.
    assert 20 * 3800 / 5 < hidden.mean_life_range[0] < 20 * 3800 / 2
    plan = planned(assets, [*events, event("P3", 3990, "inspection", finding="failed")]).plan
    assert any("P3" in note for note in plan.notes)


@pytest.mark.parametrize(("limit", "days"), [(152, 152), (180, 152), (400, 365), (59.6, 56), (6.6, 6), (0.7, 0.7)])
def test_a_limit_is_rounded_down_and_no_further_than_need_be(limit, days):
    assert round_down(limit).days == days
