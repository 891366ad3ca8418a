"""Advice under doubt."""

import numpy as np
import pytest

from benchmarks.advice import judge
from tests.support.fleets import PUMP_COSTS, event, plan_of, pump, renewed_fleet
from wearwise.planning.strategies.costing.rounding import round_interval
from wearwise.specs.experience import parse_experience


def advice_of(assets, events, **given):
    return plan_of(assets, events, [PUMP_COSTS._replace(**given)], as_of=4000).groups[0]


@pytest.fixture(scope="module")
def thin():
    return renewed_fleet(np.random.default_rng(2), units=5, shape=3, scale=1300, until=4000)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_on_a_generated_fleet_it_loses_less_than_the_plain_fit_and_its_ranges_hold(family):
    _, advice, baseline, *hits = judge(np.random.default_rng(7), family, 70).T
    assert advice.mean() < 0.75 * baseline.mean()
    assert 0.8 <= np.nanmean(hits) <= 0.97


def test_the_figures_around_the_advice_agree_with_each_other(thin):
    advice = advice_of(*thin, current_interval_days=1500).advice
    assert advice.near_best_days[0] < advice.interval_days < advice.near_best_days[1]
    assert advice.cost_rate_range[0] < advice.cost_rate < advice.cost_rate_range[1]
    assert advice.cost_rate <= (1 + advice.rounding_cost) * advice.plain.expected_cost_rate
    assert advice.saving_against_current.rate == pytest.approx(advice.current_cost_rate - advice.cost_rate)
    failure = next(each for each in advice.sensitivity if each.cost == "failure_cost")
    assert failure.interval_days_if_higher == pytest.approx(
        advice_of(*thin, failure_cost=12_000).advice.best_interval_days
    )
    edge = advice_of(*thin, current_interval_days=advice.near_best_days[1]).advice
    assert edge.current_cost_rate == pytest.approx(1.03 * advice.cost_rate / (1 + advice.rounding_cost), rel=1e-3)


@pytest.mark.parametrize(
    ("best", "steepness", "use", "words"),
    [
        (1790, 1, None, "5 years"),
        (424, 1, None, "14 months"),
        (424, 900, None, "424 days"),
        (20.5, 1, None, "3 weeks"),
        (400, 1, 12.3, "5,000 on the meter"),
    ],
)
def test_an_interval_is_as_round_as_its_cost_allows(best, steepness, use, words):
    assert round_interval(best, lambda age: 1 + steepness * np.log(age / best) ** 2, use_per_day=use).words == words


@pytest.mark.parametrize(
    ("text", "pattern", "life"),
    [
        ("It wears out; typically 4 to 6 years", "wears out", (1461, 2191.5)),
        ("does not wear out", "fails at random", None),
        ("lasts about 2 weeks", None, (14, 14)),
        ("Infant mortality, 10-20 days", "fails young", (10, 20)),
    ],
)
def test_experience_in_plain_words(text, pattern, life):
    assert (parse_experience(text).pattern, parse_experience(text).life_days) == (pattern, life)


@pytest.mark.parametrize(
    "text", ["never wears out", "at least 5 years", "6 to 4 years", "5000 hours", "random, wears out"]
)
def test_what_is_not_wholly_understood_is_refused(text):
    with pytest.raises(ValueError, match="not understood"):
        parse_experience(text)


def test_experience_serves_a_group_with_no_failures():
    young = [pump(f"P{n}", 3900) for n in range(4)]
    assert advice_of(young, []).advice.action == "needs_data"
    group = advice_of(young, [], experience="wears out; typically 4 to 6 years")
    assert (group.advice.action, group.rough, group.lifetime) == ("renew", True, None)
    assert 500 < group.advice.interval_days < 1200
    assert 1200 < group.belief.median_life_range[0] < 1461 < 2192 < group.belief.median_life_range[1] < 2700
    assert 0 < group.expected_failures < 0.2
    assert advice_of(young, [], experience="fails at random, 5 years").advice.action == "run_to_failure"


def test_many_failures_overrule_experience_and_that_is_said():
    fleet = renewed_fleet(np.random.default_rng(1), units=60, shape=3, scale=700, until=4000)
    told, untold = advice_of(*fleet, experience="fails at random; 10 to 12 years"), advice_of(*fleet)
    assert told.advice.best_interval_days == pytest.approx(untold.advice.best_interval_days, rel=0.05)
    assert sum("unlike your experience" in note or "do not bear out" in note for note in told.notes) == 2


def test_related_groups_speak_for_one_whose_lives_all_ended_well_but_never_shorten_them():
    random, assets = np.random.default_rng(3), [pump("A"), pump("B"), pump("idle", asset_class="spare")]
    events = [event(asset, day, "preventive") for asset in "AB" for day in range(1900, 4000, 1900)]
    assert advice_of(assets, events).advice.action == "needs_data"
    for number in range(12):
        more, theirs = renewed_fleet(random, units=4, shape=3, scale=700, until=4000, prefix=f"C{number}-")
        assets, events = assets + [each._replace(asset_class=f"c{number}") for each in more], events + theirs
    *_, pumps, spares = plan_of(assets, events, as_of=4000).groups
    assert (pumps.advice.best_interval_days >= 1900, pumps.rough, pumps.belief.related_groups) == (True, True, 12)
    assert (spares.advice.action, spares.risk) == ("needs_data", None)
