"""The tree, the forecast's check and the search for patterns, over REST."""

from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from wearwise.common.schema import Schema
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import STORABLE
from wearwise.planning.notices import Notice
from wearwise.planning.performance.patterns import PlantPatterns
from wearwise.planning.schemas.performance import Dated


class TreeNode(BaseModel):
    """A site, location, asset or component, with the totals of all below it. Null: the records cannot tell."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    id: str | None = Field(description="Null: the orders and positions that name no component.")
    name: str | None = None
    kind: Literal["plant", "site", "location", "asset", "component"]
    asset_class: str | None = Field(None, alias="class")
    children: int = Field(0, description="The nodes directly below it. Components are not counted.")
    assets: int = Field(description="In service in the period.")
    failures: int
    downtime_hours: float | None
    cost: float | None
    risk: float | None = Field(description="By the latest plan.")
    due: int | None = Field(description="The latest plan's tasks that are due within 30 days, or are late.")


class TreeLevel(Dated):
    """A node, and a page of what is directly below it: the highest risk first, and then the highest cost."""

    node: TreeNode
    path: list[str] = Field(description="The ids from the root down to it.")
    own: TreeNode | None = Field(description="What is booked on the node itself, where it has children too.")
    items: list[TreeNode] = Field(description="Its children or, where it has none, its components.")
    total: int
    notices: list[Notice] = Field(description="Of cycles and missing parents.")


class ForecastCheck(BaseModel):
    """The failures that an earlier plan forecast for a period, under the intervals of its day, and those that came."""

    plan: str
    as_of: date
    forecast: float
    forecast_range: tuple[int, int] = Field(description="At 90%.")
    actual: int = Field(description="In the groups that it had a forecast for.")
    left_out: int = Field(description="The period's other failures.")


class PatternRequest(Schema):
    """Which failures to search. The default is all that are on record."""

    first: date | None = Field(None, alias="from", description="The first day.")
    last: date | None = Field(None, alias="to", description="The last day, which is included.")
    branch: str | None = Field(
        None, pattern=STORABLE, max_length=1000, description="Only this site, location or asset, with all below it."
    )


class LatestPatterns(BaseModel):
    """The latest search of a branch."""

    run: str
    found_at: Timestamp
    is_current: bool = Field(description="Whether the records are as it read them.")
    result: PlantPatterns


class KpiCharts(BaseModel):
    """Plotly figures."""

    charts: list[dict[str, Any]]
