"""Choosing among the strategies' candidates. This is the only rule for what is worthwhile."""

import pkgutil
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module
from typing import NamedTuple, cast

import numpy as np

from wearwise.planning import strategies
from wearwise.planning.schemas.plan import Action
from wearwise.planning.strategies.candidate import Candidate, Case, Merit, Strategy
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.limits import within_limits
from wearwise.planning.strategies.run_to_failure import without_tasks
from wearwise.planning.strategies.thresholds import CLEAR_SAVING, SMALLEST_WORTHWHILE_SAVING
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import Task
from wearwise.reliability.numerics.arrays import Flags


class Recommendation(NamedTuple):
    """What a group is advised to do."""

    explanation: Explanation
    """Of the advice that heads the rest."""
    programme: Programme
    idle_action: Action | None = None
    """What is said of a position with no task, where that is not just to wait for its failures."""
    beside: Sequence[Explanation] = ()
    """The advice on further failure modes."""


def is_worthwhile(merit: Merit) -> bool:
    """Whether a task is to be advised. The weak prior leans towards wear-out, so on it the records must do more."""
    if not merit.rests_on_weak_prior:
        return merit.saving >= SMALLEST_WORTHWHILE_SAVING
    is_large = merit.saving >= CLEAR_SAVING and merit.chance >= 0.75
    is_sure = merit.saving >= SMALLEST_WORTHWHILE_SAVING and merit.chance >= 0.9
    return is_large or is_sure


@cache
def all_strategies() -> dict[str, Strategy]:
    """Every module of the package that has a function `candidates`, by name."""
    names = sorted(module.name for module in pkgutil.iter_modules(strategies.__path__))
    modules = {name: import_module(f"{strategies.__name__}.{name}") for name in names}
    return {name: cast(Strategy, module) for name, module in modules.items() if hasattr(module, "candidates")}


def advise(case: Case) -> Recommendation:
    """Asks every strategy for its candidates, and recommends among them, within the limits of PM tasks."""
    by_cost = recommend(case, candidates_for(case))
    explanation, programme = within_limits(case, by_cost.explanation, by_cost.programme)
    return by_cost._replace(explanation=explanation, programme=programme)


def candidates_for(case: Case) -> list[Candidate]:
    """Those of every strategy that the group's records can bear."""
    candidates = [candidate for each in all_strategies().values() for candidate in each.candidates(case)]
    if case.is_in_doubt:
        # Work that condition or an open order calls for rests on no coding.
        mode = case.selection.event_mode
        candidates = [each for each in candidates if each.failure_mode != mode or each.merit is None]
    return candidates


def recommend(case: Case, candidates: Sequence[Candidate]) -> Recommendation:
    """For each failure mode, the worthwhile candidate that saves most: for the group, and then for each position."""
    explanations: list[Explanation] = []
    tasks: list[Task] = []
    default = None
    by_age = case.selection.may_be_renewed_by_age
    for mode in dict.fromkeys([*case.selection.failure_modes, *(each.failure_mode for each in candidates)]):
        rivals = [candidate for candidate in candidates if candidate.failure_mode == mode]
        chosen = _best_for_the_group(rivals)
        explanation = chosen.explain() if chosen else None
        if is_default := explanation is None and mode == case.selection.event_mode:
            explanation = default = without_tasks(case)
            if default.advice.action in ("needs_data", "needs_costs"):
                # What could not be weighed for the group cannot be for a position. Required work needs no weighing.
                rivals = [each for each in rivals if each.merit is None]
        for candidate, own_tasks, is_taken in _best_for_each_position(rivals, chosen, case.count):
            tasks += own_tasks
            explanation = explanation and candidate.in_parts(explanation, is_taken & by_age)
        if is_default:
            default = explanation
        elif explanation:
            explanations.append(explanation)

    programme = Programme(tuple(task.only(by_age) if task.work == "renew" and task.repeats else task for task in tasks))
    if explanations:
        return Recommendation(explanations[0], programme, beside=explanations[1:])
    assert default
    idle_action = default.advice.action
    for candidate in candidates:
        if default.advice.method is None:
            default = candidate.in_place_of(default)
    return Recommendation(default, programme, idle_action)


def _best_for_the_group(rivals: Sequence[Candidate]) -> Candidate | None:
    worthwhile = [(each.merit.saving, each) for each in rivals if each.merit and is_worthwhile(each.merit)]
    return max(worthwhile, key=lambda pair: pair[0])[1] if worthwhile else None


def _best_for_each_position(
    rivals: Sequence[Candidate], chosen: Candidate | None, count: int
) -> Iterator[tuple[Candidate, list[Task], Flags]]:
    """Each candidate that makes an offer, with its tasks for the positions that take it up, and which those are."""
    offers = [(each, each.offer()) for each in rivals if count and (each is chosen or each.stands_alone)]
    if not offers:
        return
    savings = np.array([np.where(np.isnan(offer.savings), each is chosen, offer.savings) for each, offer in offers])
    best = np.where(savings.max(axis=0) >= SMALLEST_WORTHWHILE_SAVING, savings.argmax(axis=0), -1)
    for number, (candidate, offer) in enumerate(offers):
        tasks = (task.only(best == number) for task in offer.tasks)
        yield candidate, [task for task in tasks if task.positions(count).any()], best == number
