import heapq

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.results import example, solved_example
from wearwise import InputError, solve

INSURANCE = "insurance-spares"
REPAIRABLE = "repairable-spares"


def simulate_pool(given, spares, horizon, random):
    """Counts the failures, those that found a spare, and the unit-time down. Only queued repairs are exponential."""
    units, benches = given["units"], [0.0] * given.get("repair_capacity", 0)
    returns = []
    now = down_time = failures = filled = 0
    while now < horizon:
        down = max(len(returns) - spares, 0)
        failure = now + random.exponential(1 / given["failure_rate"] / (units - down)) if down < units else np.inf
        then = min(failure, returns[0] if returns else np.inf, horizon)
        down_time += down * (then - now)
        now = then
        if now == failure:
            failures += 1
            filled += len(returns) < spares
            if random.random() < given.get("scrap_share", 0):
                back = now + given["purchase_lead_time"]
            elif benches:
                done = max(now, benches[0]) + random.exponential(given["repair_time"])
                heapq.heapreplace(benches, done)
                back = done + given.get("transport_time", 0)
            else:
                back = now + given["repair_time"]
            heapq.heappush(returns, back)
        elif now < horizon:
            heapq.heappop(returns)
    return failures, filled, down_time


@pytest.mark.parametrize(
    ("given", "spares"),
    [
        ({"units": 3, "failure_rate": 1, "repair_time": 0.6}, 2),
        (example(REPAIRABLE, "two benches"), 5),
        ({"units": 6, "failure_rate": 1, "repair_time": 0.2, "repair_capacity": 1, "target": 0.1}, 3),
    ],
)
def test_a_pool_does_as_its_simulation_does(given, spares):
    # Scrapped units are away for long, so their runs settle slowly.
    horizon = (480_000 if "scrap_share" in given else 120_000) / given["units"] / given["failure_rate"]
    failures, filled, down_time = simulate_pool(given, spares, horizon, np.random.default_rng(0))
    level = solve(REPAIRABLE, given | {"spares_held": spares})["current"]
    assert level["fill_rate"] == pytest.approx(filled / failures, abs=0.012)
    assert level["units_down"] == pytest.approx(down_time / horizon, rel=0.04)


@pytest.mark.parametrize("mean", [0.01, 3, 1500])
def test_constant_demand_gives_palms_poisson_pipeline(mean):
    result = solve(REPAIRABLE, {"units": 40, "failure_rate": mean / 20, "repair_time": 0.5, "constant_demand": True})
    spares = stats.poisson.ppf(0.95, mean) + 1
    backorders = stats.poisson.sf(np.arange(spares, spares + 500), mean).sum()
    assert (result["spares"], result["turnaround"]) == (spares, pytest.approx(0.5))
    assert result["advised"]["units_down"] == pytest.approx(backorders)


def test_one_bench_under_constant_demand_is_the_geometric_queue():
    given = {"units": 10, "failure_rate": 0.9, "repair_time": 0.1, "repair_capacity": 1, "constant_demand": True}
    result = solve(REPAIRABLE, given)
    assert (result["spares"], result["mean_away"]) == (np.ceil(np.log(0.05) / np.log(0.9)), pytest.approx(9))
    assert "90% of the capacity" in result["warnings"][0]


@pytest.mark.parametrize("changes", [{}, {"constant_demand": True}, {"objective": "availability"}])
def test_spares_cannot_make_up_for_an_overloaded_shop(changes):
    with pytest.raises(InputError, match="Raise repair_capacity"):
        solved_example(REPAIRABLE, "Forty", repair_capacity=2, **changes)


@pytest.mark.parametrize(
    ("method", "name"), [(REPAIRABLE, "two benches"), (INSURANCE, "motor"), (INSURANCE, "gearbox")]
)
def test_no_other_number_costs_less(method, name):
    advised = solved_example(method, name)["spares"]
    costs = [
        solved_example(method, name, spares_held=count)["current"]["cost_rate"] for count in range(2 * advised + 2)
    ]
    assert advised == np.argmin(costs)


