"""What a group's defects and delays mean for each of its positions."""

from typing import Any

import numpy as np

from wearwise.planning.failure_models.fitting.delay_time import DRAWS, DelayTimeFit, whole_life
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.outlook import Outlook, count_range
from wearwise.planning.failure_models.position_models import PositionModel, weibull_like, weibull_through
from wearwise.planning.strategies.costing.defects import InspectionCosts, weighing_for
from wearwise.reliability.numerics.arrays import Floats, floats, significant

_MOST_KINDS = 8


def own_intervals(group: FittedGroup, defects: DelayTimeFit, costs: InspectionCosts) -> Floats:
    """A row of times between inspections, and one of ages for renewal. Like positions share an answer."""
    logs, width = np.log([np.maximum(group.consequences.weight, 1e-9), defects.present.size]).T, 0.05
    while len((banded := np.unique(np.round(logs / width), axis=0, return_inverse=True))[0]) > _MOST_KINDS:
        width *= 1.5
    found = []
    for weight, size in np.exp(banded[0] * width).tolist():
        own = costs._replace(failure=costs.failure * weight)
        best = weighing_for(defects.fit.best, own, size, at_random=defects.at_random).alternatives[0]
        found.append([(best.policy == each and best.interval_days) or np.inf for each in ("inspect", "renew")])
    return floats(floats(found)[banded[1].ravel()].T)


def outlook_by_defects(
    group: FittedGroup, defects: DelayTimeFit, price: float | None, horizon: int, draws: int
) -> Outlook:
    failures, hazard = defects.failures_ahead(horizon), defects.hazard_ahead(defects.fit.best, horizon)
    hazards = floats([defects.hazard_ahead(each, horizon) for each in defects.fit.draws(DRAWS)])
    counts = failures * np.nan_to_num(hazards / hazards.mean(axis=0), nan=1)
    first, worth = -np.expm1(-hazard), group.consequences.weight * price if price else None
    by_chance = failures if defects.at_random else failures - first**2
    return Outlook(
        expected_failures=significant(failures, 11),
        failure_probability=first,
        risk=None if worth is None else significant(failures, 11) * worth,
        cost_rate=price and price * float(failures.mean()) / horizon,
        failures_range=count_range(float(failures.sum()), float(by_chance.sum() + counts.sum(axis=1).var())),
        against_power_law=np.ones(len(failures)),
        draws=(counts * (1 if worth is None else worth))[np.arange(draws) % DRAWS].astype(np.float32),
    )


def models_by_defects(
    group: FittedGroup, defects: DelayTimeFit, prices: dict[str, Any], outlook: Outlook, horizon: int
) -> Floats:
    model, size = defects.fit.best, defects.present.size
    failure = group.consequences.weight * (prices["failure"] or np.nan)
    columns: dict[str, Any] = {"age": np.zeros(len(size)), "pace": 1, "preventive_cost": prices["renewal"] or np.nan}
    if defects.at_random:
        columns |= {"repair_shape": 1, "repair_scale": horizon / outlook.expected_failures, "repair_cost": failure}
    else:
        shape, scale = weibull_like(np.log(whole_life(model).quantile((np.arange(200) + 0.5) / 200)))
        hazards = (defects.hazard_ahead(model, horizon * each) for each in (0.25, 1))
        left = weibull_through((horizon / 4, next(hazards)), (horizon, next(hazards)), least_shape=0.5)
        columns |= {"life_shape": shape, "life_scale": scale * size ** (-1 / shape), "failure_cost": failure}
        columns |= {"left_shape": left[0], "left_scale": left[1]}
    return np.column_stack(np.broadcast_arrays(*(columns.get(name, np.nan) for name in PositionModel._fields)))
