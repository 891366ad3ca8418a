import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, pump, renewed_fleet
from wearwise.domain.records import LimitRow, Reading, Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest

LIMIT = LimitRow(measure="play", failure_limit=10)


def planned(assets, readings, *, events=(), limits=(LIMIT,), costs=(PUMP_COSTS,), as_of=500, horizon=365):
    request = PlanRequest(as_of=at(as_of).date(), horizon_days=horizon)
    records = Records(assets, events, costs, readings=readings, limits=limits)
    return make_plan(records, request, today=request.as_of).plan


def by_asset(plan):
    return {each.asset: each for each in plan.ranking}


def read(asset, days, value, measure="play"):
    return [Reading(asset, at(day), value(day), measure) for day in days]


DAYS = range(0, 501, 50)
RATES = {"A": 0.004, "B": 0.008, "C": 0.0175, "D": 0.0179, "E": 0.02}
ASSETS = [pump(name) for name in RATES]
STRAIGHT = [each for name, rate in RATES.items() for each in read(name, DAYS, lambda day, rate=rate: 1 + rate * day)]


def test_straight_wear_reaches_its_limit_when_arithmetic_says():
    plan = planned(ASSETS, STRAIGHT)
    found = by_asset(plan)
    assert [each.asset for each in plan.ranking] == ["E", "D", "C", "B", "A"]
    for name in "ABC":
        assert found[name].remaining_days == pytest.approx(9 / RATES[name] - 500, rel=0.01)
    assert [found[name].action for name in "ABDE"] == ["inspect", "inspect", "renew", "renew"]
    assert found["E"].due == plan.as_of < found["B"].inspect_on < at(500 + found["B"].remaining_days).date()
    assert (found["C"].risk, found["A"].risk) == pytest.approx((8000, 0), abs=1)
    assert "has reached the failure limit of 10" in found["E"].alarm
    assert (plan.groups[0].advice.action, plan.groups[0].positions_by_condition) == ("inspect", 5)


@pytest.mark.parametrize(("factor", "offset"), [(-1, 0), (-0.003, 25), (4e6, -1e7)])
def test_neither_the_unit_nor_the_zero_nor_the_direction_matters(factor, offset):
    assets, readings, _ = gamma_fleet(np.random.default_rng(0), units=8)
    other = [each._replace(value=offset + factor * each.value) for each in readings]
    plans = (
        planned(assets, readings),
        planned(assets, other, limits=[LIMIT._replace(failure_limit=offset + factor * 10)]),
    )
    first, second = ([(each.asset, each.action, each.remaining_days) for each in plan.ranking] for plan in plans)
    assert second == [(asset, action, pytest.approx(days, rel=1e-3)) for asset, action, days in first]


def gamma_fleet(random, *, units, noise=0.15):
    """Gamma wear with lognormal rates, which is not the model that is fitted. With the days to each true passage."""
    assets, readings, left = [], [], {}
    for name in (f"P{n}" for n in range(units)):
        level = random.uniform(0, 2) + np.cumsum(random.gamma(0.1, 0.09 * random.lognormal(0, 0.25), 6000))
        days = np.unique(random.integers(1, 501, random.integers(2, 10)))
        assets.append(pump(name))
        readings += read(name, days.tolist(), lambda day, level=level: level[day] + random.normal(0, noise))
        left[name] = max(np.argmax(level >= 10) - 500, 0)
    return assets, readings, left


def coverage(fleets, units):
    """The shares of lives that end below and above their range, and the failures forecast and found."""
    outcomes = []
    for seed in range(fleets):
        assets, readings, left = gamma_fleet(np.random.default_rng(seed), units=units)
        for each in filter(lambda each: each.by_condition, planned(assets, readings).ranking):
            true, low, high = left[each.asset], each.remaining_days_low, each.remaining_days_high or np.inf
            outcomes.append((true < (low or 0), true > high, each.failure_probability, true <= 365))
    return np.mean(outcomes, axis=0)


def test_the_range_and_the_chance_hold_on_generated_fleets():
    below, above, forecast, found = coverage(fleets=25, units=20)
    assert below < 0.08
    assert above < 0.08
    assert below + above > 0.03
    assert forecast == pytest.approx(found, abs=0.04)


def test_a_renewal_starts_afresh_whether_or_not_it_is_on_record():
    sawtooth = read("F", DAYS, lambda day: 1 + 0.02 * (day if day < 320 else day - 320))
    assets, readings = [*ASSETS, pump("F")], STRAIGHT + sawtooth
    recorded, silent = planned(assets, readings, events=[event("F", 320, "preventive")]), planned(assets, readings)
    for plan, improvements in ((recorded, 0), (silent, 1)):
        assert by_asset(plan)["F"].remaining_days == pytest.approx(270, rel=0.02)
        assert plan.groups[0].wear[0].improvements == improvements


