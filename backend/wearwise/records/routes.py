"""Listing records, in the order in which they were added."""

from typing import TypeVar

from fastapi import APIRouter
from pydantic import BaseModel
from sqlalchemy import select

from wearwise.accounts.access import Viewer
from wearwise.records.schemas import AssetView, CostView, EventView, ReadingView
from wearwise.records.tables import StoredAsset, StoredCost, StoredEvent, StoredReading, StoredRecord
from wearwise.storage.paging import Page, fetch_page
from wearwise.web.dependencies import API, Filter, Paging, Store

router = APIRouter(prefix=API, tags=["records"])

_View = TypeVar("_View", bound=BaseModel)


def _list(
    database: Store, page: Paging, model: type[StoredRecord], view: type[_View], asset: str | None
) -> Page[_View]:
    query = select(model) if asset is None else select(model).filter_by(asset=asset)
    with database.reading() as session:
        return fetch_page(session, query, page, item=view, key=model.id)


@router.get("/assets")
def list_assets(_: Viewer, database: Store, page: Paging, asset: Filter = None) -> Page[AssetView]:
    return _list(database, page, StoredAsset, AssetView, asset)


@router.get("/events")
def list_events(_: Viewer, database: Store, page: Paging, asset: Filter = None) -> Page[EventView]:
    return _list(database, page, StoredEvent, EventView, asset)


@router.get("/readings")
def list_readings(_: Viewer, database: Store, page: Paging, asset: Filter = None) -> Page[ReadingView]:
    return _list(database, page, StoredReading, ReadingView, asset)


@router.get("/costs")
def list_costs(_: Viewer, database: Store, page: Paging) -> Page[CostView]:
    return _list(database, page, StoredCost, CostView, None)
