"""Whether a later plan still supports a decision.

A planner who knowingly departed from the advice is told only when that has become dearer.
"""

import math
from datetime import date, timedelta
from typing import NamedTuple

from wearwise.common.wording import at_most, counted, percent
from wearwise.features.decisions.schemas import Evidence
from wearwise.features.decisions.tables import Decision, State
from wearwise.features.plans.schemas import GroupDetail
from wearwise.features.plans.tables import PlanPosition
from wearwise.planning.results.approval import can_be_inspected
from wearwise.planning.strategies.costing.replacement import NEAR_BEST

_LEAST_SHIFT_DAYS, _SHIFT_OF_INTERVAL = 30, 0.1


class Review(NamedTuple):
    """A decision's state, and the reason where it is not supported."""

    state: State
    reason: str | None = None


_SUPPORTED = Review("supported")


def extra_cost(group: GroupDetail, interval_days: float | None, verdict: str) -> float | None:
    """The share by which renewal at this interval costs more than the advice, where both have a long-run cost."""
    if not group.job_rates or group.advice.method is None:
        return None
    if verdict == "reject" and interval_days is None and group.costs.practice:
        # To reject the advice is to go on as the history shows.
        saving = group.advice.saving_against_current
        return saving.rate / group.advice.cost_rate if saving and group.advice.cost_rate else None
    own = group.job_rates.cost_rate(group.costs, interval_days)
    advised = group.job_rates.cost_rate(group.costs, group.advice.interval_days)
    return own / advised - 1 if own and advised else None


def extra_inspection_cost(group: GroupDetail, interval_days: float | None) -> float | None:
    """The share by which inspecting at this interval costs more than the best, which may be no inspections."""
    if not group.inspection or not group.inspection_curve:
        return None
    curve, never = group.inspection_curve, group.inspection.alternative("run_to_failure")
    best = group.inspection.alternative("inspect")
    if never is None:
        return None
    least = curve.at(best.interval_days) if best and best.interval_days else never.cost_rate
    if interval_days is None and group.advice.action == "renew":
        return None
    return (curve.at(interval_days) if interval_days else never.cost_rate) / least - 1


def review_group(decision: Decision, group: GroupDetail | None) -> Review:
    """Of a decision on a group's intervals."""
    if group is None:
        return Review("gone", "The latest plan has no such group.")
    if decision.scenario:
        return _SUPPORTED
    rulings = {work: decision.ruling_on(work) for work in decision.covers}
    if any(ruling.verdict == "accept" for ruling in rulings.values()) and group.advice.method is None:
        return Review("unsupported", f"There is no longer any advice. {group.advice.reason}")
    if all(ruling.verdict == "accept" for ruling in rulings.values()):
        was_to_inspect = Evidence.model_validate(decision.evidence).inspection_interval_days is not None
        if was_to_inspect != (group.advice.inspection_interval_days is not None):
            return Review("unsupported", f"The advice has changed. {group.advice.reason}")
    reviewers = {"renew": _against_renewals, "inspect": _against_inspections}
    reasons = [reason for work, ruling in rulings.items() if (reason := reviewers[work](ruling, group))]
    return Review("unsupported", " ".join(reasons)) if reasons else _SUPPORTED


def _against_renewals(decision: Decision, group: GroupDetail) -> str | None:
    then, advice = Evidence.model_validate(decision.evidence), group.advice
    if advice.method is None:
        return None
    said = "The advice is now no planned renewal"
    if advice.interval_days:
        said = f"The advice is now renewal at {advice.schedule or counted(advice.interval_days, 'day')}"
    if (extra := extra_cost(group, decision.interval_days, decision.verdict)) is not None:
        return f"{said}, and the decision costs {percent(extra)} more." if _is_dearer(extra, then.extra_cost) else None
    is_at_odds = advice.action != then.action and bool(advice.interval_days) != bool(decision.interval_days)
    return f"{said}." if is_at_odds else None


def _against_inspections(decision: Decision, group: GroupDetail) -> str | None:
    days = decision.inspection_interval_days
    if days and not can_be_inspected(group):
        return "The latest plan has too few findings and readings to date its inspections."
    if (longest := group.hidden and group.hidden.longest_interval_days) and (days or math.inf) > longest:
        return f"The tolerable risk or the law allows no more than {at_most(longest)} between tests."
    extra = extra_inspection_cost(group, days)
    if extra is None or not _is_dearer(extra, Evidence.model_validate(decision.evidence).extra_inspection_cost):
        return None
    best = group.inspection.alternative("inspect") if group.inspection else None
    said = "Inspections no longer pay"
    if best and best.interval_days:
        said = f"It is now best to inspect every {counted(round(best.interval_days), 'day')}"
    return f"{said}, and the decision costs {percent(extra)} more."


def _is_dearer(extra: float, extra_when_decided: float | None) -> bool:
    return extra > max(extra_when_decided or 0, 0) + NEAR_BEST


def review_position(decision: Decision, position: PlanPosition | None, as_of: date) -> Review:
    """Of a decision on one position's next renewal."""
    if position is None:
        return Review("gone", "The latest plan does not have it in service.")
    then = Evidence.model_validate(decision.evidence)
    if position.age_known and position.age_days < (then.age_days or 0) + (as_of - then.as_of).days - 1:
        return Review("done", f"It was renewed on {as_of - timedelta(days=position.age_days)}.")
    leeway = max(_LEAST_SHIFT_DAYS, _SHIFT_OF_INTERVAL * (position.interval_days or 0))

    def distance(advised: date | None) -> float:
        if advised is None or decision.due is None:
            return 0 if advised == decision.due else float("inf")
        # Of two dates that are both past, neither asks for anything else than the other.
        return abs((max(advised, as_of) - max(decision.due, as_of)).days)

    has_come_forward = position.due and then.due and not decision.due and (then.due - position.due).days > leeway
    if has_come_forward or distance(position.due) > distance(then.due) + leeway:
        advised = f"renewal by {position.due}" if position.due else "no renewal"
        return Review("unsupported", f"The advice is now {advised}.")
    return _SUPPORTED
