"""Saved analyses, and fits of stored readings."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.analyses import service, surveys, wear_fits
from wearwise.features.analyses.schemas import (
    AnalysisRequest,
    AnalysisView,
    SurveyDraft,
    SurveyRequest,
    WearSeries,
    WearSeriesView,
)
from wearwise.features.analyses.tables import SavedAnalysis
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.queue import service as runs
from wearwise.infra.storage.paging import Page, page_of
from wearwise.infra.web.dependencies import API, NumberId, Paging, Store
from wearwise.infra.web.downloads import TableFormat, gives_file
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.infra.web.versions import ExpectedVersion, Version
from wearwise.methods.fitting.fit_degradation import FitDegradationResult

router = APIRouter(prefix=API, tags=["analyses"])


_ANALYSES = Listing(
    keys=[SavedAnalysis.id],
    newest_first=True,
    searched=[SavedAnalysis.name, SavedAnalysis.method, SavedAnalysis.summary, SavedAnalysis.saved_by],
    sortable=by_name(SavedAnalysis.name, SavedAnalysis.method, SavedAnalysis.saved_at),
    dated=SavedAnalysis.saved_at,
)
_AnalysesShown = Annotated[ListView, Depends(_ANALYSES.parameters())]


@router.get("/analyses")
def list_analyses(_: Viewer, database: Store, page: Paging, view: _AnalysesShown) -> Page[AnalysisView]:
    """The saved analyses, newest first."""
    with database.reading() as session:
        return view.page(session, select(SavedAnalysis), page, item=AnalysisView)


@router.get("/analyses/export", **gives_file())
def export_analyses(_: Viewer, database: Store, view: _AnalysesShown, format: TableFormat = "csv") -> Response:
    """The saved analyses, as a file."""
    with database.reading() as session:
        return view.download(session, select(SavedAnalysis), AnalysisView, "analyses", format)


@router.post("/analyses", status_code=201)
def save_analysis(caller: Planner, request: AnalysisRequest, change: KeyedChange, version: Version) -> AnalysisView:
    """Keeps the run of a method under a name."""
    return change.make(lambda session: version.tagged(service.save(session, SavedAnalysis(), request, by=caller.name)))


@router.get("/analyses/{id}")
def read_analysis(_: Viewer, id: NumberId, database: Store, version: Version) -> AnalysisView:
    """A run of a method that is kept under a name."""
    with database.reading() as session:
        return version.tagged(AnalysisView.model_validate(service.find(session, id), from_attributes=True))


def _as_expected(session: Session, id: int, version: ExpectedVersion) -> SavedAnalysis:
    analysis = service.find(session, id, to_change=True)
    version.require(AnalysisView.model_validate(analysis, from_attributes=True))
    return analysis


@router.put("/analyses/{id}")
def change_analysis(
    caller: Planner, id: NumberId, request: AnalysisRequest, change: Change, version: ExpectedVersion
) -> AnalysisView:
    """Renames a saved analysis, or points it at another run."""
    return change.make(lambda s: version.tagged(service.save(s, _as_expected(s, id, version), request, by=caller.name)))


@router.delete("/analyses/{id}", status_code=204)
def delete_analysis(_: Planner, id: NumberId, change: Change, version: ExpectedVersion) -> None:
    """Deletes a saved analysis. Its run is kept."""
    change.make(lambda session: session.delete(_as_expected(session, id, version)))


@router.get("/wear-series")
def list_wear_series(_: Viewer, database: Store, page: Paging) -> Page[WearSeriesView]:
    """The measures that each group has readings of."""
    with database.reading() as session:
        return page_of(wear_fits.stored_series(session), page)


@router.get("/survey-pairs")
def draft_survey_pairs(_: Viewer, request: Annotated[SurveyRequest, Query()], database: Store) -> SurveyDraft:
    """One of the wear series in bands, as an input of `condition-forecast`."""
    with database.reading() as session:
        return surveys.draft_surveys(session, request, request.band_thresholds)


@router.post("/wear-fits", **starts_run(RunOf[FitDegradationResult]))
async def start_wear_fit(caller: Planner, answer: Answer, series: WearSeries) -> Response:
    """Fits a gamma process, in days, to one of the wear series, cut into lives at each renewal."""
    run_input = series.model_dump(mode="json")
    return await answer.start(lambda session: runs.submit(session, kind="wear_fit", input=run_input, by=caller.name))
