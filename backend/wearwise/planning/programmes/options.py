"""The intervals that an assignment may be given. Packaging then chooses among them by cost.

This is the one place that says what the records, the limits and the worksheets permit.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from wearwise.common.errors import InputError
from wearwise.common.wording import listed
from wearwise.planning.failure_models.fitting.hazards import FEWEST_FAILURES_ALONE
from wearwise.planning.history.task_cover import LEAP
from wearwise.planning.programmes.assignments import Assignment
from wearwise.planning.programmes.costing import Costing
from wearwise.planning.programmes.inference import is_regular
from wearwise.planning.programmes.ladder import NEVER, SAME_RUNG, Every, rungs_of, with_multiples
from wearwise.planning.programmes.trials import STEP, break_even_risk, stopping_rule
from wearwise.planning.schemas.programme import FixedTask, Ladder
from wearwise.planning.strategies.costing.replacement import NEAR_BEST
from wearwise.reliability.numerics.arrays import floats

Ground = Literal["model", "required", "no_model", "fixed", "trial", "proven"]
"""What an assignment's options rest on."""

# A task may be dropped only if several units have run for so many of its intervals without it.
_FOLLOWED_TO_DROP = 2
# Findings at one interval say little of a P-F interval that is far longer. This takes a week to a month.
_INSPECTION_STEP = 4.4
_THIN_EVIDENCE = 0.2
"""Where its figures are rough, an inspection is dropped only if it costs this share more than having none."""
_OFF_LADDER = 0.1
"""An interval that is off the ladder stays only if each rung costs this share more."""


class Option(NamedTuple):
    """An interval, with its cost for one day."""

    interval: Every
    cost: float
    is_today: bool = False
    bias: float = 0
    """The share by which the choice raises that cost: a change has to be worth its trouble."""


@dataclass(frozen=True)
class Terms:
    """An assignment with its options."""

    assignment: Assignment
    ground: Ground
    costing: Costing
    """As the work that it will be."""
    options: list[Option]
    rungs: list[Every]
    """Of the clock that it will go by."""
    longest: float = math.inf
    """In days: the most that the records, and any harm, let it be lengthened to."""

    def with_options(self, options: list[Option]) -> "Terms":
        """The same with other options."""
        return replace(self, options=options)

    def with_only(self, interval: Every, ground: Ground) -> "Terms":
        """The same with no choice left."""
        return replace(self, ground=ground, options=[Option(interval, self.costing.rate(interval.days))])


def todays_days(assignment: Assignment) -> float | None:
    """The interval at which today's task is costed. None: as practised, since nobody has set one."""
    goes_by_age = assignment.work == "renew" and assignment.group and not assignment.group.evidence.are_rivals
    return None if goes_by_age and not assignment.is_set else assignment.today.days


def is_irregular(assignment: Assignment) -> bool:
    """Whether it stands for planned renewals that come at no fixed age."""
    practice = assignment.group.planned.plan.costs.practice if assignment.group else None
    return bool(assignment.source == "orders" and assignment.work == "renew" and practice and not is_regular(practice))


def terms_of(assignment: Assignment, ladder: Ladder, *, has_rival: bool) -> Terms:
    """`has_rival` says that the position has both a renewal and an inspection against the same failures."""
    costing = _costing(assignment, has_rival=has_rival)
    rungs = rungs_of(ladder, assignment.use_per_day if _goes_by_meter(costing, ladder) else None)
    if assignment.today.meter and not assignment.use_per_day:
        rungs = []
    if assignment.is_ruled_out and not assignment.limits and _has_run_without(assignment):
        return Terms(assignment, "required", Costing.of(assignment), [], rungs).with_only(NEVER, "required")
    if assignment.required or math.isfinite(assignment.proposed_days):
        return _as_required(costing, rungs)
    if costing.ideal is None:
        return _without_model(costing, rungs)
    return _by_model(costing, costing.ideal, rungs)


