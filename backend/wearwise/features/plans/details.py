"""What is stored of a group beyond the plan's summary. It is made on the worker that assesses the group."""

from typing import NamedTuple

import numpy as np

from wearwise.features.plans.schemas import GroupDetail
from wearwise.planning.failure_models.conditions import models_by_condition
from wearwise.planning.failure_models.position_models import Doubt, PositionModel, doubts_of, models_of
from wearwise.planning.report.charts import diagnostic_charts, group_charts
from wearwise.planning.results.group_plan import Assessment
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, significant
from wearwise.specs.charts import Figure

_DIGITS_DRAWN = 7


class Details(NamedTuple):
    detail: str
    """A `GroupDetail` as JSON."""
    doubts: dict[str, Doubt]
    models: Floats
    """All NaN for a position with no forecast."""
    wear: list[str | None]
    """For each position, its `WearForecast`s as JSON."""


@quietly
def details_of(assessed: Assessment) -> Details:
    counsel, group = assessed.counsel, assessed.group
    detail = GroupDetail(
        **dict(assessed.plan),
        curve=counsel.curve,
        band=counsel.band,
        job_rates=counsel.job_rates,
        charts=[*map(_shortened, group_charts(assessed))],
        diagnostics=[*map(_shortened, diagnostic_charts(assessed))],
    ).model_dump_json(ensure_ascii=True)
    count, outlook = len(group.in_service), assessed.outlook
    doubts = doubts_of(group) if outlook else {}
    if assessed.inspections and assessed.inspections.models is not None:
        models = assessed.inspections.models
    elif outlook:
        models = models_of(group, outlook.against_power_law)
    else:
        models = np.full((count, len(PositionModel._fields)), np.nan)
    if not (found := assessed.conditions):
        return Details(detail, doubts, models, [None] * count)
    wear = [
        f"[{','.join(each.model_dump_json(ensure_ascii=True) for each in own)}]" if own else None
        for own in map(found.forecasts, range(count))
    ]
    return Details(detail, doubts, models_by_condition(group, outlook, found, models), wear)


def _shortened(figure: Figure) -> Figure:
    """Its lines are most of what a plan stores."""
    for trace in figure["data"]:
        if trace["mode"] == "lines":
            trace |= {name: significant(floats(trace[name]), _DIGITS_DRAWN).tolist() for name in ("x", "y")}
    return figure
