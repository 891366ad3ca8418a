"""The decision logic of reliability-centred maintenance, after SAE JA1011. docs/rcm-logic.md sets it out."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wearwise.common.wording import at_most, counted, listed, span
from wearwise.domain.records import HARMFUL_SEVERITY
from wearwise.planning.history.task_cover import limit_of, name_of
from wearwise.planning.schemas.worksheet import ModeRow, Policy, PolicyOption
from wearwise.planning.worksheets import options
from wearwise.planning.worksheets.candidates import Outcome, TaskCandidate
from wearwise.planning.worksheets.modes import HARMS, Mode

POLICY_NAMES: dict[Policy, str] = {
    "on_condition": "On-condition task",
    "scheduled_restoration": "Scheduled restoration",
    "scheduled_replacement": "Scheduled replacement",
    "failure_finding": "Failure finding",
    "run_to_failure": "Run to failure",
    "redesign": "Redesign",
}
"""In the order in which they are preferred where their costs cannot be compared."""
_FIELD_NAMES = {
    "consequence": "its consequence",
    "pattern": "its failure pattern",
    "life_years": "an estimate of its life with no task",
    "pf_interval_days": "its P-F interval",
    "demands_per_year": "how often the function is called on",
    "tolerable_years": "the tolerable risk",
    "failure_cost": "the cost of a failure",
    "multiple_failure_cost": "the cost of a multiple failure",
    "inspection_cost": "the cost of an inspection or test",
    "replacement_cost": "the cost of a replacement",
}
_CONSEQUENCES = {
    "safety": "could hurt somebody",
    "environmental": "could breach an environmental limit",
    "operational": "affects operations, so a task must cost less than the repairs and the losses that it saves",
    "non_operational": "costs only its repair, so a task must cost less than the repairs that it saves",
}
NOT_HIDDEN = TaskCandidate("failure_finding", "The failure is evident, so there is nothing to find.")


class Decision(NamedTuple):
    """The options for a mode, and which the logic comes to."""

    options: list[PolicyOption]
    advised: PolicyOption | None
    missing: list[str]
    conclusion: str

    def option(self, policy: Policy) -> PolicyOption | None:
        """One of them."""
        return next((option for option in self.options if option.policy == policy), None)


def missing_first(mode: Mode, *, has_frequency: bool) -> list[str]:
    """The fields without which there can be no advice at all."""
    row = mode.row
    lacks_demands = row.is_hidden and not mode.figure("demands_per_year")
    has_occurred = bool(mode.component and mode.component.failures(mode.name))
    lacks_life = not (has_frequency or (lacks_demands and (has_occurred or row.life_years)))
    # Failures that today's inspections prevent are not on record, so the records understate the risk.
    understates_harm = mode.is_harmful and mode.is_forestalled and not row.is_hidden and not row.life_years
    blanks = {
        "consequence": row.consequence is None,
        "life_years": lacks_life or understates_harm,
        "demands_per_year": lacks_demands,
        "tolerable_years": mode.is_harmful and mode.tolerable_rate is None,
    }
    return [field for field, is_blank in blanks.items() if is_blank]


def undecided(missing: list[str], weighed: Sequence[PolicyOption] = ()) -> Decision:
    """No advice, for want of these fields."""
    return Decision([*weighed], None, missing, f"No advice yet: enter {listed([_FIELD_NAMES[f] for f in missing])}.")


def decide(mode: Mode, tasks: Sequence[TaskCandidate], idle: Outcome) -> Decision:
    """Of all that is feasible and worth doing, the cheapest. Failing that, the default action."""
    tasks = [*tasks, *([] if mode.row.is_hidden else [NOT_HIDDEN])]
    waiting, change = options.run_to_failure(mode, idle), options.redesign(mode, idle)
    weighed = [*(options.at_its_best(mode, task, idle) for task in tasks), waiting, change]
    if missing := missing_first(mode, has_frequency=True):
        return undecided(missing, weighed)
    open_questions = list(dict.fromkeys(field for task in tasks for field in task.missing))
    worthwhile = [option for option in weighed if option.is_worthwhile and option is not waiting]
    goes_by_readings = bool(mode.component and mode.component.selection.goes_mainly_by_wear)
    if goes_by_readings and "pf_interval_days" in open_questions:
        return undecided(["pf_interval_days"], weighed)
    if worthwhile:
        best = _cheapest(worthwhile)
        among = "the only one" if len(worthwhile) == 1 else "the cheapest" if best.cost is not None else "the first"
        conclusion = f"Advised: {in_words(best)}, {among} that is feasible and worth doing."
        if "pf_interval_days" in open_questions:
            conclusion += " Today's inspections are not weighed: keep them until they are."
        return Decision(weighed, best, [], conclusion)
    if not waiting.is_feasible:
        conclusion = "No task meets the tolerable risk, so redesign is compulsory."
        if mode.tolerable_rate and idle.failures <= mode.tolerable_rate:
            conclusion += " It is the doubt that breaks it, so better knowledge of its life could change that."
        return Decision(weighed, change, [], conclusion)
    if open_questions:
        return undecided(open_questions, weighed)
    return Decision(weighed, waiting, [], "Advised: run to failure, the default where no task is worth doing.")


def in_words(option: PolicyOption) -> str:
    """Such as "failure finding every 6 months"."""
    name = POLICY_NAMES[option.policy].lower()
    return f"{name} every {span(option.interval_days)}" if option.interval_days else name


def reasoning(mode: Mode, decision: Decision) -> list[str]:
    """The steps from the failure's consequence to the advice."""
    row = mode.row
    steps = ["The failure is evident: operators notice it in the normal course of their work."]
    if row.is_hidden:
        steps = [
            "The failure is hidden: it shows only at a test, or as a multiple failure when the function is needed."
        ]
    if row.consequence:
        step = f"{'The multiple failure' if row.is_hidden else 'It'} {_CONSEQUENCES[row.consequence]}"
        if years := mode.is_harmful and mode.figure("tolerable_years"):
            step += f", so a task must bring the risk down to once in {counted(years, 'year')} on an asset"
        steps.append(f"{step}.")
    rated = max(map(mode.recorded_harm, HARMS))
    if row.consequence and not mode.is_harmful and rated >= HARMFUL_SEVERITY:
        steps.append(f"The records rate the component's harm at {rated} of 5. Check that this mode cannot cause it.")
    for option in decision.options:
        is_beside_the_point = option.policy == "redesign" and not (row.redesign or option is decision.advised)
        if not is_beside_the_point and (row.is_hidden or option.policy != "failure_finding"):
            steps.append(f"{POLICY_NAMES[option.policy]}: {option.reason[0].lower()}{option.reason[1:]}")
    return [*steps, *_required_tasks(mode), decision.conclusion]


