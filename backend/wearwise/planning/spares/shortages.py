"""What it costs when a job waits for a part."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.domain.asset_ids import GroupKey, group_key
from wearwise.domain.records import Asset, CostRow
from wearwise.planning.consequences.severity import criticalities
from wearwise.planning.results.planned_group import CoveredGroup
from wearwise.planning.schemas.stock import Weights
from wearwise.planning.spares.fits import Use
from wearwise.planning.spares.levels import LastHeld
from wearwise.planning.spares.needs import Need
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

_HOURS_A_DAY = 24
_RARE_WAITS_A_YEAR = 0.1


class Shortage(NamedTuple):
    """The cost of a day's wait for a part, and that of the failure which calls for it. NaN: not known."""

    daily: float
    failure: float

    def may_not_pay_for(self, last: LastHeld) -> bool:
        """Whether the last one held is seldom needed, and is not known to save its holding cost."""
        # With no daily cost, a wait is taken to cost as much again as its failure.
        saving = last.waits_spared * self.failure if np.isnan(self.daily) else last.days_spared * self.daily
        if np.isnan(saving):
            return last.waits_spared < _RARE_WAITS_A_YEAR
        return last.waits_spared < 1 and saving < last.holding_cost


class ShortageCosts:
    """Each part's `Shortage`, as far as the records tell."""

    def __init__(self, groups: Sequence[CoveredGroup], register: Sequence[Asset], costs: Sequence[CostRow]) -> None:
        self._groups = groups
        self._assets = {asset.asset: asset for asset in register}
        self._hourly: Mapping[GroupKey, float] = {
            group_key(row.asset_class, row.component): row.downtime_cost_per_hour
            for row in costs
            if row.downtime_cost_per_hour
        }
        self._known: dict[tuple[int, tuple[int, ...]], tuple[float, float]] = {}

    def of(self, need: Need) -> Shortage:
        """Means over the part's positions."""
        of_uses = floats([self._of_use(use) for use in need.fitting.uses]).reshape(-1, 2)
        positions = floats([len(use.rows) for use in need.fitting.uses])[:, None] * ~np.isnan(of_uses)
        daily, failure = np.nansum(of_uses * positions, axis=0) / positions.sum(axis=0)
        own = need.part.shortage_cost_per_day
        return Shortage(daily if own is None else own, failure)

    def _of_use(self, use: Use) -> tuple[float, float]:
        if (key := (use.group, use.rows)) not in self._known:
            planned, positions, _ = self._groups[use.group]
            hourly = self._hourly.get(planned.plan.key) or self._hourly.get((planned.plan.key[0], ""), np.nan)
            assets = [self._assets.get(positions[row].asset) or Asset(positions[row].asset) for row in use.rows]
            failure = np.fmax(planned.states["failure_cost"], planned.states["repair_cost"])[list(use.rows)]
            self._known[key] = _HOURS_A_DAY * hourly * float(criticalities(assets).mean()), float(failure.mean())
        return self._known[key]


def weights_of(shortages: Sequence[Shortage]) -> tuple[Weights, Floats, Flags]:
    """One basis for all the parts, each part's weight, and whether it is the median for want of its own."""
    daily, failure = floats(shortages).reshape(-1, 2).T
    # Daily costs are the right weights, but one part's cannot stand for all the others'.
    has_daily = int(np.sum(daily >= 0)) >= min(len(shortages) / 2, max(int(np.sum(failure > 0)), 1))
    basis: Weights = "shortage_cost" if has_daily else "failure_cost"
    weights = daily if has_daily else failure
    if not (weights > 0).any():
        return "equal", np.ones(len(weights)), np.zeros(len(weights), bool)
    return basis, np.nan_to_num(weights, nan=float(np.median(weights[weights > 0]))), np.isnan(weights)
