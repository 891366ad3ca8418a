"""What the rows of costs state for a group, and for each of its positions."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wearwise.domain.asset_filters import parse_filter
from wearwise.domain.records import CostRow
from wearwise.planning.history.attributes import matching
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Flags, Floats

_RENEWAL_PRICE = ("preventive_cost", "preventive_cost_per_size")


class StatedValues(NamedTuple):
    """One column of the costs, for each of a group's positions, in service or not."""

    values: Floats
    is_assumed: Flags
    """Where no row gives the position a value, so that it has the mean of the others."""


def given_for(history: GroupHistory, rows: Sequence[CostRow]) -> Callable[[str], Any]:
    """A function from a field of `CostRow` to the value that is given for this whole group, or None.

    The component's own row comes first, and the class's row with no component fills its blanks.
    """

    def value_of(field: str) -> Any:
        # A table of rates may well repeat their unit on each row.
        general = [row for row in rows if not row.applies_to or field == "size_unit"]
        values = (getattr(row, field) for level in _levels(history, general, field) for row in level)
        return next((value for value in values if value is not None), None)

    return value_of


def given_for_each(history: GroupHistory, rows: Sequence[CostRow], field: str) -> StatedValues | None:
    """As `given_for`, where a row that applies to some assets stands before its general row. None: none has a value.

    Of several rows that apply to an asset, that which applies to the fewest stands.
    """
    values = np.full(len(history.assets), np.nan)
    for level in _levels(history, rows, field):
        stated = [(assets_under(history, row), row) for row in level if getattr(row, field) is not None]
        for applies, row in sorted(stated, key=lambda pair: (pair[0].sum(), not pair[1].applies_to)):
            values[applies & np.isnan(values)] = getattr(row, field)
    if (is_blank := np.isnan(values)).all():
        return None
    return StatedValues(np.where(is_blank, np.nanmean(values), values), is_blank)


def assets_under(history: GroupHistory, row: CostRow) -> Flags:
    """For each position, whether the row applies to its asset."""
    return matching(history.assets, parse_filter(row.applies_to) if row.applies_to else ())


def _levels(history: GroupHistory, rows: Sequence[CostRow], field: str) -> Iterator[list[CostRow]]:
    """The component's rows, and then the class's."""
    for component in dict.fromkeys((history.component, None)):
        level = [row for row in rows if row.asset_class == history.asset_class and row.component == component]
        yield level
        # The fixed part and the rate make one price: a valve at 500 does not take on its pipe's rate as well.
        general = [row for row in level if not row.applies_to]
        if field in _RENEWAL_PRICE and any(
            getattr(row, name) is not None for row in general for name in _RENEWAL_PRICE
        ):
            return
