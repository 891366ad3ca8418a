"""Where orders cluster: the window to merge them within, and the advice with and without it."""

from dataclasses import replace

from wearwise.features.quality.evidence import QualityEvidence
from wearwise.features.quality.schemas import AdviceChange, MergeProposal
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.history.clusters import proposed_window
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.pipeline import plan_groups
from wearwise.planning.schemas.plan import GroupPlan, PlanRequest
from wearwise.planning.spreading import unreported

_MOST_GROUPS_PLANNED = 12


def merge_proposal(evidence: QualityEvidence) -> MergeProposal | None:
    """None where the orders do not cluster, in any one group or in all together."""
    windows = [proposed_window(groups) for groups in (evidence.groups, *([group] for group in evidence.groups))]
    if not (window := max(filter(None, windows), default=None)):
        return None
    apart, merged = (
        sort_into_groups(evidence.records, PlanRequest(merge_within_days=days), today=evidence.today)
        for days in (0, window)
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
