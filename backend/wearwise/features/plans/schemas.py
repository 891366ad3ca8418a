"""Plans over REST, beyond what `wearwise.planning.schemas.plan` has."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.common.wording import joined
from wearwise.infra.web.dependencies import STORABLE
from wearwise.planning.history.spelling import group_key
from wearwise.planning.schemas.job_rates import JobRates
from wearwise.planning.schemas.plan import Band, GroupPlan
from wearwise.specs.policies import CostCurve


def name_of(group: Mapping[str, Any]) -> str:
    """Of a group as JSON, which is how a plan is stored."""
    return joined(group["class"], group["component"])


def key_of(group: Mapping[str, Any]) -> tuple[str, str]:
    return group_key(group["class"], group["component"])


class FromPlan(Schema):
    plan: str | None = Field(None, pattern=STORABLE, max_length=100, description="A plan's id. Default: the latest.")


class GroupDetail(GroupPlan):
    curve: CostCurve | None = Field(
        description="The expected cost. Null where too little is known, or a cost is missing."
    )
    band: Band | None = None
    job_rates: JobRates | None = None
    charts: list[dict[str, Any]] = Field(description="Plotly figures.")
    diagnostics: list[dict[str, Any]] = Field([], description="Plotly figures of the models against the records.")


class Facets(BaseModel):
    """What a plan's ranking can be filtered by."""

    sites: list[str]
    classes: list[str]
