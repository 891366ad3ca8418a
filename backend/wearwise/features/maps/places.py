"""The stored assets that have a place, and those that lack one."""

from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import Any

from sqlalchemy import ColumnElement, Select, func, or_, select, true
from sqlalchemy.orm import Session

from wearwise.common.collector import collecting_seldom
from wearwise.domain.geometry import Paths, read_geometry
from wearwise.features.maps.schemas import MapPlaces
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.features.records.tables import StoredAsset

_UNPLACED_NAMED = 10
_HAS_PLACE = or_(
    StoredAsset.geometry.is_not(None), StoredAsset.latitude.is_not(None) & StoredAsset.longitude.is_not(None)
)


@dataclass(frozen=True)
class Selection:
    """The assets that a map is of: those in service in a branch, of one class or of all."""

    branch: Branch
    asset_class: str | None = None

    def registered(self, session: Session, *columns: Any) -> Select[Any]:
        """The query for these columns of their rows in the register."""
        in_service = or_(StoredAsset.retired.is_(None), StoredAsset.retired > datetime.now())
        return select(*columns).where(in_service, self.includes(session, StoredAsset))

    def placed(self, session: Session, *columns: Any) -> Select[Any]:
        """The same for those that have a place."""
        return self.registered(session, *columns).where(_HAS_PLACE)

    def includes(self, session: Session, table: Any) -> ColumnElement[bool]:
        """The condition that a row of the register, or of a ranking, is in the branch and of the class."""
        is_of_class: ColumnElement[bool] = true()
        if self.asset_class:
            is_of_class = func.lower(table.asset_class) == func.lower(self.asset_class)
        return self.branch.has(session, table.asset) & is_of_class


def placed_assets(session: Session, selection: Selection) -> list[tuple[Any, Paths]]:
    """Each one's `asset`, `name`, `asset_class` and `size`, with its geometry or else its coordinates."""
    names = ("asset", "name", "asset_class", "size", "geometry", "longitude", "latitude")
    query = selection.placed(session, *(getattr(StoredAsset, name) for name in names)).order_by(StoredAsset.id)
    return [
        (row, read_geometry(row.geometry) if row.geometry else [[(row.longitude, row.latitude)]])
        for row in session.execute(query)
    ]


@collecting_seldom()
def places_of(session: Session, selection: Selection, plan_id: str | None) -> MapPlaces:
    """The places to draw. The plan says which ids are assets that should have one, rather than locations."""
    placed = placed_assets(session, selection)
    if plan_id is None:
        expected = selection.registered(session, StoredAsset.asset).order_by(StoredAsset.id)
    else:
        expected = select(PlanPosition.asset).where(PlanPosition.of_plan(plan_id))
        expected = expected.where(selection.includes(session, PlanPosition)).order_by(PlanPosition.rank)
    with_place = set(session.scalars(select(StoredAsset.asset).where(_HAS_PLACE)))
    unplaced = [asset for asset in dict.fromkeys(session.scalars(expected)) if asset not in with_place]
    classes = session.scalars(Selection(selection.branch).placed(session, StoredAsset.asset_class).distinct())
    return MapPlaces(
        assets=[row.asset for row, _ in placed],
        names=[row.name for row, _ in placed],
        classes=[row.asset_class for row, _ in placed],
        paths=[[list(chain.from_iterable(path)) for path in paths] for _, paths in placed],
        unplaced=len(unplaced),
        some_unplaced=unplaced[:_UNPLACED_NAMED],
        class_names=sorted(filter(None, classes)),
    )
