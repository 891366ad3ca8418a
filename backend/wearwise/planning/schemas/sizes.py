"""A group's sizes, and what a renewal costs by them."""

from typing import Literal

from pydantic import Field

from wearwise.common.schema import Schema


class SizedJob(Schema):
    """The renewal of one of the group's assets, as an example."""

    job: Literal["small", "typical", "large"] = Field(description="A tenth, half or nine tenths of them are smaller.")
    asset: str
    size: float
    cost: float | None


class CostsBySize(Schema):
    """A planned renewal costs `fixed` plus `rate` times the asset's size. Null: the cost is not known."""

    unit: str | None = Field(description="Of the sizes, as the costs give it.")
    total_size: float = Field(description="Of the positions in service.")
    mean_size: float
    is_given: bool = Field(description="Whether a rate is given. If not, `preventive_cost` is for the mean size.")
    fixed: float | None = Field(description="With any downtime.")
    rate: float | None
    varies: bool = Field(description="Whether those two differ by attribute, and are means.")
    total_cost: float | None = Field(description="Of renewing every position once: the replacement value.")
    jobs: list[SizedJob]
