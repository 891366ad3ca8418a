"""Readings of wear, as the methods take and draw them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.numerics.arrays import floats, spaced_rows
from wearwise.specs.charts import Trace, line
from wearwise.specs.quantities import ADVANCED, Age, NotNegative, Number

MOST_READINGS = 200_000
_READINGS_DRAWN = 200

FailureLevel = Annotated[Number | None, Field(description="The reading at which a unit has failed. A life needs it.")]
InitialLevel = Annotated[
    Number | None, Field(title="Level when new", description="The reading of a new unit. Default: from the readings.")
]
ReadingError = Annotated[
    NotNegative | None,
    Field(
        title="Gauge error",
        description="The standard deviation of a reading, if it is known. Default: from the readings.",
        json_schema_extra=ADVANCED,
    ),
]


class WearPath(Schema):
    """One unit's readings of wear, against its age."""

    times: list[Age] = Field(min_length=1, max_length=MOST_READINGS, description="The unit's age at each reading.")
    levels: list[Number] = Field(
        min_length=1, max_length=MOST_READINGS, description="The reading then, as it was taken."
    )

    @model_validator(mode="after")
    def _paired_and_in_order(self) -> Self:
        if len(self.times) != len(self.levels):
            raise ValueError(f"has {len(self.times)} times but {len(self.levels)} levels")
        if any(later <= earlier for earlier, later in pairwise(self.times)):
            raise ValueError("its times must rise")
        return self


def thinned(times: Sequence[float], levels: Sequence[float]) -> WearPath:
    """Few enough of a unit's readings to draw."""
    rows = spaced_rows(len(times), _READINGS_DRAWN)
    return WearPath(times=floats(times)[rows].tolist(), levels=floats(levels)[rows].tolist())


def readings_trace(paths: Sequence[WearPath]) -> Trace:
    """One trace with gaps, so that the legend has one entry for all units."""
    times = [time for path in paths for time in (*path.times, None)]
    levels = [level for path in paths for level in (*path.levels, None)]
    return line("Readings", times, levels, "reference", width=1) | {"mode": "lines+markers"}
