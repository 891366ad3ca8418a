"""How a reviewed and packaged programme does against the best possible, on generated plants with known truths.

Run from the project's folder: python -m benchmarks.programmes [PLANTS OF EACH KIND [FIRST SEED]]
For the time that 5,000 tasks take: python -m benchmarks.programmes speed

The best programme is packaged from the true costs. It may use the ladder, today's interval or the limit itself, and
may drop or add a task, under the same limits. The reviewed programme's set-ups are counted from its own due dates.
"""

import math
import sys
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from benchmarks.advice import AS_OF
from benchmarks.plants import YEAR, Position, Settings, generate
from wearwise.planning.programmes.pipeline import make_programme
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import ProgrammeRequest
from wearwise.reliability.scheduling.packaging import PackagingProblem, package

KINDS = {
    "Usual": Settings(),
    "Weibull lives only": Settings(families=("weibull",)),
    "No set-up costs": Settings(has_setups=False),
    "20 years of records": Settings(years_of_records=20),
    "3 years of records": Settings(years_of_records=3),
    "Intervals strictly kept": Settings(is_strict=True),
    "3 to 9 assets in a class": Settings(assets=(3, 9)),
}
_RUNGS = np.array([7, YEAR / 12, YEAR / 4, YEAR / 2, YEAR])
_METER_RUNGS = np.array([250, 500, 1000])
_MOST_MULTIPLES = 60
_DAYS_COUNTED = 60 * YEAR
_LEAP = YEAR / 365 + 1e-9
"""Twelve months keep a limit of 365 days."""


class Verdict(NamedTuple):
    """Costs are true ones for a year, set-ups included."""

    today: float
    reviewed: float
    best: float
    limited: int
    """The tasks with a limit of law or safety."""
    breaches: list[str]
    saving: float
    """The true one, on the review's own terms: without the trials, and with set-ups shared at best on both sides."""
    claimed_saving: float
    claimed_range: tuple[float, float]
    peaks_before: float
    peaks_after: float
    """The sum of the trades' busiest weeks, over the sum of their mean weeks."""


def review(plant):
    request = ProgrammeRequest(setup_cost=plant.setup_cost, stop_cost=plant.stop_cost)
    plan_request = PlanRequest(as_of=AS_OF.date(), records_from=plant.records_from.date())
    return make_programme(plant.records, request, plan_request, today=AS_OF.date())


class Job(NamedTuple):
    """A task on a position. Days are calendar days, from the as-of date."""

    position: Position
    type: str
    days: float
    is_by_meter: bool
    first: float = 0
    is_trial: bool = False

    @property
    def place(self):
        """Work by meter drifts against the calendar, so it shares visits only with its like."""
        asset = self.position.asset.asset
        return f"{asset} by meter" if self.is_by_meter else self.position.task.route or asset

    @property
    def rungs(self):
        return _METER_RUNGS / self.position.asset_hours_a_day if self.is_by_meter else _RUNGS


def todays_job(position):
    return Job(position, position.task.type, position.days, bool(position.hours_a_day))


def reviewed_jobs(plant, programme):
    """A list for each of the plant's positions."""
    tasks = defaultdict(list)
    for task in programme.tasks:
        if task.type:
            tasks[task.asset, task.component or task.task].append(task)

    def job(position, task):
        days = task.interval_meter / position.asset_hours_a_day if task.interval_meter else task.interval_days
        first = (task.first_due - AS_OF.date()).days if task.first_due else 0
        return Job(position, task.type, days, bool(task.interval_meter), first, task.is_trial)

    return [
        [job(position, task) for task in tasks[position.asset.asset, position.task.component or position.task.task]]
        for position in plant.positions
    ]


def true_cost(plant, jobs):
    """For a day, without set-ups."""
    pairs = zip(plant.positions, jobs, strict=True)
    return sum(position.cost({job.type: job.days for job in own}) for position, own in pairs)


def packaged(plant, jobs, intervals, costs):
    """The best of each job's intervals, and the set-ups for a day if they are shared as well as they can be."""
    width = max(map(len, intervals))
    intervals = np.array([np.resize(row, width) for row in intervals])
    packaging = package(
        PackagingProblem(
            np.array([np.resize(row, width) for row in costs]),
            intervals,
            np.array([np.resize(job.rungs, len(_RUNGS)) for job in jobs]),
            np.unique([job.place for job in jobs], return_inverse=True)[1],
            np.unique([job.position.task.trade for job in jobs], return_inverse=True)[1],
            np.array([job.position.task.needs_stop for job in jobs]),
            plant.setup_cost,
            plant.stop_cost,
        )
    )
    return intervals[np.arange(len(jobs)), packaging.option], packaging.setup_cost.sum()


def cost_if_shared(plant, jobs):
    """For a day, with the set-ups shared as well as the intervals allow."""
    flat = [job for own in jobs for job in own]
    _, setups = packaged(plant, flat, [[job.days] for job in flat], [[0.0]] * len(flat))
    return true_cost(plant, jobs) + setups


def best_jobs(plant):
    jobs = [todays_job(position) for position in plant.positions]
    intervals = [_allowed_intervals(job) for job in jobs]
    costs = [[job.position.cost({job.type: days}) for days in row] for job, row in zip(jobs, intervals, strict=True)]
    chosen, _ = packaged(plant, jobs, intervals, costs)
    return [[job._replace(days=days)] for job, days in zip(jobs, chosen, strict=True)]


