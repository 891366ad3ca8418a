"""Association rules X => fault, with a minimum support for each item.

A set is frequent if its support reaches the lowest minimum among its items. Its subsets need not be frequent, so
antecedents are grown down to the lowest minimum of all, and each rule is then held to its own.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

MOST_COMBINATIONS = 10_000_000
"""The sets of items, summed over the records, that can be counted in some seconds and 1 GB."""
_MOST_ANTECEDENTS = 2_000_000


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """All the numbers from each start up to its stop: which span each is of, and the number."""
    sizes = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (starts + sizes - np.cumsum(sizes))[owner]


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """A matrix with a one at each of these places, however often it is named."""
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
    matrix.sum_duplicates()
    matrix.data[:] = 1
    return matrix


def columns_in(matrix: sparse.csr_array, row: int) -> Ints:
    """The columns that are filled in one row."""
    return np.asarray(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]])


@dataclass(frozen=True)
class Baskets:
    """Records as sets of items. Both matrices have a row for each record and a column for each item."""

    conditions: sparse.csr_array
    """The items that may stand in an antecedent."""
    faults: sparse.csr_array
    """The items that may be a consequent."""
    weight: Floats
    """How many records each row stands for."""

    @cached_property
    def by_condition(self) -> sparse.csr_array:
        """`conditions`, with a row for each item."""
        return self.conditions.T.tocsr()

    @cached_property
    def by_fault(self) -> sparse.csr_array:
        """`faults`, with a row for each item."""
        return self.faults.T.tocsr()

    def combinations(self, longest: int) -> float:
        """The work of counting antecedents of up to `longest` items, to set against `MOST_COMBINATIONS`."""
        sizes, faults = np.diff(self.conditions.indptr), np.diff(self.faults.indptr)
        sets = special.comb(sizes[:, None], np.arange(1, longest + 1)).sum(axis=1)
        return float(sets @ np.maximum(faults / 3, 1))


class Layer(NamedTuple):
    """The antecedents of one length, and their frequent rules."""

    items: Ints
    """A row of item numbers for each antecedent."""
    cover: sparse.csr_array
    """A row for each antecedent, with a one for each record that holds it."""
    totals: Floats
    """The number of records that hold each antecedent."""
    antecedent: Ints
    """For each rule, like `fault` and `both`, which is the count of its records."""
    fault: Ints
    both: Floats
    possible: int
    """The rules that the antecedents' and the faults' own counts would allow to be frequent."""


class Rule(NamedTuple):
    """A rule with its counts."""

    conditions: tuple[int, ...]
    fault: int
    records: Ints
    """The rows that hold the conditions and the fault."""
    both: float
    """The number of those records."""
    total: float
    """The number of records that hold the conditions."""
    expected: float
    """The count if the fault were independent of the conditions."""
    p_value: float | None = None
    """Corrected for the number of possible rules."""


def frequent_rules(baskets: Baskets, least_counts: Floats, *, longest: int, least_confidence: float) -> list[Layer]:
    """The rules with up to `longest` conditions. `least_counts` is each item's minimum support, as a count."""
    least_counts = np.maximum(np.ceil(least_counts * (1 - 1e-12)), 1)
    lowest, weight, held = least_counts.min(), baskets.weight, baskets.conditions
    fault_totals = baskets.by_fault @ weight
    weighted_faults = sparse.diags_array(weight) @ baskets.faults
    is_common = baskets.by_condition @ weight >= lowest

    # Each occurrence of an antecedent is extended by the items that follow its last one in that record.
    items = np.zeros((1, 0), int)
    record: Ints = np.arange(len(weight))
    antecedent: Ints = np.zeros(len(weight), int)
    place: Ints = held.indptr[:-1] - 1
    layers = []
    for _ in range(longest):
        parent, place = spans(place + 1, held.indptr[record + 1])
        parent, place = _where(is_common[held.indices[place]], parent, place)
        record = record[parent]
        keys, antecedent = np.unique(antecedent[parent] * len(is_common) + held.indices[place], return_inverse=True)
        totals = floats(np.bincount(antecedent, weight[record], len(keys)))
        is_kept = totals >= lowest
        if not is_kept.any():
            break
        if is_kept.sum() > _MOST_ANTECEDENTS:
            raise InputError("Too many sets of items are frequent. Raise the minimum support, or shorten the rules.")
        antecedent, record, place = _where(is_kept[antecedent], antecedent, record, place)
        antecedent, keys, totals = (np.cumsum(is_kept) - 1)[antecedent], keys[is_kept], totals[is_kept]
        items = np.column_stack([items[keys // len(is_common)], keys % len(is_common)])
        cover = incidence(antecedent, record, (len(items), len(weight)))

        joint = (cover @ weighted_faults).tocoo()
        rule, fault, count = _where(joint.data >= lowest, joint.row, joint.col, joint.data)
        is_frequent = count >= np.minimum(least_counts[items].min(axis=1)[rule], least_counts[fault])
        is_confident = count >= least_confidence * totals[rule] * (1 - 1e-12)
        is_rule = is_frequent & is_confident & (items[rule] != fault[:, None]).all(axis=1)
        possible = len(items) * int(np.sum(fault_totals >= lowest))
        layers.append(Layer(items, cover, totals, rule[is_rule], fault[is_rule], count[is_rule], possible))
    return layers


def _where(kept: Flags, *columns: NDArray[Any]) -> list[NDArray[Any]]:
    return [column[kept] for column in columns]


def rule_in(baskets: Baskets, layer: Layer, number: int, expected: float) -> Rule:
    """One of a layer's rules."""
    antecedent, fault = int(layer.antecedent[number]), int(layer.fault[number])
    return Rule(
        conditions=tuple(layer.items[antecedent].tolist()),
        fault=fault,
        records=np.intersect1d(columns_in(layer.cover, antecedent), columns_in(baskets.by_fault, fault), True),
        both=float(layer.both[number]),
        total=float(layer.totals[antecedent]),
        expected=expected,
    )
