import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.fleets import at, event, plan_of, pump
from tests.support.inspected import at_random, one_at_a_time
from wearwise.domain.records import CostRow
from wearwise.planning.history.findings import is_defect
from wearwise.reliability.degradation.delay_times import DelayTimes, Spells
from wearwise.reliability.numerics.arrays import floats

COSTS = CostRow("pump", preventive_cost=1000, failure_cost=12_000, inspection_cost=60)
MENDED = CostRow("pump", preventive_cost=90_000, repair_cost=3000, inspection_cost=100, defect_cost=300)
UNTIL = 3000
LAWS = {"until": UNTIL, "every": 90, "onset": (1, 700), "delay": (1, 80)}


def planned(fleet, costs=COSTS, **request):
    return plan_of(*fleet, [costs], **{"as_of": UNTIL} | request)


def fleet_of(seed, units=60, **changes):
    return one_at_a_time(np.random.default_rng(seed), units=units, **LAWS | changes)


def spent(events, costs, units):
    """For one position and one day."""
    prices = {"failure": costs.failure_cost, "repair": costs.repair_cost, "preventive": costs.preventive_cost}
    looks = {(each.asset, each.date) for each in events if each.type == "inspection"}
    mended = sum(each.finding == "defect" for each in events) * (costs.defect_cost or 0)
    total = sum(prices.get(each.type, 0) for each in events) + len(looks) * costs.inspection_cost + mended
    return total / units / max((each.date - at(0)).days for each in events)


@pytest.mark.parametrize(("found", "failed"), [(math.inf, False), (math.inf, True), (340, False), (340, True)])
@pytest.mark.parametrize("model", [DelayTimes(500, 60), DelayTimes(400, 30, 3, 0.7), DelayTimes(90, 200, 0.6, 2.5)])
def test_a_lifes_likelihood_is_that_of_plain_integration(model, found, failed):
    onset, delay = stats.weibull_min(model[2], scale=model[0]), stats.weibull_min(model[3], scale=model[1])
    then = delay.pdf if failed else delay.sf
    chance = integrate.quad(lambda x: onset.pdf(x) * then(400 - x), 300, min(found, 400))[0]
    chance += 0 if failed or found < math.inf else onset.sf(400)
    life = Spells(*floats([[100], [300], [found], [400]]), np.array([failed]), floats([1]))
    assert life.log_likelihood(model) == pytest.approx(math.log(chance / onset.sf(100)), abs=1e-6)


@pytest.mark.parametrize(
    "changes",
    [{}, {"onset": (2.5, 700)}, {"renewal_after": 20}, {"installed": -2000}, {"delay": (2.5, 80), "every": 120}],
    ids=["steady", "ageing", "renewed later", "older than the records", "foreseeable delay"],
)
def test_the_estimates_recover_what_generated_the_history(changes):
    laws = LAWS | changes
    found = planned(fleet_of(1, 400, **changes), records_from=0).groups[0].inspection
    assert found.defects == "one-at-a-time"
    assert (found.time_to_defect.shape, found.time_to_defect.scale) == pytest.approx(laws["onset"], rel=0.08)
    assert found.delay.scale == pytest.approx(laws["delay"][1], rel=0.12)
    assert found.delay.shape == pytest.approx(laws["delay"][0], rel=0.2)


@pytest.mark.parametrize("counted", [True, False])
def test_the_estimates_recover_a_stream_of_defects(counted):
    assets, events = at_random(np.random.default_rng(2), units=60, until=UNTIL, every=45, rate=0.02, delay=(1, 40))
    group = planned((assets, events if counted else list(dict.fromkeys(events))), MENDED).groups[0]
    assert group.inspection.defects == "at-random"
    assert (group.inspection.defect_rate, group.inspection.mean_delay_days) == pytest.approx((0.02, 40), rel=0.08)
    assert group.advice.action == "inspect"
    assert group.advice.current_cost_rate == pytest.approx(spent(events, MENDED, 60), rel=0.05)


def coverage(seeds):
    """The shares of small fleets whose 90% ranges hold the true defect rate and the true delay."""
    fits = [planned(fleet_of(seed, 20), CostRow("pump")).groups[0].inspection for seed in seeds]
    ranges = floats([(each.defect_rate_range, each.mean_delay_range) for each in fits])
    return ((ranges[..., 0] < [1 / 700, 80]) & (ranges[..., 1] > [1 / 700, 80])).mean(axis=0)


def test_the_ranges_hold_the_truth_about_as_often_as_they_say():
    assert np.all(abs(coverage(range(30)) - 0.87) < 0.12)


def test_the_costs_are_those_of_fleets_that_follow_each_policy():
    group = planned(fleet_of(3, 400)).groups[0]
    advice, never = group.advice, group.inspection.alternative("run_to_failure")
    assert (advice.action, advice.interval_days) == ("inspect", None)
    assert never.cost_rate == pytest.approx(12_000 / 780, rel=0.06)

    def cost_at(every):
        return spent(fleet_of(4, 4, every=every, until=150_000)[1], COSTS, 4)

    best = cost_at(advice.inspection_interval_days)
    assert (advice.cost_rate, advice.current_cost_rate) == pytest.approx((best, cost_at(90)), rel=0.1)
    assert best < min(cost_at(advice.inspection_interval_days * factor) for factor in (1 / 3, 3))


