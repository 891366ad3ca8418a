import numpy as np
import pytest
from scipy import integrate

from tests.support.lifetimes import weibull
from tests.support.results import solved_example
from tests.support.simulation import assert_mean_agrees, assert_rate_agrees
from wearwise import solve

METHOD = "post-warranty-replacement"
PLAIN = {"lifetime": weibull(2.5, 4), "repair_cost": 3, "replacement_cost": 20}


def test_the_reference_cases():
    costs = [solved_example(METHOD, f"1 year or {jobs} job")["warranty"]["supplier_cost"] for jobs in (1, 2, 3, 5, 50)]
    assert np.round(costs, 4).tolist() == [7.5496, 6.2781, 4.6719, 2.7937, 2.3999]
    plain, serviced = solved_example(METHOD, "3 years"), solved_example(METHOD, "service")
    assert [round(plain["warranty"][name], 5) for name in ("survival", "refund", "duration")] == [
        0.81671,
        9.73568,
        0.71798,
    ]
    found = [each["optimum"][name] for each in (plain, serviced) for name in ("interval", "cost_rate")]
    assert np.round([*found, serviced["evaluated"][0]["cost_rate"]], 4).tolist() == [
        2.3333,
        4.9776,
        2.3345,
        4.9780,
        8.4101,
    ]


def test_the_special_cases():
    free = solve(METHOD, PLAIN | {"warranty": {"period": 3, "supplier_replacement_cost": 8}})
    assert free["warranty"]["supplier_cost"] == pytest.approx(8 * np.expm1(0.75**2.5))
    none = PLAIN | {"warranty": {"period": 0, "supplier_replacement_cost": 8}}
    assert solve(METHOD, none)["optimum"]["interval"] == pytest.approx(4 * (20 / 3 / 1.5) ** 0.4)
    (last,) = solve(METHOD, none | {"job_rate": 0.4, "evaluate_at": [3]})["evaluated"]
    beyond = integrate.quad(lambda t: np.exp(-0.4 * t) * 2.5 / 4 * (t / 4) ** 1.5, 3, np.inf)[0]
    assert last["cost_rate"] == pytest.approx((20 + 3 * (0.75**2.5 + beyond)) / (3 + np.exp(-1.2) / 0.4))


def test_a_unit_that_is_worn_out_when_its_cover_ends_is_replaced_then():
    result = solve(METHOD, PLAIN | {"repair_cost": 30, "warranty": {"period": 5, "supplier_replacement_cost": 8}})
    assert (result["optimum"]["interval"], "as soon as the warranty ends" in result["summary"]) == (0, True)


def test_every_term_agrees_with_a_simulation():
    def cycle(random):
        supplier = owner = length = 0
        while (life := 4 * random.weibull(2.5)) < (cover := min(3, random.gamma(3, 1 / 0.8))):
            supplier, owner, length = supplier + 30 - 2 * life**1.5, owner + 1 + 2 * life**1.5, length + life
        refund, job = (30 - 4 * cover**0.5) * (cover < 3), random.exponential(1 / 0.8)
        owner += 60 - refund + 3 * (((cover + 1) / 4) ** 2.5 - (cover / 4) ** 2.5)
        if job > 1:
            left = 0.3 * (cover + 1)
            owner += 0.7 * (cover + 1 - left) ** 2 + 3 * (((left + job - 1) / 4) ** 2.5 - (left / 4) ** 2.5)
        return supplier + refund, owner, length + cover + max(job, 1)

    cover = {"period": 3, "jobs": 3, "supplier_replacement_cost": 30, "failure_cost": 1}
    cover |= {"fee_factor": 2, "fee_exponent": 1.5, "deduction_factor": 4, "deduction_exponent": 0.5}
    service = {"age_retained_fraction": 0.3, "cost_factor": 0.7, "cost_exponent": 2}
    result = solve(
        METHOD,
        PLAIN | {"replacement_cost": 60, "warranty": cover, "service": service, "job_rate": 0.8, "evaluate_at": [1]},
    )
    random = np.random.default_rng(0)
    supplier, owner, length = np.array([cycle(random) for _ in range(60_000)]).T
    assert_mean_agrees(result["warranty"]["supplier_cost"], supplier)
    assert_rate_agrees(result["evaluated"][0]["cost_rate"], owner, length)
