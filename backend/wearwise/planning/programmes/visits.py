"""Bringing a place's tasks onto shared visits. Days are day numbers."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

from wearwise.domain.records import DAYS_IN
from wearwise.planning.programmes.choosing import own_setup_cost
from wearwise.planning.programmes.slots import Slot
from wearwise.planning.schemas.programme import ProgrammeRequest

_ORIGINS_TRIED = 24
# A task is brought forward by up to a month to join a visit, or by more if the set-ups repay that in three years.
_DAYS_FREELY_LOST, _PAYBACK_DAYS = 31, 3 * DAYS_IN["years"]


@dataclass(eq=False)
class Visits:
    """A place's series of visits by one trade, or by all the trades that share its stops."""

    slots: list[Slot]
    origin: float = math.nan
    """The day of any one visit. NaN until some task has a day."""
    stop_days: float = field(init=False)

    def __post_init__(self) -> None:
        self.stop_days = min((slot.days for slot in self.slots if slot.choice.assignment.task.needs_stop), default=0)

    def step_for(self, slot: Slot) -> float:
        """The days between the visits that it can be done at."""
        base = slot.choice.base
        if not slot.choice.assignment.task.needs_stop:
            return base
        return base * max(math.gcd(round(self.stop_days / base), round(slot.days / base)), 1)

    def next_from(self, day: float, slot: Slot) -> float:
        """Its first visit on or after this day."""
        step = self.step_for(slot)
        return self.origin + step * math.ceil((day - self.origin) / step - 1e-9)

    def join(self, slot: Slot, day: float) -> None:
        """Gives it the visit on this day."""
        base = slot.choice.base
        slot.first = day
        slot.visit = self, round((day - self.origin) / base) % max(round(slot.days / base), 1)


def shared_visits(slots: Sequence[Slot], request: ProgrammeRequest, as_of: float) -> Iterator[Visits]:
    """Each place's series, with the dated tasks on their days. A task that goes alone is a series of its own."""
    stopping = {_trade_at(slot) for slot in slots if slot.choice.assignment.task.needs_stop and _shares(slot)}
    members: dict[Hashable, list[Slot]] = defaultdict(list)
    for slot in slots:
        shared = (slot.choice.place,) if _trade_at(slot) in stopping else _trade_at(slot)
        members[shared if _shares(slot) else slot].append(slot)
    for own in members.values():
        visits = Visits(own)
        dated = [slot for slot in own if slot.is_dated]
        if len(own) > 1 and dated:
            yield from _aligned(visits, dated, request, as_of)
        else:
            for slot in dated:
                slot.first = slot.due
        yield visits


def _aligned(visits: Visits, dated: Sequence[Slot], request: ProgrammeRequest, as_of: float) -> Iterator[Visits]:
    """Chooses the origin that loses least, and gives the tasks that are better left alone."""

    def days_from(origin: float) -> list[float | None]:
        visits.origin = origin
        return [_visit_for(slot, visits, request, as_of) for slot in dated]

    def loss(origin: float) -> tuple[int, float]:
        days = days_from(origin)
        moves = (abs(slot.due - day) / slot.days for slot, day in zip(dated, days, strict=True) if day is not None)
        return days.count(None), sum(moves)

    tried = sorted({slot.due for slot in dated})
    origin = min(tried[:: math.ceil(len(tried) / _ORIGINS_TRIED)], key=loss)
    alone = []
    for slot, day in zip(dated, days_from(origin), strict=True):
        if day is None:
            slot.first = slot.due
            alone.append(slot)
        else:
            visits.join(slot, day)
            slot.days_lost = slot.due - day if slot.due - day > slot.tolerance else 0
    visits.slots = [slot for slot in visits.slots if slot.visit or not slot.is_dated]
    yield from (Visits([slot]) for slot in alone)


def _visit_for(slot: Slot, visits: Visits, request: ProgrammeRequest, as_of: float) -> float | None:
    """The nearest visit that is not too late. None where joining would cost too much of its life."""
    later = visits.next_from(slot.due, slot)
    earlier = later - visits.step_for(slot)
    if later <= slot.latest and (later - slot.due <= slot.due - earlier or earlier < as_of):
        return later
    days_early = slot.due - earlier
    lost = (slot.choice.terms.costing.price or 0) * days_early / slot.days
    repaid = own_setup_cost(slot.choice.assignment, slot.days, request) * _PAYBACK_DAYS
    is_worth_it = days_early <= max(slot.tolerance, _DAYS_FREELY_LOST) or 0 < lost <= repaid
    return earlier if earlier >= as_of and is_worth_it else None


def _shares(slot: Slot) -> bool:
    return not (math.isnan(slot.choice.base) or slot.is_tied)


def _trade_at(slot: Slot) -> Hashable:
    return slot.choice.place, slot.choice.assignment.task.trade
