"""Checks on what is possible but unlikely, and on whether the sample can bear a fit."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta
from itertools import chain, pairwise
from statistics import fmean, median, stdev

import numpy as np

from wearwise.common.wording import counted, figure, percent
from wearwise.domain.records import FAILED_TYPES, Asset, Event, MeterReading, Reading
from wearwise.features.quality.evidence import (
    Cause,
    CheckResult,
    Entry,
    QualityEvidence,
    check,
    class_finding,
    judge,
    judge_assets,
    judge_events,
)
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.record_gaps import assets_with_gaps

_SMALLEST_SAMPLE = 30
_FEWEST_FOR_A_PATTERN = 10
# In robust standard deviations of the logarithm, and at least tenfold: a slipped decimal mark.
_EXTREME = 4
_NOTABLE_BIAS = 0.1


@check(1, "plausibility", "events", "Jobs stored twice", "Undo the import that repeats another's rows.")
def stored_twice(evidence: QualityEvidence) -> CheckResult:
    """Two imports should not have brought the same maintenance action."""
    first: dict[object, Entry] = {}

    def fault(entry: Entry) -> Cause:
        event, extras = entry
        other = first.setdefault((event.asset, event.date, event.type), entry)
        agrees = event.component == other.event.component or not (event.component and other.event.component)
        agrees = agrees and event.component_position == other.event.component_position
        unnumbered = not (extras.reference and other.extras.reference)
        return agrees and unnumbered and extras.import_id != other.extras.import_id and "another import has it too"

    return judge_events(evidence.jobs, fault)


@check(1, "plausibility", "events", "Failures repeated within a day", "If they are one, merge close orders.")
def repeat_failure(evidence: QualityEvidence) -> CheckResult:
    """A position that fails again within a day probably has two orders for one failure."""
    repeats = set()
    for jobs in evidence.jobs_by_position:
        for before, after in pairwise(entry for entry in jobs if entry.event.type in FAILED_TYPES):
            if after.event.date - before.event.date <= timedelta(days=1):
                repeats.add(after.extras.id)
    return judge_events(evidence.failures, lambda entry: entry.extras.id in repeats and "within a day of the last")


@check(1, "plausibility", "events", "Failures crowded on one date", "Check that it is not a date of data entry.")
def crowded_date(evidence: QualityEvidence) -> CheckResult:
    """Failures should not crowd on one date more than chance explains.

    The score is one less the share of the commonest date.
    """
    days = Counter(entry.event.date.date() for entry in evidence.failures)
    if days.total() < _FEWEST_FOR_A_PATTERN:
        return CheckResult()
    day, most = days.most_common(1)[0]
    usual = days.total() / ((max(days) - min(days)).days + 1)
    is_odd = most >= 5 and (most > 10 * usual + 5 or len(days) == 1) and most > days.total() / 100
    result = judge_events(
        evidence.failures, lambda entry: is_odd and entry.event.date.date() == day and f"one of {most:,}"
    )
    result.own_score = 1 - most / days.total()
    return result


@check(2, "plausibility", "events", "Extreme costs", "Check the decimal mark and the currency.")
def extreme_cost(evidence: QualityEvidence) -> CheckResult:
    """A cost should not be far from the median of its class, component and event type."""

    def kind(entry: Entry) -> tuple[str, str | None, str]:
        return evidence.class_of(entry.event.asset), entry.event.component, entry.event.type

    costed = [
        (entry, math.log(entry.event.cost)) for entry in evidence.jobs if entry.event.cost and entry.event.cost > 0
    ]
    logs = defaultdict(list)
    for entry, log in costed:
        logs[kind(entry)].append(log)
    middles = {name: median(sample) for name, sample in logs.items() if len(sample) >= _FEWEST_FOR_A_PATTERN}
    spreads = {name: 1.4826 * median(abs(log - middle) for log in logs[name]) for name, middle in middles.items()}

    def fault(entry: Entry) -> Cause:
        middle = middles[kind(entry)]
        cost = entry.event.cost or 1
        is_extreme = abs(math.log(cost) - middle) > max(_EXTREME * spreads[kind(entry)], math.log(10))
        return is_extreme and f"costs {figure(cost)}, where {figure(math.exp(middle))} is usual"

    return judge_events((entry for entry, _ in costed if kind(entry) in middles), fault)


@check(1, "sample selection", "assets", "Assets whose records stop", "Give a retired date to any that left.")
def still_heard_of(evidence: QualityEvidence) -> CheckResult:
    """An asset whose regular records stop should have a retirement date."""
    last = max((entry.event.date.date() for entry in evidence.entries), default=evidence.today)
    quiet = assets_with_gaps(evidence.records, min(last, evidence.today))
    ids = sorted({entry.event.asset for entry in evidence.entries})
    assets = (evidence.register.get(asset) or Asset(asset) for asset in ids)
    return judge_assets(
        evidence,
        (asset for asset in assets if not asset.retired),
        lambda asset: asset.asset in quiet and f"regular records stop on {quiet[asset.asset]}",
    )


@check(4, "sample selection", "assets", "Assets only assumed to be running", "Record an inspection or a meter reading.")
def confirmed_running(evidence: QualityEvidence) -> CheckResult:
    """An asset counts as running to this day. Some record of the last year should confirm that."""
    since = evidence.today - timedelta(days=365)
    records: Iterable[Event | MeterReading | Reading] = chain(
        evidence.records.meters, evidence.records.readings, (entry.event for entry in evidence.entries)
    )
    seen = {record.asset for record in records if record.date.date() >= since}
    assets = (own for own in evidence.records.assets if not own.retired)
    older = (own for own in assets if not own.installed or own.installed.date() < since)
    return judge_assets(evidence, older, lambda asset: asset.asset not in seen and f"no record since {since}")


def size_score(lives: list[float]) -> float:
    """One less the relative standard error of the mean, and zero for a small sample."""
    if len(lives) < _SMALLEST_SAMPLE or not any(lives):
        return 0.0
    return max(0.0, 1 - stdev(lives) / (fmean(lives) * math.sqrt(len(lives))))


@check(3, "sample selection", "groups", "Groups with under 30 failures", "Import more years, or pool like classes.")
def sample_size(evidence: QualityEvidence) -> CheckResult:
    """A group should have 30 failures. The score is the mean of the groups' `size_score`."""

    def name(group: GroupHistory) -> str:
        return " / ".join(filter(None, (group.asset_class, group.component)))

    classes = {name(group): group.asset_class for group in evidence.groups}
    samples = {name(group): _times_to_failure(group) for group in evidence.groups}
    result = judge(
        samples,
        lambda group: len(samples[group]) < _SMALLEST_SAMPLE and counted(len(samples[group]), "failure"),
        lambda group, cause: class_finding(classes[group], cause, subject=group),
    )
    result.own_score = fmean(map(size_score, samples.values())) if samples else None
    return result


def _times_to_failure(group: GroupHistory) -> list[float]:
    own = group.lives
    failed_in, ages = map(
        np.concatenate, zip(*(own.failures(ending_lives=ending) for ending in (False, True)), strict=True)
    )
    order = np.argsort(failed_in, kind="stable")
    failed_in, ages = failed_in[order], ages[order]
    is_first = np.diff(failed_in, prepend=-1) > 0
    times: list[float] = (ages - np.where(is_first, own.entry[failed_in], np.roll(ages, 1))).tolist()
    if group.table:
        lives = group.table.lives
        # Beyond this many alike, the score moves no further to speak of.
        times += [
            time
            for time, count in zip(lives.time[lives.failed], lives.count[lives.failed], strict=True)
            for _ in range(min(int(count), 1000))
        ]
    return times


@check(3, "sample selection", "groups", "Classes short of records", "Check that no class was left out.")
def class_bias(evidence: QualityEvidence) -> CheckResult:
    """The mix of classes among the assets that have events should be like the register's."""
    population = Counter(map(evidence.class_of, evidence.asset_ids))
    with_events = evidence.asset_ids.keys() & {event.asset for event in evidence.records.events}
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
