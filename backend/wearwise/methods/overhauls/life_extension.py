"""The method `life-extension`: life extension."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.renewal.age_replacement import RepeatingLifetime
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.policies.life_extension import Extension, Plans
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    Cost,
    CostRate,
    Duration,
    Rate,
    RepairCost,
    charted,
    finite_or_none,
    shown,
)
from wearwise.specs.restoration import Restoration


class LifeExtensionInput(Schema):
    """An old asset's lifetime and virtual age, what an overhaul restores, and the costs of running on."""

    lifetime: RepeatingLifetime = Field(
        description="From new, to the first failure. For a bathtub, give competing modes."
    )
    restoration: Restoration = Field(
        title="What an overhaul does", description="The efficiency is that of the deepest."
    )
    current_virtual_age: Age
    repair_cost: RepairCost
    overhaul_cost: Cost = Field(description="Whatever its depth.")
    extension_cost: Cost = Field(description="Paid once, to be allowed to run on.")
    depth_cost: Cost | None = Field(
        None,
        description="To choose the depth: an overhaul costs this much more, times its efficiency to a power.",
    )
    depth_exponent: float = Field(2, strict=True, ge=0.1, le=20, description="That power.")
    extension_length: Duration | None = Field(None, description="Leave it out to find the best.")
    maximum_extension: Duration | None = None
    maximum_failure_intensity: Rate | None = None
    new_asset_cost_rate: CostRate | None = Field(None, description="What a new one would cost, to compare with.")
    overhauls: int | None = Field(
        None, strict=True, ge=0, le=100, description="Leave it out to find the best.", json_schema_extra=ADVANCED
    )
    most_overhauls: int = Field(20, strict=True, ge=0, le=100, json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _has_a_best_length(self) -> Self:
        if self.extension_length and self.maximum_extension and self.extension_length > self.maximum_extension:
            raise ValueError("extension_length must not be above maximum_extension")
        if not self.extension_cost and not self.extension_length:
            raise ValueError(
                "needs an extension_cost or an extension_length, or the shortest extension always looks cheapest"
            )
        return self


class ExtensionPoint(Schema):
    """One plan of extension: its length, its evenly spaced overhauls, and its failures and cost."""

    extension_length: float = shown(unit="time")
    overhauls: int
    efficiency: float | None = shown("Age undone by each", "share")
    overhaul_times: list[float] = shown("Overhauls at")
    expected_failures: float
    peak_failure_intensity: float | None = shown(null="Without bound")
    total_cost: float = shown(unit="money")
    cost_rate: float = shown(unit="money per time")


class LengthCurve(Schema):
    """The cost per unit of time against the length of the extension."""

    extension_length: list[float]
    cost_rate: list[float]


class LifeExtensionResult(Result):
    """The cheapest extension, beside the best with no overhaul."""

    optimum: ExtensionPoint = shown("The best")
    no_overhaul: ExtensionPoint | None = shown("The best with no overhaul")
    beats_a_new_asset: bool | None
    by_count: list[ExtensionPoint] = charted(
        description="The best with each number of overhauls that keeps to the limit."
    )
    curve: LengthCurve = charted(description="With the best number and depth of overhauls.")


def life_extension(request: LifeExtensionInput) -> LifeExtensionResult:
    """Finds the length of an extension, and the number and depth of overhauls, with the least cost per unit of time."""
    model = Extension(
        lifetime=request.lifetime.build(),
        model=request.restoration.model,
        age=request.current_virtual_age,
        repair_cost=request.repair_cost,
        extension_cost=request.extension_cost,
        overhaul_cost=request.overhaul_cost,
        depth_cost=request.depth_cost or 0,
        depth_exponent=request.depth_exponent,
        most_intensity=request.maximum_failure_intensity,
    )
    counts = np.arange(request.most_overhauls + 1) if request.overhauls is None else np.array([request.overhauls])
    lengths = _lengths(request, model)
    deepest = request.restoration.efficiency
    plans = model.best_of_each_count(counts, (deepest if request.depth_cost is None else 0, deepest), lengths)
    by_count = [
        _point(model, Plans._make(column[[row]] for column in plans))
        for row in np.flatnonzero(np.isfinite(plans.cost_rate))
    ]
    if not by_count:
        limit = "keeps within maximum_failure_intensity" if request.maximum_failure_intensity else "has a finite cost"
        raise InputError(f"No extension {limit}, with any number of overhauls that was tried.")
    best = min(by_count, key=lambda plan: plan.cost_rate * (1 + 1e-9 * plan.overhauls))
    at_the_end = len(lengths) > 1 and best.extension_length >= lengths[-1] * (1 - 1e-6)
    if at_the_end and not request.maximum_extension:
        raise InputError("There is no best length: the longer it runs, the less it costs. Give a maximum_extension.")
    across = best.extension_length * np.linspace(0.15, 2.5, 95)
    rates = model.cost_rate(np.array([best.overhauls]), floats(best.efficiency or 0), across[:, None])[:, 0]
    beats = None if request.new_asset_cost_rate is None else best.cost_rate < request.new_asset_cost_rate
    warnings = []
    if at_the_end:
        warnings.append("The best length is the longest allowed.")
    if len(counts) > 1 and best.overhauls == counts[-1]:
        warnings.append("The best number of overhauls is the most that was tried. Raise most_overhauls.")
    return LifeExtensionResult(
        summary=_summary(best, request, beats),
        warnings=warnings,
        optimum=best,
        no_overhaul=None if by_count[0].overhauls else by_count[0],
        beats_a_new_asset=beats,
        by_count=by_count,
        curve=LengthCurve(
            extension_length=across[np.isfinite(rates)].tolist(), cost_rate=rates[np.isfinite(rates)].tolist()
        ),
    )


def _lengths(request: LifeExtensionInput, model: Extension) -> Floats:
    """The lengths to try: from far below the time to the next failure, to far above where repairs outweigh all else."""
    if request.extension_length:
        return floats(request.extension_length)
    so_far = model.lifetime.cumulative_hazard(floats(model.age))
    outweighed = 1 + (request.extension_cost + model.price(floats(1))) / (request.repair_cost or np.inf)
    first, last = (
        model.lifetime.age_at(so_far + failures).item() - model.age for failures in (floats(1), 1e5 * outweighed)
    )
    longest = request.maximum_extension or min(100 * max(last, model.age), 1e200)
    return np.geomspace(max(min(first, longest) / 1e5, longest / 1e30, 1e-200), longest, 40)


def _point(model: Extension, plan: Plans) -> ExtensionPoint:
    count, efficiency, length, rate = (value.item() for value in plan)
    course = model.course(plan.overhauls, plan.efficiency, plan.length)
    return ExtensionPoint(
        extension_length=length,
        overhauls=count,
        efficiency=efficiency if count else None,
        overhaul_times=(length * np.arange(1, count + 1) / (count + 1)).tolist(),
        expected_failures=course.failures.item(),
        peak_failure_intensity=finite_or_none(model.peak(course)),
        total_cost=rate * length,
        cost_rate=rate,
    )


def _summary(best: ExtensionPoint, request: LifeExtensionInput, beats: bool | None) -> str:
    work = "no overhaul"
    if best.overhauls:
        gap = figure(best.overhaul_times[0])
        depth = percent(best.efficiency or 0)
        work = f"{counted(best.overhauls, 'overhaul')} at intervals of {gap}, each {depth} effective"
    plan = f"run it for {figure(best.extension_length, 4)} more, with {work}"
    cost = f"{figure(best.cost_rate, 4)} per unit of time, with {counted(best.expected_failures, 'failure')} expected"
    new = figure(request.new_asset_cost_rate or 0, 4)
    if beats is False:
        return f"Replace it, at {new}. The best extension is to {plan}, which costs {cost}."
    against = f", against {new} for a new one" if beats else ""
    return f"{plan[0].upper()}{plan[1:]}. That costs {cost}{against}."


def _charts(result: LifeExtensionResult) -> list[Figure]:
    best = result.optimum
    counts = result.by_count
    y = axis("Cost per unit of time", range=[0, 2.5 * best.cost_rate])
    by_length = [
        line("With the best overhauls", result.curve.extension_length, result.curve.cost_rate),
        points("Optimum", [best.extension_length], [best.cost_rate], "best", size=13),
    ]
    by_count = [
        line("At its best", [plan.overhauls for plan in counts], [plan.cost_rate for plan in counts])
        | {"mode": "lines+markers"},
        points("Optimum", [best.overhauls], [best.cost_rate], "best", size=13),
    ]
    return [
        chart("Cost against the length of the extension", by_length, x=axis("Extension", rangemode="tozero"), y=y),
        chart("Cost against the number of overhauls", by_count, x=axis("Overhauls"), y=axis("Cost per unit of time")),
    ]


METHOD = Method(
    name="life-extension",
    title="Life extension",
    question="How much longer should an old asset run, and how often and how deeply should it be overhauled?",
    input_type=LifeExtensionInput,
    result_type=LifeExtensionResult,
    function=life_extension,
    charts=_charts,
    sources=[f"A virtual-age model that fits an abstract on life extension in {MIMAR}"],
    examples={
        "An invented compressor at 25 years": {
            "lifetime": {"family": "weibull", "shape": 3, "scale": 12},
            "restoration": {"model": "ara-infinity", "efficiency": 0.8},
            "current_virtual_age": 25,
            "repair_cost": 40,
            "overhaul_cost": 20,
            "depth_cost": 300,
            "extension_cost": 400,
            "maximum_extension": 15,
            "maximum_failure_intensity": 1.5,
            "new_asset_cost_rate": 110,
        },
        "From new and with no overhaul: minimal repair": {
            "lifetime": {"family": "weibull", "shape": 2, "scale": 10},
            "restoration": {"model": "ara1", "efficiency": 0},
            "current_virtual_age": 0,
            "repair_cost": 100,
            "overhaul_cost": 50,
            "extension_cost": 400,
        },
    },
)
