from itertools import product

import numpy as np
import pytest
from scipy import optimize

from tests.support.lifetimes import exponential, in_other_unit
from tests.support.results import example, solved_example
from wearwise import InputError, solve

NAME = "production-and-maintenance"


def outputs(result, name):
    return [lot["output"] for lot in result["plan"] if lot["product"] == name]


def one_product(demand, line=(), **more):
    item = {"name": "A", "demand": demand, "unit_time": 0.1, "holding_cost": 1} | more
    free = {"defect_rate": 0, "inspection_cost": 0, "defect_repair_cost": 0, "failure_cost": 0}
    return {"products": [item], "period_length": 10, "delay": exponential(0.2)} | free | dict(line)


def test_the_published_costs_and_plan():
    result = solved_example(NAME, "Two products")
    totals = [11935663, 11934388, 11934552, 11934557, 11936189, 11934856]
    assert [each["total_cost"] for each in result["frequencies"]] == pytest.approx(totals, abs=1)
    assert (result["best"]["periods_between_stops"], round(result["best"]["maintenance_cost"], 1)) == (2, 5784.8)
    assert outputs(result, "Product 1") == pytest.approx([700, 1050, 1000, 880, 1300, 600])
    assert outputs(result, "Product 2") == pytest.approx([1105.8, 749, 802.2, 921, 498.6, 1203.5], abs=0.051)
    dearer = solved_example(NAME, "dearer to hold")
    assert outputs(dearer, "Product 1") == pytest.approx([705.8, 1098.4, 1002.2, 900.8, 1222.9, 600], abs=0.051)


def test_with_no_defects_and_room_to_spare_it_is_wagner_and_whitins_plan():
    demand, least = [10, 62, 12, 130, 154, 129, 88, 52], [0]
    for end in range(1, 9):
        least.append(min(least[start] + 54 + 0.4 * np.arange(end - start) @ demand[start:end] for start in range(end)))
    given = one_product(demand, {"periods_between_stops": [8]}, unit_time=1e-3, setup_cost=54, holding_cost=0.4)
    assert solve(NAME, given)["best"]["total_cost"] == pytest.approx(least[-1])


def test_a_steady_load_is_a_stream_of_defects_inspected_at_fixed_intervals():
    costs = {"inspection_cost": 30, "failure_cost": 80}
    line = costs | {"defect_rate": 0.5, "defect_repair_cost": 10, "periods_between_stops": [1, 2, 3, 6]}
    result = solve(NAME, one_product([40] * 6, line, holding_cost=100))
    stream = costs | {"defects": "stream", "time_to_defect": exponential(0.5), "delay": exponential(0.2)}
    points = solve("delay-time-inspection", stream | {"preventive_cost": 10, "evaluate_at": [4, 8, 12, 24]})[
        "evaluated"
    ]
    assert [each["total_cost"] for each in result["frequencies"]] == pytest.approx(
        [24 * p["cost_rate"] for p in points]
    )


@pytest.mark.parametrize("seed", range(6))
def test_trying_every_setup_with_a_general_solver_finds_nothing_better(seed):
    random, every = np.random.default_rng(seed), 1 + seed % 3
    demand, failure_cost = random.uniform(10, 90, 3), random.uniform(20, 300)
    stops = np.arange(1, 4) % every == 0

    def judged(made, setups):
        run = 0.1 * made
        age = np.array([run[period - period % every : period + 1].sum() for period in range(3)])
        by_end, by_start = (0.5 * (u + np.expm1(-0.2 * u) / 0.2) for u in (age, age - run))
        failures, found, stock = by_end - by_start, (0.5 * age - by_end) * stops, np.cumsum(made - demand)
        cost = 40 * sum(setups) + failure_cost * failures.sum() + 50 * found.sum() + 30 * stops.sum()
        return cost, 10 - run - 0.4 * np.array(setups) - 0.6 * failures - 0.2 * found - 0.3 * stops, stock

    def best_with(setups):
        # After the outputs come the costs of each period's stock or backlog.
        def room(x):
            _, slack, stock = judged(x[:3], setups)
            return np.concatenate([slack, x[3:] - stock, x[3:] + 3 * stock, stock[2:]])

        bounds = [(0, 100 * each) for each in setups] + [(0, None)] * 3
        found = optimize.minimize(
            lambda x: judged(x[:3], setups)[0] + x[3:].sum(),
            np.append(demand * setups, [0] * 3),
            bounds=bounds,
            constraints={"type": "ineq", "fun": room},
        )
        return found.fun if room(found.x).min() > -1e-5 else np.inf

    times = {"inspection_time": 0.3, "defect_repair_time": 0.2, "failure_repair_time": 0.6}
    line = {"defect_rate": 0.5, "inspection_cost": 30, "defect_repair_cost": 50, "failure_cost": failure_cost} | times
    given = one_product(
        demand.tolist(), line | {"periods_between_stops": [every]}, setup_time=0.4, setup_cost=40, backorder_cost=3
    )
    result = solve(NAME, given)
    made = np.array(outputs(result, "A"))
    assert judged(made, made > 0)[1].min() > -1e-6
    assert result["best"]["total_cost"] == pytest.approx(min(map(best_with, product([0, 1], repeat=3))), rel=1e-5)


def test_the_unit_of_time_makes_no_difference():
    given = example(NAME, "Two products") | {"periods_between_stops": [2]}

    def in_seconds(part):
        return {name: 86400 * value if name.endswith(("_time", "_length")) else value for name, value in part.items()}

    other = in_seconds(given) | {"products": [*map(in_seconds, given["products"])], "defect_rate": 0.0462 / 86400}
    other["delay"] = in_other_unit(given["delay"], 86400)
    assert solve(NAME, other)["best"] == pytest.approx(solve(NAME, given)["best"])


def test_a_frequency_that_leaves_too_little_time_has_no_plan_and_a_flattered_one_a_warning():
    result = solve(
        NAME, one_product([95] * 3, {"inspection_time": 1, "inspection_cost": 5, "periods_between_stops": [1, 2]})
    )
    assert [each["total_cost"] for each in result["frequencies"]] == [None, pytest.approx(5 + 5)]
    assert "flatters" in result["warnings"][0]


def test_late_deliveries_are_made_up_by_the_end():
    result = solve(NAME, one_product([150, 20], backorder_cost=0.01, unit_cost=1000))
    assert (outputs(result, "A"), result["plan"][0]["backlog"]) == (pytest.approx([100, 70]), pytest.approx(50))


@pytest.mark.parametrize(
    ("given", "told"),
    [
        (one_product([150, 20]), "backorder_cost would let"),
        (one_product([150, 60]), "takes 105% of the time"),
        (one_product([1], {"periods_between_stops": [2]}), "at most the 1 periods"),
        (
            one_product([1]) | {"products": [one_product([1] * 52, name=n)["products"][0] for n in "ABCDEF"]},
            "is 312, and the limit is 300",
        ),
        (
            one_product([1]) | {"products": [one_product([1] * n, name=f"{n}")["products"][0] for n in (1, 2)]},
            "has 2 periods",
        ),
    ],
)
def test_refusals(given, told):
    with pytest.raises(InputError, match=told):
        solve(NAME, given)
