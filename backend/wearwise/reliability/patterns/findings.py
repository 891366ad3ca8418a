"""Which frequent rules are more than chance, and more than an echo of another rule.

Each condition of a rule must raise the fault's share among the records that hold the rule's other conditions. The tests
are held to Bonferroni's bound, with the risk shared equally among the lengths of rule.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, Ints, floats, quietly
from wearwise.reliability.patterns.exact import Sample, log_p_value
from wearwise.reliability.patterns.repeats import Repeats
from wearwise.reliability.patterns.rules import Baskets, Layer, Rule, columns_in, rule_in

# With many records, a small excess is beyond chance too.
LEAST_LIFT = 1.2
# A rule is tested unless its approximate -ln p, with this slack, is below this share of what it needs.
_SCREEN, _SLACK = 0.8, 3
# The tests' work, in records gone through: some 15 seconds.
_MOST_WORK, _WORK_OF_A_TEST, _WORK_OF_A_STRATUM = 4e8, 8000, 300


@dataclass(frozen=True)
class Design:
    """How the records depend on each other. Each array has a value for each record, and codes run from 0."""

    group: Ints
    """Records are compared only within one group and one era."""
    era: Ints
    unit: Ints | None = None
    day: Ints | None = None
    month: Ints | None = None
    """Each month of each year is a cluster, as is each unit."""
    repeat_days: int = 0
    unit_items: range = range(0)
    """The items that name a unit."""
    group_items: range = range(0)
    related: Mapping[int, Collection[int]] = field(default_factory=dict)
    """For a fault, the items that go with it by definition."""

    @cached_property
    def stratum(self) -> Ints:
        """Each record's group and era, as one code."""
        return np.unique(self.group * (self.era.max() + 1) + self.era, return_inverse=True)[1]


class Findings(NamedTuple):
    """The rules that stand, and whether every candidate was tested."""

    rules: list[Rule]
    is_complete: bool


class _Fault(NamedTuple):
    """What the tests of one fault share. Each array has a value for each record."""

    is_hit: Flags
    is_evidence: Flags


def _in_columns(baskets: Baskets, codes: Ints) -> sparse.csr_array:
    """Each record's weight, in the column of its code."""
    return sparse.csr_array((baskets.weight, (np.arange(len(codes)), codes)))


def _expected_counts(baskets: Baskets, design: Design, layer: Layer) -> tuple[Floats, Floats]:
    """The mean and variance of each rule's count, if its fault were independent of its conditions within strata."""
    in_stratum = _in_columns(baskets, design.stratum)
    sizes = in_stratum.sum(axis=0)
    drawn, marked = (layer.cover @ in_stratum).tocsr(), (baskets.by_fault @ in_stratum).tocsr()
    spread = drawn.copy()
    spread.data *= (sizes[drawn.indices] - drawn.data) / np.maximum(sizes[drawn.indices] - 1, 1)
    mean, variance = np.zeros((2, len(layer.fault)))
    order = np.argsort(layer.fault, kind="stable")
    for rules in np.split(order, np.flatnonzero(np.diff(layer.fault[order])) + 1) if len(order) else ():
        share, own = marked[[layer.fault[rules[0]]]].toarray()[0] / sizes, layer.antecedent[rules]
        mean[rules], variance[rules] = drawn[own] @ share, spread[own] @ (share * (1 - share))

    if layer.items.shape[1] == 1:
        # A group's own rule compares it with the other groups that have the fault at all.
        rules = np.flatnonzero(np.isin(layer.items[layer.antecedent, 0], design.group_items))
        in_group, total = _in_columns(baskets, design.group), layer.totals[layer.antecedent[rules]]
        by_group = (baskets.by_fault @ in_group).tocsr()
        compared = (by_group.sign() @ in_group.sum(axis=0))[layer.fault[rules]]
        share = by_group.sum(axis=1)[layer.fault[rules]] / compared
        mean[rules], variance[rules] = total * share, total * share * (1 - share) * (1 - total / compared)
    return mean, variance


@quietly
def _candidates(
    baskets: Baskets, design: Design, layers: list[Layer], needed: list[float]
) -> Iterator[tuple[int, int, float]]:
    """The rules that are worth an exact test, the strongest first: each one's layer, number and expected count."""
    columns = []
    for length, layer in enumerate(layers):
        expected, variance = _expected_counts(baskets, design, layer)
        count, total = layer.both, layer.totals[layer.antecedent]
        # The binomial log-likelihood ratio, scaled to the count's own variance, is near to -ln p.
        ratio = special.rel_entr(count, expected) + special.rel_entr(total - count, (total - expected).clip(0))
        strength = np.round(ratio * expected * (1 - expected / total) / variance, 6)
        kept = np.flatnonzero((count >= LEAST_LIFT * expected) & (strength + _SLACK > -_SCREEN * needed[length]))
        columns.append(np.column_stack([np.full(len(kept), length), kept, expected[kept], strength[kept]]))
    table = np.concatenate(columns)
    return ((int(row[0]), int(row[1]), float(row[2])) for row in table[np.argsort(-table[:, 3], kind="stable")])


