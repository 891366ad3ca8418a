"""The one reader of stored plans. It gives today's types, whichever release made the plan."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from sqlalchemy import ColumnElement, Text, cast, func, select
from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.common.encoding import decode
from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.domain.asset_ids import GroupKey, folded
from wearwise.domain.calendar import day_of
from wearwise.features.plans import service
from wearwise.features.plans.packing import StoredModels, unpack
from wearwise.features.plans.released import released_group, with_released_columns
from wearwise.features.plans.schemas import FromPlan, GroupDetail
from wearwise.features.plans.tables import PlanForecast, PlanGroup, PlanPosition, PlanState
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.tables import Run, RunKind
from wearwise.infra.storage.bulk import among
from wearwise.planning.notices import Notice, notice
from wearwise.planning.report.lifetimes import typical_lifetime
from wearwise.planning.results.appraisal import appraisal_of
from wearwise.planning.results.forecast import ForecastSetup, Simulated
from wearwise.planning.results.planned_group import PlannedGroup, Position
from wearwise.planning.schemas.forecast import Forecast
from wearwise.planning.schemas.plan import GroupPlan, PlanSummary

TOO_OLD = "This plan was made by an earlier release, which kept too little for this. Plan again."
_UNCODED = "uncoded"
_FEW_GROUPS = 25

_Group = TypeVar("_Group", bound=GroupPlan)


def place_of(subject: Any) -> tuple[str, str]:
    """The asset of a position or of a decision, and which of that asset's like components is meant."""
    return subject.asset or "", folded(subject.component_position or "")


class StoredGroup(NamedTuple):
    """Some or all of a group's positions, in order of rank, with their models and tasks."""

    planned: PlannedGroup
    positions: list[Position]


class _Summary:
    def __init__(self, summary: PlanSummary) -> None:
        notices = summary.notices or [notice(_UNCODED, text) for text in summary.warnings]
        self.value = summary.model_copy(update={"notices": notices, "groups": [*map(_completed, summary.groups)]})
        self.by_key = {group.key: group for group in self.value.groups}

    @cached_property
    def as_json(self) -> str:
        return self.value.model_dump_json()


# A plan never changes, and its summary takes 30 kB of memory for each group.
_summaries = Cache[_Summary](most=2)


