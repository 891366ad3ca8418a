"""The method `return-interval`: renewal for the most return."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure
from wearwise.methods.shared.sources import SANCHEZ_HERGUEDAS
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.returns import Returns, Stop
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Age, Cost, CostRate, Duration, charted, finite_or_none, shown

Objective = Literal["return-rate", "total-return"]


class StopCosts(Schema):
    """What the stop costs, and how long it lasts."""

    penalty: Cost = Field(0, description="Of the stop itself.")
    duration: Age = Field(0, description="Of the renewal that follows. Nothing is earned meanwhile.")
    cost_rate: CostRate = Field(0, description="While the renewal lasts.")
    fixed_cost: Cost = Field(0, description="Of the renewal.")

    def build(self) -> Stop:
        """The stop's penalty and duration, and the whole cost of its renewal."""
        return Stop(self.penalty, self.duration, self.duration * self.cost_rate + self.fixed_cost)


class ReturnIntervalInput(Schema):
    """A lifetime, the income while it runs, and the costs of a failure and of a planned renewal."""

    lifetime: LifetimeValue
    income_rate: CostRate = Field(description="What it earns while it runs.")
    failure: StopCosts = Field(title="A failure")
    preventive: StopCosts = Field(title="A planned renewal")
    evaluate_at: list[Duration] = Field([], max_length=200, title="Intervals to compare")
    objective: Objective = Field(
        "return-rate",
        title="Objective",
        description="The rate suits an asset that is kept running. The total suits a fixed stock of parts.",
        json_schema_extra=ADVANCED,
    )
    transitions: int = Field(
        10,
        strict=True,
        ge=1,
        le=10**6,
        description="That the total is over. Two make a cycle.",
        json_schema_extra=ADVANCED,
    )


class ReturnPoint(Schema):
    """The return per unit of time, and in total, with renewal at one age."""

    interval: float | None = shown(unit="time", null="Never")
    return_rate: float = shown(unit="money per time", description="In the long run.")
    total_return: float = shown(unit="money", description="Expected over the transitions.")
    total_return_deviation: float | None = shown("Its standard deviation", "money", null="Without bound")
    failure_probability: float = shown("Chance of failing first", "share")
    availability: float = shown(unit="share")


class ReturnCurve(Schema):
    """The return per unit of time, and in total, against the age of renewal."""

    interval: list[float]
    return_rate: list[float]
    total_return: list[float]


class ReturnIntervalResult(Result):
    """The best age of renewal for the chosen objective, and for each of the two."""

    optimum: ReturnPoint = shown("The best", description="For the objective that was chosen.")
    objective: Objective = charted(default="return-rate")
    best_return_rate: ReturnPoint = charted(description="The most for each unit of time.")
    best_total_return: ReturnPoint = charted(description="The most over the transitions.")
    run_to_failure: ReturnPoint
    evaluated: list[ReturnPoint] = shown("Intervals compared")
    curve: ReturnCurve = charted()


def return_interval(request: ReturnIntervalInput) -> ReturnIntervalResult:
    """Finds the age of renewal with the highest return: per unit of time, and over a number of transitions."""
    lifetime = request.lifetime.build()
    by_total = request.objective == "total-return"
    stops = {"failure": request.failure.build(), "planned": request.preventive.build()}
    returns = Returns(lifetime, income=request.income_rate, transitions=request.transitions, **stops)
    if not np.isfinite(lifetime.mean()):
        raise InputError("lifetime: its mean is infinite, and so is the return of a life.")
    ages = [returns.best_age(by_total=False), returns.best_age(by_total=True)]
    if not ages[0] and not by_total:
        cause = (
            "it loses money by running" if request.preventive.duration else "a planned renewal costs next to nothing"
        )
        raise InputError(
            f"There is no best interval: the shorter the better, as {cause}. Check the income and the costs."
        )

    def point(age: float) -> ReturnPoint:
        at = floats([[age or np.inf]])
        return ReturnPoint(
            interval=finite_or_none(at),
            return_rate=returns.rate(at).item(),
            total_return=returns.total(at).item(),
            total_return_deviation=finite_or_none(returns.total_deviation(at)),
            failure_probability=lifetime.failure_probability(at).item(),
            availability=returns.availability(at).item(),
        )

    by_rate, in_total = map(point, ages)
    best = in_total if by_total else by_rate
    never = point(math.inf)
    marks = [*request.evaluate_at, *(age for age in ages if 0 < age < math.inf)]
    reach = max([lifetime.quantile(floats(0.98)).item(), *(1.1 * mark for mark in marks)])
    intervals = np.unique([*np.linspace(reach / 40, reach, 120), *marks])[:, None]
    warnings = []
    if by_total:
        warnings.append(
            "The total counts cycles, not time, so it favours long ones. It suits a fixed stock of parts, and not an "
            "asset that is kept running."
        )
    if by_total and not ages[1]:
        warnings.append("No interval is best: stopping at once would beat them all. Run to failure is shown instead.")
    if by_rate.return_rate < 0:
        warnings.append("Even at its best it loses money.")
    return ReturnIntervalResult(
        summary=_summary(best, never, request),
        warnings=warnings,
        optimum=best,
        objective=request.objective,
        best_return_rate=by_rate,
        best_total_return=in_total,
        run_to_failure=never,
        evaluated=[*map(point, request.evaluate_at)],
        curve=ReturnCurve(
            interval=intervals[:, 0].tolist(),
            return_rate=returns.rate(intervals)[:, 0].tolist(),
            total_return=returns.total(intervals)[:, 0].tolist(),
        ),
    )


