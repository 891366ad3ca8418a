"""Checks on what is possible but unlikely, and on whether the sample can bear a fit."""

import math
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from itertools import chain
from statistics import fmean

import numpy as np

from wearwise.common.wording import counted, figure, percent
from wearwise.domain.records import Asset, MeterReading, Reading
from wearwise.features.quality.event_table import SECONDS_A_DAY, Entry
from wearwise.features.quality.evidence import (
    Cause,
    CheckResult,
    QualityEvidence,
    QualityFinding,
    check,
    class_finding,
    judge,
    judge_assets,
    judge_events,
)
from wearwise.features.quality.portions import SMALLEST_SAMPLE, GroupFacts
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

_FEWEST_FOR_A_PATTERN = 10
# In robust standard deviations of the logarithm, and at least tenfold: a slipped decimal mark.
_EXTREME = 4
_NOTABLE_BIAS = 0.1


@check(1, "plausibility", "events", "Jobs stored twice", "Undo the import that repeats another's rows.")
def stored_twice(evidence: QualityEvidence) -> CheckResult:
    """Two imports should not have brought the same maintenance action."""
    events = evidence.events
    asset, kind, component, place, source = (
        events.labels[name].codes for name in ("asset", "type", "component", "component_position", "import_id")
    )
    if len(events.labels["import_id"].names) < 2:
        return CheckResult(int(events.is_job.sum()))
    is_named, is_numbered = events.labels["component"].where(bool), events.where_reference(bool)

    def repeats(rows: Ints) -> Ints:
        rows = rows[np.lexsort((kind[rows], events.seconds[rows], asset[rows]))]
        is_first = np.ones(len(rows), bool)
        is_first[1:] = np.any([key[rows[1:]] != key[rows[:-1]] for key in (kind, events.seconds, asset)], axis=0)
        first = rows[is_first][is_first.cumsum() - 1]
        agrees = (component[rows] == component[first]) | ~(is_named[rows] & is_named[first])
        agrees &= place[rows] == place[first]
        return rows.compress(agrees & ~(is_numbered[rows] & is_numbered[first]) & (source[rows] != source[first]))

    return judge_events(evidence, events.is_job, evidence.flagged(events.is_job, repeats), "another import has it too")


@check(1, "plausibility", "events", "Failures repeated within a day", "If they are one, merge close orders.")
def repeat_failure(evidence: QualityEvidence) -> CheckResult:
    """A position that fails again within a day probably has two orders for one failure."""
    events = evidence.events

    def repeats(rows: Ints) -> Ints:
        rows, position = events.by_position(rows)
        return rows[1:].compress((np.diff(position) == 0) & (np.diff(events.seconds[rows]) <= SECONDS_A_DAY))

    is_repeat = evidence.flagged(events.is_failure, repeats)
    return judge_events(evidence, events.is_failure, is_repeat, "within a day of the last")


@check(1, "plausibility", "events", "Failures crowded on one date", "Check that it is not a date of data entry.")
def crowded_date(evidence: QualityEvidence) -> CheckResult:
    """Failures should not crowd on one date more than chance explains.

    The score is one less the share of the commonest date.
    """
    events = evidence.events
    days = events.days[events.is_failure]
    if len(days) < _FEWEST_FOR_A_PATTERN:
        return CheckResult()
    by_day = np.bincount(days)
    most, span = int(by_day.max()), int(np.ptp(days)) + 1
    is_odd = most >= 5 and (most > 10 * len(days) / span + 5 or span == 1) and most > len(days) / 100
    result = judge_events(evidence, events.is_failure, (events.days == by_day.argmax()) & is_odd, f"one of {most:,}")
    result.own_score = 1 - most / len(days)
    return result


