"""Examples for `buffered-line`, on the source's line."""

from typing import Any


def _from_diagonal(*rows: list[float]) -> list[list[float]]:
    return [[0] * grade + row for grade, row in enumerate(rows)]


_UPSTREAM = {
    "transition_running": _from_diagonal(
        [0.5, 0.2, 0.15, 0.1, 0.05], [0.4, 0.3, 0.2, 0.1], [0.5, 0.3, 0.2], [0.6, 0.4]
    ),
    "transition_idle": _from_diagonal(
        [0.93, 0.03, 0.02, 0.01, 0.01], [0.94, 0.03, 0.02, 0.01], [0.95, 0.03, 0.02], [0.96, 0.04]
    ),
    "machine_rate": 3,
    "operating_cost": [5, 10, 12, 15],
    "pm_finish_probability": 0.8,
    "repair_finish_probability": 0.2,
    "pm_cost_per_period": 50,
    "repair_cost_per_period": 100,
}
_DOWNSTREAM = {
    "transition_running": _from_diagonal(
        [0.6, 0.18, 0.1, 0.07, 0.05], [0.5, 0.3, 0.15, 0.05], [0.6, 0.2, 0.2], [0.5, 0.5]
    ),
    "transition_idle": _from_diagonal(
        [0.9, 0.04, 0.03, 0.02, 0.01], [0.93, 0.03, 0.02, 0.02], [0.93, 0.04, 0.03], [0.96, 0.04]
    ),
    "machine_rate": 2,
    "operating_cost": [4, 8, 10, 13],
    "pm_finish_probability": 0.7,
    "repair_finish_probability": 0.15,
    "pm_cost_per_period": 60,
    "repair_cost_per_period": 110,
}


def _line(**others: object) -> dict[str, Any]:
    return {"upstream": _UPSTREAM, "downstream": _DOWNSTREAM, "revenue_per_item": 150, "holding_cost": 1, **others}


EXAMPLES = {
    "Which to stop now": _line(buffer_capacity=8, current={"upstream": [1, 3], "downstream": [2, 4], "stock": 6}),
    "The best buffer": _line(compare_capacities=[*range(2, 19, 2)]),
    "Dear stock and less revenue": _line(buffer_capacity=8, revenue_per_item=100, holding_cost=5),
    **{f"A buffer of {size}": _line(buffer_capacity=size) for size in (2, 4, 8, 18)},
}
