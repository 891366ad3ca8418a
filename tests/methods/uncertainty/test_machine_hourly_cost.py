import math

import pytest
from scipy import stats

from tests.support.results import solved_example
from wearwise import InputError, solve

METHOD = "machine-hourly-cost"
MACHINE = {"price": 100_000, "service_years": 10, "hours_per_year": 500}
FULL = MACHINE | {
    "resale_value": 20_000,
    "life_hours": 20_000,
    "lifetime_repair_share": 0.8,
    "labour_per_hour": 30,
    "storage_area": 20,
    "storage_rate": 25,
    "preservation_share": 0.01,
    "insurance_and_tests": 1500,
    "loan_share": 0.6,
    "interest_rate": 0.1,
    "loan_years": 4,
    "loan_fees": 500,
    "fuel_per_hour": 10,
    "fuel_price": 1.5,
    "lubricant_multiplier": 1.2,
    "power_kw": 5,
    "electricity_price": 0.2,
    "materials_per_hour": 2,
    "materials_price": 3,
}


def test_the_combine_harvesters_recomputed_figures():
    result = solved_example(METHOD, "combine")
    assert {part["name"]: round(part["mean"], 2) for part in result["parts"]} == {"Depreciation": 136.08, "Loan": 17.93}
    assert (result["standard_deviation"], result["simulation"]) == (0, None)


def test_every_term_by_hand_and_twice_the_use():
    once, twice = solve(METHOD, FULL), solve(METHOD, FULL | {"hours_per_year": 1000})
    assert [once["fixed"], once["loan"], once["running"]] == pytest.approx([16 + 1 + 2 + 3, 3.1, 4 + 18 + 1 + 6 + 30])
    assert [twice["fixed"], twice["loan"], twice["running"]] == pytest.approx([11, 1.55, 59])
    assert once["summary"] == "An hour costs 84.1."


def test_the_price_is_never_spread_over_more_than_the_life():
    result = solve(METHOD, MACHINE | {"life_hours": 4000, "target_cost": 24})
    assert (result["hourly_cost"], result["target"]["hours_needed"]) == (25, None)
    assert "after 8 years" in result["warnings"][0]


def test_the_hours_that_meet_a_target():
    assert "It takes 1,250 hours a year" in solve(METHOD, MACHINE | {"target_cost": 8})["summary"]


def test_uncertain_use_costs_more_than_its_mean_would():
    result = solve(METHOD, MACHINE | {"hours_per_year": {"low": 200, "high": 800}, "target_cost": 25})
    assert abs(result["hourly_cost"] - 10_000 * math.log(4) / 600) < 4 * result["simulation"]["standard_error"]
    assert [result["low"], result["high"]] == pytest.approx([10_000 / 770, 10_000 / 230], rel=0.02)
    assert result["target"]["probability"] == pytest.approx(2 / 3, abs=0.012)
    assert result["drivers"][0]["mean_on_target"] == pytest.approx(600, rel=0.01)


def test_independent_normal_costs_share_the_variance():
    normals = {
        "labour_per_hour": {"mean": 40, "standard_deviation": 4},
        "repairs_per_hour": {"mean": 20, "standard_deviation": 3},
    }
    result = solve(METHOD, MACHINE | normals)
    assert result["high"] == pytest.approx(stats.norm(80, 5).ppf(0.95), abs=0.3)
    shares = {driver["field"]: driver["share"] for driver in result["drivers"]}
    assert shares == pytest.approx({"labour_per_hour": 0.64, "repairs_per_hour": 0.36}, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"interest_rate": 8}, "^interest_rate: must be less than or equal to 1.$"),
        ({"price": "100"}, "^price: must be a valid number.$"),
        ({"price": {"low": 3, "likely": 2, "high": 4}}, "^price: low, likely, high must be in rising order.$"),
        ({"hours_per_year": {"mean": 500, "standard_deviation": 400}}, "^hours_per_year: must lie between 1 and 8,784"),
        ({"hours_per_year": {"low": 0, "high": 400}}, "its low must lie"),
        ({"fuel_per_hour": 3}, "fuel_per_hour needs fuel_price"),
        ({"lifetime_repair_share": 1}, "needs life_hours"),
        ({"loan_share": 0.5, "interest_rate": 0.1}, "needs loan_years"),
        ({"resale_value": 200_000}, "above the price"),
    ],
)
def test_refusals(changes, fault):
    with pytest.raises(InputError, match=fault):
        solve(METHOD, MACHINE | changes)