@check(2, "plausibility", "events", "Extreme costs", "Check the decimal mark and the currency.")
def extreme_cost(evidence: QualityEvidence) -> CheckResult:
    """A cost should not be far from the median of its class, component and event type."""
    events, costs = evidence.events, evidence.events.amounts["cost"]
    is_compared = np.zeros(len(events), bool)
    usual_costs: dict[int, float] = {}

    def extremes(rows: Ints) -> Ints:
        key = np.zeros(len(rows), int)
        for names, codes in (evidence.classes, events.labels["component"], events.labels["type"]):
            key = key * len(names) + codes[rows]
        _, kind, sizes = np.unique(key, return_inverse=True, return_counts=True)
        logs = np.log(costs[rows])
        middle = _medians(logs, kind, sizes)[kind]
        spread = 1.4826 * _medians(np.abs(logs - middle), kind, sizes)[kind]
        is_compared[rows] = sizes[kind] >= _FEWEST_FOR_A_PATTERN
        is_extreme = is_compared[rows] & (np.abs(logs - middle) > np.maximum(_EXTREME * spread, math.log(10)))
        usual_costs.update(zip(rows[is_extreme].tolist(), np.exp(middle[is_extreme]).tolist(), strict=True))
        return rows[is_extreme]

    def cause(entry: Entry) -> str:
        return f"costs {figure(entry.event.cost or 0)}, where {figure(usual_costs[entry.row])} is usual"

    is_extreme = evidence.flagged(events.is_job & (costs > 0), extremes)
    return judge_events(evidence, is_compared, is_extreme, cause)


def _medians(values: Floats, kind: Ints, sizes: Ints) -> Floats:
    """Of each kind's values. `sizes` says how many it has."""
    by_value = values.argsort()
    in_order, starts = values[by_value[np.argsort(kind[by_value], kind="stable")]], sizes.cumsum() - sizes
    return floats(in_order[starts + (sizes - 1) // 2] + in_order[starts + sizes // 2]) / 2


@check(1, "sample selection", "assets", "Assets whose records stop", "Give a retired date to any that left.")
def still_heard_of(evidence: QualityEvidence) -> CheckResult:
    """An asset whose regular records stop should have a retirement date."""
    quiet = {asset: day for facts in evidence.facts for asset, day in facts.stopped.items()}
    assets = (evidence.register.get(asset) or Asset(asset) for asset in sorted(evidence.with_events))
    return judge_assets(
        evidence,
        (asset for asset in assets if not asset.retired),
        lambda asset: asset.asset in quiet and f"regular records stop on {quiet[asset.asset]}",
    )


@check(4, "sample selection", "assets", "Assets only assumed to be running", "Record an inspection or a meter reading.")
def confirmed_running(evidence: QualityEvidence) -> CheckResult:
    """An asset counts as running to this day. Some record of the last year should confirm that."""
    since = evidence.today - timedelta(days=365)
    readings: Iterable[MeterReading | Reading] = chain(evidence.records.meters, evidence.records.readings)
    seen = {reading.asset for reading in readings if reading.date.date() >= since}
    seen |= evidence.events.labels["asset"].among(evidence.events.days >= since.toordinal())
    assets = (own for own in evidence.records.assets if not own.retired)
    older = (own for own in assets if not own.installed or own.installed.date() < since)
    return judge_assets(evidence, older, lambda asset: asset.asset not in seen and f"no record since {since}")


@check(3, "sample selection", "groups", "Groups with under 30 failures", "Import more years, or pool like classes.")
def sample_size(evidence: QualityEvidence) -> CheckResult:
    """A group should have 30 failures. The score is the mean of the groups' `size_score`."""

    def finding(group: GroupFacts, cause: str) -> QualityFinding:
        name = " / ".join(filter(None, (group.asset_class, group.component)))
        return class_finding(group.asset_class, cause, subject=name)

    groups = evidence.groups
    result = judge(
        groups, lambda group: group.failures < SMALLEST_SAMPLE and counted(group.failures, "failure"), finding
    )
    result.own_score = fmean(group.size_score for group in groups) if groups else None
    return result


@check(3, "sample selection", "groups", "Classes short of records", "Check that no class was left out.")
def class_bias(evidence: QualityEvidence) -> CheckResult:
    """The mix of classes among the assets that have events should be like the register's."""
    population = Counter(map(evidence.class_of, evidence.asset_ids))
    with_events = evidence.asset_ids.keys() & evidence.with_events
    sample = Counter(map(evidence.class_of, with_events))
    if not sample:
        return CheckResult()
    shares = {name: (sample[name] / sample.total(), count / population.total()) for name, count in population.items()}

    def fault(name: str) -> Cause:
        seen, listed = shares[name]
        is_short = listed - seen > _NOTABLE_BIAS
        return is_short and f"{percent(listed)} of the register, but {percent(seen)} of the assets with events"

    result = judge(sorted(shares), fault, class_finding)
    result.own_score = 1 - max(abs(seen - listed) for seen, listed in shares.values())
    return result
