"""The costs and frequencies of a worksheet's options, against closed forms, simulations and the plan."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import integrate

from tests.support.cases import AS_OF, planned_case, records_of
from tests.support.fleets import pump
from tests.support.worksheets import SEAL, WORN_AND_RANDOM, YEAR, by_mode, option, scope_of, seal_events, seals
from wearwise.domain.records import Records, TableRow, TaskRow


@cache
def two_modes():
    return scope_of(seals(units=200))


def simulated(modes, interval):
    """The jobs a year, by mode."""
    events = seal_events(np.random.default_rng(9), "P", modes, start=0, until=2.5e6, interval=interval)
    return {mode: count * YEAR / 2.5e6 for mode, count in Counter(own.mode for own in events).items()}


def test_each_mode_is_a_competing_risk_with_its_own_shape():
    sheet, truth = by_mode(two_modes()), simulated(WORN_AND_RANDOM, math.inf)
    for mode, (shape, _) in WORN_AND_RANDOM.items():
        low, high = sheet[mode].evidence.shape_range
        assert low / 1.05 < shape < high * 1.05
        assert option(sheet[mode], "run_to_failure").failures == pytest.approx(truth[mode], rel=0.1)
    assert (sheet["worn"].advised.policy, sheet["dry"].advised.policy) == ("scheduled_replacement", "run_to_failure")


def test_the_rows_add_up_to_the_true_cost_of_the_advice():
    sheet = by_mode(two_modes())
    jobs = simulated(WORN_AND_RANDOM, sheet["worn"].advised.interval_days)
    truth = 1000 * jobs[None] + 8000 * (jobs["worn"] + jobs["dry"])
    assert sum(row.advised.cost for row in sheet.values()) == pytest.approx(truth, rel=0.08)


@pytest.mark.parametrize("name", ["weibull_life", "minimal_repair", "delay_time", "defect_stream"])
def test_with_one_mode_the_advice_is_the_plans(name):
    records = records_of(name)
    records = replace(records, assets=[asset._replace(criticality=None) for asset in records.assets])
    (row,) = by_mode(scope_of(records, as_of=AS_OF)).values()
    advice = planned_case(name)[0].planned.plan.advice
    assert row.advised.interval_days == pytest.approx(advice.interval_days or advice.inspection_interval_days, rel=0.1)
    assert row.advised.cost == pytest.approx(YEAR * advice.cost_rate, rel=0.03)


def test_one_replacement_pays_for_modes_that_could_not_each_pay_for_it():
    modes = {f"mode{number}": (3, 1500) for number in range(4)}
    scope = scope_of(seals(modes, units=200, costs=SEAL._replace(failure_cost=3000)))
    sheet = by_mode(scope)
    assert len({(row.advised.policy, row.advised.interval_days) for row in sheet.values()}) == 1
    assert sheet["mode0"].advised.policy == "scheduled_replacement"
    others_are_free = {mode: {"failure_cost": 1} for mode in list(modes)[1:]}
    assert by_mode(scope, **others_are_free)["mode0"].advised.policy == "run_to_failure"


def test_a_mode_that_inspection_serves_better_no_longer_pays_towards_the_replacement():
    scope = scope_of(seals({"worn": (3, 900), "cracked": (3, 2000)}, units=200))
    assert by_mode(scope)["cracked"].advised.policy == "scheduled_replacement"
    sheet = by_mode(scope, worn={"pf_interval_days": 90, "inspection_cost": 10})
    assert (sheet["worn"].advised.policy, sheet["cracked"].advised.policy) == ("on_condition", "run_to_failure")


def test_todays_replacement_is_counted_once():
    sheet = by_mode(scope_of(seals({"a": (1, 2000), "b": (1, 2000)}, costs=SEAL._replace(current_interval_days=100))))
    spent = sum(row.today.cost - option(row, "run_to_failure").cost for row in sheet.values())
    assert spent == pytest.approx(1000 * YEAR / 100, rel=0.1)


def test_a_stated_p_f_interval_is_christers_model():
    row = by_mode(two_modes(), dry={"pf_interval_days": 60, "inspection_cost": 5})["dry"]
    advised, rate = row.advised, option(row, "run_to_failure").failures
    random = np.random.default_rng(0)
    delay = 60 / math.gamma(4 / 3) * random.weibull(3, 200_000)
    wait = advised.interval_days * (random.random(200_000) + random.geometric(0.9, 200_000) - 1)
    missed = np.mean(delay < wait)
    assert advised.policy == "on_condition"
    assert advised.interval_days <= 30
    assert advised.failures == pytest.approx(rate * missed, rel=0.05)
    cost = 5 * YEAR / advised.interval_days + rate * (8000 * missed + 1000 * (1 - missed))
    assert advised.cost == pytest.approx(cost, rel=0.02)


def test_a_mode_that_never_occurred_rests_on_its_estimate_and_says_so():
    assert by_mode(two_modes(), burst={"component": "casing"})["burst"].missing == ["life_years"]
    row = by_mode(two_modes(), burst={"component": "casing", "life_years": 20, "failure_cost": 5000})["burst"]
    assert (row.evidence.basis, row.evidence.failures, row.advised.policy) == ("estimate", 0, "run_to_failure")
    assert "estimate alone" in row.evidence.summary
    assert row.advised.cost == pytest.approx(5000 / 20, rel=0.1)


def test_stated_wear_out_gives_about_the_textbook_age():
    stated = {"component": "casing", "pattern": "wears out", "life_years": 10, "failure_cost": 9000}
    assert by_mode(two_modes(), thin=stated)["thin"].missing == ["replacement_cost"]
    advised = by_mode(two_modes(), thin=stated | {"restoration_cost": 1000})["thin"].advised

    def cost(years):
        def survival(age):
            return math.exp(-((age * math.gamma(4 / 3) / 10) ** 3))

        return (9000 - 8000 * survival(years)) / integrate.quad(survival, 0, years)[0]

    assert advised.policy == "scheduled_restoration"
    assert cost(advised.interval_days / YEAR) < 1.03 * min(map(cost, np.linspace(1, 10, 50)))


def test_a_redesign_is_advised_where_it_costs_less():
    change = {"redesign": "Fit a flush line", "redesign_percent": 80}
    cheap, dear = (by_mode(two_modes(), dry=change | {"redesign_cost": cost})["dry"] for cost in (2000, 50_000))
    assert (cheap.advised.policy, dear.advised.policy) == ("redesign", "run_to_failure")
    assert cheap.advised.cost == pytest.approx(0.2 * dear.advised.cost + 200)


def test_an_asset_borrows_its_classs_failures_and_has_its_own_consequences():
    records = seals()
    first, *others = records.assets
    records = replace(
        records, assets=[first._replace(criticality=5), others[0]._replace(safety_severity=4), *others[1:]]
    )
    critical, harmful, usual = (by_mode(scope_of(records, asset))["worn"] for asset in ("P0", "P1", "P2"))
    assert critical.evidence.failures == usual.evidence.failures > 100
    assert critical.advised.interval_days < 0.7 * usual.advised.interval_days
    assert (harmful.missing, harmful.severity) == (["tolerable_years"], 4)


def test_a_life_tables_modes_are_told_apart():
    random = np.random.default_rng(0)
    lives = zip(900 * random.weibull(3, 400), random.exponential(1500, 400), strict=True)
    table = [
        TableRow(min(pair), asset_class="pump", component="seal", mode=["worn", "dry"][int(pair[1] < pair[0])])
        for pair in lives
    ]
    sheet = by_mode(scope_of(Records([pump("P")], [], [SEAL], lifetimes=table)))
    assert sheet["worn"].evidence.shape_range[0] > 2.5
    assert sheet["dry"].evidence.shape_range[1] < 1.3


def test_failures_that_todays_inspections_prevent_do_not_show_them_to_be_needless():
    task = TaskRow("T1", asset_class="pump", component="seal", modes="dry", type="on_condition", interval_days=30)
    scope = scope_of(seals(tasks=[task]))
    row = by_mode(scope)["dry"]
    assert (row.advised, row.missing) == (None, ["pf_interval_days"])
    row = by_mode(scope, dry={"pf_interval_days": 60, "inspection_cost": 100})["dry"]
    assert (row.advised, row.missing) == (None, ["life_years"])
    row = by_mode(scope, dry={"pf_interval_days": 60, "inspection_cost": 100, "life_years": 1})["dry"]
    assert (row.advised.policy, row.evidence.basis) == ("on_condition", "estimate")
