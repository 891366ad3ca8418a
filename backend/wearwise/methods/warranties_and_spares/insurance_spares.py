"""The method `insurance-spares`: how many to hold of a dear spare that is rarely needed."""

from functools import cache
from typing import Annotated, Self

from pydantic import Field, model_validator
from scipy import special

from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure
from wearwise.methods.warranties_and_spares.pool_sizing import (
    ConstantDemand,
    Objective,
    PoolResult,
    Sizing,
    SparesHeld,
    Target,
    change_in_words,
    check_size,
    objective_field,
    on_units_of_time,
    outcome_in_words,
    pool_charts,
    too_many,
)
from wearwise.reliability.spares.pools import MOST_SPARES, FailureRate, Pool, PoolState, state_from_full
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import ADVANCED, Cost, CostRate, Duration, Positive, Rate, shown

_MOST_ON_ORDER = 200


class InsuranceSparesInput(Schema):
    """The units that a spare fits, how often they fail, its lead time, and the costs or a target."""

    units: int = Field(1, strict=True, ge=1, le=2000, description="The running units that the spare fits.")
    failure_rate: Rate | None = Field(None, description="Of one unit, counting only failures that need this spare.")
    failures: Annotated[int, Field(strict=True, ge=0, le=10**6)] | None = Field(
        None, description="Or the number of such failures on record, which may be 0."
    )
    exposure: Duration | None = Field(None, description="With failures: the running time on record, over all units.")
    lead_time: Duration = Field(description="From a failure until a new part arrives.")
    objective: Objective = objective_field("cost")
    holding_cost: Positive | None = Field(
        None,
        description="Of one spare: interest, storage and upkeep. Often 15 to 25% of its price a year.",
        json_schema_extra={"x-unit": "money per time"},
    )
    downtime_cost: CostRate | None = Field(None, description="While one unit waits for a spare.")
    target: Target = 0.95
    spares_held: SparesHeld | None = Field(None, description="To compare with the advice.")
    remaining_life: Duration | None = Field(None, description="Of the plant. Spares that are left are written off.")
    write_off: Cost | None = Field(None, description="With a remaining life: a spare's price, less its resale value.")
    shortage_cost: Cost = Field(
        0, description="Of each failure that finds no spare, such as for a rush order.", json_schema_extra=ADVANCED
    )
    constant_demand: ConstantDemand = False

    @property
    def has_costs(self) -> bool:
        """Whether both holding and shortage are costed."""
        return self.holding_cost is not None and (self.downtime_cost is not None or self.shortage_cost > 0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.failures is None) != (self.exposure is None) or (self.failure_rate is None) == (self.failures is None):
            raise ValueError("needs either failure_rate, or failures and exposure")
        if self.objective == "cost" and not self.has_costs:
            raise ValueError("the least cost needs holding_cost and downtime_cost; or choose another objective")
        if self.write_off is not None and self.remaining_life is None:
            raise ValueError("write_off needs remaining_life")
        if self.has_costs and self.remaining_life is not None and self.write_off is None:
            raise ValueError("remaining_life needs write_off, which is 0 if a spare keeps its value")
        return self


class RateBound(Schema):
    """The advice if the failure rate were known to be at one end of its 90% interval."""

    failure_rate: float = shown(None, "per time")
    spares: int | None


class InsuranceSparesResult(PoolResult):
    """How many spares to hold, with what other numbers would give."""

    failure_rate: float = shown("Mean failure rate of a unit", "per time")
    break_even_downtime_cost: float | None = shown("Downtime cost from which a first spare pays", "money per time")
    rate_bounds: list[RateBound] = shown("At the ends of the rate's 90% interval")


