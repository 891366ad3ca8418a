"""Fault patterns in the failures that the KPIs count.

Failures are compared within one class and one year, since coding habits change. Beside them stand controls: days drawn
from the same class's time in service in that year. Those show whether a fault is more frequent, or only has a larger
share because other faults are rare.
"""

from datetime import date
from functools import cached_property
from itertools import islice

import numpy as np
from pydantic import Field
from scipy import sparse, special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, listed, percent
from wearwise.domain.calendar import date_of, day_of
from wearwise.methods.priorities.fault_patterns import by_excess, in_words, lack_of_power, patterns_of
from wearwise.methods.priorities.fault_patterns_schema import SIGNIFICANCE, FaultPattern
from wearwise.planning.performance.history import REPEAT_DAYS, History
from wearwise.planning.performance.pattern_items import Items, Moments
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.selection import Selection
from wearwise.planning.schemas.performance import Dated
from wearwise.reliability.numerics.arrays import Ints
from wearwise.reliability.patterns.findings import LEAST_LIFT, Design, significant_rules
from wearwise.reliability.patterns.rules import MOST_COMBINATIONS, Baskets, Rule, columns_in, frequent_rules, incidence

_FEWEST_FAILURES, _MOST_FAILURES, _MOST_LISTED, _MOST_ORDERS_KEPT = 5, 200_000, 100, 1000
_CONTROLS, _MOST_CONTROLS_A_FAILURE = 60_000, 50


class RatePattern(Schema):
    """Circumstances in which failures of any kind are more frequent, for the time in service."""

    conditions: list[str]
    count: int
    expected: float = Field(description="By time in service and size, at the rate of the same class and year.")
    lift: float = Field(description="The count over the expected count.")
    units: int = Field(description="How many different assets these failures are of.")
    p_value: float = Field(description="Corrected for the number of rules that could have been found.")


class PlantPatterns(Dated):
    """The patterns in a branch's failures, with the largest excess over the expected count first."""

    summary: str
    warnings: list[str]
    branch: str | None
    failures: int
    coded_failures: int = Field(description="Those that name a component or a failure mode.")
    looked_at: list[str] = Field(description="The kinds of condition that these records have.")
    patterns: list[FaultPattern]
    rates: list[RatePattern]
    orders: list[list[int]] = Field(description="For each pattern and then each rate, its latest 1,000 orders' ids.")


