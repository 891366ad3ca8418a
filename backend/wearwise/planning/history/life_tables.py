"""Life tables as evidence for groups: in days, by class and component."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wearwise.domain.records import DAYS_IN, UNCLASSIFIED, TableRow
from wearwise.planning.history.oddities import Oddities
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.numerics.arrays import floats


@dataclass(frozen=True)
class LifeTable:
    """A group's lifetimes that were given as a table rather than as events. Ages are in days."""

    lives: Observations
    runs_all_day: bool
    """Whether hours were turned into days on the assumption that the units never stop."""
    modes: tuple[str | None, ...]
    """For each row, how it failed."""


def group_tables(rows: Iterable[TableRow]) -> tuple[dict[tuple[str, str | None], LifeTable], Oddities]:
    """The life tables by class and component. Rows that cannot be turned into days are left out."""
    groups: dict[tuple[str, str | None], list[TableRow]] = defaultdict(list)
    unusable = Counter[str]()
    for row in rows:
        if row.units_per_day or (row.time_unit or "days") in DAYS_IN:
            groups[row.asset_class or UNCLASSIFIED, row.component].append(row)
        else:
            unusable[row.time_unit or ""] += 1
    oddities = Oddities(table_units=unusable, table_classes={name for name, _ in groups})
    return {group: _in_days(members) for group, members in groups.items()}, oddities


def _in_days(rows: list[TableRow]) -> LifeTable:
    days = floats([1 / row.units_per_day if row.units_per_day else DAYS_IN[row.time_unit or "days"] for row in rows])
    lives = Observations.checked(
        time=days * [row.time for row in rows],
        failed=[row.failed for row in rows],
        count=[row.count_of_units for row in rows],
        entry=days * [row.entry or 0 for row in rows],
        failed_after=days * [np.nan if row.failed_after is None else row.failed_after for row in rows],
    )
    runs_all_day = any(row.time_unit == "hours" and not row.units_per_day for row in rows)
    return LifeTable(lives, runs_all_day, tuple(row.mode for row in rows))