def test_an_availability_is_met_by_the_least_number():
    result = solved_example(REPAIRABLE, "Forty", objective="availability", target=0.999)
    by_spares = {level["spares"]: level["availability"] for level in result["levels"]}
    assert by_spares[result["spares"] - 1] < 0.999 <= by_spares[result["spares"]]


def test_one_unit_and_one_spare_have_a_closed_form():
    given = {"failure_rate": 0.1, "lead_time": 2, "holding_cost": 10, "downtime_cost": 30}
    result = solve(INSURANCE, given)
    # With a = 0.2, the weights of 0, 1 and 2 on order are 1, a and a² / 2.
    none, one = 0.2 / 1.2, 0.02 / 1.22
    assert [level["cost_rate"] for level in result["levels"][:2]] == pytest.approx([30 * none, 10 / 1.22 + 30 * one])
    assert (result["spares"], result["summary"][:14]) == (0, "Hold no spare.")
    even = result["break_even_downtime_cost"]
    assert [solve(INSURANCE, given | {"downtime_cost": even * factor})["spares"] for factor in (0.99, 1.01)] == [0, 1]


@pytest.mark.parametrize("failures", [0, 2, 5000])
def test_a_record_of_failures_gives_a_negative_binomial_pipeline(failures):
    exposure = 10 * (failures + 1)
    given = {"units": 5, "failures": failures, "exposure": exposure, "lead_time": 2, "constant_demand": True}
    level = solve(INSURANCE, given | {"objective": "fill_rate", "spares_held": 2})["current"]
    share = exposure / (exposure + 10)
    assert level["units_down"] == pytest.approx(
        stats.nbinom.sf(np.arange(2, 200), failures + 0.5, share).sum(), rel=1e-4
    )
    assert level["fill_rate"] == pytest.approx(stats.nbinom.cdf(1, failures + 1.5, share), rel=1e-4)


def test_a_short_remaining_life_starts_from_a_full_shelf():
    changes = {"remaining_life": 0.8, "write_off": 40_000, "constant_demand": True}
    result = solved_example(INSURANCE, "motor", **changes)["current"]
    down = integrate.quad(lambda time: (away := 0.2 * min(time, 0.5)) - 1 + np.exp(-away), 0, 0.8)[0] / 0.8
    assert result["units_down"] == pytest.approx(down, rel=1e-6)
    assert result["holding_cost"] == pytest.approx(8000 * result["mean_on_hand"] + 50_000)


def test_a_finite_fleet_from_a_full_shelf_is_near_its_simulation():
    random = np.random.default_rng(0)
    fleet = {"units": 4, "failure_rate": 0.2}
    down_time = np.mean([simulate_pool(fleet | {"repair_time": 1}, 1, 3, random)[2] for _ in range(15_000)])
    given = fleet | {"lead_time": 1, "remaining_life": 3, "objective": "fill_rate", "spares_held": 1}
    assert solve(INSURANCE, given)["current"]["units_down"] == pytest.approx(down_time / 3, rel=0.05)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"failures": 1}, "needs either"),
        ({"downtime_cost": None}, "least cost needs"),
        ({"remaining_life": 5}, "needs write_off"),
        ({"lead_time": 1e6}, "one unit of time"),
    ],
)
def test_inputs_that_do_not_fit_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        solved_example(INSURANCE, "motor", **changes)


@pytest.mark.parametrize(("method", "time"), [(INSURANCE, "lead_time"), (REPAIRABLE, "repair_time")])
def test_days_beside_a_yearly_rate_are_doubted(method, time):
    fleet = {"units": 2, "failure_rate": 0.05, "objective": "fill_rate"}
    assert "9 times a unit's mean life" in solve(method, fleet | {time: 180})["warnings"][0]
    assert solve(method, fleet | {time: 0.5})["warnings"] == []
