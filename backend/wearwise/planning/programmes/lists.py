"""A programme's three lists: the review's lines, the tasks by asset, and the packages."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from statistics import median

import numpy as np

from wearwise.common.wording import joined, some
from wearwise.domain.calendar import date_of
from wearwise.planning.programmes.ladder import Every
from wearwise.planning.programmes.outcomes import Outcome
from wearwise.planning.programmes.reasons import flags_for, reason_for
from wearwise.planning.schemas.programme import AssetTask, Package, ReviewLine
from wearwise.planning.strategies.costing.task_curves import DRAWS
from wearwise.reliability.numerics.arrays import Floats

_NO_DOUBT = 1e-3
# That it takes to say that a task is not kept to.
_FEWEST_INTERVALS = 2


def total_of(amounts: Iterable[float | None]) -> float | None:
    """The sum of those that are known. None where none is."""
    known = [amount for amount in amounts if amount is not None]
    return math.fsum(known) if known else None


def range_around(mean: float, doubt: Floats) -> tuple[float, float]:
    """The 90% range, from the draws' distances to the mean."""
    low, high = np.quantile(doubt, [0.05, 0.95]).tolist()
    return mean + low, mean + high


def lines_of(outcomes: Sequence[Outcome]) -> list[tuple[ReviewLine, list[Outcome]]]:
    """Each line with its outcomes: the changes by their saving, and then the tasks that are kept."""
    members: dict[Hashable, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        assignment, choice = outcome.assignment, outcome.choice
        limit = assignment.limits[0].words if assignment.limits else None
        advice = outcome.verdict, outcome.type, choice.interval.words, choice.terms.ground
        members[assignment.key, assignment.type, assignment.task.trade, limit, assignment.is_harmful, advice].append(
            outcome
        )

    def order(own: list[Outcome]) -> tuple[bool, float, str]:
        return own[0].verdict == "keep", -(total_of(each.saving for each in own) or 0), own[0].assignment.key

    return [(_line(number, own), own) for number, own in enumerate(sorted(members.values(), key=order), start=1)]


def _line(number: int, outcomes: Sequence[Outcome]) -> ReviewLine:
    by_ideal = sorted(outcomes, key=lambda each: (each.choice.terms.costing.ideal or Every(0)).days)
    typical = by_ideal[len(by_ideal) // 2]
    assignment, terms = typical.assignment, typical.choice.terms
    intervals = np.concatenate([each.assignment.last_intervals for each in outcomes])
    achieved = float(np.median(intervals)) if len(intervals) and typical.verdict != "add" else None
    if assignment.source == "orders":
        achieved = _median_days(each.assignment.today for each in outcomes)
    saving = total_of(each.saving for each in outcomes)
    doubt = sum((each.saving_doubt for each in outcomes if each.saving_doubt is not None), np.zeros(DRAWS))
    track_record = assignment.group.planned.plan.track_record if assignment.group and terms.costing.curves else None
    # Meters differ in pace, so the flag goes by each asset's own interval.
    ratios = np.concatenate([each.assignment.last_intervals / each.assignment.today.days for each in outcomes])
    kept_at = (
        assignment.today.days * float(np.median(ratios)) if achieved and len(ratios) >= _FEWEST_INTERVALS else None
    )
    return ReviewLine(
        number=number,
        key=assignment.key,
        pm_numbers=sorted(
            {joined(task.task, task.operation) for each in outcomes if (task := each.assignment.task).task}
        ),
        description=assignment.description,
        asset_class=assignment.asset.asset_class,
        component=assignment.task.component,
        assets=sorted({each.assignment.asset.asset for each in outcomes}),
        source=assignment.source,
        trade=assignment.task.trade,
        verdict=typical.verdict,
        old_type=None if assignment.today.is_never else assignment.type,
        type=typical.type,
        set_interval=_old_words(typical),
        set_days=_median_days(each.assignment.today for each in outcomes) if assignment.is_set else None,
        achieved_days=achieved,
        ideal_days=terms.costing.ideal.known_days if terms.costing.ideal else None,
        interval=_new_words(typical),
        interval_days=_median_days(each.choice.interval for each in outcomes),
        limit=assignment.limits[0].words if assignment.limits else None,
        saving=saving,
        saving_range=range_around(saving, doubt) if saving and np.ptp(doubt) > _NO_DOUBT * abs(saving) else None,
        saving_if_proven=total_of(each.saving_if_proven for each in outcomes),
        hours_saved=total_of(each.hours_saved for each in outcomes),
        track_record=track_record.verdict if track_record else None,
        is_fixed=terms.ground == "fixed",
        reason=reason_for(typical),
        flags=list(flags_for(typical, kept_at)),
    )


def packages_of(outcomes: Sequence[Outcome]) -> list[tuple[Package, list[Outcome]]]:
    """Each package with its tasks, by place."""
    members: dict[Hashable, list[Outcome]] = defaultdict(list)
    for outcome in sorted(outcomes, key=lambda each: (_place_name(each), each.choice.interval.known_days or 0)):
        if outcome.choice.is_scheduled:
            task, slot = outcome.assignment.task, outcome.slot
            visit = slot and (slot.visit or slot.first)
            rung = round(slot.days / slot.choice.base) if slot and slot.visit else outcome.choice.interval.words
            members[outcome.choice.place, task.trade, bool(task.needs_stop), rung, visit].append(outcome)
    return [(_package(number, own), own) for number, own in enumerate(members.values(), start=1)]


def _package(number: int, outcomes: Sequence[Outcome]) -> Package:
    shortest = outcomes[0]
    firsts = [each.slot.first for each in outcomes if each.slot]
    descriptions = Counter(each.assignment.description for each in outcomes)
    return Package(
        number=number,
        place=_place_name(shortest),
        trade=shortest.assignment.task.trade,
        interval=shortest.choice.interval.words or "",
        interval_days=shortest.choice.interval.known_days,
        first_due=date_of(min(firsts)) if firsts else None,
        tasks=len(outcomes),
        work=some([description for description, _ in descriptions.most_common()]),
        hours=total_of(each.assignment.task.hours for each in outcomes),
        needs_stop=bool(shortest.assignment.task.needs_stop),
    )


def asset_task(outcome: Outcome, line: int, package: int | None) -> AssetTask:
    """An outcome as it is stored, and sent to the CMMS."""
    assignment, new, slot = outcome.assignment, outcome.choice.interval, outcome.slot
    task, old = assignment.task, assignment.today
    rule = outcome.trial.rule if outcome.trial and outcome.is_trial else None
    return AssetTask(
        task=task.task,
        operation=task.operation,
        asset=assignment.asset.asset,
        asset_class=assignment.asset.asset_class,
        component=task.component,
        description=assignment.description,
        verdict=outcome.verdict,
        old_type=None if old.is_never else assignment.type,
        old_interval_days=old.known_days,
        old_interval_meter=old.meter,
        type=outcome.type,
        interval_days=new.known_days,
        interval_meter=new.meter,
        first_due=date_of(slot.first) if slot else None,
        is_trial=outcome.is_trial,
        trial_cycles=rule.cycles if rule else None,
        trial_failures=rule.failures if rule else None,
        line=line,
        achieved_days=assignment.achieved_days,
        saving=outcome.saving,
        hours_saved=outcome.hours_saved,
        old_interval=_old_words(outcome),
        interval=_new_words(outcome),
        cycle=new.cycle[0] if outcome.choice.is_scheduled else None,
        cycle_unit=new.cycle[1] if outcome.choice.is_scheduled else None,
        limit=assignment.limits[0].words if assignment.limits else None,
        trade=task.trade,
        hours=task.hours,
        needs_stop=bool(task.needs_stop),
        route=task.route,
        package=package,
        is_catch_up=bool(slot and slot.is_catch_up),
    )


def _place_name(outcome: Outcome) -> str:
    route = None if outcome.choice.interval.meter else outcome.assignment.task.route
    return route or outcome.assignment.asset.asset


def _old_words(outcome: Outcome) -> str | None:
    return _with_backstop(outcome.assignment.today, outcome.assignment.backstop) if outcome.assignment.is_set else None


def _new_words(outcome: Outcome) -> str | None:
    if outcome.type and not outcome.choice.is_scheduled:
        return "no fixed interval"
    new, assignment = outcome.choice.interval, outcome.assignment
    # A limit on the other clock holds only if the CMMS counts that clock too.
    others = [limit.interval for limit in assignment.limits if bool(limit.interval.meter) != bool(new.meter)]
    return _with_backstop(new, assignment.backstop or (others[0] if others and outcome.verdict != "keep" else None))


def _with_backstop(interval: Every, backstop: Every | None) -> str | None:
    return f"{interval.words}, or {backstop.words} if sooner" if backstop and interval.words else interval.words


def _median_days(intervals: Iterable[Every]) -> float | None:
    days = [interval.days for interval in intervals if interval.known_days]
    return median(days) if days else None
