"""The method `remaining-life`: remaining life."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import chance, figure
from wearwise.methods.wear import life_schema as shared
from wearwise.methods.wear.model_examples import REMAINING_LIFE, SOURCES
from wearwise.methods.wear.model_schema import AverageModel, WearModelValue
from wearwise.reliability.degradation.models import AveragedModels, DegradationModel
from wearwise.reliability.degradation.passage import NEGLIGIBLE_SHARE, Passage
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, Trace, axis, band, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Age, Duration, Number, charted, finite_or_none, shown
from wearwise.specs.simulation import Seed, Simulation


class RemainingLifeInput(Schema):
    """A model of wear, and one unit's age and wear today."""

    degradation: WearModelValue = Field(title="Wear")
    current_age: Age = Field(0, description="Leave this and the level at 0 for a new unit.")
    current_level: Number = Field(0, description="The wear found at that age.")
    inspection_interval: Duration | None = Field(None, description="Give it for advice: replace, or inspect again.")
    evaluate_at: shared.AgesAsked = Field([])
    simulate: bool = Field(
        False, description="For Wiener models: simulate even where there is a formula.", json_schema_extra=ADVANCED
    )
    replications: int = Field(10_000, strict=True, ge=1000, le=100_000, json_schema_extra=ADVANCED)
    seed: Seed = 0

    @model_validator(mode="after")
    def _has_life_left(self) -> Self:
        if self.degradation.failure_level is None:
            raise ValueError("degradation.failure_level is required")
        if self.current_level >= self.degradation.failure_level:
            raise ValueError("current_level has reached the failure_level already, so no life is left")
        if any(age < self.current_age for age in self.evaluate_at):
            raise ValueError("evaluate_at holds ages since new, so none may lie before current_age")
        if self.current_age and "current_level" not in self.model_fields_set:
            raise ValueError("current_level is required with a current_age")
        return self


class Advice(Schema):
    """Whether to replace the unit or inspect it again, and at what age."""

    action: Literal["replace", "inspect"]
    age: float = shown(unit="time")
    failure_probability: float = shown("Chance of passing the limit first", "share")


class ReliabilityAt(Schema):
    """The chance that the unit is still within its wear limit at one age."""

    age: float = shown(unit="time")
    reliability: float = shown(unit="share")
    by_model: list[float] | None = shown("By each model")
    spread: float | None = shown("Standard deviation among the models")
    standard_error: float | None = shown(description="From the simulation alone, at most.")


class LevelCurves(Schema):
    """The mean wear against age, with its 90% range."""

    age: list[float]
    lower: list[float]
    mean: list[float]
    upper: list[float]
    failure_level: float | None

    @classmethod
    def of(cls, model: DegradationModel, after: Floats, age: float, level: float, limit: float | None) -> "LevelCurves":
        """The curves at the times `after` a reading of `level` at `age`."""
        lower, mean, upper = ((level + rise).tolist() for rise in model.band(after, age))
        return cls(age=(age + after).tolist(), lower=lower, mean=mean, upper=upper, failure_level=limit)

    def drawn(self, *others: Trace) -> Figure:
        """A chart of the curves and the failure level, with any further traces."""
        traces = [band("Nine in ten", self.age, self.lower, self.upper), *others, line("Mean", self.age, self.mean)]
        if limit := self.failure_level:
            traces.append(line("Failure level", [self.age[0], self.age[-1]], [limit] * 2, "current", dash="dash"))
        return chart("Wear against age", traces, x=axis("Age"), y=axis("Wear"))


class RemainingLifeResult(Result):
    """The remaining useful life of one unit, and any advice."""

    remaining_life: shared.LifeFigures = shown(description="Counted from the current age.")
    mean_path_age: float | None = shown("Age at which the mean wear meets the limit", "time", null="Never")
    trade_off_age: float | None = shown(
        "Trade-off age", "time", null="None", description="Where age times reliability is highest. It ignores costs."
    )
    advice: Advice | None
    evaluated: list[ReliabilityAt] = shown("Ages looked at")
    simulation: Simulation | None = shown(description="Its standard error is that of the mean life.")
    lifetime: LifetimeValue = shown(description="For any policy. It counts from the current age.")
    survival: shared.SurvivalCurves = charted()
    levels: LevelCurves = charted()


