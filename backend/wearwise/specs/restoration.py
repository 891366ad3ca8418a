"""How much a repair or an overhaul restores, as a JSON value: what a fit gives and the policies take."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.specs.quantities import Probability

Efficiency = Annotated[Probability, Field(description="The share of age that is undone: 0 is none, and 1 all of it.")]


class OfLatestAgeing(Schema):
    """Undoes a share of the ageing since the last time (ARA1, or Kijima's type I)."""

    model_config = ConfigDict(title="Undoes recent ageing")
    model: Literal["ara1"]
    efficiency: Efficiency


class OfWholeAge(Schema):
    """Undoes a share of the whole virtual age (ARA infinity, or Kijima's type II)."""

    model_config = ConfigDict(title="Undoes part of the whole age")
    model: Literal["ara-infinity"]
    efficiency: Efficiency


Restoration = Annotated[OfLatestAgeing | OfWholeAge, Field(discriminator="model")]


class RepairedHistory(Schema):
    """The failures of one repairable unit, on record from new."""

    failures: list[Annotated[float, Field(strict=True, ge=1e-40, le=1e40)]] = Field(
        [], max_length=5000, description="Its age at each failure, counted from new."
    )
    end: Annotated[float, Field(strict=True, ge=1e-40, le=1e40)] | None = Field(
        None, description="Its age at the end of observation. Default: at its last failure."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if wrong := [later for earlier, later in pairwise(self.failures) if later <= earlier]:
            raise ValueError(f"failures must be rising ages, not the gaps between them: see {wrong[0]:g}")
        if self.end is None and not self.failures:
            raise ValueError("needs an end where it has no failures")
        if self.end is not None and self.failures and self.end < self.failures[-1]:
            raise ValueError("end must not be below the last failure")
        return self
