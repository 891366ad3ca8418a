"""The records of each kind: listing, exporting, adding, correcting and deleting."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Response
from pydantic import BaseModel
from sqlalchemy import ColumnElement, Select, and_, func, select, true
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind, stored_columns
from wearwise.domain.records import EventType
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.records import editing, exports, service, upserts
from wearwise.features.records.branches import Branch, InBranch, state_of
from wearwise.features.records.inputs import batch_schema, input_schema
from wearwise.features.records.schemas import VIEWS, BatchResult, RecordsState
from wearwise.features.records.tables import TABLES, has_happened, table_of
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.storage.long_lists import LongList, is_long
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, Filter, Paging, Store
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=API, tags=["records"])

_RecordId = Annotated[int, Path(ge=0, lt=2**63)]
_Fields = Annotated[list[str] | None, Query(max_length=50, description="Default: all.")]
_Status = Literal["done", "open", "cancelled", "all"]


@router.get("/records")
def read_records_state(_: Viewer, database: Store) -> RecordsState:
    """When any record last changed."""
    with database.reading() as session:
        return RecordsState(changed_at=service.last_change(session), version=service.version_of(session))


def listing_of(kind: Kind) -> Listing:
    """How a kind's records can be searched and sorted."""
    table, columns = table_of(kind), stored_columns(kind)
    columns = [column for column in columns if column.name != "geometry"]
    return Listing(
        keys=[table.c.id],
        searched=[table.c[column.name] for column in columns if column.holds in ("id", "label", "text")],
        match="phrase",
        sortable=by_name(table.c.id, *(table.c[column.name] for column in columns)),
        dated=table.c.get("date", table.c.get("installed")),
    )


def _filters(kind: Kind) -> Any:
    table = table_of(kind)

    async def condition(
        asset: Filter = None,
        asset_class: Annotated[str | None, Query(alias="class", pattern=STORABLE)] = None,
        import_id: Filter = None,
        external_id: Filter = None,
    ) -> ColumnElement[bool]:
        exact = {"asset": asset, "class": asset_class, "import_id": import_id, "external_id": external_id}
        conditions = [table.c[name] == value for name, value in exact.items() if value is not None and name in table.c]
        return and_(true(), *conditions)

    async def with_status(
        matching: Annotated[ColumnElement[bool], Depends(condition)],
        status: Annotated[_Status | None, Query(description="Default: work that is done, and open breakdowns.")] = None,
        type: EventType | None = None,
    ) -> ColumnElement[bool]:
        matching = matching & (table.c.type == type) if type else matching
        if status is None:
            return matching & has_happened(kind)
        return matching if status == "all" else matching & (func.coalesce(table.c.status, "done") == status)

    return Annotated[ColumnElement[bool], Depends(with_status if kind == "events" else condition)]


