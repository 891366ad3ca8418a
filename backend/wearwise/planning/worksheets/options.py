"""Weighing each candidate for a mode: is it technically feasible, and is it worth doing?

A task against harm is worth doing if it meets the tolerable risk. Any other is if it costs less than it saves.
"""

from wearwise.common.wording import at_most, once_in, percent, span
from wearwise.planning.schemas.worksheet import Policy, PolicyOption
from wearwise.planning.strategies.candidate import Merit
from wearwise.planning.strategies.costing.rounding import round_down
from wearwise.planning.strategies.costing.tolerable_risk import longest_tolerable
from wearwise.planning.strategies.recommendation import is_worthwhile
from wearwise.planning.worksheets.candidates import Outcome, TaskCandidate
from wearwise.planning.worksheets.modes import YEAR, Mode

REDESIGN_YEARS = 10
"""Over which a redesign's cost is spread."""


def is_tolerable(mode: Mode, outcome: Outcome) -> bool:
    """True too where there is no tolerable risk to meet."""
    return mode.tolerable_rate is None or outcome.bound <= mode.tolerable_rate


def risk_in_words(mode: Mode, rate: float) -> str:
    """A rate for one unit and one day, as "once in 120 years" for one asset."""
    return once_in(rate * mode.units_per_asset)


def run_to_failure(mode: Mode, idle: Outcome) -> PolicyOption:
    """Doing nothing until it fails."""
    what = "a multiple failure" if mode.row.is_hidden else "it"
    reason = f"With no task, {what} comes about {risk_in_words(mode, idle.failures)} on an asset."
    if mode.tolerable_rate:
        verdict = "within" if is_tolerable(mode, idle) else "above"
        reason += f" At the 95% bound that is {risk_in_words(mode, idle.bound)}, which is {verdict} the tolerable risk."
    is_allowed = is_tolerable(mode, idle)
    return _option("run_to_failure", mode, idle, reason, is_feasible=is_allowed, is_worthwhile=is_allowed)


def redesign(mode: Mode, idle: Outcome) -> PolicyOption:
    """A one-off change, with no task after it."""
    row, tolerable = mode.row, mode.tolerable_rate
    needed = ""
    if tolerable and not is_tolerable(mode, idle):
        needed = f" With no task, it must remove {percent(1 - tolerable / idle.bound)} of the risk."
    if row.redesign_percent is None:
        reason = "No change is proposed." if not row.redesign else "Enter its cost and the share that it removes."
        return PolicyOption(policy="redesign", is_feasible=False, reason=reason + needed)
    left, cost = 1 - row.redesign_percent / 100, None
    if row.redesign_cost is not None and idle.cost is not None:
        cost = left * idle.cost + row.redesign_cost / mode.units_per_asset / (REDESIGN_YEARS * YEAR)
    outcome = Outcome(cost, left * idle.failures, left * idle.bound)
    reason = f"It removes {percent(1 - left)} of the failures, and its cost is spread over {REDESIGN_YEARS} years."
    if not is_tolerable(mode, outcome):
        return _option("redesign", mode, outcome, f"{reason} That is not enough.{needed}", is_feasible=False)
    pays = bool(cost is not None and idle.cost and is_worthwhile(Merit(1 - cost / idle.cost)))
    reason += " That meets the tolerable risk." if needed else _on_cost(outcome, idle, pays=pays)
    return _option("redesign", mode, outcome, reason, is_feasible=True, is_worthwhile=pays or bool(needed))


