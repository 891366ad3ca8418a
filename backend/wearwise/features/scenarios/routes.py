"""Saving, comparing and approving scenarios."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.spreadsheets import write_workbook
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.budgets.schemas import StoredBudgetResult
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.features.scenarios import approval, comparison, service
from wearwise.features.scenarios.schemas import ScenarioApproval, ScenarioComparison, ScenarioRequest, ScenarioView
from wearwise.features.scenarios.tables import Scenario
from wearwise.features.scenarios.workbook import sheets_of
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Filter, NumberId, Paging, Store, Text
from wearwise.infra.web.downloads import XLSX, TableFormat, gives_file, written_download
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=f"{API}/scenarios", tags=["scenarios"])

_MOST_COMPARED = 6
_LISTING = Listing(
    keys=[Scenario.id],
    newest_first=True,
    searched=[Scenario.name, Scenario.saved_by],
    sortable=by_name(Scenario.name, Scenario.spend, Scenario.as_of, Scenario.saved_at),
    dated=Scenario.saved_at,
)
_Shown = Annotated[ListView, Depends(_LISTING.parameters())]
_Ids = Annotated[
    list[Annotated[int, Field(ge=1, lt=2**31)]] | None, Query(max_length=_MOST_COMPARED, description="Of scenarios.")
]
_Runs = Annotated[list[Text] | None, Query(max_length=_MOST_COMPARED, description="Of budget plans, saved or not.")]


@router.get("")
def list_scenarios(
    _: Viewer,
    database: Store,
    page: Paging,
    view: _Shown,
    approved: Annotated[bool, Query(description="Only the approved one.")] = False,
    run_id: Filter = None,
) -> Page[ScenarioView]:
    """Newest first."""
    query = select(Scenario).filter_by(run_id=run_id) if run_id else select(Scenario)
    query = query.where(Scenario.approved_at.is_not(None)) if approved else query
    with database.reading() as session:
        return view.page(session, query, page, item=ScenarioView)


@router.get("/export", **gives_file())
def export_scenarios(_: Viewer, database: Store, view: _Shown, format: TableFormat = "csv") -> Response:
    """The list of scenarios, as a file."""
    with database.reading() as session:
        return view.download(session, select(Scenario), ScenarioView, "scenarios", format)


@router.get("/comparison")
def compare_scenarios(_: Viewer, database: Store, id: _Ids = None, run: _Runs = None) -> ScenarioComparison:
    """The totals, the periods and the assumptions of one or more, with what makes them unlike."""
    with database.reading() as session:
        return comparison.compare(session, comparison.chosen(session, id or [], run or []))


@router.get("/workbook", **gives_file(XLSX))
def export_scenario_workbook(_: Viewer, database: Store, id: _Ids = None, run: _Runs = None) -> Response:
    """The same as a workbook, with the projects and their assets."""
    with database.reading() as session:
        candidates = comparison.chosen(session, id or [], run or [])
        sheets = sheets_of(comparison.compare(session, candidates), candidates)
    return written_download(partial(write_workbook, sheets), "investment-plan.xlsx", XLSX)


@router.post("", status_code=201)
def save_scenario(caller: Planner, request: ScenarioRequest, change: KeyedChange, version: Version) -> ScenarioView:
    """Keeps a budget plan under a name."""
    return change.make(lambda session: version.tagged(service.save(session, Scenario(), request, by=caller.name)))


@router.get("/{id}")
def read_scenario(_: Viewer, id: NumberId, database: Store, version: Version) -> ScenarioView:
    """A budget plan that is kept under a name."""
    with database.reading() as session:
        return version.tagged(service.view_of(service.find(session, id)))


def _as_expected(session: Session, id: int, version: ExpectedVersion) -> Scenario:
    scenario = service.find(session, id, to_change=True)
    version.require(service.view_of(scenario))
    return scenario


@router.put("/{id}")
def change_scenario(
    caller: Planner, id: NumberId, request: ScenarioRequest, change: Change, version: ExpectedVersion
) -> ScenarioView:
    """Renames a scenario, or points it at another budget plan. The approved one can only be renamed."""
    return change.make(lambda s: version.tagged(service.save(s, _as_expected(s, id, version), request, by=caller.name)))


@router.delete("/{id}", status_code=204)
def delete_scenario(_: Planner, id: NumberId, change: Change, version: ExpectedVersion) -> None:
    """Deletes a scenario that is not approved. Its run stays until it is old."""
    change.make(lambda session: service.delete(session, _as_expected(session, id, version)))


@router.post("/{id}/runs", **starts_run(RunOf[StoredBudgetResult]))
async def run_scenario_again(caller: Planner, id: NumberId, answer: Answer) -> Response:
    """Makes a budget plan with its settings, from the latest plan. The scenario itself stays as it is."""
    return await answer.start(lambda session: service.run_again(session, service.find(session, id), by=caller.name))


@router.post("/{id}/approval", status_code=201)
def approve_scenario(
    caller: Planner,
    id: NumberId,
    change: KeyedChange,
    version: ExpectedVersion,
    request: ScenarioApproval | None = None,
) -> ScenarioView:
    """Makes its work due, in place of any other scenario's."""

    def approve(session: Session) -> ScenarioView:
        scenario = _as_expected(session, id, version)
        approval.approve(session, scenario, note=request.note if request else None, by=caller.name)
        return version.tagged(service.view_of(scenario))

    return change.make(approve)


@router.delete("/{id}/approval", status_code=204)
def withdraw_scenario(caller: Planner, id: NumberId, change: Change) -> None:
    """Takes its work out of the due work again."""
    change.make(lambda session: approval.withdraw(session, service.find(session, id, to_change=True), by=caller.name))
