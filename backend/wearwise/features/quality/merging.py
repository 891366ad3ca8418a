"""Where orders cluster: the window to merge them within, and the advice with and without it."""

from dataclasses import replace

from wearwise.domain.calendar import day_of
from wearwise.features.quality.evidence import QualityEvidence
from wearwise.features.quality.portions import Portion
from wearwise.features.quality.schemas import AdviceChange, MergeProposal
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.history.clusters import FailureGaps
from wearwise.planning.history.hierarchy import leaving_out
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.sorting import build_histories
from wearwise.planning.pipeline import plan_groups
from wearwise.planning.schemas.plan import GroupPlan, PlanRequest
from wearwise.planning.spreading import unreported

_MOST_GROUPS_PLANNED = 12


def merge_proposal(evidence: QualityEvidence) -> MergeProposal | None:
    """None where the orders do not cluster, in any one group or in all together."""
    gaps = [group.gaps for group in evidence.groups]
    windows = [own.window for own in (FailureGaps.total(gaps), *gaps)]
    if not (window := max(filter(None, windows), default=None)):
        return None
    concerned = evidence.records_of(_most_affected(evidence, window))
    apart, merged = (
        sort_into_groups(concerned, PlanRequest(merge_within_days=days), today=evidence.today) for days in (0, window)
    )
    absorbed = {_key(own.history): int(own.history.actions.absorbed.sum()) for own in merged.groups}
    chosen = sorted(absorbed, key=lambda key: -absorbed[key])[:_MOST_GROUPS_PLANNED]
    before, after = (
        plan_groups(
            replace(records, groups=[own for own in records.groups if _key(own.history) in chosen], systems=()),
            progress=unreported,
            keep=None,
        ).summary.groups
        for records in (apart, merged)
    )
    changes = [_change(*pair) for pair in zip(before, after, strict=True) if pair[0].failures != pair[1].failures]
    changes.sort(key=lambda change: change.failures_after - change.failures_before)
    return MergeProposal(within_days=window, changes=changes)


def _most_affected(evidence: QualityEvidence, window: int) -> list[Portion]:
    """The portions that hold the groups with the most orders to merge."""
    if len(evidence.portions) == 1:
        return evidence.portions
    absorbed = []
    for number, portion in enumerate(evidence.portions):
        records = leaving_out(evidence.records_of([portion]), evidence.locations)
        histories = build_histories(records, as_of=day_of(evidence.today), merge_within=window)
        absorbed += [(-int(history.actions.absorbed.sum()), number) for history in histories]
    numbers = {number for _, number in sorted(absorbed)[:_MOST_GROUPS_PLANNED]}
    return [evidence.portions[number] for number in sorted(numbers)]


def _key(history: GroupHistory) -> tuple[str, str | None]:
    return history.asset_class, history.component


def _change(before: GroupPlan, after: GroupPlan) -> AdviceChange:
    return AdviceChange(
        group=after.name,
        failures_before=before.failures,
        failures_after=after.failures,
        advice_before=before.advice,
        advice_after=after.advice,
    )