def at_its_best(mode: Mode, task: TaskCandidate, idle: Outcome) -> PolicyOption:
    """A task at the cheapest interval that meets any tolerable risk."""
    if not (task.is_feasible and task.outcome):
        return PolicyOption(policy=task.policy, is_feasible=False, reason=task.grounds)
    days, limit = task.cheapest, _limit(mode, task, idle)
    if is_tolerable(mode, idle):
        if days is None:
            reason = task.grounds + (" It cannot be costed yet." if task.missing else " It would not pay.")
            return PolicyOption(policy=task.policy, is_feasible=True, reason=reason)
        outcome = task.outcome(days)
        is_dearer = outcome.cost is not None and idle.cost is not None and outcome.cost > idle.cost
        pays = task.pays and (task.is_required or not is_dearer) and is_tolerable(mode, outcome)
        reason = task.grounds + ("" if task.missing or task.is_required else _on_cost(outcome, idle, pays=pays))
        return _task_option(mode, task, days, reason, is_feasible=True, is_worthwhile=pays)
    if limit is None:
        risk = risk_in_words(mode, task.outcome(task.shortest).bound)
        reason = f"{task.grounds} But even every {span(task.shortest)} it leaves a risk of {risk}, which is too high."
        return PolicyOption(policy=task.policy, is_feasible=False, reason=reason)
    is_set_by_risk = days is None or days > limit or not task.pays
    if days is None or days > limit:
        days = max(round_down(limit).days, task.shortest)
        reason = f"{task.grounds} It meets the tolerable risk at up to {at_most(limit)}, and that sets its interval."
    else:
        reason = f"{task.grounds} At this interval it meets the tolerable risk, which allows up to {at_most(limit)}."
    option = _task_option(mode, task, days, reason, is_feasible=True, is_worthwhile=True, longest=limit)
    return option.model_copy(update={"is_set_by_risk": is_set_by_risk})


def at_interval(mode: Mode, task: TaskCandidate, idle: Outcome, days: float | None) -> PolicyOption:
    """A task at an interval that somebody has set."""
    if task.outcome is None or days is None:
        return PolicyOption(
            policy=task.policy,
            is_feasible=False,
            interval_days=days,
            reason=task.grounds,
            task_cost=_per_asset(mode, task.price),
        )
    outcome, reason = task.outcome(days), task.grounds
    is_too_long = task.policy in ("on_condition", "failure_finding") and days > task.longest
    if is_too_long:
        reason += f" It takes an interval of {at_most(task.longest)} at the most."
    if mode.tolerable_rate:
        verdict = "within" if is_tolerable(mode, outcome) else "above"
        reason += (
            f" It leaves a risk of {risk_in_words(mode, outcome.bound)} at the 95% bound, {verdict} the tolerable one."
        )
    is_feasible = task.is_feasible and not is_too_long and is_tolerable(mode, outcome)
    saves = outcome.cost is not None and idle.cost is not None and outcome.cost < idle.cost
    is_worth_it = is_feasible and (saves or not is_tolerable(mode, idle))
    longest = _limit(mode, task, idle)
    return _task_option(mode, task, days, reason, is_feasible=is_feasible, is_worthwhile=is_worth_it, longest=longest)


def _limit(mode: Mode, task: TaskCandidate, idle: Outcome) -> float | None:
    outcome = task.outcome
    if not (mode.tolerable_rate and outcome and task.is_feasible) or is_tolerable(mode, idle):
        return None
    return longest_tolerable(
        lambda days: outcome(days).bound, mode.tolerable_rate, shortest=task.shortest, longest=task.longest
    )


def _on_cost(outcome: Outcome, idle: Outcome, *, pays: bool) -> str:
    if outcome.cost is None or not idle.cost:
        return " It cannot be costed yet." if not pays else ""
    saving = 1 - outcome.cost / idle.cost
    if pays:
        return f" It costs {percent(saving)} less than running to failure."
    return " It would cost more than the failures." if saving <= 0 else " Its saving is too small or too unsure."


def _per_asset(mode: Mode, amount: float | None) -> float | None:
    return None if amount is None else amount * mode.units_per_asset


def _task_option(
    mode: Mode,
    task: TaskCandidate,
    days: float,
    reason: str,
    *,
    is_feasible: bool,
    is_worthwhile: bool,
    longest: float | None = None,
) -> PolicyOption:
    assert task.outcome
    option = _option(
        task.policy, mode, task.outcome(days), reason, is_feasible=is_feasible, is_worthwhile=is_worthwhile
    )
    update = {"interval_days": days, "longest_interval_days": longest, "task_cost": _per_asset(mode, task.price)}
    return option.model_copy(update=update)


def _option(
    policy: Policy, mode: Mode, outcome: Outcome, reason: str, *, is_feasible: bool, is_worthwhile: bool = False
) -> PolicyOption:
    scale = YEAR * mode.units_per_asset
    return PolicyOption(
        policy=policy,
        is_feasible=is_feasible,
        is_worthwhile=is_worthwhile,
        cost=None if outcome.cost is None else scale * outcome.cost,
        failures=scale * outcome.failures,
        failures_bound=scale * outcome.bound,
        reason=reason,
    )
