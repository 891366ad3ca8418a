"""A buffered line written out in full, machine by machine, and solved with dense matrices."""

from functools import reduce
from itertools import product

import numpy as np


def _machines(stage, grades, room):
    """Grades count from 1, and 0 is in PM. Gives the flow, the cost, and each machine's chances of its next grade."""
    failed = len(stage["transition_running"][0])
    able = sum(0 < grade < failed for grade in grades) * stage["machine_rate"]
    flow = min(room, able)
    idle = np.array(stage.get("transition_idle") or np.eye(failed))
    cost, rows = 0, []
    for grade in grades:
        row = np.zeros(failed + 1)
        if grade in (0, failed):
            job = "repair" if grade else "pm"
            row[[1, grade]] = stage[f"{job}_finish_probability"], 1 - stage[f"{job}_finish_probability"]
            cost += stage[f"{job}_cost_per_period"]
        else:
            row[1:] = (
                flow / able * np.array(stage["transition_running"][grade - 1]) + (1 - flow / able) * idle[grade - 1]
            )
            cost += flow / able * stage["operating_cost"][grade - 1]
        rows.append(row)
    return flow, cost, rows


def period(line, upstream, downstream, stock):
    """Once any PM has started: the profit, the items sold, the next stock, and every machine's chances."""
    made, up_cost, up_rows = _machines(line["upstream"], upstream, line["buffer_capacity"] - stock)
    sold, down_cost, down_rows = _machines(line["downstream"], downstream, stock)
    profit = line["revenue_per_item"] * sold - up_cost - down_cost - line["holding_cost"] * stock
    return profit, sold, stock + made - sold, up_rows + down_rows


def written_out(line, choices):
    """For each pair of a state and one of its `choices`: that state, the chances of the next, and the period."""
    stages = [line[name] for name in ("upstream", "downstream") for _ in range(line[name]["machines"])]
    failed, split = [len(stage["transition_running"][0]) for stage in stages], line["upstream"]["machines"]
    states = [*product(range(line["buffer_capacity"] + 1), *(range(last + 1) for last in failed))]
    origins, moves, figures = [], [], []
    for place, (stock, *grades) in enumerate(states):
        for after in choices(stock, grades, failed):
            profit, sold, next_stock, rows = period(line, after[:split], after[split:], stock)
            origins.append(place)
            moves.append(reduce(np.multiply.outer, rows, np.eye(line["buffer_capacity"] + 1)[next_stock]).ravel())
            figures.append((profit, sold, stock))
    return states.index((0, *[1] * len(stages))), origins, np.array(moves), np.array(figures)


def any_pm(stock, grades, failed):
    return product(*({grade} if grade == last else {grade, 0} for grade, last in zip(grades, failed, strict=True)))


def no_pm(stock, grades, failed):
    return [grades]


def long_run(line, choices=any_pm):
    """Profit, items sold and stock for each period, from new and empty. A slight discount copes with any chain."""
    start, origins, moves, figures = written_out(line, choices)
    origins, stop = np.array(origins), 1e-10
    moves = (1 - stop) * moves
    options = [np.flatnonzero(origins == state) for state in range(moves.shape[1])]
    policy = np.array([each[0] for each in options])
    for _ in range(100):
        system = np.eye(len(policy)) - moves[policy]
        means = np.linalg.solve(system, figures[policy])[start] / np.linalg.solve(system, np.ones(len(policy)))[start]
        values = np.linalg.solve(system, figures[policy, 0] - means[0])
        worths = figures[:, 0] + moves @ values
        best = np.array([each[worths[each].argmax()] for each in options])
        better = worths[best] > worths[policy] + 1e-7 + 1e-12 * np.abs(values).max()
        if not better.any():
            return means
        policy = np.where(better, best, policy)
    raise AssertionError("The policy did not settle.")


def random_line(random, machines=(1, 2), grades=3, slowness=1, sparsity=0):
    def matrix(pace):
        rises = np.triu(random.random((grades - 1, grades)) * (random.random((grades - 1, grades)) >= sparsity), 1)
        rises *= pace / grades / slowness
        return (rises + np.eye(grades - 1, grades) * (1 - rises.sum(axis=1, keepdims=True))).tolist()

    def stage(count):
        return {
            "machines": count,
            "machine_rate": int(random.integers(1, 4)),
            "transition_running": matrix(1),
            "transition_idle": matrix(random.choice([0, 0.2])),
            "operating_cost": np.sort(random.uniform(0, 30, grades - 1)).tolist(),
            "pm_finish_probability": float(random.choice([0.5, 1])),
            "repair_finish_probability": float(random.choice([0.1, 0.3, 1])),
            "pm_cost_per_period": float(random.choice([0, 10, 60])),
            "repair_cost_per_period": random.uniform(0, 200),
        }

    return {
        "upstream": stage(machines[0]),
        "downstream": stage(machines[1]),
        "buffer_capacity": int(random.integers(1, 6)),
        "revenue_per_item": float(random.choice([5, 50, 150])),
        "holding_cost": float(random.choice([0, 1, 10])),
    }
