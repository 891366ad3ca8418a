"""Making a plan from the stored records, and storing it."""

import logging
from datetime import date
from typing import Any

from sqlalchemy import insert
from sqlalchemy.orm import Session

from wearwise.errors import WearwiseError
from wearwise.fleet.charts import diagnostic_charts, group_charts
from wearwise.fleet.group_plan import Assessment
from wearwise.fleet.plan import make_plan
from wearwise.fleet.position_models import doubts_of, models_of
from wearwise.fleet.schemas import PlanRequest
from wearwise.plans.forecasts import ForecastRequest, forecast_of
from wearwise.plans.schemas import GroupDetail
from wearwise.plans.tables import PlanForecast, PlanGroup, PlanModel, PlanPosition
from wearwise.records import service as records
from wearwise.runs.job import Job, Outcome, Save
from wearwise.runs.sharing import Sharer

_log = logging.getLogger(__name__)


def work(job: Job) -> Save:
    with job.database.reading() as session:
        stored = records.load(session)
    planned = make_plan(
        stored,
        PlanRequest.model_validate(job.input),
        today=date.today(),
        progress=lambda share: job.progress(0.1 + 0.7 * share),
        spread=Sharer(job),
    )
    modelled = [each for each in planned.assessments if each.outlook]
    own = {
        (each.plan.number, position.asset.asset): model
        for each in modelled
        for position, model in zip(each.group.in_service, models_of(each.group), strict=True)
    }
    ranked = [(row, own.get((row.group, row.asset))) for row in planned.plan.ranking]
    doubts = [doubts_of(each.group) if each.outlook else {} for each in planned.assessments]
    summary = planned.plan.model_dump(mode="json", exclude={"ranking"})
    rows: dict[Any, list[dict[str, Any]]] = {
        PlanGroup: [
            {"number": each.plan.number, "detail": _detail(each), "doubts": doubt}
            for each, doubt in zip(planned.assessments, doubts, strict=True)
        ],
        PlanPosition: [dict(row) for row, _ in ranked],
        PlanModel: [{"rank": row.rank, **model._asdict()} for row, model in ranked if model],
    }
    try:
        forecast = forecast_of(
            summary, doubts, ranked, ForecastRequest(), lambda share: job.progress(0.8 + 0.1 * share)
        )
        rows[PlanForecast] = [{"forecast": forecast.model_dump(mode="json")}]
    except (WearwiseError, ValueError) as error:
        _log.warning("Plan %s has no forecast by period: %s", job.run_id, error)

    def save(session: Session) -> Outcome:
        for table, each in rows.items():
            if each:
                owned = [row | {"run_id": job.run_id} for row in each]
                session.execute(insert(table), owned, execution_options={"render_nulls": True})
        return Outcome(summary)

    return save


def _detail(assessed: Assessment) -> dict[str, Any]:
    counsel = assessed.counsel
    return GroupDetail(
        **dict(assessed.plan),
        curve=counsel.curve,
        band=counsel.band,
        job_rates=counsel.job_rates,
        charts=group_charts(assessed),
        diagnostics=diagnostic_charts(assessed),
    ).model_dump(mode="json")
