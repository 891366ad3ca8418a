"""Whether a later plan still supports a decision."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from wearwise.common.wording import counted, percent
from wearwise.features.decisions.schemas import Evidence
from wearwise.features.decisions.tables import Decision, State
from wearwise.planning.schemas.job_rates import JobRates
from wearwise.planning.schemas.plan import GroupCosts
from wearwise.planning.strategies.costing.replacement import NEAR_BEST

Review = tuple[State, str | None]
_SUPPORTED: Review = "supported", None
_LEAST_SHIFT_DAYS, _SHIFT_OF_INTERVAL = 30, 0.1


def extra_cost(group: Mapping[str, Any], interval_days: float | None) -> float | None:
    """The share by which this interval costs more than the advice, where both have a long-run cost."""
    if not group.get("job_rates") or group["advice"]["method"] is None:
        return None
    rates, costs = JobRates.model_validate(group["job_rates"]), GroupCosts.model_validate(group["costs"])
    own, advised = (rates.cost_rate(costs, each) for each in (interval_days, group["advice"]["interval_days"]))
    return own / advised - 1 if own and advised else None


def review_group(decision: Decision, group: Mapping[str, Any] | None) -> Review:
    """A planner who knowingly departed from the advice is told only when that has become dearer."""
    if group is None:
        return "gone", "The latest plan has no such group."
    then, advice = Evidence.model_validate(decision.evidence), group["advice"]
    if advice["method"] is None:
        lapsed = decision.verdict == "accept"
        return ("unsupported", f"There is no longer any advice. {advice['reason']}") if lapsed else _SUPPORTED
    now = (
        f"renewal at {advice.get('schedule') or counted(advice['interval_days'], 'day')}"
        if advice["interval_days"]
        else None
    )
    said = f"The advice is now {now or 'no planned renewal'}"
    if decision.verdict == "accept" and bool(then.inspection_interval_days) != bool(
        advice.get("inspection_interval_days")
    ):
        return "unsupported", f"The advice has changed. {advice['reason']}"
    if (extra := extra_cost(group, decision.interval_days)) is not None:
        dearer = extra > max(then.extra_cost or 0, 0) + NEAR_BEST
        return ("unsupported", f"{said}, and the decision costs {percent(extra)} more.") if dearer else _SUPPORTED
    at_odds = advice["action"] != then.action and bool(now) != bool(decision.interval_days)
    return ("unsupported", f"{said}.") if at_odds else _SUPPORTED


def review_position(decision: Decision, position: Any, as_of: date) -> Review:
    if position is None:
        return "gone", "The latest plan does not have it in service."
    then = Evidence.model_validate(decision.evidence)
    if position.age_known and position.age_days < (then.age_days or 0) + (as_of - then.as_of).days - 1:
        return "done", f"It was renewed on {as_of - timedelta(days=position.age_days)}."
    leeway = max(_LEAST_SHIFT_DAYS, _SHIFT_OF_INTERVAL * (position.interval_days or 0))

    def distance(advised: date | None) -> float:
        if advised is None or decision.due is None:
            return 0 if advised == decision.due else float("inf")
        # Of two dates that are both past, neither asks for anything else than the other.
        return abs((max(advised, as_of) - max(decision.due, as_of)).days)

    has_come_forward = position.due and then.due and not decision.due and (then.due - position.due).days > leeway
    if has_come_forward or distance(position.due) > distance(then.due) + leeway:
        return "unsupported", f"The advice is now {f'renewal by {position.due}' if position.due else 'no renewal'}."
    return _SUPPORTED