def as_fixed(terms: Terms, fixed: FixedTask) -> Terms:
    """With the planner's choice alone. It is refused where it breaks a limit."""
    assignment = terms.assignment
    interval = NEVER if fixed.choice == "drop" else assignment.today
    if fixed.interval_meter:
        interval = Every.on_meter(fixed.interval_meter, assignment.use_per_day)
    elif fixed.interval_days:
        interval = Every(fixed.interval_days)
    if not assignment.allows(interval):
        chosen = f"done every {interval.words}" if interval.words else "left out"
        raise InputError(
            f"fixed: {assignment.description} on {assignment.asset.asset} cannot be {chosen}. "
            f"The limit is {listed([limit.words for limit in assignment.limits])}."
        )
    if interval == assignment.today or fixed.choice == "keep":
        return replace(terms, ground="fixed", costing=Costing.of(assignment), options=[_today(assignment, [])])
    if math.isnan(interval.days):
        raise InputError(f"fixed: {assignment.asset.asset} has no meter readings, so give its interval in days.")
    return terms.with_only(interval, "fixed")


def _costing(assignment: Assignment, *, has_rival: bool) -> Costing:
    own = Costing.of(assignment)
    group = assignment.group
    if not (group and group.evidence.are_rivals and own.ideal and own.ideal.is_never):
        return own
    rival = Costing(assignment, "inspect" if assignment.work == "renew" else "renew")
    if rival.ideal is None or rival.ideal.is_never or (_is_thinly_known(assignment) and not has_rival):
        return own
    # Beside its rival, its own curve no longer holds.
    return Costing(assignment, None) if has_rival else rival


def _goes_by_meter(costing: Costing, ladder: Ladder) -> bool:
    """A task moves to the meter where the model goes by that, unless a limit or harm ties it to the calendar."""
    assignment = costing.assignment
    if assignment.today.meter:
        return True
    is_by_meter = assignment.group and assignment.group.planned.plan.use_per_day and costing.work == "renew"
    is_free = not assignment.limits and (assignment.today.is_never or not assignment.is_harmful)
    return bool(is_by_meter and ladder.meter and costing.curves and is_free and not assignment.backstop)


def _today(assignment: Assignment, rungs: list[Every]) -> Option:
    today = assignment.today
    cost = Costing.of(assignment).rate(todays_days(assignment))
    if is_irregular(assignment) or is_off_ladder(today, rungs):
        return Option(today, cost, is_today=True, bias=_OFF_LADDER)
    # Orders that come about every 29 days are monthly.
    interval = today if assignment.is_set else _rung_of(today, rungs) or today
    return Option(interval, cost, is_today=True, bias=-NEAR_BEST)


def is_off_ladder(interval: Every, rungs: list[Every]) -> bool:
    """Whether there are rungs, and it is on none."""
    return bool(rungs and interval.known_days and not _rung_of(interval, rungs))


def _rung_of(interval: Every, rungs: list[Every]) -> Every | None:
    near = [rung for rung in with_multiples(rungs, [interval.days]) if interval.is_near(rung.days)]
    return min(near, key=lambda rung: abs(rung.days - interval.days), default=None)


def _options(costing: Costing, rungs: list[Every], intervals: list[Every], *, may_stay: bool = True) -> list[Option]:
    """Today's interval and these, within the limits. A rung that is just past a limit is cut back to it."""
    assignment, today = costing.assignment, costing.assignment.today
    limit = next((limit.interval for limit in assignment.limits), None)
    if limit:
        intervals = [
            _within(interval, limit) if limit.is_near(interval.days) and not assignment.allows(interval) else interval
            for interval in intervals
        ]
    intervals = [interval for interval in intervals if assignment.allows(interval)]
    options = []
    if may_stay and assignment.allows(today):
        options.append(_today(assignment, rungs))
        if costing.work == assignment.work and not is_irregular(assignment):
            intervals = [other for other in intervals if not _is_same(other, today)]
    costs = costing.rates(floats(_days(intervals))).tolist()
    options += map(Option, intervals, costs)
    if limit and not any(option.is_today for option in options):
        options += _limit_itself(costing, limit, options)
    return options or [_today(assignment, rungs)]


