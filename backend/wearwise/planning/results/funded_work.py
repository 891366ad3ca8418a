"""What an approved scenario does to a programme: its jobs stand in for the advised renewals."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.planning.notices import Notice, notice
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.standing_work import renewal_terms
from wearwise.planning.tasks.next_work import next_work
from wearwise.planning.tasks.programme import Programme, earliest
from wearwise.planning.tasks.task import FundedJob, Task
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

_LEAST_SHIFT_DAYS = 30


class FundedPosition(NamedTuple):
    """What a scenario has for one position. Days are day numbers."""

    jobs: Sequence[FundedJob]
    """In order. With none, the scenario puts the position's renewal off."""
    unit_since: float
    """When the unit went in, by the scenario's plan."""
    advised_day: float
    """When that plan would have renewed it. Infinite: never."""


def advised_days(group: PlannedGroup) -> Floats:
    """The day of each position's next renewal as advised. Infinite: never."""
    return np.nan_to_num(next_work(group.proposed, group.states)[0].due, nan=np.inf)


def jobs_left(position: FundedPosition, renewed_on: float, treated: Sequence[str]) -> Sequence[FundedJob]:
    """The jobs that are still to do.

    A renewal settles the job that is nearest in time and those before it. Each of `treated`, the texts of later
    orders, settles a job that is no replacement and that it names.
    """
    jobs = list(position.jobs)
    if jobs and renewed_on > position.unit_since + 1:
        distances = [max(job.first_day - renewed_on, renewed_on - job.last_day, 0) for job in jobs]
        jobs = jobs[int(np.argmin(distances)) + 1 :]
    for text in treated:
        named = [job for job in jobs if not job.replaces and job.treatment.casefold() in text.casefold()]
        if named:
            jobs.remove(named[0])
    return jobs


def with_funded_work(
    programme: Programme, group: PlannedGroup, funded: Sequence[FundedPosition | None], decision: int
) -> Programme:
    """The programme with each position's jobs that are left. `funded` is None where the scenario has no say."""
    is_held = held_by_scenario(programme, group, funded)
    jobs = np.full(len(funded), None, object)
    next_day, replaced_on = np.full((2, len(funded)), np.nan)
    for row, position in enumerate(funded):
        if position and is_held[row]:
            replaced_on[row] = next((job.first_day for job in position.jobs if job.replaces), np.inf)
            if position.jobs:
                jobs[row], next_day[row] = position.jobs[0], position.jobs[0].first_day
    decisions = np.where(np.isnan(next_day), 0, decision)
    # Due work lists the next job, whatever it is. A projection knows only replacements.
    listed = Task("scheduled_restoration", day=next_day, decision=decisions, jobs=jobs)
    projected = Task("scheduled_replacement", day=replaced_on, is_assumed=True)
    others = (task if task.repeats else task.only(~is_held) for task in programme.tasks)
    return Programme((*others, listed, projected))


def held_by_scenario(programme: Programme, group: PlannedGroup, funded: Sequence[FundedPosition | None]) -> Flags:
    """Whose renewals it sets. It gives way to a position's own decision, to standing work and to a new alarm."""
    states, count = group.states, len(funded)
    terms = renewal_terms(programme, states)
    advised_day = floats([position.advised_day if position else np.nan for position in funded])
    first_day = floats([position.jobs[0].first_day if position and position.jobs else np.inf for position in funded])
    by_condition = earliest((task.day for task in group.advised.tasks if task.day is not None), count)
    has_worsened = by_condition < np.minimum(advised_day - _LEAST_SHIFT_DAYS, first_day)
    stands_sooner = terms.is_standing & (states.as_of + terms.first < first_day)
    return np.asarray(~np.isnan(advised_day) & np.isnan(terms.decided_day) & ~has_worsened & ~stands_sooner)


def funded_treatments(programmes: Iterable[Programme]) -> list[tuple[str, bool]]:
    """For each job of the approved scenario that these programmes have next: its treatment, and whether it replaces."""
    listed = [task.jobs for programme in programmes for task in programme.tasks if task.jobs is not None]
    return [(job.treatment, job.replaces) for own in listed for job in own if job]


def on_funded_work(jobs: Sequence[tuple[str, bool]]) -> list[Notice]:
    """What a projection cannot follow of these `funded_treatments`."""
    if not jobs:
        return []
    text = (
        "As approved, each position's next replacement is on the approved scenario's date, but like for like and at "
        "the plan's own cost of renewal."
    )
    if others := [treatment for treatment, replaces in jobs if not replaces]:
        text += (
            f" The cost and the effect of {counted(len(others), 'treatment')} that the scenario has next "
            f"({some(sorted(set(others)))}) are left out, as they are not renewals."
        )
    return [notice("approved_scenario", f"{text} The scenario's own figures allow for all of its work.")]