def insurance_spares(request: InsuranceSparesInput) -> InsuranceSparesResult:
    """Weighs holding each number of spares against the waits for a new part."""
    bounds = []
    if request.failures is None or request.exposure is None:
        rate = FailureRate.known(request.failure_rate or 0)
    else:
        rate = FailureRate.from_record(request.failures, request.exposure)
        bounds = (special.gammaincinv(request.failures + 0.5, [0.05, 0.95]) / request.exposure).tolist()
    check_size(_pool(request, rate), _MOST_ON_ORDER)
    sizing = _sizing(request, rate)
    spares = sizing.best(request.objective, request.target)
    if spares is None:
        raise too_many(request.objective)
    at_bounds = [
        RateBound(
            failure_rate=bound,
            spares=_sizing(request, FailureRate.known(bound)).best(request.objective, request.target),
        )
        for bound in bounds
    ]
    warnings = on_units_of_time(_pool(request, rate))
    if at_bounds and at_bounds[0].spares != at_bounds[1].spares:
        low, high = (f"over {MOST_SPARES:,}" if bound.spares is None else f"{bound.spares:,}" for bound in at_bounds)
        warnings.append(
            f"With {counted(request.failures or 0, 'failure')} on record, the rate may be from {figure(bounds[0])} to "
            f"{figure(bounds[1])}, which would call for {low} to {high} spares. The advice allows for that doubt."
        )
    if request.remaining_life and request.remaining_life < 2 * request.lead_time:
        warnings.append("The plant has under two lead times left. A spare ordered now may come too late to pay.")
    advice = f"Hold {counted(spares, 'spare')}, and order another as each is used." if spares else "Hold no spare."
    return InsuranceSparesResult(
        summary=f"{advice}{change_in_words(spares, request.spares_held)} "
        f"{outcome_in_words(sizing.level(spares), request.objective, request.target)}",
        warnings=warnings,
        failure_rate=rate.mean,
        break_even_downtime_cost=_break_even(request, sizing),
        rate_bounds=at_bounds,
        **sizing.fields(spares, request.spares_held),
    )


def _pool(request: InsuranceSparesInput, rate: FailureRate) -> Pool:
    return Pool(request.units, rate, request.lead_time, is_demand_constant=request.constant_demand)


def _sizing(request: InsuranceSparesInput, rate: FailureRate) -> Sizing:
    pool, life = _pool(request, rate), request.remaining_life

    @cache
    def state(spares: int) -> PoolState:
        return pool.state(spares) if life is None else state_from_full(pool, spares, life)

    def costs(spares: int, state: PoolState) -> tuple[float, float]:
        written_off = spares * (request.write_off or 0) / life if life else 0
        shortage = (request.downtime_cost or 0) * state.down + request.shortage_cost * state.shortages
        return (request.holding_cost or 0) * state.on_hand + written_off, shortage

    return Sizing(request.units, state, costs if request.has_costs else None)


def _break_even(request: InsuranceSparesInput, sizing: Sizing) -> float | None:
    """The downtime cost at which one spare and none cost the same."""
    none, one = sizing.state(0), sizing.state(1)
    if not sizing.costs or none.down <= one.down:
        return None
    saved = request.shortage_cost * (none.shortages - one.shortages)
    return max(sizing.costs(1, one)[0] - saved, 0) / (none.down - one.down)


METHOD = Method(
    name="insurance-spares",
    title="Insurance spares",
    question="How many should be held of a dear spare that is rarely needed, if any?",
    input_type=InsuranceSparesInput,
    result_type=InsuranceSparesResult,
    function=insurance_spares,
    charts=pool_charts,
    sources=["The one-for-one stock model with a finite population, and Palm's theorem"],
    examples={
        "A motor for four pumps, in years": {
            "units": 4,
            "failure_rate": 0.05,
            "lead_time": 0.5,
            "holding_cost": 8000,
            "downtime_cost": 1_000_000,
            "spares_held": 1,
        },
        "A gearbox that has failed once, with eight years left": {
            "units": 2,
            "failures": 1,
            "exposure": 40,
            "lead_time": 0.75,
            "holding_cost": 15_000,
            "downtime_cost": 2_000_000,
            "remaining_life": 8,
            "write_off": 100_000,
        },
        "By a target": {"units": 12, "failure_rate": 0.02, "lead_time": 1, "objective": "fill_rate", "target": 0.99},
    },
)
