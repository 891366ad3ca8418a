"""Giving each assignment the history of its task."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from wearwise.planning.programmes.assignments import Assignment, TaskHistory
from wearwise.planning.programmes.cycles import Cycles
from wearwise.planning.programmes.orders import Order, OrderBook, days_done, gist

_FOLLOW_UP_DAYS = 30


def attach_histories(assignments: Sequence[Assignment], book: OrderBook) -> None:
    """Like tasks on a class's assets share one history, as one asset's orders would tell too little."""
    inspections = Counter((each.asset.asset, each.task.component) for each in assignments if each.work == "inspect")
    families: dict[object, list[Assignment]] = defaultdict(list)
    for assignment in assignments:
        task = assignment.task
        if assignment.group and assignment.work == "renew" and assignment.is_main:
            families[assignment.group].append(assignment)
        else:
            families[assignment.asset.asset_class, task.component, task.type, gist(task.description)].append(assignment)

    for key, family in families.items():
        if (group := family[0].group) and key is group:
            history = TaskHistory(group.evidence.lives)
            for assignment in family:
                assignment.history, assignment.owners = history, group.evidence.owners[assignment.rows]
            continue
        orders = [
            book.orders_of(
                member.task,
                member.asset.asset,
                is_only_inspection=member.work == "inspect"
                and inspections[member.asset.asset, member.task.component] == 1,
            )
            for member in family
        ]
        history = _history_of(family, orders, book)
        for number, (assignment, own) in enumerate(zip(family, orders, strict=True)):
            assignment.history, assignment.owners = history, np.array([number])
            assignment.last_order = own[-1].day if own else np.nan


def _history_of(family: Sequence[Assignment], orders: Sequence[Sequence[Order]], book: OrderBook) -> TaskHistory:
    done = [days_done(own) for own in orders]
    failures = [book.action_days(member.asset.asset, member.task.component, failures_only=True) for member in family]
    followed_by_work = 0
    for member, days in zip(family, done, strict=True):
        work = book.action_days(member.asset.asset, member.task.component, failures_only=False)
        followed_by_work += int(np.sum(np.searchsorted(work, days + _FOLLOW_UP_DAYS) > np.searchsorted(work, days)))
    findings = [order.is_defect for own in orders for order in own if order.is_defect is not None]
    return TaskHistory(
        cycles=Cycles.of_orders(done, failures, book.until),
        can_fail=family[0].asset.asset_class is not None,
        with_finding=len(findings),
        defects=sum(findings),
        followed_by_work=followed_by_work,
    )
