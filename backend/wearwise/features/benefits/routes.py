"""Whether the approved programmes have paid."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.benefits import service
from wearwise.features.benefits.schemas import BenefitView, GroupBenefitView, Tracked, TrackedProgramme, TrackingRequest
from wearwise.features.benefits.tables import StoredBenefit, StoredGroupBenefit
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.result_tables import result_rows
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, NumberId, Paging, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.planning.benefits.charts import benefit_charts
from wearwise.planning.schemas.benefit import BenefitSummary, GroupBenefit

router = APIRouter(prefix=API, tags=["programmes"])

_TRACKED = Listing(
    keys=[StoredBenefit.number],
    newest_first=True,
    searched=[StoredBenefit.subject],
    sortable=by_name(StoredBenefit.start, StoredBenefit.changes, StoredBenefit.saving),
    dated=StoredBenefit.start,
)
_Shown = Annotated[ListView, Depends(_TRACKED.parameters())]
_Group = Annotated[int | None, Query(ge=0, le=2**31 - 1, description="For the months of one group: its number.")]


@router.get("/benefits")
def list_benefits(_: Viewer, database: Store, page: Paging, view: _Shown) -> Page[TrackedProgramme]:
    """The approved programmes, the last first, each with its latest verdict."""
    with database.reading() as session:
        return view.page(session, select(StoredBenefit), page, item=TrackedProgramme)


@router.get("/benefits/export", **gives_file())
def export_benefits(_: Viewer, database: Store, view: _Shown, format: TableFormat = "csv") -> Response:
    """That list, as a file."""
    with database.reading() as session:
        return view.download(session, select(StoredBenefit), TrackedProgramme, "benefits", format)


@router.post("/benefits", **starts_run(RunOf[Tracked]))
async def start_tracking(caller: Planner, answer: Answer, request: TrackingRequest | None = None) -> Response:
    """Holds each approved programme against today's records. This also happens after each plan and each approval."""
    return await answer.start(lambda session: service.submit(session, by=caller.name))


@router.get("/programmes/{id}/benefit")
def read_benefit(_: Viewer, id: TextId, database: Store) -> BenefitView:
    """Whether it has paid: the verdict, the months against both predictions, and whether its intervals were kept."""
    with database.reading() as session:
        row = service.find(session, id)
        header = TrackedProgramme.model_validate(row, from_attributes=True)
        benefit = BenefitSummary.model_validate(row.summary) if row.summary else None
        is_stale = service.is_stale(session, row)
    charts = benefit_charts(benefit.months) if benefit else []
    return BenefitView(**dict(header), is_stale=is_stale, benefit=benefit, charts=charts)


@router.get("/programmes/{id}/benefit/groups/{number}")
def read_group_benefit(_: Viewer, id: TextId, number: NumberId, database: Store) -> GroupBenefitView:
    """The same for one of its groups."""
    with database.reading() as session:
        benefit = GroupBenefit.model_validate(_tracked(session, id, number))
    return GroupBenefitView(benefit=benefit, charts=benefit_charts(benefit.months))


@router.get("/programmes/{id}/benefit/export", **gives_file())
def export_benefit(
    _: Viewer,
    id: TextId,
    database: Store,
    table: Literal["months", "groups", "tasks", "trials"] = "months",
    group: _Group = None,
    format: TableFormat = "csv",
) -> Response:
    """One of its tables, as a file."""
    with database.reading() as session:
        rows = result_rows(_tracked(session, id, group), table)
    return table_download(rows, f"benefit-{table}", format)


def _tracked(session: Session, programme: str, group: int | None) -> dict[str, Any]:
    if (summary := service.find(session, programme).summary) is None:
        raise ConflictError("This programme has not been tracked yet. Try again shortly.")
    if group is None:
        return summary
    if not 0 <= group < len(summary["groups"]):
        raise NotFoundError(f"This programme tracks no group with the number {group}.")
    return session.get_one(StoredGroupBenefit, (programme, group)).benefit