def _summary(best: ReturnPoint, never: ReturnPoint, request: ReturnIntervalInput) -> str:
    act = f"renew at age {figure(best.interval, 4)}" if best.interval else "run to failure"
    if request.objective == "total-return":
        return (
            f"For the most over {counted(request.transitions, 'transition')}, {act}: that earns "
            f"{figure(best.total_return, 4)} in all, and {figure(best.return_rate, 4)} for each unit of time."
        )
    against = f", against {figure(never.return_rate, 4)} by running to failure" if best.interval else ""
    return f"For the most return for each unit of time, {act}: that earns {figure(best.return_rate, 4)}{against}."


def _charts(result: ReturnIntervalResult) -> list[Figure]:
    def drawn(field: str, best: ReturnPoint, title: str) -> Figure:
        ages = result.curve.interval
        values = getattr(result.curve, field)
        never = getattr(result.run_to_failure, field)
        traces = [
            line(title, ages, values),
            line("Run to failure", [0, ages[-1]], [never] * 2, "reference", dash="dash"),
        ]
        if marks := result.evaluated:
            heights = [getattr(mark, field) for mark in marks]
            traces.append(
                points("Compared", [mark.interval for mark in marks], heights, "current", symbol="diamond", size=13)
            )
        if best.interval:
            traces.append(points("Optimum", [best.interval], [getattr(best, field)], "best", size=13))
        top = max(*values, never)
        span = max(abs(max(values)), abs(max(values) - never))
        y = axis(title, **({"range": [top - 1.1 * span, top + 0.1 * span]} if span else {}))
        return chart(f"{title} against interval", traces, x=axis("Interval", rangemode="tozero"), y=y)

    if result.objective == "total-return":
        return [drawn("total_return", result.best_total_return, "Total return")]
    return [drawn("return_rate", result.best_return_rate, "Return for each unit of time")]


def _valve(shape: float = 2.18, scale: float = 1267, location: float = 540, **others: object) -> dict[str, object]:
    return {
        "lifetime": {"family": "weibull", "shape": shape, "scale": scale, "location": location},
        "income_rate": 5,
        "failure": {"penalty": 3270, "duration": 8, "cost_rate": 95, "fixed_cost": 360},
        "preventive": {"penalty": 1, "duration": 5, "cost_rate": 82, "fixed_cost": 360},
        **others,
    }


METHOD = Method(
    name="return-interval",
    title="Renewal for the most return",
    question="When should a part be renewed, given what it earns and what each stop costs?",
    input_type=ReturnIntervalInput,
    result_type=ReturnIntervalResult,
    function=return_interval,
    charts=_charts,
    sources=[SANCHEZ_HERGUEDAS],
    examples={
        "A ship's exhaust valve, case A": _valve(),
        "The valve, case B": _valve(2.12, 1028, 756),
        **{f"Case A with a shape of {shape}": _valve(shape) for shape in (1.4, 1.6, 1.8, 2, 2.4, 4)},
        **{
            f"Case A over {counted(count, 'transition')}": _valve(transitions=count, objective="total-return")
            for count in (1, 3, 5)
        },
    },
)
