"""The sums that every KPI is made from, and the KPIs themselves. Each array has a value for each item."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.selection import Selection
from wearwise.planning.schemas.performance import Figures
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

_TAIL = 0.05
_RANGED = {"mtbf_range": ("uptime_days", "failures"), "mtbf_meter_range": ("use", "metered_failures")}


def _ratio(amount: Floats, base: Floats) -> Floats:
    """NaN where the base is none."""
    return floats(np.divide(amount, base, out=np.full(len(base), np.nan), where=base > 0))


def days_in_service(selection: Selection, start: float, end: Floats | float) -> Floats:
    """For every node."""
    nodes = selection.history.nodes
    return floats(np.maximum(np.minimum(nodes.end, end) - np.maximum(nodes.start, start), 0))


class Tally:
    """One period of a selection. A figure that the records cannot give is NaN."""

    def __init__(self, selection: Selection, period: Period) -> None:
        self.selection, self.period = selection, period
        history, orders = selection.history, selection.history.orders
        self._rows = rows = selection.orders_in(period)
        self._items = selection.item_of_orders(rows)
        is_failure, is_main, is_planned = orders.is_failure[rows], orders.is_main[rows], ~orders.is_breakdown[rows]
        self.orders, self.planned_orders = self._sum(is_main), self._sum(is_main & is_planned)
        self.failures, self.repeat_failures = self._sum(is_failure), self._sum(orders.is_repeat[rows])
        self.metered_failures = self._sum(is_failure & orders.is_metered[rows])

        costs = np.nan_to_num(orders.cost[rows])
        self.orders_with_cost = self._sum(is_main & ~np.isnan(orders.cost[rows]))
        self.booked, self.booked_squares = self._sum(costs), self._sum(costs**2)
        self.planned_cost = self._sum(costs * is_planned)

        hours = np.nan_to_num(orders.repair_hours[rows])
        self.failures_with_downtime = self._sum(~np.isnan(orders.repair_hours[rows])) * history.has_downtime
        self.repair_hours, self.repair_squares = self._sum(hours), self._sum(hours**2)
        down, hours = selection.outages_in(period)
        self.hours_down, self.down_squares = (
            self._sum(own, selection.item_of_orders(down)) for own in (hours, hours**2)
        )

        self._days = days_in_service(selection, period.start, period.end)
        self.assets, self.days_in_service = selection.over_assets(self._days > 0), selection.over_assets(self._days)
        self.uptime_days = np.maximum(self.days_in_service - self.hours_down / 24, 0)

        timings, timed = history.timings, selection.timed_orders(period)
        on_time = timed["due"][timings.closed[timed["due"]] <= timings.due[timed["due"]]]
        self.pm_due, self.pm_on_time, self.open_orders, self.late_orders = (
            self._sum(np.ones(len(own)), selection.item_of_nodes(timings.node[own]))
            for own in (timed["due"], on_time, timed["backlog"], timed["overdue"])
        )

    def _sum(self, amounts: Floats | Flags, items: Ints | None = None) -> Floats:
        return floats(np.bincount(self._items if items is None else items, amounts, len(self.selection.names)))

    @cached_property
    def has_any(self) -> Flags:
        """Whether an item has orders or, where each has assets of its own, any of those in service."""
        has_orders = self._sum(np.ones(len(self._rows))) + self.hours_down + self.open_orders + self.pm_due > 0
        return has_orders | ((self.assets > 0) & self.selection.is_by_asset) | (self.selection.by is None)

    @cached_property
    def use(self) -> Floats:
        """By the meter. Classes may count in different units, so an item with meters in several has none.

        Nor has one in which most assets lack a meter.
        """
        history, selection = self.selection.history, self.selection
        if not len(history.meters.node):
            return np.zeros(len(selection.names))
        use, _ = history.meters.within(self.period.start, self.period.end)
        classes = history.nodes.asset_class.codes * (use > 0)
        count, total, squares = (selection.over_assets(floats(own)) for own in (use > 0, classes, classes**2))
        return floats(selection.over_assets(use) * (count * squares == total**2) * (2 * count > self.assets))

    @cached_property
    def kpis(self) -> dict[str, Floats]:
        """By their names in `Figures`."""
        history, selection = self.selection.history, self.selection
        lacks_downtime = (self.failures > 0) & (self.failures_with_downtime == 0) & (self.hours_down == 0)
        downtime = np.where(lacks_downtime | (not history.has_downtime), np.nan, np.round(self.hours_down, 6))
        lacks_cost = ((self.orders > 0) & (self.orders_with_cost == 0)) | (not history.has_costs)
        scheduled = 24 * selection.over_assets(self._days * history.nodes.scheduled_share)
        if_kept = 1 if history.has_backlog and selection.is_by_asset else np.nan
        # A log of breakdowns says nothing of the planned work.
        if_logged = 1 if history.has_planned_work else np.nan
        return {
            "failures": self.failures,
            "downtime_hours": downtime,
            "cost": np.where(lacks_cost, np.nan, np.round(self.booked, 6)),
            "mtbf_days": _ratio(np.where(self.days_in_service > 0, self.uptime_days, np.nan), self.failures),
            "mttr_hours": _ratio(self.repair_hours, self.failures_with_downtime),
            "availability": np.maximum(1 - _ratio(downtime, scheduled), 0),
            "mtbf_meter": _ratio(np.where(self.use > 0, self.use, np.nan), self.metered_failures),
            "planned_share": _ratio(self.planned_orders, self.orders) * if_logged,
            "planned_cost_share": np.clip(_ratio(self.planned_cost, self.booked), 0, 1) * if_logged,
            "pm_compliance": _ratio(self.pm_on_time, self.pm_due),
            "backlog": self.open_orders * if_kept,
            "overdue": self.late_orders * if_kept,
            "repeat_failures": self.repeat_failures,
        }

    def figures(self, items: Ints) -> list[dict[str, Any]]:
        """The fields of `Figures` for some items."""
        counts = ("assets", "days_in_service", "orders", "orders_with_cost", "failures_with_downtime", "pm_due")
        arrays = self.kpis | {name: getattr(self, name) for name in counts}
        columns = {name: _with_nones(own[items]) for name, own in arrays.items()}
        for name, (exposure, failures) in _RANGED.items():
            columns[name] = _mtbf_ranges(getattr(self, exposure)[items], getattr(self, failures)[items])
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @property
    def overall(self) -> Figures:
        """For a selection with no dimension."""
        return Figures(**self.figures(np.zeros(1, int))[0])


def _with_nones(values: Floats) -> list[Any]:
    return [None if value != value else value for value in values.tolist()]


def _mtbf_ranges(exposure: Floats, failures: Floats) -> list[tuple[float, float | None] | None]:
    """The exact range for a Poisson count in a fixed time. With no failure it has no upper end."""
    low = exposure / special.gammaincinv(failures + 1, 1 - _TAIL)
    high = exposure / special.gammaincinv(np.where(failures > 0, failures, np.nan), _TAIL)
    return [(least, most) if least > 0 else None for least, most in zip(low.tolist(), _with_nones(high), strict=True)]
