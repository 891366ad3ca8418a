import numpy as np
import pytest

from tests.support.lines import long_run, no_pm, period, random_line
from tests.support.results import example, solved_example
from wearwise import InputError, solve
from wearwise.methods.production import buffered_line
from wearwise.reliability.systems.buffered_line import Allowance

METHOD = "buffered-line"
LINE = example(METHOD, "A buffer of 8")


def with_stages(line, **changes):
    return line | {name: line[name] | changes for name in ("upstream", "downstream")}


def by_table(line, result):
    """The choice that the table of actions gives in a state."""
    split = line["upstream"]["machines"]
    table = {
        (stock, *sorted(row["upstream"]), *sorted(row["downstream"])): row
        for row in result["actions"]
        for stock in range(row["stock_from"], row["stock_to"] + 1)
    }

    def choices(stock, grades, failed=None):
        upstream, downstream = list(grades[:split]), list(grades[split:])
        row = table.get((stock, *sorted(upstream), *sorted(downstream)), {})
        for stage, name in ((upstream, "stop_upstream"), (downstream, "stop_downstream")):
            for grade in row.get(name, []):
                stage[stage.index(grade)] = 0
        return [upstream + downstream]

    return choices


@pytest.mark.parametrize(
    ("name", "profit", "printed"),
    [
        ("of 2", 69.969, 69.969),
        ("of 4", 152.071, 151.397),
        ("of 8", 212.188, 200.929),
        ("Dear stock", 79.771, 75.948),
        ("of 18", 215.675, 210.066),
    ],
)
def test_the_sources_line(name, profit, printed):
    line = example(METHOD, name)
    assert round(solve(METHOD, line)["profit"], 3) == profit
    # The printed figures are those of upstream machines that make 2 a period, at two thirds of their load.
    stage = line["upstream"]
    slowed = stage | {
        "machine_rate": 2,
        "transition_running": ((2 * np.array(stage["transition_running"]) + stage["transition_idle"]) / 3).tolist(),
        "operating_cost": [cost * 2 / 3 for cost in stage["operating_cost"]],
    }
    assert round(solve(METHOD, line | {"upstream": slowed})["profit"], 3) == printed


def test_the_sources_best_buffer():
    result = solved_example(METHOD, "best buffer")
    assert (result["capacity"], round(result["profit"], 3), result["warnings"]) == (14, 217.115, [])


@pytest.mark.parametrize("cost", [1e5, 1e30])
def test_very_dear_pm_leaves_repairs_only(cost):
    result = solve(METHOD, with_stages(LINE, pm_cost_per_period=cost))
    assert (round(result["profit"], 3), round(result["repair_only_profit"], 3)) == (65.506, 65.506)
    assert (result["actions"], result["gain"]) == ([], 0)
    assert "PM adds nothing" in result["summary"]


def test_with_free_stock_profit_rises_with_capacity():
    result = solve(METHOD, LINE | {"holding_cost": 0, "compare_capacities": [1, 3, 6, 12]})
    assert np.diff([each["profit"] for each in result["capacities"]]).min() > 0
    assert "a larger one may earn more" in result["warnings"][0]


@pytest.mark.parametrize(
    ("seed", "machines", "grades", "slowness", "sparsity"),
    [
        *((seed, (1, 1), 2 + seed % 4, 1, 0) for seed in range(4)),
        *((seed, (1, 1), 3, 1, sparsity) for seed in range(4, 8) for sparsity in (0.5, 1)),
        (8, (1, 2), 3, 1, 0),
        (9, (2, 1), 3, 1000, 0),
        (10, (2, 2), 2, 1, 0),
        (11, (3, 1), 2, 30, 0),
    ],
)
def test_profit_and_actions_are_those_of_the_line_written_out(seed, machines, grades, slowness, sparsity):
    line = random_line(np.random.default_rng(seed), machines, grades, slowness, sparsity)
    result = solve(METHOD, line)
    found = result["profit"], result["throughput"], result["mean_stock"]
    assert result["profit"] == pytest.approx(long_run(line)[0], abs=1e-4)
    assert result["repair_only_profit"] == pytest.approx(long_run(line, no_pm)[0], abs=1e-4)
    assert found == pytest.approx(long_run(line, by_table(line, result)), abs=1e-4)


