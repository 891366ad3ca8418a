"""The best use of a budget for stock: the purchases that cut the weighted waiting for parts most."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from wearwise.common.wording import counted, figure, percent
from wearwise.domain.asset_ids import GroupKey, group_key
from wearwise.domain.records import Asset, CostRow
from wearwise.planning.consequences.severity import criticalities
from wearwise.planning.results.planned_group import CoveredGroup
from wearwise.planning.schemas.stock import BudgetCurve, StockBudget, StockSettings
from wearwise.planning.spares.fits import Use
from wearwise.planning.spares.levels import Position
from wearwise.planning.spares.needs import Need
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.spares import shelf
from wearwise.reliability.spares.allocation import Ladder, Margins

_Weights = Literal["shortage_cost", "failure_cost", "equal"]
_HOURS_A_DAY = 24
_MOST_STEPS = 200
_AMPLE_FILL_RATE = 0.9999
_POINTS_IN_THE_CURVE = 100
_WAITING: dict[_Weights, str] = {
    "shortage_cost": "the cost of waiting for parts",
    "failure_cost": "the waiting for parts, weighted by what each failure costs,",
    "equal": "the waiting for parts",
}


class Purchase(NamedTuple):
    """What the budget buys of a part, and the free stock that this makes."""

    quantity: float
    stock: float


class ShortageCosts:
    """What it costs when a position's job waits for a part, as far as the records tell."""

    def __init__(self, groups: Sequence[CoveredGroup], register: Sequence[Asset], costs: Sequence[CostRow]) -> None:
        self._groups = groups
        self._assets = {asset.asset: asset for asset in register}
        self._hourly: Mapping[GroupKey, float] = {
            group_key(row.asset_class, row.component): row.downtime_cost_per_hour
            for row in costs
            if row.downtime_cost_per_hour
        }
        self._known: dict[tuple[int, tuple[int, ...]], tuple[float, float]] = {}

    def of(self, need: Need) -> tuple[float, float]:
        """The cost of a day's wait, and that of a failure: each a mean over the part's positions, or else NaN."""
        of_uses = floats([self._of_use(use) for use in need.fitting.uses]).reshape(-1, 2)
        positions = floats([len(use.rows) for use in need.fitting.uses])[:, None] * ~np.isnan(of_uses)
        daily, failure = np.nansum(of_uses * positions, axis=0) / positions.sum(axis=0)
        own = need.part.shortage_cost_per_day
        return daily if own is None else own, failure

    def _of_use(self, use: Use) -> tuple[float, float]:
        if (key := (use.group, use.rows)) not in self._known:
            planned, positions, _ = self._groups[use.group]
            hourly = self._hourly.get(planned.plan.key) or self._hourly.get((planned.plan.key[0], ""), np.nan)
            assets = [self._assets.get(positions[row].asset) or Asset(positions[row].asset) for row in use.rows]
            failure = np.fmax(planned.states["failure_cost"], planned.states["repair_cost"])[list(use.rows)]
            self._known[key] = _HOURS_A_DAY * hourly * float(criticalities(assets).mean()), float(failure.mean())
        return self._known[key]


def weights_of(needs: Sequence[Need], shortages: ShortageCosts) -> tuple[_Weights, list[float], list[str]]:
    """One basis for all the parts, each part's weight, and the parts that have the median for want of their own."""
    daily, failure = floats([shortages.of(need) for need in needs]).reshape(-1, 2).T
    # Daily costs are the right weights, but one part's cannot stand for all the others'.
    has_daily = int(np.sum(daily >= 0)) >= min(len(needs) / 2, max(int(np.sum(failure > 0)), 1))
    basis: _Weights = "shortage_cost" if has_daily else "failure_cost"
    weights = daily if has_daily else failure
    if not (weights > 0).any():
        return "equal", [1.0] * len(needs), []
    lacking = [need.part.number for need, weight in zip(needs, weights, strict=True) if np.isnan(weight)]
    return basis, np.nan_to_num(weights, nan=float(np.median(weights[weights > 0]))).tolist(), lacking


def spend(
    candidates: Sequence[tuple[Need, Position, float]], basis: _Weights, settings: StockSettings
) -> tuple[StockBudget, list[Purchase | None]]:
    """For parts that each have a price and an unplanned demand, with today's position and a weight."""
    starts = [0.0 if settings.budget_is_total else position.free or 0.0 for _, position, _ in candidates]
    ladders, strides = zip(
        *(_ladder(need, start, weight) for (need, _, weight), start in zip(candidates, starts, strict=True)),
        strict=True,
    )
    margins = Margins(ladders)
    spent, losses = margins.curve()
    scale = losses[0] or 1
    shown = np.unique(np.searchsorted(spent, np.linspace(0, 1, _POINTS_IN_THE_CURVE) ** 2 * spent[-1]))
    curve = BudgetCurve(spent=spent[shown].tolist(), waiting=(losses[shown] / scale).tolist())
    shared = {"weights": basis, "parts": len(candidates), "curve": curve}
    if settings.budget is None:
        summary = "Give a budget, to see which parts it is best spent on."
        unspent = StockBudget(summary=summary, spent=None, waiting=None, least_waiting=None, **shared)
        return unspent, [None] * len(candidates)
    best = margins.within(settings.budget)
    quantities = (best.steps * floats(strides)).tolist()
    summary = _summary(settings, basis, best.cost, best.loss / scale, int(np.count_nonzero(best.steps)), len(spent) - 1)
    budget = StockBudget(
        summary=summary, spent=best.cost, waiting=best.loss / scale, least_waiting=best.least_loss / scale, **shared
    )
    return budget, [Purchase(bought, max(start, 0) + bought) for bought, start in zip(quantities, starts, strict=True)]


def _ladder(need: Need, start: float, weight: float) -> tuple[Ladder, float]:
    """A part's levels from `start` up to ample, and the parts in a step. A loss is the jobs waiting, weighted."""
    demand, price = need.lead_time_demand, need.part.price
    assert demand
    assert price
    job, first = demand.size.pack, math.floor(max(start, 0) / need.unit + 1e-9)
    wanted = max(shelf.least_s(demand, _AMPLE_FILL_RATE) + 1 - first, 0)
    pack = (need.part.pack_size or 0) / need.unit
    stride = job * max(math.ceil(wanted / job / _MOST_STEPS), math.ceil(pack / job - 1e-9), 1)
    levels = first + stride * np.arange(math.ceil(wanted / stride) + 1)
    waiting = shelf.service(demand, levels - 1).backorders / demand.size.mean
    return Ladder(price * stride * need.unit, weight * waiting), stride * need.unit


def _summary(settings: StockSettings, basis: _Weights, cost: float, left: float, parts: int, steps: int) -> str:
    if not steps:
        return "More stock would not cut the waiting for parts, so the budget is not needed."
    if not parts:
        return "The budget buys none of the parts that would cut the waiting."
    against = "holding none" if settings.budget_is_total else "today's stock"
    text = (
        f"Spend {figure(cost)} on {counted(parts, 'part')}. That cuts {_WAITING[basis]} by "
        f"{'over 99%' if left < 0.01 else percent(1 - left)}, against {against}."
    )
    is_ample = left < 0.01 and cost < 0.9 * (settings.budget or 0)
    return f"{text} The rest of the budget would add next to nothing." if is_ample else text
