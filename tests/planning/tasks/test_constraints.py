"""Groups whose planned renewals are tied to rounds, downs or a block."""

import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, plan_of, renewed_fleet, repaired_fleet
from tests.support.lifetimes import weibull
from wearwise import solve
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.posterior import Posterior
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.constrained_cost import AsBlock, AtVisits, OnRounds
from wearwise.reliability.policies.expected_cost import Plausible, Prices, ages_for

COSTS = {"preventive_cost": 1000, "failure_cost": 8000}


def certain(shape, scale):
    return Posterior(
        Points(np.array([WEIBULL]), np.log([shape]), np.log([scale * np.log(2) ** (1 / shape)])), floats(1)
    )


def policy_for(kind, life, step, repairs=None):
    plausible, ages = Plausible.of(life, repairs), ages_for(life, ends_lives=True, around=800)
    if kind == "downs":
        return AtVisits(plausible, ages, step)
    return (
        OnRounds(plausible, ages, step=step, typical=800) if kind == "rounds" else AsBlock(plausible, ages, typical=800)
    )


@pytest.mark.parametrize("shape", [0.8, 2, 5])
@pytest.mark.parametrize(
    ("kind", "step", "method", "extra"),
    [
        ("rounds", 365, "round-replacement", {"check_interval": 365}),
        ("rounds", 30, "round-replacement", {"check_interval": 30}),
        ("downs", 365, "scheduled-down-replacement", {"down_interval": 365, "repair_cost": 300}),
        ("downs", 5, "scheduled-down-replacement", {"down_interval": 5, "repair_cost": 300}),
        ("block", None, "block-replacement", {}),
    ],
)
def test_with_no_doubt_the_plans_curves_are_the_methods(kind, step, method, extra, shape):
    ages = [365, 730, 1825] if kind == "downs" else [100, 400, 900, 2000]
    frequencies = policy_for(kind, certain(shape, 900), step).frequencies()
    curve = frequencies.expected(Prices(1000, 8000, 300))
    exact = solve(method, {"lifetime": weibull(shape, 900), "evaluate_at": ages, **COSTS, **extra})
    expected = [each["cost_rate"] for each in (*exact["evaluated"], exact["run_to_failure"])]
    assert [float(frequencies.at(curve, age)) for age in (*ages, 1e12)] == pytest.approx(expected, rel=4e-3)


@pytest.mark.parametrize("kind", ["rounds", "block"])
def test_repairs_at_a_steady_rate_come_at_that_rate_whatever_the_policy(kind):
    rates = policy_for(kind, certain(3, 900), 200, certain(1, 250)).frequencies().mean_jobs["repair"]
    assert rates == pytest.approx(1 / 250, rel=5e-3)


@pytest.fixture(scope="module")
def fleet():
    return renewed_fleet(np.random.default_rng(3), units=150, shape=3, scale=900, until=6000)


def planned(fleet, **row):
    return plan_of(*fleet, [PUMP_COSTS._replace(**row)], as_of=6000)


@pytest.mark.parametrize(
    ("kind", "method"),
    [("rounds", "round-replacement"), ("downs", "scheduled-down-replacement"), ("block", "block-replacement")],
)
def test_the_advice_is_that_of_the_matching_method(fleet, kind, method):
    (group,) = planned(fleet, working_constraint=kind, visit_interval_days=180, setup_cost=60_000).groups
    assert group.advice.method == group.analysis.method == method
    (own,) = (result := solve(method, group.analysis.input | {"evaluate_at": [group.advice.interval_days]}))[
        "evaluated"
    ]
    assert own["cost_rate"] == pytest.approx(result["optimum"]["cost_rate"], rel=0.005)
    assert group.advice.cost_rate == pytest.approx(own["cost_rate"], rel=0.02)
    assert group.costs.preventive_cost.amount == 1000 + 400 * (kind == "block")


@pytest.mark.parametrize(("kind", "earliest"), [("rounds", 0), ("downs", -90)])
def test_work_falls_due_on_a_visit(fleet, kind, earliest):
    plan = planned(fleet, working_constraint=kind, visit_interval_days=180, visit_date=at(6033))
    for row in plan.ranking:
        days = (row.due - at(6000).date()).days
        assert (days - 33) % 180 == 0
        assert earliest - 1 <= row.age_days + days - row.interval_days < earliest + 181


def test_a_block_is_due_at_once_from_its_last_renewal_and_counts_the_criticalities(fleet):
    assets, events = fleet
    renewed = assets, [*events, *(event(each.asset, 5900, "preventive") for each in assets[:90])]
    plan = planned(renewed, working_constraint="block", visit_date=at(5000))
    assert {row.due for row in plan.ranking} == {at(5900 + plan.groups[0].advice.interval_days).date()}
    assert {row.due for row in planned(renewed, working_constraint="block", visit_date=at(6050)).ranking} == {
        at(6050).date()
    }
    vital = [each._replace(criticality=1 + 8 * (n % 2)) for n, each in enumerate(assets)], events
    block, free = planned(vital, working_constraint="block"), planned(vital)
    assert (
        block.groups[0].advice.interval_days
        == planned(fleet, working_constraint="block", failure_cost=40_000).groups[0].advice.interval_days
    )
    assert block.groups[0].risk == pytest.approx(free.groups[0].risk)


def test_what_is_missing_is_asked_for(fleet):
    (group,) = planned(fleet, working_constraint="rounds").groups
    assert (group.advice.method, group.rough, "time between them" in " ".join(group.notes)) == (
        "age-replacement",
        True,
        True,
    )
    (group,) = planned(fleet, working_constraint="downs", visit_interval_days=180, repair_cost=None).groups
    assert (group.advice.action, "repair cost" in group.advice.reason) == ("needs_costs", True)


def test_a_group_that_is_only_repaired_is_renewed_at_the_best_visit():
    repaired = repaired_fleet(np.random.default_rng(0), units=100, shape=2, scale=900, until=6000)
    (group,) = planned(repaired, working_constraint="rounds", visit_interval_days=700).groups
    assert (group.advice.interval_days, group.advice.reason[:23]) == (1400, "Renew at round number 2")
    assert group.advice.cost_rate == pytest.approx((1000 + 300 * (1400 / 900) ** 2) / 1400, rel=0.03)
