"""A channel's chance of failing within a test interval, by its age, and the ages at which that is worst."""

from functools import cached_property

import numpy as np

from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.lifetimes.dormant import OUTLIVING
from wearwise.reliability.lifetimes.waiting import telling_ages
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_CERTAIN = 1e3
_LOST_IN_ROUNDING = 1e-7
_PEAKS_KEPT = 3
_JUMPS_KEPT = 20


class Ageing:
    """A lifetime as it is met from the present age until the mission time, or else until few units are left."""

    @quietly
    def __init__(self, lifetime: Lifetime, age: float = 0, mission_time: float | None = None) -> None:
        self.lifetime = lifetime
        self._age = age
        self._has_mission = mission_time is not None
        so_far = lifetime.cumulative_hazard(floats(age))
        self.last_age = mission_time or lifetime.age_at(so_far - np.log(OUTLIVING)).item() * JUST_BEFORE
        self.marks = telling_ages(lifetime)
        """Ages between which its survival is smooth."""
        rates = lifetime.cumulative_hazard(self.marks) / self.marks
        self.is_constant = bool(np.ptp(rates) < 1e-8 * rates.min())
        """Whether its failure rate is the same at every age."""
        self._rate = float(rates[-1])

    def reached(self, age: Floats) -> Floats:
        """Its own age when the system has this age. With no mission time, it is no older than `last_age`."""
        return age if self._has_mission else np.minimum(age, self.last_age)

    @quietly
    def hazard_over(self, start: Floats, length: Floats) -> Floats:
        """The cumulative hazard from the age `start`, for so long."""
        if self.is_constant:
            return self._rate * (length + 0 * start)
        before = self.lifetime.cumulative_hazard(start)
        gained = self.lifetime.cumulative_hazard(start + length) - before
        if (lost := gained < _LOST_IN_ROUNDING * before).any():
            gained[lost] = self.lifetime.hazard((start + length / 2)[lost]) * np.broadcast_to(length, lost.shape)[lost]
        # Past the greatest possible age, the difference is NaN.
        return floats(np.fmin(gained, _CERTAIN))

    @property
    def wears_out(self) -> bool:
        """Whether its failure rate is still rising at the end of its service life."""
        earlier, last = self.lifetime.hazard(self.last_age * floats([0.99, 1]))
        return not self.is_constant and bool(last > earlier)

    @cached_property
    def jumps(self) -> Floats:
        """The ages in its service life at which the largest shares of units fail all at once."""
        ages = self.lifetime.jumps()[:, 0]
        inside = (ages > self._age) & (ages * JUST_BEFORE**2 < self.last_age)
        hazards = self.hazard_over(ages[inside] * JUST_BEFORE, ages[inside] * 2 * (1 - JUST_BEFORE))
        return ages[inside][np.argsort(-hazards)[:_JUMPS_KEPT]]

    @cached_property
    @quietly
    def peaks(self) -> Floats:
        """The ages inside its service life at which the failure rate has its highest local maxima."""
        if self.is_constant:
            return floats([])
        edges = np.unique(np.clip([self._age, *self.marks, self.last_age], self._age, self.last_age))
        ages = np.unique(np.linspace(edges[:-1], edges[1:], 40))
        rates = self.lifetime.hazard(ages)
        rows = 1 + np.flatnonzero((rates[1:-1] > rates[:-2]) & (rates[1:-1] >= rates[2:]))
        return floats(ages[rows[np.argsort(-rates[rows])[:_PEAKS_KEPT]]])