def remaining_life(request: RemainingLifeInput) -> RemainingLifeResult:
    """Computes the remaining useful life: the time until a unit's wear first passes its failure level."""
    wear = request.degradation
    age = request.current_age
    margin = (wear.failure_level or 0) - request.current_level
    model = wear.build(Sampling(request.seed, request.replications, request.simulate))
    if isinstance(model, AveragedModels):
        parts = [member.passage(margin, age) for member in model.models]
        passage = model.blend(parts)
    else:
        parts = []
        passage = model.passage(margin, age)
    lifetime = shared.lifetime_of(passage)
    life = shared.LifeFigures.of(passage)
    wait = passage.trade_off(age)
    names = [model.model_config["title"] or "" for model in wear.models] if isinstance(wear, AverageModel) else []
    warnings = shared.passage_warnings(passage)
    simulation = None
    if age or request.current_level:
        warnings.append("The lifetime is what is left of this unit's. A policy that renews needs that of a new unit.")
    if passage.standard_error is not None:
        simulation = Simulation(
            seed=request.seed, replications=request.replications, standard_error=passage.standard_error
        )
    if request.inspection_interval and wait is None:
        warnings.append("There is no trade-off age, and so no advice: too many units never reach the limit.")
    result = RemainingLifeResult(
        summary="",
        warnings=warnings,
        remaining_life=life,
        mean_path_age=finite_or_none(age + model.time_for_mean(margin, age)),
        trade_off_age=None if wait is None else age + wait,
        advice=_advice(passage, wait, request),
        evaluated=[_reliability_at(age_asked, passage, parts, request) for age_asked in request.evaluate_at],
        simulation=simulation,
        lifetime=lifetime,
        survival=shared.SurvivalCurves.of(passage, list(zip(names, parts, strict=True)), age),
        levels=LevelCurves.of(
            model, shared.times_to_draw(passage)[::2], age, request.current_level, wear.failure_level
        ),
    )
    return result.model_copy(update={"summary": _summary(result, request)})


def _advice(passage: Passage, wait: float | None, request: RemainingLifeInput) -> Advice | None:
    if wait is None or request.inspection_interval is None:
        return None
    soonest = min(wait, request.inspection_interval)
    return Advice(
        action="inspect" if wait > soonest else "replace",
        age=request.current_age + soonest,
        failure_probability=1 - passage.survival(floats(soonest)).item(),
    )


def _reliability_at(age: float, passage: Passage, parts: list[Passage], request: RemainingLifeInput) -> ReliabilityAt:
    after = floats(age - request.current_age)
    reliability = passage.survival(after).item()
    by_model = [part.survival(after).item() for part in parts]
    spread = error = None
    if isinstance(request.degradation, AverageModel):
        spread = float(np.sqrt(floats(request.degradation.weights) @ (floats(by_model) - reliability) ** 2))
    if passage.standard_error is not None:
        error = float(np.sqrt(reliability * (1 - reliability) / request.replications))
    return ReliabilityAt(
        age=age, reliability=reliability, by_model=by_model or None, spread=spread, standard_error=error
    )


def _summary(result: RemainingLifeResult, request: RemainingLifeInput) -> str:
    life = result.remaining_life
    sentences = [life.sentence("The remaining life" if request.current_age or request.current_level else "The life")]
    if result.simulation and life.mean:
        sentences.append(
            f"That mean is simulated, with a standard error of {figure(result.simulation.standard_error, 2)}."
        )
    if result.mean_path_age:
        sentences.append(f"The mean wear meets the limit at age {figure(result.mean_path_age, 4)}.")
    if 0 < len(result.evaluated) <= 3:
        by_age = [f"{figure(at.reliability, 4)} at age {figure(at.age, 4)}" for at in result.evaluated]
        sentences.append(f"Reliability is {', '.join(by_age)}.")
    if result.trade_off_age is not None and (result.advice or life.never <= NEGLIGIBLE_SHARE):
        sentences.append(f"Without costs, the trade-off age for replacement is {figure(result.trade_off_age, 4)}.")
    if advice := result.advice:
        sentences.append(
            f"So {'replace it' if advice.action == 'replace' else 'inspect again'} at age {figure(advice.age, 4)}: the "
            f"chance of passing the limit first is {chance(advice.failure_probability)}."
        )
    return " ".join(sentences)


def _charts(result: RemainingLifeResult) -> list[Figure]:
    curves = result.survival
    advice = result.advice
    marks = [points("Advice", [advice.age], [1 - advice.failure_probability], "best", size=13)] if advice else []
    ages = floats(curves.age)
    density = result.lifetime.build().density(ages[1:] - ages[0])
    traces = [line("Density", curves.age[1:], np.nan_to_num(density, posinf=0).tolist())]
    spread = chart("When the limit is reached", traces, x=axis("Age"), y=axis("Density", rangemode="tozero"))
    return [curves.drawn(*marks), result.levels.drawn(), spread]


METHOD = Method(
    name="remaining-life",
    title="Remaining life",
    question="How long until this unit reaches its wear limit, and should I replace it or inspect again?",
    input_type=RemainingLifeInput,
    result_type=RemainingLifeResult,
    function=remaining_life,
    charts=_charts,
    sources=SOURCES,
    examples=REMAINING_LIFE,
)
