"""The records of `fault-patterns` as numbered items."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from wearwise.common.errors import InputError
from wearwise.methods.priorities.fault_patterns_schema import MOST_RECORDS, FaultPatternsInput, FaultRecord
from wearwise.reliability.numerics.arrays import Ints, floats
from wearwise.reliability.patterns.findings import Design
from wearwise.reliability.patterns.rules import Baskets, incidence

# Two faults can be nested by chance in fewer records than this.
_FEWEST_TO_BE_A_DEFINITION = 5


class Itemised(NamedTuple):
    """The items' names, the records as sets of them, and how those depend on each other."""

    names: list[str]
    baskets: Baskets
    design: Design
    nested: list[tuple[str, str]]
    """The faults that are never on record without another, each with that other."""


def itemised(request: FaultPatternsInput) -> Itemised:
    """Units and groups are conditions too, and so is any fault that ever comes with another."""
    records = request.records
    weight = floats([record.count for record in records])
    if weight.sum() > MOST_RECORDS:
        raise InputError(f"records: their counts must add up to {MOST_RECORDS:,} at most.")
    (units, unit), (groups, group) = _coded(records, "unit"), _coded(records, "group")
    words = sorted({item for record in records for item in (*record.faults, *record.conditions)} - {*units, *groups})
    names = [*units, *groups, *words]
    number = {name: place for place, name in enumerate(names)}
    _check_names(request, number, units, groups)

    def matrix(items: list[list[str]]) -> sparse.csr_array:
        rows = np.repeat(np.arange(len(items)), [len(own) for own in items])
        return incidence(rows, np.array([number[item] for own in items for item in own], int), (len(items), len(names)))

    paired = {fault for own in records if len(own.faults) > 1 for fault in own.faults}
    conditions = [
        [item for item in (own.unit, own.group, *own.conditions, *paired.intersection(own.faults)) if item]
        for own in records
    ]
    baskets = Baskets(matrix(conditions), matrix([own.faults for own in records]), weight)
    nested, related = _nested_faults(baskets), defaultdict(set)
    for one, other in (*nested, *((number[own.item], number[own.implies]) for own in request.implications)):
        related[one].add(other)
        related[other].add(one)
    days = np.array(dates, "datetime64[D]") if (dates := _column(records, "date")) else None
    design = Design(
        group=np.zeros(len(records), int) if group is None else group,
        era=np.zeros(len(records), int),
        unit=unit,
        day=None if days is None else days.astype(int),
        month=None if days is None else np.unique(days.astype("datetime64[M]"), return_inverse=True)[1],
        repeat_days=request.repeat_days,
        unit_items=range(len(units)),
        group_items=range(len(units), len(units) + len(groups)),
        related=related,
    )
    return Itemised(names, baskets, design, [(names[one], names[other]) for one, other in nested])


def _column(records: Sequence[FaultRecord], name: str) -> list[Any]:
    """Empty if no record has this field. It is refused if only some have."""
    values = [getattr(record, name) for record in records]
    if any(values) and None in values:
        raise InputError(f"records[{values.index(None)}].{name}: is required, since other records have one.")
    return values if any(values) else []


def _coded(records: Sequence[FaultRecord], name: str) -> tuple[list[str], Ints | None]:
    names, codes = np.unique(_column(records, name), return_inverse=True)
    return names.tolist(), codes if len(codes) else None


def _check_names(request: FaultPatternsInput, number: dict[str, int], units: list[str], groups: list[str]) -> None:
    if both := sorted({*units} & {*groups}):
        raise InputError(f"records: {both[0]} is the name of both a unit and a group.")
    places = [(f"item_supports[{row}].item", own.item) for row, own in enumerate(request.item_supports)]
    for row, pair in enumerate(request.implications):
        places += [(f"implications[{row}].item", pair.item), (f"implications[{row}].implies", pair.implies)]
    for place, item in places:
        if item not in number:
            raise InputError(f"{place}: no record has {item}.")


def _nested_faults(baskets: Baskets) -> list[tuple[int, int]]:
    """Pairs of which the first is never on record without the second, as a mode is not without its component."""
    together = (baskets.by_fault.multiply(baskets.weight) @ baskets.faults).tocoo()
    is_nested = (together.data == together.diagonal()[together.row]) & (together.row != together.col)
    is_nested &= together.data >= _FEWEST_TO_BE_A_DEFINITION
    return sorted(zip(together.row[is_nested].tolist(), together.col[is_nested].tolist(), strict=True))
