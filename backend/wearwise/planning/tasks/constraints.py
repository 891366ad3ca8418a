"""A group's working constraint: as the user gives it, what it does to costs, and the windows that follow from it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.domain.calendar import date_of, day_of
from wearwise.planning.consequences.severity import Consequences
from wearwise.planning.history.event_columns import PREVENTIVE
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.schemas.plan import Constraint, CostFigure, GroupCosts
from wearwise.planning.tasks.windows import ANYTIME, Block, Rounds, Shutdowns, Visits, Window
from wearwise.reliability.numerics.arrays import Floats

_DAYS_FOR_A_BLOCK = 14


def constraint_of(history: GroupHistory, given: Callable[[str], Any], *, has_lives: bool) -> Constraint | None:
    """The constraint among a group's costs. None where it has none, or the time between visits is missing."""
    kind = given("working_constraint")
    step = given("visit_interval_days")
    visit = given("visit_date")
    if kind == "block":
        return Constraint(kind=kind, visit_date=date_of(_last_block(history, visit and day_of(visit))))
    if kind not in ("rounds", "downs") or not step:
        return None
    counts_visits = kind == "downs" or not has_lives
    return Constraint(
        kind=kind, visit_interval_days=step, visit_date=visit and visit.date(), counts_visits=counts_visits
    )


def _last_block(history: GroupHistory, stated: float | None) -> float:
    """The later of the stated day and the last when half had just been renewed. Failing both, their median start."""
    actions = history.actions
    days = np.sort(actions.day[(actions.type == PREVENTIVE) & history.in_service[actions.owner]])
    renewed_together = np.arange(1, len(days) + 1) - np.searchsorted(days, days - _DAYS_FOR_A_BLOCK)
    known = days[2 * renewed_together >= history.in_service.sum()].tolist()
    if stated:
        known.append(stated)
    if known:
        return float(max(known))
    starts = history.lives.start[history.lives.last[history.in_service]]
    return float(np.median(starts)) if len(starts) else history.first_record


def renewal_window(constraint: Constraint | None) -> Window:
    """When a group's renewals by age can be made."""
    if constraint is None:
        return ANYTIME
    anchor = day_of(constraint.visit_date) if constraint.visit_date else None
    if constraint.visit_interval_days is None:
        return ANYTIME if anchor is None else Block(anchor=anchor)
    visits = Rounds if constraint.kind == "rounds" else Shutdowns
    return visits(step=constraint.visit_interval_days, anchor=anchor, to_nearest=constraint.counts_visits)


def inspection_window(constraint: Constraint | None) -> Window:
    """When inspections for defects are made, and the work that findings or readings call for.

    A defect can be put right only at a visit, so that is when to look for it. A block restricts only renewal by age.
    """
    window = renewal_window(constraint)
    return window.model_copy(update={"to_nearest": True}) if isinstance(window, Visits) else ANYTIME


def inspection_timing(
    constraint: Constraint | None, days: Floats, last_done: Floats, longest: float | None
) -> tuple[Window, Floats]:
    """The window of inspections at these intervals, and the days that they count from, so that none is too late."""
    window = inspection_window(constraint)
    if not (longest and isinstance(window, Visits)):
        return window, last_done
    if window.step > longest:
        return ANYTIME, last_done
    # The nearest visit could be too late, so the interval then counts from the visit before.
    visit_before = window.first_opening(np.floor(last_done) + 1) - window.step
    return window, np.where((days + window.step > longest) & (window.anchor is not None), visit_before, last_done)


def priced_as_a_block(
    costs: GroupCosts, consequences: Consequences, setup_cost: float | None
) -> tuple[GroupCosts, Consequences]:
    """The costs of a block's typical position: it bears its share of the set-up, and has the mean criticality."""
    count = len(consequences.weight)
    mean = float(consequences.weight.mean()) if count else 1.0
    setup_share = (setup_cost or 0) / max(count, 1)
    shared = f"plus a set-up shared by {counted(count, 'position')}"
    changed = {"preventive_cost": _raised(costs.preventive_cost, setup_share, shared)}
    for name in ("failure_cost", "repair_cost"):
        if cost := getattr(costs, name):
            changed[name] = _raised(cost, cost.amount * (mean - 1), f"times the mean criticality of {figure(mean)}")
    relative = consequences._replace(weight=consequences.weight / (mean or 1), money=consequences.money / (mean or 1))
    return costs.model_copy(update=changed), relative


def _raised(cost: CostFigure | None, extra: float, cause: str) -> CostFigure | None:
    if cost is None or not extra:
        return cost
    basis = f"{figure(cost.amount)} ({cost.basis}), {cause}"
    return CostFigure(amount=cost.amount + extra, added=cost.added + extra, estimated=cost.estimated, basis=basis)
