"""The method `fault-patterns`: association rules among fault records."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, listed, percent, some
from wearwise.methods.priorities.fault_patterns_items import itemised
from wearwise.methods.priorities.fault_patterns_schema import (
    FaultPattern,
    FaultPatternsInput,
    FaultPatternsResult,
)
from wearwise.reliability.numerics.arrays import Ints, floats
from wearwise.reliability.patterns.findings import Design, Findings, significant_rules, untested_rules
from wearwise.reliability.patterns.rules import MOST_COMBINATIONS, Rule, frequent_rules
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method

MOST_LISTED = 1000
_FEWEST_TO_TEST = 3
_MOST_CHARTED, _FEW_RECORDS, _FEW_MONTHS = 10, 200, 12


def fault_patterns(request: FaultPatternsInput) -> FaultPatternsResult:
    """Finds the frequent rules, and keeps those that chance and the other rules do not explain."""
    names, baskets, design, nested = itemised(request)
    if baskets.combinations(request.max_rule_length - 1) > MOST_COMBINATIONS:
        raise InputError(
            "max_rule_length: these records have too many combinations of so many items. "
            "Lower it, or give fewer records or fewer items in each."
        )
    own_supports = {own.item: own.min_support for own in request.item_supports}
    least_counts = floats([own_supports.get(name, request.min_support) for name in names]) * baskets.weight.sum()
    if request.guard_against_chance:
        least_counts = np.maximum(least_counts, _FEWEST_TO_TEST)
    layers = frequent_rules(
        baskets, least_counts, longest=request.max_rule_length - 1, least_confidence=request.min_confidence
    )
    total, frequent = int(baskets.weight.sum()), sum(len(layer.fault) for layer in layers)
    if request.guard_against_chance:
        findings = significant_rules(baskets, design, layers, request.significance)
        patterns = patterns_of(by_excess(findings.rules, MOST_LISTED), names, design.unit, records=total)
        found, warnings = len(findings.rules), _doubts(design, findings, total, nested)
        summary = f"{counted(found, 'pattern')} beyond chance."
        summary = summary if found else f"No pattern stands out from chance in {counted(total, 'record')}."
    else:
        rules = by_excess(untested_rules(baskets, design, layers, MOST_LISTED), MOST_LISTED)
        patterns, found = patterns_of(rules, names, design.unit, records=total), frequent
        summary = f"{counted(found, 'rule')} with enough support and confidence."
        warnings = ["The rules are untested. Many such rules arise by chance, or merely restate another."]
    if patterns:
        summary += f" {in_words(patterns[0], 'record')}"
        warnings.append(
            "These are shares of the records, not failure rates: a fault's share also rises where others are rare."
        )
    if found > MOST_LISTED:
        warnings.append(f"Only the {MOST_LISTED:,} with the largest excess are listed.")
    return FaultPatternsResult(
        summary=summary,
        warnings=warnings,
        records=total,
        rules_possible=sum(layer.possible for layer in layers),
        frequent_rules=frequent,
        patterns=patterns,
    )


def _doubts(design: Design, findings: Findings, records: int, nested: list[tuple[str, str]]) -> list[str]:
    warnings = []
    lacking = [name for name, column in (("unit", design.unit), ("date", design.day)) if column is None]
    if lacking and findings.rules:
        warnings.append(
            f"The records have no {listed(lacking, 'or')}, so repeated orders for one fault may pass for a pattern."
        )
    if not findings.rules:
        warnings += lack_of_power(records, design.month)
    if not findings.is_complete:
        warnings.append("There were too many rules to test them all, so weaker patterns may be missing.")
    if nested:
        pairs = some([f"{one} with {other}" for one, other in nested])
        warnings.append(f"Some faults never come without another, which is taken for a definition: {pairs}.")
    return warnings


def lack_of_power(records: int, month: Ints | None) -> list[str]:
    """A warning where finding nothing says little. `month` has a code for each record."""
    if month is not None and (months := len(np.unique(month))) < _FEW_MONTHS:
        return [f"The records are from only {counted(months, 'month')}, too few to tell a pattern from a burst."]
    return ["So few records could show only a very strong pattern."] if records < _FEW_RECORDS else []


def by_excess(rules: Sequence[Rule], most: int) -> list[Rule]:
    """Those with the largest excess over their expected counts, in that order."""
    return sorted(rules, key=lambda rule: rule.expected - rule.both)[:most]


def patterns_of(rules: Sequence[Rule], names: Sequence[str], unit: Ints | None, *, records: int) -> list[FaultPattern]:
    """The rules with their items' `names`. `unit` has a code for each record."""
    return [
        FaultPattern(
            fault=names[rule.fault],
            conditions=[names[item] for item in rule.conditions],
            count=round(rule.both),
            out_of=round(rule.total),
            expected=rule.expected,
            support=rule.both / records,
            confidence=rule.both / rule.total,
            lift=rule.both / rule.expected,
            units=None if unit is None else len(np.unique(unit[rule.records])),
            p_value=rule.p_value,
        )
        for rule in rules
    ]


