"""The input and result of `machine-hourly-cost`."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.specs.declaration import Result
from wearwise.specs.distributions import Distribution, uncertain
from wearwise.specs.quantities import ADVANCED, Positive, charted, shown
from wearwise.specs.simulation import Seed, Simulation

HOURS_IN_A_YEAR = 8784

_PLAIN: Any = {"x-editor": "uncertain"}
_MONEY: Any = _PLAIN | {"x-unit": "money"}

_Amount = Annotated[float | Distribution, uncertain(), Field(json_schema_extra=_PLAIN)]
_Money = Annotated[float | Distribution, uncertain(), Field(json_schema_extra=_MONEY)]
_Share = Annotated[float | Distribution, uncertain(0, 1), Field(json_schema_extra=_PLAIN)]
_Years = Annotated[float | Distribution, uncertain(0.1, 200), Field(json_schema_extra=_PLAIN)]
_Hours = Annotated[float | Distribution, uncertain(1), Field(json_schema_extra=_PLAIN)]
_HoursAYear = Annotated[float | Distribution, uncertain(1, HOURS_IN_A_YEAR), Field(json_schema_extra=_PLAIN)]
_Multiplier = Annotated[float | Distribution, uncertain(1, 3), Field(json_schema_extra=_PLAIN)]
_RepairShare = Annotated[float | Distribution, uncertain(0, 10), Field(json_schema_extra=_PLAIN)]

_PAIRS = (
    ("storage_area", "storage_rate"),
    ("fuel_per_hour", "fuel_price"),
    ("power_kw", "electricity_price"),
    ("materials_per_hour", "materials_price"),
)
_NEEDS = (
    *_PAIRS,
    *(pair[::-1] for pair in _PAIRS),
    ("lifetime_repair_share", "life_hours"),
    ("loan_share", "loan_years"),
    ("loan_share", "interest_rate"),
    ("interest_rate", "loan_share"),
)


class MachineHourlyCostInput(Schema):
    """What a machine costs to buy, keep and run. Each figure is a number or a distribution."""

    price: _Money = Field(title="Purchase price")
    service_years: _Years = Field(title="Years in service")
    hours_per_year: _HoursAYear = Field(title="Hours of use a year")
    resale_value: _Money = Field(0, description="At the end of its service.")
    life_hours: _Hours | None = Field(
        None, title="Life in hours", description="Its service ends early if it gets there."
    )
    lifetime_repair_share: _RepairShare = Field(
        0, title="Repairs over that life", description="As a share of the price: often 0.4 to 1.5."
    )
    repairs_per_hour: _Money = Field(0, title="Or repairs an hour", description="From your records.")
    fuel_per_hour: _Amount = Field(0, title="Fuel used an hour")
    fuel_price: _Money = Field(0, description="For each unit of fuel.")
    lubricant_multiplier: _Multiplier = Field(1, description="1.1 adds 10% to the fuel's cost.")
    power_kw: _Amount = Field(0, title="Electric power drawn (kW)")
    electricity_price: _Money = Field(0, description="For each kWh.")
    labour_per_hour: _Money = Field(0, title="Operator's cost an hour")
    insurance_and_tests: _Money = Field(0, title="Insurance and tests a year")
    loan_share: _Share = Field(0, title="Share of the price borrowed", description="0.5 is half.")
    interest_rate: _Share = Field(0, description="For a year: 0.08 is 8%.")
    loan_years: _Years | None = Field(None, title="Years to repay")
    loan_fees: _Money = Field(0, description="Paid once.")
    target_cost: Positive | None = Field(
        None,
        title="Target cost an hour",
        description="Such as the rate for hiring one.",
        json_schema_extra={"x-unit": "money"},
    )
    storage_area: _Amount = Field(0, json_schema_extra=ADVANCED)
    storage_rate: _Money = Field(0, description="For each unit of area, a year.", json_schema_extra=ADVANCED)
    preservation_share: _Share = Field(
        0, description="Of the price, a year: often 0.005 to 0.01.", json_schema_extra=ADVANCED
    )
    materials_per_hour: _Amount = Field(0, title="Materials used an hour", json_schema_extra=ADVANCED)
    materials_price: _Money = Field(0, description="For each unit of material.", json_schema_extra=ADVANCED)
    replications: int = Field(20_000, strict=True, ge=1000, le=200_000, json_schema_extra=ADVANCED)
    seed: Seed = 0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name, needed in _NEEDS:
            if getattr(self, name) and (needed not in self.model_fields_set or getattr(self, needed) is None):
                raise ValueError(f"{name} needs {needed} too")
        if self.lifetime_repair_share and self.repairs_per_hour:
            raise ValueError("give either lifetime_repair_share or repairs_per_hour, or repairs would count twice")
        return self


class HourlyCostPart(Schema):
    """One part of the hourly cost."""

    name: str
    mean: float = shown("Cost an hour", "money")
    share: float = shown(unit="share")


class HourlyCostDriver(Schema):
    """An uncertain input's effect on the hourly cost."""

    name: str
    field: str = charted(description="The input's name in JSON.")
    share: float = shown("Share of the variance", "share", description="What knowing this input would remove.")
    mean: float
    mean_on_target: float | None = shown("Mean where the target is met")


class HourlyCostTarget(Schema):
    """What it takes to meet the target cost."""

    cost: float = shown("Target cost an hour", "money")
    probability: float = shown("Chance of meeting it", "share")
    hours_needed: float | None = shown(
        "Hours a year to meet it on average", null="None would do", description="At which the mean cost is the target."
    )


class HourlyCostByUse(Schema):
    """The hourly cost at one level of use."""

    hours_per_year: float
    mean: float
    low: float
    high: float


class MachineHourlyCostResult(Result):
    """The cost of an hour's use, with its spread and its parts."""

    hourly_cost: float = shown("Mean cost an hour", "money")
    low: float = shown("5th percentile", "money")
    median: float = shown(unit="money")
    high: float = shown("95th percentile", "money")
    standard_deviation: float = shown(unit="money")
    fixed: float = shown("Of the mean: ownership", "money")
    loan: float = shown("Of the mean: the loan", "money")
    running: float = shown("Of the mean: running", "money")
    yearly_cost: float = shown("Mean cost a year", "money")
    target: HourlyCostTarget | None
    parts: list[HourlyCostPart] = shown("Where the money goes")
    drivers: list[HourlyCostDriver] = shown("Where the uncertainty comes from")
    by_use: list[HourlyCostByUse] = charted()
    simulation: Simulation | None
