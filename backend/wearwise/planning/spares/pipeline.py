"""A stock plan's stages in order: the parts, their demand, their levels and orders, and the budget."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import compress
from typing import Any, NamedTuple, get_args

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import date_in_words, some
from wearwise.domain.records import Asset, CostRow, PartRow
from wearwise.planning.notices import Notice, notice
from wearwise.planning.results.extremes import on_too_extreme
from wearwise.planning.results.funded_work import funded_treatments, on_funded_work
from wearwise.planning.results.planned_group import CoveredGroup
from wearwise.planning.schemas.stock import (
    PartAdvice,
    PartCurves,
    StockBudget,
    StockSettings,
    StockStatus,
    StockSummary,
    StockTotals,
)
from wearwise.planning.spares import levels, wording
from wearwise.planning.spares.budget import Purchase, spend
from wearwise.planning.spares.catalogue import Part, parts_in
from wearwise.planning.spares.demand import JobForecast
from wearwise.planning.spares.fits import Positions, name_of
from wearwise.planning.spares.levels import Levels, Position
from wearwise.planning.spares.needs import Need, need_of
from wearwise.planning.spares.shortages import Shortage, ShortageCosts, weights_of
from wearwise.planning.spreading import Progress, one_by_one, unreported
from wearwise.reliability.numerics.arrays import quietly

_STATUSES: tuple[StockStatus, ...] = get_args(StockStatus)
_LISTED_FIRST: tuple[StockStatus, ...] = ("order", "overstocked", "uncounted", "enough", "no_advice")
_OLD_PLAN_DAYS = 31


class Plant(NamedTuple):
    """All that a stock plan is made from."""

    as_of: date
    groups: Sequence[CoveredGroup]
    parts: Sequence[PartRow]
    register: Sequence[Asset] = ()
    costs: Sequence[CostRow] = ()


class StockPlan(NamedTuple):
    """Its summary, and each part's advice with what its charts show."""

    summary: StockSummary
    parts: list[tuple[PartAdvice, PartCurves | None]]


@dataclass
class _Line:
    need: Need
    shortage: Shortage
    levels: Levels | None
    position: Position
    notes: list[wording.PartNote]
    fill_rate_today: float | None = None
    is_insurance: bool = False
    weight: float = 1.0
    purchase: Purchase | None = None


@quietly
def plan_stock(
    plant: Plant,
    settings: StockSettings,
    *,
    today: date,
    notices: Sequence[Notice] = (),
    progress: Progress = unreported,
) -> StockPlan:
    """Raises `InputError` if there are no parts."""
    if not (parts := parts_in(plant.parts)):
        raise InputError("There are no spare parts yet. Upload a list of them first.")
    adviser = _Adviser(plant, settings)
    lines = one_by_one(adviser.line_for, parts, lambda share: progress(0.9 * share))
    budget, on_budget = _spend_the_budget(lines, settings)
    lines.sort(key=_order_of)
    totals = _totals(lines)
    on_parts = wording.notices_of((line.need.part.number, note) for line in lines for note in line.notes)
    too_extreme = list(dict.fromkeys(name for line in lines for name in line.need.too_extreme))
    on_extremes = [on_too_extreme(too_extreme)] if too_extreme else []
    summary = StockSummary(
        summary=wording.summary_of(totals, undecided_orders=sum(map(_is_an_undecided_order, lines))),
        as_of=plant.as_of,
        totals=totals,
        budget=budget,
        notices=[*notices, *on_extremes, *_on_the_programme(lines, plant, today), *on_parts, *on_budget],
    )
    return StockPlan(summary, [(_advice(number, line), _curves(line)) for number, line in enumerate(lines, start=1)])


class _Adviser:
    """Advises on one part after another, and keeps what several parts share."""

    def __init__(self, plant: Plant, settings: StockSettings) -> None:
        self._groups, self._settings = plant.groups, settings
        self._positions = Positions(plant.groups, plant.register)
        self._forecast = JobForecast(plant.groups, settings.seed)
        self._shortages = ShortageCosts(plant.groups, plant.register, plant.costs)
        self._is_undecided = cache(self._follows_undecided_advice)

    def line_for(self, part: Part) -> _Line:
        months = max(levels.SURPLUS_MONTHS, levels.months_to_order_for(part.lead_time_days or 0))
        need = need_of(part, self._positions.fitting(part.fits), self._forecast, months)
        shortage = self._shortages.of(need)
        if not levels.has_advice(need):
            return _Line(need, shortage, None, Position("no_advice"), [wording.why_no_advice(need)])
        advised = levels.levels_for(need, self._settings)
        position = levels.position_of(need, advised)
        line = _Line(need, shortage, advised, position, list(wording.notes_on(need, self._groups)))
        if position.free is not None:
            line.fill_rate_today = levels.fill_rate_with(need, position.free)
        if (last := levels.last_held(need, advised, self._settings)) and shortage.may_not_pay_for(last):
            line.is_insurance = True
            line.notes.append(wording.on_insurance(last))
        steady = levels.minimum_at_a_steady_rate(need, self._settings)
        if advised.minimum >= 2 * steady > 0 and all(note.code != "bursts" for note in line.notes):
            line.notes.append(wording.on_a_doubtful_rate(steady))
        places = dict.fromkeys(use.group for use in need.fitting.uses)
        if undecided := [self._groups[place].planned.plan.name for place in places if self._is_undecided(place)]:
            line.notes.insert(0, wording.on_undecided_advice(undecided))
        return line

    def _follows_undecided_advice(self, place: int) -> bool:
        """Whether its renewals differ from today's with no decision behind them."""
        planned, _, programme = self._groups[place]
        if self._settings.policy != "approved" or any(task.decision is not None for task in programme.tasks):
            return False
        own, today = (each.of_work("renew").fingerprint(planned.states) for each in (programme, planned.current))
        return own != today


