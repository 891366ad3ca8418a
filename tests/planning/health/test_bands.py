"""Health bands, now and ahead. The fleets are generated, but for the two tests on field data."""

import numpy as np
import pytest

from benchmarks.health import kitchener_by_band, ontario_by_band
from tests.support.cases import AS_OF, CASES, YEAR, planned_case
from tests.support.environment import field_file
from tests.support.fleets import at, event, pump, renewed_fleet, repaired_fleet
from tests.support.planned import assessed
from wearwise.domain.records import CostRow, LimitRow, Reading, Records
from wearwise.planning.health.bands import band_chances, health_bands
from wearwise.planning.health.restoring import improved, reading_ahead, restored
from wearwise.planning.health.scale import weibull_life_left

TODAY = 30_000
YEARS = 365.25 * np.arange(0, 31.0, 5)


def codes(assessment):
    return {notice.code for notice in assessment.planned.plan.notices}


def aged(*years, **fields):
    return [pump(f"P{number:02}", TODAY - round(365.25 * age), **fields) for number, age in enumerate(years)]


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def decks():
    """Each starts at 100 and loses its own amount a year, against a limit of 60. None is ever renewed."""
    random = np.random.default_rng(3)
    rates = np.linspace(0.3, 3, 40)
    assets = aged(*[20] * len(rates))
    readings = [
        Reading(asset.asset, at(TODAY - 365 * (20 - age)), 100 - rate * age + random.normal(0, 0.05), "index")
        for asset, rate in zip(assets, rates, strict=True)
        for age in range(1, 21)
    ]
    limits = [LimitRow(measure="index", failure_limit=60)]
    return rates, *assessed(Records(assets, readings=readings, limits=limits), as_of=TODAY)


@pytest.mark.parametrize("name", CASES)
def test_every_model_gives_bands_whose_chances_agree_with_them(name):
    assessment, ranked = planned_case(name)
    model, days = assessment.planned.model, YEAR * np.arange(4.0)
    bands, chances = health_bands(model, days), band_chances(model, days)
    is_known = ~np.isnan(bands)
    assert [row.health for row in ranked] == [None if np.isnan(band) else band for band in bands[0]]
    assert is_known[0].any()
    assert set(bands[is_known]) <= {1, 2, 3, 4, 5}
    assert all(row.health_why.startswith("Not enough data") == (row.health is None) for row in ranked)
    assert chances.sum(axis=0) == pytest.approx(1.0 * is_known)
    assert np.arange(1, 6) @ chances[:, 0] == pytest.approx(np.nan_to_num(bands[0]))
    assert np.nanmean(health_bands(model.renewed(), days[:1])) <= min(np.nanmean(bands[0]), 2)
    assert sum(count.positions for count in assessment.planned.plan.health) == len(ranked)


def test_the_life_that_is_left_matches_a_simulation(random):
    lives = random.weibull(2.5, 400_000)
    lives /= np.median(lives)
    ages = np.array([0, 0.3, 1, 1.6])
    assert weibull_life_left(ages, 2.5) == pytest.approx(
        [np.median(lives[lives > age] - age) for age in ages], abs=0.005
    )


def test_an_expected_life_alone_gives_bands_by_its_quarters_and_a_date_and_a_cost():
    assets = aged(1, 9.9, 10.1, 21, 39, 41, 90)
    assets = [asset._replace(size=size) for asset, size in zip(assets, [900, 1, 1, 50, 900, 1, 1], strict=True)]
    costs = CostRow("pump", expected_life_years=40, preventive_cost=100, preventive_cost_per_size=10)
    assessment, ranked = assessed(Records(assets, costs=[costs]), as_of=TODAY)
    assert [row.health for row in ranked] == [1, 1, 2, 3, 4, 5, 5]
    assert [row.rank for row in ranked] == [7, 6, 5, 4, 3, 2, 1]
    assert [row.due.year - asset.installed.year for row, asset in zip(ranked, assets, strict=True)] == pytest.approx(
        [40] * 7, abs=1
    )
    assert (ranked[3].preventive_cost, ranked[3].risk) == (600, None)
    assert ranked[3].health_why == "21 years old, against an expected life of 40 years."
    assert list(health_bands(assessment.planned.model, YEARS)[:, 0]) == [1, 1, 2, 2, 3, 3, 4]
    assert "by_expected_life" in codes(assessment)


def test_an_expected_life_may_differ_by_attribute_and_needs_an_age():
    assets = [*aged(30, attributes={"material": "CI"}), pump("Q", TODAY - 10_958), pump("R", None)]
    costs = [
        CostRow("pump", expected_life_years=100),
        CostRow("pump", expected_life_years=25, applies_to="material=CI"),
    ]
    _, ranked = assessed(Records(assets, costs=costs), as_of=TODAY)
    assert [row.health for row in ranked] == [5, 2, None]
    assert "install date" in ranked[2].health_why


def test_with_no_model_or_too_few_failures_there_is_no_band():
    for events in ([], [event("P00", TODAY - 100)], [event("P00", TODAY - 100, "repair")]):
        _, ranked = assessed(Records(aged(3, 30), events), as_of=TODAY)
        assert [(row.health, row.health_why[:15]) for row in ranked] == [(None, "Not enough data")] * 2