class _Trial:
    """Tests rules one after another, each in the light of those that were accepted before it."""

    def __init__(self, baskets: Baskets, design: Design) -> None:
        self.baskets, self.design, self.work = baskets, design, 0.0
        self._repeats = None
        if design.unit is not None and design.day is not None:
            self._repeats = Repeats(baskets.faults, design.unit, design.day, design.stratum, design.repeat_days)
        self._faults: dict[int, _Fault] = {}
        self._accepted: dict[int, list[tuple[set[int], Ints]]] = defaultdict(list)

    def _fault(self, fault: int) -> _Fault:
        if fault not in self._faults:
            if len(self._faults) * len(self.baskets.weight) > 2e7:
                self._faults.clear()
            design, is_hit = self.design, self._flags(self.baskets.by_fault, fault)
            is_evidence = self._repeats.evidence(is_hit) if self._repeats else np.ones_like(is_hit)
            # Groups that never have the fault are no comparison: only pumps have seals.
            has_it = (np.bincount(design.group, is_hit) > 0)[design.group]
            self._faults[fault] = _Fault(is_hit, is_evidence & has_it)
            self.work += len(self.baskets.weight)
        return self._faults[fault]

    def _flags(self, by_item: sparse.csr_array, item: int) -> Flags:
        flags = np.zeros(len(self.baskets.weight), bool)
        flags[columns_in(by_item, item)] = True
        return flags

    def log_p(self, rule: Rule, needed: float) -> float:
        """That of its weakest condition. It stops at the first that is above `needed`."""
        design, own, conditions = self.design, self._fault(rule.fault), set(rule.conditions)
        # Accepted rules for this fault, or a related one, become strata: what they explain is no evidence for another.
        rivals = [
            cover
            for fault in (rule.fault, *design.related.get(rule.fault, ()))
            for items, cover in self._accepted.get(fault, ())
            if not items < conditions
        ]
        explained_by = np.zeros(len(own.is_hit), int)
        for number, cover in enumerate(reversed(rivals), start=1):
            explained_by[cover] = number
        # A rule about one unit makes no claim about other units.
        unit = None if any(item in design.unit_items for item in conditions) else design.unit
        holding = {item: self._flags(self.baskets.by_condition, item) for item in rule.conditions}
        self.work += _WORK_OF_A_STRATUM * len(rivals) + len(own.is_hit) / 10
        weakest = -math.inf
        for item in sorted(conditions, key=lambda item: -holding[item].sum()):
            others = (holding[other] for other in conditions - {item})
            rows = np.flatnonzero(np.logical_and.reduce([own.is_evidence, *others]))
            is_hit, weight = own.is_hit[rows], self.baskets.weight[rows]
            if self._repeats:
                beside = rows[self._repeats.missed[rows] > 0]
                rows, is_hit = np.append(rows, beside), np.append(is_hit, np.zeros(len(beside), bool))
                weight = np.append(weight, self._repeats.missed[beside])
            strata = (design.era if item in design.group_items else design.stratum)[rows]
            strata = strata * (len(rivals) + 1) + explained_by[rows]
            is_used = np.bincount(strata) > 0
            clusters = [None if codes is None else codes[rows] for codes in (design.month, unit)]
            sample = Sample(holding[item][rows], is_hit, weight, (np.cumsum(is_used) - 1)[strata], *clusters)
            log_p = log_p_value(sample, needed=needed)
            self.work += _WORK_OF_A_TEST + len(rows) + _WORK_OF_A_STRATUM * min(is_used.sum(), rule.total)
            self.work += 8 * float(min(weight[sample.condition].sum(), weight[is_hit].sum()))
            if (weakest := max(weakest, log_p)) > needed:
                break
        return weakest

    def accept(self, rule: Rule, cover: Ints) -> None:
        """`cover` has the records that hold its conditions."""
        self._accepted[rule.fault].append((set(rule.conditions), cover))


def significant_rules(baskets: Baskets, design: Design, layers: list[Layer], significance: float) -> Findings:
    """The rules that stand. Where there is no pattern, the chance that any does is at most about `significance`."""
    factors = [max(layer.possible, 1) * len(layers) for layer in layers]
    needed = [math.log(significance) - math.log(factor) for factor in factors]
    trial, rules = _Trial(baskets, design), list[Rule]()
    for length, number, expected in _candidates(baskets, design, layers, needed) if layers else ():
        if trial.work > _MOST_WORK:
            return Findings(rules, False)
        rule = rule_in(baskets, layers[length], number, expected)
        trial.work += _WORK_OF_A_TEST / 10 + rule.total / 10
        if any(item in design.related.get(rule.fault, ()) for item in rule.conditions):
            continue
        if (log_p := trial.log_p(rule, needed[length])) <= needed[length]:
            rules.append(rule._replace(p_value=max(math.exp(log_p) * factors[length], TINY)))
            trial.accept(rule, columns_in(layers[length].cover, int(layers[length].antecedent[number])))
    return Findings(rules, True)


def untested_rules(baskets: Baskets, design: Design, layers: list[Layer], most: int) -> list[Rule]:
    """Of each length, the frequent rules with the largest excess, whether or not chance explains it."""
    rules = []
    for layer in layers:
        expected = _expected_counts(baskets, design, layer)[0]
        largest = np.argsort(floats(expected - layer.both), kind="stable")[:most]
        rules += [rule_in(baskets, layer, number, float(expected[number])) for number in largest.tolist()]
    return rules
