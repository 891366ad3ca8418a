import numpy as np
import pytest

from tests.support.results import solved_example
from wearwise import InputError, solve

METHOD = "reorder-point"


@pytest.mark.parametrize(
    ("part", "figures", "pattern"),
    [
        (3, [1, 0.051, 38.852, 10.899, 6, 10], "smooth"),
        (5, [2, 0.240, 0.795, 1.226, 1, 2], "intermittent"),
        (16, [1, 0.348, 5.167, 3.020, 2, 3], "smooth"),
        (25, [1.5, 0.630, 4.393, 1.683, 1, 2], "lumpy"),
    ],
)
def test_the_published_parts(part, figures, pattern):
    result = solved_example(METHOD, f"Part {part}:")
    names = ("adi", "cv2", "forecast", "standard_deviation", "safety_stock", "reorder_point")
    assert ([round(result[each], 3) for each in names], result["demand_class"]) == (figures, pattern)


def test_the_special_cases():
    assert solved_example(METHOD, "Part 3:", method="croston")["forecast"] == pytest.approx(38.852, abs=5e-4)
    assert solved_example(METHOD, "Part 3:", service_level=0.5)["safety_stock"] == 0
    steady = solve(
        METHOD, {"demand_history": [22] * 12, "lead_time_days": 3, "maximum_stock": 13, "on_hand": 1, "on_order": 1}
    )
    assert [steady[name] for name in ("safety_stock", "reorder_point", "order_now", "order_quantity")] == [
        0,
        3,
        True,
        11,
    ]
    # One a day, ordered at 2 and there three days later: the shelf goes 10, 9, ... 1, 0.
    assert (steady["replay"]["orders"], steady["replay"]["days_out_of_stock"]) == (20, 0)
    assert steady["replay"]["mean_stock"] == pytest.approx(5, abs=0.15)


def test_the_fitted_constant_and_method_have_the_least_error():
    best = solved_example(METHOD, "Part 25:", method=None, smoothing_constant=None)
    others = [
        solved_example(METHOD, "Part 25:", method=m, smoothing_constant=a)
        for m in ("croston", "sba")
        for a in (0.05, 0.3, 0.85)
    ]
    assert best["standard_deviation"] <= min(each["standard_deviation"] for each in others)


def test_the_service_level_is_kept_on_normal_demand():
    random = np.random.default_rng(0)
    point = solve(METHOD, {"demand_history": random.normal(500, 60, 600).tolist(), "lead_time_days": 44})[
        "reorder_point"
    ]
    assert np.mean(random.normal(500, 60, (2, 50_000)).sum(axis=0) <= point) == pytest.approx(0.95, abs=0.03)


def test_a_forecast_is_summed_over_the_lead_time():
    result = solved_example(METHOD, "From a forecast")
    assert (result["safety_stock"], result["reorder_point"]) == (np.ceil(1.645 * 2 * 1.5**0.5), np.ceil(4 + 2.5 + 5))
    with pytest.raises(InputError, match="not enough data"):
        solve(METHOD, {"demand_history": [0, 0, 3, 0], "lead_time_days": 2})