def faults(mode: Mode, decision: Decision, chosen: PolicyOption | None) -> list[str]:
    """Why the row cannot be approved. A choice that is merely dear is the engineer's to make."""
    row = mode.row
    found = _slips(row, chosen)
    if row.consequence is None:
        found.append("It has no consequence.")
    if not mode.is_harmful:
        return found
    if missing := missing_first(mode, has_frequency=bool(decision.options)):
        return [*found, f"Its risk cannot be judged without {listed([_FIELD_NAMES[field] for field in missing])}."]
    waiting = decision.option("run_to_failure")
    if "life_years" in decision.missing and (chosen is None or chosen.policy == "run_to_failure"):
        return [*found, f"Its risk with no task cannot be judged without {_FIELD_NAMES['life_years']}."]
    if waiting and waiting.is_feasible and not (chosen and _exceeds(mode, chosen)):
        return found
    if chosen is None:
        found.append("With no task its risk is not tolerable, and none is chosen.")
    elif chosen.policy == "redesign" and row.redesign_percent is None:
        found += [] if row.redesign else ["Redesign is needed to meet the tolerable risk: describe the change."]
    elif not chosen.is_feasible:
        limit = chosen.longest_interval_days
        remedy = f" Its interval may be {at_most(limit)} at the most." if limit else ""
        found.append(f"The choice, {in_words(chosen)}, is not shown to meet the tolerable risk.{remedy}")
    return found


def _required_tasks(mode: Mode) -> Iterator[str]:
    for task in mode.tasks_today:
        if days := limit_of(task)[0]:
            yield f"Whatever is chosen, law or warranty requires {name_of(task)} at least every {at_most(days)}."


def _exceeds(mode: Mode, option: PolicyOption) -> bool:
    years = mode.figure("tolerable_years")
    return bool(years and option.failures_bound and option.failures_bound * years > 1)


def _slips(row: ModeRow, chosen: PolicyOption | None) -> list[str]:
    if row.policy == "failure_finding" and not row.is_hidden:
        return ["Failure finding is for hidden failures. Mark it as hidden, or choose another task."]
    is_a_task = chosen and chosen.policy not in ("run_to_failure", "redesign")
    if chosen and is_a_task and chosen.interval_days is None:
        return [f"No interval can be advised for its {POLICY_NAMES[chosen.policy].lower()}. Enter one."]
    if row.interval_days and not is_a_task:
        return ["It has an interval, but no task that repeats. Choose one, or clear the interval."]
    return []


def _cheapest(worthwhile: Sequence[PolicyOption]) -> PolicyOption:
    """One with no cost is taken only where it comes first."""
    if worthwhile[0].cost is None:
        return worthwhile[0]
    return min(worthwhile, key=lambda option: math.inf if option.cost is None else option.cost)
