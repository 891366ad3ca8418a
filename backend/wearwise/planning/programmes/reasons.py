"""Why a line of the review says what it says, and what to look at."""

import math
from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, figure, span
from wearwise.planning.failure_models.fitting.hazards import FEWEST_FAILURES_ALONE
from wearwise.planning.history.task_cover import LEAP
from wearwise.planning.programmes.assignments import Assignment, TaskHistory
from wearwise.planning.programmes.costing import Costing
from wearwise.planning.programmes.exploration import Trial
from wearwise.planning.programmes.options import is_held_by_limit, is_irregular, is_off_ladder
from wearwise.planning.programmes.outcomes import YEAR, Outcome
from wearwise.planning.schemas.programme import TaskFlag

_FEWEST_WITHOUT_A_FIND = 20
_CLEARLY_APART = 1.25
_HARM = "Its failure can harm people or the environment, so only a tolerable risk can lengthen it."


def reason_for(outcome: Outcome) -> str:
    """In a sentence or two."""
    assignment, ground = outcome.assignment, outcome.choice.terms.ground
    if ground == "fixed":
        return "A planner has chosen this."
    if not assignment.today.is_never and not assignment.allows(assignment.today):
        return f"Today's interval breaks its limit of {assignment.limits[0].words}."
    if outcome.trial:
        return _on_trial(outcome, outcome.trial)
    if ground == "required":
        return _on_requirement(outcome)
    return _by_model(outcome) if ground == "model" else _without_model(outcome)


def _on_trial(outcome: Outcome, trial: Trial) -> str:
    history, rule, step = outcome.assignment.history, trial.rule, trial.step.words
    assert history
    if trial.state == "passed":
        failures = counted(trial.failures, "failure") if trial.failures else "no failure"
        return f"{counted(trial.cycles_done, 'interval')} have run to about {step}, with {failures} in the added time."
    if trial.state == "failed":
        return (
            f"Do not go to {step}: units that ran so long had {counted(trial.failures, 'failure')} in the added time."
        )
    cause = "The model favours a longer interval, but too few units have run so long to bear that out."
    if history.cycles.failures < FEWEST_FAILURES_ALONE:
        failures = counted(history.cycles.failures, "failure") if history.cycles.failures else "no failure"
        cause = (
            f"With {failures} in {counted(len(history.cycles.days), 'interval')}, the records cannot show whether the "
            "task is needless or has prevented them."
        )
    if trial.state == "too_long":
        return f"{cause} On so few assets, a trial of {step} would take {figure(trial.years, 2)} years."
    if trial.state == "advised" and not outcome.is_trial:
        return f"{cause} Keep it here while {step} is tried on {counted(trial.sample, 'other asset')}."
    stop = (
        f"once {counted(rule.failures + 1, 'failure')} have come"
        if rule.failures
        else "at the first failure that comes"
    )
    start = f"Try {step} on" if trial.state == "advised" else f"{step} is being tried on"
    return (
        f"{cause} {start} {counted(trial.sample, 'asset')}. Go back {stop} after the old interval. Extend the rest "
        f"once {rule.cycles} such intervals are complete ({trial.cycles_done} so far), in about "
        f"{span(YEAR * trial.years)}."
    )


def _on_requirement(outcome: Outcome) -> str:
    assignment = outcome.assignment
    if assignment.is_ruled_out and outcome.verdict == "drop":
        return "An approved worksheet answers each of this component's modes without a renewal."
    if not assignment.required:
        return f"The plan calls for it at least every {span(assignment.proposed_days)}."
    asked = min(task.interval_days or math.inf for task in assignment.required)
    modes = ", ".join(dict.fromkeys(task.modes for task in assignment.required if task.modes))
    reason = f"An approved worksheet asks for it{f' every {span(asked)}' if asked < math.inf else ''}"
    reason += f", against {modes}." if modes else "."
    return f"{reason} {_HARM}" if outcome.choice.terms.longest < asked < math.inf and assignment.is_harmful else reason


