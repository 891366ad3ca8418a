"""The method `hidden-damage`: first failure from hidden damage."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, probability
from wearwise.methods.shared.sources import paper_on
from wearwise.methods.wear import life_schema as shared
from wearwise.reliability.degradation.hidden_shocks import ShockedItems, Shocks, fit_shocks
from wearwise.reliability.degradation.passage import Passage, first_time
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import Duration, NotNegative, Positive, Rate, RateOrZero, Units, charted, shown


class SampledItem(Schema):
    """An item that was examined, or several alike: its age, the damage found, and the damage it can bear."""

    age: Duration
    damage: NotNegative = Field(description="Found in all.")
    capacity: Positive = Field(description="The damage at which it fails.")
    count: Units = 1


class KnownShocks(Schema):
    """The rate and size of the shocks, if they are known."""

    rate: Rate = Field(description="Shocks to an item per unit of time.")
    standard_error: RateOrZero = Field(description="Of that rate.")
    damage: Positive = Field(description="Of each shock.")


class HiddenDamageInput(Schema):
    """The damage found in a sample of items, and the size of their population."""

    items: list[SampledItem] = Field(min_length=1, max_length=2000, title="Sampled items")
    population: Units
    forecast_times: list[Duration] = Field([], max_length=200)
    counted_from: Literal["installation", "today"] = Field(
        "installation", description="From today, the damage found so far comes off each capacity."
    )
    risk_tolerance: float = Field(
        0.05, strict=True, ge=1e-12, le=0.999999, description="The chance of a first failure that sets the deadline."
    )
    shocks: KnownShocks | None = Field(None, title="Known shocks", description="Default: fitted to the items.")

    @model_validator(mode="after")
    def _none_has_failed(self) -> Self:
        for row, item in enumerate(self.items):
            if item.damage >= item.capacity:
                raise ValueError(f"items[{row}] has used up its capacity, so it has failed already")
        return self


class RiskAt(Schema):
    """The chance of any failure in the population by one time, and the failures expected."""

    time: float = shown(unit="time")
    risk: float = shown("Chance of any failure", "share")
    expected_failures: float


class Scenario(Schema):
    """One rate and size of shocks, with the deadline and the risks that follow from it."""

    name: str
    shock_rate: float = shown(unit="per time")
    damage_per_shock: float
    deadline: float = shown(unit="time", description="When the risk passes the tolerance.")
    forecast: list[RiskAt]


class RiskCurves(Schema):
    """The chance of a first failure against time, in each scenario."""

    time: list[float]
    risks: list[shared.NamedCurve]
    tolerance: float


class HiddenDamageResult(Result):
    """When a first failure becomes likely, as estimated and with larger or smaller shocks."""

    estimate: Scenario
    standard_error: float = shown("Standard error of the shock rate", "per time")
    larger_shocks: Scenario | None = shown("With fewer, larger shocks", description="Two standard errors down.")
    smaller_shocks: Scenario = shown("With more, smaller shocks", description="Two standard errors up.")
    lifetime: LifetimeValue = shown(description="Of one new item, for any policy.")
    curves: RiskCurves = charted()


def hidden_damage(request: HiddenDamageInput) -> HiddenDamageResult:
    """Fits Poisson shocks of equal damage to a sample, and forecasts the first failure in the population."""
    ages, damages, capacities, counts = floats(
        [(item.age, item.damage, item.capacity, item.count) for item in request.items]
    ).T
    shocks = Shocks(**dict(request.shocks)) if request.shocks else fit_shocks(ages, damages, counts)
    if not 1e-39 < shocks.rate < 1e39 or not capacities.max() < 1e9 * shocks.damage:
        raise InputError("items: the shocks are too many, too few or too small to compute. Check the units.")
    left = capacities - damages if request.counted_from == "today" else capacities
    cases = {"Estimate": shocks, "More, smaller shocks": shocks.at_rate(shocks.rate + 2 * shocks.standard_error)}
    if shocks.rate > 2 * shocks.standard_error:
        cases["Fewer, larger shocks"] = shocks.at_rate(shocks.rate - 2 * shocks.standard_error)
    items = {name: ShockedItems(case, left, counts) for name, case in cases.items()}
    scenarios = [_scenario(name, cases[name], items[name], request) for name in cases]
    estimate, smaller, *larger = scenarios
    times = np.linspace(0, max([2 * max(scenario.deadline for scenario in scenarios), *request.forecast_times]), 81)
    fewest = min(counts[damages > 0].sum(), counts[damages == 0].sum())
    warnings = [
        "Every shock is taken to do the same damage. If some do more, the first failure comes sooner. The scenarios "
        "are not confidence limits."
    ]
    if not larger:
        warnings.append(
            "The sample is too small to rule out much rarer and larger shocks, so the risk may be far higher than "
            "shown. Sample more items."
        )
    if not request.shocks and larger and fewest < 10:
        warnings.append(
            f"Only {counted(fewest, 'item')} in the sample differ from the rest in being damaged or not, so the rate "
            "of shocks is rough."
        )
    if request.counted_from == "installation" and ages.max() > estimate.deadline:
        warnings.append(
            "Items in the sample are already older than the deadline. For those in service, count from today."
        )
    return HiddenDamageResult(
        summary=_summary(estimate, larger, request),
        warnings=warnings,
        estimate=estimate,
        standard_error=shocks.standard_error,
        larger_shocks=larger[0] if larger else None,
        smaller_shocks=smaller,
        lifetime=shared.lifetime_of(Passage(ShockedItems(shocks, capacities, counts).chances)),
        curves=RiskCurves(
            time=times.tolist(),
            risks=[
                shared.NamedCurve(
                    name=name, values=(-np.expm1(-shocked.hazard_of_any(times, request.population))).tolist()
                )
                for name, shocked in items.items()
            ],
            tolerance=request.risk_tolerance,
        ),
    )


def _scenario(name: str, shocks: Shocks, items: ShockedItems, request: HiddenDamageInput) -> Scenario:
    times = floats(request.forecast_times)
    size = request.population
    risks = -np.expm1(-items.hazard_of_any(times, size))
    failures = size * items.chances(times).failed
    return Scenario(
        name=name,
        shock_rate=shocks.rate,
        damage_per_shock=shocks.damage,
        deadline=first_time(lambda time: items.hazard_of_any(time, size), -np.log1p(-floats(request.risk_tolerance)))[
            0
        ],
        forecast=[
            RiskAt(time=time, risk=risk, expected_failures=expected)
            for time, risk, expected in zip(times, risks, failures, strict=True)
        ],
    )


def _summary(estimate: Scenario, larger: list[Scenario], request: HiddenDamageInput) -> str:
    worse = f", or {figure(larger[0].deadline)} if shocks are fewer and larger" if larger else ""
    risks = ", ".join(f"{probability(at.risk)} by {figure(at.time, 4)}" for at in estimate.forecast[:3])
    return (
        f"The chance of a first failure among {counted(request.population, 'item')} passes "
        f"{probability(request.risk_tolerance)} at a time of {figure(estimate.deadline)} from "
        f"{request.counted_from}{worse}.{f' It is {risks}.' if risks else ''} Shocks come at a rate of "
        f"{figure(estimate.shock_rate)}, and each adds {figure(estimate.damage_per_shock)}."
    )


def _charts(result: HiddenDamageResult) -> list[Figure]:
    curves = result.curves
    estimate, *others = curves.risks
    traces = [
        line(estimate.name, curves.time, estimate.values),
        *(line(other.name, curves.time, other.values, "part", dash="dot") for other in others),
        line("Tolerance", [0, curves.time[-1]], [curves.tolerance] * 2, "current", dash="dash"),
    ]
    return [chart("Chance of a first failure", traces, x=axis("Time"), y=axis("Chance", rangemode="tozero"))]


_FITTINGS = {
    "items": [
        {"age": 49.288, "damage": 0, "capacity": 40, "count": 136},
        {"age": 49.288, "damage": 4.922, "capacity": 40, "count": 76},
    ],
    "population": 100_000,
    "forecast_times": [50],
}

METHOD = Method(
    name="hidden-damage",
    title="First failure from hidden damage",
    question="Nothing has failed yet, but sampled items show damage. When does a first failure become likely?",
    input_type=HiddenDamageInput,
    result_type=HiddenDamageResult,
    function=hidden_damage,
    charts=_charts,
    sources=[paper_on("shocks that cannot be counted, in buried fittings")],
    examples={
        "Eight sampled fittings (invented)": {
            "items": [
                {"age": age, "damage": damage, "capacity": capacity}
                for age, damage, capacity in zip(
                    range(10, 90, 10), (0, 0, 4, 0, 0, 8, 4, 9), (30, 28, 25, 32, 27, 20, 24, 18), strict=True
                )
            ],
            "population": 1000,
            "forecast_times": [10, 25, 50],
        },
        "212 buried fittings (ages and capacities invented)": _FITTINGS,
        "The fittings, with the published shocks (capacities invented)": _FITTINGS
        | {"shocks": {"rate": 0.0090068, "standard_error": 0.0010431, "damage": 3.98023}},
    },
)
