"""A programme's totals, and what the reader should know of it as a whole."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np

from wearwise.common.wording import counted, figure, percent, some
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import date_of
from wearwise.domain.records import DAYS_IN
from wearwise.planning.notices import Notice, notice
from wearwise.planning.programmes.choosing import own_setup_cost
from wearwise.planning.programmes.groups import ReviewedGroup
from wearwise.planning.programmes.ladder import Every, rungs_of
from wearwise.planning.programmes.lists import range_around, total_of
from wearwise.planning.programmes.outcomes import YEAR, Outcome
from wearwise.planning.programmes.workload import ASSUMED_HOURS
from wearwise.planning.schemas.programme import ProgrammeRequest, ProgrammeTotals, ReviewLine, TaskVerdict, Workload
from wearwise.planning.schemas.track_record import MISSED
from wearwise.planning.strategies.costing.task_curves import DRAWS
from wearwise.reliability.numerics.arrays import Floats

_FURTHER_RUNGS = [
    *(Every(count * DAYS_IN["weeks"]) for count in (2, 6)),
    *(Every(count * DAYS_IN["months"]) for count in (1, 2, 3, 4, 6, 9, 12, 18, 30)),
]
_WORTH_A_RUNG = 0.02
_FEW_FAILURES = 20


def totals_of(
    outcomes: Sequence[Outcome], lines: Sequence[ReviewLine], packages: int, request: ProgrammeRequest
) -> ProgrammeTotals:
    """Over all the tasks."""
    setups = YEAR * sum(_setup_cost(outcome, request) for outcome in outcomes)
    # A change can also move the set-ups that the unchanged tasks beside it bear.
    saving = sum(YEAR * each.setups_saved if each.verdict == "keep" else each.saving or 0 for each in outcomes)

    cost = YEAR * sum(each.choice.option.cost for each in outcomes)
    ideal_days = [(each, _ideal_days(each)) for each in outcomes]
    ideal = YEAR * sum(_ideal_cost(each, days) for each, days in ideal_days)
    own_setups = YEAR * sum(own_setup_cost(each.assignment, days, request) for each, days in ideal_days)

    slots = [each.slot for each in outcomes if each.slot]
    catch_up = [slot for slot in slots if slot.is_catch_up]
    verdicts = Counter(each.verdict for each in outcomes)
    return ProgrammeTotals(
        tasks=len(outcomes) - verdicts["add"],
        verdicts={verdict: verdicts[verdict] for verdict in get_args(TaskVerdict)},
        on_trial=sum(each.is_trial for each in outcomes),
        flagged=sum(bool(line.flags) for line in lines),
        saving=saving,
        saving_range=range_around(saving, _doubt(outcomes)),
        hours_saved=total_of(each.hours_saved for each in outcomes),
        saving_if_proven=total_of(each.saving_if_proven for each in outcomes) or 0,
        cost=cost + setups,
        ideal_cost=ideal + own_setups,
        ladder_cost=cost - ideal,
        setups_shared=own_setups - setups,
        alignment_cost=sum((slot.choice.terms.costing.price or 0) * slot.days_lost / slot.days for slot in slots),
        packages=packages,
        catch_up=len(catch_up),
        catch_up_cost=sum(slot.choice.terms.costing.price or 0 for slot in catch_up),
        catch_up_until=date_of(max(slot.first for slot in catch_up)) if catch_up else None,
    )


def _ideal_days(outcome: Outcome) -> float:
    """The ideal keeps to the limits of law and of harm too."""
    assignment, ideal = outcome.assignment, outcome.choice.terms.costing.ideal
    if ideal and assignment.allows(ideal) and not (assignment.is_held_by_harm and ideal.days > assignment.today.days):
        return ideal.days
    return outcome.choice.interval.days


def _ideal_cost(outcome: Outcome, days: float) -> float:
    return min(outcome.choice.terms.costing.rate(days), outcome.choice.option.cost)


def _setup_cost(outcome: Outcome, request: ProgrammeRequest) -> float:
    """A task that could not be brought onto its package's visits pays for its own."""
    choice, slot = outcome.choice, outcome.slot
    if slot and slot.visit is None and not math.isnan(choice.base):
        return max(own_setup_cost(choice.assignment, slot.days, request), choice.setup_cost)
    return choice.setup_cost


def _doubt(outcomes: Sequence[Outcome]) -> Floats:
    """A group's tasks rest on the same parameters, and different groups on independent ones."""
    by_group: dict[ReviewedGroup | None, Floats] = defaultdict(lambda: np.zeros(DRAWS))
    for outcome in outcomes:
        if outcome.saving_doubt is not None:
            by_group[outcome.assignment.group] += outcome.saving_doubt
    random = np.random.default_rng(0)
    return sum((random.permutation(draws) for draws in by_group.values()), np.zeros(DRAWS))