def _add_routes(kind: Kind, one: str, view: type[BaseModel]) -> None:
    model = TABLES[kind]
    path = f"/{kind}"
    # mypy cannot follow types that are made at run time.
    Matching: Any = _filters(kind)  # noqa: N806
    View: Any = Annotated[ListView, Depends(listing_of(kind).parameters())]  # noqa: N806
    Whole: Any = input_schema(kind, f"New{one.title()}", whole=True)  # noqa: N806
    Changes: Any = input_schema(kind, f"{one.title()}Changes", whole=False)  # noqa: N806
    Batch: Any = batch_schema(kind, one.title())  # noqa: N806
    pages: Any = Page
    highest_id = select(func.max(table_of(kind).c.id))

    def chosen(session: Session, matching: ColumnElement[bool], branch: Branch) -> Select[Any]:
        columns = table_of(kind).c
        is_own = (
            branch.has(session, columns.asset) if "asset" in columns else branch.has_class(session, columns["class"])
        )
        if "asset" in columns and columns.asset.nullable:
            is_own |= columns.asset.is_(None) & branch.has_class(session, columns["class"])
        return select(model).where(matching, is_own)

    @router.get(path, name=f"list_{kind}", response_model=pages[view])
    def list_records(
        _: Viewer, database: Store, page: Paging, matching: Matching, branch: InBranch, shown: View
    ) -> Any:
        """In the order in which they were added, unless `sort` says otherwise."""
        with database.reading() as session:
            long = LongList(state_of(session)) if is_long(session.scalar(highest_id) or 0) else None
            return shown.page(session, chosen(session, matching, branch), page, item=view, long=long)

    @router.get(f"{path}/export", name=f"export_{kind}", **gives_file())
    def export(
        _: Viewer, database: Store, matching: Matching, branch: InBranch, shown: View, format: TableFormat = "csv"
    ) -> Response:
        """All that match, as a file that can be imported again."""
        with database.reading() as session:
            return table_download(
                exports.record_rows(session, kind, shown.applied(chosen(session, matching, branch))), kind, format
            )

    @router.get(f"{path}/template", name=f"download_{kind}_template", **gives_file())
    def template(_: Viewer, format: TableFormat = "csv") -> Response:
        """The headings of a clean file."""
        return table_download([exports.headings_of(kind)], f"{kind}-template", format)

    def as_expected(session: Session, id: int, change: Change, version: ExpectedVersion) -> None:
        service.begin_change(session)
        before = version.require(view.model_validate(editing.find(session, kind, id)))
        change.details["before"] = before.model_dump(mode="json", by_alias=True, exclude_none=True)

    @router.post(path, name=f"add_{one}", status_code=201, response_model=view)
    def add(_: Planner, change: KeyedChange, record: Whole, response: Response, version: Version) -> Any:
        """Its address is in `Location`."""

        def act(session: Session) -> BaseModel:
            added = editing.add(session, kind, dict(record))
            response.headers["Location"] = f"{API}{path}/{added['id']}"
            return version.tagged(view.model_validate(added))

        return change.make(act)

    @router.post(f"{path}/batch", name=f"upsert_{kind}")
    def upsert(_: Planner, change: KeyedChange, batch: Batch) -> BatchResult:
        """Adds, changes and deletes records by the ids that your own system has for them: all of it or none."""

        def act(session: Session) -> BatchResult:
            result = upserts.apply(session, kind, [*map(_fields_sent, batch.items)], [*map(_fields_sent, batch.delete)])
            change.details |= result.model_dump(exclude={"items"})
            return result

        return change.make(act)

    @router.get(f"{path}/{{id}}", name=f"read_{one}", response_model=view)
    def read(_: Viewer, database: Store, id: _RecordId, version: Version) -> Any:
        """With an ETag."""
        with database.reading() as session:
            return version.tagged(view.model_validate(editing.find(session, kind, id)))

    @router.patch(f"{path}/{{id}}", name=f"correct_{one}", response_model=view)
    def correct(caller: Planner, change: Change, id: _RecordId, changes: Changes, version: ExpectedVersion) -> Any:
        """Changes the fields that are given; null clears one. Later imports leave corrected fields as they are."""

        def act(session: Session) -> BaseModel:
            as_expected(session, id, change, version)
            editing.correct(session, kind, id, _fields_sent(changes), by=caller.name)
            return version.tagged(view.model_validate(editing.find(session, kind, id)))

        return change.make(act)

    @router.delete(f"{path}/{{id}}/corrections", name=f"take_back_{one}_corrections", response_model=view)
    def take_back(_: Planner, change: Change, id: _RecordId, version: ExpectedVersion, field: _Fields = None) -> Any:
        """Gives corrected fields the values that imports gave them."""

        def act(session: Session) -> BaseModel:
            as_expected(session, id, change, version)
            editing.take_back(session, kind, id, field)
            return version.tagged(view.model_validate(editing.find(session, kind, id)))

        return change.make(act)

    @router.delete(f"{path}/{{id}}", name=f"delete_{one}", status_code=204)
    def delete(caller: Planner, change: Change, id: _RecordId, version: ExpectedVersion) -> None:
        """No later file or batch brings it back. `/deleted-records` can restore it."""

        def act(session: Session) -> None:
            as_expected(session, id, change, version)
            editing.remove(session, kind, id, by=caller.name)

        change.make(act)


def _fields_sent(sent: BaseModel) -> dict[str, Any]:
    return {name: getattr(sent, name) for name in sent.model_fields_set}


for _kind, _view in VIEWS.items():
    _add_routes(_kind, _kind.removesuffix("s"), _view)
