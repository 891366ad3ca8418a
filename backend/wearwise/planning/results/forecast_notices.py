"""What a forecast leaves out or assumes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.planning.notices import Notice, notice
from wearwise.planning.results.extremes import TOO_EXTREME
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.schemas.track_record import MISSED

_UNLIKELY = 0.05


class Caveats(NamedTuple):
    """Those of some groups."""

    left_out: int
    """The positions that have no model."""
    groups: dict[str, list[str]]
    """By a notice's code, the names of the groups that it is about."""

    @classmethod
    def total(cls, parts: Sequence["Caveats"]) -> "Caveats":
        """All of these together."""
        groups: dict[str, list[str]] = defaultdict(list)
        for part in parts:
            for code, names in part.groups.items():
                groups[code] += names
        return cls(sum(part.left_out for part in parts), dict(groups))


def caveats_of(
    groups: Sequence[PlannedGroup], simulated: Sequence[PlannedGroup], too_extreme: Sequence[PlannedGroup]
) -> Caveats:
    """Of `groups`, some of which were simulated, and some of which have positions that could not be."""
    about = {"left_out": [group for group in groups if not group.model.is_modelled.all()], TOO_EXTREME: too_extreme}
    about |= {code: [group for group in simulated if applies(group)] for code, applies, _ in _ASSUMPTIONS}
    names = {code: [group.plan.name for group in own] for code, own in about.items()}
    return Caveats(sum(int(np.sum(~group.model.is_modelled)) for group in groups), names)


def notices_of(caveats: Caveats) -> list[Notice]:
    """One for each kind of caveat, with all its groups."""
    groups = defaultdict(list, caveats.groups)
    notices = []
    if names := groups[TOO_EXTREME]:
        text = (
            f"Left out, as failures or renewals would come too often to simulate: positions of {some(names)}. "
            "The totals are too low by that much. Check for orders that are minutes apart, or ask for a shorter time."
        )
        notices.append(notice(TOO_EXTREME, text, names))
    if left_out := caveats.left_out:
        text = f"Left out, for want of data: {counted(left_out, 'position')}."
        notices.append(notice("left_out", text, groups["left_out"]))
    for code, _, text in _ASSUMPTIONS:
        if names := groups[code]:
            notices.append(notice(code, f"{text} ({some(names)}).", names))
    return notices


def _lacks_a_current_interval(group: PlannedGroup) -> bool:
    is_to_be_renewed = any(task.repeats for task in group.proposed.of_work("renew").tasks)
    return is_to_be_renewed and not group.current.of_work("renew").tasks


def _waits_for_shutdowns(group: PlannedGroup) -> bool:
    constraint = group.plan.constraint
    return bool(constraint and constraint.kind == "downs" and any(model.lives for model in group.model.models))


def _has_ageing_repairs_at_unknown_ages(group: PlannedGroup) -> bool:
    shapes = group.plan.repair_fit.shape_interval if group.plan.repair_fit else None
    is_unaged = (group.states["age_known"] == 0) & (group.states["age_assumed"] == 0)
    return bool(shapes and shapes[0] > 1 and is_unaged.any())


def _is_advised_by_another_family(group: PlannedGroup) -> bool:
    belief = group.plan.belief
    return bool(belief and group.plan.advice.interval_days and belief.families["weibull"] < _UNLIKELY)


def _lacks_advice(group: PlannedGroup) -> bool:
    return group.plan.advice.method is None and not group.plan.positions_by_condition


def _lacks_a_cost(group: PlannedGroup) -> bool:
    needed = {"preventive_cost"} if group.current.of_work("renew").tasks else set()
    if group.plan.inspection or group.plan.hidden:
        needed |= {"inspection_cost", "defect_cost"}
    for model, _, _ in group.model.cohorts():
        needed |= {"failure_cost"} if model.lives else set()
        needed |= {"repair_cost"} if model.repairs else set()
    return any(np.isnan(group.states[name][group.model.is_modelled]).all() for name in needed)


_ASSUMPTIONS = (
    ("forecasts_missed", lambda group: group.plan.has_missed, MISSED),
    (
        "no_current_interval",
        _lacks_a_current_interval,
        "With no current interval given or on record, today's policy is taken to be no planned renewal",
    ),
    (
        "practice_from_history",
        lambda group: group.plan.costs.practice,
        "With no current interval given, today's policy is to renew at the ages that the recent records show",
    ),
    (
        "failures_renewed_at_once",
        _waits_for_shutdowns,
        "Failures are counted as renewed at once, though that waits for a shutdown",
    ),
    (
        "repairs_at_average_rate",
        _has_ageing_repairs_at_unknown_ages,
        "Repairs rise with age, but positions of unknown age keep the average rate, renewed or not. Their forecast may "
        "be too low years ahead",
    ),
    (
        "weibull_stands_in",
        _is_advised_by_another_family,
        "The advice rests on a lognormal or gamma life, for which a Weibull stands in here. That has more early "
        "failures, so this shows less of a saving than the advice does",
    ),
    (
        "hidden_failures",
        lambda group: group.plan.hidden,
        "Hidden failures are counted when a test or a demand reveals them, so more tests find more, at less cost each",
    ),
    ("no_advice", _lacks_advice, "Groups with no advice keep their current policy"),
    (
        "wear_caught_in_time",
        lambda group: group.plan.positions_by_condition,
        "Readings are taken to catch all wear just before its limit, except under today's policy. Of the readings "
        "that the plan advises, only the next is counted",
    ),
    ("unknown_costs", _lacks_a_cost, "Costs that are not known are left out"),
)
