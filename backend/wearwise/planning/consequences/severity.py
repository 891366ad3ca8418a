"""The consequences of a failure beyond its direct cost (criticality, safety, the environment), and the risk matrix."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from wearwise.common.wording import figure
from wearwise.domain.records import Asset
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.schemas.plan import CostFigure, GroupCosts, RiskScale
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

LIKELIHOOD_EDGES = RiskScale().likelihood_edges
COST_EDGES = (0.5, 2, 10, 50)
"""The bounds between the matrix's consequence classes, in multiples of the fleet's median cost of a failure."""
_SEVERITY_FIELDS = ("safety_severity", "environmental_severity")


class RedundancyCredit(NamedTuple):
    """How much the other assets of its system lower the cost of an asset's failure."""

    system: str
    chance_system_stops: float
    """The probability that the asset's failure stops the system."""
    factor: float
    """The multiplier on the financial cost of its failures, from 0 to 1."""


class Consequences(NamedTuple):
    """The consequences of a failure, for each of a group's positions in service."""

    safety: Floats
    """The safety severity, or 0 for none."""
    environment: Floats
    """The environmental severity, or 0 for none."""
    weight: Floats
    """The multiplier on the group's cost of a failure."""
    money: Floats
    """The part of `weight` that is not for safety or the environment. Redundancy lowers this part alone."""
    credits: Sequence[RedundancyCredit | None] = ()
    """Empty where no position is in a system."""

    def lowered_by(self, credits: Sequence[RedundancyCredit | None]) -> "Consequences":
        """The consequences after each position's redundancy credit, if it has one."""
        money = self.money * floats([credit.factor if credit else 1 for credit in credits])
        return self._replace(weight=self.weight - self.money + money, money=money, credits=credits)


def criticalities(assets: Sequence[Asset]) -> Floats:
    """Each asset's multiplier on the direct cost of a failure: 1 unless the register gives another."""
    return floats([1.0 if asset.criticality is None else asset.criticality for asset in assets])


def consequences_of(
    history: GroupHistory, costs: GroupCosts, given: Callable[[str], Any], severity_cost: float
) -> tuple[GroupCosts, Consequences]:
    """The group's costs with its severities priced in, and each position's consequences relative to those costs.

    `given` is from `given_for`. An asset's own severity overrides its group's. A severity of 1 costs `severity_cost`,
    and each step above it ten times as much.
    """

    def price(severities: Floats) -> Floats:
        return floats(severity_cost * np.where(severities > 0, 10.0 ** (severities - 1), 0).sum(axis=0))

    assets = list(compress(history.assets, history.in_service))
    group_severities = floats([given(field) or 0 for field in _SEVERITY_FIELDS])
    asset_severities = floats(
        [_severities(assets, field, default) for field, default in zip(_SEVERITY_FIELDS, group_severities, strict=True)]
    )
    safety, environment = asset_severities
    criticality = criticalities(assets)
    surcharge = price(group_severities).item()
    direct = costs.failure_cost or costs.repair_cost
    if not severity_cost or direct is None or not direct.amount + surcharge:
        return costs, Consequences(safety, environment, weight=criticality, money=criticality)

    priced = costs.model_copy(
        update={name: _with_surcharge(getattr(costs, name), surcharge) for name in ("failure_cost", "repair_cost")}
    )
    group_cost = direct.amount + surcharge
    financial_cost = criticality * direct.amount
    weight = (financial_cost + price(asset_severities)) / group_cost
    return priced, Consequences(safety, environment, weight=weight, money=financial_cost / group_cost)


def _severities(assets: Sequence[Asset], field: str, default: float) -> list[float]:
    severities = (getattr(asset, field) for asset in assets)
    return [default if severity is None else severity for severity in severities]


def _with_surcharge(cost: CostFigure | None, surcharge: float) -> CostFigure | None:
    if cost is None or not surcharge:
        return cost
    return CostFigure(
        amount=cost.amount + surcharge,
        added=cost.added + surcharge,
        estimated=cost.estimated,
        basis=f"{figure(cost.amount)} ({cost.basis}), plus {figure(surcharge)} for safety and the environment",
    )


def place_in_matrix(positions: dict[str, Any]) -> list[list[int]]:
    """The risk matrix: the number of positions in each cell, by likelihood and then by consequence.

    Also adds the columns `likelihood` and `consequence` to `positions`, from 1 to 5 or NaN. The consequence is the
    highest of the class of the failure's cost and the two severities.
    """
    risk = positions["risk"]
    chance = positions["failure_probability"]
    costs = failure_costs(positions)
    likelihood = np.where(np.isnan(chance), np.nan, likelihood_class(chance))
    median_cost = float(np.median(costs[costs > 0])) if costs.any() else 1
    by_cost = np.where(np.isnan(risk), np.nan, cost_class(costs, median_cost))
    consequence = np.fmax.reduce([by_cost, *(positions[field] for field in _SEVERITY_FIELDS)])
    positions |= {"likelihood": likelihood, "consequence": consequence}
    cells = (5 * (likelihood - 1) + consequence - 1)[~np.isnan(likelihood + consequence)]
    counts: list[list[int]] = np.bincount(cells.astype(int), minlength=25).reshape(5, 5).tolist()
    return counts


def likelihood_class(chance: Floats) -> Ints:
    """From 1 to 5, for each probability of a failure."""
    return 1 + np.searchsorted(LIKELIHOOD_EDGES, chance, side="right")


def cost_class(costs: Floats, median_cost: float) -> Ints:
    """From 1 to 5, for each cost of a failure against the fleet's median."""
    # A criticality of 2 lands on an edge exactly, where rounding must not decide.
    return 1 + np.searchsorted(median_cost * floats(COST_EDGES) * (1 + 1e-9), costs)


def failure_costs(positions: dict[str, Any]) -> Floats:
    """The cost of one failure of each position: its risk over its expected failures, or 0 where that is unknown."""
    risk, failures = positions["risk"], positions["expected_failures"]
    return floats(np.divide(risk, failures, out=np.zeros(len(risk)), where=(risk > 0) & (failures > 0)))
