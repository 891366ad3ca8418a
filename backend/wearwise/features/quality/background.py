"""Checks against what the user knows beyond the records. Without that, they have nothing to check."""

from wearwise.domain.asset_ids import folded
from wearwise.domain.records import Asset
from wearwise.features.quality.completeness import is_missing
from wearwise.features.quality.evidence import (
    Cause,
    CheckResult,
    Entry,
    QualityEvidence,
    check,
    judge_assets,
    judge_events,
)


@check(1, "plausibility", "assets", "Installed before their class was made", "Correct the date, or the class.")
def after_release(evidence: QualityEvidence) -> CheckResult:
    """No asset should be older than its class's release date."""
    released = {folded(name): day for name, day in evidence.known.release_dates.items()}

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
    entries = evidence.entries if evidence.known.untrusted_files else ()
    return judge_events(entries, lambda entry: (name := files.get(entry.extras.import_id or "")) and f"from {name}")


@check(
    3, "free of error", "events", "Failure modes that are not in the list", "Correct the mode, or add it to the list."
)
def allowed_mode(evidence: QualityEvidence) -> CheckResult:
    """Every failure mode should be one of those allowed."""
    allowed = set(map(folded, evidence.known.allowed_modes))
    coded = (entry for entry in evidence.failures if allowed and not is_missing(entry.event.mode))
    return judge_events(
        coded, lambda entry: folded(entry.event.mode or "") not in allowed and f'the mode is "{entry.event.mode}"'
    )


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
    warranty = evidence.known.warranty_days

    def fault(entry: Entry) -> Cause:
        age = (entry.event.date - (evidence.installed(entry.event.asset) or entry.event.date)).days
        return age <= (warranty or 0) and f"at an age of {age:,} days"

    dated = (entry for entry in evidence.failures if warranty and evidence.installed(entry.event.asset))
    return judge_events(dated, fault)
