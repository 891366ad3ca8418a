"""Levelling the year ahead: first the routine work within its tolerance, then the overdue work by its worth."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import date_of
from wearwise.planning.programmes.slots import Slot
from wearwise.planning.programmes.visits import Visits, shared_visits
from wearwise.planning.schemas.programme import NO_TRADE, ProgrammeRequest, Workload
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.scheduling.levelling import Series, level

WEEKS = 52
ASSUMED_HOURS = 1.0
"""For a task whose hours are not known."""
_SECONDS = 12
_LEAST_WORTH = 1.0
# Overdue work against harm goes before all that only costs money.
_HARM_OVER_MONEY = 10


class _Movable(NamedTuple):
    series: Series
    settle: Callable[[int], None]
    """Gives its tasks their days, from the week in which it is to start."""


class _Calendar:
    """The trades' weeks, from the as-of date."""

    def __init__(self, slots: Sequence[Slot], request: ProgrammeRequest, as_of: float) -> None:
        self.as_of, self.request = as_of, request
        self.trades = {name: number for number, name in enumerate(sorted({trade_of(slot) for slot in slots}))}
        given = {folded(name): hours for name, hours in request.capacity.items()}
        self.given = {name: given.get(folded(name)) for name in self.trades}
        """Each trade's capacity, as the request has it."""
        capacity = floats([np.inf if hours is None else hours for hours in self.given.values()])
        needed = self.load(slots, [float(np.fmax(slot.due, as_of)) for slot in slots]).sum(axis=1)
        # A trade that is short over the whole year has no week to spare, and is better levelled as if it had no limit.
        self.capacity = np.where(needed > WEEKS * capacity, np.inf, capacity)

    def week_of(self, day: float) -> int:
        return int((math.floor(day) - self.as_of) // 7)

    def load(self, slots: Sequence[Slot], firsts: Sequence[float], *, weeks: int = WEEKS) -> Floats:
        """The hours by trade and week, if the tasks were first done on these days."""
        load = np.zeros((len(self.trades), weeks))
        for slot, first in zip(slots, firsts, strict=True):
            days = np.floor(np.arange(first, self.as_of + 7 * weeks, max(slot.days, 1))) - self.as_of
            turns = np.bincount((days // 7).astype(int), minlength=weeks)[:weeks]
            load[self.trades[trade_of(slot)]] += turns * _hours(slot) / min(slot.days, 1)
        return load

    def series(self, slots: Sequence[Slot], offsets: Sequence[float], window: tuple[int, int, int]) -> Series:
        """Tasks that start so many days into its first week. `window` has its earliest, preferred and latest week."""
        load = self.load(slots, [self.as_of + offset for offset in offsets])
        trades, weeks = np.nonzero(load)
        earliest, preferred, latest = window
        return Series(trades, weeks, load[trades, weeks], earliest, latest, preferred, delay_cost=0)

    def level(self, movables: Sequence[_Movable], fixed: Sequence[Slot], *, is_routine: bool) -> None:
        if not movables:
            return
        levelled = level(
            [movable.series for movable in movables],
            trades=len(self.trades),
            weeks=WEEKS,
            capacity=self.capacity,
            fixed=self.load(fixed, [slot.first for slot in fixed]),
            flatten_within_capacity=is_routine,
            seconds=_SECONDS,
        )
        for movable, start in zip(movables, levelled.starts.tolist(), strict=True):
            movable.settle(start)


def trade_of(slot: Slot) -> str:
    """Its name in the workload."""
    return slot.choice.assignment.task.trade or NO_TRADE


def schedule(slots: Sequence[Slot], request: ProgrammeRequest, as_of: float) -> list[Workload]:
    """Gives every task its first day, and returns the hours that follow."""
    calendar = _Calendar(slots, request, as_of)
    tied = [slot for slot in slots if slot.is_tied]
    for slot in tied:
        slot.first = slot.window.first_opening(floats(np.fmax(slot.due, as_of))).item()
    all_visits = list(shared_visits([slot for slot in slots if not slot.is_tied], request, as_of))
    calendar.level([movable for visits in all_visits if (movable := _routine(visits, calendar))], tied, is_routine=True)

    top_worth = max((slot.worth for slot in slots), default=0) + _LEAST_WORTH
    overdue = [movable for visits in all_visits for movable in _catch_up(visits, calendar, top_worth)]
    calendar.level(overdue, [slot for slot in slots if not math.isnan(slot.first)], is_routine=False)

    hours = calendar.load(slots, [slot.first for slot in slots])
    unlevelled = calendar.load(slots, [float(np.fmax(slot.due, as_of)) for slot in slots])
    catch_up = np.zeros(hours.shape)
    for slot in slots:
        if slot.is_catch_up and (week := calendar.week_of(slot.first)) < WEEKS:
            catch_up[calendar.trades[trade_of(slot)], week] += _hours(slot)
    return [
        Workload(
            trade=name,
            capacity=calendar.given[name],
            hours=hours[row].round(2).tolist(),
            unlevelled=unlevelled[row].round(2).tolist(),
            catch_up=catch_up[row].round(2).tolist(),
        )
        for name, row in calendar.trades.items()
    ]


def _routine(visits: Visits, calendar: _Calendar) -> _Movable | None:
    """The dated tasks move together. Those with no date join their first visit, or start at will."""
    as_of = calendar.as_of
    dated = [slot for slot in visits.slots if slot.is_dated]
    undated = [slot for slot in visits.slots if math.isnan(slot.due)]
    if not dated:
        return _together(undated, visits, calendar, WEEKS) if undated else None
    for slot in undated:
        if not math.isnan(visits.origin) and (day := visits.next_from(as_of, slot)) <= _last_day(slot, as_of, WEEKS):
            visits.join(slot, day)
        else:
            slot.first = as_of
    slots = dated + [slot for slot in undated if slot.visit]
    start = calendar.week_of(min(slot.first for slot in slots))
    if start >= WEEKS:
        return None
    sooner = min(max(slot.first - slot.due + slot.tolerance, 0) for slot in dated)
    later = min((slot.latest if slot.is_dated else _last_day(slot, as_of, WEEKS)) - slot.first for slot in slots)
    first = min(slot.first for slot in slots)
    sooner, later = math.floor(min(sooner, first - as_of)), math.floor(min(max(later, 0), 7 * WEEKS))
    window = calendar.week_of(first - sooner), start, min(calendar.week_of(first + later), WEEKS - 1)

    def settle(week: int) -> None:
        # A tolerance of a few days may still reach into another week.
        shift = min(max(7 * (week - start), -sooner), later)
        visits.origin += shift
        for slot in slots:
            slot.first += shift

    return _Movable(calendar.series(slots, [slot.first - as_of - 7 * start for slot in slots], window), settle)


def _catch_up(visits: Visits, calendar: _Calendar, top_worth: float) -> list[_Movable]:
    """Each overdue task takes one of its place's visits. Where the place has none yet, they start them together."""
    overdue = [slot for slot in visits.slots if slot.is_catch_up]
    if not overdue:
        return []

    def weeks_for(slot: Slot) -> int:
        return calendar.request.catch_up_weeks if calendar.given[trade_of(slot)] is None else WEEKS

    if math.isnan(visits.origin):
        parts = [(overdue, _together(overdue, visits, calendar, min(map(weeks_for, overdue))))]
    else:
        parts = [([slot], _at_a_visit(slot, visits, calendar, weeks_for(slot))) for slot in overdue]
    movables = []
    for slots, movable in parts:
        worth = sum(
            _HARM_OVER_MONEY * (top_worth + slot.worth)
            if slot.choice.assignment.is_harmful
            else slot.worth + _LEAST_WORTH
            for slot in slots
        )
        movables.append(movable._replace(series=movable.series._replace(delay_cost=worth / WEEKS)))
    return movables


def _last_day(slot: Slot, as_of: float, weeks: int) -> float:
    """Work with no date of its own starts within these weeks, within one interval, and within its limits."""
    return max(min(as_of + min(7 * weeks, slot.days) - 1, slot.deadline), as_of)


def _together(slots: Sequence[Slot], visits: Visits, calendar: _Calendar, weeks: int) -> _Movable:
    last_day = min(_last_day(slot, calendar.as_of, weeks) for slot in slots)
    to_weekday = {5: 2, 6: 1}.get(date_of(calendar.as_of).weekday(), 0)

    def settle(week: int) -> None:
        day = min(calendar.as_of + 7 * week + to_weekday, math.floor(last_day))
        for slot in slots:
            slot.first = day
        if len(visits.slots) > 1:
            visits.origin = day
            for slot in slots:
                visits.join(slot, day)

    return _Movable(calendar.series(slots, [to_weekday] * len(slots), (0, 0, calendar.week_of(last_day))), settle)


def _at_a_visit(slot: Slot, visits: Visits, calendar: _Calendar, weeks: int) -> _Movable:
    as_of, step = calendar.as_of, visits.step_for(slot)
    first, last = visits.next_from(as_of, slot), _last_day(slot, as_of, weeks)
    if first > last:
        return _together([slot], Visits([slot]), calendar, weeks)
    start, step_weeks = calendar.week_of(first), max(round(step / 7), 1)
    turns = min(int((last - first) // step), (WEEKS - 1 - start) // step_weeks)
    series = calendar.series([slot], [(first - as_of) % 7], (start, start, start + turns * step_weeks))

    def settle(week: int) -> None:
        visits.join(slot, first + step * ((week - start) // step_weeks))

    return _Movable(series._replace(step=step_weeks), settle)


def _hours(slot: Slot) -> float:
    hours = slot.choice.assignment.task.hours
    return ASSUMED_HOURS if hours is None else hours
