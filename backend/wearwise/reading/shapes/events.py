"""Work orders and notifications: which of a row's dates counts, and which rows are no work that was done."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time

from wearwise.reading import vocabulary as known
from wearwise.reading.cells import Style
from wearwise.reading.layout import Layout
from wearwise.reading.merging import FAILED_TYPES
from wearwise.reading.shapes.base import LeftOutError, Record, Shape
from wearwise.reading.shapes.sites import Sites
from wearwise.reading.vocabulary import squashed
from wearwise.wording import counted

# A failure is dated as near to its start as the file allows, and planned work by when it was done.
_FOR_FAILURES = known.EVENT_DATES
_FOR_PLANNED_WORK = known.FINISH_DATE + known.ACTUAL_START + known.PLANNED_START + known.EVENT_DATES


def _basis(heading: str) -> str | None:
    name = squashed(heading)
    if name in known.PLAIN_DATE or name not in known.EVENT_DATES:
        return None
    return "failure" if name in known.FAILURE_DATE else "report" if name in known.REPORT_DATE else "work"


class Events(Shape):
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
        self._used: Counter[str] = Counter()
        self.lists_notifications = not layout.has(known.ORDER_TYPE) and (
            "notification" in layout.positions
            or layout.is_under("type", known.NOTIFICATION_TYPE)
            or (layout.has(known.MALFUNCTION_START) and "reference" in layout.positions)
        )
        self.is_partial = "reference" in layout.positions and (self.lists_notifications or bool(layout.missing))
        self._age_zero = datetime.combine(style.mapping.age_zero, time()) if style.mapping.age_unit else None

    def records(self, values: Record) -> Sequence[Record]:
        for name in self._places:
            if (place := values.pop(name)) and not values["asset"]:
                values["asset"] = place
                self._used[name] += 1
        if self._sites.matters:
            self._sites.apply(values)
        failed = self.lists_notifications or values.get("type") in FAILED_TYPES
        if self._bases:
            self._choose_date(values, failed)
        if self.lists_notifications:
            values["origin"] = "notification"
            values["reference"] = values.get("reference") or values.get("notification")
        status = values.pop("status", None)
        if status == "cancelled":
            raise LeftOutError("cancelled", values)
        # An open order for a failure still says that the failure happened.
        if status == "open" and (not values.get("date") or (not failed and isinstance(values.get("type"), str))):
            raise LeftOutError("not_done", values)
        return (values,)

    def _choose_date(self, values: Record, failed: bool) -> None:
        names = self._date_orders[failed]
        name = names[0]
        if len(names) > 1:
            dates = {name: values.pop(name) for name in names}
            name = next((name for name in names if dates[name]), name)
            values["date"] = dates[name]
            self._used[name] += bool(dates[name])
        values["date_basis"] = self._bases[name]
        if self._age_zero and isinstance(values["date"], datetime):
            values["age_days"] = (values["date"] - self._age_zero).total_seconds() / 86_400

    def notes(self) -> list[str]:
        uses = {name: f'"{self.sources[name].reader.heading}" in {counted(n, "row")}' for name, n in self._used.items()}
        notes = [f"With no equipment named, the asset is the {uses[name]}." for name in self._places if name in uses]
        if dates := [uses[name] for name in self._bases if self._used[name]]:
            notes.append(
                "A failure takes the date nearest its start, and planned work the date it was done: "
                f'{", ".join(dates)}. "date" under "columns" in a mapping chooses one column for all.'
            )
        return notes
