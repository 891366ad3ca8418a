"""What a failure does beyond its cost, and the risk matrix."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from wearwise.common.wording import figure
from wearwise.domain.records import Asset
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.schemas.plan import CostFigure, GroupCosts
from wearwise.reliability.numerics.arrays import Floats, floats

LIKELIHOOD_EDGES = (0.02, 0.1, 0.3, 0.6)
COST_EDGES = (0.5, 2, 10, 50)
"""In multiples of the median cost of a failure, over all positions."""
_KINDS = ("safety_severity", "environmental_severity")


class RedundancyCredit(NamedTuple):
    """What an asset's system does for it."""

    system: str
    chance_system_stops: float
    factor: float
    """On the money that its failures cost."""


class Consequences(NamedTuple):
    """For each position in service."""

    safety: Floats
    environment: Floats
    weight: Floats
    """What the group's cost of a failure is multiplied by."""
    money: Floats
    """The part of the weight that is not for safety or the environment, and so the part that a backup can spare."""
    credits: Sequence[RedundancyCredit | None] = ()
    """Empty where none is in a system."""

    def lowered_by(self, credits: Sequence[RedundancyCredit | None]) -> "Consequences":
        money = self.money * floats([each.factor if each else 1 for each in credits])
        return self._replace(weight=self.weight - self.money + money, money=money, credits=credits)


def criticalities(assets: Sequence[Asset]) -> Floats:
    return floats([1.0 if each.criticality is None else each.criticality for each in assets])


def consequences_of(
    history: GroupHistory, costs: GroupCosts, given: Callable[[str], Any], severity_cost: float
) -> tuple[GroupCosts, Consequences]:
    """The costs with the group's own severities priced in. An asset's severity stands before its group's."""

    def price(severities: Floats) -> Floats:
        return floats(severity_cost * np.where(severities > 0, 10.0 ** (severities - 1), 0).sum(axis=0))

    usual = floats([given(kind) or 0 for kind in _KINDS])
    assets = list(compress(history.assets, history.in_service))
    own = floats(
        [[usual[n] if (s := getattr(a, kind)) is None else s for a in assets] for n, kind in enumerate(_KINDS)]
    )
    criticality = criticalities(assets)
    extra, direct = price(usual).item(), costs.failure_cost or costs.repair_cost
    if not severity_cost or direct is None or not direct.amount + extra:
        return costs, Consequences(own[0], own[1], criticality, criticality)

    def with_extra(cost: CostFigure | None) -> CostFigure | None:
        if cost is None or not extra:
            return cost
        basis = f"{figure(cost.amount)} ({cost.basis}), plus {figure(extra)} for safety and the environment"
        return CostFigure(amount=cost.amount + extra, added=cost.added + extra, estimated=cost.estimated, basis=basis)

    priced = costs.model_copy(
        update={name: with_extra(getattr(costs, name)) for name in ("failure_cost", "repair_cost")}
    )
    money, whole = criticality * direct.amount, direct.amount + extra
    return priced, Consequences(own[0], own[1], (money + price(own)) / whole, money / whole)


def place_in_matrix(positions: dict[str, Any]) -> list[list[int]]:
    """Adds the columns `likelihood` and `consequence`, from 1 to 5 or NaN, and counts the positions in each cell."""
    risk, chance, costs = positions["risk"], positions["failure_probability"], failure_costs(positions)
    edges = (np.median(costs[costs > 0]) if costs.any() else 1) * floats(COST_EDGES)
    likelihood = np.where(np.isnan(chance), np.nan, 1 + np.searchsorted(LIKELIHOOD_EDGES, chance, side="right"))
    # A criticality of 2 lands on an edge exactly, where rounding must not decide.
    by_cost = np.where(np.isnan(risk), np.nan, 1 + np.searchsorted(edges * (1 + 1e-9), costs))
    consequence = np.fmax.reduce([by_cost, *(positions[kind] for kind in _KINDS)])
    positions |= {"likelihood": likelihood, "consequence": consequence}
    cells = (5 * (likelihood - 1) + consequence - 1)[~np.isnan(likelihood + consequence)]
    counts: list[list[int]] = np.bincount(cells.astype(int), minlength=25).reshape(5, 5).tolist()
    return counts


def failure_costs(positions: dict[str, Any]) -> Floats:
    """What one failure of each would cost. Zero where that is not known."""
    risk, failures = positions["risk"], positions["expected_failures"]
    return floats(np.divide(risk, failures, out=np.zeros(len(risk)), where=(risk > 0) & (failures > 0)))
