"""A part's minimum and maximum, what to order now, and what is surplus."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.schemas.stock import StockSettings, StockStatus
from wearwise.planning.spares.demand import MONTH_DAYS, MONTHS_A_YEAR
from wearwise.planning.spares.needs import Need
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.spares import shelf

SURPLUS_MONTHS = 24
"""Stock that will be used within so many months is not surplus."""
_ROUNDING = 1e-9
_POINTS_IN_A_CURVE = 30


class Levels(NamedTuple):
    """The stock against unplanned demand, in parts. An order is placed below the minimum, and fills to the maximum."""

    minimum: float
    maximum: float
    fill_rate: float | None
    lot: int = 1
    """In the need's units."""


class Position(NamedTuple):
    """Today's stock against the levels, in parts."""

    status: StockStatus
    held: float | None = None
    """On hand and on order."""
    free: float | None = None
    """That for unplanned jobs. Work that is due takes what is above the maximum, and is bought for beyond that."""
    order: float | None = None
    surplus: float | None = None


def has_advice(need: Need) -> bool:
    """Whether its lead time and any of its demand are known."""
    is_modelled = need.unmodelled < need.positions
    is_used = need.planned.any() or need.streams
    return need.part.lead_time_days is not None and bool(need.other_per_year or (is_modelled and is_used))


def months_to_order_for(lead_time_days: float) -> int:
    """Dated renewals are ordered for a lead time and a month ahead, in whole months."""
    return math.ceil(lead_time_days / MONTH_DAYS) + 1


def due_soon(need: Need) -> float:
    """The parts for the dated renewals that have to be ordered by now, and for any backlog."""
    parts = need.backlog + float(need.planned[: months_to_order_for(need.part.lead_time_days or 0)].sum())
    job = min((use.quantity for use in need.fitting.uses), default=1)
    # The mean falls short of the dated jobs by the chance that a unit fails first.
    return job * math.floor(parts / job + 0.5)


def target_of(need: Need, settings: StockSettings) -> float:
    """The part's own fill rate, or else the usual one."""
    return min(need.part.fill_rate_percent / 100, 0.999999) if need.part.fill_rate_percent else settings.fill_rate


def levels_for(need: Need, settings: StockSettings) -> Levels:
    """The least minimum that meets the target. With no unplanned demand nothing is held."""
    if (demand := need.lead_time_demand) is None:
        return Levels(0, 0, None)
    job, lot = demand.size.pack, _lot(need, settings)
    # Larger lots raise the fill rate by themselves, but a shelf that may stand empty cannot be kept by a minimum.
    lowest = max(shelf.least_s(demand, target_of(need, settings), lot) + 1, job)
    fill_rate = shelf.service(demand, lowest - 1, lot).fill_rate.item()
    return Levels(lowest * need.unit, (lowest - job + lot) * need.unit, fill_rate, lot)


def minimum_at_a_steady_rate(need: Need, settings: StockSettings) -> float:
    """If its jobs came at random at just the expected rate."""
    steady = replace(need, streams=[stream._replace(clustering=0) for stream in need.streams])
    return levels_for(steady, settings).minimum


def _lot(need: Need, settings: StockSettings) -> int:
    """In the need's units: whole jobs, and no less than a pack."""
    assert need.lead_time_demand
    job, price = need.lead_time_demand.size.pack, need.part.price
    per_year = need.unplanned_per_year / need.unit
    lot = per_year / MONTHS_A_YEAR
    if settings.order_cost is not None and price:
        holding = settings.holding_rate * price * need.unit
        # Demand is not known well enough to buy for longer than a year.
        lot = min(shelf.economic_quantity(per_year, settings.order_cost, holding, job), per_year)
    pack = (need.part.pack_size or 0) / need.unit
    return job * max(round(lot / job), math.ceil(pack / job - _ROUNDING), 1)


def position_of(need: Need, levels: Levels) -> Position:
    """What follows for today's stock."""
    part = need.part
    if part.on_hand is None:
        return Position("uncounted")
    held = part.on_hand + (part.on_order or 0)
    left = held - due_soon(need)
    free = max(left, min(held, levels.maximum))
    if left < levels.minimum * (1 - _ROUNDING):
        order = levels.maximum - left
        if part.pack_size:
            order = part.pack_size * math.ceil(order / part.pack_size - _ROUNDING)
        return Position("order", held, free, order, 0)
    months = max(SURPLUS_MONTHS, months_to_order_for(part.lead_time_days or 0))
    use = float((need.planned + need.unplanned)[:months].sum())
    surplus = need.unit * math.floor((held - levels.maximum - use) / need.unit + 0.5)
    # Where some of its demand is not known, nobody can say that there is too much.
    is_all_known = not (need.unmodelled or need.fitting.unmatched) or part.issued_per_year is not None
    if surplus > 0 and is_all_known:
        return Position("overstocked", held, free, 0, surplus)
    return Position("enough", held, free, 0, 0)


class LastHeld(NamedTuple):
    """What the last job's worth of the minimum does in a year."""

    holding_cost: float
    waits_spared: float
    days_spared: float


def last_held(need: Need, levels: Levels, settings: StockSettings) -> LastHeld | None:
    """None where nothing is held, or the part has no price."""
    if (demand := need.lead_time_demand) is None or not need.part.price:
        return None
    job, lowest = demand.size.pack, round(levels.minimum / need.unit)
    fill_rates, _, _, backorders = shelf.service(demand, [lowest - job - 1, lowest - 1], levels.lot)
    return LastHeld(
        holding_cost=settings.holding_rate * need.part.price * job * need.unit,
        waits_spared=need.jobs_per_year * float(fill_rates[1] - fill_rates[0]),
        days_spared=DAYS_IN["years"] * float(backorders[0] - backorders[1]) / demand.size.mean,
    )


def fill_rate_with(need: Need, stock: float) -> float | None:
    """If so many parts were held for unplanned jobs, and each that is issued were ordered again at once."""
    if (demand := need.lead_time_demand) is None:
        return None
    return float(shelf.service(demand, max(math.floor(stock / need.unit + _ROUNDING), 0) - 1).fill_rate.item())


def fill_rate_curve(need: Need, levels: Levels) -> tuple[Floats, Floats]:
    """Minimums on both sides of the advised one, and the fill rate with each."""
    if (demand := need.lead_time_demand) is None:
        return floats([]), floats([])
    job = demand.size.pack
    lowest, highest = (shelf.least_s(demand, target, levels.lot) + 1 for target in (0.5, 0.999))
    advised = round(levels.minimum / need.unit)
    spread = np.linspace(max(lowest // job - 1, 1), max(highest, advised) // job + 1, _POINTS_IN_A_CURVE)
    minimums = np.union1d(job * spread.round(), advised)
    return minimums * need.unit, shelf.service(demand, minimums - 1, levels.lot).fill_rate
