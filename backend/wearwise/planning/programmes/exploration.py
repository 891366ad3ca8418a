"""Which tasks get a stepwise extension, and on which assets."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.hazards import FEWEST_FAILURES_ALONE
from wearwise.planning.programmes.assignments import Assignment, TaskHistory
from wearwise.planning.programmes.ladder import SAME_RUNG, Every
from wearwise.planning.programmes.options import Terms
from wearwise.planning.programmes.trials import StoppingRule, break_even_risk, next_step, sample_size, stopping_rule
from wearwise.planning.strategies.costing.replacement import NEAR_BEST

_FEWEST_CYCLES = 10
_MOST_YEARS = 10


class Trial(NamedTuple):
    """The stepwise extension of one task on a class's assets."""

    state: Literal["advised", "under_way", "passed", "failed", "too_long"]
    step: Every
    """From the task's commonest interval."""
    lengthening: float
    """That step over that interval."""
    rule: StoppingRule
    cycles_done: int
    """The cycles on record that have lasted so long."""
    failures: int
    """Those that came in the added time."""
    sample: int
    years: float
    """About how long it takes."""


def explore(all_terms: Sequence[Terms]) -> tuple[list[Terms], dict[Assignment, Trial]]:
    """The terms with the samples and the proven extensions put in, and the trial of each assignment's task."""
    families: dict[TaskHistory, list[Terms]] = defaultdict(list)
    for terms in all_terms:
        if terms.assignment.history and _is_held_back(terms, terms.assignment.history):
            families[terms.assignment.history].append(terms)
    changed: dict[Assignment, Terms] = {}
    trials: dict[Assignment, Trial] = {}
    for history, family in families.items():
        usual = Counter(_label(terms) for terms in family).most_common(1)[0][0]
        alike = sorted((terms for terms in family if _label(terms) == usual), key=_days)
        if (trial := _trial_of(history, family, alike[len(alike) // 2])) is None:
            continue
        trials |= {terms.assignment: trial for terms in family}
        if trial.state == "passed":
            changed |= {terms.assignment: terms.with_only(_step(terms), "proven") for terms in alike}
        elif trial.state == "advised":
            sample = sorted(family, key=_least_critical)[: trial.sample]
            changed |= {terms.assignment: terms.with_only(_step(terms), "trial") for terms in sample}
        # The others wait for the result as they are.
        for terms in family:
            if terms.assignment not in changed and (today := [option for option in terms.options if option.is_today]):
                changed[terms.assignment] = terms.with_options(today)
    return [changed.get(terms.assignment, terms) for terms in all_terms], trials


def _is_held_back(terms: Terms, history: TaskHistory) -> bool:
    """Whether it is only for want of evidence that the task may not be lengthened."""
    assignment, today = terms.assignment, terms.assignment.today
    if terms.ground not in ("model", "no_model") or not today.known_days or terms.costing.work != assignment.work:
        return False
    step, backstop = _step(terms), assignment.backstop
    if assignment.is_harmful or not assignment.allows(step) or (backstop and step.days > backstop.days):
        return False
    if any(option.interval.days > (1 + SAME_RUNG) * today.days for option in terms.options):
        return False
    tried = min(history.cycles.times_done, history.cycles.reaching(_days(terms)))
    if not history.can_fail or tried < _FEWEST_CYCLES or _goes_by_condition(assignment):
        return False
    ideal = terms.costing.ideal
    if history.cycles.failures < FEWEST_FAILURES_ALONE and not history.defects:
        return ideal is None or ideal.days >= (1 - SAME_RUNG) * today.days
    would_pay = terms.costing.rate(step.days) < (1 - NEAR_BEST) * terms.costing.rate(today.days)
    return bool(ideal and ideal.days > terms.longest and would_pay)


def _trial_of(history: TaskHistory, family: Sequence[Terms], typical: Terms) -> Trial | None:
    cycles, step, costing = history.cycles, _step(typical), typical.costing
    old_days, new_days = _days(typical), step.days * typical.assignment.pace
    risk = break_even_risk(new_days / old_days, costing.price, _failure_price(typical))
    usual = cycles.failure_rate * (new_days - old_days) if cycles.failures >= FEWEST_FAILURES_ALONE else 0
    # Beside frequent failures, a trial can show no less than a doubling. The model then judges by the older units.
    if (rule := stopping_rule(usual, max(risk, usual))) is None:
        return None
    done, failures = cycles.reaching(new_days), cycles.failures_between(old_days, new_days)
    begun = sum(step.is_near(terms.assignment.today.days) for terms in family)
    sample = begun or sample_size(len(family), rule.cycles, step.days)
    years = math.ceil(max(rule.cycles - done, 0) / sample) * step.days / DAYS_IN["years"]
    trial = Trial("advised", step, new_days / old_days, rule, done, failures, sample, years)
    if failures > rule.failures * max(done / rule.cycles, 1):
        return trial._replace(state="failed")
    if done >= rule.cycles:
        return trial._replace(state="passed")
    if begun:
        return trial._replace(state="under_way")
    return trial._replace(state="too_long") if years > _MOST_YEARS else trial


def _failure_price(terms: Terms) -> float | None:
    assignment = terms.assignment
    if terms.costing.curves:
        return terms.costing.curves.failure_price * len(assignment.rows)
    costs = assignment.group.planned.plan.costs if assignment.group else None
    cost = costs and (costs.failure_cost or costs.repair_cost)
    return cost.amount if cost else None


def _goes_by_condition(assignment: Assignment) -> bool:
    return bool(assignment.group and assignment.group.evidence.goes_by_condition[assignment.rows].any())


def _step(terms: Terms) -> Every:
    today, history = terms.assignment.today, terms.assignment.history
    has_never_failed = history and history.cycles.failures < FEWEST_FAILURES_ALONE
    tried = terms.longest if has_never_failed and math.isfinite(terms.longest) else today.days
    return next_step(today, [rung for rung in terms.rungs if bool(rung.meter) == bool(today.meter)], tried)


def _days(terms: Terms) -> float:
    """Today's interval, on the clock of its history."""
    return terms.assignment.today.days * terms.assignment.pace


def _label(terms: Terms) -> str | None:
    return terms.assignment.today.words


def _least_critical(terms: Terms) -> tuple[float, str]:
    asset = terms.assignment.asset
    return 1 if asset.criticality is None else asset.criticality, asset.asset
