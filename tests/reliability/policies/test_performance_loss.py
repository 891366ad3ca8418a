import numpy as np
import pytest
from hypothesis import given

from tests.support.lifetimes import between
from wearwise import InputError, solve


def table(times, losses):
    return {"points": [{"time": time, "loss": loss} for time, loss in zip(times, losses, strict=True)]}


@given(between(1e-6, 1e6), between(0.05, 8), between(1e-6, 1e6))
def test_a_power_law_has_its_closed_form(coefficient, exponent, cost):
    best = solve(
        "performance-loss", {"loss": {"coefficient": coefficient, "exponent": exponent}, "preventive_cost": cost}
    )["optimum"]
    interval = (cost * (exponent + 1) / (coefficient * exponent)) ** (1 / (exponent + 1))
    assert best["interval"] == pytest.approx(interval, rel=1e-6)
    assert best["cost_rate"] == pytest.approx(coefficient * interval**exponent, rel=1e-9)


def test_the_filter_has_its_published_costs():
    times = np.linspace(0, 10, 2001)
    result = solve(
        "performance-loss",
        {"loss": table(times, 3000 / (15 - times)), "preventive_cost": 80, "evaluate_at": [1, 2, 3, 4]},
    )
    assert [point["cost_rate"] for point in result["evaluated"]] == pytest.approx(
        [286.98, 254.65, 249.81, 252.62], abs=0.005
    )


def test_a_table_costs_what_stepping_through_time_adds_up():
    times, losses = [1, 2, 5, 6, 12], [3, 9, 2, 30, 31]
    moments = np.arange(0.5, 120_000) / 10_000
    rates = (20 + np.cumsum(np.interp(moments, times, losses)) / 10_000) / (moments + 0.00005)
    best = solve("performance-loss", {"loss": table(times, losses), "preventive_cost": 20})["optimum"]
    assert (best["interval"], best["cost_rate"]) == pytest.approx((moments[rates.argmin()], rates.min()), rel=1e-4)


@pytest.mark.parametrize(("exponent", "limit"), [(0, 7), (-0.5, 0)])
def test_a_loss_that_does_not_grow_is_left_alone(exponent, limit):
    best = solve("performance-loss", {"loss": {"coefficient": 7, "exponent": exponent}, "preventive_cost": 5})[
        "optimum"
    ]
    assert (best["interval"], best["cost_rate"]) == (None, limit)


def test_nothing_is_assumed_beyond_the_table():
    given = {"loss": table([0, 4], [0, 1]), "preventive_cost": 500}
    assert "still falling where the table ends" in solve("performance-loss", given)["warnings"][-1]
    with pytest.raises(InputError, match="only intervals up to 4"):
        solve("performance-loss", given | {"evaluate_at": [5]})
