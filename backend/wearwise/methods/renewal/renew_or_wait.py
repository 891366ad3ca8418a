"""The method `renew-or-wait`: a known defect, and an unplanned stop."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.methods.shared.lifetimes import QuickLifetime, finite_mean, is_memoryless
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.policies.stop_limits import RandomDefects, Stops, simulate_limits
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    Cost,
    Duration,
    FailureCost,
    RateOrZero,
    charted,
    finite_or_none,
    shown,
)
from wearwise.specs.simulation import Seed, Simulation

_HISTORIES_SEARCHED = 1500
_HISTORIES_JUDGED = 6000
_NOTABLE_ERROR = 0.02


class RenewOrWaitInput(Schema):
    """A monitored part's delay-time model, its planned and unplanned stops, and the costs of renewal."""

    time_to_defect: QuickLifetime = Field(description="From new until the monitoring shows a defect.")
    delay: QuickLifetime = Field(description="From then until it fails.")
    scheduled_interval: Duration = Field(description="Between planned stops.")
    unscheduled_opportunity_rate: RateOrZero = Field(description="Of stops for other reasons, which come at random.")
    scheduled_cost: Cost = Field(description="Of renewing the part at a planned stop.")
    unscheduled_cost: Cost = Field(description="Of renewing it at an unplanned one.")
    failure_cost: FailureCost
    time_to_next_stop: Age | None = Field(
        None, description="If it is stopped now with a defect: until the planned stop."
    )
    stop_cost: Cost = Field(
        0, description="Of holding a planned stop. Give it to find their best interval.", json_schema_extra=ADVANCED
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.unscheduled_cost < self.scheduled_cost:
            raise ValueError("unscheduled_cost must be at least scheduled_cost: if it is less, use every stop")
        if (self.time_to_next_stop or 0) > self.scheduled_interval:
            raise ValueError("time_to_next_stop must be at most scheduled_interval")
        if self.stop_cost and not self.is_exact():
            raise ValueError("stop_cost needs time_to_defect and delay to be exponential")
        return self

    def is_exact(self) -> bool:
        """Whether both times are exponential, so that there is a closed form."""
        return is_memoryless(self.time_to_defect) and is_memoryless(self.delay)

    def stops(self) -> Stops:
        """The rate of unplanned stops, and the costs of renewing at each kind of stop and on failure."""
        return Stops(self.unscheduled_opportunity_rate, self.scheduled_cost, self.unscheduled_cost, self.failure_cost)


class StopRuleRates(Schema):
    """The long-run cost per unit of time under each rule, without the cost of the stops themselves."""

    best: float = shown("The best rule", "money per time")
    scheduled_only: float = shown("Planned stops only", "money per time")
    every_opportunity: float = shown("Every stop", "money per time")
    run_to_failure: float = shown(unit="money per time")


class BestStopInterval(Schema):
    """The cheapest time between planned stops, for this part alone."""

    interval: float | None = shown(unit="time", null="No planned stops")
    cost_rate: float = shown(unit="money per time", description="With the stops themselves.")
    current_cost_rate: float = shown("At the present interval", "money per time")


class StopCurve(Schema):
    """The cost per unit of time against the control limit, or against the time between planned stops."""

    time: list[float]
    cost_rate: list[float]


class RenewOrWaitResult(Result):
    """When to use an unplanned stop to renew a defective part, and what to do now."""

    rule: Literal["control-limit", "scheduled-only", "run-to-failure"]
    control_limit: float | None = shown(
        "Use an unplanned stop with more than this to go",
        "time",
        description="At most the interval. Null: never renew.",
    )
    unrestricted_limit: float | None = shown("The limit, were planned stops further apart", "time", default=None)
    decision: Literal["renew", "wait"] | None = shown("Now", default=None)
    cost_rates: StopRuleRates
    best_interval: BestStopInterval | None = shown("The best interval between planned stops", default=None)
    by_limit: StopCurve = charted()
    by_interval: StopCurve | None = charted(default=None)
    simulation: Simulation | None = None


def _exactly(request: RenewOrWaitInput, means: list[float]) -> dict[str, Any]:
    model = RandomDefects(1 / means[0], 1 / means[1], request.stops())
    interval = floats(request.scheduled_interval)
    limit = model.best_limit()
    limits = interval * np.linspace(0, 1, 101)
    intervals = interval * np.linspace(0.05, 3, 119)
    rates = model.cost_rate(floats([limit, np.inf, 0]), interval).tolist()
    by_interval = np.minimum(model.cost_rate(floats(limit), intervals), model.run_to_failure())
    fields: dict[str, Any] = {
        "limit": min(limit, request.scheduled_interval),
        "rates": rates,
        "pays": request.scheduled_cost < model.harm_of_a_defect(),
        "unrestricted_limit": finite_or_none(limit) if limit > request.scheduled_interval else None,
        "by_limit": StopCurve(time=limits.tolist(), cost_rate=model.cost_rate(limits, interval).tolist()),
        "by_interval": StopCurve(
            time=intervals.tolist(), cost_rate=(by_interval + request.stop_cost / intervals).tolist()
        ),
    }
    if request.stop_cost:
        best = model.best_interval(request.stop_cost)
        fields["best_interval"] = BestStopInterval(
            interval=finite_or_none(best.interval),
            cost_rate=best.cost_rate.item(),
            current_cost_rate=min(rates[0], model.run_to_failure()) + request.stop_cost / request.scheduled_interval,
        )
    return fields


def _by_simulation(request: RenewOrWaitInput, never: float) -> dict[str, Any]:
    interval = request.scheduled_interval
    onset = request.time_to_defect.build()
    delay = request.delay.build()
    random = np.random.default_rng(request.seed)

    def simulated(limits: Floats, histories: int) -> tuple[Floats, Floats]:
        return simulate_limits(
            onset, delay, request.stops(), interval=interval, limits=limits, histories=histories, random=random
        )

    # Only a limit within the reach of the delay can matter, however far apart the stops are.
    reach = min(interval, 1.5 * delay.quantile(floats(0.99)).item())
    limits = np.union1d(reach * np.linspace(0, 1, 41), interval)
    curve, _ = simulated(limits, _HISTORIES_SEARCHED)
    limit = float(limits[::-1][np.argmin(curve[::-1])])
    # Fresh lives, as the lowest of many estimates flatters itself.
    rates, errors = simulated(floats([limit, interval, 0]), _HISTORIES_JUDGED)
    best = int(np.argmin(rates))
    return {
        "limit": (limit, interval, 0.0)[best],
        "rates": [rates[best], *rates[1:]],
        "pays": rates[best] < never - 2 * errors[best],
        "by_limit": StopCurve(time=limits.tolist(), cost_rate=curve.tolist()),
        "simulation": Simulation(seed=request.seed, replications=_HISTORIES_JUDGED, standard_error=errors[best]),
    }


def renew_or_wait(request: RenewOrWaitInput) -> RenewOrWaitResult:
    """Finds how much time must remain until a planned stop for a defect to be renewed at an unplanned one."""
    means = [finite_mean(getattr(request, field), field).mean().item() for field in ("time_to_defect", "delay")]
    never = request.failure_cost / sum(means)
    fields = _exactly(request, means) if request.is_exact() else _by_simulation(request, never)
    limit, (best, scheduled_only, every), pays = (fields.pop(name) for name in ("limit", "rates", "pays"))
    rule = "run-to-failure" if not pays else "control-limit" if limit < request.scheduled_interval else "scheduled-only"
    rates = StopRuleRates(
        best=best if pays else never, scheduled_only=scheduled_only, every_opportunity=every, run_to_failure=never
    )
    if request.time_to_next_stop is not None:
        fields["decision"] = "renew" if pays and not 0 < request.time_to_next_stop <= limit else "wait"
    result = RenewOrWaitResult(
        summary="", warnings=[], rule=rule, control_limit=limit if pays else None, cost_rates=rates, **fields
    )
    return result.model_copy(update={"summary": _summary(result), "warnings": _warnings(result)})


def _summary(result: RenewOrWaitResult) -> str:
    rates = result.cost_rates
    limit = result.control_limit
    if limit is None:
        return f"Leave a defect to fail: no renewal at a stop saves on that {figure(rates.best, 4)} per unit of time."
    now = {"renew": "Renew it now. ", "wait": "Wait for the planned stop. ", None: ""}[result.decision]
    digits = 3 if result.simulation else 4
    unplanned = f"at an unplanned one if more than {figure(limit, digits)} remains until the next planned one"
    if result.rule == "scheduled-only" or not limit:
        unplanned = "never at an unplanned one" if limit else "at every unplanned one"
    sentence = (
        f"{now}Renew a defective part at every planned stop, and {unplanned}. That costs {figure(rates.best, digits)} "
        f"per unit of time, against {figure(rates.scheduled_only, digits)} for planned stops only, "
        f"{figure(rates.every_opportunity, digits)} for every stop and {figure(rates.run_to_failure, digits)} for "
        "running to failure."
    )
    if stops := result.best_interval:
        apart = f"are best {figure(stops.interval)} apart" if stops.interval else "do not pay for this part alone"
        sentence += f" Planned stops {apart}."
    return sentence


def _warnings(result: RenewOrWaitResult) -> list[str]:
    if not result.simulation:
        return []
    warnings = [
        "The lifetimes are not both exponential, so the limit is the best of about 40 in a simulation. A rule that "
        "also heeds how long the defect has been there may cost less."
    ]
    if result.simulation.standard_error > _NOTABLE_ERROR * result.cost_rates.best > 0:
        warnings.append(
            f"The cost is uncertain by {percent(result.simulation.standard_error / result.cost_rates.best)}."
        )
    return warnings


def _charts(result: RenewOrWaitResult) -> list[Figure]:
    rates = result.cost_rates
    curve = result.by_limit
    y = axis("Cost per unit of time")
    traces = [line("Total cost", curve.time, curve.cost_rate)]
    if result.control_limit is None:
        traces.append(line("Run to failure", [0, curve.time[-1]], [rates.best] * 2, "reference", dash="dash"))
    else:
        traces.append(points("Optimum", [result.control_limit], [rates.best], "best", size=13))
    charts = [chart("Cost against the limit", traces, x=axis("Least time to go for an unplanned stop to be used"), y=y)]
    if other := result.by_interval:
        traces = [
            line("The best rule", other.time, other.cost_rate),
            line("Run to failure", [0, other.time[-1]], [rates.run_to_failure] * 2, "reference", dash="dash"),
        ]
        charts.append(chart("Cost against the interval", traces, x=axis("Time between planned stops"), y=y))
    return charts


def _case(cost: float, interval: float, rate: float, **others: Any) -> dict[str, Any]:
    return {
        "time_to_defect": {"family": "exponential", "rate": 0.4},
        "delay": {"family": "exponential", "rate": 1},
        "scheduled_interval": interval,
        "unscheduled_opportunity_rate": rate,
        "scheduled_cost": cost,
        "unscheduled_cost": 10_000,
        "failure_cost": 15_000,
    } | others


_TABLE = ((4000, 1, 0.1), (4000, 2, 1), (4000, 4, 2), (6500, 2, 0.5), (6500, 4, 1), (9000, 0.5, 2), (9000, 2, 2))

METHOD = Method(
    name="renew-or-wait",
    title="A known defect, and an unplanned stop",
    question="A monitored part shows a defect and the machine has stopped. Renew it now, or wait for the planned stop?",
    input_type=RenewOrWaitInput,
    result_type=RenewOrWaitResult,
    function=renew_or_wait,
    charts=_charts,
    sources=[f"A paper on renewal at scheduled and unscheduled opportunities, in the proceedings of {MIMAR}"],
    examples={
        "Stopped now, with 3 to go": _case(4000, 4, 2, time_to_next_stop=3),
        "A defect that grows steadily": _case(4000, 4, 2, delay={"family": "weibull", "shape": 3, "scale": 1.1}),
        "Planned stops that cost 300 each": _case(4000, 2, 1, stop_cost=300),
        **{
            f"Renewal at {c:,} at stops {t} apart, with {r} unplanned per unit of time": _case(c, t, r)
            for c, t, r in _TABLE
        },
    },
)