def test_a_simulated_line_that_follows_the_table_earns_the_profit():
    line = with_stages(LINE, machines=2)
    result, random = solve(METHOD, line), np.random.default_rng(0)
    choose, stock, grades, profits = by_table(line, result), 0, [1] * 4, []
    for draws in random.random((10_000, 4)):
        (grades,) = choose(stock, grades)
        profit, _, stock, rows = period(line, grades[:2], grades[2:], stock)
        grades = (np.cumsum(rows, axis=1) < draws[:, None]).sum(axis=1).tolist()
        profits.append(profit)
    batches = np.reshape(profits, (40, -1)).mean(axis=1)
    assert batches.mean() == pytest.approx(result["profit"], abs=3.5 * batches.std(ddof=1) / np.sqrt(40))


@pytest.mark.parametrize(
    ("upstream", "downstream", "stock"), [([4, 1], [0, 3], 2), ([2, 2], [5, 1], 7), ([1, 1], [1, 1], 0)]
)
def test_advice_is_the_tables_action_by_machine(upstream, downstream, stock):
    result = solve(METHOD, LINE | {"current": {"upstream": upstream, "downstream": downstream, "stock": stock}})
    advised = [
        0 if at in result["advice"][name] else grade
        for name, grades in (("stop_upstream", upstream), ("stop_downstream", downstream))
        for at, grade in enumerate(grades, 1)
    ]
    assert [advised] == by_table(with_stages(LINE, machines=2), result)(stock, upstream + downstream)


def test_the_rules_are_the_tables_actions_where_the_others_are_new():
    result = solve(METHOD, LINE)
    choose = by_table(with_stages(LINE, machines=2), result)
    for stage, machine in (("upstream", 0), ("downstream", 2)):
        rules = [each for each in result["rules"] if each["stage"] == stage]
        stated = {
            (s, g) for each in rules for g in each["grades"] for s in range(each["stock_from"], each["stock_to"] + 1)
        }
        states = {(s, g): [g if at == machine else 1 for at in range(4)] for s in range(9) for g in range(1, 5)}
        assert stated == {key for key, grades in states.items() if choose(key[0], grades)[0][machine] == 0}


@pytest.mark.parametrize("unit", [0, 1e-12, 1e12])
def test_the_unit_of_money_makes_no_difference(unit):
    line = LINE | {"revenue_per_item": 150 * unit, "holding_cost": unit}
    for name in ("upstream", "downstream"):
        line[name] = line[name] | {k: np.multiply(v, unit).tolist() for k, v in line[name].items() if "cost" in k}
    result = solve(METHOD, line)
    assert result["profit"] == pytest.approx(212.188 * unit, rel=1e-5, abs=0)
    assert result["actions"] == (solve(METHOD, LINE)["actions"] if unit else [])


@pytest.mark.parametrize(
    ("line", "size", "limit"),
    [
        (LINE | {"buffer_capacity": 10**6}, 441 * (10**6 + 1), 150_000),
        (with_stages(LINE, machines=10), 3003**2 * 9, 150_000),
        (LINE | {"compare_capacities": [290, 291, 292, 293]}, 441 * 1179, 500_000),
        (LINE | {"upstream": LINE["upstream"] | {"machines": 5}}, 252, 130),
    ],
)
def test_a_line_that_is_too_large_is_refused_with_its_size_and_the_limit(line, size, limit):
    with pytest.raises(
        InputError, match=f"too large to solve: .* {size:,} states, and the limit is {limit:,}"
    ) as caught:
        solve(METHOD, line)
    assert caught.value.details == {"size": size, "limit": limit}


def test_a_profit_that_has_not_settled_is_not_given(monkeypatch):
    monkeypatch.setattr(buffered_line, "Allowance", lambda: Allowance(1e5))
    with pytest.raises(InputError, match="did not settle"):
        solve(METHOD, LINE)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (with_stages(LINE, transition_idle=[[0.5, 0.4]]), r"upstream.transition_idle\[0\]: must add up to 1"),
        (with_stages(LINE, transition_idle=[[0.5, 0.5]]), "transition_idle needs 5 numbers in every row"),
        (with_stages(LINE, transition_idle=[[0.2] * 5] * 5), "only a repair leaves it"),
        (with_stages(LINE, operating_cost=[1]), "one number for each working grade: 4"),
        (LINE | {"buffer_capacity": None}, "give a buffer_capacity"),
        (LINE | {"current": {"upstream": [1], "downstream": [1, 1], "stock": 0}}, "current.upstream needs a grade"),
        (LINE | {"current": {"upstream": [1, 1], "downstream": [1, 1], "stock": 9}}, "can hold its stock"),
    ],
)
def test_a_refusal_names_its_cause(line, words):
    with pytest.raises(InputError, match=words):
        solve(METHOD, line)
