"""Ranking the partitions' rows, and copying them into a plan. Nobody reads a plan before its run has succeeded."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Double,
    Integer,
    MetaData,
    Table,
    Text,
    func,
    insert,
    literal,
    select,
    text,
)
from sqlalchemy.orm import Session

from wearwise.features.plans.tables import PartitionGroup, PartitionPosition, PlanGroup, PlanPosition, PlanWear
from wearwise.infra.queue.steps import Done, Step
from wearwise.infra.storage.bulk import among, insertion_by_column
from wearwise.infra.storage.database import Database, is_postgres
from wearwise.planning.results.positions import Columns, as_lists, texts
from wearwise.planning.results.ranking import Standing
from wearwise.reliability.numerics.arrays import Ints

# Few enough for other writers not to notice the wait on SQLite.
_RANKS_IN_A_STEP, _PARTITIONS_IN_A_STEP = 12_500, 50
_ROWS_AT_ONCE = 50_000

RANKS = Table(
    "ranks_to_publish",
    MetaData(),
    Column("step", BigInteger),
    *(Column(name, Integer) for name in ("place", "rank", "rank_best", "rank_worst", "likelihood", "consequence")),
    Column("chance_in_top_tenth", Double),
    Column("remark", Text),
    prefixes=["TEMPORARY"],
)
"""Some positions with their `Standing`, for the length of one transaction."""


class ToPublish(NamedTuple):
    """A range of ranks, and the groups of some partitions."""

    plan: str
    token: str
    """New each time that the plan is begun, as its earlier rows are then deleted."""
    ranks: Columns
    remarks: list[str | None]
    partitions: list[int]
    has_wear: bool
    """Whether any position of the plan has forecasts of its readings."""


def order_of_rank(session: Session, partitions: Sequence[int], sizes: Sequence[int]) -> Ints:
    """For each rank, the position's index when these partitions' positions are listed one after another."""
    query = select(PartitionPosition.step, PartitionPosition.place)
    query = query.where(among(session, PartitionPosition.step.expression, partitions))
    ranked = query.order_by(*PartitionPosition.order_of_rank(session))
    first = dict(zip(partitions, (np.cumsum(sizes) - sizes).tolist(), strict=True))
    with session.connection().execute(ranked.execution_options(yield_per=_ROWS_AT_ONCE)) as rows:
        return np.fromiter((first[step] + place for some in rows.partitions() for step, place in some), int)


def in_steps(
    plan: str, partitions: Sequence[int], sizes: Sequence[int], order: Ints, standing: Standing, *, has_wear: bool
) -> Iterator[ToPublish]:
    """All that there is to publish."""
    token, ends = uuid.uuid4().hex, np.cumsum(sizes)
    count = max(-(len(order) // -_RANKS_IN_A_STEP), -(len(partitions) // -_PARTITIONS_IN_A_STEP))
    for ranks, own in zip(np.array_split(np.arange(len(order)), count), np.array_split(partitions, count), strict=True):
        which = np.searchsorted(ends, order[ranks], side="right")
        columns = {name: values[ranks] for name, values in standing.columns.items()}
        columns |= {"step": np.take(partitions, which), "place": order[ranks] - (ends - sizes)[which]}
        used, columns["remark"] = np.unique(columns["remark"], return_inverse=True)
        remarks = [standing.remarks[number] for number in used.tolist()]
        yield ToPublish(plan, token, columns, remarks, own.tolist(), has_wear)


def step_that_also(copy: Callable[[Session, str], None]) -> Step[ToPublish, bool]:
    """The step that publishes. Given the plan's id, `copy` writes another feature's rows for those in `RANKS`."""

    def publish(_: Database, wanted: ToPublish) -> Done[bool]:
        ranks = as_lists(wanted.ranks | {"remark": texts(wanted.remarks)[wanted.ranks["remark"]]})

        def write(session: Session, _: int) -> None:
            if is_postgres(session):
                # It has no statistics of the new rows, and might go through all the partitions' for each step.
                session.execute(text("SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off"))
            RANKS.create(session.connection())
            insertion_by_column(session, RANKS, ranks).execute(session)
            _copy(session, wanted)
            copy(session, wanted.plan)
            RANKS.drop(session.connection())

        return Done(True, write)

    return Step("publish", ToPublish, bool, publish)


def copy_ranked(session: Session, target: Any, source: Any, *conditions: ColumnElement[bool], **given: Any) -> None:
    """Copies the partitions' rows for the positions in `RANKS`, into the columns of the same names."""
    target, source = target.__table__, source.__table__
    values = {name: column for table in (source, RANKS) for name, column in table.c.items() if name in target.c} | given
    rows = select(*values.values()).select_from(RANKS).where(*conditions)
    rows = rows.join(source, (source.c.step == RANKS.c.step) & (source.c.place == RANKS.c.place))
    session.connection().execute(insert(target).from_select([*values], rows))


def _copy(session: Session, wanted: ToPublish) -> None:
    run_id, own, remark = literal(wanted.plan), PartitionPosition.why, RANKS.c.remark
    copy_ranked(session, PlanPosition, PartitionPosition, run_id=run_id, why=func.coalesce(own + remark, own, remark))
    if wanted.has_wear:
        wear = PartitionPosition.wear
        copy_ranked(session, PlanWear, PartitionPosition, wear.is_not(None), run_id=run_id, forecasts=wear)
    groups = select(run_id, PartitionGroup.number, PartitionGroup.detail, PartitionGroup.models)
    groups = groups.where(PartitionGroup.step.in_(wanted.partitions))
    session.connection().execute(insert(PlanGroup).from_select(["run_id", "number", "detail", "models"], groups))
