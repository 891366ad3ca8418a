"""What sets positions apart, and whether the ranking comes true."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from benchmarks.field_sets import kitchener
from tests.support.environment import field_file
from tests.support.fleets import PUMP_COSTS, at, event, plan_of, pump, renewed_fleet, repaired_fleet
from wearwise import InputError
from wearwise.domain.records import MeterReading, Records
from wearwise.planning.backtest import BacktestRequest, run_backtest
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest


@pytest.fixture
def random():
    return np.random.default_rng(21)


def test_an_attribute_that_matters_raises_risk_shortens_the_interval_and_is_named(random):
    assets, events = [], []
    for duty, scale in (("mild", 1200), ("harsh", 600)):
        own, theirs = renewed_fleet(random, units=80, shape=3, scale=scale, until=4000, prefix=duty)
        extras = [{"duty": duty, "Serial no": str(len(assets) + n), "colour": "rgb"[n % 3]} for n in range(80)]
        assets, events = assets + [a._replace(attributes=x) for a, x in zip(own, extras, strict=True)], events + theirs
    twins = [pump(duty, 3700, attributes={"duty": duty}) for duty in ("mild", "harsh")]
    plan = plan_of(assets + twins, events, as_of=4000, horizon=100)
    (effect,) = plan.groups[0].effects
    assert (effect.attribute, effect.levels[0].factor / effect.levels[-1].factor) == ("duty", pytest.approx(8, rel=0.2))
    mild, harsh = (next(row for row in plan.ranking if row.asset == twin.asset) for twin in twins)
    assert harsh.failure_probability == pytest.approx(-np.expm1((300 / 600) ** 3 - (400 / 600) ** 3), rel=0.15)
    assert (harsh.interval_days / mild.interval_days, "duty harsh" in harsh.why.lower()) == (
        pytest.approx(0.5, rel=0.15),
        True,
    )
    assert plan.groups[0].lifetime.shape < 2.6 < plan.groups[0].belief.shape_range[0]


def test_a_repaired_position_with_a_bad_record_is_to_be_replaced_sooner(random):
    plan = plan_of(
        *repaired_fleet(random, units=40, shape=2, scale=900, until=4000, factors=[9] + [1] * 39), as_of=4000
    )
    top = plan.ranking[0]
    assert (top.asset, "its own" in top.why.lower(), plan.groups[0].trend.p_value < 0.01) == ("P0", True, True)
    assert top.interval_days < 0.6 * plan.groups[0].advice.interval_days


def metered_fleet(random):
    """Lives of a Weibull in hours, on assets that run from 2 to 22 hours a day."""
    paces, events = dict(zip((f"P{n}" for n in range(40)), random.uniform(2, 22, 40), strict=True)), []
    for asset, pace in paces.items():
        hours = np.cumsum(9000 * random.weibull(4, 40))
        events += [event(asset, each / pace, meter=each) for each in hours if each / pace < 4000]
    return Records([pump(asset) for asset in paces], events, [PUMP_COSTS])


def planned(records, **settings):
    return make_plan(records, PlanRequest(as_of=at(4000).date(), **settings), today=at(4000).date()).plan


def test_age_goes_by_meter_where_that_explains_more_and_due_dates_follow_recent_use(random):
    records = metered_fleet(random)
    # A new asset ran 2 hours a day, and has run 10 for the last year.
    readings = [MeterReading("new", at(3635), 200), MeterReading("new", at(4000), 3850)]
    plan = planned(replace(records, assets=[*records.assets, pump("new", 3535)], meters=readings))
    group, new = plan.groups[0], next(row for row in plan.ranking if row.asset == "new")
    assert (group.lifetime.shape, group.lifetime.scale * group.use_per_day) == pytest.approx((4, 9000), rel=0.1)
    assert (new.age_days, new.age_meter) == pytest.approx((465, 3850))
    assert (new.due - at(4000).date()).days == pytest.approx((group.advice.interval_meter - 3850) / 10, abs=1)
    assert new.failure_probability == pytest.approx(-np.expm1((3850 / 9000) ** 4 - (7500 / 9000) ** 4), rel=0.2)
    assert planned(replace(records, costs=[PUMP_COSTS._replace(age_by="calendar")])).groups[0].use_per_day is None


def test_a_meter_that_explains_nothing_is_not_used_and_one_that_is_missing_is_said_to_be(random):
    assets, events = renewed_fleet(random, units=40, shape=4, scale=900, until=4000)
    paces = {asset.asset: (random.uniform(2, 22), asset.installed) for asset in assets}
    metered = [e._replace(meter=paces[e.asset][0] * (e.date - paces[e.asset][1]).days) for e in events]
    assert plan_of(assets, metered, as_of=4000).groups[0].use_per_day is None
    assert "by meter" in plan_of(assets, events, [PUMP_COSTS._replace(age_by="meter")], as_of=4000).warnings[0]


def test_the_gain_from_removing_a_mode_is_that_of_the_true_lives(random):
    lives = np.column_stack([900 * random.weibull(4, 1500), random.exponential(1800, 1500)])
    assets = [pump(f"P{n}", 0, int(life) + 1) for n, life in enumerate(lives.min(axis=1))]
    events = [event(f"P{n}", each.min(), mode=("Wear", "Shock")[each.argmin()]) for n, each in enumerate(lives)]
    wear, shock = plan_of(assets, events, as_of=4000).groups[0].modes
    assert (wear.mode, wear.shape, shock.shape) == ("Wear", pytest.approx(4, rel=0.1), pytest.approx(1, rel=0.1))
    assert shock.life_gain == pytest.approx(lives[:, 0].mean() / lives.min(axis=1).mean() - 1, rel=0.15)


def test_severity_places_a_position_in_the_matrix_and_can_be_priced(random):
    assets, events = renewed_fleet(random, units=30, shape=3, scale=900, until=4000)
    records = Records(
        [*assets, pump("plain", 3500), pump("toxic", 3500, environmental_severity=4)], events, [PUMP_COSTS]
    )
    for severity_cost, times in ((0, 1), (16, 3)):
        plan = planned(records, severity_cost=severity_cost)
        plain, toxic = (next(row for row in plan.ranking if row.asset == name) for name in ("plain", "toxic"))
        assert (toxic.risk / plain.risk, plain.consequence, toxic.consequence) == (pytest.approx(times), 2, 4)
        assert (np.sum(plan.risk_matrix), plan.risk_matrix[toxic.likelihood - 1][3]) == (32, 1)
    assert toxic.interval_days < 0.8 * plain.interval_days


def test_the_ranges_of_ranks_and_counts_hold_the_truth_about_as_often_as_stated(random):
    ranks, counts = [], []
    for _ in range(25):
        factors = random.gamma(2, 1 / 2, 60)
        assets, events = repaired_fleet(random, units=60, shape=1, scale=400, until=4365, factors=factors)
        plan, true_ranks = plan_of(assets, events, [], as_of=4000), np.argsort(np.argsort(-factors)) + 1
        ranks += [row.rank_best <= true_ranks[int(row.asset[1:])] <= row.rank_worst for row in plan.ranking]
        low, high = plan.groups[0].failures_range
        counts.append(low <= sum(each.date >= at(4001) for each in events) <= high)
    assert 0.85 < np.mean(ranks) < 0.96
    assert np.mean(counts) >= 0.8


def tried(records, **settings):
    return run_backtest(records, BacktestRequest(**{"as_of": at(3000).date()} | settings), today=at(5000).date())


def test_a_backtest_gives_each_warning_as_a_notice_too():
    assets = [pump("P0"), pump("P1"), pump("new", 3050)]
    past = [event("P0", day, "repair") for day in range(100, 3000, 100)]
    later = [event("P0", 3010, "repair"), event("P1", 3020, "preventive"), event("new", 3100)]
    result = tried(Records(assets, past + later))
    assert [(notice.code, notice.subjects) for notice in result.notices] == [
        ("backtest_horizon_shortened", []),
        ("backtest_few_failures", []),
        ("backtest_planned_renewals", ["pump"]),
        ("backtest_unranked_failures", ["new"]),
    ]
    assert [notice.text for notice in result.notices] == result.warnings


def test_a_backtest_counts_what_followed_and_ties_share_alike():
    assets = [pump(f"P{n}") for n in range(10)]
    past = [event("P0", day, "repair") for day in range(100, 3000, 100)]
    later = [event(name, day, "repair") for name, day in (("P0", 3001), ("P0", 3365), ("P1", 3100), ("P1", 3366))]
    result = tried(Records(assets, past + later))
    assert (result.actual, [each.top_tenth for each in result.captures]) == (3, pytest.approx([2 / 3, 2 / 3, 0.1]))
    with pytest.raises(InputError, match="before the last record"):
        tried(Records(assets, past))


def test_nothing_after_the_as_of_date_reaches_the_forecast(random):
    assets, events = repaired_fleet(random, units=60, shape=2, scale=900, until=4000, factors=random.gamma(2, 0.5, 60))
    past = [each for each in events if each.date < at(3001)]
    replaced = [event("late", day, "repair") for day in (2000, 2500)]
    other_future = [event("P1", 3001 + n, "repair", component="new", cost=9, meter=n) for n in range(400)]
    changed = [assets[0]._replace(retired=at(3002)), *assets[1:], pump("late", 3002, size=9)]
    one = tried(Records(assets, events, [PUMP_COSTS]))
    other = tried(Records(changed, [*past, *replaced, *other_future, event("P2", 3005, "repair")], [PUMP_COSTS]))
    assert (other.forecast, other.positions, other.groups[0].forecast_range) == (
        one.forecast,
        60,
        one.groups[0].forecast_range,
    )
    assert one.forecast == pytest.approx(plan_of(assets, events, as_of=3000).groups[0].expected_failures)


def test_kitchener_as_of_2013():
    field_file("kitchener_water_mains.csv")
    result = run_backtest(kitchener(), BacktestRequest(as_of=date(2013, 1, 1), horizon_days=1825), today=date.max)
    assert result.captures[0].top_tenth > 0.699
    assert result.forecast == pytest.approx(result.actual, rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_placeholder_sizes_on_busy_positions_leave_the_typical_rate_finite(seed):
    random = np.random.default_rng(seed)
    assets, events = repaired_fleet(random, units=20, shape=1, scale=40, until=4000)
    assets = [each._replace(size=random.choice([1e-3, 1, 500])) for each in assets]
    (group,) = plan_of(assets, events, as_of=4000).groups
    assert 1e-8 < group.belief.forecast_scale < 1e4
    assert group.expected_failures == pytest.approx(20 * 365 / 40, rel=0.15)


def test_own_intervals_follow_each_hazard_and_a_failure_that_costs_nothing_is_not_prevented(random):
    assets, events = [], []
    for number, factor in enumerate(np.geomspace(0.2, 5, 14)):
        own, theirs = renewed_fleet(
            random, units=25, shape=3, scale=600 * factor ** (-1 / 3), until=6000, prefix=f"{number}-"
        )
        extra = {"attributes": {"duty": f"duty {number}"}}
        assets += [each._replace(**extra, criticality=float(place > 0)) for place, each in enumerate(own)]
        events += theirs
    ranking = plan_of(assets, events, as_of=6000).ranking
    assert {(row.action, row.interval_days) for row in ranking if not row.criticality} == {("run_to_failure", None)}
    intervals = {row.asset: row.interval_days for row in ranking}
    # The optimum for a shape of 3 and costs of 1 to 8 is 0.4166 of the scale.
    best = 0.4166 * 600 * np.geomspace(0.2, 5, 14) ** (-1 / 3)
    assert [intervals[f"{number}-1"] for number in range(14)] == pytest.approx(best, rel=0.1)


def test_like_positions_tie_and_a_cost_on_an_edge_of_the_matrix_is_in_the_band_below(random):
    assets, events = renewed_fleet(random, units=80, shape=3, scale=900, until=4000)
    assets = [each._replace(criticality=1 + (number % 3 == 0)) for number, each in enumerate(assets)]
    ranking = plan_of([*assets, *(pump(f"T{n:02}", 3500) for n in range(21))], events, as_of=4000).ranking
    assert {row.consequence for row in ranking} == {2}
    assert [row.asset for row in ranking if row.asset[0] == "T"] == [f"T{n:02}" for n in range(21)]
