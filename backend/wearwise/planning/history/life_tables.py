"""Life tables as evidence for groups: in days, by class and component."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.domain.records import DAYS_IN, UNCLASSIFIED, TableRow
from wearwise.planning.notices import Notice, notice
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


def group_tables(rows: Iterable[TableRow]) -> tuple[dict[tuple[str, str | None], LifeTable], list[Notice]]:
    """The life tables by class and component, with warnings. Rows that cannot be turned into days are left out."""
    groups: dict[tuple[str, str | None], list[TableRow]] = defaultdict(list)
    unusable = Counter[str]()
    for row in rows:
        if row.units_per_day or (row.time_unit or "days") in DAYS_IN:
            groups[row.asset_class or UNCLASSIFIED, row.component].append(row)
        else:
            unusable[row.time_unit or ""] += 1
    warnings = []
    if unusable:
        units = sorted(unusable)
        text = (
            f"Left out: {counted(unusable.total(), 'life-table row')} in {some(units)}. Plans count "
            'days, so import them again with "units_per_day", or fit them in the workbench.'
        )
        warnings.append(notice("life_table_unit_unusable", text, units))
    if any(name == UNCLASSIFIED for name, _ in groups):
        text = f'Life-table rows with no class are fitted together, as the class "{UNCLASSIFIED}".'
        warnings.append(notice("life_table_without_class", text, [UNCLASSIFIED]))
    return {group: _in_days(members) for group, members in groups.items()}, warnings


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
