"""Searching, filtering and sorting a plan's ranking."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import Depends, Query
from sqlalchemy import Select, func, or_, select

from wearwise.features.plans.tables import PlanPosition
from wearwise.infra.storage.searching import has_text
from wearwise.infra.web.dependencies import STORABLE, Filter
from wearwise.planning.schemas.plan import Action

Sort = Literal[
    "rank",
    "-rank",
    "asset",
    "-asset",
    "class",
    "-class",
    "age_days",
    "-age_days",
    "failure_probability",
    "-failure_probability",
    "expected_failures",
    "-expected_failures",
    "risk",
    "-risk",
    "due",
    "-due",
    "inspect_on",
    "-inspect_on",
]
Offset = Annotated[int, Query(ge=0, lt=2**31, description="How many rows to skip, where there is no cursor.")]
_SEARCHED = (PlanPosition.asset, PlanPosition.name, PlanPosition.site, PlanPosition.asset_class, PlanPosition.component)


@dataclass(frozen=True)
class _View:
    group: Annotated[int | None, Query(ge=0, lt=2**31, description="Only this group's positions.")] = None
    likelihood: Annotated[int | None, Query(ge=1, le=5, description="Only this row of the risk matrix.")] = None
    consequence: Annotated[int | None, Query(ge=1, le=5, description="Only this column.")] = None
    asset: Filter = None
    site: Filter = None
    asset_class: Annotated[str | None, Query(alias="class", pattern=STORABLE)] = None
    action: Action | None = None
    system: Filter = None
    alarmed: Annotated[bool, Query(description="Only those whose last reading raises an alarm.")] = False
    search: Annotated[
        str,
        Query(pattern=STORABLE, max_length=200, description="Each word, in the id, name, site, class or component."),
    ] = ""
    sort: Annotated[Sort, Query(description="A minus reverses it. Unknown values come last.")] = "rank"

    def query(self, run_id: str) -> Select[Any]:
        """The positions of this plan that match, in order."""
        exact = {
            name: value
            for name, value in vars(self).items()
            if value is not None and name not in ("search", "sort", "alarmed")
        }
        query = select(PlanPosition).filter_by(**exact).where(PlanPosition.of_plan(run_id))
        if self.alarmed:
            query = query.where(PlanPosition.alarm.is_not(None))
        for word in self.search.split():
            query = query.where(or_(*(has_text(column, word) for column in _SEARCHED)))
        name = self.sort.removeprefix("-")
        column = PlanPosition.__table__.c[name]
        key = func.lower(column) if name in ("asset", "class") else column
        return query.order_by((key.asc() if name == self.sort else key.desc()).nulls_last(), PlanPosition.rank)


View = Annotated[_View, Depends(_View)]
