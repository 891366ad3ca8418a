"""Where the records that have come in since an approval speak against its choices."""

from collections.abc import Iterator, Sequence

from scipy import special

from wearwise.common.wording import at_most, counted, figure, percent
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow, PolicyOption
from wearwise.planning.worksheets.logic import in_words

# The count is tested against the upper bound of the rate, so false alarms are rarer than this.
_SIGNIFICANCE = 0.01
_LEAST_EXCESS = 1.5
# Recoding old orders moves a few failures between modes, as if this share of the old record were new.
_SHARE_RECODED = 0.02
_CLEARLY_DEARER, _CLEARLY_WORSE = 0.25, 0.15
# An interval at its limit would otherwise be flagged by the slightest change in the estimates.
_RISK_MARGIN = 1.1


def contradictions(
    rows: Sequence[ModeRow], then: Sequence[ModeAssessment], now: Sequence[ModeAssessment]
) -> dict[str, list[str]]:
    """By the key of each row that has any. `now` should be of the rows as `as_approved` gives them."""
    before, after = ({assessment.key: assessment for assessment in own} for own in (then, now))
    flagged = {}
    for row in rows:
        if row.key in before and row.key in after:
            old, new = before[row.key], after[row.key]
            if texts := [*_on_frequency(row, old, new), *_on_risk(row, old, new), *_on_cost(old, new)]:
                flagged[row.key] = texts
    return flagged


def _on_frequency(row: ModeRow, then: ModeAssessment, now: ModeAssessment) -> Iterator[str]:
    count = now.evidence.failures - then.evidence.failures
    if count <= 0:
        return
    if not then.evidence.failures:
        yield f"It had never occurred when this was approved, and now has {counted(count, 'failure')} on record."
        return
    rate, bound = then.evidence.failures_per_year, then.evidence.failures_per_year_bound
    if then.chosen and then.chosen.failures is not None and then.chosen.policy != "redesign" and not row.is_hidden:
        rate, bound = then.chosen.failures, then.chosen.failures_bound
    if rate is None or bound is None:
        return
    years = max(now.evidence.asset_years - then.evidence.asset_years, 0)
    at_most = max(bound, _LEAST_EXCESS * rate) * years + _SHARE_RECODED * then.evidence.failures
    if special.gammainc(count, at_most) < _SIGNIFICANCE:
        yield f"{counted(count, 'failure')} since approval, where about {figure(rate * years, 2)} were expected."


def _on_risk(row: ModeRow, then: ModeAssessment, now: ModeAssessment) -> Iterator[str]:
    years = row.tolerable_years or now.defaults.get("tolerable_years")
    if not (isinstance(years, float | int) and then.chosen and row.consequence in ("safety", "environmental")):
        return
    chosen, days = _choice_now(then.chosen, now), then.chosen.interval_days
    if chosen is None or then.chosen.policy == "redesign":
        return
    limit = chosen.longest_interval_days
    if chosen.interval_days == days and chosen.failures_bound is not None:
        is_broken = chosen.failures_bound * years > _RISK_MARGIN
    else:
        is_broken = bool(days and (days > _RISK_MARGIN * limit if limit else now.advised and not chosen.is_feasible))
    if is_broken:
        remedy = f" Its interval may now be {at_most(limit)} at the most." if limit else ""
        yield f"The choice, {in_words(then.chosen)}, no longer meets the tolerable risk.{remedy}"


def _on_cost(then: ModeAssessment, now: ModeAssessment) -> Iterator[str]:
    """An engineer who knowingly chose the dearer course is told only if it has grown dearer still."""
    chosen = then.chosen and _choice_now(then.chosen, now)
    excess = _excess(chosen, now.advised)
    is_worse = excess > _excess(then.chosen, then.advised) + _CLEARLY_WORSE
    if chosen and now.advised and excess > _CLEARLY_DEARER and is_worse:
        yield f"The choice, {in_words(chosen)}, now costs {percent(excess)} more than {in_words(now.advised)}."


def _choice_now(approved: PolicyOption, now: ModeAssessment) -> PolicyOption | None:
    candidates = [now.chosen, *now.options] if now.chosen else now.options
    return next((option for option in candidates if option.policy == approved.policy), None)


def _excess(chosen: PolicyOption | None, best: PolicyOption | None) -> float:
    return chosen.cost / best.cost - 1 if chosen and best and chosen.cost and best.cost else 0
