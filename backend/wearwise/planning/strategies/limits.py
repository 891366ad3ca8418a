"""Keeping a recommendation within the limits that law or warranty sets on a group's PM tasks.

The strategies choose by cost alone. A position whose limit that choice would break is then given the limit.
"""

import math

import numpy as np

from wearwise.common.wording import counted, span
from wearwise.domain.records import DAYS_IN
from wearwise.planning.history.task_intervals import Intervals
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.candidate import Case
from wearwise.planning.strategies.costing.age_advice import explain_by_age
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.own_intervals import own_intervals
from wearwise.planning.strategies.costing.parts import with_limited_part
from wearwise.planning.strategies.costing.rounding import RoundedInterval
from wearwise.planning.tasks.programme import Programme, earliest
from wearwise.planning.tasks.task import AGE, DEFECTS, WEAR, Interval, Task, Work
from wearwise.planning.tasks.windows import Visits
from wearwise.reliability.numerics.arrays import Flags, Floats

_ROUNDING = 1e-9


def within_limits(case: Case, explanation: Explanation, programme: Programme) -> tuple[Explanation, Programme]:
    """The advice and the programme, changed only where they would break a limit."""
    explanation, programme = _with_renewals_limited(case, explanation, programme)
    return _with_inspections_limited(case, explanation, programme)


def _with_renewals_limited(case: Case, explanation: Explanation, programme: Programme) -> tuple[Explanation, Programme]:
    limit = case.selection.group.task_intervals.renewal_limit
    is_limited = _breaks(case, programme, "renew", limit.days)
    if not is_limited.any():
        return explanation, programme
    # Waiting for a visit could overrun the limit, so this renewal has no window.
    required = Task("scheduled_replacement", Interval(*limit), failure_mode=AGE).only(is_limited)
    tasks = [task.only(~is_limited) if task.work == "renew" and task.repeats else task for task in programme.tasks]
    programme = Programme((*(task for task in tasks if task.positions(case.count).any()), required))
    is_renewed = ~np.isnan(_intervals(case, programme, "renew"))
    return _explained(case, explanation, limit, is_limited, is_renewed), programme


def _with_inspections_limited(
    case: Case, explanation: Explanation, programme: Programme
) -> tuple[Explanation, Programme]:
    """A limit that all positions share has been kept to already, as `max_inspection_interval_days` is."""
    selection = case.selection
    limit = selection.group.task_intervals.inspection_limit.days
    is_limited = ~np.isnan(limit) & ~(limit >= (selection.group.longest_inspection_interval or np.inf))
    is_limited &= _breaks(case, programme, "inspect", limit)
    if not is_limited.any() or not (selection.defects or selection.wear):
        return explanation, programme
    mode, since = (DEFECTS, "cleared_on") if selection.defects else (WEAR, "read_on")
    required = Task(
        "on_condition", Interval.by_calendar(limit), failure_mode=mode, last_done=selection.model.states[since]
    )
    tasks = [
        task.only(~is_limited)
        if task.work == "inspect" and task.failure_mode == mode and not task.is_adaptive
        else task
        for task in programme.tasks
    ]
    positions = counted(int(is_limited.sum()), "position")
    sentence = f"Inspect {positions} at least every {span(limit[is_limited].min())}, as law or warranty requires."
    advice = explanation.advice.model_copy(update={"reason": f"{explanation.advice.reason} {sentence}"})
    return explanation._replace(advice=advice), Programme((*tasks, required.only(is_limited)))


def _intervals(case: Case, programme: Programme, work: Work, *, with_waiting: bool = False) -> Floats:
    """Each position's shortest, in calendar days. `with_waiting` adds the longest wait for a visit."""
    states = case.selection.model.states
    intervals = [
        task.interval.in_days(states) + (task.window.step if with_waiting and isinstance(task.window, Visits) else 0)
        for task in programme.of_work(work).tasks
        if task.interval is not None
    ]
    return earliest(intervals, case.count)


def _breaks(case: Case, programme: Programme, work: Work, limit: Floats) -> Flags:
    is_within = _intervals(case, programme, work, with_waiting=True) <= limit * (1 + _ROUNDING)
    return np.asarray(~np.isnan(limit) & ~is_within)


def _explained(case: Case, by_cost: Explanation, limit: Intervals, is_limited: Flags, is_renewed: Flags) -> Explanation:
    """The limit heads the advice where it holds for most positions. The figures are then those of keeping to it."""
    group, costs, advice = case.selection.group, case.replacement_costs, by_cost.advice
    typical = _typical(case, limit, is_limited)
    whom = "" if is_limited.all() else f" {counted(int(is_limited.sum()), 'position')}"
    varies = "about " if np.ptp(limit.days[is_limited]) > 0 and typical.unit else ""
    reason = (
        f"Renew{whom} at {varies}{typical.words}: law or warranty allows no longer. "
        f"{'On cost alone' if is_limited.all() else 'For the others'}: {advice.reason[0].lower()}{advice.reason[1:]}"
    )
    is_headline = 2 * is_limited.sum() > case.count
    if costs is None or advice.method is None or advice.action == "inspect":
        if is_headline and advice.action in ("renew", "run_to_failure", "keep_repairing"):
            fields = {"interval_days": typical.days, "schedule": typical.words}
            return Explanation(Advice(action="renew", method="age-replacement", reason=reason, **fields))
        return by_cost._replace(advice=advice.model_copy(update={"reason": reason}))
    if is_headline:
        explanation = explain_by_age(group, costs.kept_to(typical), "renew", reason, case.present_cost_rate)
    else:
        explanation = by_cost._replace(advice=advice.model_copy(update={"reason": reason}))
    if is_limited.all() and not advice.parts and not varies:
        return explanation
    own = own_intervals(group, costs, np.where(is_limited, limit.days * group.present.pace, np.nan))
    return explanation._replace(advice=with_limited_part(explanation.advice, group, own, is_limited, is_renewed))


def _typical(case: Case, limit: Intervals, rows: Flags) -> RoundedInterval:
    use_per_day = case.selection.group.history.use_per_day
    if use_per_day and not np.isnan(limit.meter[rows]).any():
        amount = float(np.quantile(limit.meter[rows], 0.5, method="lower"))
        return RoundedInterval(amount / use_per_day, amount, None)
    days = float(np.quantile(limit.days[rows], 0.5, method="lower"))
    for unit in ("year", "month"):
        if math.isclose(amount := days / DAYS_IN[f"{unit}s"], round(amount)):
            return RoundedInterval(days, round(amount), unit)
    return RoundedInterval(days, max(math.floor(days), 1), "day")
