"""Plans over REST, beyond what `wearwise.fleet.schemas` has."""

from typing import Any

from pydantic import Field

from wearwise.fleet.schemas import Band, GroupPlan
from wearwise.methods.policy_schema import CostCurve


class GroupDetail(GroupPlan):
    curve: CostCurve | None = Field(
        description="The expected cost. Null where too little is known, or a cost is missing."
    )
    band: Band | None = None
    charts: list[dict[str, Any]] = Field(description="Plotly figures.")
