import itertools
import math

import numpy as np
import pytest
from scipy import linalg, stats

from tests.support.lifetimes import SMOOTH, exponential, in_other_unit, peer_survival, weibull
from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees
from wearwise import InputError, solve

METHOD = "load-sharing-mission"
LAWS = [
    ({"law": "power", "rated_load": 2, "exponent": 2.5}, lambda load: (load / 2) ** 2.5),
    ({"law": "exponential", "rated_load": 2, "coefficient": 0.6}, lambda load: math.exp(0.6 * (load - 2))),
    ({"law": "table", "loads": [0, 1, 21], "factors": [0.5, 0.5, 40.5]}, lambda load: max(0.5, 2 * load - 1.5)),
]


def mission(units, lifetime, *rows, exponent=1, **others):
    return {
        "unit_count": units,
        "lifetime": lifetime,
        "load_effect": {"law": "power", "rated_load": 1, "exponent": exponent},
        "phases": [dict(zip(("duration", "total_load", "failures_that_stop_it"), row, strict=True)) for row in rows],
    } | others


def by_matrix_exponential(given, factor, phases, extra=0):
    """The reliability after each phase, from a chain over the number that have failed."""
    units, age, after = given["unit_count"] + extra, 0, []
    chances = np.eye(units)[0]
    for phase in phases:
        rates = np.array([alive * factor(phase["total_load"] / alive) for alive in range(units, 0, -1)])
        hazard = -np.diff(np.log(peer_survival(given["lifetime"], [age, age + phase["duration"]])))
        chances = chances @ linalg.expm((np.diag(rates[:-1], 1) - np.diag(rates)) * hazard)
        chances[phase["failures_that_stop_it"] + extra :] = 0
        age += phase["duration"] * (given["survivors"] == "keep-ageing")
        after.append(chances.sum())
    return after


def test_the_published_sixteen_units():
    result = solved_example(METHOD, "Sixteen")
    by_units = {each["units"]: each["reliability"] for each in result["by_units"]}
    published = [0.7787, 0.9041, 0.9643, 0.9967, 0.9991]
    assert [by_units[units] for units in (16, 17, 18, 20, 21)] == pytest.approx(published, abs=5e-5)
    assert result["reliability"] == pytest.approx(by_units[16])
    assert result["fewest_units"]["units"] == 21
    assert result["best_order"]["reliability"] == pytest.approx(0.9979, abs=5e-5)
    assert "0.7787" in result["summary"]
    assert "0.9979" in result["summary"]


def test_the_published_order_cannot_be_bettered():
    result = solved_example(METHOD, "strictest", order_is_free=True)
    assert result["reliability"] == pytest.approx(0.9979, abs=5e-5)
    assert result["best_order"]["order"] == [1, 2, 3, 4, 5, 6, 7, 8]
    assert "No other order" in result["summary"]


def test_where_load_has_no_effect_one_phase_is_binomial():
    result = solve(METHOD, mission(9, weibull(2, 10), (6, 123, 4), exponent=0))
    failed = -np.expm1(-((np.array(result["curve"]["time"]) / 10) ** 2))
    assert result["curve"]["reliability"] == pytest.approx(stats.binom.cdf(3, 9, failed), rel=1e-12)


@pytest.mark.parametrize(("rate", "failures"), [(0.1, 4), (1e-9, 4), (10, 4), (9, 300)])
def test_in_proportion_to_load_one_phase_is_poisson(rate, failures):
    result = solve(METHOD, mission(400, exponential(rate), (6, 5, failures)))
    assert result["reliability"] == pytest.approx(stats.poisson.cdf(failures - 1, 30 * rate), rel=1e-10, abs=0)
    assert result["loss_probability"] == pytest.approx(stats.poisson.sf(failures - 1, 30 * rate), rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(18))
def test_agrees_with_the_matrix_exponential_for_every_order_and_number_of_units(seed):
    random, (law, factor) = np.random.default_rng(seed), LAWS[seed % 3]
    rows = [(random.uniform(0.5, 5), random.uniform(3, 12), int(random.integers(2, 6))) for _ in range(4)]
    lifetime, survivors = [*SMOOTH.values()][seed % len(SMOOTH)], ["restored", "keep-ageing"][seed % 2]
    given = mission(7, lifetime, *rows, load_effect=law, survivors=survivors, order_is_free=True)
    result, phases = solve(METHOD, given), given["phases"]
    assert [row["reliability"] for row in result["phases"]] == pytest.approx(
        by_matrix_exponential(given, factor, phases), abs=1e-10
    )
    for each in result["by_units"]:
        expected = by_matrix_exponential(given, factor, phases, each["units"] - 7)[-1]
        assert each["reliability"] == pytest.approx(expected, abs=1e-10)
    best = max(by_matrix_exponential(given, factor, order)[-1] for order in itertools.permutations(phases))
    chosen = by_matrix_exponential(given, factor, [phases[n - 1] for n in result["best_order"]["order"]])[-1]
    assert [chosen, result["best_order"]["reliability"]] == pytest.approx([best, best], abs=1e-9)