def notices_on(
    outcomes: Sequence[Outcome], totals: ProgrammeTotals, workload: Sequence[Workload], request: ProgrammeRequest
) -> Iterator[Notice]:
    """What was assumed, and what to check."""
    if outcomes and not any(each.choice.terms.costing.curves for each in outcomes):
        text = "No task can be weighed against its failures, for want of costs or of failures on record."
        yield notice("nothing_costed", f"{text} Each line says what it lacks.")
    if inferred := sum(each.assignment.source == "orders" for each in outcomes):
        text = f"With no list of their tasks, {counted(inferred, 'task')} were inferred from planned orders that recur."
        yield notice("tasks_inferred", f"{text} Import your PMs to review them by number.")
    changed = [
        each.assignment.group for each in outcomes if each.verdict != "keep" and each.choice.terms.ground == "model"
    ]
    if missed := sorted({group.planned.plan.name for group in changed if group and group.planned.plan.has_missed}):
        yield notice("forecasts_missed", f"{MISSED} ({some(missed)}).", missed)
    yield from _on_few_failures(outcomes)
    if unused := sorted({fixed.key for fixed in request.fixed} - {each.assignment.key for each in outcomes}):
        text = f"These choices of yours are not used, as their tasks have changed or gone: {some(unused)}."
        yield notice("choices_unused", text, unused)
    if uncosted := sum(each.saving is None and not each.is_trial for each in outcomes):
        yield notice(
            "changes_not_costed", f"The saving leaves out {counted(uncosted, 'change')} that cannot be costed."
        )
    if better := _better_rung(outcomes, request, totals.cost):
        rung, saving = better
        text = f"A rung of {rung.words} on the ladder would save about {figure(saving, 2)} more a year"
        yield notice("better_rung", f"{text}, or {percent(saving / totals.cost)} of the cost.")
    if no_hours := sum(each.slot is not None and each.assignment.task.hours is None for each in outcomes):
        text = (
            f"The workload counts {counted(ASSUMED_HOURS, 'hour')} for each task with no hours: {no_hours:,} of them."
        )
        yield notice("hours_assumed", text)
    trades = {folded(trade.trade) for trade in workload}
    if unknown := sorted(name for name in request.capacity if folded(name) not in trades):
        yield notice(
            "unused_capacity", f"No task has these trades, so their capacity is not used: {some(unknown)}.", unknown
        )
    for trade in workload:
        if trade.capacity is not None and (
            over := [hours - trade.capacity for hours in trade.hours if hours > trade.capacity]
        ):
            text = (
                f"{trade.trade} is over its capacity in {counted(len(over), 'week')}, by "
                f"{counted(round(sum(over), 1), 'hour')} in all. Its tasks' tolerances and limits allow no better."
            )
            yield notice("over_capacity", text, [trade.trade])


def _on_few_failures(outcomes: Sequence[Outcome]) -> Iterator[Notice]:
    """Of many small groups, some look as if they wore out by chance, and those are the ones that get changed."""
    savings: dict[str, float] = defaultdict(float)
    for outcome in outcomes:
        group = outcome.assignment.group
        if group and outcome.verdict in ("add", "shorten") and group.planned.plan.failures < _FEW_FAILURES:
            savings[group.planned.plan.name] += outcome.saving or 0
    if names := sorted(name for name, saving in savings.items() if saving > 0):
        amount = sum(savings[name] for name in names)
        text = (
            f"{figure(round(amount))} a year of the saving comes from more work on groups with "
            f"under {_FEW_FAILURES} failures on record ({some(names)}). So few can look like wear-out by chance: "
            "expect less, and ask an engineer whether these parts do wear."
        )
        yield notice("few_failures", text, names)


def _better_rung(outcomes: Sequence[Outcome], request: ProgrammeRequest, cost: float) -> tuple[Every, float] | None:
    """The usual interval that the ladder lacks most, and what it would save in a year before set-ups."""
    ladder = rungs_of(request.ladder, None)
    further = [rung for rung in _FURTHER_RUNGS if not any(rung.is_near(own.days) for own in ladder)]
    days, savings = np.array([rung.days for rung in further]), np.zeros(len(further))
    for outcome in outcomes:
        terms = outcome.choice.terms
        if terms.ground == "model" and terms.rungs and not terms.rungs[0].meter and not outcome.trial:
            is_allowed = np.array(
                [rung.days <= terms.longest and terms.assignment.allows(rung) for rung in further], bool
            )
            savings += YEAR * np.where(
                is_allowed, np.maximum(outcome.choice.option.cost - terms.costing.rates(days), 0), 0
            )
    if savings.max(initial=0) <= _WORTH_A_RUNG * cost:
        return None
    return further[int(savings.argmax())], float(savings.max())
