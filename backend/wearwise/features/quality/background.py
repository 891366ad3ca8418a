"""Checks against what the user knows beyond the records. Without that, they have nothing to check."""

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.domain.records import Asset
from wearwise.features.quality.completeness import is_missing
from wearwise.features.quality.event_table import Entry
from wearwise.features.quality.evidence import (
    Cause,
    CheckResult,
    QualityEvidence,
    check,
    judge_assets,
    judge_events,
)


@check(1, "plausibility", "assets", "Installed before their class was made", "Correct the date, or the class.")
def after_release(evidence: QualityEvidence) -> CheckResult:
    """No asset should be older than its class's release date."""
    if not (released := {folded(name): day for name, day in evidence.known.release_dates.items()}):
        return CheckResult()

    def fault(asset: Asset) -> Cause:
        day = released[folded(asset.asset_class or "")]
        installed = asset.installed.date() if asset.installed else day
        return installed < day and f"installed on {installed}, before {day}"

    dated = (asset for asset in evidence.records.assets if asset.installed)
    return judge_assets(evidence, (asset for asset in dated if folded(asset.asset_class or "") in released), fault)


@check(2, "plausibility", "events", "Events from files that are in doubt", "Confirm them, or undo those imports.")
def trusted_origin(evidence: QualityEvidence) -> CheckResult:
    """No event should come from a file that is named as untrusted."""
    files = evidence.untrusted_imports
    imports = evidence.events.labels["import_id"]
    checked = evidence.events.everything & bool(evidence.known.untrusted_files)
    return judge_events(
        evidence,
        checked,
        imports.where(files.get),
        lambda entry: f"from {files[imports.names[imports.codes[entry.row]]]}",
    )


@check(
    3, "free of error", "events", "Failure modes that are not in the list", "Correct the mode, or add it to the list."
)
def allowed_mode(evidence: QualityEvidence) -> CheckResult:
    """Every failure mode should be one of those allowed."""
    allowed = set(map(folded, evidence.known.allowed_modes))
    modes = evidence.events.labels["mode"]
    coded = evidence.events.is_failure & modes.where(lambda mode: allowed and not is_missing(mode))
    is_unlisted = modes.where(lambda mode: folded(mode or "") not in allowed)
    return judge_events(evidence, coded, is_unlisted, lambda entry: f'the mode is "{entry.event.mode}"')


@check(
    3,
    "sample selection",
    "events",
    "Failures from the time under warranty",
    "Check that later failures are recorded too, or old units will seem sound.",
    0.9,
)
def beyond_warranty(evidence: QualityEvidence) -> CheckResult:
    """Not all the failures should come from the warranty period."""
    if not (warranty := evidence.known.warranty_days):
        return CheckResult()
    events = evidence.events
    dated = events.is_failure & ~np.isnan(evidence.installed)[events.labels["asset"].codes]

    def cause(entry: Entry) -> str:
        return f"at an age of {evidence.whole_days_in_service(np.array([entry.row])).item():,.0f} days"

    is_early = evidence.flagged(dated, lambda rows: rows[evidence.whole_days_in_service(rows) <= warranty])
    return judge_events(evidence, dated, is_early, cause)
