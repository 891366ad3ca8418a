"""A changed task's turns on one position, and whether they kept to its new interval."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.benefits.baseline import TaskChange
from wearwise.planning.benefits.evidence import PositionRecord
from wearwise.planning.schemas.benefit import Adherence, AdherenceStatus
from wearwise.planning.tasks.windows import ANYTIME, Window
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

# Work is on time within a quarter of its interval. Towards the old one, within half the change or a tenth.
_TOLERANCE, _LEAST_TOLERANCE, _FEWEST_DAYS, _MOST_DAYS = 0.25, 0.1, 2, 120
_FEWEST_OCCASIONS = 3
_KEPT, _PARTLY_KEPT, _CLEAR_RISE = 0.7, 0.4, 0.2
_DAYS_BEFORE = 3 * DAYS_IN["years"]


class Turns(NamedTuple):
    """The stretches from one turn of a task to the next, as day numbers. The last is still open on `until`."""

    change: TaskChange
    begins: Floats
    ends: Floats
    ends_in_task: Flags
    is_excused: Flags
    """Whether other work may have put the task off."""
    failures: Floats
    until: float
    window: Window = ANYTIME

    @classmethod
    def of_renewals(cls, change: TaskChange, position: PositionRecord, until: float, window: Window) -> Self:
        """The lives of its units."""
        days = np.concatenate([position.renewals, position.failures, position.renewals_on_finding])
        order = days.argsort()[: np.count_nonzero(days < until)]
        begins, ends = np.append(position.first_day, days[order]), np.append(days[order], np.inf)
        is_planned = np.append(order < len(position.renewals), False)
        failures = np.sort(np.append(position.failures, position.repairs))
        return cls(change, begins, ends, is_planned, ends < 0, failures, until, window)

    @classmethod
    def of_orders(
        cls, change: TaskChange, done: Floats, actions: Floats, failures: Floats, *, origin: float, until: float
    ) -> Self:
        """A task that has no order before approval counts from then. `actions` are the failures and renewals."""
        done = done[done < until]
        begins = done if len(done) and done[0] < origin else np.append(origin - 1, done)
        ends = np.append(begins[1:], np.inf)
        # The interval may have been counted afresh from a renewal.
        last = np.minimum(ends, until)
        is_excused = np.searchsorted(actions, last) > np.searchsorted(actions, np.maximum(begins, last - _new(change)))
        # A failure on the day of the task is what it found, or why it was done.
        failures = failures[~np.isin(np.floor(failures), done)]
        return cls(change, begins, ends, np.isfinite(ends), is_excused, failures, until)

    def achieved(self, origin: float) -> Floats:
        """The intervals that began and ended since approval."""
        return floats((self.ends - self.begins)[self.ends_in_task & (self.begins >= origin)])


class Occasions(NamedTuple):
    """The times at which the old and the new interval could be told apart, since approval and before it."""

    since: int = 0
    kept_since: int = 0
    before: int = 0
    kept_before: int = 0
    positions: int = 0
    unrecorded: int = 0
    """The positions whose task was to be done less often, but has no order at all before approval."""

    @classmethod
    def total(cls, parts: Iterable["Occasions"]) -> Self:
        """Of all together."""
        return cls(*map(sum, zip(cls(), *parts, strict=True)))

    @property
    def share(self) -> float:
        """Kept since approval. It is 1 before the first occasion."""
        return self.kept_since / self.since if self.since else 1.0

    @property
    def adherence(self) -> Adherence:
        """With its status."""
        before = self.kept_before / self.before if self.before >= _FEWEST_OCCASIONS else None
        return Adherence(status=self._status(before), occasions=self.since, kept=self.kept_since, share_before=before)

    def _status(self, share_before: float | None) -> AdherenceStatus:
        if self.since < max(min(_FEWEST_OCCASIONS, self.positions), 1):
            return "not_yet_due"
        is_new = self.share >= (share_before or 0) + _CLEAR_RISE and self.unrecorded < self.positions
        if self.share >= _KEPT:
            return "kept" if is_new else "as_before"
        return "partly_kept" if self.share >= _PARTLY_KEPT and is_new else "not_kept"


def _new(change: TaskChange) -> float:
    return change.new_days or np.inf


@quietly
def occasions_of(turns: Turns, origin: float) -> Occasions:
    """`origin` is the day after approval."""
    change = turns.change
    is_present = (turns.begins < origin) & (turns.ends >= origin)
    # A renewal may be of a unit that has never yet been due, but a task's first order cannot be missing.
    has_orders = change.work == "renew" or bool((turns.begins < origin - 1).any())
    is_unrecorded = not has_orders and change.is_put_off
    due_new, due_old = (
        turns.window.next_time(turns.begins - origin, np.full(len(turns.begins), days or np.inf), origin) + origin
        for days in (change.new_days, change.old_days)
    )
    checked, is_kept = _judged(turns, due_new, due_new, due_old, min(origin, turns.until))
    before = (checked > origin - _DAYS_BEFORE) & (checked <= origin)

    # Overdue work is due on the day to which it was levelled, or else at once.
    first = change.first_due.toordinal() if change.first_due and change.new_days else due_new
    first = np.where(is_present, np.maximum(first, origin), due_new)
    # A unit that was past the old interval already shows nothing by staying there.
    due_old = np.where(is_present & (due_old < origin), np.inf, due_old)
    checked, is_kept_since = _judged(turns, np.minimum(first, due_new), first, due_old, turns.until)
    since = (turns.ends >= origin) & (checked <= turns.until)
    counts = (since, since & is_kept_since, before, before & is_kept)
    return Occasions._make([*(int(flags.sum()) for flags in counts), 1, int(is_unrecorded)])


def _judged(turns: Turns, soonest: Floats, due: Floats, due_old: Floats, until: float) -> tuple[Floats, Flags]:
    """For each turn: the day on which it can be judged (infinite for never), and whether it kept the new interval.

    Work that is on time is not counted before late work would be, or the first months would flatter.
    """
    old, new = turns.change.old_days or np.inf, _new(turns.change)
    towards_old = np.clip(abs(new - old) / 2, _LEAST_TOLERANCE * new, _TOLERANCE * new)
    early, late = (towards_old, _TOLERANCE * new) if new > old else (_TOLERANCE * new, towards_old)
    early, late, old_late = np.clip([early, late, _TOLERANCE * old], _FEWEST_DAYS, [np.inf, _MOST_DAYS, _MOST_DAYS])
    checked = np.minimum(due + late, due_old + old_late) if new > old else due + late
    is_early = turns.ends_in_task & (turns.ends < until) & ~(turns.ends >= soonest - early)
    is_late = (np.minimum(turns.ends, until) >= due + late) & ~turns.is_excused
    is_cut_short = ~turns.ends_in_task & (turns.ends < checked)
    # An early turn is known at once, and a long interval would hide it for years.
    checked = np.where(is_early & np.isinf(checked), turns.ends, checked)
    return np.where(is_cut_short, np.inf, checked), ~is_early & ~is_late