def test_the_forecast_counts_the_failures_that_inspections_have_been_forestalling():
    plan = planned(fleet_of(5, 400), horizon=2000)
    # Just after an inspection most units are sound, which spares them part of a delay.
    assert plan.groups[0].expected_failures == pytest.approx(400 * (2000 - 35) / 780, rel=0.06)
    assert plan.groups[0].risk == pytest.approx(12_000 * plan.groups[0].expected_failures)


@pytest.mark.parametrize(
    ("changes", "costs", "action"),
    [
        ({"delay": (1, 15), "onset": (5, 700)}, {"inspection_cost": 400}, "renew"),
        ({}, {"failure_cost": 1300}, "run_to_failure"),
        ({}, {"inspection_cost": None}, "needs_costs"),
    ],
)
def test_inspection_loses_where_it_should(changes, costs, action):
    plan = planned(fleet_of(6, **changes), COSTS._replace(**costs))
    assert plan.groups[0].advice.action == action
    assert not any(each.inspect_on for each in plan.ranking)
    assert all(each.due for each in plan.ranking) == (action == "renew")


def test_each_position_is_dated_from_its_last_inspection_and_an_open_defect_comes_first():
    assets, events = fleet_of(7)
    assets += [pump(name, 2500) for name in ("open", "late", "fresh")]
    events += [
        event("open", 2990, "inspection", finding="Defect found"),
        event("late", 2600, "inspection", finding="OK"),
        event("fresh", 2998, "inspection", finding="pass"),
    ]
    plan = planned((assets, events))
    found, every = {each.asset: each for each in plan.ranking}, plan.groups[0].advice.inspection_interval_days
    assert (plan.ranking[0].asset, plan.ranking[0].action, plan.ranking[0].due) == ("open", "renew", plan.as_of)
    assert [found[name].inspect_on for name in ("late", "fresh")] == [at(day + every).date() for day in (2600, 2998)]
    assert found["late"].failure_probability > found["fresh"].failure_probability
    delay = plan.groups[0].inspection.delay
    assert found["open"].failure_probability == pytest.approx(1 - math.exp(-365 / delay.scale), abs=1e-3)


def test_a_critical_position_is_inspected_more_often():
    assets, events = fleet_of(8)
    assets += [pump("plain", UNTIL - 1), pump("vital", UNTIL - 1, criticality=6)]
    found = {each.asset: each.inspect_on for each in planned((assets, events)).ranking}
    assert found["vital"] < found["plain"]


def test_too_few_findings_leave_the_plan_by_age_and_say_so():
    group = planned(fleet_of(9, 3, until=1200), as_of=1200).groups[0]
    assert group.inspection is None
    assert "Inspection is not weighed: it takes 5 defects found" in group.notes[-1]


def test_findings_in_other_words_are_named_and_left_out():
    assets, events = fleet_of(10, 20)
    plan = planned((assets, [*events, event("P0", 100, "inspection", finding="so-so")]))
    assert any("neither ok nor defect (so-so)" in each for each in plan.warnings)
    assert plan.groups[0].inspection == planned((assets, events)).groups[0].inspection
    assert [is_defect(word) for word in ("No defect found", "not OK", "n.i.O.", "i.O.")] == [False, True, True, False]


@pytest.mark.parametrize(
    ("changes", "days", "said"),
    [
        ({}, 20, "would be less often"),
        ({"inspection_cost": 9000}, 200, "would not pay"),
        ({"inspection_cost": None}, 200, "it needs inspection_cost"),
        ({"inspection_cost": 9000, "working_constraint": "rounds", "visit_interval_days": 70}, 200, "at a round"),
        ({"inspection_cost": 9000, "working_constraint": "rounds", "visit_interval_days": 300}, 200, "200 days:"),
    ],
    ids=["it pays", "it does not", "no costs", "on rounds", "rounds are too rare"],
)
def test_no_inspection_is_later_than_the_longest_interval_allows(changes, days, said):
    assets, events = fleet = fleet_of(1, 30)
    plan = planned(fleet, COSTS._replace(**changes, visit_date=at(UNTIL + 33), max_inspection_interval_days=days))
    assert said in plan.groups[0].advice.reason
    assert len(plan.ranking) == len(assets)
    for position in plan.ranking:
        last = max(each.date for each in events if each.asset == position.asset)
        assert 0 < (position.inspect_on - last.date()).days <= days


def test_a_longest_interval_that_does_not_bind_changes_no_interval():
    free, capped = (planned(fleet_of(1, 30), COSTS._replace(max_inspection_interval_days=days)) for days in (None, 400))
    assert capped.groups[0].advice.cost_rate == free.groups[0].advice.cost_rate
    assert capped.ranking == free.ranking


def test_renewal_by_age_keeps_the_inspections_that_are_required():
    fleet = fleet_of(1, onset=(5, 700), delay=(1, 15))
    costs = COSTS._replace(inspection_cost=400)
    free, capped = (planned(fleet, costs._replace(max_inspection_interval_days=days)) for days in (None, 200))
    assert free.groups[0].advice.action == capped.groups[0].advice.action == "renew"
    assert capped.groups[0].advice.cost_rate == pytest.approx(free.groups[0].advice.cost_rate + 400 / 200, rel=0.005)
    assert not any(each.inspect_on for each in free.ranking)
    assert any(each.inspect_on for each in capped.ranking)
