"""How a stepwise extension is going, by the stopping rule that it was approved with."""

from collections.abc import Sequence

import numpy as np

from wearwise.common.wording import counted, date_in_words, joined
from wearwise.domain.calendar import date_of
from wearwise.planning.benefits.turns import Turns
from wearwise.planning.schemas.benefit import TrialProgress, TrialStatus

# A task that was done a little early has still tried the longer interval.
_NEARLY = 0.9


def trial_progress(sample: Sequence[Turns], origin: float) -> TrialProgress:
    """It stops at one failure more than is allowed beyond the old interval, unless it has its cycles by then."""
    change = sample[0].change
    events = [_events(turns, origin) for turns in sample]
    completed, failed = (sorted(day for own in days for day in own) for days in zip(*events, strict=True))
    needed, allowed = change.trial_cycles, change.trial_failures
    passed_on = completed[needed - 1] if needed and len(completed) >= needed else np.inf
    stopped_on = failed[allowed] if len(failed) > allowed else np.inf
    decided_on = date_of(day) if (day := min(passed_on, stopped_on)) < np.inf else None
    beyond = f"{counted(len(failed), 'failure')} beyond the old interval"

    status: TrialStatus
    if decided_on is None:
        status = "running"
        of_needed = f" of {needed:,}" if needed else ""
        summary = f"Extended intervals completed: {len(completed):,}{of_needed}, with {beyond}."
    elif stopped_on <= passed_on:
        status = "stopped"
        summary = f"Stop, and go back to the old interval: {beyond}. The rule was met on {date_in_words(decided_on)}."
    else:
        status = "passed"
        summary = f"Passed on {date_in_words(decided_on)}: the other assets may follow."
        if len(failed) > allowed:
            summary = f"Passed on {date_in_words(decided_on)}, but it has now had {beyond}. Review it again first."
    return TrialProgress(
        name=joined(change.asset_class or change.asset, change.component),
        asset_class=change.asset_class,
        component=change.component,
        description=change.description,
        assets=sorted({turns.change.asset for turns in sample}),
        status=status,
        summary=summary,
        cycles=len(completed),
        cycles_needed=needed,
        failures=len(failed),
        failures_allowed=allowed,
        decided_on=decided_on,
    )


def _events(turns: Turns, origin: float) -> tuple[list[float], list[float]]:
    """The days since approval on which a position completed an extended interval, and failed in the added time."""
    old, new = turns.change.old_days or 0, turns.change.new_days or np.inf
    failures = turns.failures[(turns.failures >= origin) & (turns.failures > turns.begins[0])]
    failures = failures[failures < turns.until]
    turn = np.searchsorted(turns.begins, failures) - 1
    is_beyond = failures - turns.begins[turn] > old
    day = np.minimum(turns.begins + new, turns.ends)
    is_completed = (day - turns.begins >= max(_NEARLY * new, old)) & (turns.ends_in_task | (turns.ends > day))
    is_completed &= (day >= origin) & (day < turns.until)
    is_completed[turn[is_beyond]] = False
    return day[is_completed].tolist(), failures[is_beyond].tolist()