def _limit_itself(costing: Costing, limit: Every, others: list[Option]) -> list[Option]:
    is_offered = any(limit.is_near(option.interval.days) for option in others)
    return [] if is_offered or not limit.known_days else [Option(limit, costing.rate(limit.days), bias=_OFF_LADDER)]


def is_held_by_limit(costing: Costing) -> bool:
    """Whether the plan's interval is a limit, rather than the one of least cost."""
    limits = costing.assignment.limits
    return bool(limits and costing.ideal and costing.ideal.days * LEAP >= limits[0].interval.days)


def _by_model(costing: Costing, ideal: Every, rungs: list[Every]) -> Terms:
    assignment, today = costing.assignment, costing.assignment.today
    assert assignment.group
    assert costing.curves
    longest = _longest(costing)
    if assignment.group.planned.plan.constraint:
        # Its rounds, shutdowns or block are its ladder.
        rungs, intervals = [], [] if ideal.is_never else [ideal]
    else:
        limits = _days([limit.interval for limit in assignment.limits])
        intervals = with_multiples(rungs, [ideal.days, longest, today.days, *limits])
        if rungs and ideal.days < (1 - SAME_RUNG) * rungs[0].days:
            intervals.append(rungs[0].of_days(ideal.days))
    intervals = [interval for interval in intervals if interval.days <= longest * LEAP]
    if ideal.is_never and _may_be_dropped(costing):
        # No interval pays, so a long one would only keep a task alive for nothing.
        intervals = [NEVER] if assignment.allows(NEVER) else intervals
    # The plan has found a new task worthwhile. Only the ladder and the set-ups can undo that, by a comparable cost.
    must_add = today.is_never and (assignment.is_harmful or not costing.curves.has_a_cost_of_never)
    options = _options(costing, rungs, intervals, may_stay=not (intervals and must_add))
    if costing.work == assignment.work == "inspect" and not today.is_never and NEVER not in intervals:
        options += _without_inspection(costing)
    if is_held_by_limit(costing) and (limit := assignment.limits[0].interval).days <= longest * LEAP:
        options += _limit_itself(costing, limit, options)
    if is_irregular(assignment) and min(options, key=lambda option: option.cost) != options[0]:
        options = [option for option in options if not option.is_today]
    return Terms(assignment, "model", costing, options, rungs, longest)


def _without_inspection(costing: Costing) -> list[Option]:
    """Set-ups can outweigh all that an inspection prevents. That rests on the rate of defects, not the P-F interval."""
    assignment = costing.assignment
    if assignment.is_harmful or not assignment.allows(NEVER):
        return []
    return [Option(NEVER, costing.rate(math.inf), bias=_THIN_EVIDENCE if _is_thinly_known(assignment) else NEAR_BEST)]


def _longest(costing: Costing) -> float:
    assignment, today = costing.assignment, costing.assignment.today.days
    assert assignment.group
    evidence = assignment.group.evidence
    if assignment.is_held_by_harm and math.isfinite(today):
        return today
    longest = assignment.backstop.days if assignment.backstop and assignment.backstop.known_days else math.inf
    if math.isinf(today) or costing.work != assignment.work:
        return longest
    if costing.work == "inspect":
        return min(_INSPECTION_STEP * max(today, assignment.achieved_days or 0), longest)
    if math.isinf(evidence.followed_days):
        return longest
    if evidence.aged_failures < FEWEST_FAILURES_ALONE:
        return min(max(_run_without_failure(costing), today), longest)
    return min(max(STEP * evidence.followed_days / assignment.pace, today), longest)