def _by_model(outcome: Outcome) -> str:
    assignment, terms, new = outcome.assignment, outcome.choice.terms, outcome.choice.interval
    ideal, today = terms.costing.ideal, assignment.today
    assert ideal
    assert assignment.group
    failures = assignment.group.planned.plan.failures
    basis = f"By the {counted(failures, 'failure')} of its group" if failures else "With no failure in its group"
    best = span(ideal.days) if ideal.known_days else ""
    if new.meter and assignment.use_per_day:
        best = f"{figure(float(f'{ideal.days * assignment.use_per_day:.2g}'))} on the meter"
    if is_held_by_limit(terms.costing) and terms.longest * LEAP >= assignment.limits[0].interval.days:
        return f"{basis}, a longer interval would cost less, but its limit is {assignment.limits[0].words}."
    if is_held_by_limit(terms.costing):
        finding = f"{basis}, a longer interval would cost less."
    elif ideal.is_never and assignment.work and np.isfinite(assignment.group.proposed_days[assignment.work]).any():
        finding = "No interval pays on these assets, which fail less often or less dearly than the rest of their group."
    elif ideal.is_never:
        finding = f"{basis}, no interval {'is sure to pay' if outcome.verdict == 'keep' else 'pays'}."
    elif terms.costing.work != assignment.work:
        work = "inspection" if terms.costing.work == "inspect" else "replacement by age"
        finding = f"{basis}, {work} costs less, at best every {best}."
    else:
        finding = f"{basis}, about {best} costs least."
    if is_irregular(assignment):
        finding = f"Today it is renewed at no fixed interval. {finding}"
    if outcome.verdict == "drop" and assignment.work == "inspect" and not ideal.is_never:
        return f"{basis}, with its set-ups it costs more than the failures that it prevents, at any interval allowed."
    if outcome.verdict == "drop":
        return finding + (" Units have run long enough without it to show that." if assignment.work == "renew" else "")
    if new.meter and not today.meter and not today.is_never:
        finding += " Its failures go by the meter."
    if ideal.days > new.days and not ideal.is_near(new.days):
        if assignment.is_held_by_harm and not today.is_never and terms.longest < ideal.days:
            return f"{finding} {_HARM}"
        if terms.longest < ideal.days:
            return f"{finding} The records bear out no more than {span(terms.longest)}, so review it again then."
    if outcome.verdict == "add" and outcome.saving is None:
        return f"{finding} Its repairs would otherwise rise without end, so no yearly saving can be stated."
    if ideal.is_near(new.days):
        return finding
    with_setups = ", with its set-ups," if outcome.choice.setup_cost else ""
    if outcome.verdict == "keep" and ideal.is_never:
        return f"{finding} But dropping it is not expected to save enough."
    if outcome.verdict == "keep":
        return f"{finding} No rung of the ladder would save enough{with_setups} to change it."
    return f"{finding} This is the cheapest rung{with_setups.removesuffix(',')}."


def _without_model(outcome: Outcome) -> str:
    assignment, group, history = outcome.assignment, outcome.assignment.group, outcome.assignment.history
    if outcome.verdict != "keep":
        return (
            "This puts it on the ladder, at little cost or with a shared set-up. Nothing shows that it may be longer."
        )
    if math.isnan(assignment.today.days):
        return "It goes by meter, and the asset has no meter readings to date it by."
    if assignment.limits and assignment.limits[0].interval.is_near(assignment.today.days):
        return f"It is at its limit of {assignment.limits[0].words}."
    if assignment.type == "failure_finding":
        return "It tests a hidden function. Only a tolerable risk can change its interval."
    if assignment.is_harmful:
        return _HARM
    if history and not history.can_fail:
        return "It is booked on a location, so no failure can be set against it."
    if assignment.work == "renew" and group is None:
        return "The records have no such component for this class. Name the one that it renews, and it can be costed."
    if assignment.work and assignment.is_too_extreme:
        return "Its failures come too often to plan for. Check its records for orders that are minutes apart."
    if assignment.work == "renew" and group and group.evidence.goes_by_condition[assignment.rows].any():
        return "Its readings foretell most failures, and the plan renews it by them. It stays as a backstop."
    plan = group.planned.plan if group and assignment.is_main else None
    if plan and plan.advice.method is None and (assignment.work == "renew" or plan.inspection):
        return plan.advice.reason
    if assignment.work and group and assignment.work in group.evidence.curves:
        return "Another of its tasks is against the same failures, and the records cannot tell what each one prevents."
    if not (history and len(history.cycles.days)):
        return "No order can be linked to it, so nothing shows what it does. Give its orders its PM number."
    if assignment.work == "inspect" and history.defects:
        return (
            f"It has found {counted(history.defects, 'defect')}, too few beside its failures to cost another interval."
        )
    if assignment.work == "inspect" and history.with_finding:
        return "It has never found a defect, so nothing shows which failures it prevents."
    if assignment.work == "inspect":
        return "Its interval can be costed once its orders record defects and sound findings."
    return "The records cannot tell which failures it prevents."


