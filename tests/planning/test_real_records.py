"""Plans of generated records that break the models' assumptions in the ways that real ones do."""

import numpy as np
import pytest

from tests.support import unruly
from tests.support.fleets import PUMP_COSTS, at, event, plan_of, pump, renewed_fleet, repaired_fleet
from tests.support.planned import assessed
from wearwise.domain.records import CostRow, Records
from wearwise.planning.backtest import BacktestRequest, run_backtest
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.forecast import forecast_fleet


@pytest.fixture
def random():
    return np.random.default_rng(5)


def by_calendar(random, daily, *, units=80, installed=lambda random: -int(random.integers(0, 4000))):
    """Repairs at each day's rate for a unit, whatever its age."""
    assets = [pump(f"P{unit}", installed(random)) for unit in range(units)]
    days, owners = np.nonzero(random.random((len(daily), units)) < np.asarray(daily)[:, None])
    return assets, [event(f"P{owner}", int(day), "repair") for day, owner in zip(days, owners, strict=True)]


def unruly_plan(generate, seed=0, **settings):
    fleet = generate(np.random.default_rng(seed))
    request = BacktestRequest(as_of=at(unruly.AS_OF).date(), **settings)
    plan = make_plan(fleet.records, request, today=request.as_of).plan
    return plan, fleet.excess_cost({position.asset: position.interval_days for position in plan.ranking})


def test_a_forecast_starts_from_the_recent_level_and_a_rise_in_it_is_no_wear_out(random):
    fleet = by_calendar(random, [0.002] * 2000 + [0.006] * 1000)
    (group,) = plan_of(*fleet, as_of=2999, records_from=0).groups
    assert group.expected_failures == pytest.approx(80 * 365 * 0.006, rel=0.15)
    assert group.repair_fit.shape_interval[0] > 1.3
    assert group.belief.shape_range[0] < 1 < group.belief.shape_range[1]
    assert group.advice.interval_days is None
    assert "recent_level" in [notice.code for notice in group.notices]


def test_ageing_is_still_seen_under_a_falling_level(random):
    assets, events = repaired_fleet(random, units=150, shape=2.5, scale=900, until=4000)
    recorded = [each for each in events if each.date < at(3000) or random.random() < 0.3]
    (group,) = plan_of(assets, recorded, as_of=4000).groups
    assert group.belief.forecast_shape == pytest.approx(2.5, abs=0.2)
    ages = np.array([4000 - (asset.installed - at(0)).days for asset in assets])
    truth = 0.3 * np.sum(((ages + 365) / 900) ** 2.5 - (ages / 900) ** 2.5)
    assert group.expected_failures == pytest.approx(truth, rel=0.2)


def test_forecasts_follow_the_seasons(random):
    daily = 0.005 * (1 + 0.7 * np.cos(2 * np.pi * np.arange(2922 + 365) / 365.25))
    assets, events = by_calendar(random, daily[:2922])
    made, _ = assessed(Records(assets, events, [PUMP_COSTS]), as_of=2921)
    model, quarters = made.planned.model, Periods(4, 91)
    truth = 80 * daily[2922:-1].reshape(4, 91).sum(axis=1)
    assert model.project(NO_TASKS, quarters).failures.sum(axis=0) == pytest.approx(truth, rel=0.2)
    assert model.project(NO_TASKS, quarters, draws=400).failures.mean(axis=0) == pytest.approx(truth, rel=0.2)


def test_a_small_group_follows_its_fleet_through_a_change_in_recording(random):
    assets, events = [], []
    for number in range(12):
        own, theirs = by_calendar(random, [0.0002] * 2200 + [0.001] * 800, units=10)
        assets += [asset._replace(asset=f"{number}{asset.asset}", asset_class=f"class {number}") for asset in own]
        events += [each._replace(asset=f"{number}{each.asset}") for each in theirs]
    groups = plan_of(assets, events, [], as_of=2999, records_from=0).groups
    assert sum(group.expected_failures for group in groups) == pytest.approx(120 * 365 * 0.001, rel=0.25)


@pytest.mark.parametrize("strays", [[], [-10], [-900, -400, -3]])
@pytest.mark.parametrize("installed", [None, -3000])
def test_strays_before_the_records_begin_are_no_sign_of_wear_out(random, strays, installed):
    assets, events = by_calendar(random, [0.12] * 61, units=120, installed=lambda _: installed)
    events += [event(f"P{number}", day, "repair") for number, day in enumerate(strays)]
    (group,) = plan_of(assets, events, as_of=60, horizon=30).groups
    # Two months of units that are all eight years old say nothing of ageing.
    assert group.advice.action == ("needs_data" if installed else "keep_repairing")
    assert group.expected_failures == pytest.approx(120 * 30 * 0.12, rel=0.1)


def test_failures_may_be_on_record_from_later_than_renewals(random):
    assets, events = renewed_fleet(random, units=150, shape=2.5, scale=400, until=3000, interval=400)
    recorded = [each._replace(type="preventive") if each.date < at(2000) else each for each in events]
    (group,) = plan_of(assets, recorded, as_of=3000).groups
    assert 0 <= (group.records_from - at(2000).date()).days < 15
    assert (group.lifetime.shape, group.lifetime.scale) == pytest.approx((2.5, 400), rel=0.12)