def in_words(pattern: FaultPattern, noun: str) -> str:
    """A pattern as a sentence. `noun` is the word for a record."""
    conditions = listed([f"“{condition}”" for condition in pattern.conditions])
    return (
        f"“{pattern.fault}” goes with {conditions}: it is {figure(pattern.count)} of those "
        f"{counted(pattern.out_of, noun)} ({percent(pattern.confidence)}), where "
        f"{percent(pattern.expected / pattern.out_of)} would be expected."
    )


def _charts(result: FaultPatternsResult) -> list[Figure]:
    shown = result.patterns[:_MOST_CHARTED][::-1]
    if not shown:
        return []
    labels = [f"{own.fault} with {listed(own.conditions)}" for own in shown]
    traces = [
        bars("Expected", labels, [own.expected for own in shown]) | {"meta": "reference"},
        bars("On record", labels, [own.count for own in shown]),
    ]
    return [chart("The leading patterns", traces, x=axis("Records"), y=axis("", automargin=True))]


def _pump_records() -> list[dict[str, Any]]:
    """Eight pumps over six years. Seals fail in winter, and one pump has its own trouble with couplings."""
    records = []
    for turn in range(160):
        day, pump = date(2020, 1, 5) + timedelta(turn * 13.7), turn * 3 % 8 + 1
        season = ("winter", "spring", "summer", "autumn")[day.month % 12 // 3]
        fault = ("bearing noise", "motor trip", "blockage", "motor trip", "seal leak", "blockage", "coupling")[turn % 7]
        if pump == 4 and turn % 5:
            fault = "coupling"
        elif season == "winter" and turn % 9 > 1:
            fault = "seal leak"
        records.append({"unit": f"P-{pump}", "date": day.isoformat(), "faults": [fault], "conditions": [season]})
    return records


METHOD = Method(
    name="fault-patterns",
    title="Fault patterns",
    question="Which faults go with which assets, seasons, places or other faults, by more than chance?",
    input_type=FaultPatternsInput,
    result_type=FaultPatternsResult,
    function=fault_patterns,
    charts=_charts,
    sources=[
        "Association rules with multiple minimum supports, on high-speed train faults (9th IMA conference on modelling "
        "in industrial maintenance and reliability)",
        "Fisher's exact test, with Bonferroni's correction",
    ],
    examples={
        "Eight pumps (generated)": {"records": _pump_records()},
        "Trains: the source's count and support, in an invented table": {
            "records": [
                {"faults": ["door"], "conditions": ["model A"], "count": 27_812},
                {"faults": ["other"], "conditions": ["model A"], "count": 264_638},
                {"faults": ["door"], "count": 32_188},
                {"faults": ["other"], "count": 1_175_362},
            ],
            "min_support": 0.05,
            "item_supports": [{"item": "door", "min_support": 0.01}],
        },
    },
)
