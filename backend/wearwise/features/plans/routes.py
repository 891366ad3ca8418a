"""Making and reading plans."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from sqlalchemy import select

from wearwise.common.spreadsheets import rounded
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.plans import finding, service
from wearwise.features.plans.changes import Changes, changes_in
from wearwise.features.plans.narrowing import summary_in
from wearwise.features.plans.schemas import Facets, GroupDetail
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.plans.views import Filters, RankingView
from wearwise.features.records.branches import InBranch
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, NumberId, Paging, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.planning.report.tables import group_rows, ranking_rows
from wearwise.planning.schemas.plan import PlanRequest, PlanSummary, RankedPosition

router = APIRouter(prefix=f"{API}/plans", tags=["plans"])


@router.post("", **starts_run(RunOf[PlanSummary]))
async def start_plan(caller: Planner, answer: Answer, request: PlanRequest | None = None) -> Response:
    """Plans from all the stored records. The run's result is the plan without its ranking."""
    return await answer.start(lambda session: service.submit(session, request or PlanRequest(), by=caller.name))


@router.get("/{id}", response_model=PlanSummary)
def read_plan(_: Viewer, id: TextId, database: Store, branch: InBranch) -> Response:
    """A plan without its ranking. Unlike its run's result, it has every field of this release, however old it is.

    For a branch, each group's positions, risk and saving are the branch's, and its fits and advice the whole group's.
    """
    with database.reading() as session:
        plan = StoredPlan.chosen(session, id)
        summary = summary_in(plan, branch).model_dump_json() if branch.name else plan.summary_json
    return Response(summary, media_type="application/json")


@router.get("/{id}/ranking")
def list_ranking(
    _: Viewer, id: TextId, database: Store, page: Paging, filters: Filters, view: RankingView
) -> Page[RankedPosition]:
    """Every position in service, highest risk first unless `sort` says otherwise."""
    with database.reading() as session:
        return filters.page(session, service.made(session, id).id, view, page)


@router.get("/{id}/facets")
def read_facets(_: Viewer, id: TextId, database: Store, branch: InBranch) -> Facets:
    """The sites and classes by which its ranking can be filtered."""
    with database.reading() as session:
        run_id = service.made(session, id).id

        def values_of(column: Any) -> list[str]:
            in_branch = select(column).where(PlanPosition.of_plan(run_id), branch.has(session, PlanPosition.asset))
            values = session.scalars(in_branch.distinct()) if branch.name else finding.tally(session, run_id, column)
            return sorted(filter(None, values), key=str.casefold)

        return Facets(sites=values_of(PlanPosition.site), classes=values_of(PlanPosition.asset_class))


@router.get("/{id}/changes")
def read_changes(
    _: Viewer,
    id: TextId,
    database: Store,
    since: Annotated[str | None, Query(pattern=STORABLE, description="A plan's id. Default: the one before.")] = None,
) -> Changes:
    """What differs from an earlier plan."""
    with database.reading() as session:
        return changes_in(session, id, since)


@router.get("/{id}/ranking/export", **gives_file())
def export_ranking(
    _: Viewer, id: TextId, database: Store, filters: Filters, view: RankingView, format: TableFormat = "csv"
) -> Response:
    """All the positions that match, as a file."""
    with database.reading() as session:
        positions = session.scalars(view.applied(filters.query(session, service.made(session, id).id)))
        return table_download(rounded(ranking_rows(positions)), "ranking", format)


@router.get("/{id}/groups/export", **gives_file())
def export_groups(
    _: Viewer,
    id: TextId,
    database: Store,
    branch: InBranch,
    format: TableFormat = "csv",
    only: Annotated[list[int] | None, Query(max_length=200, description="Only the groups with these numbers.")] = None,
) -> Response:
    """Each group's model and advice, as a file."""
    with database.reading() as session:
        plan = StoredPlan.chosen(session, id)
        groups = (
            [each for each in summary_in(plan, branch).groups if each.positions] if branch.name else plan.summary.groups
        )
    groups = [each for each in groups if not only or each.number in only]
    return table_download(rounded(group_rows(groups)), "advice", format)


@router.get("/{id}/groups/{number}", response_model=GroupDetail)
def read_group(_: Viewer, id: TextId, number: NumberId, database: Store) -> Response:
    """One group, with its cost curve."""
    with database.reading() as session:
        detail = StoredPlan.chosen(session, id).detail(number)
    return Response(detail.model_dump_json(), media_type="application/json")
