"""The parts of a plan that are too large for its run's result, and the rows of the steps that make it."""

from datetime import date
from typing import Any

from sqlalchemy import JSON, BigInteger, ColumnElement, ForeignKey, Index, Text, false
from sqlalchemy.orm import Mapped, Session, mapped_column

from wearwise.infra.storage.base import Base, RunId
from wearwise.infra.storage.database import is_postgres
from wearwise.planning.results.ranking import RANKED_BY


class _OfPlan(Base):
    __abstract__ = True

    run_id: Mapped[str] = mapped_column(
        RunId, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True, sort_order=-2
    )


class PlanGroup(_OfPlan):
    """A group's details, and its failure models."""

    __tablename__ = "plan_groups"

    number: Mapped[int] = mapped_column(primary_key=True)
    detail: Mapped[dict[str, Any]]
    """A `GroupDetail`."""
    models: Mapped[dict[str, Any] | None]
    """A `StoredModels`. Null in a plan from before format 0011."""
    doubts: Mapped[dict[str, Any] | None]
    """In a plan of formats 0005 to 0010, the parameter draws. See `wearwise.features.plans.released`."""


class PlanState(_OfPlan):
    """A position's `state`, in a plan of formats 0011 to 0031."""

    __tablename__ = "plan_states"

    rank: Mapped[int] = mapped_column(primary_key=True)
    packed: Mapped[bytes]


class PlanForecast(_OfPlan):
    """A plan's forecast over its own horizon, under the current and the advised programme."""

    __tablename__ = "plan_forecasts"

    forecast: Mapped[dict[str, Any]]
    runs: Mapped[bytes | None]
    """For a large fleet: its `ForecastSetup`, and its `Simulated` without the spares, encoded."""


class PlanModel(_OfPlan):
    """A position's model in a plan of formats 0005 to 0010. See `wearwise.features.plans.released`."""

    __tablename__ = "plan_models"

    rank: Mapped[int] = mapped_column(primary_key=True)
    age: Mapped[float]
    pace: Mapped[float]
    life_shape: Mapped[float | None]
    life_scale: Mapped[float | None]
    repair_shape: Mapped[float | None]
    repair_scale: Mapped[float | None]
    preventive_cost: Mapped[float | None]
    failure_cost: Mapped[float | None]
    repair_cost: Mapped[float | None]
    newest_scale: Mapped[float | None]
    left_shape: Mapped[float | None]
    left_scale: Mapped[float | None]


class PlanWear(_OfPlan):
    """For a position whose readings have limits: see `wearwise.planning.schemas.condition.WearForecast`."""

    __tablename__ = "plan_wear"

    rank: Mapped[int] = mapped_column(primary_key=True)
    forecasts: Mapped[list[Any]] = mapped_column(JSON(none_as_null=True))


class _OfPosition:
    """What is said of a position, whatever its rank. See `RankedPosition`."""

    asset: Mapped[str]
    name: Mapped[str | None]
    site: Mapped[str | None]
    asset_class: Mapped[str] = mapped_column("class")
    component: Mapped[str | None]
    group: Mapped[int]
    criticality: Mapped[float]
    age_days: Mapped[float]
    age_known: Mapped[bool]
    expected_failures: Mapped[float | None]
    failure_probability: Mapped[float | None]
    risk: Mapped[float | None]
    rough: Mapped[bool]
    action: Mapped[str]
    interval_days: Mapped[float | None]
    due: Mapped[date | None]
    why: Mapped[str | None]
    age_meter: Mapped[float | None]
    interval_meter: Mapped[float | None]
    safety_severity: Mapped[int | None]
    environmental_severity: Mapped[int | None]
    by_condition: Mapped[bool] = mapped_column(server_default=false())
    inspect_on: Mapped[date | None]
    alarm: Mapped[str | None]
    remaining_days: Mapped[float | None]
    remaining_days_low: Mapped[float | None]
    remaining_days_high: Mapped[float | None]
    system: Mapped[str | None]
    chance_system_stops: Mapped[float | None]
    redundancy_factor: Mapped[float | None]
    renewal_worth: Mapped[float | None]
    component_position: Mapped[str | None]
    health: Mapped[int | None]
    health_why: Mapped[str | None]
    size: Mapped[float | None]
    preventive_cost: Mapped[float | None]
    state: Mapped[bytes | None] = mapped_column(deferred=True)
    """With its own part of the proposed tasks. See `wearwise.features.plans.packing`. Null before format 0032."""


class PlanPosition(_OfPlan, _OfPosition):
    """A row of the ranking."""

    __tablename__ = "plan_positions"
    # By plan first, or writing a plan would touch every page of the indexes of all the plans that are kept.
    __table_args__ = (Index(None, "run_id", "group", "rank"), Index(None, "run_id", "asset", "rank"))

    rank: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    chance_in_top_tenth: Mapped[float | None]
    likelihood: Mapped[int | None]
    consequence: Mapped[int | None]
    rank_best: Mapped[int | None]
    rank_worst: Mapped[int | None]

    @classmethod
    def of_plan(cls, run_id: str | None) -> ColumnElement[bool]:
        """Naming the rank has SQLite go through them as they are stored, which is four times as quick as by group."""
        return (cls.run_id == run_id) & (cls.rank > 0)


class _OfStep(Base):
    """Rows that a step writes. They are copied into each plan that uses the step, and no plan needs them afterwards."""

    __abstract__ = True

    step: Mapped[int] = mapped_column(
        BigInteger, ForeignKey("run_steps.id", ondelete="CASCADE"), primary_key=True, sort_order=-2
    )


class PlanExtract(_OfStep):
    """Some assets' cleaned records. See `wearwise.features.plans.extracts`."""

    __tablename__ = "plan_extracts"

    digest: Mapped[str] = mapped_column(index=True)
    content: Mapped[bytes]


class PartitionGroup(_OfStep):
    """A `PlanGroup`."""

    __tablename__ = "plan_partition_groups"

    number: Mapped[int] = mapped_column(primary_key=True)
    plan: Mapped[str]
    """Its `GroupPlan`, as JSON."""
    detail: Mapped[dict[str, Any]]
    models: Mapped[dict[str, Any]]


class PartitionPosition(_OfStep, _OfPosition):
    """A `PlanPosition` that has no rank yet, with its `PlanWear`."""

    __tablename__ = "plan_partition_positions"

    place: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    """Among its partition's positions, group after group."""
    wear: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))

    @classmethod
    def order_of_rank(cls, session: Session) -> list[Any]:
        """`RANKED_BY`, for an ORDER BY."""
        keys = []
        for key in RANKED_BY:
            column = getattr(cls, key.removeprefix("-"))
            if isinstance(column.type, Text) and is_postgres(session):
                column = column.collate("C")
            keys.append((column.desc() if key.startswith("-") else column.asc()).nulls_last())
        return [*keys, cls.group, cls.place]


class PartitionTask(_OfStep):
    """A position's next task, as the plan proposes it."""

    __tablename__ = "plan_partition_tasks"

    place: Mapped[int] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    work: Mapped[str]
    failure_mode: Mapped[str | None]
    interval_days: Mapped[float | None]
    interval_meter: Mapped[float | None]
    due: Mapped[date | None]
    cost: Mapped[float | None]