def test_neither_size_nor_criticality_makes_a_unit_poorer(random):
    sizes = np.tile([1, 30], 100)
    assets, events = repaired_fleet(random, units=200, shape=2, scale=1500, until=AS_OF, factors=sizes / 10)
    assets = [
        asset._replace(size=float(size), criticality=float(size)) for asset, size in zip(assets, sizes, strict=True)
    ]
    _, ranked = assessed(Records(assets, events, [CostRow("pump", repair_cost=5)]), as_of=AS_OF)
    short, long = ([row for row in ranked if row.size == size] for size in (1, 30))
    assert min(row.risk for row in long) > 100 * max(row.risk for row in short)
    by_age = [row.health for row in sorted(ranked, key=lambda row: row.age_days)]
    assert by_age == sorted(by_age)
    assert by_age[0] < by_age[-1]


def test_age_counts_only_where_units_wear_out(random):
    for shape, expected in ((1, {1}), (4, {1, 2, 3, 4, 5})):
        fleet = renewed_fleet(random, units=300, shape=shape, scale=700, until=AS_OF)
        assert {row.health for row in assessed(Records(*fleet), as_of=AS_OF)[1]} == expected


def test_a_unit_that_is_down_or_has_an_open_defect_is_poor():
    assert planned_case("weibull_life", is_one_down=True)[1][0].health == 5
    assessment, ranked = planned_case("delay_time")
    with_defects = np.flatnonzero(assessment.case.selection.defects.has_open_defect)
    assert len(with_defects)
    assert all(ranked[row].health >= 4 for row in with_defects)


def test_wear_goes_by_thirds_of_the_way_to_the_limit_and_stays_poor(decks):
    rates, assessment, _ = decks
    bands = health_bands(assessment.planned.model, YEARS)
    ages = 20 + YEARS[:, None] / 365.25
    thirds = 3 * rates * ages / 40
    is_poor_soon = rates * (ages + 1) >= 40
    expected = np.maximum(np.minimum(1 + thirds // 1, 5), 4 * is_poor_soon)
    is_clear = (np.abs(thirds - thirds.round()) > 0.06) & (np.abs(rates * (ages + 1) - 40) > 1)
    assert is_clear.mean() > 0.7
    assert list(bands[is_clear]) == list(expected[is_clear])
    assert (np.diff(bands, axis=0) >= 0).all()


def test_a_restored_unit_wears_again_from_its_new_level(decks):
    rates, assessment, _ = decks
    model = assessment.planned.model
    treated = restored(model, reading=np.where(rates > 2, 85, np.nan))
    start = np.where(rates > 2, 85, 100 - 20 * rates)
    assert reading_ahead(treated, YEARS[:2]) == pytest.approx(np.array([start, start - 5 * rates]), abs=0.5)
    assert set(health_bands(treated, YEARS[:1])[0, rates > 2]) == {2}
    assert treated.failure_probability(365)[rates > 2].max() < 0.01 < model.failure_probability(365)[-1]
    assert improved(model, np.array([50.0, 97]), 10) == pytest.approx([60, 100], abs=0.5)


def surveyed(grades, years, limits=()):
    assets = aged(*years)
    readings = [
        Reading(asset.asset, at(TODAY - 5), grade, "condition") for asset, grade in zip(assets, grades, strict=True)
    ]
    return assessed(Records(assets, readings=readings, limits=limits), as_of=TODAY)


def test_one_survey_of_grades_gives_the_bands_and_a_rate_of_wear():
    years = np.arange(2, 50)
    grades = np.minimum(1 + np.round(years / 10), 5).tolist()
    assessment, ranked = surveyed(grades, years)
    assert [row.health for row in ranked] == grades
    assert [row.due is not None for row in ranked] == [grade >= 4 for grade in grades]
    assert assessment.planned.plan.wear[0].typical_life_days / 365.25 == pytest.approx(27, abs=4)
    assert min(row.inspect_on for row in ranked if row.inspect_on) > at(TODAY + 700).date()
    assert ranked[10].health_why.startswith("Graded good on ")
    assert {"graded", "graded_once"} <= codes(assessment)
    assert "grades_may_be_reversed" not in codes(assessment)


def test_grades_whose_best_is_5_get_a_warning_until_their_limits_say_so():
    years = np.arange(2, 50)
    grades = np.minimum(1 + np.round(years / 10), 5)
    assert "grades_may_be_reversed" in codes(surveyed((6 - grades).tolist(), years)[0])
    limits = [LimitRow(measure="condition", failure_limit=2, direction="falling")]
    assert [row.health for row in surveyed((6 - grades).tolist(), years, limits)[1]] == grades.tolist()


def test_grades_need_no_ages_and_no_model():
    readings = [Reading(f"A{grade}", at(TODAY - 5), grade, "grade") for grade in (1.0, 2.0, 3.0, 4.0, 5.0)]
    assessment, ranked = assessed(Records(readings=readings), as_of=TODAY)
    assert [row.health for row in ranked] == [1, 2, 3, 4, 5]
    assert list(health_bands(assessment.planned.model, YEARS)[-1]) == [1, 2, 3, 4, 5]


def test_kitchener_s_later_breaks_follow_the_bands():
    field_file("kitchener_water_mains.csv")
    rates = [row.outcome for row in kitchener_by_band()]
    assert rates == sorted(rates)
    assert rates[4] > 10 * rates[0]


def test_ontario_s_later_readings_follow_the_bands():
    field_file("ontario_bridge_conditions.csv")
    shares = [row.outcome for row in ontario_by_band()]
    assert shares[:4] == sorted(shares[:4])
    assert min(shares[3:]) > 5 * shares[2]