@dataclass(frozen=True)
class StoredPlan:
    """A plan that has been made. It reads through its session, and only what is asked for."""

    session: Session
    run: Run
    unsaved_summary: PlanSummary | None = None
    """Of a plan that this session is storing, and whose run has no result yet."""

    @classmethod
    def latest(cls, session: Session, *conditions: ColumnElement[bool]) -> Self | None:
        """The last plan to be asked for, of those whose runs meet the conditions."""
        run = service.latest(session, *conditions)
        return cls(session, run) if run else None

    @classmethod
    def chosen(cls, session: Session, run_id: str | None) -> Self:
        """That plan, or with no id the latest."""
        if run_id is not None:
            return cls(session, service.made(session, run_id))
        if (plan := cls.latest(session)) is None:
            raise NotFoundError("There is no plan yet. Make one first.")
        return plan

    @property
    def id(self) -> str:
        """Its run's."""
        return self.run.id

    @property
    def summary(self) -> PlanSummary:
        """The plan without its ranking."""
        return self._summary.value

    @property
    def summary_json(self) -> str:
        """The same as JSON."""
        return self._summary.as_json

    def group_named(self, key: GroupKey) -> GroupPlan | None:
        """The group with this class and component."""
        return self._summary.by_key.get(key)

    def detail(self, number: int) -> GroupDetail:
        """A group with its cost curves and charts."""
        query = select(cast(PlanGroup.detail, Text)).filter_by(run_id=self.id, number=number)
        if (detail := self.session.scalar(query)) is None:
            raise NotFoundError(f"This plan has no group {number}.")
        return _completed(GroupDetail.model_validate_json(detail))

    def kept_forecast(self) -> Forecast | None:
        """Over the plan's horizon. There is none where it was too large, or the plan is from before format 0005."""
        if (stored := self._stored_forecast()) is None:
            return None
        forecast = Forecast.model_validate_json(stored)
        notices = forecast.notices or [notice(_UNCODED, text) for text in forecast.warnings]
        return forecast.model_copy(update={"notices": notices})

    def kept_forecast_json(self) -> str | None:
        """The same as JSON. It can have megabytes, so it is parsed only where an earlier release stored it."""
        if self.has_own_models:
            return self._stored_forecast()
        forecast = self.kept_forecast()
        return forecast.model_dump_json() if forecast else None

    def kept_runs(self) -> tuple[ForecastSetup, Simulated] | None:
        """What that forecast was summed up from, but for the spares. Only a large fleet's plan keeps it."""
        encoded = self.session.scalar(select(PlanForecast.runs).filter_by(run_id=self.id))
        return decode(tuple[ForecastSetup, Simulated], encoded) if encoded else None

    def groups(self, *conditions: ColumnElement[bool]) -> list[StoredGroup]:
        """The positions that meet the conditions, group by group, with all that is needed to project them."""
        query = select(*(getattr(PlanPosition, name) for name in Position._fields), PlanPosition.group)
        if self.has_own_models:
            own = (PlanState.run_id == PlanPosition.run_id) & (PlanState.rank == PlanPosition.rank)
            query = query.add_columns(func.coalesce(PlanPosition.state, PlanState.packed).label("packed"))
            query = query.outerjoin(PlanState, own)
        else:
            query = with_released_columns(query)
        # Sorted here, since an order would lead SQLite past the index that finds one asset.
        found = self.session.execute(query.where(PlanPosition.run_id == self.id, *conditions))
        in_order = sorted(found, key=attrgetter("group", "rank"))
        rows_of = {number: list(rows) for number, rows in groupby(in_order, attrgetter("group"))}

        shared = select(PlanGroup.number, cast(PlanGroup.models, Text), PlanGroup.doubts).filter_by(run_id=self.id)
        shared = shared.where(among(self.session, PlanGroup.number.expression, rows_of)).order_by(PlanGroup.number)
        span, plans = self._plans_of(rows_of)
        as_of, horizon = day_of(span.as_of), span.horizon_days
        groups = []
        for number, models, draws in self.session.execute(shared):
            plan, rows = plans[number], rows_of[number]
            if models:
                planned = unpack(plan, StoredModels.model_validate_json(models), [row.packed for row in rows], as_of)
            else:
                planned = released_group(plan, draws or {}, rows, as_of=as_of, horizon=horizon)
            groups.append(StoredGroup(planned, [Position._make(row[: len(Position._fields)]) for row in rows]))
        return groups

    def positions(self, *conditions: ColumnElement[bool]) -> list[tuple[Position, PlannedGroup]]:
        """A few positions in order of rank, each as a group of one."""
        groups = self.groups(*conditions)
        singly = [(each, planned.take(np.array([row]))) for planned, own in groups for row, each in enumerate(own)]
        return sorted(singly, key=lambda pair: pair[0].rank)

    @cached_property
    def has_own_models(self) -> bool:
        """Whether it kept the models that it was made with, as plans do from format 0011 on."""
        return self._has_any(PlanGroup.models.is_not(None))

    @property
    def notices_on_projection(self) -> Sequence[Notice]:
        """What to say of any projection that is made from it."""
        if self.has_own_models:
            return []
        text = "This plan is from an earlier release, whose models are rough beyond its horizon. Plan again for better."
        return [notice("earlier_release", text)]

    def submit(self, kind: RunKind, request: FromPlan, *, by: str) -> Run:
        """Queues work that projects this plan. The run names the plan, so that every attempt works from the same."""
        self.require_models()
        return runs.submit(self.session, kind=kind, input=request.model_dump(mode="json") | {"plan": self.id}, by=by)

    def require_models(self) -> None:
        """Refuses a plan from before format 0005, which cannot be projected."""
        if not (self.has_own_models or self._has_any(PlanGroup.doubts.is_not(None))):
            raise ConflictError(TOO_OLD)

    def _plans_of(self, numbers: Collection[int]) -> tuple[service.Span | PlanSummary, dict[int, GroupPlan]]:
        """Decisions rest on a group or two of each of many plans, whose summaries would take long to read."""
        if self.unsaved_summary or len(numbers) > _FEW_GROUPS or not self.has_own_models:
            return self.summary, {number: self.summary.groups[number] for number in numbers}
        return service.span_of(self.session, self.id), {number: self.detail(number) for number in numbers}

    def _stored_forecast(self) -> str | None:
        return self.session.scalar(select(cast(PlanForecast.forecast, Text)).filter_by(run_id=self.id))

    def _has_any(self, condition: ColumnElement[bool]) -> bool:
        query = select(PlanGroup.number).filter_by(run_id=self.id).where(condition)
        return self.session.scalar(query.limit(1)) is not None

    @cached_property
    def _summary(self) -> _Summary:
        if self.unsaved_summary:
            return _Summary(self.unsaved_summary)
        stored = select(cast(Run.result, Text)).filter_by(id=self.id)
        return _summaries.get(
            self.id, lambda: _Summary(PlanSummary.model_validate_json(self.session.scalars(stored).one()))
        )


def _completed(group: _Group) -> _Group:
    """With the fields that an earlier release did not store. The appraisal is always this release's."""
    added = {
        "appraisal": appraisal_of(group),
        "typical_lifetime": group.typical_lifetime or typical_lifetime(group, None),
        "notices": group.notices or [notice(_UNCODED, text, [group.name]) for text in group.notes],
    }
    return group.model_copy(update=added)
