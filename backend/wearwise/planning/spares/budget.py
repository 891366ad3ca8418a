"""The best use of a budget for stock: the purchases that cut the weighted waiting for parts most."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import chance, counted, figure
from wearwise.planning.schemas.stock import BudgetCurve, StockBudget, StockSettings, Weights
from wearwise.planning.spares.levels import Position
from wearwise.planning.spares.needs import Need
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.spares import shelf
from wearwise.reliability.spares.allocation import Ladder, Margins

_MOST_STEPS = 200
_AMPLE_FILL_RATE = 0.9999
_POINTS_IN_THE_CURVE = 100
_NEGLIGIBLE = 0.01
_WAITING: dict[Weights, str] = {
    "shortage_cost": "the cost of waiting for parts",
    "failure_cost": "the waiting for parts, weighted by what each failure costs,",
    "equal": "the waiting for parts",
}


class Purchase(NamedTuple):
    """What the budget buys of a part, and the free stock that this makes."""

    quantity: float
    stock: float


def spend(
    candidates: Sequence[tuple[Need, Position, float]], basis: Weights, settings: StockSettings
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
    ample = spent[min(int(np.searchsorted(-losses, -_NEGLIGIBLE * scale)), len(spent) - 1)]
    farthest = min(max(ample, settings.budget or 0), spent[-1])
    shown = np.unique(np.searchsorted(spent, np.linspace(0, 1, _POINTS_IN_THE_CURVE) ** 2 * farthest))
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


def _summary(settings: StockSettings, basis: Weights, cost: float, left: float, parts: int, steps: int) -> str:
    if not steps:
        return "More stock would not cut the waiting for parts, so the budget is not needed."
    if not parts:
        return "The budget buys none of the parts that would cut the waiting."
    against = "holding none" if settings.budget_is_total else "today's stock"
    text = (
        f"Spend {figure(cost)} on {counted(parts, 'part')}. That cuts {_WAITING[basis]} by "
        f"{chance(1 - left)}, against {against}."
    )
    is_ample = left < _NEGLIGIBLE and cost < 0.9 * (settings.budget or 0)
    return f"{text} The rest of the budget would add next to nothing." if is_ample else text
