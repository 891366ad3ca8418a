"""Plans over REST, beyond what `wearwise.fleet.schemas` has."""

from typing import Any

from pydantic import Field

from wearwise.fleet.schemas import GroupPlan
from wearwise.methods.policy_schema import CostCurve


class GroupDetail(GroupPlan):
    curve: CostCurve | None = Field(description="Null where there is no fitted shape, or a cost is missing.")
    charts: list[dict[str, Any]] = Field(description="Plotly figures.")
