import numpy as np
import pytest

from wearwise import solve
from wearwise.reliability.risk.multi_attribute import chance_of_tau


def test_one_linear_dimension_ranks_by_probability_times_consequence():
    scenarios = [
        {"item": n, "probability": p, "consequences": [c]} for n, p, c in (("a", 0.1, 2), ("b", 0.1, 9), ("c", 0.5, 1))
    ]
    given = {"dimensions": [{"name": "Money", "weight": 3, "worst": 10}], "scenarios": scenarios, "top": 1}
    found = solve("risk-ranking", given | {"uncertainty": 0})
    assert [(each["name"], round(each["risk"], 9)) for each in found["ranking"]] == [
        ("b", 0.09),
        ("c", 0.05),
        ("a", 0.02),
    ]
    assert (found["ranking"][0]["gap_ratio"], found["kendall_tau"]["mean"]) == pytest.approx((4 / 3, 1))
    b, c = np.random.default_rng(1).uniform(0.5, 1.5, (2, 2, 200_000))
    chance = np.mean(0.1 * b[0] * np.minimum(0.9 * b[1], 1) > 0.05 * c[0] * c[1])
    shaken = solve("risk-ranking", given | {"scenarios": scenarios[1:], "uncertainty": 0.5})
    assert shaken["ranking"][0]["chance_in_top"] == pytest.approx(chance, abs=0.03)
    assert shaken["kendall_tau"]["mean"] == pytest.approx(2 * shaken["ranking"][0]["chance_in_top"] - 1)


def test_exact_chances_of_kendalls_tau():
    assert [chance_of_tau(tau, 9) for tau in (0.5556, 0.4444, 0.3889)] == pytest.approx(
        [0.0223, 0.0597, 0.0901], abs=5e-5
    )
