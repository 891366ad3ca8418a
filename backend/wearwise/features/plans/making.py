"""Making a plan from the stored records, and storing it."""

import logging
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import WearwiseError
from wearwise.domain.records import COLUMN_NAMES
from wearwise.features.plans.details import details_of
from wearwise.features.plans.forecasts import ForecastRequest, forecast_of
from wearwise.features.plans.tables import PlanForecast, PlanGroup, PlanModel, PlanPosition, PlanWear
from wearwise.features.records import service as records
from wearwise.infra.queue.job import Job, Outcome, Save
from wearwise.infra.queue.sharing import Sharer
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import Encoded, insertion_by_column, refresh_statistics
from wearwise.planning.failure_models.position_models import PositionModel
from wearwise.planning.pipeline import plan_groups, sort_into_groups
from wearwise.planning.results.positions import Columns, as_lists
from wearwise.planning.schemas.plan import PlanRequest

_MANY_POSITIONS = 5000
_log = logging.getLogger(__name__)


@collecting_seldom()
def work(job: Job) -> Save:
    with job.database.reading() as session:
        given = sort_into_groups(records.load(session), PlanRequest.model_validate(job.input), today=date.today())
    planned = plan_groups(
        given, progress=lambda share: job.progress(0.1 + 0.65 * share), keep=details_of, spread=Sharer(job)
    )
    del given
    summary, positions = planned.summary.model_dump(mode="json"), planned.ranking.columns
    models = np.concatenate([each.models for each in planned.kept])[planned.ranking.order]
    doubts, modelled = [each.doubts for each in planned.kept], ~np.isnan(models).all(axis=1)
    own: Columns = dict(zip(PositionModel._fields, models[modelled].T, strict=True))
    columns: dict[Any, dict[str, list[Any]]] = {
        PlanGroup: {
            "number": [*range(len(doubts))],
            "detail": [Encoded(each.detail) for each in planned.kept],
            "doubts": doubts,
        },
        PlanPosition: {COLUMN_NAMES.get(name, name): values for name, values in as_lists(positions).items()},
        PlanModel: as_lists({"rank": positions["rank"][modelled], **own}),
    }
    wear = [each for group in planned.kept for each in group.wear]
    if by_rank := {rank: text for rank, at in enumerate(planned.ranking.order.tolist(), 1) if (text := wear[at])}:
        columns[PlanWear] = {"rank": [*by_rank], "forecasts": [*map(Encoded, by_rank.values())]}
    try:
        forecast = forecast_of(
            summary,
            doubts,
            positions,
            models,
            ForecastRequest(),
            lambda share: job.progress(0.75 + 0.15 * share),
            Sharer(job),
        )
        columns[PlanForecast] = {"forecast": [Encoded(forecast.model_dump_json(ensure_ascii=True))]}
    except (WearwiseError, ValueError) as error:
        _log.warning("Plan %s has no forecast by period: %s", job.run_id, error)
    with job.database.reading() as session:
        insertions = [
            insertion_by_column(session, table.__table__, each, run_id=job.run_id) for table, each in columns.items()
        ]

    def save(session: Session) -> Outcome:
        for each in insertions:
            each.execute(session)
        if len(models) > _MANY_POSITIONS:
            refresh_statistics(
                session, Base.metadata.tables[PlanPosition.__tablename__], "run_id", "rank", "site", "class"
            )
            refresh_statistics(session, Base.metadata.tables[PlanModel.__tablename__], "run_id", "rank")
        return Outcome(summary)

    return save
