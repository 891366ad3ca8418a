"""Searching, filtering and sorting a plan's ranking."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import Depends, Query
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearwise.features.plans import finding
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import InBranch
from wearwise.infra.storage.long_lists import LongList, is_long
from wearwise.infra.storage.paging import Page, PageRequest
from wearwise.infra.web.dependencies import STORABLE, Filter
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.planning.schemas.plan import Action, RankedPosition

_LISTING = Listing(
    keys=[PlanPosition.rank],
    searched=finding.SEARCHED,
    sortable=by_name(
        *PlanPosition.__table__.c["rank", "asset", "class", "age_days", "failure_probability", "expected_failures"],
        *PlanPosition.__table__.c["risk", "due", "inspect_on", "site", "criticality", "renewal_worth"],
        *PlanPosition.__table__.c["health", "size", "preventive_cost"],
    ),
    usual_sort="rank",
)
RankingView = Annotated[ListView, Depends(_LISTING.parameters())]


@dataclass(frozen=True)
class _Filters:
    branch: InBranch
    group: Annotated[int | None, Query(ge=0, lt=2**31, description="Only this group's positions.")] = None
    likelihood: Annotated[int | None, Query(ge=1, le=5, description="Only this row of the risk matrix.")] = None
    consequence: Annotated[int | None, Query(ge=1, le=5, description="Only this column.")] = None
    health: Annotated[
        int | None, Query(ge=0, le=5, description="Only this health band. 0: those with not enough data for one.")
    ] = None
    asset: Filter = None
    site: Filter = None
    asset_class: Annotated[str | None, Query(alias="class", pattern=STORABLE)] = None
    action: Action | None = None
    system: Filter = None
    alarmed: Annotated[bool, Query(description="Only those whose last reading raises an alarm.")] = False

    def query(self, session: Session, run_id: str) -> Select[Any]:
        """The positions of this plan that match."""
        query = select(PlanPosition).filter_by(**self._exact)
        query = query.where(PlanPosition.of_plan(run_id), self.branch.has(session, PlanPosition.asset))
        return query.where(PlanPosition.alarm.is_not(None)) if self.alarmed else query

    def page(self, session: Session, run_id: str, view: ListView, request: PageRequest) -> Page[RankedPosition]:
        """A page of them."""
        query = self.query(session, run_id)
        if not is_long(size := finding.size_of(session, run_id)):
            return view.page(session, query, request, item=RankedPosition)
        exact, total = self._exact, None
        if not (view.is_narrowed or self.alarmed or self.branch.name):
            if not exact:
                total = size
                if not view.sort and request.cursor is None:
                    # The rank is the place in the list, so there is no need to skip rows.
                    request = replace(request, cursor=request.offset)
            elif [*exact] in (["site"], ["asset_class"]):
                ((name, value),) = exact.items()
                total = finding.tally(session, run_id, getattr(PlanPosition, name)).get(value, 0)
        if view.words:
            query = query.where(finding.may_have(session, run_id, view.words))
        return view.page(session, query, request, item=RankedPosition, long=LongList(run_id, total))

    @property
    def _exact(self) -> dict[str, Any]:
        exact = {
            name: value for name, value in vars(self).items() if value is not None and name not in ("alarmed", "branch")
        }
        return exact | {"health": None} if self.health == 0 else exact


Filters = Annotated[_Filters, Depends(_Filters)]