def test_the_strictest_phase_need_not_go_first_when_units_age():
    given = mission(5, weibull(4, 10), (5, 1, 2), (2, 40, 3), survivors="keep-ageing", order_is_free=True)
    best = solve(METHOD, given)["best_order"]
    assert best["order"] == [2, 1]
    assert best["reliability"] == pytest.approx(by_matrix_exponential(given, float, given["phases"][::-1])[-1])


def test_agrees_with_a_simulation_of_each_unit():
    given, runs = example(METHOD, "Fans"), 40_000
    # A unit fails once the hazard that it has borne passes its own strength.
    strengths = np.sort(np.random.default_rng(1).standard_exponential((runs, 6)))
    borne, failed, going, age = np.zeros(runs), np.zeros(runs, dtype=int), np.ones(runs, dtype=bool), 0
    for phase in given["phases"]:
        left = np.full(runs, ((age + phase["duration"]) / 900) ** 1.8 - (age / 900) ** 1.8)
        for count in range(phase["failures_that_stop_it"]):
            factor = math.exp(0.08 * (phase["total_load"] / (6 - count) - 20))
            spent = np.where(failed == count, np.minimum(left, (strengths[:, count] - borne) / factor), 0)
            failed += (failed == count) & (spent < left)
            borne, left = borne + spent * factor, left - spent
        going &= failed < phase["failures_that_stop_it"]
        age += phase["duration"]
    assert_chance_agrees(solve(METHOD, given)["reliability"], going)


@pytest.mark.parametrize(
    ("duration", "load", "survivors", "reliability"),
    [(4, 3, "restored", 1), (4, 3, "keep-ageing", 0), (5, 3, "restored", 0), (9, 0, "keep-ageing", 1)],
)
def test_a_life_of_exact_length(duration, load, survivors, reliability):
    given = mission(3, {"family": "constant", "value": 5}, *[(duration, load, 3)] * 3, survivors=survivors)
    result = solve(METHOD, given | {"order_is_free": True})
    assert [result["reliability"], result["best_order"]["reliability"]] == pytest.approx([reliability] * 2, abs=1e-14)
    assert "exact age" in result["warnings"][-1]


@pytest.mark.parametrize("factor", [1e-25, 1e25])
def test_the_unit_of_time_makes_no_difference(factor):
    given = example(METHOD, "Fans")
    phases = [phase | {"duration": phase["duration"] * factor} for phase in given["phases"]]
    changed = solve(METHOD, given | {"lifetime": in_other_unit(given["lifetime"], factor), "phases": phases})
    assert changed["reliability"] == pytest.approx(solve(METHOD, given)["reliability"], rel=1e-12)


def test_it_warns_where_the_answer_rests_on_restoring_the_survivors():
    (warning,) = solved_example(METHOD, "Fans", survivors="restored")["warnings"]
    assert warning.endswith("If they keep ageing, the chance of a loss is 4.1%.")


def test_a_target_out_of_reach_is_said_to_be():
    result = solve(METHOD, mission(3, exponential(1), (500, 1, 2), target_reliability=0.9))
    assert result["fewest_units"] is None
    assert "Not even 103 units" in result["summary"]


@pytest.mark.parametrize(
    ("rows", "others", "words"),
    [
        ([(1, 1, 501)], {}, r"phases\[0\].failures_that_stop_it is 501, which is more than the 500"),
        ([(1, 1, 301)], {}, "it is 301, and the limit is 300"),
        ([(1, 11_000, 1)], {"load_effect": LAWS[2][0]}, r"loads must reach 22, which a unit bears in phases\[0\]"),
        ([(1, 1, 2)], {"load_effect": LAWS[2][0] | {"loads": [0, 2, 1]}}, "loads must rise"),
        ([(1, 1, 2)] * 9, {"load_effect": LAWS[1][0], "order_is_free": True}, "9 phases .* the limit is 8"),
        ([(1, 1, 300)] * 8, {"load_effect": LAWS[1][0], "order_is_free": True}, "every order takes"),
    ],
)
def test_refusals_name_their_cause(rows, others, words):
    with pytest.raises(InputError, match=words):
        solve(METHOD, mission(500, exponential(1), *rows, **others))
