"""The method `repairable-spares`: the size of a pool of rotables."""

from functools import cache
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, percent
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
from wearwise.reliability.spares.pools import FailureRate, Pool, PoolState
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import Age, CostRate, Duration, Positive, Probability, Rate, shown

_MOST_AWAY = 2000
_BUSY = 0.85
_SATURATED = 0.999


class RepairableSparesInput(Schema):
    """A fleet, how often its units come off, how they come back, and a target or the costs."""

    units: int = Field(strict=True, ge=1, le=50_000, description="The number in service.")
    failure_rate: Rate = Field(description="Removals of one running unit, planned ones included.")
    repair_time: Duration = Field(description="The mean. With a repair capacity, leave out the time in the queue.")
    transport_time: Age = Field(0, description="To the shop and back, with any other wait that takes no capacity.")
    repair_capacity: Annotated[int, Field(strict=True, ge=1, le=10**5)] | None = Field(
        None, description="How many can be repaired at once. Default: no limit."
    )
    scrap_share: Probability = Field(0, description="Of removals. These are replaced by new units, and not repaired.")
    purchase_lead_time: Duration | None = Field(None, description="From such a removal until the new unit arrives.")
    objective: Objective = objective_field("fill_rate")
    target: Target = 0.95
    holding_cost: Positive | None = Field(
        None, description="Of owning one spare, wherever it is.", json_schema_extra={"x-unit": "money per time"}
    )
    downtime_cost: CostRate | None = Field(None, description="While one unit waits for a spare.")
    spares_held: SparesHeld | None = Field(None, description="With those in repair. To compare with the advice.")
    constant_demand: ConstantDemand = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.scrap_share and self.purchase_lead_time is None:
            raise ValueError("scrap_share needs purchase_lead_time")
        if (self.holding_cost is None) != (self.downtime_cost is None):
            raise ValueError("holding_cost and downtime_cost go together")
        if self.objective == "cost" and self.holding_cost is None:
            raise ValueError("the least cost needs holding_cost and downtime_cost")
        return self


class RepairableSparesResult(PoolResult):
    """How many spares to own beside the units in service, with what other numbers would give."""

    mean_away: float = shown("Mean number in repair, in transit or on order")
    turnaround: float = shown("Mean time until a removal is made good", "time", description="With any queue.")
    workload: float | None = shown(
        "Repair work, as a share of capacity", "share", description="With all units running."
    )
    purchase_rate: float | None = shown("New units bought", "per time")


def repairable_spares(request: RepairableSparesInput) -> RepairableSparesResult:
    """Sizes the pool from the long-run distribution of the number of units that are away."""
    repaired = 1 - request.scrap_share
    pool = Pool(
        request.units,
        FailureRate.known(request.failure_rate),
        delay=repaired * request.transport_time + request.scrap_share * (request.purchase_lead_time or 0),
        repair_time=repaired * request.repair_time,
        repairers=request.repair_capacity,
        is_demand_constant=request.constant_demand,
    )
    check_size(pool, _MOST_AWAY)
    if pool.workload > _SATURATED and request.constant_demand:
        raise InputError(_overloaded(pool))

    def costs(spares: int, state: PoolState) -> tuple[float, float]:
        return (request.holding_cost or 0) * spares, (request.downtime_cost or 0) * state.down

    sizing = Sizing(request.units, cache(pool.state), costs if request.holding_cost else None)
    spares = sizing.best(request.objective, request.target)
    if spares is None:
        raise InputError(_overloaded(pool)) if pool.workload > _SATURATED else too_many(request.objective)
    state = sizing.state(spares)
    warnings = on_units_of_time(pool)
    if pool.workload > _SATURATED:
        warnings.append(_overloaded(pool))
    elif pool.workload > _BUSY:
        warnings.append(
            f"Repairs take {percent(pool.workload)} of the capacity, so units queue for long, and a slightly higher "
            "failure rate would need many more spares. More capacity may cost less."
        )
    advice = f"Own {counted(spares, 'spare')} beside the {request.units:,} in service." if spares else "Own no spare."
    return RepairableSparesResult(
        summary=f"{advice}{change_in_words(spares, request.spares_held)} "
        f"{outcome_in_words(sizing.level(spares), request.objective, request.target)}",
        warnings=warnings,
        mean_away=state.away,
        turnaround=state.away / state.failures,
        workload=pool.workload if request.repair_capacity else None,
        purchase_rate=request.scrap_share * state.failures if request.scrap_share else None,
        **sizing.fields(spares, request.spares_held),
    )


def _overloaded(pool: Pool) -> str:
    return (
        f"The fleet makes {percent(pool.workload)} of the repair work that can be done, so more spares only lengthen "
        "the queue. Raise repair_capacity, or shorten repair_time."
    )


METHOD = Method(
    name="repairable-spares",
    title="Pool of repairable spares",
    question="How many rotables are needed to cover those that are away for repair?",
    input_type=RepairableSparesInput,
    result_type=RepairableSparesResult,
    function=repairable_spares,
    charts=pool_charts,
    sources=["Palm's theorem, and the machine-repair queue with spares"],
    examples={
        "Forty traction motors, in years": {"units": 40, "failure_rate": 0.5, "repair_time": 0.15},
        "A shop with two benches, and some scrap": {
            "units": 25,
            "failure_rate": 0.8,
            "repair_time": 0.08,
            "transport_time": 0.02,
            "repair_capacity": 2,
            "scrap_share": 0.1,
            "purchase_lead_time": 0.75,
            "objective": "cost",
            "holding_cost": 6000,
            "downtime_cost": 250_000,
            "spares_held": 6,
        },
    },
)
