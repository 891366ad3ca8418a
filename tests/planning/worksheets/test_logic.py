"""The decision logic: harm, hidden functions, the default actions, and what blocks an approval."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import stats

from tests.support.cases import AS_OF, records_of
from tests.support.worksheets import SEAL, WORN_AND_RANDOM, YEAR, by_mode, edited, option, scope_of, seal_events, seals
from wearwise.domain.records import TaskRow
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.assessment import assess

TRIP = {"component": "trip", "is_hidden": True, "life_years": 50, "demands_per_year": 0.1}


@cache
def scope():
    return scope_of(seals())


def harmful(years, **fields):
    return {"consequence": "safety", "tolerable_years": years} | fields


def test_harm_gets_no_advice_without_a_tolerable_risk():
    row = by_mode(scope(), worn={"consequence": "environmental"})["worn"]
    assert (row.advised, row.chosen, row.missing) == (None, None, ["tolerable_years"])
    assert row.faults
    assert by_mode(scope(), worn={"consequence": "safety", "policy": "run_to_failure"})["worn"].faults


def test_the_tolerable_risk_sets_the_age_and_the_truth_is_within_it():
    row = by_mode(scope(), worn=harmful(100))["worn"]
    days = row.advised.interval_days
    assert days <= row.longest_interval_days < by_mode(scope())["worn"].advised.interval_days
    events = seal_events(np.random.default_rng(1), "P", WORN_AND_RANDOM, start=0, until=2.9e6, interval=days)
    assert 1 / 400 < sum(own.mode == "worn" for own in events) * YEAR / 2.9e6 < 1 / 100
    assert not row.faults


def test_other_modes_ride_on_a_replacement_that_harm_requires():
    sheet = by_mode(scope_of(seals({"worn": (3, 900), "cracked": (3, 1100)})), cracked=harmful(200))
    assert sheet["worn"].advised.interval_days == sheet["cracked"].advised.interval_days
    assert sheet["worn"].advised.cost == pytest.approx(8000 * sheet["worn"].advised.failures)


def test_a_chosen_interval_that_breaks_the_risk_is_a_fault_and_the_limit_itself_is_not():
    limit = by_mode(scope(), worn=harmful(100))["worn"].longest_interval_days
    within, beyond = (by_mode(scope(), worn=harmful(100, interval_days=days))["worn"] for days in (limit, 1.02 * limit))
    assert not within.faults
    assert f"{math.floor(limit)} days at the most" in beyond.faults[0]


def test_where_no_task_meets_the_risk_redesign_is_compulsory():
    row = by_mode(scope(), dry=harmful(1000))["dry"]
    assert row.advised.policy == "redesign"
    assert "compulsory" in row.reasoning[-1]
    assert row.faults
    assert not by_mode(scope(), dry=harmful(1000, redesign="Fit a double seal"))["dry"].faults
    assert by_mode(scope(), dry=harmful(1000, redesign="Paint it", redesign_percent=10))["dry"].faults
    for choice in ({"policy": "run_to_failure"}, {"policy": "scheduled_replacement", "interval_days": 30}):
        assert by_mode(scope(), dry=harmful(1000, **choice))["dry"].faults


def test_running_to_failure_must_meet_the_risk_at_the_bound_and_not_just_on_average():
    rare = {"component": "casing", "life_years": 1000, "failure_cost": 100}
    assert by_mode(scope(), burst=rare | harmful(800))["burst"].advised.policy == "redesign"
    assert by_mode(scope(), burst=rare | harmful(300))["burst"].advised.policy == "run_to_failure"


def test_a_hidden_function_is_tested_at_about_the_textbook_interval():
    row = by_mode(scope(), stuck=TRIP | harmful(2000))["stuck"]
    mean_life = 1 / row.evidence.failures_per_year_bound
    assert row.advised.policy == "failure_finding"
    assert row.longest_interval_days / YEAR == pytest.approx(2 * mean_life * 10 / 2000, rel=0.03)
    assert row.advised.failures == pytest.approx(0.1 * row.advised.interval_days / YEAR / (2 * 50), rel=0.1)
    assert "hidden" in row.reasoning[0]


def test_a_hidden_function_that_wears_out_is_tested_for_its_old_age():
    steady, worn = (
        by_mode(scope(), stuck=TRIP | harmful(2000, pattern=pattern, policy="failure_finding"))["stuck"]
        for pattern in ("fails at random", "wears out")
    )
    life = stats.weibull_min(3)
    old = life.isf(0.05)
    ageing = life.mean() * life.pdf(old) / life.sf(old)
    assert steady.longest_interval_days / worn.longest_interval_days == pytest.approx(ageing, rel=0.01)


def test_a_hidden_function_with_no_harm_is_tested_if_that_pays():
    def advised(**costs):
        return by_mode(scope(), stuck=TRIP | costs)["stuck"]

    assert advised().missing == ["inspection_cost", "multiple_failure_cost"]
    assert advised(inspection_cost=100, multiple_failure_cost=200).advised.policy == "run_to_failure"
    years = advised(inspection_cost=100, multiple_failure_cost=1e6).advised.interval_days / YEAR
    assert years == pytest.approx(math.sqrt(2 * 100 * 50 / (0.1 * 1e6)), rel=0.12)


def test_a_group_that_the_costs_call_hidden_arrives_so_with_the_life_that_its_tests_show():
    (row,) = by_mode(scope_of(records_of("hidden_function"), as_of=AS_OF)).values()
    assert row.advised.policy == "failure_finding"
    assert row.defaults["life_years"] == pytest.approx(1500 / YEAR, rel=0.1)


@pytest.mark.parametrize(
    "slip",
    [
        {"policy": "failure_finding", "interval_days": 30},
        {"policy": "on_condition"},
        {"policy": "run_to_failure", "interval_days": 30},
        {"consequence": None},
    ],
)
def test_a_choice_that_makes_no_sense_is_a_fault(slip):
    assert by_mode(scope(), dry=slip)["dry"].faults


def test_a_dear_choice_is_the_engineers_to_make():
    row = by_mode(scope(), dry={"policy": "scheduled_replacement", "interval_days": 100})["dry"]
    assert (row.chosen.interval_days, row.faults, row.advised.policy) == (100, [], "run_to_failure")


def test_a_mode_that_is_listed_twice_counts_once():
    rows = edited(scope())
    *same, again = assess(scope(), [*rows, rows[0].model_copy(update={"key": "again", "mode": "WORN "})])
    assert same == assess(scope(), rows)
    assert (again.chosen, len(again.faults)) == (None, 1)


def random_fields(random):
    def amount(least, most):
        return float(10 ** random.uniform(least, most))

    fields = {
        "is_hidden": random.random() < 0.5,
        "pattern": str(random.choice(["wears out", "fails at random", "fails young"])),
        "life_years": amount(-2, 5),
        **{name: amount(0, 7) for name in ModeRow.model_fields if name.endswith("_cost")},
        "pf_interval_days": amount(-1, 4),
        "demands_per_year": amount(-3, 3),
        "redesign_percent": float(random.choice([1, 50, 100])),
    }
    return {name: value for name, value in fields.items() if random.random() < 0.6}


@pytest.mark.parametrize("seed", range(25))
def test_whatever_is_entered_no_task_above_the_tolerable_risk_is_advised(seed):
    random = np.random.default_rng(seed)
    years = float(10 ** random.uniform(0, 5))
    changes = {mode: random_fields(random) | harmful(years, component="seal") for mode in ("worn", "dry", "new")}
    for row in by_mode(scope(), **changes).values():
        assert "too extreme" not in " ".join(row.faults)
        if row.advised and row.advised.policy != "redesign":
            assert row.advised.failures <= row.advised.failures_bound * 1.001 <= 1.001 / years
            assert not row.faults
        elif row.advised and not row.advised.is_feasible:
            assert not option(row, "run_to_failure").is_feasible


def test_a_renewal_that_has_nearly_always_prevented_harm_is_not_dropped_on_the_records():
    costs = SEAL._replace(current_interval_days=150, safety_severity=3)
    renewed = scope_of(seals({"worn": (6, 550)}, interval=150, costs=costs))
    row = by_mode(renewed, worn={"tolerable_years": 50})["worn"]
    assert 0 < row.evidence.failures < 3
    assert (row.advised, row.missing) == (None, ["pattern", "life_years"])
    assert by_mode(renewed, worn={"tolerable_years": 50, "policy": "run_to_failure"})["worn"].faults
    estimate = {"tolerable_years": 50, "pattern": "wears out", "life_years": 1.4}
    assert by_mode(renewed, worn=estimate)["worn"].advised.policy == "scheduled_replacement"


def test_a_statutory_test_is_not_lengthened():
    law = TaskRow("T1", None, "pump", "trip", None, "stuck", "failure_finding", 365, limit_basis="Statutory")
    cheap = {"inspection_cost": 100, "multiple_failure_cost": 200}
    row = by_mode(scope_of(seals(units=5, tasks=[law])), stuck=TRIP | cheap)["stuck"]
    assert (row.advised.policy, row.advised.interval_days) == ("failure_finding", 365)