def flags_for(outcome: Outcome, achieved_days: float | None) -> Iterator[TaskFlag]:
    """`achieved_days` is the line's."""
    assignment, terms = outcome.assignment, outcome.choice.terms
    today = assignment.today
    if not today.is_never and not assignment.allows(today):
        yield TaskFlag(code="breaks_limit", text=f"It is set beyond its limit of {assignment.limits[0].words}.")
    if (
        achieved_days
        and assignment.is_set
        and max(achieved_days / today.days, today.days / achieved_days) > _CLEARLY_APART
    ):
        yield TaskFlag(code="not_kept", text=f"It is really done about every {span(achieved_days)}.")
    if assignment.history:
        yield from _from_history(assignment, assignment.history)
    if outcome.is_trial:
        yield TaskFlag(code="trial", text="A trial on a sample. Its saving is not counted until it has passed.")
    elif outcome.choice.is_scheduled and is_off_ladder(outcome.choice.interval, terms.rungs):
        yield TaskFlag(code="off_ladder", text="It is off the ladder. The rungs beside it are dearer, or unproven.")
    stated, price = assignment.task.cost, terms.costing.curves and Costing.of(assignment).price
    if stated and price and max(stated / price, price / stated) > _CLEARLY_APART:
        text = f"Its own cost is {figure(stated)}, but it is reviewed at its group's {figure(price)}."
        yield TaskFlag(code="cost_differs", text=text)
    if (
        terms.ground == "model"
        and outcome.verdict != "keep"
        and assignment.group
        and assignment.group.planned.plan.rough
    ):
        yield TaskFlag(code="rough", text="Its group's figures are rough. The group's page says why.")


def _from_history(assignment: Assignment, history: TaskHistory) -> Iterator[TaskFlag]:
    cycles = history.cycles
    # What follows an inspection that disturbs nothing is most likely the mending of what it found.
    is_intrusive = assignment.work != "inspect" or assignment.task.needs_stop
    if is_intrusive and (early := cycles.early_failures):
        yield TaskFlag(
            code="early_failures",
            text=f"{counted(early.failures, 'failure')} came within {span(early.within_days)} of it, where about "
            f"{figure(early.expected, 2)} would be expected. Check the parts and the workmanship.",
        )
    if assignment.type != "on_condition" or history.defects:
        return
    if history.with_finding >= _FEWEST_WITHOUT_A_FIND:
        text = f"It has found nothing in {counted(history.with_finding, 'inspection')}"
        if cycles.failures:
            text += (
                f", while {counted(cycles.failures, 'failure')} came between them. Change what it looks for, or drop it"
            )
        yield TaskFlag(code="never_finds", text=f"{text}.")
    elif history.can_fail and len(cycles.days) >= _FEWEST_WITHOUT_A_FIND and not history.followed_by_work:
        text = (
            f"No finding is on record, and no work has followed any of its {counted(len(cycles.days), 'inspection')}."
        )
        yield TaskFlag(code="never_finds", text=text)
