"""Windows: when a task can be done. At any time, on rounds, at shutdowns, or for a whole block at once.

Due days are day numbers. The times of a projection are days from the as-of date.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from typing_extensions import override

from wearwise.common.schema import Schema
from wearwise.reliability.numerics.arrays import Floats, floats

_ROUNDING = 1e-9
# As a share of the time between visits. Work that has just been done is not done again at the same visit.
_MOMENT = 1e-6


class BaseWindow(Schema):
    """A window that restricts nothing. The others override what they restrict."""

    @property
    def goes_by_age(self) -> bool:
        """Whether a due day depends on the unit's age."""
        return True

    def due_day(self, reached: Floats, interval: Floats, as_of: float) -> Floats:
        """The day on which a task is due, from the day on which its interval is reached. It may be past."""
        return reached

    def first_opening(self, day: Floats) -> Floats:
        """The first day on or after this one on which work is known to be possible."""
        return day

    def first_chance(self, time: Floats, as_of: float) -> Floats:
        """The first time from this one on at which work can be done."""
        return time

    def carried_out(self, due: Floats, as_of: float) -> Floats:
        """The time at which a task is done, from the time at which it is due. Overdue work takes the first chance."""
        return np.maximum(due, 0)

    def next_time(self, done: Floats, interval: Floats, as_of: float) -> Floats:
        """The time at which a task is next done, after a renewal or the task itself at the time `done`."""
        return done + interval

    def repeat_interval(self, interval: Floats) -> Floats:
        """The nearest interval at which a task can be repeated over and over."""
        return interval


class Anytime(BaseWindow):
    """Work can be done on any day."""

    kind: Literal["anytime"] = "anytime"


class Visits(BaseWindow):
    """Work is possible only at visits that come at a fixed interval."""

    step: float
    """Days between visits."""
    anchor: float | None
    """The day of any one visit. With none, a due day stands for the visit that goes with it."""
    to_nearest: bool
    """Whether a task goes to the nearest visit, rather than to the first after its interval is reached."""

    @override
    def due_day(self, reached: Floats, interval: Floats, as_of: float) -> Floats:
        return reached if self.anchor is None else self.first_opening(np.floor(reached) - self._leeway)

    @override
    def first_opening(self, day: Floats) -> Floats:
        return day if self.anchor is None else self._next_visit(day, self.anchor)

    @override
    def first_chance(self, time: Floats, as_of: float) -> Floats:
        return self._next_visit(time, self._time_of_a_visit(as_of))

    @override
    def carried_out(self, due: Floats, as_of: float) -> Floats:
        # A dated visit's due day has been rounded down, so the visit may lie later on that day.
        earliest = due - self._leeway if self.anchor is None else due
        return self.first_chance(np.maximum(earliest, 0), as_of)

    @override
    def next_time(self, done: Floats, interval: Floats, as_of: float) -> Floats:
        earliest = done + np.maximum(interval - self._leeway, _MOMENT * self.step)
        return self.first_chance(earliest, as_of)

    @override
    def repeat_interval(self, interval: Floats) -> Floats:
        return floats(self.step * np.maximum(np.round(interval / self.step), 1))

    @property
    def _leeway(self) -> float:
        return self.step / 2 if self.to_nearest else 0

    def _time_of_a_visit(self, as_of: float) -> float:
        """With no date, the next visit is taken to be half a step away."""
        return self.step / 2 if self.anchor is None else self.anchor - as_of

    def _next_visit(self, earliest: Floats, visit: float) -> Floats:
        return floats(visit + self.step * np.ceil((earliest - visit) / self.step - _ROUNDING))


class Rounds(Visits):
    """Work is done on maintenance rounds."""

    kind: Literal["rounds"] = "rounds"


class Shutdowns(Visits):
    """Work is done at scheduled shutdowns."""

    kind: Literal["shutdowns"] = "shutdowns"


class Block(BaseWindow):
    """All of a group's units are renewed together, whatever their age."""

    kind: Literal["block"] = "block"
    anchor: float
    """The day of the block's last renewal, or of its next."""

    @property
    @override
    def goes_by_age(self) -> bool:
        return False

    @override
    def due_day(self, reached: Floats, interval: Floats, as_of: float) -> Floats:
        if self.anchor <= as_of:
            return self.anchor + interval
        return np.where(np.isfinite(interval), self.anchor, interval)

    @override
    def next_time(self, done: Floats, interval: Floats, as_of: float) -> Floats:
        first = self.carried_out(np.floor(self.due_day(done, interval, as_of)) - as_of, as_of)
        blocks_done = np.maximum(np.ceil((done - first) / interval + _MOMENT), 0)
        return np.where(np.isfinite(interval), first + interval * blocks_done, np.inf)


Window = Annotated[Anytime | Rounds | Shutdowns | Block, Field(discriminator="kind")]
ANYTIME = Anytime()