def _controls(selection: Selection, period: Period, failed: Moments) -> Moments:
    """Days in service, drawn in proportion to each asset's time and size, for the classes and years of the failures."""
    history, nodes = selection.history, selection.history.nodes
    random = np.random.default_rng(0)
    a_failure = int(np.clip(_CONTROLS // len(failed.node), 1, _MOST_CONTROLS_A_FAILURE))
    since, until = max(period.start, history.recorded[0]), min(period.end, history.recorded[1])
    in_branch, classes = np.arange(len(nodes.start))[selection.nodes], nodes.asset_class.codes
    years, drawn = failed.calendar()[0], [np.zeros((2, 0), int)]
    for asset_class in np.unique(classes[failed.node]):
        own = in_branch[classes[in_branch] == asset_class]
        size = nodes.size[own]
        size = np.nan_to_num(size, nan=1 if np.isnan(size).all() else float(np.nanmean(size)))
        for year, count in zip(*np.unique(years[classes[failed.node] == asset_class], return_counts=True), strict=True):
            start = np.maximum(nodes.start[own], max(since, day_of(date(year, 1, 1))))
            end = np.minimum(nodes.end[own], min(until, day_of(date(year, 12, 31)) + 1))
            days = np.maximum(np.minimum(end, nodes.quiet_from[own]) - start, 0)
            if days.any():
                chosen = random.choice(len(own), a_failure * count, p=days * size / (days @ size))
                day = np.floor(start[chosen] + random.random(len(chosen)) * days[chosen])
                drawn.append(np.array([own[chosen], day], int))
    return Moments(*np.concatenate(drawn, axis=1))


class _Search:
    """Its rows are the failures, and then the controls."""

    def __init__(self, selection: Selection, period: Period, failures: Ints) -> None:
        history = selection.history
        failed = Moments(history.orders.node[failures], np.floor(history.orders.day[failures]).astype(int))
        self.moments = Moments(*np.concatenate([failed, _controls(selection, period, failed)], axis=1))
        self.items = Items(history, failures, self.moments)
        self.conditions, self.faults = self.items.matrices()
        self.is_failure = np.arange(len(self.moments.node)) < len(failures)
        self.group = history.nodes.asset_class.codes[self.moments.node]
        self.warnings: list[str] = []
        nodes, (node, day) = history.nodes, self.moments
        is_in_service = (day + 1 > nodes.start[node]) & (day < np.minimum(nodes.end, nodes.quiet_from)[node])
        self.is_observed = is_in_service & (day >= history.recorded[0]) & (day < history.recorded[1])

    def design(self, rows: Ints) -> Design:
        """Of some of the rows."""
        items = self.items
        year = (items.year - items.year.min())[rows]
        return Design(
            group=self.group[rows],
            era=year,
            unit=items.unit[rows],
            day=self.moments.day[rows],
            month=12 * year + items.month[rows],
            repeat_days=REPEAT_DAYS,
            unit_items=items.of_assets,
            group_items=items.of_classes,
            related=items.related,
        )

    def rules(self, conditions: sparse.csr_array, faults: sparse.csr_array, rows: Ints) -> list[Rule]:
        """Those beyond chance among some of the rows. There are two searches, and each takes half of the risk."""
        if len(rows) < _FEWEST_FAILURES:
            return []
        baskets = Baskets(conditions[rows], faults[rows], np.ones(len(rows)))
        longest = 2 if baskets.combinations(2) <= MOST_COMBINATIONS else 1
        layers = frequent_rules(
            baskets, np.full(faults.shape[1], _FEWEST_FAILURES), longest=longest, least_confidence=0
        )
        findings = significant_rules(baskets, self.design(rows), layers, SIGNIFICANCE / 2)
        if longest == 1 or not findings.is_complete:
            self.warnings = ["There were too many rules to test them all. A smaller branch may show more patterns."]
        return [rule._replace(records=rows[rule.records]) for rule in findings.rules]

    @cached_property
    def _strata(self) -> Ints:
        return self.design(np.arange(len(self.group))).stratum

    def expected_by_time(self, conditions: tuple[int, ...], failures: Ints) -> float:
        """How many of these failures would have the conditions, if they struck at any time of service alike."""
        wanted = np.isin(np.arange(self.conditions.shape[1]), conditions)
        holds = (self.conditions @ wanted == len(conditions)) & ~self.is_failure
        drawn = np.bincount(self._strata, ~self.is_failure)
        shares = np.bincount(self._strata, holds) / np.maximum(drawn, 1)
        # A condition may be too rare to have been drawn at all.
        return max(float(shares[self._strata[failures]].sum()), 0.5 / _MOST_CONTROLS_A_FAILURE)

    def fault_rules(self, coded: Ints) -> list[Rule]:
        """Those in which the fault has a larger share of the `coded` failures, and is more frequent too."""
        by_fault = self.faults.T.tocsr()

        def is_more_frequent(rule: Rule) -> bool:
            # A class has all of its own time in service.
            if all(item in self.items.of_classes for item in rule.conditions):
                return True
            expected = self.expected_by_time(rule.conditions, columns_in(by_fault, rule.fault))
            return rule.both >= LEAST_LIFT * expected and float(special.gammainc(rule.both, expected)) < SIGNIFICANCE

        rules = self.rules(self.conditions, self.faults, coded)
        return list(islice(filter(is_more_frequent, by_excess(rules, len(rules))), _MOST_LISTED))

    def rate_rules(self) -> list[Rule]:
        """Those that tell failures from controls. Single assets are left to the bad actors."""
        count = self.conditions.shape[1]
        is_wanted = np.isin(np.arange(count), [*self.items.of_classes, *self.items.of_circumstances])
        conditions = self.conditions @ sparse.diags_array(is_wanted.astype(float))
        # One more item stands for a failure of any kind.
        conditions = sparse.hstack([conditions, sparse.csr_array((len(self.group), 1))], format="csr")
        conditions.eliminate_zeros()
        conditions.sort_indices()
        failures = np.flatnonzero(self.is_failure & self.is_observed)
        any_failure = incidence(failures, np.full(len(failures), count), conditions.shape)
        rules = self.rules(conditions, any_failure, np.flatnonzero(self.is_observed))
        return [rule._replace(expected=self.expected_by_time(rule.conditions, failures)) for rule in rules]


def patterns_in(history: History, period: Period, branch: str | None = None) -> PlantPatterns:
    """Which faults go with which conditions, and under which conditions failures of any kind are more frequent."""
    selection = Selection(history, branch)
    rows = selection.orders_in(period)
    every_failure = rows[history.orders.is_failure[rows]]
    if len(every_failure) < _FEWEST_FAILURES:
        raise InputError(f"Not enough data: this branch and period have {counted(len(every_failure), 'failure')}.")
    failures, warnings = every_failure[-_MOST_FAILURES:], []
    if len(failures) < len(every_failure):
        period = Period(date_of(history.orders.day[failures[0]]), period.last)
        warnings.append(f"Only the latest {figure(_MOST_FAILURES)} failures were searched.")
    search = _Search(selection, period, failures)
    names, unit, coded = search.items.names, search.items.unit, np.flatnonzero(np.diff(search.faults.indptr))
    fault_rules, rate_rules = search.fault_rules(coded), by_excess(search.rate_rules(), _MOST_LISTED)
    patterns = patterns_of(fault_rules, names, unit, records=len(coded))
    rates = [
        RatePattern(
            conditions=[names[item] for item in rule.conditions],
            count=round(rule.both),
            expected=rule.expected,
            lift=rule.both / rule.expected,
            units=len(np.unique(unit[rule.records])),
            p_value=rule.p_value,
        )
        for rule in rate_rules
    ]
    if not patterns and not rates:
        warnings += lack_of_power(len(failures), search.design(np.arange(len(failures))).month)
    return PlantPatterns(
        first=period.first,
        last=period.last,
        summary=_summary(patterns, rates, len(failures)),
        warnings=[*warnings, *search.warnings, *_of_coding(len(coded), len(failures))],
        branch=branch,
        failures=len(failures),
        coded_failures=len(coded),
        looked_at=search.items.kinds,
        patterns=patterns,
        rates=rates,
        orders=[
            history.orders.id[failures[rule.records[-_MOST_ORDERS_KEPT:]]].tolist()
            for rule in (*fault_rules, *rate_rules)
        ],
    )


def _summary(patterns: list[FaultPattern], rates: list[RatePattern], failures: int) -> str:
    if not patterns and not rates:
        return f"No pattern stands out from chance in {counted(failures, 'failure')}."
    opening = f"{counted(len(patterns) + len(rates), 'pattern')} beyond chance in {counted(failures, 'failure')}."
    if patterns and (not rates or patterns[0].count - patterns[0].expected > rates[0].count - rates[0].expected):
        return f"{opening} {in_words(patterns[0], 'failure')}"
    conditions = listed([f"“{condition}”" for condition in rates[0].conditions])
    return (
        f"{opening} Failures go with {conditions}: there were {figure(rates[0].count)}, where "
        f"{figure(rates[0].expected, 2)} would be expected for the time in service."
    )


def _of_coding(coded: int, failures: int) -> list[str]:
    if coded == failures:
        return []
    if not coded:
        return [
            "No failure names a component or a failure mode, so faults cannot be told apart. "
            "Upload those columns, or turn on the coding of the orders' texts."
        ]
    return [
        f"Neither a component nor a failure mode is known for {counted(failures - coded, 'failure')} "
        f"({percent(1 - coded / failures)}). The patterns of single faults rest on the others."
    ]
