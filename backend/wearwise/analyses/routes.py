"""Saved analyses, and fits of stored readings."""

from fastapi import APIRouter, Response
from sqlalchemy import select

from wearwise.accounts.access import Planner, Viewer
from wearwise.analyses import service, wear_fits
from wearwise.analyses.schemas import AnalysisRequest, AnalysisView, WearSeries, WearSeriesView
from wearwise.analyses.tables import SavedAnalysis
from wearwise.methods.fit_degradation import FitDegradationResult
from wearwise.runs import service as runs
from wearwise.runs.answer import Answer, starts_run
from wearwise.runs.schemas import RunOf
from wearwise.storage.paging import Page, fetch_page, page_of
from wearwise.web.dependencies import API, NumberId, Paging, Store

router = APIRouter(prefix=API, tags=["analyses"])


@router.get("/analyses")
def list_analyses(_: Viewer, database: Store, page: Paging) -> Page[AnalysisView]:
    """Newest first."""
    with database.reading() as session:
        return fetch_page(
            session, select(SavedAnalysis), page, item=AnalysisView, key=SavedAnalysis.id, newest_first=True
        )


@router.post("/analyses", status_code=201)
def save_analysis(caller: Planner, request: AnalysisRequest, database: Store) -> AnalysisView:
    with database.writing() as session:
        return service.save(session, SavedAnalysis(), request, by=caller.name)


@router.get("/analyses/{id}")
def read_analysis(_: Viewer, id: NumberId, database: Store) -> AnalysisView:
    with database.reading() as session:
        return AnalysisView.model_validate(service.find(session, id), from_attributes=True)


@router.put("/analyses/{id}")
def change_analysis(caller: Planner, id: NumberId, request: AnalysisRequest, database: Store) -> AnalysisView:
    with database.writing() as session:
        return service.save(session, service.find(session, id), request, by=caller.name)


@router.delete("/analyses/{id}", status_code=204)
def delete_analysis(_: Planner, id: NumberId, database: Store) -> None:
    """Its run is kept."""
    with database.writing() as session:
        session.delete(service.find(session, id))


@router.get("/wear-series")
def list_wear_series(_: Viewer, database: Store, page: Paging) -> Page[WearSeriesView]:
    """The measures that each group has readings of."""
    with database.reading() as session:
        return page_of(wear_fits.stored_series(session), page)


@router.post("/wear-fits", **starts_run(RunOf[FitDegradationResult]))
async def start_wear_fit(caller: Planner, answer: Answer, series: WearSeries) -> Response:
    """Fits a gamma process, in days, to one of the wear series, cut into lives at each renewal."""
    given = series.model_dump(mode="json")
    return await answer.start(lambda session: runs.submit(session, kind="wear_fit", input=given, by=caller.name))
