"""Planned groups, and states of positions that are written by hand."""

import numpy as np

from tests.support.fleets import at
from wearwise.domain.calendar import day_of
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.tasks.states import PositionStates

_PRICES = ("preventive_cost", "failure_cost", "repair_cost", "inspection_cost", "defect_cost")


def day_number(day):
    """The product's number for the day that `fleets.at` counts as `day`."""
    return day_of(at(0).date()) + day


def states_of(age, *, as_of=0, **columns):
    """A position for each age. Unless `columns` say otherwise, it is typical, goes by the calendar and has no costs."""
    age = np.array(age, dtype=float, ndmin=1)
    usual = {"service_age": age, "age_known": 1, "age_assumed": 0, "pace": 1, "life_factor": 1, "repair_factor": 1}
    unknown = dict.fromkeys(("use_per_day", *_PRICES), np.nan)
    return PositionStates(day_number(as_of), {"age": age}).with_columns(**usual | unknown | {"model": 0} | columns)


def assessed(records, *, as_of, horizon=365):
    """The assessment of a fleet of one group, and its rows of the ranking in the order of its states."""
    request = PlanRequest(as_of=at(as_of).date(), horizon_days=horizon)
    made = make_plan(records, request, today=request.as_of, keep=lambda assessment: assessment)
    (assessment,) = made.kept
    rows = {row.asset: row for row in made.plan.ranking}
    return assessment, [rows[asset.asset] for asset in assessment.group.in_service]
