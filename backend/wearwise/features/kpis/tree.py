"""One level of the plant's tree, with its failures, cost, risk and due work rolled up."""

from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.domain.asset_ids import folded
from wearwise.features.decisions import due_work
from wearwise.features.kpis.schemas import TreeLevel, TreeNode
from wearwise.features.plans import service as plans
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import state_of
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.paging import PageRequest
from wearwise.planning.performance.history import History
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.selection import Selection
from wearwise.planning.performance.tally import Tally
from wearwise.reliability.numerics.arrays import Floats

DAYS_AHEAD = 30
_SHOWN = ("assets", "failures", "downtime_hours", "cost")
_risks = Cache[Floats](most=2)


class _Ahead(NamedTuple):
    """The queries for a plan's risk and its due work, each still to be grouped."""

    risk: Select[Any]
    due: Select[Any]

    @classmethod
    def of(cls, session: Session, plan: Run) -> "_Ahead":
        is_near = due_work.is_due_within(DAYS_AHEAD, due_work.present_day(session, plan))
        risk = select(func.sum(PlanPosition.risk)).where(PlanPosition.of_plan(plan.id), PlanPosition.risk.is_not(None))
        return cls(risk, due_work.tasks(plan.id, "all").where(is_near).with_only_columns(func.count()))


def _by(session: Session, query: Select[Any], column: Any) -> dict[Any, float]:
    return {name: amount for amount, name in session.execute(query.add_columns(column).group_by(column))}


def level_of(session: Session, history: History, period: Period, name: str | None, page: PageRequest) -> TreeLevel:
    """With no name, the roots."""
    tree, plan = history.tree, plans.latest(session)
    ahead = _Ahead.of(session, plan) if plan else None
    whole, below = Selection(history, name), Selection(history, name, "location")

    def by_node(query: Select[Any]) -> Floats:
        amounts = _by(session, query, PlanPosition.asset)
        return np.array([amounts.get(each, np.nan) for each in tree.names])

    risk = due = np.full(len(tree.rows), np.nan)
    if plan and ahead:
        risk, due = _risks.get((state_of(session), plan.id), lambda: by_node(ahead.risk)), by_node(ahead.due)
    counts = np.bincount(tree.parent + 1, minlength=len(tree.rows) + 1)

    def totals(selection: Selection) -> tuple[Tally, Floats, Floats]:
        risks = np.where(selection.over_assets(~np.isnan(risk)) > 0, selection.over_assets(np.nan_to_num(risk)), np.nan)
        return Tally(selection, period), risks, selection.over_assets(np.nan_to_num(due))

    def nodes(found: tuple[Tally, Floats, Floats], items: list[int], numbers: list[int]) -> list[TreeNode]:
        tally, risks, dues = found
        return [
            TreeNode(
                **_described(history, number),
                **{each: figures[each] for each in _SHOWN},
                children=counts[number + 1],
                risk=None if np.isnan(risks[item]) else risks[item],
                due=dues[item] if plan else None,
            )
            for item, number, figures in zip(items, numbers, tally.figures(np.array(items, int)), strict=True)
        ]

    own, children = -1 if name is None else whole.nodes.start, tree.children(name)
    items, itself = [], None
    if len(children):
        found = totals(below)
        children = children[
            np.lexsort((-found[0].failures[children], -found[0].booked[children], -np.nan_to_num(found[1][children])))
        ]
        chosen = children[page.start :][: page.limit].tolist()
        items, total = nodes(found, chosen, chosen), len(children)
        if name is not None and (found[0].orders[own] or not tree.is_location[own]):
            (itself,) = nodes(found, [own], [own])
    else:
        items = _components(session, Tally(Selection(history, name, "component"), period), ahead) if name else []
        items, total = items[page.start :][: page.limit], len(items)
    return TreeLevel(
        first=period.first,
        last=period.last,
        node=nodes(totals(whole), [0], [own])[0],
        path=tree.path_to(name) if name else [],
        own=itself,
        items=items,
        total=total,
        notices=tree.notices,
    )


def _described(history: History, number: int) -> dict[str, Any]:
    if number < 0:
        return {"id": None, "kind": "plant"}
    tree, row = history.tree, history.tree.rows[number]
    kind = "site" if tree.is_site[number] else "location" if tree.is_location[number] else "asset"
    return {"id": row.asset, "name": row.name, "kind": kind, "asset_class": row.asset_class}


def _components(session: Session, tally: Tally, ahead: _Ahead | None) -> list[TreeNode]:
    """Those that have orders in the period, or a position in the plan."""
    is_own = PlanPosition.asset == tally.selection.branch
    risks, dues = (_by(session, query.where(is_own), PlanPosition.component) for query in ahead) if ahead else ({}, {})
    items = np.flatnonzero(tally.has_any)
    names = [tally.selection.names[item] for item in items]
    recorded = {folded(name or ""): own for name, own in zip(names, tally.figures(items), strict=True)}
    history = tally.selection.history
    nothing = {
        "failures": 0,
        "downtime_hours": 0 if history.has_downtime else None,
        "cost": 0 if history.has_costs else None,
    }
    nodes = [
        TreeNode(
            **{each: recorded.get(key, nothing)[each] for each in nothing},
            id=name,
            kind="component",
            assets=0,
            risk=risks.get(name),
            due=dues.get(name, 0) if ahead else None,
        )
        for key, name in {folded(name or ""): name for name in (*names, *risks, *dues)}.items()
    ]
    return sorted(nodes, key=lambda node: (-(node.risk or 0), -(node.cost or 0), node.id or ""))
