"""What the records show of each position's failures and planned work, from the cleaned history that plans fit."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records, TaskRow
from wearwise.planning.benefits.baseline import Place
from wearwise.planning.failure_models.fitting.group import GroupRecords
from wearwise.planning.grouping import GroupedRecords
from wearwise.planning.history.aftermath import keys_of
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.event_columns import FAILURE, PREVENTIVE, REPAIR, EventColumns
from wearwise.planning.programmes.orders import OrderBook, days_done
from wearwise.reliability.numerics.arrays import Floats, floats


class TaskOrders:
    """The days on which tasks were done on some assets, found as the review finds them."""

    def __init__(
        self,
        records: Records,
        texts: Sequence[str | None],
        grouped: GroupedRecords,
        *,
        assets: Collection[str],
        numbers: Collection[str | None],
    ) -> None:
        """PM numbers other than these are passed over, as a task that is added gets its number only later."""
        events = EventColumns.of(cleaned(records)[0].events if assets else ())
        wanted = [asset in assets for asset in events.values["asset"]]
        columns = {name: list(compress(column, wanted)) for name, column in events.values.items()}
        columns["task"] = [number if number in numbers else None for number in columns["task"]]
        self._spellings = {folded(name): name for name in events.component.names if name}
        self._book = OrderBook(
            EventColumns(columns),
            compress(texts or [None] * len(wanted), wanted),
            [group.history for group in grouped.groups],
            day_of(grouped.as_of),
        )

    def days_done(
        self, asset: str, component: str | None, task: str | None, description: str, is_only_inspection: bool
    ) -> Floats:
        """In order."""
        row = TaskRow(task, component=self._spelt(component), description=description)
        return days_done(self._book.orders_of(row, asset, is_only_inspection=is_only_inspection))

    def action_days(self, asset: str, component: str | None, *, failures_only: bool) -> Floats:
        """As `OrderBook.action_days`."""
        return self._book.action_days(asset, self._spelt(component), failures_only=failures_only)

    def _spelt(self, component: str | None) -> str | None:
        return component and self._spellings.get(folded(component), component)


class PositionRecord(NamedTuple):
    """One position's history, as day numbers in order."""

    first_day: float
    """On which its first unit was new, or is first known of."""
    failures: Floats
    """Those that ended in a renewal."""
    repairs: Floats
    renewals: Floats
    """Planned ones, by age."""
    renewals_on_finding: Floats
    defects: Floats
    """Found by inspections."""
    left_on: float
    """When it was retired, or its regular records stopped. Infinite if neither."""


class PositionRecords:
    """The records of the positions at some places."""

    def __init__(self, groups: Sequence[GroupRecords], places: Collection[Place]) -> None:
        self.by_key = {
            key: _record(group, row)
            for group in groups
            for row, key in enumerate(keys_of(group.history))
            if key[:2] in places
        }
        self.by_place: dict[Place, list[PositionRecord]] = defaultdict(list)
        for key, record in self.by_key.items():
            self.by_place[key[:2]].append(record)


def _record(group: GroupRecords, row: int) -> PositionRecord:
    history, asset = group.history, group.history.assets[row]
    own = slice(*history.actions.owner.searchsorted([row, row + 1]))
    day, type = history.actions.day[own], history.actions.type[own]
    findings = (group.findings or {}).get(asset.asset, ())
    defects = floats(sorted(finding.day for finding in findings if finding.is_defect))
    follows_defect = np.zeros(len(day), bool)
    if len(defects):
        # A finding on the day of a failure describes that failure. One on the day of a renewal comes before it.
        defects = defects[~np.isin(defects, np.floor(day[type != PREVENTIVE]))]
        follows_defect[type != REPAIR] = np.diff(defects.searchsorted(day[type != REPAIR], "right"), prepend=0) > 0
    left = (moment for moment in (asset.retired, group.record_gaps.get(asset.asset)) if moment)
    return PositionRecord(
        first_day=float(history.lives.start[history.lives.first[row]]),
        failures=day[type == FAILURE],
        repairs=day[type == REPAIR],
        renewals=day[(type == PREVENTIVE) & ~follows_defect],
        renewals_on_finding=day[(type == PREVENTIVE) & follows_defect],
        defects=defects,
        left_on=min((moment.toordinal() + 1 for moment in left), default=np.inf),
    )
