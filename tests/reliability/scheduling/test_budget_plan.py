import itertools

import numpy as np
import pytest

from benchmarks.budget import generate
from tests.support.lifetimes import weibull
from tests.support.simulation import assert_mean_agrees
from wearwise import InputError, solve


def patched(name, age, shape, scale, preventive_cost, repair_cost, **more):
    repairs = {"lifetime": weibull(shape, scale), "repair_cost": repair_cost}
    return {"name": name, "age": age, "preventive_cost": preventive_cost, "repairs": repairs, **more}


def pump(name="pump", **more):
    return {"name": name, "lifetime": weibull(3, 5), "preventive_cost": 100, "failure_cost": 900, **more}


def plan(items, budgets, **more):
    return solve("budget-plan", {"items": items, "budgets": budgets, "period_length": 1, **more})


def own_cost(item, renewals, periods, setup_share=0):
    """In closed form, for a unit that is only repaired, with no discounting. Infinite where its demands are not met."""
    if (
        item.get("must_do_in", 0) not in (0, *renewals)
        or min(renewals, default=99) > item.get("must_do_by", 99)
        or set(renewals) & set(item.get("not_in", ()))
    ):
        return np.inf
    life, renewal = item["repairs"]["lifetime"], item["preventive_cost"] + setup_share

    def repairs(age):
        return item["repairs"]["repair_cost"] * (age / life["scale"]) ** life["shape"]

    best = life["scale"] * (renewal / item["repairs"]["repair_cost"] / (life["shape"] - 1)) ** (1 / life["shape"])
    ages = np.diff([-item["age"], *(period - 1 for period in renewals), periods])
    left = (renewal + repairs(best)) / best * ages[-1] - repairs(ages[-1]) if ages[-1] < best else renewal
    return item["preventive_cost"] * len(renewals) + repairs(ages).sum() - repairs(item["age"]) + left


def brute_force(given):
    items, periods, (shutdown,) = given["items"], len(given["budgets"]), given["shutdowns"]
    flags = np.array(list(itertools.product((0, 1), repeat=periods)))
    choices = np.array(list(itertools.product(range(len(flags)), repeat=len(items))))
    share = shutdown["setup_cost"] / max(sum("shutdown" in item for item in items), 1)
    renewals = [list(np.flatnonzero(each) + 1) for each in flags]
    own = np.array(
        [[own_cost(item, each, periods, share * ("shutdown" in item)) for each in renewals] for item in items]
    )
    opened = flags[choices][:, [bool(item.get("shutdown")) for item in items]].any(axis=1)
    costs = own[np.arange(len(items)), choices].sum(axis=1) + shutdown["setup_cost"] * opened.sum(axis=1)
    for limit, use, setup in (("budgets", "preventive_cost", "setup_cost"), ("crew_hours", "hours", "setup_hours")):
        used = np.einsum("cip,i->cp", flags[choices], [item[use] for item in items]) + shutdown[setup] * opened
        costs[(used > given[limit]).any(axis=1)] = np.inf
    return dict(zip(map(tuple, choices.tolist()), costs, strict=True)), flags


def small_case(random):
    periods, items = 3, []
    for number in range(5):
        shape, scale, age = random.uniform([1.5, 1, 0], [4, 4, 5])
        item = patched(
            f"{number}", age, shape, scale, *random.uniform([50, 40], [200, 300]), hours=random.uniform(1, 9)
        )
        demand = random.choice(["must_do_in", "must_do_by", "not_in", None], p=[0.08, 0.12, 0.1, 0.7])
        period = int(random.integers(1, periods + 1))
        item |= {demand: [period] if demand == "not_in" else period} if demand else {}
        items.append(item | ({"shutdown": "stop"} if random.random() < 0.5 else {}))
    return {
        "items": items,
        "period_length": 1,
        "budgets": random.uniform(60, 450, periods).tolist(),
        "crew_hours": random.uniform(5, 25, periods).tolist(),
        "shutdowns": [{"name": "stop", "setup_cost": random.uniform(0, 120), "setup_hours": random.uniform(0, 3)}],
    }