def test_young_units_that_have_yet_to_wear_out_are_not_taken_for_missing_records(random):
    assets = [pump(f"P{unit}") for unit in range(200)]
    events = [event(asset.asset, 2000 * random.weibull(5)) for asset in assets]
    (group,) = plan_of(assets, events, as_of=2000).groups
    assert group.records_from is None
    assert group.lifetime.shape == pytest.approx(5, rel=0.15)


def test_each_part_of_a_group_gets_its_own_advice(random):
    assets, events = renewed_fleet(random, units=40, shape=2.5, scale=500, until=3000)
    assets = [asset._replace(attributes={"model": "AB"[number % 2]}) for number, asset in enumerate(assets)]
    assets += [pump(f"S{number}", attributes={"model": "CD"[number % 2]}) for number in range(80)]
    plan = plan_of(assets, events, as_of=3000)
    advice = plan.groups[0].advice
    assert advice.reason.startswith("Renew the 40 positions whose model is A or B, at ")
    assert [(part.positions, part.action) for part in advice.parts] == [(40, "renew"), (80, "run_to_failure")]
    # For this Weibull and these costs the best age is 196 days, at 8.6 a day.
    assert (advice.parts[0].interval_days, advice.parts[0].cost_rate) == pytest.approx((196, 8.6), rel=0.15)
    assert {(each.asset[0], each.action) for each in plan.ranking} == {("P", "renew"), ("S", "run_to_failure")}


@pytest.mark.parametrize("generate", [unruly.drifting_level, unruly.share_that_never_fails])
def test_advice_loses_little_under_a_drifting_level_or_a_share_that_never_fails(generate):
    assert np.mean([unruly_plan(generate, seed)[1] for seed in range(5)]) < 0.05


def test_duplicate_orders_are_not_taken_for_failures_that_grow_rarer():
    plan, _ = unruly_plan(unruly.duplicate_orders)
    assert plan.groups[0].advice.action == "needs_data"
    assert "merging close orders" in plan.groups[0].advice.reason
    assert unruly_plan(unruly.duplicate_orders, merge_within_days=3)[1] < 0.03


def test_a_mixture_of_modes_is_never_said_to_show_no_wear_out():
    actions = {unruly_plan(unruly.mixture_of_modes, seed)[0].groups[0].advice.action for seed in range(8)}
    assert actions == {"renew", "needs_data"}


@pytest.mark.parametrize("generate", unruly.FLEETS.values())
def test_a_backtests_range_mostly_holds(generate):
    request = BacktestRequest(as_of=at(unruly.AS_OF).date())
    fleets = (generate(np.random.default_rng(seed)).records for seed in range(30))
    results = [run_backtest(records, request, today=at(9000).date()) for records in fleets]
    assert sum(each.forecast_range[0] <= each.actual <= each.forecast_range[1] for each in results) >= 24


def test_a_sound_model_holds_up_and_its_past_forecasts_see_no_later_failure(random):
    assets, events = repaired_fleet(random, units=60, shape=1.5, scale=600, until=4000)
    record = plan_of(assets, events, as_of=3999).groups[0].track_record
    assert (record.verdict, record.days, len(record.forecasts)) == ("held_up", 365, 4)
    last = record.forecasts[-1]
    assert last.actual == sum(each.date.date() >= last.start for each in events)
    assert last.last_period == record.forecasts[-2].actual
    more = [event(asset.asset, 3900, "repair") for asset in assets[:10]]
    again = plan_of(assets, events + more, as_of=3999).groups[0].track_record.forecasts[-1]
    assert (again.actual, again.forecast) == (last.actual + 10, pytest.approx(last.forecast, rel=0.01))


def test_a_model_that_missed_says_so_with_its_figures_and_widens_its_range(random):
    daily = np.repeat([0.004] * 4 + [0.012, 0.001, 0.012, 0.001], 365)
    made, rows = assessed(Records(*by_calendar(random, daily), [PUMP_COSTS]), as_of=len(daily) - 1)
    group = made.planned.plan
    assert (group.track_record.verdict, group.rough, {row.rough for row in rows}) == ("missed", True, {True})
    assert group.failures_range[1] > 4 * group.failures_range[0]
    forecast = forecast_fleet([made.planned], Periods(1, 365), as_of=at(len(daily) - 1).date())
    assert "forecasts_missed" in [notice.code for notice in forecast.notices]


def test_a_group_with_few_failures_is_untested():
    (group,) = plan_of([pump("P")], [event("P", day) for day in (500, 1100, 1500)], as_of=2000).groups
    assert (group.track_record.verdict, group.track_record.forecasts) == ("untested", [])


