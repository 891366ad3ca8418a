import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, pump, renewed_fleet
from wearwise.domain.records import LimitRow, Reading, Records
from wearwise.planning.failure_models.mechanisms.wear import Degradation
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest

LIMIT = LimitRow(measure="play", failure_limit=10)


def planned(assets, readings, *, events=(), limits=(LIMIT,), costs=(PUMP_COSTS,), as_of=500, horizon=365):
    request = PlanRequest(as_of=at(as_of).date(), horizon_days=horizon)
    records = Records(assets, events, costs, readings=readings, limits=limits)
    return make_plan(records, request, today=request.as_of).plan


def by_asset(plan):
    return {each.asset: each for each in plan.ranking}


def codes(plan):
    return {notice.code for notice in plan.groups[0].notices}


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


def test_a_renewed_unit_with_no_reading_wears_as_its_group_does_and_gets_a_first_inspection():
    plan = planned(ASSETS, STRAIGHT, events=[event("E", 510)], as_of=520)
    renewed = by_asset(plan)["E"]
    assert (renewed.action, renewed.alarm) == ("inspect", None)
    assert renewed.remaining_days == pytest.approx(9 / np.mean([*RATES.values()]) - 10, rel=0.03)
    assert plan.as_of < renewed.inspect_on <= at(510 + renewed.remaining_days_low).date()
    assert "no reading of play yet" in renewed.why.lower()
    assert "new_and_not_read" in codes(plan)


def test_a_unit_with_no_reading_is_never_renewed_however_dear_a_failure():
    costs = [PUMP_COSTS._replace(failure_cost=1e9, inspection_cost=900)]
    found = by_asset(planned(ASSETS, STRAIGHT, events=[event("E", 510)], costs=costs, as_of=800))
    assert (found["D"].action, found["E"].action) == ("renew", "inspect")


def test_an_old_unit_that_was_never_read_has_no_forecast_but_a_new_one_has():
    plan = planned([*ASSETS, pump("old", -5000), pump("new", 480)], STRAIGHT)
    assert [by_asset(plan)[name].action for name in ("old", "new")] == ["needs_data", "inspect"]
    assert by_asset(plan)["old"].failure_probability is None
    assert "not_read" in codes(plan)


def test_new_units_are_not_taken_for_monitored_where_most_of_their_group_is_not():
    plan = planned([*ASSETS, *(pump(f"N{number}", 480) for number in range(9))], STRAIGHT)
    assert plan.groups[0].positions_by_condition == len(ASSETS)


@pytest.mark.parametrize(("last", "is_poor"), [(9.6, True), (3, False)])
def test_only_a_plain_improvement_clears_a_unit_that_has_reached_its_limit(last, is_poor):
    values = {0: 9, 100: 9.4, 200: 10.1, 300: 9.7, 400: 9.8, 500: last}
    found = by_asset(planned([*ASSETS, pump("F")], STRAIGHT + read("F", values, values.get)))["F"]
    assert (found.action == "renew", found.failure_probability == 1, bool(found.alarm)) == (is_poor,) * 3


def wear_mechanism(events, readings=STRAIGHT, as_of=500):
    request = PlanRequest(as_of=at(as_of).date())
    made = make_plan(Records(ASSETS, events, readings=readings, limits=[LIMIT]), request, today=request.as_of)
    mechanism = made.groups[0].model.commonest.lives[0]
    assert ("left_past_limit" in codes(made.plan)) != mechanism.renews_on_failure
    return mechanism


def test_a_unit_stays_past_its_limit_where_the_records_show_no_renewals_or_units_left_in():
    assert not wear_mechanism([]).renews_on_failure
    # E reaches its limit on day 450, and C and D on day 550.
    longer = [
        each for name, rate in RATES.items() for each in read(name, range(0, 900, 50), lambda d, r=rate: 1 + r * d)
    ]
    assert not wear_mechanism([event("A", 890, "preventive")], longer, as_of=900).renews_on_failure
    assert wear_mechanism([event("E", 510, "preventive")], as_of=520).renews_on_failure


def test_wear_that_was_stored_without_the_choice_is_renewed_on_failure():
    assert Degradation.model_validate({"paths": [], "later_life": None}).renews_on_failure


@pytest.mark.parametrize("failure_cost", [8000, 1000], ids=["it pays", "it does not"])
def test_the_longest_inspection_interval_caps_the_next_reading(failure_cost):
    costs = PUMP_COSTS._replace(failure_cost=failure_cost)
    assets = [*ASSETS, pump("old", -5000)]
    free = by_asset(planned(assets, STRAIGHT, costs=[costs], as_of=502))
    plan = planned(assets, STRAIGHT, costs=[costs._replace(max_inspection_interval_days=60)], as_of=502)
    found = by_asset(plan)
    assert free["A"].inspect_on is None or free["A"].inspect_on > at(560).date()
    assert (found["A"].inspect_on, found["old"].inspect_on) == (at(560).date(), plan.as_of)
    assert found["C"].inspect_on == (free["C"].inspect_on if failure_cost > 1000 else at(560).date())
    assert "longest_inspection_interval" in codes(plan)


def test_a_longest_inspection_interval_with_nothing_to_count_from_is_reported():
    plan = planned(ASSETS, [], costs=[PUMP_COSTS._replace(max_inspection_interval_days=60)])
    assert "longest_inspection_interval_unused" in codes(plan)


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


def test_a_first_reading_of_vibration_past_its_only_limit_raises_an_alarm():
    limit = LimitRow(measure="vibration", alarm_limit=4.5)
    records = Records([pump("A")], readings=[Reading("A", at(90), 5.2, "Vibration")], limits=[limit])
    (ranked,) = make_plan(records, PlanRequest(as_of=at(100).date()), today=at(100).date()).plan.ranking
    assert "past the alarm limit of 4.5" in ranked.alarm


@pytest.mark.parametrize(
    ("values", "given", "assumed"),
    [
        ([85], {}, "fall"),
        (range(85, 95), {}, "fall"),
        (range(75, 65, -1), {}, "rise"),
        (range(60, 70), {}, None),
        (range(99, 89, -1), {}, None),
        (range(85, 95), {"direction": "rising"}, None),
        (range(85, 95), {"failure_limit": 100}, None),
    ],
)
def test_a_direction_that_only_the_first_readings_give_gets_a_warning(values, given, assumed):
    readings = [Reading("A", at(10 + 5 * step), value, "heat") for step, value in enumerate(values)]
    records = Records([pump("A")], readings=readings, limits=[LimitRow(measure="heat", alarm_limit=80, **given)])
    plan = make_plan(records, PlanRequest(as_of=at(100).date()), today=at(100).date()).plan
    assert any("direction of wear is assumed" in each for each in plan.warnings) == bool(assumed)
    notes = [each.text for each in plan.groups[0].notices if each.code == "direction_assumed"]
    assert [f"heat is taken to {assumed}" in text for text in notes] == ([True] if assumed else [])
