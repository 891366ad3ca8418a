"""KPIs, the orders behind them, the monthly pack, fault patterns, and the plant's tree."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Depends, Query, Response
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.spreadsheets import write_workbook
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.kpis import patterns
from wearwise.features.kpis.forecast import check_forecast
from wearwise.features.kpis.pack import sheets_of
from wearwise.features.kpis.schemas import ForecastCheck, KpiCharts, LatestPatterns, PatternRequest, TreeLevel
from wearwise.features.kpis.service import history_of
from wearwise.features.kpis.tree import level_of
from wearwise.features.records import exports
from wearwise.features.records.branches import Branch, BranchName
from wearwise.features.records.routes import listing_of
from wearwise.features.records.schemas import EventView
from wearwise.features.records.tables import StoredEvent
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.storage.bulk import among
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, Paging, Store
from wearwise.infra.web.downloads import XLSX, TableFormat, gives_file, table_download, written_download
from wearwise.infra.web.lists import ListView
from wearwise.planning.performance.charts import charts_of
from wearwise.planning.performance.history import History
from wearwise.planning.performance.patterns import PlantPatterns
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.review import Shown, kpi_rows, kpis_of, period_of, review_of, usual_period
from wearwise.planning.performance.selection import OrderSet, Selection
from wearwise.planning.performance.tally import Tally
from wearwise.planning.schemas.performance import MEASURES, By, Dimension, Kpis, Review

router = APIRouter(prefix=API, tags=["performance"])

_MONTHS_OF_THE_TREE = 12
_Sort: Any = Literal[tuple(sign + name for name in ("name", *MEASURES) for sign in ("", "-"))]


@dataclass(frozen=True)
class _Scope:
    first: date | None
    last: date | None
    branch: str | None

    def period(self, history: History) -> Period:
        """By default, all that is on record."""
        return period_of(history, self.first, self.last)

    def period_or(self, history: History, months: int) -> Period:
        """By default, so many of the last whole months on record."""
        return self.period(history) if self.first or self.last else usual_period(history).with_at_least(months)


async def _scope(
    first: Annotated[date | None, Query(alias="from", description="The first day.")] = None,
    last: Annotated[date | None, Query(alias="to", description="The last day, which is included.")] = None,
    branch: BranchName = None,
) -> _Scope:
    return _Scope(first, last, branch or None)


async def _shown(
    search: Annotated[str, Query(pattern=STORABLE, max_length=200, description="Words of the name.")] = "",
    match: Literal["words"] = "words",
    sort: Annotated[_Sort | None, Query(description="A minus reverses it. Default: the most failures first.")] = None,
    offset: Annotated[int, Query(ge=0, lt=2**31)] = 0,
    limit: Annotated[int | None, Query(ge=1, lt=2**31, description="Default: all.")] = None,
) -> Shown:
    return Shown(search, sort, offset, limit)


_In = Annotated[_Scope, Depends(_scope)]
_Shown = Annotated[Shown, Depends(_shown)]
_By = Annotated[By | None, Query(description="`location` is by what lies directly below the branch.")]


@router.get("/kpis")
def read_kpis(_: Viewer, database: Store, scope: _In, shown: _Shown, by: _By = None) -> Kpis:
    """Failures, downtime, cost, MTBF, MTTR, availability and more. The default period is all that is on record."""
    with database.reading() as session:
        history = history_of(session)
    return kpis_of(history, scope.period(history), branch=scope.branch, by=by, shown=shown)


@router.get("/kpis/export", **gives_file())
def export_kpis(
    caller: Viewer, database: Store, scope: _In, shown: _Shown, by: _By = None, format: TableFormat = "csv"
) -> Response:
    """The same, as a file."""
    return table_download(kpi_rows(read_kpis(caller, database, scope, shown, by).items), "kpis", format)


@router.get("/kpis/review")
def read_review(_: Viewer, database: Store, scope: _In) -> Review:
    """A period against earlier ones, with trends and bad actors. The default is the last whole month on record."""
    with database.reading() as session:
        history = history_of(session)
    return review_of(history, scope.period_or(history, 0), branch=scope.branch)


@router.get("/kpis/charts")
def read_kpi_charts(_: Viewer, database: Store, scope: _In, by: Dimension = "asset") -> KpiCharts:
    """Pareto charts by cost, failures and downtime, and the jack-knife diagram, as far as the records allow."""
    with database.reading() as session:
        history = history_of(session)
    return KpiCharts(charts=charts_of(Tally(Selection(history, scope.branch, by), scope.period(history))))


@router.get("/kpis/forecast")
def read_forecast_check(_: Viewer, database: Store, scope: _In) -> ForecastCheck | None:
    """What the latest plan from before the period forecast for it. Null where no plan did."""
    with database.reading() as session:
        history = history_of(session)
        return check_forecast(session, history, scope.period_or(history, 0), Branch.named(session, scope.branch))


@router.get("/kpis/pack", **gives_file(XLSX))
def download_pack(_: Viewer, database: Store, scope: _In) -> Response:
    """The monthly pack, as a workbook with charts. The default period is the last whole month on record."""
    with database.reading() as session:
        history = history_of(session)
        period = scope.period_or(history, 0)
        sheets = sheets_of(session, history, period, Branch.named(session, scope.branch))
    return written_download(
        lambda file: write_workbook(sheets, file), f"pack-{period.first.isoformat()[:7]}.xlsx", XLSX
    )


@router.post("/kpis/patterns", **starts_run(RunOf[PlantPatterns]))
async def start_pattern_search(caller: Planner, answer: Answer, request: PatternRequest | None = None) -> Response:
    """Finds the faults that go with some assets, places, seasons, ages or earlier faults, by more than chance."""
    return await answer.start(lambda session: patterns.submit(session, request or PatternRequest(), by=caller.name))


@router.get("/kpis/patterns")
def read_latest_patterns(_: Viewer, database: Store, branch: BranchName = None) -> LatestPatterns | None:
    """The latest search of the branch, or of the whole plant. Null where there has been none."""
    with database.reading() as session:
        return patterns.latest(session, branch)


@dataclass(frozen=True)
class _Behind:
    scope: _In
    counted: Annotated[OrderSet, Query(description="`due` is the planned work that PM compliance is of.")] = "orders"
    by: Dimension | None = None
    name: Annotated[str | None, Query(pattern=STORABLE, description="With `by`. Default: the item with none.")] = None
    asset_class: Annotated[str | None, Query(alias="class", pattern=STORABLE)] = None
    component: Annotated[str | None, Query(pattern=STORABLE, description="As coded. Blank: those with none.")] = None
    mode: Annotated[str | None, Query(pattern=STORABLE, description="As coded. Blank: those with none.")] = None
    run: Annotated[str | None, Query(pattern=STORABLE, description="A search for patterns, with `pattern`.")] = None
    pattern: Annotated[int | None, Query(ge=0, description="From 0. Its orders, in place of a figure's.")] = None

    def query(self, session: Session) -> Select[Any]:
        return select(StoredEvent).where(among(session, StoredEvent.id.expression, self._ids(session)))

    def _ids(self, session: Session) -> list[int]:
        if self.run is not None and self.pattern is not None:
            return patterns.orders_behind(session, self.run, self.pattern)
        if self.run is not None or self.pattern is not None:
            raise InputError("run and pattern must be given together.")
        history = history_of(session)
        selection = Selection(history, self.scope.branch, self.by)
        ids = selection.ids_behind(self.counted, self.scope.period(history), self.name)
        asked: dict[Dimension, str | None] = {"class": self.asset_class, "component": self.component, "mode": self.mode}
        if names := {by: name for by, name in asked.items() if name is not None}:
            ids = np.intersect1d(ids, selection.ids_with(names))
        return [*ids.tolist()]


_Orders = Annotated[_Behind, Depends(_Behind)]
# An order can count in a period that it is not dated in.
_OrdersShown = Annotated[ListView, Depends(replace(listing_of("events"), dated=None).parameters())]


@router.get("/kpis/orders")
def list_orders_behind(
    _: Viewer, database: Store, page: Paging, behind: _Orders, view: _OrdersShown
) -> Page[EventView]:
    """The orders that a figure counts."""
    with database.reading() as session:
        return view.page(session, behind.query(session), page, item=EventView)


@router.get("/kpis/orders/export", **gives_file())
def export_orders_behind(
    _: Viewer, database: Store, behind: _Orders, view: _OrdersShown, format: TableFormat = "csv"
) -> Response:
    """The same, as a file."""
    with database.reading() as session:
        rows = exports.record_rows(session, "events", view.applied(behind.query(session)))
        return table_download(rows, "orders", format)


@router.get("/tree")
def read_tree(_: Viewer, database: Store, scope: _In, page: Paging) -> TreeLevel:
    """What lies directly below the `branch`, or the roots. The default period is the last 12 whole months on record."""
    with database.reading() as session:
        history = history_of(session)
        return level_of(session, history, scope.period_or(history, _MONTHS_OF_THE_TREE), scope.branch, page)