@pytest.mark.parametrize("seed", range(30))
def test_a_small_plan_is_the_best_of_all_and_is_refused_only_if_there_is_none(seed):
    given = small_case(np.random.default_rng(seed))
    costs, flags = brute_force(given)
    if np.isinf(least := min(costs.values())):
        with pytest.raises(InputError, match="No plan can do all the must-do work"):
            solve("budget-plan", given)
        return
    result = solve("budget-plan", given)
    done = {(each["name"], each["period"]) for each in result["work"]}
    chosen = [[int((item["name"], period) in done) for period in (1, 2, 3)] for item in given["items"]]
    assert costs[tuple(flags.tolist().index(each) for each in chosen)] == least
    assert result["cost"] == pytest.approx(least, rel=2e-4)
    assert result["gap"] < 1e-8
    larger = brute_force(given | {"budgets": 1.1 * np.array(given["budgets"])})[0]
    more = next(each for each in result["other_budgets"] if each["multiple"] == 1.1)
    assert more["cost"] == pytest.approx(min(larger.values()), rel=2e-4)


def test_failures_and_their_cost_by_period_agree_with_a_simulation():
    random, runs = np.random.default_rng(0), 200_000
    item = pump(age=4, must_do_in=4, not_in=[1, 2, 3, 5, 6], lifetime=weibull(2.5, 3))
    failures = np.zeros((runs, 6))
    for start, end, age in ((0, 3, 4), (3, 6, 0)):
        time = start + 3 * ((age / 3) ** 2.5 + random.exponential(size=runs)) ** 0.4 - age
        while (running := np.flatnonzero(time < end)).size:
            failures[running, time[running].astype(int)] += 1
            time += 3 * random.weibull(2.5, runs)
    result = plan([item], [100] * 6)
    for row, counts in zip(result["periods"], failures.T, strict=True):
        assert_mean_agrees(row["expected_failures"], counts)
        assert row["risk"] == pytest.approx(900 * row["expected_failures"])


@pytest.mark.parametrize("discount_rate", [0, 0.08])
@pytest.mark.parametrize("life", [weibull(0.7, 2), weibull(1, 0.05), {"family": "gamma", "shape": 1.3, "rate": 2}])
def test_with_the_value_left_a_new_unit_costs_its_long_run_rate_whatever_the_horizon(life, discount_rate):
    costs = {"lifetime": life, "preventive_cost": 800, "failure_cost": 900}
    best = solve("age-replacement", costs | {"discount_rate": discount_rate})["optimum"]
    assert best["interval"] is None
    for periods in (1, 7):
        time = -np.expm1(-discount_rate * periods) / discount_rate if discount_rate else periods
        result = plan([pump(**costs)], [5000] * periods, discount_rate=discount_rate)
        assert (result["cost"], result["work"]) == (pytest.approx(best["cost_rate"] * time, rel=2e-3), [])


def test_with_money_enough_and_short_periods_it_renews_as_block_replacement_does():
    costs = {name: value for name, value in pump().items() if name != "name"}
    block, by_age = (solve(method, costs)["optimum"] for method in ("block-replacement", "age-replacement"))
    result = plan([pump()], [100] * 60, period_length=0.25)
    gaps = 0.25 * np.diff([1, *(each["period"] for each in result["work"])])
    assert np.abs(gaps - block["interval"]).max() < 0.3
    assert by_age["cost_rate"] < result["cost"] / 15 < 1.003 * block["cost_rate"]


def test_the_rules_of_thumb_take_the_oldest_and_the_riskiest():
    old, risky, best = (
        patched("old", 30, 2, 10, 100, 300),
        patched("risky", 2, 1.2, 1, 100, 400),
        patched("best", 3, 4, 2, 100, 35),
    )
    result = plan([old, risky, best], [100])
    left = sum(own_cost(item, [], 1) for item in (old, risky, best))
    expected = [left + own_cost(item, [1], 1) - own_cost(item, [], 1) for item in (old, risky, best)]
    assert [each["name"] for each in result["work"]] == ["best"]
    assert [each["cost"] for each in result["alternatives"]] == pytest.approx([*expected[:2], left], rel=2e-4)
    assert result["work"][0]["gain"] == pytest.approx(left - expected[2], rel=2e-3)


def test_work_is_not_put_off_beyond_the_horizon_to_dodge_its_setup():
    due = patched("main", 12, 2, 1, 20, 1, shutdown="stop")
    result = plan([due], [100], shutdowns=[{"name": "stop", "setup_cost": 80}])
    assert (len(result["work"]), result["cost"]) == (1, pytest.approx(100 + 20, rel=1e-4))