def test_a_unit_that_has_not_been_read_since_its_renewal_is_not_judged_by_the_one_before():
    plan = planned(ASSETS, STRAIGHT, events=[event("E", 510)], as_of=520)
    assert (by_asset(plan)["E"].by_condition, by_asset(plan)["E"].alarm) == (False, None)
    assert any("No reading of play since the last renewal" in note for note in plan.groups[0].notes)


def test_a_zero_that_stands_for_no_reading_is_no_failure_but_a_true_one_is():
    walls, limits = [each._replace(value=80 - each.value) for each in STRAIGHT], [LIMIT._replace(failure_limit=60)]
    blanks = [each._replace(value=0) if each.date in (at(200), at(500)) else each for each in walls]
    plan = planned(ASSETS, blanks, limits=limits)
    assert by_asset(plan)["E"].remaining_days == pytest.approx(450, rel=0.02)
    assert any("Readings of 0" in each for each in plan.warnings)
    assert by_asset(planned(ASSETS, [*walls[:-1], walls[-1]._replace(value=0)], limits=limits))["E"].action == "renew"


def test_readings_after_the_as_of_date_play_no_part():
    earlier = [each for each in STRAIGHT if each.date <= at(300)]
    assert planned(ASSETS, STRAIGHT, as_of=300) == planned(ASSETS, earlier, as_of=300)


def test_few_readings_give_no_forecast_but_one_past_the_limit_counts():
    plan = planned(
        ASSETS[:2], read("A", [100, 400], lambda day: day / 35) + read("B", [100, 400], lambda day: day / 90)
    )
    assert [(each.asset, each.action, each.failure_probability) for each in plan.ranking] == [
        ("A", "renew", 1),
        ("B", "needs_data", None),
    ]
    assert any("too few readings" in note for note in plan.groups[0].notes)


def test_readings_that_never_change_foretell_no_failure():
    plan = planned(ASSETS, [each._replace(value=3) for each in STRAIGHT])
    assert {(each.action, each.remaining_days, round(each.failure_probability, 6)) for each in plan.ranking} == {
        ("inspect", None, 0)
    }


def test_nothing_is_renewed_early_where_a_failure_costs_no_more():
    found = by_asset(planned(ASSETS, STRAIGHT, costs=[PUMP_COSTS._replace(failure_cost=1000)]))
    assert [found[name].action for name in "ADE"] == ["run_to_failure", "run_to_failure", "renew"]


def test_failures_that_the_readings_did_not_foretell_stay_in_the_risk():
    assets, events = renewed_fleet(np.random.default_rng(1), units=15, shape=3, scale=600, until=3000)
    readings = [each for a in assets for each in read(a.asset, range(1510, 3000, 40), lambda day: 2 + day % 7 / 100)]
    by_age, both = (planned(assets, given, events=events, as_of=3000) for given in ([], readings))
    assert both.groups[0].wear[0].unexplained_share == 1
    for name, each in by_asset(both).items():
        assert (each.risk, each.due) == (pytest.approx(by_asset(by_age)[name].risk), by_asset(by_age)[name].due)


@pytest.mark.parametrize(
    ("values", "limit", "said"),
    [
        ((80, 100), {"jump_percent": 20}, None),
        ((80, 101), {"jump_percent": 20}, "is a jump of 20.8% from 80"),
        ((80, 101), {"jump_percent": 20, "run_in_days": 400}, None),
        ((101, 80), {"jump_percent": 20, "direction": "falling"}, "is a jump of 20.8% from 101"),
        ((70, 80), {"alarm_limit": 80}, None),
        ((70, 81), {"alarm_limit": 80}, "is past the alarm limit of 80"),
        ((20, 18), {"alarm_limit": 19, "failure_limit": 15}, "is past the alarm limit of 19"),
        ((81, 79), {"alarm_limit": 80, "direction": "rising"}, None),
    ],
)
def test_alarms(values, limit, said):
    readings = read("A", [300, 400], dict(zip([300, 400], values, strict=True)).get, "Iron")
    (position,) = planned(ASSETS[:1], readings, limits=[LimitRow(measure="iron", **limit)]).ranking
    assert position.alarm == (said and f"Iron {values[1]} on {at(400).date()} {said}")


def test_the_most_particular_limit_wins_and_one_that_matches_nothing_is_reported():
    limits = [LIMIT, LIMIT._replace(asset_class="Pump", failure_limit=20), LIMIT._replace(measure="paly")]
    plan = planned(ASSETS, STRAIGHT, limits=limits)
    assert by_asset(plan)["E"].remaining_days == pytest.approx(450, rel=0.01)
    assert any("no reading matches" in each and "paly" in each for each in plan.warnings)
