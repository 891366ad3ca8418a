"""Tasks, child orders and follow-ups that are part of another order's job, as in Maximo's and SAP's lists."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from wearwise.domain.asset_ids import bare_number
from wearwise.domain.fields import Column
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.shapes.base import Shape
from wearwise.ingest.statuses import CANCELLED, flag_of

_WORD = Column("id", "", name="word")
_DEEPEST = 20
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


class _Order(NamedTuple):
    """A row's values, any of which may be a `Fault`."""

    row: int
    reference: Any
    parent: Any
    is_task: Any
    asset: Any
    component: Any
    type: Any
    status: Any
    cost: Any
    downtime_hours: Any
    site: Any

    def is_part_of(self, other: "_Order") -> bool:
        """Work on another position is a job of its own, and so is a repair that an inspection led to."""
        is_there = self.asset in (None, other.asset) and self.component in (None, other.component)
        is_alike = flag_of(self.is_task) or self.type == other.type or not isinstance(self.type, str)
        # Each of Maximo's sites numbers its own orders.
        is_same_site = None in (self.site, other.site) or self.site == other.site
        return bool(is_there and is_same_site and is_alike and other.status != CANCELLED)


class SubOrders:
    """Folds each such row into the order at the head of its job, which gets its cost and the longest downtime."""

    def __init__(self, shape: Shape) -> None:
        aids = shape.layout.aids
        self.matters = "parent" in aids and "reference" in shape.layout.positions
        self._sources: list[str] = [name for name in ("parent", "is_task") if name in aids and self.matters]
        for name in self._sources:
            shape.add_source(name, aids[name], column=_WORD)
        self._parts_of: dict[int, list[_Order]] = defaultdict(list)
        self._folded: set[int] = set()

    def survey(self, batches: Callable[[], Iterable[Batch]]) -> None:
        """Finds the rows that name a parent, and then the parents, which may stand anywhere in the file."""
        children = [order for batch in batches() for order in _orders(batch, "parent", None)]
        wanted = {_number(child.parent) for child in children}
        parents: dict[str, list[_Order]] = defaultdict(list)
        for batch in batches() if wanted else ():
            for order in _orders(batch, "reference", wanted):
                parents[_number(order.reference)].append(order)
        above: dict[int, _Order] = {}
        first_tasks: dict[object, _Order] = {}
        for child in children:
            candidates = parents.get(number := _number(child.parent))
            if candidates is None and flag_of(child.is_task):
                # Without their order, its tasks on one position are still one job.
                candidates = [first_tasks.setdefault((number, child.site, child.asset, child.component), child)]
            if head := next((own for own in candidates or () if own.row != child.row and child.is_part_of(own)), None):
                above[child.row] = head
        for child in children:
            head = child
            for _ in range(_DEEPEST):
                head = above.get(head.row, head)
            # Orders that name each other as parents have no head, and stay as they are.
            if head.row != child.row and head.row not in above:
                self._folded.add(child.row)
                self._parts_of[head.row].append(child)

    def fold(self, columns: dict[str, Sequence[Any]], rows: Sequence[int]) -> list[int]:
        """Gives the heads their parts' amounts, in place. Returns the indices of the rows that are parts."""
        for name in self._sources:
            del columns[name]
        heads = indices_of(map(self._parts_of.__contains__, rows)) if self._parts_of else []
        for name, combined in (("cost", _whole_cost), ("downtime_hours", _longest)):
            if heads and name in columns:
                values = columns[name] = list(columns[name])
                for index in heads:
                    parts = [getattr(part, name) for part in self._parts_of[rows[index]] if part.status != CANCELLED]
                    if isinstance(values[index], float | None) and (
                        known := [x for x in parts if x and type(x) is float]
                    ):
                        values[index] = combined(values[index] or 0, known)
        return indices_of(map(self._folded.__contains__, rows)) if self._folded else []


def _number(text: str) -> str:
    """A spreadsheet may group the thousands in the column of parents, and leave that of the orders as text."""
    return bare_number(text.replace(".", "") if _GROUPED.fullmatch(text) else text)


def _orders(batch: Batch, name: str, numbers: set[str] | None) -> list[_Order]:
    """The rows that have a number in this column: any, or one of these."""
    marks = (type(own) is str and (numbers is None or _number(own) in numbers) for own in batch.column(name))
    chosen = batch.at(indices_of(marks))
    return list(map(_Order, chosen.rows, *map(chosen.column, (*_Order._fields[1:-1], "asset:site"))))


def _whole_cost(own: float, parts: list[float]) -> float:
    """Some lists have rolled the parts' costs up already."""
    return own if abs(own - sum(parts)) < 0.005 else own + sum(parts)


def _longest(own: float, parts: list[float]) -> float:
    return max(own, *parts)
