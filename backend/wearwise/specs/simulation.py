"""What the inputs and results of simulations share."""

from typing import Annotated

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.specs.quantities import ADVANCED, shown

Seed = Annotated[
    int,
    Field(strict=True, ge=0, lt=2**32, description="The same seed gives the same result.", json_schema_extra=ADVANCED),
]


class Simulation(Schema):
    """How a result was simulated, and its sampling error."""

    seed: int
    replications: int
    standard_error: float = shown(description="Of the main figure, from the simulation alone.")
