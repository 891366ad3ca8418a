"""What a coding run reports: its coverage, and costs and failures by component and by mode."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import get_args

from wearwise.coding.codes import Code
from wearwise.coding.events import CodedRecords
from wearwise.coding.terms import frequent_terms
from wearwise.domain.asset_ids import folded
from wearwise.domain.records import FAILED_TYPES, RENEWING_TYPES, UNCLASSIFIED, Event
from wearwise.features.coding.schemas import CodeTotals, CodingSummary, Coverage, FrequentTerm, Standing
from wearwise.features.coding.service import StoredOrders
from wearwise.specs.charts import Figure, axis, bars, chart

_SURE, _MOST_LISTED, _MOST_CHARTED = 0.8, 300, 12
_Tallied = tuple[str | None, str | None, Sequence[Event], bool]
"""A name, what it counts under, the events that one order became, and whether that order is reviewed."""


def summary_of(stored: StoredOrders, result: CodedRecords, version: int) -> CodingSummary:
    """Of the orders that have a text."""
    rows = zip(result.orders, result.coded.codings, result.events, strict=True)
    own = [(order, coding, events, order.reviewed is not None) for order, coding, events in rows if order.text]
    counts, costs = Counter[Standing](), defaultdict[Standing, float](float)
    for order, coding, _, _ in own:
        counts[_standing(coding.component)] += 1
        costs[_standing(coding.component)] += order.cost or 0
    register = {asset.asset: asset.asset_class for asset in stored.records.assets}
    with_text = {event.asset for event, text in zip(stored.records.events, stored.texts, strict=True) if text}
    topmost = stored.settings.modes.topmost
    return CodingSummary(
        orders=len(own),
        version=version,
        classes=sorted({register.get(asset) or UNCLASSIFIED for asset in with_text}),
        coverage=[Coverage(standing=each, orders=counts[each], cost=costs[each]) for each in get_args(Standing)],
        planned=_totals(
            (name, None, [event for event in events if event.component == name], is_reviewed)
            for _, _, events, is_reviewed in own
            for name in dict.fromkeys(event.component for event in events)
        ),
        components=_totals(
            (label, events[0].component or "", events, is_reviewed)
            for _, coding, events, is_reviewed in own
            if (label := coding.component.label)
        ),
        modes=_totals(
            (label, topmost(label), events, is_reviewed)
            for _, coding, events, is_reviewed in own
            if (label := coding.mode.label)
        ),
        terms=[FrequentTerm(**each._asdict()) for each in frequent_terms(result.orders, result.coded, _MOST_LISTED)],
    )


def _standing(code: Code) -> Standing:
    if code.source != "model":
        return code.source
    return "none" if code.label is None else "sure" if code.confidence >= _SURE else "doubtful"


def _totals(orders: Iterable[_Tallied]) -> list[CodeTotals]:
    by_name: dict[str, list[_Tallied]] = defaultdict(list)
    for order in orders:
        by_name[folded(order[0] or "")].append(order)
    found = []
    for key, own in by_name.items():
        events = [event for _, _, events, _ in own for event in events]
        under = Counter(under for _, under, _, _ in own).most_common(1)[0][0]
        found.append(
            CodeTotals(
                name=own[0][0],
                under=None if under is None or folded(under) == key else under,
                orders=len(own),
                failures=sum(event.type in FAILED_TYPES for event in events),
                renewals=sum(event.type in RENEWING_TYPES for event in events),
                cost=sum(event.cost or 0 for event in events),
                reviewed=sum(is_reviewed for *_, is_reviewed in own),
            )
        )
    return sorted(found, key=lambda each: (-each.cost, -each.orders, each.name or ""))[:_MOST_LISTED]


def summary_charts(summary: CodingSummary) -> list[Figure]:
    """Pareto charts of the components that a plan has."""
    figures = []
    for title, measure in (("Cost", "cost"), ("Failures", "failures")):
        own = sorted(summary.planned, key=lambda each: -getattr(each, measure))[:_MOST_CHARTED]
        amounts = [getattr(each, measure) for each in own]
        if any(amounts):
            pareto = bars(title, [each.name or "Rest of the asset" for each in own], amounts)
            names = axis("", type="category", autorange="reversed")
            figures.append(chart(f"{title} by component", [pareto], x=axis(title), y=names))
    return figures
