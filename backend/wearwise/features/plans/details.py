"""What is stored of a group beyond the plan's summary. It is made on the worker that assesses the group."""

from typing import NamedTuple

from wearwise.features.plans.packing import Packed, pack
from wearwise.features.plans.schemas import GroupDetail
from wearwise.planning.report.charts import diagnostic_charts, inspection_chart, replacement_chart
from wearwise.planning.report.condition import wear_forecasts
from wearwise.planning.report.inspections import inspection_curve
from wearwise.planning.report.track_record import track_record_chart
from wearwise.planning.stages import Assessment
from wearwise.planning.tasks.task import DEFECTS
from wearwise.reliability.numerics.arrays import floats, quietly, significant
from wearwise.specs.charts import Figure

_DIGITS_DRAWN = 7


class Details(NamedTuple):
    """A group's details, as they are to be stored."""

    detail: str
    """A `GroupDetail` as JSON."""
    packed: Packed
    wear: list[str | None]
    """For each position, its `WearForecast`s as JSON."""


@quietly
def details_of(assessed: Assessment) -> Details:
    """The `Keep` of a stored plan."""
    wear: list[str | None] = [None] * assessed.case.count
    if fit := assessed.case.selection.wear:
        for row, forecasts in enumerate(wear_forecasts(fit, assessed.horizon)):
            if forecasts:
                wear[row] = f"[{','.join(forecast.model_dump_json(ensure_ascii=True) for forecast in forecasts)}]"
    return Details(_detail(assessed).model_dump_json(ensure_ascii=True), pack(assessed.planned), wear)


def _detail(assessed: Assessment) -> GroupDetail:
    plan, explanation, defect_costs = (
        assessed.planned.plan,
        assessed.recommendation.explanation,
        assessed.case.defect_costs,
    )
    charts = [replacement_chart(assessed.group, explanation)]
    curve = None
    if defect_costs and plan.inspection:
        curve = inspection_curve(defect_costs, plan.inspection)
        # Where renewal by age heads the advice, the inspections have advice of their own.
        beside = assessed.recommendation.beside
        is_heading = assessed.case.selection.event_mode == DEFECTS or plan.advice.inspection_interval_days
        advice = plan.advice if is_heading else beside[0].advice if beside else None
        charts.append(inspection_chart(defect_costs, curve, advice))
    return GroupDetail(
        **dict(plan),
        curve=explanation.curve,
        band=explanation.band,
        job_rates=explanation.job_rates,
        inspection_curve=curve,
        charts=[_shortened(chart) for chart in charts if chart],
        track_record_chart=track_record_chart(plan.track_record) if plan.track_record else None,
        diagnostics=[*map(_shortened, diagnostic_charts(assessed.group))],
    )


def _shortened(figure: Figure) -> Figure:
    """Its lines are most of what a plan stores."""
    for trace in figure["data"]:
        if trace["mode"] == "lines":
            trace["x"], trace["y"] = significant(floats([trace["x"], trace["y"]]), _DIGITS_DRAWN).tolist()
    return figure
