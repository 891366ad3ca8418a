import numpy as np
import pytest

from tests.support.lifetimes import EVERY_FAMILY, build, exponential, weibull
from tests.support.results import example, solved_example
from tests.support.simulation import assert_mean_agrees, assert_rate_agrees
from wearwise import InputError, solve

METHOD = "return-interval"


@pytest.mark.parametrize(
    ("case", "total", "rate", "others"),
    [
        ("case A", (1592.0, 22564.1), (837.3, 3.8707), (3.1883, 2.3474)),
        ("case B", (1474.9, 23888.2), (917.3, 4.0591), (3.4456, 2.3543)),
    ],
)
def test_the_valve(case, total, rate, others):
    result = solved_example(METHOD, case)
    by_total, by_rate = result["best_total_return"], result["optimum"]
    assert (by_total["interval"], by_total["total_return"]) == pytest.approx(total, abs=0.05)
    assert (round(by_rate["interval"], 1), round(by_rate["return_rate"], 4)) == rate
    assert (by_total["return_rate"], result["run_to_failure"]["return_rate"]) == pytest.approx(others, abs=5e-5)


def test_the_published_optimum_for_other_shapes_and_odd_transitions():
    def best(name):
        return solved_example(METHOD, name)["best_total_return"]["interval"]

    assert [round(best(f"shape of {each}")) for each in (1.4, 1.6, 1.8, 2, 2.4, 4)] == [
        2755,
        2012,
        1764,
        1649,
        1551,
        1502,
    ]
    assert [round(best(f"over {each}"), 1) for each in (1, 3, 5)] == [1686.7, 1637.1, 1621.6]


@pytest.mark.parametrize("name", EVERY_FAMILY)
def test_the_returns_and_their_scatter_are_those_of_a_simulation(name):
    given = example(METHOD, "case A") | {"lifetime": EVERY_FAMILY[name], "income_rate": 900, "transitions": 3}
    (point,) = solve(METHOD, given | {"evaluate_at": [7.7]})["evaluated"]
    lives = build(EVERY_FAMILY[name]).draw(np.random.default_rng(1), (2, 200_000))
    runs, renewals = 900 * np.minimum(lives, 7.7) - np.where(lives <= 7.7, 3270, 1), np.where(lives <= 7.7, 1120, 770)
    assert_rate_agrees(
        point["return_rate"], (runs - renewals)[0], (np.minimum(lives, 7.7) + np.where(lives <= 7.7, 8, 5))[0]
    )
    assert_mean_agrees(point["total_return"], total := runs.sum(axis=0) - renewals[0])
    assert point["total_return_deviation"] == pytest.approx(total.std(), rel=0.01, abs=0.01)


def test_it_holds_age_replacement_for_cost_and_for_availability():
    plain = {"lifetime": weibull(3, 10), "preventive_cost": 2, "failure_cost": 9}
    stops = {"failure": {"penalty": 4, "fixed_cost": 5}, "preventive": {"fixed_cost": 2}}
    found = solve(METHOD, {"lifetime": weibull(3, 10), "income_rate": 7, **stops})["optimum"]
    usual = solve("age-replacement", plain)["optimum"]
    assert (found["interval"], 7 - found["return_rate"]) == pytest.approx((usual["interval"], usual["cost_rate"]))
    stops = {"failure": {"duration": 2}, "preventive": {"duration": 0.3}}
    found = solve(METHOD, {"lifetime": weibull(3, 10), "income_rate": 1, **stops})["optimum"]
    usual = solve(
        "age-replacement", plain | {"durations": {"failure": 2, "preventive": 0.3}, "objective": "availability"}
    )
    assert found["return_rate"] == pytest.approx(usual["optimum"]["availability"])


def test_a_random_life_runs_to_failure_and_a_part_that_only_loses_is_refused():
    assert solved_example(METHOD, "case A", lifetime=exponential(1e-4))["optimum"]["interval"] is None
    with pytest.raises(InputError, match="loses money by running"):
        solved_example(METHOD, "case A", lifetime=exponential(100), failure={"penalty": 3270})


@pytest.mark.parametrize(
    ("objective", "said", "unsaid"), [("return-rate", "837", "1,592"), ("total-return", "1,592", "837")]
)
def test_the_summary_answers_the_chosen_objective_alone(objective, said, unsaid):
    summary = solve(METHOD, example(METHOD, "case A") | {"objective": objective})["summary"]
    assert said in summary
    assert unsaid not in summary
