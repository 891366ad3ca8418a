import numpy as np
import pytest

from tests.support.environment import field_file
from wearwise import solve

# Days between claims, three for each unit.
CLAIMS = """142 56 35 201 259 21 206 281 29 26 195 423 251 461 117 74 269 552 530 59 266 14 403 223 314 15 176 60 9 28
117 26 156 146 127 62 46 93 41 448 45 9 378 169 261 270 16 103 301 38 45 304 32 42 97 41 413 436 795 207 648 22 175
315 231 54"""


def test_the_claims_forecast():
    ages = np.array(CLAIMS.split(), dtype=float).reshape(-1, 3).cumsum(axis=1).tolist()
    ahead = {"current_age": 365, "length": 365, "mean_cost": 10, "mean_squared_cost": 200}
    units = [{"failures": each, "end": each[-1]} for each in ages]
    found = solve("fit-power-law", {"units": units, "forecast": ahead, "confidence": 0.95})
    assert (found["lifetime"]["shape"], found["lifetime"]["scale"]) == pytest.approx((1.237796, 239.29945), rel=1e-6)
    assert list(found["aic"].values()) == pytest.approx([823.53, 825.17, 826.97], abs=0.005)
    forecast = found["forecast"]
    assert [forecast["expected_failures"], *forecast["interval"]] == pytest.approx([2.2907, 1.724, 3.044], abs=5e-4)
    assert (forecast["cost"], forecast["cost_standard_deviation"] ** 2) == pytest.approx((22.907, 458.14), rel=1e-4)
    assert forecast["count_range"] == [0, 6]


@pytest.mark.parametrize(
    ("name", "curve", "age", "expected"),
    [("valve_seats.txt", "observed", 400, 0.6585), ("earthmover_repair_costs.txt", "cost", 4000, 57.403)],
)
def test_mean_cumulative_functions_of_field_data(name, curve, age, expected):
    units = {}
    for unit, at, *cost, event in map(str.split, field_file(name).read_text().splitlines()[1:]):
        each = units.setdefault(unit, {"failures": [], "costs": []})
        if event.lower() == "end":
            each["end"] = min(float(at), age)
        elif float(at) <= age:
            each["failures"].append(float(at))
            each["costs"] += map(float, cost)
    found = solve("fit-power-law", {"units": list(units.values())})["cumulative_failures"]
    assert found[curve][-1] == pytest.approx(expected, rel=1e-4)
