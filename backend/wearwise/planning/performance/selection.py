"""A branch of the history, split into the items that figures are given for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.planning.performance.history import History
from wearwise.planning.performance.periods import Period
from wearwise.planning.schemas.performance import Dimension
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

OrderSet = Literal["orders", "failures", "repeats", "planned", "downtime", "due", "backlog", "overdue"]
ALL = "all"


@dataclass(frozen=True)
class Selection:
    """With no dimension, the branch is one item."""

    history: History
    branch: str | None = None
    by: Dimension | None = None

    @cached_property
    def nodes(self) -> slice:
        """Those of the branch."""
        return self.history.tree.branch(self.branch)

    @property
    def is_by_asset(self) -> bool:
        """Whether each asset belongs to one item."""
        return self.by not in ("component", "mode")

    @property
    def names(self) -> list[str | None]:
        """The items'. None stands for the orders that have no such thing."""
        return self._items[0]

    @cached_property
    def _items(self) -> tuple[list[str | None], Ints]:
        """With the item of each node or, by component or mode, of each order."""
        history, tree = self.history, self.history.tree
        numbers = np.arange(len(tree.rows))
        match self.by:
            case "component":
                return history.components, history.orders.component
            case "mode":
                return history.modes, history.orders.mode
            case "site":
                return history.nodes.site
            case "class":
                return history.nodes.asset_class
            case "asset":
                return [*tree.names], numbers
            case "parent":
                # A site is nobody's parent, and a location's own orders count there.
                above = np.where((tree.parent < 0) | tree.is_site[tree.parent], len(numbers), tree.parent)
                return [*tree.names, None], np.where(tree.is_location, numbers, above)
            case "location":
                tops = np.append(self.nodes.start if self.branch else 0, tree.children(self.branch))
                return [*tree.names], tops[np.maximum(np.searchsorted(tops, numbers, side="right") - 1, 0)]
        return [self.branch or ALL], np.zeros_like(numbers)

    def has(self, node: Ints) -> Flags:
        """Whether each node is in the branch."""
        return np.logical_and(node >= int(self.nodes.start), node < int(self.nodes.stop))

    def item_of_orders(self, rows: Ints) -> Ints:
        """`rows` are among the history's orders."""
        return self._items[1][self.history.orders.node[rows] if self.is_by_asset else rows]

    def item_of_nodes(self, node: Ints) -> Ints:
        """Only where it `is_by_asset`."""
        return self._items[1][node]

    def over_assets(self, amounts: Floats | Flags) -> Floats:
        """The sum for each item of an amount for each node. A component or a mode has all of the classes with it."""
        if self.is_by_asset:
            return floats(np.bincount(self._items[1][self.nodes], amounts[self.nodes], len(self.names)))
        classes = self.history.nodes.asset_class
        of_class = np.bincount(classes.codes[self.nodes], amounts[self.nodes], len(classes.names))
        item, asset_class = self._classes_of_items
        return floats(np.bincount(item, of_class[asset_class], len(self.names)))

    @cached_property
    def _classes_of_items(self) -> tuple[Ints, Ints]:
        classes = self.history.nodes.asset_class
        pairs = np.unique(self._items[1] * len(classes.names) + classes.codes[self.history.orders.node])
        return pairs // len(classes.names), pairs % len(classes.names)

    def orders_in(self, period: Period) -> Ints:
        """Their rows."""
        orders = self.history.orders
        first, last = np.searchsorted(orders.day, [period.start, period.end])
        return np.flatnonzero(self.has(orders.node[first:last])) + int(first)

    def outages_in(self, period: Period) -> tuple[Ints, Floats]:
        """The rows of their orders, and their hours within the period."""
        outages = self.history.outages
        own = np.flatnonzero(outages.end[: np.searchsorted(outages.start, period.end)] > period.start)
        own = own[self.has(self.history.orders.node[outages.row[own]])]
        days = np.minimum(outages.end[own], period.end) - np.maximum(outages.start[own], period.start)
        return outages.row[own], 24 * days

    def timed_orders(self, period: Period) -> dict[OrderSet, Ints]:
        """Among the history's `timings`: the planned work that fell due, and what was open at the period's end."""
        timings, today = self.history.timings, self.history.today
        is_own = self.has(timings.node) & self.is_by_asset
        is_present = period.last >= today
        is_open = is_own & (timings.closed >= period.end) & ((timings.raised < period.end) | is_present)
        # Work that is due today is not late yet.
        is_past = (timings.due < period.end - is_present) | ((timings.due < period.end) & (timings.closed < np.inf))
        return {
            "due": np.flatnonzero(is_own & timings.is_planned & is_past & (timings.due >= period.start)),
            "backlog": np.flatnonzero(is_open),
            "overdue": np.flatnonzero(is_open & is_past),
        }

    def ids_with(self, names: Mapping[Dimension, str]) -> Ints:
        """The orders that have each of these names, whatever its letter case. A blank name stands for none."""
        rows = np.arange(len(self.history.orders.id))
        for by, wanted in names.items():
            items = Selection(self.history, self.branch, by)
            alike = [item for item, name in enumerate(items.names) if folded(name or "") == folded(wanted)]
            rows = rows[np.isin(items.item_of_orders(rows), alike)]
        return np.unique(self.history.orders.id[rows])

    def ids_behind(self, which: OrderSet, period: Period, name: str | None = None) -> Ints:
        """The orders that a figure counts: those of the item with this name, or with no dimension all."""
        orders, timings = self.history.orders, self.history.timings
        item = 0 if self.by is None else self.names.index(name) if name in self.names else -1
        if which in ("due", "backlog", "overdue"):
            rows = self.timed_orders(period)[which]
            return timings.id[rows[self.item_of_nodes(timings.node[rows]) == item]] if len(rows) else rows
        rows = self.outages_in(period)[0] if which == "downtime" else self.orders_in(period)
        flags = {"failures": orders.is_failure, "repeats": orders.is_repeat, "planned": ~orders.is_breakdown}
        rows = rows[flags[which][rows]] if which in flags else rows
        return np.unique(orders.id[rows[self.item_of_orders(rows) == item]])
