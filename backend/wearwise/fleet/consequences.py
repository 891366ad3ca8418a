"""What a failure does beyond its cost, and the risk matrix."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wearwise.fleet.histories import GroupHistory
from wearwise.fleet.schemas import CostFigure, GroupCosts
from wearwise.numerics.arrays import Floats, floats
from wearwise.wording import figure

LIKELIHOOD_EDGES = (0.02, 0.1, 0.3, 0.6)
COST_EDGES = (0.5, 2, 10, 50)
"""In multiples of the median cost of a failure, over all positions."""
_KINDS = ("safety_severity", "environmental_severity")


class Stakes(NamedTuple):
    """For each position in service."""

    safety: Floats
    environment: Floats
    weight: Floats
    """What the group's cost of a failure is multiplied by."""


def stakes_of(
    history: GroupHistory, costs: GroupCosts, given: Callable[[str], Any], severity_cost: float
) -> tuple[GroupCosts, Stakes]:
    """The costs with the group's own severities priced in. An asset's severity stands before its group's."""

    def price(severities: Floats) -> Floats:
        return floats(severity_cost * np.where(severities > 0, 10.0 ** (severities - 1), 0).sum(axis=0))

    usual = floats([given(kind) or 0 for kind in _KINDS])
    assets = [position.asset for position in history.positions if position.in_service]
    own = floats(
        [[usual[n] if (s := getattr(a, kind)) is None else s for a in assets] for n, kind in enumerate(_KINDS)]
    )
    criticality = floats([position.criticality for position in history.positions if position.in_service])
    extra, direct = price(usual).item(), costs.failure_cost or costs.repair_cost
    if not severity_cost or direct is None or not direct.amount + extra:
        return costs, Stakes(own[0], own[1], criticality)

    def with_extra(cost: CostFigure | None) -> CostFigure | None:
        if cost is None or not extra:
            return cost
        basis = f"{figure(cost.amount)} ({cost.basis}), plus {figure(extra)} for safety and the environment"
        return CostFigure(amount=cost.amount + extra, added=cost.added + extra, estimated=cost.estimated, basis=basis)

    priced = costs.model_copy(
        update={name: with_extra(getattr(costs, name)) for name in ("failure_cost", "repair_cost")}
    )
    return priced, Stakes(own[0], own[1], (criticality * direct.amount + price(own)) / (direct.amount + extra))


def place_in_matrix(rows: list[dict[str, Any]]) -> list[list[int]]:
    """Gives each row its `likelihood` and `consequence`, from 1 to 5, and counts the rows in each cell."""
    costs = [row["risk"] / row["expected_failures"] if row["risk"] and row["expected_failures"] else 0 for row in rows]
    edges = np.median([cost for cost in costs if cost] or [1]) * floats(COST_EDGES)
    counts = [[0] * 5 for _ in range(5)]
    for row, band in zip(rows, np.searchsorted(edges, costs).tolist(), strict=True):
        chance = row["failure_probability"]
        row["likelihood"] = None if chance is None else 1 + sum(chance >= edge for edge in LIKELIHOOD_EDGES)
        row["consequence"] = max(band + 1 if row["risk"] is not None else 0, *(row[k] or 0 for k in _KINDS)) or None
        if row["likelihood"] and row["consequence"]:
            counts[row["likelihood"] - 1][row["consequence"] - 1] += 1
    return counts
