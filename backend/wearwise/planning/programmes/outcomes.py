"""What each choice comes to against today: its verdict, and its saving in money and hours."""

import math
from dataclasses import dataclass
from functools import cached_property

from wearwise.domain.records import DAYS_IN, PmType
from wearwise.planning.programmes.assignments import Assignment
from wearwise.planning.programmes.choosing import Choice
from wearwise.planning.programmes.costing import Costing
from wearwise.planning.programmes.exploration import Trial
from wearwise.planning.programmes.options import is_irregular, todays_days
from wearwise.planning.programmes.slots import Slot
from wearwise.planning.schemas.programme import TaskVerdict
from wearwise.reliability.numerics.arrays import Floats

YEAR = DAYS_IN["years"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """An assignment's review. Amounts are for a year."""

    choice: Choice
    slot: Slot | None
    trial: Trial | None
    setups_saved: float
    """Its share of the set-ups today, less its share in the programme, for one day."""

    @property
    def assignment(self) -> Assignment:
        """That it is for."""
        return self.choice.assignment

    @property
    def is_trial(self) -> bool:
        """Whether it is in a trial's sample."""
        return self.choice.terms.ground == "trial"

    @property
    def type(self) -> PmType | None:
        """What it becomes. None: it is dropped."""
        if self.choice.interval.is_never:
            return None
        return self.assignment.type if self.choice.option.is_today else self.choice.terms.costing.type

    @cached_property
    def verdict(self) -> TaskVerdict:
        """To change is to go to other work, to the other clock, or from no fixed interval to one."""
        old, new = self.assignment.today, self.choice.interval
        if self.choice.option.is_today:
            return "keep"
        if old.is_never or new.is_never:
            return "add" if old.is_never else "drop"
        if self.type != self.assignment.type or bool(old.meter) != bool(new.meter):
            return "change"
        if is_irregular(self.assignment):
            return "change"
        return "extend" if (new.meter or new.days) > (old.meter or old.days) else "shorten"

    @cached_property
    def saving(self) -> float | None:
        """None where it is a trial, or where only one side of it can be costed."""
        if self.verdict == "keep":
            return 0
        after = self.choice.terms.costing
        if self.is_trial or after.price is None:
            return None
        if after.curves is None and self.choice.terms.ground in ("fixed", "required"):
            # The failures that this may bring, or prevent, are not known.
            return None
        if self.verdict == "add" and after.curves and not after.curves.has_a_cost_of_never:
            return None
        saved = self._before.rate(self._days_before) - after.rate(self.choice.interval.days)
        return YEAR * (saved + self.setups_saved)

    @cached_property
    def saving_doubt(self) -> Floats | None:
        """By parameter draw, how far the saving lies from its mean."""
        before, after = (
            self._before.doubt(self._days_before),
            self.choice.terms.costing.doubt(self.choice.interval.days),
        )
        return None if not self.saving or before is None or after is None else YEAR * (before - after)

    @property
    def saving_if_proven(self) -> float | None:
        """What the longer interval would save on this asset, if it brought no more failures."""
        price, today = self._before.price, self.assignment.today.days
        if not (self.trial and self.trial.state in ("advised", "under_way") and price):
            return None
        return YEAR * price / today * (1 - 1 / self.trial.lengthening)

    @cached_property
    def hours_saved(self) -> float | None:
        """Of planned work."""
        if (hours := self.assignment.task.hours) is None:
            return None
        if self.verdict == "keep":
            return 0
        after = self.choice.terms.costing
        return YEAR * hours * (self._before.times_done(self._days_before) - after.times_done(self.choice.interval.days))

    @cached_property
    def _before(self) -> Costing:
        return Costing.of(self.assignment)

    @cached_property
    def _days_before(self) -> float | None:
        """The interval that is set, or the one achieved if that costs less: a saving made already is not counted."""
        assignment = self.assignment
        days, achieved = todays_days(assignment), assignment.achieved_days
        if achieved is None and assignment.history and (usual := assignment.history.cycles.usual_days):
            achieved = usual / assignment.pace
        if days is None or not math.isfinite(days) or not achieved or assignment.today.is_near(achieved):
            return days
        return achieved if self._before.rate(achieved) < self._before.rate(days) else days
