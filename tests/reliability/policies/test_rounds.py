import numpy as np
import pytest

from tests.support.lifetimes import SMOOTH, build, draw, weibull
from tests.support.results import solved_example
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve

COSTS = {"preventive_cost": 1, "failure_cost": 6}


def on_rounds(lifetime, step, *ages, **others):
    given = {"lifetime": lifetime, "check_interval": step, "evaluate_at": ages, **COSTS, **others}
    return solve("round-replacement", given)


@pytest.mark.parametrize(
    ("name", "calendar", "classical", "restricted"),
    [
        ("costs 2 renewals", (82, 102.2321), (87, 102.0366), (90, 102.2294)),
        ("costs 4 renewals", (65, 125.2729), (70, 125.2410), (70, 125.2410)),
        ("costs 6 renewals", (58, 138.8674), (63, 138.1465), (60, 138.8772)),
        ("double", (58, 138.8674), (76, 231.9542), None),
        ("a round costs 100", (82, 112.2321), None, None),
        ("a round costs 500", (82, 152.2321), None, None),
    ],
)
def test_the_wood_poles(name, calendar, classical, restricted):
    result = solved_example("round-replacement", name)
    for field, expected in (("optimum", calendar), ("classical", classical), ("restricted", restricted)):
        if expected:
            assert (result[field]["interval"], result[field]["cost_rate"]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", ["weibull", "weibull, falling hazard", "lognormal", "shifted", "mixture"])
@pytest.mark.parametrize(("step", "age"), [(3, 4.7), (11, 2), (0.7, 7)])
def test_the_cost_is_that_of_a_simulation(name, step, age):
    random, now, cost = np.random.default_rng(3), np.zeros(300), np.zeros(300)
    for lives in draw(SMOOTH[name], random, 600 * 300).reshape(600, 300):
        failure, visit = now + lives, np.ceil((now + age) / step - 1e-9) * step
        now, cost = np.minimum(failure, visit), cost + np.where(failure < visit, 6, 1)
    assert_rate_agrees(on_rounds(SMOOTH[name], step, age)["evaluated"][0]["cost_rate"], cost, now)


def test_the_limits_are_block_replacement_age_replacement_and_run_to_failure():
    life = weibull(2.5, 10)
    soon, never = on_rounds(life, 6, 1e-9, 500, check_cost=0.3)["evaluated"]
    (block,) = solve("block-replacement", {"lifetime": life, **COSTS, "evaluate_at": [6]})["evaluated"]
    assert soon["cost_rate"] == pytest.approx(block["cost_rate"] + 0.3 / 6, rel=2e-5)
    assert never["cost_rate"] == pytest.approx(6 / build(life).mean().item() + 0.3 / 6, rel=1e-6)
    close, free = on_rounds(life, 0.02)["optimum"], solve("age-replacement", {"lifetime": life, **COSTS})["optimum"]
    assert (close["interval"] + 0.01, close["cost_rate"]) == pytest.approx(
        (free["interval"], free["cost_rate"]), rel=1e-3
    )


def test_the_time_between_rounds_can_be_searched():
    result = on_rounds(weibull(3, 10), 1, check_cost=0.2, other_check_intervals=[4, 12])
    assert min(result["spacings"], key=lambda each: each["cost_rate"])["check_interval"] == 4
    assert "Rounds 4 apart" in result["summary"]


@pytest.mark.parametrize(
    ("life", "step"), [({"family": "constant", "value": 9}, 3), (weibull(8, 1), 50), (weibull(2, 1), 1e-7)]
)
def test_what_cannot_be_worked_out_is_refused(life, step):
    with pytest.raises(InputError, match=r"^(lifetime|check_interval): "):
        on_rounds(life, step)