def test_units_renewed_before_the_records_began_do_not_hide_wear_out(random):
    assets, events = renewed_fleet(random, units=150, shape=3, scale=1000, until=6000, interval=900)
    on_record = [order for order in events if order.date >= at(3000)]
    undated = [asset._replace(installed=None) for asset in assets]
    with_dates, from_whole_lives = (
        plan_of(register, on_record, as_of=6000, records_from=3000).groups[0].belief.shape_range
        for register in (assets, undated)
    )
    assert with_dates == pytest.approx(from_whole_lives, rel=0.03)


def test_no_renewal_is_advised_far_beyond_the_ages_on_record(random):
    fleet = repaired_fleet(random, units=200, shape=1.3, scale=400, until=2000)
    plan = plan_of(*fleet, [CostRow("pump", preventive_cost=200_000, repair_cost=300)], as_of=2000)
    assert "no renewal clearly pays within 8" in plan.groups[0].advice.reason
    assert {(each.action, each.due) for each in plan.ranking} == {("keep_repairing", None)}


def booked(events, **costs):
    return [each._replace(cost=costs[each.type]) for each in events]


def test_one_booked_cost_sets_no_interval(random):
    assets, events = repaired_fleet(random, units=60, shape=2.5, scale=600, until=3000)
    events = booked([*events, event("P0", 2990, "preventive")], repair=2000, preventive=90)
    advice = plan_of(assets, events, [], as_of=3000).groups[0].advice
    assert (advice.action, advice.interval_days) == ("needs_costs", None)
    assert "the mean of 1 booked cost" in advice.reason


def test_a_failure_booked_cheaper_than_a_renewal_gives_the_downtime_cost_at_which_renewal_pays(random):
    assets, events = renewed_fleet(random, units=100, shape=3, scale=600, until=4000, interval=700)
    events = booked(events, failure=900, preventive=1000)
    events = [each._replace(downtime_hours=10) if each.type == "failure" else each for each in events]
    advice = plan_of(assets, events, [], as_of=4000).groups[0].advice
    assert advice.action == "needs_costs"
    hourly = advice.break_even.downtime_cost_per_hour
    assert hourly == pytest.approx(advice.break_even.extra_failure_cost / 10)
    priced = plan_of(assets, events, [CostRow("pump", downtime_cost_per_hour=hourly)], as_of=4000).groups[0].advice
    assert 1 - priced.cost_rate / priced.run_to_failure_cost_rate == pytest.approx(0.05, abs=0.005)


def test_a_small_repair_beside_a_planned_renewal_is_no_failure_of_the_unit():
    events = [event("P", 500, "preventive", cost=228_000), event("P", 500, "repair", cost=761)]
    (group,) = plan_of([pump("P")], events, [], as_of=900).groups
    assert (group.failures, group.repairs, group.preventive_renewals) == (1, 1, 1)
    assert (group.costs.preventive_cost.amount, group.costs.failure_cost) == (228_000, None)


def test_savings_are_against_the_renewals_on_record_unless_an_interval_is_given(random):
    fleet = _, events = renewed_fleet(random, units=200, shape=3, scale=600, until=5000, interval=500)
    (found,) = plan_of(*fleet, as_of=4999).groups
    (given,) = plan_of(*fleet, [PUMP_COSTS._replace(current_interval_days=500)], as_of=4999).groups
    assert (found.appraisal.today_is_from_history, given.appraisal.today_is_from_history) == (True, False)
    assert found.appraisal.today_interval_days == pytest.approx(500)
    assert found.appraisal.saving == pytest.approx(given.appraisal.saving, rel=0.01)
    last_year = [each.type for each in events if each.date >= at(5000 - 365)]
    assert found.last_year.cost == 8000 * last_year.count("failure") + 1000 * last_year.count("preventive")
    assert found.appraisal.today_cost == pytest.approx(found.last_year.cost, rel=0.2)


def test_a_practice_of_scattered_renewals_costs_what_it_goes_on_to_cost(random):
    assets, events = [pump(f"P{unit}") for unit in range(300)], []
    for asset in assets:
        day = 0
        while day < 6000:
            life, planned = 600 * random.weibull(3), random.choice([150.0, 400, 2000])
            day += min(life, planned)
            events.append(event(asset.asset, day, "failure" if life < planned else "preventive"))
    later = [each.type for each in events if at(3001) <= each.date < at(6000)]
    truth = 8000 * later.count("failure") + 1000 * later.count("preventive")
    made, _ = assessed(Records(assets, events, [PUMP_COSTS]), as_of=3000)
    group = made.planned
    assert group.plan.appraisal.today_cost * 3000 / 365.25 == pytest.approx(truth, rel=0.08)
    assert group.model.project(group.current, Periods(1, 3000), runs=20).cost.sum() == pytest.approx(truth, rel=0.08)


def test_renewals_after_a_finding_are_no_practice_of_renewal_by_age():
    assets = [pump(f"P{unit}") for unit in range(6)]
    renewals = [event(asset.asset, 700, "preventive") for asset in assets]
    findings = [event(asset.asset, 690, "inspection", finding="defect") for asset in assets]
    assert plan_of(assets, renewals, as_of=900).groups[0].costs.practice.typical_days == 700
    assert plan_of(assets, renewals + findings, as_of=900).groups[0].costs.practice is None
