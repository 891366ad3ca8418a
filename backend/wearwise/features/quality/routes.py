"""Data-quality checks."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response

from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.quality import service
from wearwise.features.quality.schemas import CheckRequest, FindingView, Scorecard
from wearwise.features.quality.tables import StoredFinding
from wearwise.features.records.branches import InBranch
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Paging, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name

router = APIRouter(prefix=f"{API}/quality-checks", tags=["quality"])

_FINDINGS = Listing(
    keys=[StoredFinding.number],
    searched=[StoredFinding.subject, StoredFinding.detail],
    sortable=by_name(StoredFinding.subject, StoredFinding.detail),
)
_Shown = Annotated[ListView, Depends(_FINDINGS.parameters())]


@router.post("", **starts_run(RunOf[Scorecard]))
async def start_quality_check(caller: Planner, answer: Answer, request: CheckRequest | None = None) -> Response:
    """Scores all the stored assets and events."""
    return await answer.start(lambda session: service.submit(session, request or CheckRequest(), by=caller.name))


@router.get("/{id}/export", **gives_file())
def export_scores(_: Viewer, id: TextId, database: Store, format: TableFormat = "csv") -> Response:
    """The scorecard, as a file."""
    with database.reading() as session:
        return table_download(service.score_rows(session, id), "data-quality", format)


@router.get("/{id}/findings/{metric}")
def list_findings(
    _: Viewer, id: TextId, metric: TextId, database: Store, page: Paging, branch: InBranch, view: _Shown
) -> Page[FindingView]:
    """The offending records behind one score."""
    with database.reading() as session:
        return view.page(session, service.findings_query(session, id, metric, branch), page, item=FindingView)


@router.get("/{id}/findings/{metric}/export", **gives_file())
def export_findings(
    _: Viewer, id: TextId, metric: TextId, database: Store, branch: InBranch, view: _Shown, format: TableFormat = "csv"
) -> Response:
    """All the offending records behind one score, as a file."""
    with database.reading() as session:
        query = view.applied(service.findings_query(session, id, metric, branch))
        return table_download(service.finding_rows(session, query), "findings", format)