def _run_without_failure(costing: Costing) -> float:
    """The age that as many units have reached as a trial would need. Work that slips is a trial of its own."""
    assignment, curves = costing.assignment, costing.curves
    assert assignment.group
    assert curves
    lives = assignment.group.evidence.lives
    rule = stopping_rule(0, break_even_risk(STEP, curves.price, curves.failure_price))
    days = lives.reached_by(rule.cycles) if rule else 0
    return 0 if lives.failures_between(assignment.today.days * assignment.pace, days) else days / assignment.pace


def _may_be_dropped(costing: Costing) -> bool:
    assignment = costing.assignment
    if assignment.is_harmful:
        return False
    return not _is_thinly_known(assignment) if costing.work == "inspect" else _has_run_without(assignment)


def _is_thinly_known(assignment: Assignment) -> bool:
    """Whether it is an inspection that finds defects, in a group whose figures are too rough to give that up."""
    return bool(assignment.work == "inspect" and assignment.group and assignment.group.planned.plan.rough)


def _has_run_without(assignment: Assignment) -> bool:
    """Whether anything shows how its units fare without their renewal."""
    if assignment.group is None:
        return False
    evidence = assignment.group.evidence
    if math.isinf(evidence.followed_days):
        return True
    has_run = evidence.followed_days >= _FOLLOWED_TO_DROP * assignment.today.days * assignment.pace
    return has_run and evidence.aged_failures >= FEWEST_FAILURES_ALONE


def _as_required(costing: Costing, rungs: list[Every]) -> Terms:
    """The longest rung within the interval that a worksheet, or else the plan, asks for."""
    assignment, today = costing.assignment, costing.assignment.today
    asked = min((task.interval_days or math.inf for task in assignment.required), default=assignment.proposed_days)
    if assignment.is_held_by_harm or not assignment.required:
        asked = min(asked, today.days)
    if math.isinf(asked) or math.isnan(today.days) or (asked == today.days and assignment.allows(today)):
        return replace(_without_model(costing, rungs), ground="required")
    longest = asked * (1 + SAME_RUNG) if assignment.required and not assignment.is_harmful else asked * LEAP
    within = [rung for rung in with_multiples(rungs, [asked]) if rung.days <= longest]
    interval = within[-1] if within else Every(asked)
    if not interval.is_near(asked) and _rung_of(Every(asked), rungs):
        # The next rung is only just too long, so it is cut back.
        interval = interval.of_days(asked)
    may_stay = today.days <= longest and (today.is_near(asked) or today.is_near(interval.days))
    options = _options(costing, rungs, [interval], may_stay=may_stay)[:1]
    if costing.curves and not (interval.is_near(asked) or assignment.is_harmful):
        # Where only cost is at stake, the rung above may be the nearer in cost.
        above = [rung for rung in with_multiples(rungs, [asked]) if asked < rung.days <= _longest(costing) * LEAP][:1]
        higher = _options(costing, rungs, above)
        options += [option for option in higher if any(option.interval.is_near(rung.days) for rung in above)]
    return Terms(assignment, "required", costing, options, rungs, asked)


def _without_model(costing: Costing, rungs: list[Every]) -> Terms:
    """Nothing shows that it may be lengthened. It may come down to a rung, if that is cheap or saves set-ups."""
    assignment, today = costing.assignment, costing.assignment.today
    limits = _days([limit.interval for limit in assignment.limits])
    shorter = [rung for rung in with_multiples(rungs, [today.days, *limits]) if rung.days < today.days]
    is_over_limit = not assignment.allows(today)
    may_move = is_over_limit or (costing.price and assignment.is_set)
    options = _options(costing, rungs, shorter if may_move else [])
    if is_over_limit:
        options = [max(options, key=lambda option: option.interval.days)]
    return Terms(assignment, "no_model", costing, options, rungs, today.days)


def _within(interval: Every, limit: Every) -> Every:
    return limit if bool(interval.meter) == bool(limit.meter) else interval.of_days(limit.days)


def _is_same(interval: Every, today: Every) -> bool:
    return bool(interval.meter) == bool(today.meter) and today.is_near(interval.days)


def _days(intervals: list[Every]) -> list[float]:
    return [interval.days for interval in intervals]
