"""Cutting one position's history into lives. docs/plans.md gives the rules with a worked example."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from wearwise.fleet.calendar import day_of
from wearwise.fleet.records import Event

JobType = Literal["failure", "preventive", "repair"]
JOB_TYPES: tuple[JobType, ...] = ("failure", "preventive", "repair")
_A_BLINK = 1e-6


class Job(NamedTuple):
    """One failure or renewal, however many records it left."""

    day: float
    type: JobType
    cost: float | None = None
    downtime_hours: float | None = None
    absorbed: int = 0
    """How many later failures were taken to be this one."""
    mode: str | None = None


@dataclass(frozen=True)
class Life:
    """One unit's time in a position, as far as it was watched: from the age `entry` to the age `end`, in days."""

    start: float
    """The day on which its age was 0."""
    entry: float
    end: float
    failed: bool
    """Whether it ended in a failure. If not, it was renewed or retired in good order, or is still running."""
    repairs: tuple[float, ...]
    """Its age at each failure that was patched."""
    age_known: bool
    """If false, the unit was already there at `start`, and is older than these ages by an unknown amount."""
    mode: str | None = None
    """Of the failure that ended it."""


def jobs_of(events: Iterable[Event], merge_within: float = 0) -> list[Job]:
    """One position's jobs in order of time, with the records of one moment merged."""
    work = sorted((event for event in events if event.type in JOB_TYPES), key=lambda event: day_of(event.date))
    jobs = [job for day, moment in groupby(work, lambda event: day_of(event.date)) for job in _merge(day, list(moment))]
    return _episodes(jobs, merge_within) if merge_within else jobs


def _episodes(jobs: list[Job], days: float) -> list[Job]:
    """A failure takes in the jobs of the `days` after it. They are counted from the first, so no chain can form."""
    episodes: list[Job] = []
    for job in jobs:
        first = episodes[-1] if episodes else None
        if first is None or first.type == "preventive" or job.day - first.day > days + _A_BLINK:
            episodes.append(job)
            continue
        costs = [cost for cost in (first.cost, job.cost) if cost is not None]
        episodes[-1] = Job(
            first.day,
            "repair" if first.type == job.type == "repair" else "failure",
            sum(costs) if costs else None,
            max((hours for hours in (first.downtime_hours, job.downtime_hours) if hours is not None), default=None),
            first.absorbed + (job.type != "preventive"),
            first.mode or job.mode,
        )
    return episodes


def _merge(day: float, moment: list[Event]) -> Iterator[Job]:
    """A position is renewed at most once in a moment, and that renewal takes in one failure.

    Further repairs stay separate: with dates but no times, several in a day are common and real.
    """
    repairs = sorted((event for event in moment if event.type == "repair"), key=_by_cost)
    renewal = [event for event in moment if event.type != "repair"]
    if renewal and repairs:
        renewal.append(repairs.pop())
    for repair in repairs:
        yield Job(day, "repair", repair.cost, repair.downtime_hours, mode=repair.mode)
    if renewal:
        costs = sorted(event.cost for event in renewal if event.cost is not None)
        downtimes = [event.downtime_hours for event in renewal if event.downtime_hours is not None]
        planned = all(event.type == "preventive" for event in renewal)
        yield Job(
            day,
            "preventive" if planned else "failure",
            sum(costs) if costs else None,
            max(downtimes, default=None),
            mode=min((event.mode for event in renewal if event.mode and event.type != "preventive"), default=None),
        )


def _by_cost(event: Event) -> tuple[float, float]:
    return event.cost or 0, event.downtime_hours or 0


def cut_into_lives(
    jobs: Sequence[Job], *, start: float, age_known: bool, watched_from: float, until: float
) -> list[Life]:
    """The lives of a position whose first unit dates from `start`. The last is the one running at `until`.

    Renewals before `watched_from` set the age, but failures before it are not evidence: others may be missing.
    Nor is a failure at age 0, which is either the record that `start` was taken from or a unit that never ran.
    """
    lives: list[Life] = []
    repairs: list[float] = []

    def close(day: float, *, failed: bool, mode: str | None = None) -> Life:
        entry = min(max(watched_from, start), day) - start
        return Life(start, entry, day - start, failed, tuple(repairs), age_known, mode)

    for job in jobs:
        telling = job.day >= watched_from and job.day > start
        if job.type == "repair":
            if telling:
                repairs.append(job.day - start)
            continue
        if telling:
            lives.append(close(job.day, failed=job.type == "failure", mode=job.mode))
        start, age_known, repairs = job.day, True, []
    return [*lives, close(until, failed=False)]
