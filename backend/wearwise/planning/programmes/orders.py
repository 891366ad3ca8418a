"""The planned orders and the failures of each asset, from which a task's own history is read."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import day_of
from wearwise.domain.records import FAILED_TYPES, Event, TaskRow
from wearwise.planning.history.findings import is_defect
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Floats, floats

_NUMBERS = re.compile(r"\S*\d\S*")


class Order(NamedTuple):
    """An order that is no failure."""

    day: float
    type: str
    component: str | None
    task: str | None
    text: str | None
    cost: float | None
    is_defect: bool | None
    """None where it has no finding."""


@lru_cache(maxsize=100_000)
def gist(text: str | None) -> str:
    """What like orders' texts share: the words without the ids and dates among them."""
    return " ".join(_NUMBERS.sub(" ", folded(text or "")).split())


class OrderBook:
    """Each asset's orders and failures up to the as-of date, in order of time."""

    def __init__(
        self, events: Iterable[Event], texts: Iterable[str | None], histories: Sequence[GroupHistory], as_of: float
    ) -> None:
        self.until = max(history.recorded_until for history in histories)
        """The day up to which there are records."""
        self.orders: dict[str, list[Order]] = defaultdict(list)
        for event, text in zip(events, texts, strict=False):
            if event.type not in FAILED_TYPES and (day := day_of(event.date)) < as_of + 1:
                finding = is_defect(event.finding) if event.finding else None
                order = Order(day, event.type, event.component, event.task, text, event.cost, finding)
                self.orders[event.asset].append(order)
        for own in self.orders.values():
            own.sort(key=lambda order: order.day)

        self._actions: dict[str, list[tuple[float, str | None, bool]]] = defaultdict(list)
        for history in histories:
            actions = history.actions
            rows = zip(
                actions.owner.tolist(), actions.day.tolist(), history.on_record("failure", "repair"), strict=True
            )
            for owner, day, has_failed in rows:
                self._actions[history.assets[owner].asset].append((day, history.component, has_failed))

    def orders_of(self, task: TaskRow, asset: str, *, is_only_inspection: bool) -> list[Order]:
        """Those with its PM number. Failing that, those with its text, or else the position's inspections."""
        orders = self.orders.get(asset, [])
        if task.task and (numbered := [order for order in orders if order.task == task.task]):
            return numbered
        own = [order for order in orders if order.task is None and order.component in (task.component, None)]
        if worded := [order for order in own if order.text and gist(order.text) == gist(task.description)]:
            return worded
        if is_only_inspection:
            return [order for order in own if order.type == "inspection" and order.component == task.component]
        return []

    def action_days(self, asset: str, component: str | None, *, failures_only: bool) -> Floats:
        """The days of the failures, or of the renewals too. With no component, those of the whole asset."""
        days = (
            day
            for day, own_component, has_failed in self._actions.get(asset, ())
            if component in (None, own_component) and (has_failed or not failures_only)
        )
        return floats(sorted(days))


def days_done(orders: Sequence[Order]) -> Floats:
    """Several orders of one day are one turn of the task."""
    return floats(np.unique(np.floor([order.day for order in orders])))
