"""What is stored of a group beyond the plan's summary. It is made on the worker that assesses the group."""

from typing import NamedTuple

import numpy as np

from wearwise.fleet.charts import diagnostic_charts, group_charts
from wearwise.fleet.group_plan import Assessment
from wearwise.fleet.position_models import Doubt, PositionModel, doubts_of, models_of
from wearwise.numerics.arrays import Floats
from wearwise.plans.schemas import GroupDetail


class Details(NamedTuple):
    detail: str
    """A `GroupDetail` as JSON."""
    doubts: dict[str, Doubt]
    models: Floats
    """All NaN where the group has no forecast."""


def details_of(assessed: Assessment) -> Details:
    counsel, group = assessed.counsel, assessed.group
    detail = GroupDetail(
        **dict(assessed.plan),
        curve=counsel.curve,
        band=counsel.band,
        job_rates=counsel.job_rates,
        charts=group_charts(assessed),
        diagnostics=diagnostic_charts(assessed),
    ).model_dump_json(ensure_ascii=True)
    if assessed.outlook is None:
        return Details(detail, {}, np.full((len(group.in_service), len(PositionModel._fields)), np.nan))
    return Details(detail, doubts_of(group), models_of(group))
