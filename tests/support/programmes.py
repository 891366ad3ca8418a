"""Generated pumps with PM tasks, and the programme that is made of them."""

import numpy as np
from scipy import integrate

from tests.support.fleets import PUMP_COSTS, at, renewed_fleet
from wearwise.domain.records import Records, TaskRow
from wearwise.planning.programmes.pipeline import make_programme
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import ProgrammeRequest

UNTIL, YEAR = 4000, 365.25
MONTH = YEAR / 12


def pumps(*, shape, scale, interval=np.inf, units=60, seed=1):
    return renewed_fleet(
        np.random.default_rng(seed), units=units, shape=shape, scale=scale, until=UNTIL, interval=interval
    )


def task(days, **fields):
    """A replacement for the whole class, unless the fields say otherwise."""
    usual = {"task": "PM-1", "asset_class": "pump", "type": "scheduled_replacement", "description": "Replace pump"}
    return TaskRow(**usual | {"interval_days": days} | fields)


def programme_of(fleet, tasks=(), costs=(PUMP_COSTS,), *, texts=None, required=(), meters=(), **request):
    as_of = at(UNTIL).date()
    records = Records(*fleet, costs, tasks=tasks, meters=meters)
    settings = PlanRequest(as_of=as_of)
    return make_programme(records, ProgrammeRequest(**request), settings, today=as_of, texts=texts, required=required)


def true_cost(age, *, shape, scale, preventive=1000, failure=8000):
    """Of age replacement for one unit and one year, by renewal-reward."""
    survival = lambda days: np.exp(-((days / scale) ** shape))  # noqa: E731
    cycle = integrate.quad(survival, 0, min(age, 20 * scale))[0]
    return YEAR * (preventive * survival(age) + failure * (1 - survival(age))) / cycle