def _allowed_intervals(job):
    position, multiples = job.position, job.rungs[-1] * np.arange(2, _MOST_MULTIPLES)
    days = np.concatenate([job.rungs, multiples, [position.days, position.longest, np.inf]])
    return np.unique(days[days <= min(position.longest, math.inf if position.part else position.days) * _LEAP])


def counted_setups(plant, jobs):
    """For a day, from the due dates. A weekly visit serves for all the work of its week."""
    visits, stops = defaultdict(list), defaultdict(list)
    for job in (job for own in jobs for job in own):
        visits[job.place, job.position.task.trade].append(job)
        if job.position.task.needs_stop:
            stops[job.place].append(job)

    def rate(together):
        if min(job.days for job in together) == _RUNGS[0]:
            return 1 / _RUNGS[0]
        turns = np.concatenate([np.arange(job.first % job.days, _DAYS_COUNTED, job.days) for job in together])
        # Due dates are whole days, and months are not.
        return np.sum(np.diff(np.sort(turns), prepend=-np.inf) > 1.5) / _DAYS_COUNTED

    return plant.setup_cost * sum(map(rate, visits.values())) + plant.stop_cost * sum(map(rate, stops.values()))


def breaches(position, jobs):
    """Against law or safety. Work that is past its limit already must come in the first week."""
    if math.isinf(position.longest):
        return
    name = f"{position.task.task} on {position.asset.asset}"
    own = [job for job in jobs if job.type == position.task.type]
    if not own:
        yield f"{name} is dropped"
    deadline = position.last_done + position.longest * _LEAP
    for job in own:
        if job.days > position.longest * _LEAP:
            yield f"{name} is every {job.days:.1f} days, against {position.longest:.1f}"
        if job.first > (deadline if deadline >= 0 else 6):
            yield f"{name} is first due on day {job.first}, against {deadline:.1f}"


def judge(plant, programme):
    jobs = reviewed_jobs(plant, programme)
    without_trials = [[todays_job(job.position) if job.is_trial else job for job in own] for own in jobs]
    today = cost_if_shared(plant, [[todays_job(position)] for position in plant.positions])
    before = np.array([trade.unlevelled for trade in programme.workload])
    after = np.array([trade.hours for trade in programme.workload])
    pairs = zip(plant.positions, jobs, strict=True)
    return Verdict(
        today=YEAR * today,
        reviewed=YEAR * (true_cost(plant, jobs) + counted_setups(plant, jobs)),
        best=YEAR * cost_if_shared(plant, best_jobs(plant)),
        limited=sum(math.isfinite(position.longest) for position in plant.positions),
        breaches=[breach for position, own in pairs for breach in breaches(position, own)],
        saving=YEAR * (today - cost_if_shared(plant, without_trials)),
        claimed_saving=programme.totals.saving,
        claimed_range=programme.totals.saving_range,
        peaks_before=before.max(axis=1).sum() / before.mean(axis=1).sum(),
        peaks_after=after.max(axis=1).sum() / after.mean(axis=1).sum(),
    )


def row(name, verdicts):
    excess = np.array([verdict.reviewed / verdict.best - 1 for verdict in verdicts])
    held = sum(verdict.claimed_range[0] <= verdict.saving <= verdict.claimed_range[1] for verdict in verdicts)
    overstated = sum(verdict.saving < verdict.claimed_range[0] for verdict in verdicts)
    cells = [
        name,
        f"{np.mean([verdict.today / verdict.best - 1 for verdict in verdicts]):.1%}",
        f"{excess.mean():.1%} ({excess.max():.1%})",
        f"{np.sum(excess <= 0.05)} of {len(verdicts)}",
        f"{sum(len(verdict.breaches) for verdict in verdicts)} of {sum(verdict.limited for verdict in verdicts):,}",
        f"{held} ({overstated})",
        f"{np.median([verdict.claimed_saving / verdict.saving for verdict in verdicts]):.2f}",
        "{:.1f} to {:.1f}".format(
            *np.mean([(verdict.peaks_before, verdict.peaks_after) for verdict in verdicts], axis=0)
        ),
    ]
    return f"| {' | '.join(cells)} |"


def main(plants=20, first_seed=0):
    print(
        "| Plants | Today over the best | Reviewed (worst) | Within 5% | Limits broken | Range held (too high) "
        "| Claimed over true saving | Peak over mean week |"
    )
    print("|---" * 8 + "|")
    for name, settings in KINDS.items():
        generated = (generate(np.random.default_rng(first_seed + number), settings) for number in range(plants))
        print(row(name, [judge(plant, review(plant)) for plant in generated]), flush=True)


def speed():
    for settings in (Settings(classes=40), Settings(classes=240, assets=(3, 9))):
        plant = generate(np.random.default_rng(0), settings)
        started = time.process_time()
        programme = review(plant)
        seconds, verdict = time.process_time() - started, judge(plant, programme)
        print(
            f"{programme.totals.tasks:,} tasks, {settings.classes} classes, {len(plant.records.events):,} events: "
            f"{seconds:.0f} s on one core, {verdict.reviewed / verdict.best - 1:.1%} over the best",
            flush=True,
        )


if __name__ == "__main__":
    speed() if sys.argv[1:] == ["speed"] else main(*map(int, sys.argv[1:3]))
