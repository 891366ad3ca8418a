import numpy as np
import pytest

from tests.support.lifetimes import EVERY_FAMILY, build, exponential, in_other_unit, peer_survival, weibull
from tests.support.results import solved_example
from tests.support.simulation import assert_rate_agrees
from wearwise import solve
from wearwise.reliability.policies.three_stage import ThreeStageInspection

NAME = "delay-time-inspection"
COSTS = {"inspection_cost": 4, "preventive_cost": 50, "failure_cost": 600}
NAMES = list(EVERY_FAMILY)


def rate_at(interval, stages, effectiveness):
    policy = ThreeStageInspection([*map(build, stages)], effectiveness=effectiveness, minor_repair_cost=20, **COSTS)
    return policy.performance(np.array([[interval]])).cost_rate.item()


def graded(stages, **more):
    minor = {"duration": stages[1], "repair_cost": 50}
    return solve(NAME, COSTS | {"time_to_defect": stages[0], "minor_stage": minor, "delay": stages[2]} | more)


def simulate(interval, stages, effectiveness, count):
    random, ages = np.random.default_rng(4), np.geomspace(1e-7, 1e4, 100_000)
    with np.errstate(all="ignore"):
        tables = [-np.log(peer_survival(stage, ages)) for stage in stages]
    costs, ends, going = np.zeros(count), np.zeros(count), np.arange(count)
    while len(going):
        age = (1 - effectiveness) * ends[going]
        reached = [table[np.searchsorted(ages, age)] + random.exponential(size=len(age)) for table in tables]
        ended = [ages[np.searchsorted(*pair).clip(max=len(ages) - 1)] for pair in zip(tables, reached, strict=True)]
        slight, bad, failure = np.cumsum(np.maximum(ended - age, 0), axis=0)
        checks = np.maximum(np.ceil(slight / interval), 1)
        failed, repaired = failure <= checks * interval, bad > checks * interval
        costs[going] += 4 * (checks - failed) + np.select([failed, repaired], [600, 20], 50)
        ends[going] += np.minimum(failure, checks * interval)
        going = going[repaired]
    return costs, ends


@pytest.mark.parametrize(
    ("words", "at_three", "interval", "rate"),
    [("as new", 212.162, 5.057, 187.185), ("90%", 244.210, 5.954, 201.673), ("80%", 262.362, 6.609, 208.269)],
)
def test_the_reference_cases(words, at_three, interval, rate):
    result = solved_example(NAME, words)
    best, (point,) = result["optimum"], result["evaluated"]
    found = point["cost_rate"], best["interval"], best["cost_rate"], result["run_to_failure"]["cost_rate"]
    assert found == pytest.approx((at_three, interval, rate, 250.667), abs=5e-4)
    assert result["warnings"] == []
    if words == "as new":
        found = point["cycle"]["cost"], point["cycle"]["length"], point["failure_share"]
        assert found == pytest.approx((2745.154, 12.939, 0.053), abs=5e-4)


@pytest.mark.parametrize("first", range(len(NAMES)), ids=NAMES)
def test_every_family_in_every_stage_costs_what_a_simulation_finds(first):
    names = (NAMES[(first + step) % len(NAMES)] for step in (0, 5, 11))
    stages = [in_other_unit(EVERY_FAMILY[name], unit) for name, unit in zip(names, (1, 0.4, 0.3), strict=True)]
    assert_rate_agrees(rate_at(5.3, stages, 0.85), *simulate(5.3, stages, 0.85, 30_000))


def test_lives_of_hundreds_of_inspections_cost_what_a_simulation_finds():
    stages = [weibull(1.5, 100), weibull(2, 15), weibull(2, 5)]
    assert_rate_agrees(rate_at(1, stages, 0.95), *simulate(1, stages, 0.95, 10_000))


@pytest.mark.parametrize("interval", [0.01, 1, 30])
def test_effectiveness_makes_no_difference_to_exponential_stages(interval):
    stages = [exponential(0.1), exponential(0.5), exponential(1)]
    assert rate_at(interval, stages, 0.3) == pytest.approx(rate_at(interval, stages, 1), rel=1e-6)


def test_a_repair_that_is_a_renewal_gives_the_two_stage_model():
    asked = {"evaluate_at": [0.02, 0.5, 40, 1e6]}
    three = graded([weibull(3, 10), exponential(1), exponential(1)], **asked)
    delay = {"family": "gamma", "shape": 2, "rate": 1}
    two = solve(NAME, COSTS | {"time_to_defect": weibull(3, 10), "delay": delay} | asked)
    rates = [[point["cost_rate"] for point in (each["optimum"], *each["evaluated"])] for each in (three, two)]
    assert rates[0] == pytest.approx(rates[1], rel=1e-5)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_time_makes_no_difference(unit):
    stages = [weibull(2, 10), weibull(0.7, 3), weibull(3, 2)]
    scaled = [in_other_unit(stage, unit) for stage in stages]
    assert unit * rate_at(2 * unit, scaled, 0.6) == pytest.approx(rate_at(2, stages, 0.6), rel=1e-8)


def test_dear_inspections_of_graded_defects_are_not_made():
    assert (
        graded([weibull(0.7, 10), exponential(2), exponential(2)], inspection_cost=500)["optimum"]["interval"] is None
    )


def test_a_defect_that_is_always_caught_while_slight_has_no_cycle():
    stages = [exponential(0.1), {"family": "constant", "value": 3}, exponential(1)]
    point = graded(stages, search={"step": 2, "max": 2})["optimum"]
    assert point["cycle"] is None
    assert point["cost_rate"] == pytest.approx((4 + 50 * -np.expm1(-0.2)) / 2, rel=1e-6)
