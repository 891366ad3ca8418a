"""Each position's next work under a programme, as columns with a row for each task."""

from typing import Any

import numpy as np

from wearwise.domain.calendar import date_of
from wearwise.planning.results.positions import Columns, joined_columns
from wearwise.planning.tasks.next_work import NextWork, next_work
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import FundedJob
from wearwise.reliability.numerics.arrays import Floats, Ints


def due_columns(programme: Programme, states: PositionStates, **known_by: Ints) -> Columns:
    """The tasks that have a date or are decided. `known_by` are columns that identify the positions."""
    parts, count = [], len(states)
    for number, work in enumerate(next_work(programme, states)):
        cost = states["preventive_cost"] if work.work == "renew" else np.full(count, np.nan)
        columns = {
            **known_by,
            "number": np.full(count, number),
            "work": np.full(count, work.work, object),
            "failure_mode": np.full(count, work.failure_mode, object),
            "interval_days": work.interval_days,
            "interval_meter": work.interval_meter,
            "due": work.due,
            "decision_id": work.decision,
            **_of_scenario(programme, work, cost),
        }
        is_listed = ~np.isnan(work.due) | (work.decision > 0)
        parts.append({name: values[is_listed] for name, values in columns.items()})
    return joined_columns(parts)


def _of_scenario(programme: Programme, work: NextWork, cost: Floats) -> dict[str, Any]:
    """The columns that tell of the approved scenario's jobs, which have costs of their own."""
    named = {name: np.full(len(cost), None, object) for name in ("treatment", "replaces", "project", "due_by")}
    cost = cost.copy()
    for task in programme.tasks:
        if task.jobs is None or work.work != "renew":
            continue
        for row in np.flatnonzero(task.positions(len(cost))).tolist():
            job: FundedJob = task.jobs[row]
            values = (job.treatment, job.replaces, job.project, date_of(job.last_day))
            for column, value in zip(named.values(), values, strict=True):
                column[row] = value
            cost[row] = job.cost
    return named | {"cost": cost}
