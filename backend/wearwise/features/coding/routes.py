"""Coding the stored orders, reviewing that, and exporting it."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Response
from sqlalchemy import Select
from sqlalchemy.orm import Session

from wearwise.coding.codes import CodeSource
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.coding import reviews, service
from wearwise.features.coding.schemas import (
    CodedOrder,
    CodingRequest,
    CodingSettings,
    CodingStatus,
    CodingSummary,
    NewReview,
    OrderToReview,
    ReviewQueue,
    ReviewView,
    RulesToTry,
    RuleTrial,
)
from wearwise.features.coding.tables import CodingReview, StoredCoding
from wearwise.features.coding.trials import try_rules
from wearwise.features.records import service as records
from wearwise.features.records.branches import InBranch
from wearwise.features.records.tables import StoredEvent
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.queue import service as runs
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Filter, Paging, Store
from wearwise.infra.web.downloads import TableFormat, gives_file
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=f"{API}/coding", tags=["coding"])

_LABELS = (StoredCoding.component, StoredCoding.position, StoredCoding.action, StoredCoding.mode)
_ORDERS = Listing(
    keys=[StoredEvent.id],
    searched=[StoredEvent.description, StoredEvent.reference, StoredEvent.asset, *_LABELS],
    sortable=by_name(StoredEvent.asset, StoredEvent.date, StoredEvent.cost, StoredCoding.confidence, *_LABELS),
    dated=StoredEvent.date,
)
_REVIEWS = Listing(
    keys=[CodingReview.id],
    newest_first=True,
    searched=[CodingReview.text, CodingReview.reviewed_by],
    sortable=by_name(CodingReview.text, CodingReview.orders, CodingReview.reviewed_by, CodingReview.reviewed_at),
)
_OrdersShown = Annotated[ListView, Depends(_ORDERS.parameters())]
_ReviewsShown = Annotated[ListView, Depends(_REVIEWS.parameters())]


@router.get("")
def read_coding_status(_: Viewer, database: Store) -> CodingStatus:
    """The latest coding run, whether it is up to date, and the accuracy on a random sample."""
    with database.reading() as session:
        run = runs.latest(session, "coding")
        is_stale = run is None or records.have_changed_since(session, run)
        is_stale = is_stale or ((run and run.result) or {})["version"] != service.version_of(session)
        return CodingStatus(
            run=run.id if run else None,
            is_stale=is_stale,
            accuracy=reviews.accuracy(session),
            would_help=service.would_help(session),
        )


@router.post("/runs", **starts_run(RunOf[CodingSummary]))
async def start_coding(caller: Planner, answer: Answer, _: CodingRequest | None = None) -> Response:
    """Codes every stored order from its text, by all that has been reviewed so far. The orders stay as they are."""
    return await answer.start(lambda session: runs.submit(session, kind="coding", input={}, by=caller.name))


@router.get("/settings")
def read_coding_settings(_: Viewer, database: Store, version: Version) -> CodingSettings:
    """Whether plans use the coding, with the site's rules and names."""
    with database.reading() as session:
        return version.tagged(service.settings_of(session))


@router.put("/settings")
def change_coding_settings(
    _: Planner, settings: CodingSettings, change: Change, version: ExpectedVersion
) -> CodingSettings:
    """Replaces them all. The next plan and the next coding run go by them."""

    def act(session: Session) -> CodingSettings:
        records.begin_change(session)
        change.details["before"] = version.require(service.settings_of(session)).model_dump(exclude_defaults=True)
        service.note_change(session, settings)
        return version.tagged(settings)

    return change.make(act)


@router.post("/rule-trials")
def try_coding_rules(_: Planner, request: RulesToTry, database: Store) -> RuleTrial:
    """What each rule would match. Nothing is stored."""
    with database.reading() as session:
        return RuleTrial(items=try_rules(session, request.rules))


async def _orders(
    component: Filter = None, planned_component: Filter = None, mode: Filter = None, source: CodeSource | None = None
) -> Select[Any]:
    exact = {"component": component, "planned_component": planned_component, "mode": mode, "source": source}
    conditions = (getattr(StoredCoding, name) == value for name, value in exact.items() if value is not None)
    return reviews.coded_orders().where(*conditions)


_Orders = Annotated[Select[Any], Depends(_orders)]


@router.get("/orders")
def list_coded_orders(
    _: Viewer, database: Store, page: Paging, query: _Orders, branch: InBranch, view: _OrdersShown
) -> Page[OrderToReview]:
    """The orders that have a text, as the last coding run and the reviews since have coded them."""
    with database.reading() as session:
        return view.page(session, query.where(branch.has(session, StoredEvent.asset)), page, item=OrderToReview)


@router.get("/orders/export", **gives_file())
def export_coded_orders(
    _: Viewer, database: Store, query: _Orders, branch: InBranch, view: _OrdersShown, format: TableFormat = "csv"
) -> Response:
    """The codings by order number, as a file for the CMMS."""
    with database.reading() as session:
        query = query.where(branch.has(session, StoredEvent.asset))
        return view.download(session, query, CodedOrder, "coded-orders", format)


@router.get("/queue")
def read_review_queue(_: Viewer, database: Store) -> ReviewQueue:
    """What is costly, doubtful and would teach most, with every fifth drawn at random."""
    with database.reading() as session:
        return ReviewQueue(items=reviews.queue(session))


@router.post("/reviews", status_code=201)
def add_review(caller: Planner, change: KeyedChange, review: NewReview) -> ReviewView:
    """Codes some orders by hand. That stands before any other coding, and teaches the model."""
    return change.make(lambda session: reviews.add(session, review, by=caller.name))


@router.get("/reviews")
def list_reviews(_: Viewer, database: Store, page: Paging, view: _ReviewsShown) -> Page[ReviewView]:
    """Those that stand, newest first."""
    with database.reading() as session:
        return view.page(session, reviews.STANDING, page, item=ReviewView)


@router.delete("/reviews/{id}", status_code=204)
def undo_review(_: Planner, id: Annotated[int, Path(ge=1, lt=2**63)], change: Change) -> None:
    """Its orders go back to any earlier review, or to the source, the rules and the model."""
    change.make(lambda session: reviews.undo(session, id))
