"""What `insurance-spares` and `repairable-spares` share: the choice of a number of spares, its table and its charts."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.methods.warranties_and_spares.wording import service_in_words
from wearwise.reliability.spares.pools import MOST_SPARES, Pool, PoolState
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, named_choices, shown

_ROWS = 21

Objective = Literal["cost", "fill_rate", "availability"]
Target = Annotated[
    float,
    Field(
        strict=True,
        gt=0,
        le=0.999999,
        description="The share of failures met, or of time up.",
    ),
]
SparesHeld = Annotated[int, Field(strict=True, ge=0, le=MOST_SPARES)]
ConstantDemand = Annotated[
    bool,
    Field(
        description="Let failures go on at the whole fleet's rate while units are down, as the Poisson model does.",
        json_schema_extra=ADVANCED,
    ),
]


def objective_field(default: Objective) -> Any:
    """The field that says what the number of spares is chosen by."""
    names = {
        "cost": "The least cost",
        "fill_rate": "A fill rate",
        "availability": "An availability",
    }
    return named_choices(names, default=default)


class StockLevel(Schema):
    """What a number of spares gives, in the long run."""

    spares: int
    fill_rate: float = shown("Fill rate", "share", description="The share of failures that find a spare.")
    availability: float = shown(None, "share", description="Of a unit, counting only waits for a spare.")
    units_down: float = Field(description="The mean number that wait for a spare: the expected backorders.")
    mean_on_hand: float
    holding_cost: float | None = shown(None, "money per time")
    shortage_cost: float | None = shown(None, "money per time")
    cost_rate: float | None = shown("Total cost", "money per time")


class PoolResult(Result):
    """How many spares to hold, with what other numbers would give."""

    spares: int = shown("Spares to hold")
    advised: StockLevel
    current: StockLevel | None = shown("With those held now")
    levels: list[StockLevel] = shown("By number of spares")


@dataclass(frozen=True)
class Sizing:
    """The choice of a number of spares for so many `units`."""

    units: int
    state: Callable[[int], PoolState]
    costs: Callable[[int, PoolState], tuple[float, float]] | None
    """The cost rates of holding and of shortage."""

    def level(self, spares: int) -> StockLevel:
        """What so many spares give."""
        state = self.state(spares)
        holding, shortage = self.costs(spares, state) if self.costs else (None, None)
        return StockLevel(
            spares=spares,
            fill_rate=state.fill_rate,
            availability=max(1 - state.down / self.units, 0),
            units_down=state.down,
            mean_on_hand=state.on_hand,
            holding_cost=holding,
            shortage_cost=shortage,
            cost_rate=None if holding is None or shortage is None else holding + shortage,
        )

    def best(self, objective: Objective, target: float) -> int | None:
        """The cheapest number of spares, or the least that meets the target. None if it is over `MOST_SPARES`."""
        if objective == "cost":
            return self._cheapest()
        spares = bisect_left(range(MOST_SPARES + 1), target, key=lambda count: getattr(self.level(count), objective))
        return spares if spares <= MOST_SPARES else None

    def fields(self, spares: int, held: int | None) -> dict[str, Any]:
        """The fields of a `PoolResult`. The table has the advice's neighbours, and spans from poor service to full."""
        low, high = (self.best("fill_rate", share) or spares for share in (0.05, 0.995))
        span = np.linspace(min(low - 1, spares), min(max(high, spares + 1), 2 * spares + 4), _ROWS).round()
        counts = np.union1d(span, spares + np.arange(-1, 2)).clip(0, MOST_SPARES)
        return {
            "spares": spares,
            "advised": self.level(spares),
            "current": None if held is None else self.level(held),
            "levels": [self.level(int(count)) for count in np.unique(counts)],
        }

    def _cheapest(self) -> int | None:
        # A charge for each shortage makes the cost level or rising at first, so a grid is narrowed down, not bisected.
        cost = cache(lambda spares: self.level(spares).cost_rate or 0)
        counts = sorted({0, *np.geomspace(1, MOST_SPARES, 40).round().astype(int).tolist()})
        while True:
            place = counts.index(min(counts, key=cost))
            low, high = counts[max(place - 1, 0)], counts[min(place + 1, len(counts) - 1)]
            if high - low <= 2:
                best: int = min(range(low, high + 1), key=cost)
                return best if best < MOST_SPARES else None
            counts = sorted({counts[place], *np.linspace(low, high, 9).round().astype(int).tolist()})


