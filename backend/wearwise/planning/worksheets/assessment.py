"""Working out a worksheet's rows: each mode's evidence, its options, the advice and the engineer's own choice."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from wearwise.planning.consequences.severity import likelihood_class
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow, Policy, PolicyOption
from wearwise.planning.worksheets import logic, options
from wearwise.planning.worksheets.candidates import RENEWALS, ModeSet, Sharing
from wearwise.planning.worksheets.components import name_key
from wearwise.planning.worksheets.evidence import defaults_of, evidence_of_mode
from wearwise.planning.worksheets.logic import Decision
from wearwise.planning.worksheets.mode_sets import mode_sets
from wearwise.planning.worksheets.modes import Mode
from wearwise.planning.worksheets.scope import ScopeRecords
from wearwise.reliability.numerics.arrays import floats, quietly

_log = logging.getLogger(__name__)

_TASKS: tuple[Policy, ...] = (*RENEWALS, "failure_finding", "on_condition")
_TOO_EXTREME = "Its figures are too extreme to compute. Check the lives, intervals and costs of this component's rows."
_TWICE = "An earlier row has the same component and mode. Name this one, or merge the two."


def assess(records: ScopeRecords, rows: Sequence[ModeRow]) -> list[ModeAssessment]:
    """One for each row, in order. A row bears only on those of its own component, so only they are worked out anew."""
    places = defaultdict(list)
    for place, row in enumerate(rows):
        places[name_key(row.component)].append(place)
    assessments: dict[int, ModeAssessment] = {}
    for component, own in places.items():
        own_rows = [rows[place] for place in own]
        known_rows, results = records.assessed.get(component, (None, []))
        if known_rows != own_rows:
            results = _assess_component([Mode(row, records) for row in own_rows])
            records.assessed[component] = own_rows, results
        assessments.update(zip(own, results, strict=True))
    return [assessments[place] for place in range(len(rows))]


def as_approved(rows: Sequence[ModeRow], assessments: Sequence[ModeAssessment]) -> list[ModeRow]:
    """The rows with the choices written in that they took from the advice, so that new records cannot move them."""
    chosen = {assessment.key: assessment.chosen for assessment in assessments}
    return [
        row.model_copy(update={"policy": choice.policy, "interval_days": choice.interval_days})
        if (choice := chosen.get(row.key))
        else row
        for row in rows
    ]


@quietly
def _assess_component(modes: Sequence[Mode]) -> list[ModeAssessment]:
    first_with = {mode.name: mode for mode in reversed(modes)}
    distinct = [mode for mode in modes if first_with[mode.name] is mode]
    worked_out: dict[Mode, ModeAssessment] = {}
    try:
        for mode_set in mode_sets(distinct):
            worked_out |= _assess_set(mode_set, [mode for mode in mode_set.modes if mode in distinct])
    except (ArithmeticError, ValueError) as error:
        _log.warning("Could not assess %r", modes[0].row.component, exc_info=error)
        return [_refused(mode, _TOO_EXTREME) for mode in modes]
    return [
        worked_out.get(mode) or (_without_frequency(mode) if mode in distinct else _refused(mode, _TWICE))
        for mode in modes
    ]


def _assess_set(mode_set: ModeSet, listed: Sequence[Mode]) -> dict[Mode, ModeAssessment]:
    decisions = _decisions(mode_set, listed)
    advised = {mode: _advised(decisions[mode]) for mode in listed}
    policies = {mode: mode.row.policy or advised[mode] for mode in listed}
    as_chosen, as_today = _sharing(policies), _sharing({mode: _todays_policy(mode) for mode in listed})

    def at(mode: Mode, policy: Policy, days: float | None, sharing: Sharing) -> PolicyOption:
        task = next((task for task in mode_set.candidates(mode, sharing) if task.policy == policy), logic.NOT_HIDDEN)
        return options.at_interval(mode, task, mode_set.without_tasks(mode), days)

    assessments = {}
    for mode in listed:
        policy = policies[mode]
        chosen = decisions[mode].option(policy) if policy else None
        if chosen and policy in _TASKS:
            days = mode.row.interval_days or chosen.interval_days
            is_shared_otherwise = policy in RENEWALS and policies != advised
            if days != chosen.interval_days or is_shared_otherwise:
                chosen = at(mode, chosen.policy, days, as_chosen)
        task, todays_policy = mode.main_task_today, _todays_policy(mode)
        today = at(mode, todays_policy, task.interval_days, as_today) if task and todays_policy else None
        assessments[mode] = _assessment(mode, mode_set, decisions[mode], chosen, today)
    return assessments


def _decisions(mode_set: ModeSet, listed: Sequence[Mode]) -> dict[Mode, Decision]:
    """A mode that another task serves better drops out of a renewal, which must then pay for the rest alone."""

    def decide(sharing: Sharing) -> dict[Mode, Decision]:
        return {
            mode: logic.decide(mode, mode_set.candidates(mode, sharing), mode_set.without_tasks(mode))
            for mode in listed
        }

    sharing = Sharing()
    for _ in range(len(listed) + 1):
        decisions = decide(sharing)
        policies = _with_work({mode: _advised(decision) for mode, decision in decisions.items()})
        if policies == sharing.policies or len(mode_set.modes) == 1:
            break
        sharing = Sharing(policies)
    required = {renewal: ages for renewal in RENEWALS if (ages := _required_ages(decisions, renewal))}
    if not required or len(listed) == 1:
        return decisions
    bearers = {renewal: frozenset(ages) for renewal, ages in required.items()}
    return decide(Sharing(policies, bearers, required))


def _required_ages(decisions: Mapping[Mode, Decision], renewal: Policy) -> dict[Mode, float]:
    """The modes whose tolerable risk calls for this renewal sooner than cost does, each with its age."""
    return {
        mode: option.interval_days
        for mode, decision in decisions.items()
        if (option := decision.advised) and option.policy == renewal and option.interval_days and option.is_set_by_risk
    }


def _sharing(policies: Mapping[Mode, Policy | None]) -> Sharing:
    """Where each mode has this policy, and bears its part of the cost."""
    bearers = {renewal: frozenset(mode for mode, own in policies.items() if own == renewal) for renewal in RENEWALS}
    return Sharing(_with_work(policies), bearers)


def _with_work(policies: Mapping[Mode, Policy | None]) -> dict[Mode, Policy]:
    return {mode: policy for mode, policy in policies.items() if policy and policy != "run_to_failure"}


def _advised(decision: Decision) -> Policy | None:
    return decision.advised.policy if decision.advised else None


def _todays_policy(mode: Mode) -> Policy | None:
    task = mode.main_task_today
    return next((policy for policy in _TASKS if task and task.type == policy), None)


def _without_frequency(mode: Mode) -> ModeAssessment:
    row, chosen = mode.row, None
    if row.policy:
        days = row.interval_days if row.policy in _TASKS else None
        chosen = PolicyOption(
            policy=row.policy, is_feasible=False, interval_days=days, reason="It cannot be weighed yet."
        )
    return _assessment(mode, None, logic.undecided(logic.missing_first(mode, has_frequency=False)), chosen, None)


def _refused(mode: Mode, fault: str) -> ModeAssessment:
    assessment = _assessment(mode, None, Decision([], None, [], fault), None, None)
    return assessment.model_copy(update={"faults": [fault]})


def _assessment(
    mode: Mode, mode_set: ModeSet | None, decision: Decision, chosen: PolicyOption | None, today: PolicyOption | None
) -> ModeAssessment:
    frequency = mode_set.frequency(mode) if mode_set else None
    waiting = decision.option("run_to_failure")
    likelihood = None
    if frequency and waiting and waiting.failures is not None:
        likelihood = likelihood_class(floats(-math.expm1(-waiting.failures))).item()
    return ModeAssessment(
        key=mode.row.key,
        evidence=evidence_of_mode(mode, frequency),
        options=decision.options,
        advised=decision.advised,
        chosen=chosen,
        longest_interval_days=chosen.longest_interval_days if chosen else None,
        likelihood=likelihood,
        severity=mode.severity,
        criticality=likelihood * mode.severity if likelihood and mode.severity else None,
        today=today,
        todays_policy=_todays_policy(mode),
        todays_task=mode.main_task_today.description if mode.main_task_today else None,
        defaults=defaults_of(mode, frequency),
        reasoning=logic.reasoning(mode, decision),
        missing=decision.missing,
        faults=logic.faults(mode, decision, chosen),
    )
