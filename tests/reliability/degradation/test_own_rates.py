"""One unit's remaining life, from its own readings."""

import numpy as np
import pytest
from scipy import stats

from tests.support.results import solved_example
from tests.support.simulation import assert_chance_agrees
from wearwise import InputError, solve

WIENER = {"process": "wiener", "drift": 0.5, "drift_sd": 0.15, "diffusion": 0.1, "failure_level": 20}


def life(wear, **others):
    return solve("remaining-life", {"degradation": wear, **others})


def reliability(wear, age, **others):
    return life(wear, evaluate_at=[age], **others)["evaluated"][0]["reliability"]


def test_a_unit_that_has_worn_fast_goes_on_so():
    result = solved_example("remaining-life", "faster than its group")
    assert result["remaining_life"]["median"] == pytest.approx(2.24, abs=0.005)
    assert result["chance_before_inspection"] == pytest.approx(0.076, abs=0.0005)
    assert result["wear_rate"]["own"] == pytest.approx((0.5 / 0.15**2 + 18 / 0.1**2) / (1 / 0.15**2 + 20 / 0.1**2))
    assert "7.6%" in result["summary"]


def test_exact_readings_say_no_more_than_the_last_of_them():
    readings = {"times": [5, 9, 20], "levels": [3, 8.5, 18]}
    assert life(WIENER, readings=readings)["remaining_life"] == pytest.approx(
        life(WIENER, current_age=20, current_level=18)["remaining_life"]
    )


def _two_phases(random, count, age):
    early, late = random.normal([[0.3], [0.6]], [[0.1], [0.15]], (2, count))
    return early * np.minimum(age, 6) + late * np.maximum(age - 6, 0)


def _noise(random, count, age):
    return np.cumsum(random.normal(0, 0.02 * np.sqrt(np.diff(age, axis=0, prepend=0)), (len(age), count)), axis=0)


def _gamma(random, count, age):
    scales = 0.25 * 12.1111 / random.gamma(13.1111, size=count)
    return np.cumsum(random.gamma(2 * np.diff(age, axis=0, prepend=0), scales), axis=0)


GAMMA = {"process": "gamma", "shape_rate": 2, "rate": 4, "rate_spread": 0.3}
PHASES = {
    "process": "two-phase-wiener",
    "change_time": 6,
    "early": {"drift": 0.3, "drift_sd": 0.1, "diffusion": 0.02},
    "late": {"drift": 0.6, "drift_sd": 0.15, "diffusion": 0.02},
}
SLOPES = {"process": "random-slope", "slope_mean": 0.5, "slope_sd": 0.15}


def _slopes(random, count, age):
    return random.normal(0.5, 0.15, count) * age


@pytest.mark.parametrize(
    ("wear", "draw"),
    [
        (GAMMA, _gamma),
        (PHASES, lambda *given: _two_phases(*given) + _noise(*given)),
        (SLOPES | {"reading_error": 0.6, "initial_sd": 0.5}, _slopes),
        (WIENER | {"diffusion": 0.02, "reading_error": 0.6}, lambda *given: _slopes(*given) + _noise(*given)),
        (GAMMA | {"reading_error": 0.3}, _gamma),
    ],
    ids=["gamma", "two phases", "slopes", "wiener with error", "gamma with error"],
)
def test_the_chance_is_that_among_generated_units_with_the_same_reading(wear, draw):
    random, count = np.random.default_rng(1), 400_000
    now, later = draw(random, count, np.array([[10.0], [16]])) + random.normal(0, wear.get("initial_sd", 0), count)
    is_alike = np.abs(now + random.normal(0, wear.get("reading_error", 0), count) - 6) < 0.02
    claimed = reliability(wear | {"failure_level": 10}, 16, current_age=10, current_level=6)
    assert_chance_agrees(claimed, later[is_alike] < 10)


def test_noisy_readings_give_the_level_of_the_joint_normal_distribution_by_formula_and_by_simulation():
    wear = WIENER | {"reading_error": 0.5, "initial_sd": 0.3}
    ages, levels = np.array([4.0, 9, 15, 20]), np.array([3.9, 7.2, 13.6, 17.1])
    true = 0.3**2 + 0.15**2 * np.outer(ages, ages) + 0.1**2 * np.minimum.outer(ages, ages)
    level = 10 + true[-1] @ np.linalg.solve(true + 0.25 * np.eye(4), levels - 0.5 * ages)
    given = {"readings": {"times": ages.tolist(), "levels": levels.tolist()}}
    assert life(wear, **given)["true_level"] == pytest.approx(level)
    simulated = reliability(wear, 23, simulate=True, replications=40_000, **given)
    assert reliability(wear, 23, **given) == pytest.approx(simulated, abs=0.008)


def test_each_model_of_an_average_is_updated():
    now = {"current_age": 20, "current_level": 18}
    models = [WIENER, GAMMA | {"failure_level": 20}]
    average = {"process": "average", "models": models, "weights": [0.3, 0.7], "failure_level": 20}
    expected = np.dot([0.3, 0.7], [reliability(model, 22.5, **now) for model in models])
    assert reliability(average, 22.5, **now) == pytest.approx(expected)


def test_readings_before_a_repair_are_left_out():
    result = life(WIENER, readings={"times": [10, 20, 22, 26], "levels": [9, 18, 2, 3]})
    assert result["wear_rate"]["own"] == pytest.approx((0.5 / 0.15**2 + 1 / 0.1**2) / (1 / 0.15**2 + 4 / 0.1**2))
    assert any("taken for a repair" in warning for warning in result["warnings"])


def test_a_model_of_like_units_says_that_it_cannot_follow_an_unusual_one():
    result = life(WIENER | {"drift_sd": 0}, current_age=20, current_level=18)
    assert any("does not follow the unit's own rate" in warning for warning in result["warnings"])


def test_a_reading_near_the_limit_may_be_past_it():
    wear = WIENER | {"drift_sd": 0, "diffusion": 1, "reading_error": 0.2}
    result = life(wear, current_age=40, current_level=19.9)
    assert any("31% chance that it is past the limit" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("wear", "peer"),
    [
        ({"process": "erlang", "rate": 2}, stats.poisson(8)),
        ({"process": "negative-binomial", "shape_rate": 1.5, "probability": 0.4}, stats.nbinom(6, 0.4)),
    ],
)
def test_wear_in_whole_levels_agrees_with_scipy(wear, peer):
    found = reliability(wear | {"failure_level": 12}, 5, current_age=1, current_level=3)
    assert found == pytest.approx(peer.cdf(8))


def test_a_current_reading_that_contradicts_the_readings_is_refused():
    with pytest.raises(InputError, match="must be the last of readings"):
        life(WIENER, readings={"times": [5, 9], "levels": [3, 6]}, current_age=9, current_level=7)
