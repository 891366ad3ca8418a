"""Making a plan from the stored records, and storing it."""

import logging
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from wearwise.common.errors import WearwiseError
from wearwise.domain.records import COLUMN_NAMES
from wearwise.features.coding import service as coding
from wearwise.features.plans.details import Details, details_of
from wearwise.features.plans.tables import PlanForecast, PlanGroup, PlanPosition, PlanState, PlanWear
from wearwise.features.records import service as records
from wearwise.infra.queue.job import Job
from wearwise.infra.queue.sharing import Sharer
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import Encoded, Insertion, insertion_by_column, refresh_statistics
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.pipeline import Planned, plan_groups
from wearwise.planning.results.forecast import forecast_fleet, periods_over
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.positions import as_lists
from wearwise.planning.schemas.plan import PlanRequest, PlanSummary
from wearwise.reliability.numerics.arrays import Ints

_MANY_POSITIONS = 5000
_log = logging.getLogger(__name__)

_Rows = dict[type[Base], dict[str, list[Any]]]
"""For each table, its new rows by column."""


@dataclass(frozen=True)
class MadePlan:
    """A plan whose rows are ready to be stored."""

    summary: PlanSummary
    groups: list[PlannedGroup]
    """Each with its positions in order of rank, as a stored plan gives them."""
    ranks: list[Ints]
    """For each group, those ranks."""
    insertions: list[Insertion]
    records_version: int

    def store(self, session: Session) -> None:
        """Writes all but the summary, which is its run's result."""
        for insertion in self.insertions:
            insertion.execute(session)
        if sum(map(len, self.ranks)) > _MANY_POSITIONS:
            tables = Base.metadata.tables
            refresh_statistics(session, tables[PlanPosition.__tablename__], "run_id", "rank", "site", "class")
            refresh_statistics(session, tables[PlanState.__tablename__], "run_id", "rank")


def make(job: Job) -> MadePlan:
    """Plans from all the stored records, with the help of any idle workers."""
    with job.database.reading() as session:
        version = records.version_of(session)
        grouped = sort_into_groups(
            coding.records_for_plans(session), PlanRequest.model_validate(job.input), today=date.today()
        )
    planned = plan_groups(
        grouped, progress=lambda share: job.progress(0.1 + 0.65 * share), keep=details_of, spread=Sharer(job)
    )
    del grouped

    rank_of = np.argsort(planned.ranking.order) + 1
    ranks = np.split(rank_of, np.cumsum([len(group.states) for group in planned.groups])[:-1])
    groups = [group.take(np.argsort(own)) for group, own in zip(planned.groups, ranks, strict=True)]
    rows = _rows_of(planned) | _forecast_rows(job, planned.summary, groups)
    with job.database.reading() as session:
        insertions = [
            insertion_by_column(session, Base.metadata.tables[table.__tablename__], columns, run_id=job.run_id)
            for table, columns in rows.items()
        ]
    return MadePlan(planned.summary, groups, [np.sort(own) for own in ranks], insertions, version)


def _rows_of(planned: Planned) -> _Rows:
    details: list[Details] = planned.kept
    order = planned.ranking.order.tolist()
    states = [row for group in details for row in group.packed.rows]
    wear = [forecasts for group in details for forecasts in group.wear]
    wear_by_rank = {rank: forecasts for rank, index in enumerate(order, start=1) if (forecasts := wear[index])}
    return {
        PlanGroup: {
            "number": [*range(len(details))],
            "detail": [Encoded(group.detail) for group in details],
            "models": [Encoded(group.packed.shared) for group in details],
        },
        PlanPosition: {
            COLUMN_NAMES.get(name, name): values for name, values in as_lists(planned.ranking.columns).items()
        },
        PlanState: {"rank": [*range(1, len(order) + 1)], "packed": [states[index] for index in order]},
        PlanWear: {"rank": [*wear_by_rank], "forecasts": [*map(Encoded, wear_by_rank.values())]},
    }


def _forecast_rows(job: Job, summary: PlanSummary, groups: list[PlannedGroup]) -> _Rows:
    try:
        forecast = forecast_fleet(
            groups,
            periods_over(summary.horizon_days),
            as_of=summary.as_of,
            progress=lambda share: job.progress(0.75 + 0.15 * share),
            spread=Sharer(job),
        )
    except (WearwiseError, ValueError) as error:
        _log.warning("Plan %s has no forecast by period: %s", job.run_id, error)
        return {}
    return {PlanForecast: {"forecast": [Encoded(forecast.model_dump_json(ensure_ascii=True))]}}