def _spend_the_budget(lines: Sequence[_Line], settings: StockSettings) -> tuple[StockBudget | None, list[Notice]]:
    """Gives each line its weight and its purchase."""
    stocked = [line for line in lines if line.levels and line.need.lead_time_demand]
    basis, weights, is_typical = weights_of([line.shortage for line in stocked])
    lacking = [line.need.part.number for line in compress(stocked, is_typical)]
    for line, weight in zip(stocked, weights.tolist(), strict=True):
        line.weight = weight
    priced = [line for line in stocked if line.need.part.price]
    if not (bought := [line for line in priced if settings.budget_is_total or line.position.free is not None]):
        return None, []
    budget, purchases = spend([(line.need, line.position, line.weight) for line in bought], basis, settings)
    for line, purchase in zip(bought, purchases, strict=True):
        line.purchase = purchase
    text = f"In the budget, a wait for {some(lacking)} counts as a typical one. Give shortage_cost_per_day."
    return budget, [notice("typical_weight", text, lacking)] if lacking and settings.budget is not None else []


def _order_of(line: _Line) -> tuple[int, float]:
    need, position = line.need, line.position
    if position.status == "order":
        short = max(levels.due_soon(need) - (position.held or 0), 0) / (need.part.quantity_per_job or 1)
        size = line.weight * (short + need.jobs_per_year * (1 - (line.fill_rate_today or 0)))
    else:
        size = (need.part.price or 0) * (position.surplus or need.part.on_hand or 0)
    return _LISTED_FIRST.index(position.status), -size


def _ordered_for_due_work(line: _Line) -> float:
    if not (line.levels and line.position.order):
        return 0
    return min(line.position.order, levels.due_soon(line.need))


def _is_an_undecided_order(line: _Line) -> bool:
    return _ordered_for_due_work(line) > 0 and any(note.code == wording.UNDECIDED for note in line.notes)


def _totals(lines: Sequence[_Line]) -> StockTotals:
    def value(amounts: Sequence[float | None]) -> float:
        return sum((line.need.part.price or 0) * max(own or 0, 0) for line, own in zip(lines, amounts, strict=True))

    counts = Counter(line.position.status for line in lines)
    served = [
        (line.levels.fill_rate, line.fill_rate_today, line.need.jobs_per_year)
        for line in lines
        if line.levels and line.fill_rate_today is not None
    ]
    rates = np.array(served, float).reshape(-1, 3)
    advised, today = np.average(rates[:, :2], axis=0, weights=rates[:, 2]).tolist() if served else (None, None)
    return StockTotals(
        parts=len(lines),
        by_status={status: counts[status] for status in _STATUSES},
        order_value=value([line.position.order for line in lines]),
        due_value=value([_ordered_for_due_work(line) for line in lines]),
        surplus_value=value([line.position.surplus for line in lines]),
        stock_value=value([line.need.part.on_hand if line.levels else None for line in lines]),
        advised_value=value([line.levels.maximum if line.levels else None for line in lines]),
        fill_rate=advised,
        fill_rate_today=today,
    )


def _on_the_programme(lines: Sequence[_Line], plant: Plant, today: date) -> Iterator[Notice]:
    used = [plant.groups[place] for place in sorted({use.group for line in lines for use in line.need.fitting.uses})]
    if (today - plant.as_of).days > _OLD_PLAN_DAYS:
        text = f"Demand is counted from {date_in_words(plant.as_of)}, the plan's date, but the stock is today's."
        yield notice("old_plan", text)
    yield from on_funded_work(funded_treatments(group.programme for group in used))


def _advice(number: int, line: _Line) -> PartAdvice:
    need, part, position = line.need, line.need.part, line.position

    def worth(amount: float | None) -> float | None:
        return None if amount is None or part.price is None else amount * part.price

    known: dict[str, Any] = {}
    if need.planned.any() or need.streams:
        known |= {name: getattr(need, name) for name in ("planned_per_year", "unplanned_per_year", "other_per_year")}
    if line.levels:
        known |= {name: getattr(line.levels, name) for name in ("minimum", "maximum", "fill_rate")}
        known |= {"due_soon": levels.due_soon(need), "notes": [note.text for note in line.notes]}
    if line.purchase:
        known |= {"budget_quantity": line.purchase.quantity, "budget_value": worth(line.purchase.quantity)}
        known["budget_fill_rate"] = levels.fill_rate_with(need, line.purchase.stock)
    return PartAdvice(
        number=number,
        part=part.number,
        description=part.description,
        fits=some(list(dict.fromkeys(map(name_of, part.fits)))),
        positions=need.positions,
        status=position.status,
        reason=wording.reason_for(need, line.levels, position) if line.levels else line.notes[0].text,
        price=part.price,
        lead_time_days=part.lead_time_days,
        on_hand=part.on_hand,
        on_order=part.on_order,
        present_minimum=part.minimum,
        present_maximum=part.maximum,
        order_quantity=position.order,
        order_value=worth(position.order),
        surplus=position.surplus,
        surplus_value=worth(position.surplus),
        fill_rate_today=line.fill_rate_today,
        is_insurance=line.is_insurance,
        **known,
    )


def _curves(line: _Line) -> PartCurves | None:
    if line.levels is None:
        return None
    minimums, fill_rates = levels.fill_rate_curve(line.need, line.levels)
    return PartCurves(
        planned=line.need.planned.round(4).tolist(),
        unplanned=line.need.unplanned.round(4).tolist(),
        minimum=minimums.tolist(),
        fill_rate=fill_rates.round(5).tolist(),
    )
