"""Work orders and notifications: which of a row's dates counts, and which rows are no work that was done."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import datetime, time
from itertools import compress
from typing import Any

from typing_extensions import override

from wearwise.common.wording import counted
from wearwise.domain.records import FAILED_TYPES, is_backlog
from wearwise.ingest import vocabulary as known
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.cells import Fault, Style
from wearwise.ingest.layout import Layout
from wearwise.ingest.merging import CANCELLED, WITHDRAWN
from wearwise.ingest.shapes.base import Record, Shape
from wearwise.ingest.shapes.progress import Progress
from wearwise.ingest.shapes.sites import Sites
from wearwise.ingest.shapes.sub_orders import SubOrders
from wearwise.ingest.vocabulary import squashed

# A failure is dated as near to its start as the file allows, and planned work by when it was done.
_FOR_FAILURES = known.EVENT_DATES
_FOR_PLANNED_WORK = known.FINISH_DATE + known.ACTUAL_START + known.PLANNED_START + known.EVENT_DATES
_OF_THE_WORK = ("task", "status", "status_text", "due", "finished")
_NAMING = ("reference", "asset", "component", "notification")


def _basis(heading: str) -> str | None:
    """What a date under this heading is the date of: the failure, its report or the work. None if it does not say."""
    name = squashed(heading)
    if name in known.PLAIN_DATE or name not in known.EVENT_DATES:
        return None
    if name in known.FAILURE_DATE:
        return "failure"
    return "report" if name in known.REPORT_DATE else "work"


class EventsShape(Shape):
    """Makes events from orders or notifications, and leaves out those that are cancelled or part of another."""

    def __init__(self, layout: Layout, style: Style) -> None:
        super().__init__(layout, style)
        self._sites = Sites(self)
        for name, positions in layout.others.items():
            for position in positions:
                self.add_source(f"{name}:{position}", position)
        self._places = [f"asset:{position}" for position in layout.others.get("asset", ())]
        dates = {name: source.reader.heading for name, source in self.sources.items() if name.startswith("date")}
        self._bases = {name: _basis(heading) for name, heading in dates.items()}
        self._date_orders = {
            failed: sorted(dates, key=lambda name: order.index(squashed(dates[name]))) if len(dates) > 1 else [*dates]
            for failed, order in ((True, _FOR_FAILURES), (False, _FOR_PLANNED_WORK))
        }
        if "task" in layout.aids:
            self.add_source("task", layout.aids["task"], default=layout.defaults.get("task"))
        self._used: Counter[str] = Counter()
        self._progress, self._sub_orders = Progress(self), SubOrders(self)
        self.lists_notifications = not layout.has(known.ORDER_TYPE) and (
            "notification" in layout.positions
            or layout.is_under("type", known.NOTIFICATION_TYPE)
            or (layout.has(known.MALFUNCTION_START) and "reference" in layout.positions)
        )
        self.is_partial = "reference" in layout.positions and (self.lists_notifications or bool(layout.missing))
        self._age_zero = datetime.combine(style.mapping.age_zero, time()) if style.mapping.age_unit else None

    @override
    def survey(self, codes: Mapping[str, Collection[str]], values: Callable[[], Iterable[Batch]]) -> None:
        if self._progress.needs_survey(codes):
            self._progress.survey(values())
        if self._sub_orders.matters:
            self._sub_orders.survey(values)

    @override
    def shaped(self, values: Batch) -> Batch:
        columns = dict(values.columns)
        parts = self._sub_orders.fold(columns, values.rows)
        self._progress.judge(columns, len(values))
        if "task" in columns:
            # A column of that heading may hold anything, and is no reason to refuse an order.
            columns["task"] = [None if isinstance(number, Fault) else number for number in columns["task"]]
        for name in self._places:
            pairs = list(zip(columns["asset"], columns.pop(name), strict=True))
            columns["asset"] = [asset or place for asset, place in pairs]
            self._used[name] += sum(1 for asset, place in pairs if place and not asset)
        if self._sites.matters:
            sites = columns.pop("asset:site")
            if "asset" in columns:
                columns["asset"] = list(map(self._sites.asset_id, sites, columns["asset"]))
        if self._bases:
            self._choose_dates(columns, values.column("type"))
        if self.lists_notifications:
            numbers = zip(values.column("reference"), values.column("notification"), strict=True)
            columns["origin"] = ["notification"] * len(values)
            columns["reference"] = [order or notification for order, notification in numbers]
        statuses = columns.get("status", ())
        if self.lists_notifications:
            # It is the order that says whether the work was done.
            columns = {name: column for name, column in columns.items() if name not in _OF_THE_WORK}
        batch = Batch(values.rows, columns)
        unfinished = set(indices_of(map({"cancelled", "open"}.__contains__, statuses))).difference(parts)
        changes = {
            index: self._unfinished(order, statuses[index]) for index, order in batch.records_at(unfinished).items()
        }
        self.left_out["sub_orders"] += len(parts)
        return batch.amended(changes | {index: _retraction(part) for index, part in batch.records_at(parts).items()})

    def _has_failed(self, type: object) -> bool:
        return self.lists_notifications or type in FAILED_TYPES

    def _choose_dates(self, columns: dict[str, Sequence[Any]], types: Sequence[object]) -> None:
        if len(self._bases) == 1:
            columns["date_basis"] = [self._bases["date"]] * len(types)
        else:
            dates = {name: columns.pop(name) for name in self._bases}
            chosen = []
            for index, type in enumerate(types):
                names = self._date_orders[self._has_failed(type)]
                for name in names:
                    if dates[name][index]:
                        break
                else:
                    name = names[0]
                chosen.append(name)
            columns["date"] = [dates[name][index] for index, name in enumerate(chosen)]
            columns["date_basis"] = [self._bases[name] for name in chosen]
            self._used.update(compress(chosen, columns["date"]))
        if zero := self._age_zero:
            columns["age_days"] = [
                (date - zero).total_seconds() / 86_400 if isinstance(date, datetime) else None
                for date in columns["date"]
            ]

    def _unfinished(self, order: Record, status: str) -> Record | None:
        """The record to keep for an order that is open or cancelled, or None."""
        if status == "cancelled":
            self.left_out["cancelled"] += 1
            return _retraction(order)
        # An open order for a failure still says that the failure happened.
        if order.get("date") and (self._has_failed(order.get("type")) or not isinstance(order.get("type"), str)):
            return order
        self.left_out["not_done"] += 1
        # Work to come is kept where it can be, and is no reason to refuse a file.
        order["date"] = order.get("date") or order.get("due")
        return order if _is_whole(order) and is_backlog(order.get("status"), order["type"]) else None

    @property
    @override
    def unknown_statuses(self) -> dict[str, int]:
        return {} if self.lists_notifications else self._progress.unknown_statuses

    @override
    def warnings(self) -> list[str]:
        return [] if self.lists_notifications else self._progress.warnings()

    @override
    def notes(self) -> list[str]:
        uses = {name: f'"{self.sources[name].reader.heading}" in {counted(n, "row")}' for name, n in self._used.items()}
        notes = [
            f"With no equipment named, the asset is the {uses[name]}." for name in self._places if self._used[name]
        ]
        if dates := [uses[name] for name in self._bases if self._used[name]]:
            notes.append(
                "A failure takes the date nearest its start, and planned work the date it was done: "
                f'{", ".join(dates)}. "date" under "columns" in a mapping chooses one column for all.'
            )
        if parts := self.left_out["sub_orders"]:
            notes.append(
                f"Tasks, child orders and follow-ups count with their order, costs included: {counted(parts, 'row')}."
            )
        return notes + self._progress.notes()


def _retraction(order: Record) -> Record | None:
    """What to say of a row that is no job, in case it was stored while it still seemed to be one."""
    if any(isinstance(value, Fault) for name, value in order.items() if name in _NAMING):
        return None
    origin = {"origin": WITHDRAWN if order.get("origin") else CANCELLED}
    if order.get("reference"):
        return {name: order.get(name) for name in (*_NAMING, "status_text")} | origin
    # With no number, it is known by all that it says.
    return order | origin if _is_whole(order) else None


def _is_whole(order: Record) -> bool:
    return all(order.get(name) for name in ("asset", "date", "type")) and Fault not in map(type, order.values())
