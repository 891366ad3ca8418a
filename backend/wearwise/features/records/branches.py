"""The stored records' tree, and limiting any list to one of its branches."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Query
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import ColumnElement, func, or_, select, true
from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.domain.asset_ids import bare_id
from wearwise.domain.records import UNCLASSIFIED
from wearwise.features.records import service
from wearwise.features.records.tables import Spelling, StoredEvent
from wearwise.infra.storage.bulk import among, among_unindexed
from wearwise.infra.web.dependencies import STORABLE, Store
from wearwise.planning.history.hierarchy import Tree
from wearwise.planning.history.spelling import asset_names


class _Plant(NamedTuple):
    tree: Tree
    nodes: dict[str, int]
    """For each id, in every way that it has been written."""


_plants = Cache[_Plant](most=1)


def state_of(session: Session) -> Hashable:
    """It differs whenever the records do, and from one database to another."""
    return session.get_bind().engine.url, service.version_of(session), service.last_change(session)


def _plant(session: Session) -> _Plant:
    def build() -> _Plant:
        register = service.register(session)
        counts = select(StoredEvent.asset, func.count()).group_by(StoredEvent.asset)
        used = Counter(dict(session.execute(counts).all()))
        names = asset_names(used, {asset.asset for asset in register})
        tree = Tree.of(register, {names.get(name, name) for name in used})
        by_bare_id = {bare_id(name): number for name, number in tree.numbers.items()}
        written = (*session.scalars(select(Spelling.asset)), *by_bare_id)
        others = {name: by_bare_id[bare] for name in written if (bare := bare_id(name)) in by_bare_id}
        return _Plant(tree, others | tree.numbers)

    return _plants.get(state_of(session), build)


@dataclass(frozen=True)
class Branch:
    """A node of the tree with all below it or, with no name, the whole plant."""

    name: str | None = None
    _plant: _Plant | None = None

    @classmethod
    def named(cls, session: Session, name: str | None) -> "Branch":
        """It is refused if there is no such node."""
        if not name:
            return cls()
        plant = _plant(session)
        plant.tree.branch(name)
        return cls(name, plant)

    @cached_property
    def ids(self) -> set[str]:
        """Of its nodes, in all their spellings. There are none for the whole plant."""
        if self._plant is None:
            return set()
        own = self._plant.tree.branch(self.name)
        return {name for name, number in self._plant.nodes.items() if own.start <= number < own.stop}

    def has(self, session: Session, asset: Any) -> ColumnElement[bool]:
        """The condition that a column of asset ids names one of it."""
        return among(session, asset.expression, self.ids) if self._plant else true()

    def has_class(self, session: Session, asset_class: Any) -> ColumnElement[bool]:
        """The same for a column of classes, in which a blank stands for all."""
        if self._plant is None:
            return true()
        rows = self._plant.tree.rows[self._plant.tree.branch(self.name)]
        names = {row.asset_class or UNCLASSIFIED for row in rows}
        # SQLite knows the lower case of ASCII letters alone.
        in_lower_case = among_unindexed(session, func.lower(asset_class), {*map(str.lower, names)})
        return or_(asset_class.is_(None), among_unindexed(session, asset_class, names), in_lower_case)


BranchName = Annotated[
    str | None,
    Query(pattern=STORABLE, description="Only this site, location or asset, with all below it."),
]


async def _in_branch(database: Store, branch: BranchName = None) -> Branch:
    def find() -> Branch:
        with database.reading() as session:
            return Branch.named(session, branch)

    return await run_in_threadpool(find) if branch else Branch()


InBranch = Annotated[Branch, Depends(_in_branch)]
