"""The kinds of number that inputs are made of. `x-unit` tells a form which unit to show beside one."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from wearwise.reliability.numerics.arrays import Floats

_SMALLEST = 1e-40
_LARGEST = 1e40


def _computable(value: float) -> float:
    if value and not _SMALLEST <= abs(value) <= _LARGEST:
        raise ValueError(f"must lie between {_SMALLEST:g} and {_LARGEST:g} in size; use another unit")
    return value


Number = Annotated[float, Field(strict=True), AfterValidator(_computable)]
Positive = Annotated[float, Field(strict=True, gt=0), AfterValidator(_computable)]
NotNegative = Annotated[float, Field(strict=True, ge=0), AfterValidator(_computable)]
Probability = Annotated[float, Field(strict=True, ge=0, le=1)]
Name = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00]*$")]

Duration = Annotated[Positive, Field(json_schema_extra={"x-unit": "time"})]
Age = Annotated[NotNegative, Field(json_schema_extra={"x-unit": "time"})]
Rate = Annotated[Positive, Field(json_schema_extra={"x-unit": "per time"})]
RateOrZero = Annotated[NotNegative, Field(json_schema_extra={"x-unit": "per time"})]
Cost = Annotated[NotNegative, Field(json_schema_extra={"x-unit": "money"})]

CostRate = Annotated[NotNegative, Field(json_schema_extra={"x-unit": "money per time"})]
Units = Annotated[int, Field(ge=1, le=10**9, description="How many like units there are.")]

InspectionCost = Annotated[Cost, Field(description="The cost of one inspection.")]
PreventiveCost = Annotated[
    Positive, Field(description="The cost of a planned renewal.", json_schema_extra={"x-unit": "money"})
]
FailureCost = Annotated[Cost, Field(description="The whole cost of a failure, renewal included.")]
RepairCost = Annotated[Cost, Field(description="The cost of a minimal repair, which leaves the unit as old as it was.")]


# For an option that a form keeps folded away.
ADVANCED: Any = {"x-advanced": True}
# For a table that may be left empty, but that a form shows from the start. "x-leading" only moves one to the top.
UNFOLDED: Any = {"x-unfolded": True}


def adds_to_one(shares: list[float]) -> list[float]:
    """A validator for probabilities or weights, which must add up to 1 within rounding."""
    if not math.isclose(sum(shares), 1, abs_tol=1e-6):
        raise ValueError(f"must add up to 1, not {sum(shares):.7g}")
    return shares


def finite_or_none(value: Floats | float) -> float | None:
    """A number, or an array of one, as JSON has it: None stands for infinity."""
    number = value if isinstance(value, float | int) else value.item()
    return None if math.isinf(number) else float(number)


def shown(title: str | None = None, unit: str | None = None, *, null: str | None = None, **settings: Any) -> Any:
    """A field of a result, with the title and unit that a page shows it with.

    `null` is the word that is shown for a null. Without one, the page leaves a null out.
    """
    hints: dict[str, Any] = {name: value for name, value in (("x-unit", unit), ("x-null", null)) if value}
    return Field(title=title, json_schema_extra=hints, **settings)


def charted(**settings: Any) -> Any:
    """A field of a result that a page leaves out of its tables, such as the data of a chart."""
    return Field(json_schema_extra={"x-hidden": True}, **settings)


def named_choices(names: Mapping[str, str], **settings: Any) -> Any:
    """A field whose values are codes, with the words that a page shows for each."""
    return Field(json_schema_extra={"x-names": {**names}}, **settings)
