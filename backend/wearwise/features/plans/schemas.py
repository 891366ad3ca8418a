"""Plans over REST, beyond what `wearwise.planning.schemas.plan` has."""

from typing import Any

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.infra.web.dependencies import STORABLE
from wearwise.planning.schemas.inspection import InspectionCurve
from wearwise.planning.schemas.job_rates import JobRates
from wearwise.planning.schemas.plan import Band, GroupPlan
from wearwise.specs.policies import CostCurve


class FromPlan(Schema):
    """A request that works from a plan."""

    plan: str | None = Field(None, pattern=STORABLE, max_length=100, description="A plan's id. Default: the latest.")


class InPart(Schema):
    """A request that may be for a part of the plant."""

    branch: str | None = Field(None, pattern=STORABLE, max_length=2000, description="A site, location or asset.")


class GroupDetail(GroupPlan):
    """A group's part of a plan, with its cost curves and charts."""

    curve: CostCurve | None = Field(
        description="The expected cost. Null where too little is known, or a cost is missing."
    )
    band: Band | None = None
    job_rates: JobRates | None = None
    inspection_curve: InspectionCurve | None = Field(None, description="Where inspections for defects are costed.")
    charts: list[dict[str, Any]] = Field(description="Plotly figures.")
    diagnostics: list[dict[str, Any]] = Field([], description="Plotly figures of the models against the records.")
    track_record_chart: dict[str, Any] | None = Field(None, description="A Plotly figure of its past forecasts.")


class Facets(BaseModel):
    """What a plan's ranking can be filtered by."""

    sites: list[str]
    classes: list[str]