def check_size(pool: Pool, most: int) -> None:
    """Refuses a pool with more than `most` away, on average."""
    if pool.pipeline > most:
        raise InputError(
            f"About {figure(pool.pipeline)} units would be away at a time, and the most is {most:,}. "
            "Check that the rate and the times are in one unit of time, or use reorder-point for so fast a mover."
        )


def on_units_of_time(pool: Pool) -> list[str]:
    """A warning where the times look like days beside a yearly rate."""
    if (lives := pool.pipeline / pool.units) <= 1:
        return []
    return [
        f"The wait for a replacement is {figure(lives, 2)} times a unit's mean life. Check that the rate and the "
        "times are in one unit of time."
    ]


def too_many(objective: Objective) -> InputError:
    """The refusal for an answer of more than `MOST_SPARES`."""
    cause = "Check the costs and their units" if objective == "cost" else "Lower the target, or shorten the time away"
    return InputError(f"It would take more than {MOST_SPARES:,} spares. {cause}.")


def outcome_in_words(level: StockLevel, objective: Objective, target: float) -> str:
    """A sentence on what the advised number gives."""
    fill_rate = f"{service_in_words(level.fill_rate, target)} of failures find a spare"
    if objective == "cost":
        cost = f"That costs least: {figure(level.cost_rate or 0)} per unit of time"
        return f"{cost}, and {fill_rate}." if level.spares else f"{cost}, in waits for one."
    if objective == "fill_rate":
        return f"Then {fill_rate}, for a target of {percent(target)}."
    availability = service_in_words(level.availability, target)
    return f"Units are then available {availability} of the time, for a target of {percent(target)}."


def change_in_words(spares: int, held: int | None) -> str:
    """A sentence on the difference from what is held now, if that is known."""
    if held is None:
        return ""
    if held == spares:
        return " That is what is held now."
    return f" That is {abs(spares - held):,} {'more' if spares > held else 'fewer'} than now."


def pool_charts(result: PoolResult) -> list[Figure]:
    """The cost and the service, by the number of spares."""
    counts = [level.spares for level in result.levels]
    across = axis("Spares", **({"dtick": 1} if counts[-1] - counts[0] < 20 else {}))

    def trace(name: str, field: str, part: Literal["main", "part"] = "part") -> dict[str, Any]:
        return line(name, counts, [getattr(level, field) for level in result.levels], part) | {"mode": "lines+markers"}

    advised = result.advised
    service = [
        trace("Fill rate", "fill_rate", "main"),
        trace("Availability", "availability"),
        points("Advised", [advised.spares] * 2, [advised.fill_rate, advised.availability], "best", size=11),
    ]
    charts = [chart("Service by number of spares", service, x=across, y=axis("Share", tickformat=".0%"))]
    if advised.cost_rate is None:
        return charts
    costs = [
        trace("Total", "cost_rate", "main"),
        trace("Holding", "holding_cost"),
        trace("Shortage", "shortage_cost"),
        points("Advised", [advised.spares], [advised.cost_rate], "best", size=11),
    ]
    top = min(max(level.cost_rate or 0 for level in result.levels), 5 * advised.cost_rate)
    up = axis("Cost per unit of time", range=[0, 1.05 * top])
    return [chart("Cost by number of spares", costs, x=across, y=up), *charts]
