import numpy as np
import pytest

from tests.support.lifetimes import build, draw, exponential, weibull
from tests.support.results import solved_example
from wearwise import InputError
from wearwise.reliability.policies.stop_limits import RandomDefects, Stops, simulate_limits

NAME = "renew-or-wait"


def solved(**changes):
    return solved_example(NAME, "4,000 at stops 4", **changes)


@pytest.mark.parametrize(
    ("words", "limit", "rates"),
    [
        ("4,000 at stops 1", 1.6005, (2840.41, 2840.41, 2885.56)),
        ("4,000 at stops 2", 1.6005, (3383.38, 3384.86, 3636.35)),
        ("4,000 at stops 4", 1.6005, (3747.68, 3807.90, 3932.53)),
        ("6,500 at stops 2", 1.2678, (3716.57, 3720.28, 3796.18)),
        ("6,500 at stops 4", 1.2678, (3937.06, 3985.81, 4003.48)),
        ("9,000 at stops 0.5", 0.6253, (3792.57, 3792.57, 3868.78)),
        ("9,000 at stops 2", 0.6253, (4010.20, 4055.71, 4041.61)),
    ],
)
def test_the_published_table(words, limit, rates):
    result = solved_example(NAME, words)
    assert round(result["unrestricted_limit"] or result["control_limit"], 4) == limit
    assert [*result["cost_rates"].values()] == pytest.approx([*rates, 4285.71], abs=0.005)
    assert min(result["by_limit"]["cost_rate"]) >= result["cost_rates"]["best"] * (1 - 1e-12)


@pytest.mark.parametrize(
    ("costs", "rule", "limit"),
    [
        ((11_000, 12_000), "run-to-failure", None),
        ((4000, 11_000), "scheduled-only", 4),
        ((4000, 4000), "control-limit", 0),
    ],
)
def test_the_three_kinds_of_rule(costs, rule, limit):
    result = solved(scheduled_cost=costs[0], unscheduled_cost=costs[1])
    assert (result["rule"], result["control_limit"]) == (rule, limit)
    assert result["cost_rates"]["best"] == min(result["cost_rates"].values())


@pytest.mark.parametrize(("to_go", "decision"), [(1.61, "renew"), (1.59, "wait"), (0, "renew")])
def test_the_decision_now(to_go, decision):
    assert solved(time_to_next_stop=to_go)["decision"] == decision


def test_with_no_unplanned_stops_or_no_planned_ones():
    planned = 0.4 * -np.expm1(-5.6) / 5.6 * (4000 - 15_000 / 1.4) + 15_000 * 0.4 / 1.4
    assert solved(unscheduled_opportunity_rate=0)["cost_rates"]["every_opportunity"] == pytest.approx(planned)
    assert solved(scheduled_interval=1e9)["cost_rates"]["every_opportunity"] == pytest.approx(0.4 * 35_000 / 3.4)


def test_the_best_interval_between_stops_is_the_lowest_on_its_curve():
    result = solved_example(NAME, "cost 300")
    assert result["best_interval"]["cost_rate"] == pytest.approx(min(result["by_interval"]["cost_rate"]), rel=1e-4)
    never = solved(stop_cost=1e5)["best_interval"]
    assert (never["interval"], never["cost_rate"]) == (None, pytest.approx(0.4 * 35_000 / 3.4))


@pytest.mark.parametrize("interval", [0.05, 4, 20, 3000])
def test_the_simulation_and_the_formula_agree(interval):
    stops, limits = Stops(2, 4000, 10_000, 15_000), np.array([0, 0.4, 1]) * interval
    stages, random = (build(exponential(0.4)), build(exponential(1))), np.random.default_rng(5)
    rates, errors = simulate_limits(*stages, stops, interval=interval, limits=limits, histories=3000, random=random)
    assert np.all(np.abs(rates - RandomDefects(0.4, 1, stops).cost_rate(limits, np.array([interval]))) < 4 * errors)


def test_other_lifetimes_cost_what_one_long_history_does():
    onset, delay, random = weibull(2, 3), weibull(3, 1.1), np.random.default_rng(6)
    result, now, cost = solved(time_to_defect=onset, delay=delay), 0, 0
    for good, failing in zip(draw(onset, random, 60_000), draw(delay, random, 60_000), strict=True):
        now += good
        planned, unplanned = 4 * (now // 4 + 1), now + random.exponential(0.5)
        usable = [(unplanned, 10_000)] if planned - unplanned > result["control_limit"] else []
        now, price = min([(now + failing, 15_000), (planned, 4000), *usable])
        cost += price
    assert result["cost_rates"]["best"] == pytest.approx(cost / now, rel=0.01)
    assert (
        result["cost_rates"]["best"]
        < result["cost_rates"]["scheduled_only"] - 10 * result["simulation"]["standard_error"]
    )


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"unscheduled_cost": 1}, "at least scheduled_cost"),
        ({"time_to_next_stop": 5}, "at most scheduled_interval"),
        ({"stop_cost": 5, "delay": weibull(2, 1)}, "to be exponential"),
    ],
)
def test_refusals(change, told):
    with pytest.raises(InputError, match=told):
        solved(**change)
