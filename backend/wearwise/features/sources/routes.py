"""Sources of records. Only admins see their settings."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.features.accounts.access import Admin, Viewer
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.features.sources import service
from wearwise.features.sources.kind import source_kinds
from wearwise.features.sources.schemas import (
    PullResult,
    SourceKinds,
    SourceKindView,
    SourceNotice,
    SourceNotices,
    SourceSettings,
    SourceTestResult,
    SourceView,
    WatermarkReset,
)
from wearwise.features.sources.tables import StoredSource
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.outbound.secrets import secret_names
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Configured, NumberId, Paging, Store
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=f"{API}/sources", tags=["sources"])

_SOURCES = Listing(
    keys=[StoredSource.id],
    searched=[StoredSource.name],
    sortable=by_name(StoredSource.name, StoredSource.received_at),
)
_Shown = Annotated[ListView, Depends(_SOURCES.parameters())]


class _Listed(BaseModel):
    id: int


@router.get("")
def list_sources(_: Admin, database: Store, page: Paging, view: _Shown) -> Page[SourceView]:
    """Each with its settings and its state."""
    with database.reading() as session:
        listed = view.page(session, select(StoredSource), page, item=_Listed)
        items = [service.view_of(session, service.find(session, source.id)) for source in listed.items]
    return Page(items=items, total=listed.total, next=listed.next)


@router.get("/kinds", response_model_exclude_unset=True)
def read_source_kinds(_: Admin, settings: Configured) -> SourceKinds:
    """The kinds of source with their parameters, and the hosts, folders and secrets that they may use."""
    kinds = [
        SourceKindView(
            name=name,
            title=kind.title,
            summary=kind.summary,
            parameters=kind.parameters.model_json_schema(),
            secret_parameters=service.secret_parameters(kind),
            presets=list(kind.presets),
        )
        for name, kind in source_kinds().items()
    ]
    hosts, folders = list(settings.outbound_hosts), [str(folder) for folder in settings.source_folders]
    return SourceKinds(kinds=kinds, hosts=hosts, folders=folders, secrets=secret_names(settings))


@router.get("/notices")
def read_source_notices(_: Viewer, database: Store) -> SourceNotices:
    """The sources that keep failing, have gone quiet or have had rows rejected. It tells no parameter and no cause."""
    with database.reading() as session:
        sources = session.scalars(select(StoredSource).order_by(StoredSource.id)).all()
        views = [service.view_of(session, source) for source in sources]
    notices = [SourceNotice(**dict(view), records=view.settings["records"]) for view in views if view.troubles]
    return SourceNotices(items=notices)


@router.post("", status_code=201)
def create_source(_: Admin, chosen: SourceSettings, change: KeyedChange, settings: Configured) -> SourceView:
    """Its hosts or folders must be listed in the server's settings. Nothing is contacted yet."""
    return change.make(
        lambda session: service.view_of(session, service.save(session, StoredSource(), chosen, settings))
    )


@router.get("/{id}")
def read_source(_: Admin, id: NumberId, database: Store, version: Version) -> SourceView:
    """Its ETag is that of its settings, which a pull does not change."""
    with database.reading() as session:
        source = service.find(session, id)
        version.tagged(service.settings_of(source))
        return service.view_of(session, source)


@router.put("/{id}")
def change_source(
    _: Admin, id: NumberId, chosen: SourceSettings, change: Change, settings: Configured, version: ExpectedVersion
) -> SourceView:
    """Replaces its settings. With other parameters, records or time zone, its watermark is reset."""

    def act(session: Session) -> SourceView:
        source = service.find(session, id, to_change=True)
        version.require(service.settings_of(source))
        service.save(session, source, chosen, settings)
        version.tagged(service.settings_of(source))
        return service.view_of(session, source)

    return change.make(act)


@router.delete("/{id}", status_code=204)
def delete_source(_: Admin, id: NumberId, change: Change) -> None:
    """Its imports and records stay."""
    change.make(lambda session: service.remove(session, id))


@router.post("/{id}/test", **starts_run(RunOf[SourceTestResult]))
async def try_source(caller: Admin, id: NumberId, answer: Answer) -> Response:
    """Fetches its first rows or file, and starts their preview. If it fails, the source's `error` says why."""
    return await answer.start(lambda session: service.start_test(session, id, by=caller.name))


@router.post("/{id}/pull", **starts_run(RunOf[PullResult]))
async def pull_source(caller: Admin, id: NumberId, answer: Answer) -> Response:
    """Imports what has changed, or joins the pull that is under way. If it fails, the source's `error` says why."""
    return await answer.start(
        lambda session: service.start_pull(session, service.find(session, id, to_change=True), by=caller.name)
    )


@router.post("/{id}/reset")
def reset_source(_: Admin, id: NumberId, reset: WatermarkReset, change: KeyedChange) -> SourceView:
    """Moves its watermark. Rows that come again are matched with their records."""

    def act(session: Session) -> SourceView:
        source = service.find(session, id, to_change=True)
        service.reset(session, source, reset.to)
        return service.view_of(session, source)

    return change.make(act)


@router.delete("/{id}/rejects", status_code=204)
def dismiss_source_rejects(_: Admin, id: NumberId, change: Change) -> None:
    """Ends the notice of its rejected rows. They stay with their imports."""
    change.make(lambda session: service.dismiss_rejects(service.find(session, id, to_change=True)))