def test_a_successor_of_another_kind_counts_from_its_renewal_and_beyond_the_horizon():
    steady = {"name": "main", "age": 60, "preventive_cost": 1000}
    steady["repairs"] = {"lifetime": {"family": "exponential", "rate": 2}, "repair_cost": 100}
    better = steady | {"successor": {"repairs": {"family": "exponential", "rate": 0.1}}}
    assert plan([steady], [1000] * 5, discount_rate=0.05)["work"] == []
    result, years = plan([better], [1000] * 5, discount_rate=0.05), -np.expm1(-0.25) / 0.05
    assert [each["period"] for each in result["work"]] == [1]
    assert result["cost"] == pytest.approx(1000 + 10 * years)
    assert result["alternatives"][-1]["cost"] == pytest.approx(200 * years + 1000 * np.exp(-0.25))


def test_a_larger_plan_keeps_its_limits_and_more_money_never_costs_more():
    given = generate(np.random.default_rng(2), 300, 6, share=0.5, per_shutdown=4, crews=True) | {"time_limit": 3}
    result, setup = solve("budget-plan", given), given["shutdowns"][0]["setup_cost"]
    for row in result["periods"]:
        work = [each for each in result["work"] if each["period"] == row["period"]]
        spend = sum(each["cost"] for each in work) + setup * len({each["shutdown"] for each in work})
        assert row["spend"] == pytest.approx(spend)
        assert spend <= row["budget"]
        assert sum(each["hours"] for each in work) <= row["crew_hours"]
    first = {each["name"]: each["period"] for each in reversed(result["work"])}
    assert all(first[item["name"]] <= item["must_do_by"] for item in given["items"][::100])
    costs = [each["cost"] for each in result["other_budgets"]]
    assert costs == sorted(costs, reverse=True)
    assert result["bound"] <= result["cost"] < min(each["cost"] for each in result["alternatives"])


@pytest.mark.parametrize(
    ("limits", "field", "words"),
    [
        ({"budgets": [500, 150]}, "budgets[1]", r"period 2 the limit on the budget is 150.*\(A, B\) needs 50 more"),
        ({"budgets": [500, 500], "crew_hours": [99, 10]}, "crew_hours[1]", "crew hours is 10.*needs 6 more"),
    ],
)
def test_the_limit_that_makes_a_plan_impossible_is_named(limits, field, words):
    items = [pump("A", must_do_in=2, hours=8), pump("B", must_do_in=2, hours=8), pump("C", must_do_by=2)]
    with pytest.raises(InputError, match=words) as caught:
        plan(items, **limits)
    assert [each["field"] for each in caught.value.details["problems"]] == [field]


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (pump(must_do_in=1, not_in=[1]), "not_in forbids"),
        (pump(must_do_by=2, must_not_do=True), "must_not_do forbids"),
        (pump(must_do_in=3), "pump: names period 3"),
        (pump(shutdown="none such"), "not among the shutdowns"),
        (pump(lifetime=weibull(2, 1e-6)), "pump: lasts too short"),
    ],
)
def test_demands_that_make_no_sense_are_refused(item, words):
    with pytest.raises(InputError, match=words):
        plan([item], [100, 100])


def test_no_money_or_a_bar_gives_no_work_and_amounts_that_just_fit_do():
    assert plan([pump(age=9)], [0, 0])["work"] == plan([pump(age=9, must_not_do=True)], [500])["work"] == []
    assert len(plan([pump(f"{n}", age=9, preventive_cost=0.1) for n in range(4)], [0.3])["work"]) == 3


@pytest.mark.parametrize("seed", range(12))
def test_the_search_for_large_plans_never_claims_a_bound_above_the_best(seed, monkeypatch):
    monkeypatch.setattr("wearwise.reliability.scheduling.search._CLOSE_ARCS", (2, 4, 6))
    given = small_case(np.random.default_rng(seed))
    given["budgets"] = [budget + 200 for budget in given["budgets"]]
    given["crew_hours"] = [hours + 8 for hours in given["crew_hours"]]
    result, least = solve("budget-plan", given), min(brute_force(given)[0].values())
    assert result["bound"] <= least * (1 + 2e-4)
    assert result["cost"] >= least * (1 - 2e-4)
