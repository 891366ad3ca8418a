"""The method `remaining-life`: remaining life."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import chance, figure, percent
from wearwise.methods.wear import life_schema as shared
from wearwise.methods.wear.model_examples import REMAINING_LIFE, SOURCES
from wearwise.methods.wear.readings_schema import WearPath, readings_trace, thinned
from wearwise.reliability.degradation.passage import NEGLIGIBLE_SHARE, Passage
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.degradation.unit_forecast import UnitForecast, UnitHistory
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Age, Duration, Number, charted, finite_or_none, shown
from wearwise.specs.simulation import Seed, Simulation
from wearwise.specs.wear_models import AverageModel, WearModelValue

_UNUSUAL_SCORE = 3


class RemainingLifeInput(Schema):
    """A model of wear, and one unit's age and reading today, or all of its readings."""

    degradation: WearModelValue = Field(title="Wear")
    current_age: Age = Field(0, description="Leave this and the level at 0 for a new unit.")
    current_level: Number = Field(0, description="The reading at that age.")
    readings: WearPath | None = Field(None, title="Its readings so far", description="Of this unit, oldest first.")
    inspection_interval: Duration | None = Field(None, description="Give it for advice: replace, or inspect again.")
    evaluate_at: shared.AgesAsked = Field([])
    own_rate: bool = Field(
        True, description="Where units differ, judge this one's rate by its readings.", json_schema_extra=ADVANCED
    )
    simulate: bool = Field(
        False, description="For Wiener models: simulate even where there is a formula.", json_schema_extra=ADVANCED
    )
    replications: int = Field(10_000, strict=True, ge=1000, le=100_000, json_schema_extra=ADVANCED)
    seed: Seed = 0

    @model_validator(mode="after")
    def _has_life_left(self) -> Self:
        wear = self.degradation
        if wear.failure_level is None:
            raise ValueError("degradation.failure_level is required")
        ages, levels = self.read()
        if levels and wear.scale.wear(levels[-1]) >= wear.margin:
            hint = "" if wear.initial_level else ". If readings fall with wear, give degradation.initial_level"
            raise ValueError(f"the unit has reached the failure_level already, so no life is left{hint}")
        if ages and any(age < ages[-1] for age in self.evaluate_at):
            raise ValueError("evaluate_at holds ages since new, so none may lie before current_age or the last reading")
        return self

    def read(self) -> tuple[list[float], list[float]]:
        """The ages and the levels of all the unit's readings, today's last. A new unit has none."""
        ages, levels = (self.readings.times, self.readings.levels) if self.readings else ([], [])
        has_level = "current_level" in self.model_fields_set
        if not (self.current_age or self.current_level):
            return ages, levels
        if ages and self.current_age <= ages[-1]:
            if self.current_age < ages[-1] or (has_level and self.current_level != levels[-1]):
                raise ValueError("current_age and current_level must be the last of readings, or come after it")
            return ages, levels
        if not has_level:
            raise ValueError("current_level is required with a current_age")
        return [*ages, self.current_age], [*levels, self.current_level]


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


class UnitRate(Schema):
    """The mean wear in a unit of time over the median remaining life: this unit's, and a typical one's."""

    own: float = shown("This unit", "per time")
    typical: float = shown("A typical unit", "per time")


class RemainingLifeResult(Result):
    """The remaining useful life of one unit, and any advice."""

    remaining_life: shared.LifeFigures = shown(description="Counted from the current age.")
    mean_path_age: float | None = shown("Mean wear meets the limit at", "time", null="Never")
    trade_off_age: float | None = shown(
        "Trade-off age", "time", null="None", description="Where age times reliability is highest. It ignores costs."
    )
    advice: Advice | None
    chance_before_inspection: float | None = shown("Risk before the next inspection", "share")
    wear_rate: UnitRate | None = shown("Rate of wear", description="Where the unit's readings update it.")
    true_level: float | None = shown("Likely true level", description="Where readings have a gauge error.")
    evaluated: list[ReliabilityAt] = shown("Ages looked at")
    simulation: Simulation | None = shown(description="Its standard error is that of the mean life.")
    lifetime: LifetimeValue = shown(description="For any policy. It counts from the current age.")
    survival: shared.SurvivalCurves = charted()
    levels: shared.LevelCurves = charted()
    readings: WearPath | None = charted(description="The unit's own, thinned.")


def remaining_life(request: RemainingLifeInput) -> RemainingLifeResult:
    """Computes the remaining useful life: the time until a unit's wear first passes its failure level."""
    wear = request.degradation
    history = _history(request)
    age = history.age
    unit = wear.forecast(history, Sampling(request.seed, request.replications, request.simulate))
    passage, parts = unit.passages(wear.margin)
    lifetime = shared.lifetime_of(passage)
    life = shared.LifeFigures.of(passage)
    wait = passage.trade_off(age)
    names = [model.model_config["title"] or "" for model in wear.models] if isinstance(wear, AverageModel) else []
    warnings = shared.passage_warnings(passage) + _warnings(unit, history, request)
    simulation = None
    if history.ages:
        warnings.append("The lifetime is what is left of this unit's. A policy that renews needs that of a new unit.")
    if passage.standard_error is not None:
        simulation = Simulation(
            seed=request.seed, replications=request.replications, standard_error=passage.standard_error
        )
    if request.inspection_interval and wait is None:
        warnings.append("There is no trade-off age, and so no advice: too many units never reach the limit.")
    interval = request.inspection_interval
    ages, levels = request.read()
    true_level = wear.scale.reading(unit.level)
    result = RemainingLifeResult(
        summary="",
        warnings=warnings,
        remaining_life=life,
        mean_path_age=finite_or_none(age + unit.model.time_for_mean(wear.margin - unit.level, age)),
        trade_off_age=None if wait is None else age + wait,
        advice=_advice(passage, age, wait, interval),
        chance_before_inspection=passage.chances(floats(interval)).failed.clip(0, 1).item() if interval else None,
        wear_rate=_wear_rate(unit, life, wear.scale),
        true_level=true_level if levels and not np.isclose(true_level, levels[-1], rtol=1e-9, atol=0) else None,
        evaluated=[_reliability_at(asked, age, passage, parts, request) for asked in request.evaluate_at],
        simulation=simulation,
        lifetime=lifetime,
        survival=shared.SurvivalCurves.of(passage, list(zip(names, parts, strict=True)), age),
        levels=shared.LevelCurves.of(wear, unit, shared.times_to_draw(passage)[::2]),
        readings=thinned(ages, levels) if ages else None,
    )
    return result.model_copy(update={"summary": _summary(result, request)})


def _history(request: RemainingLifeInput) -> UnitHistory:
    wear = request.degradation
    ages, readings = request.read()
    history = UnitHistory(tuple(ages), tuple(wear.scale.wear(floats(readings)).tolist()))
    if ages and not request.own_rate:
        return UnitHistory(history.ages[-1:], history.levels[-1:], from_new=False)
    errors = wear.reading_error * wear.scale.slope(floats(history.levels))
    return history.since_repair(wear.build(Sampling()), errors, wear.margin)


def _wear_rate(unit: UnitForecast, life: shared.LifeFigures, scale: WearScale) -> UnitRate | None:
    ahead = life.median or life.early or 1
    rises = (model.step_moments(floats(unit.age), floats(ahead)).mean.item() for model in (unit.model, unit.group))
    own, typical = (
        scale.sign * (scale.reading(unit.level + rise) - scale.reading(unit.level)) / ahead for rise in rises
    )
    return None if own == typical else UnitRate(own=own, typical=typical)


def _warnings(unit: UnitForecast, history: UnitHistory, request: RemainingLifeInput) -> list[str]:
    wear = request.degradation
    warnings = []
    if request.own_rate and not history.from_new:
        warnings.append(
            f"The reading at age {figure(history.ages[0])} is so much better than the one before that it is taken for "
            "a repair. Earlier readings are left out."
        )
    if (past := unit.chance_past(wear.margin)) > 0.01 and history.ages:
        warnings.append(
            f"Given the gauge's error, there is a {percent(past)} chance that it is past the limit already. The "
            "figures take it not to be."
        )
    score = history.readings(wear.initial_sd, wear.reading_error, wear.scale).score(unit.group)
    if abs(score) > _UNUSUAL_SCORE:
        follows = "Check its readings, its age and the level when new."
        if not unit.group.step_moments(floats(0), floats(history.age)).by_rate.any():
            follows = "The model takes all units to be alike, so this life does not follow the unit's own rate."
        warnings.append(f"This unit has worn far {'more' if score > 0 else 'less'} than the model expects. {follows}")
    return warnings


def _advice(passage: Passage, age: float, wait: float | None, interval: float | None) -> Advice | None:
    if wait is None or interval is None:
        return None
    soonest = min(wait, interval)
    return Advice(
        action="inspect" if wait > soonest else "replace",
        age=age + soonest,
        failure_probability=1 - passage.survival(floats(soonest)).item(),
    )


def _reliability_at(
    age: float, now: float, passage: Passage, parts: list[Passage], request: RemainingLifeInput
) -> ReliabilityAt:
    after = floats(age - now)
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
    sentences = [life.sentence("The remaining life" if result.readings else "The life")]
    if (rate := result.wear_rate) and figure(rate.own, 2) != figure(rate.typical, 2):
        sentences.append(
            f"By its readings it wears {figure(rate.own)} per unit of time, where a typical unit wears "
            f"{figure(rate.typical)}."
        )
    if 0 < len(result.evaluated) <= 3:
        by_age = [f"{figure(at.reliability, 4)} at age {figure(at.age, 4)}" for at in result.evaluated]
        sentences.append(f"Reliability is {', '.join(by_age)}.")
    if request.inspection_interval and (risk := result.chance_before_inspection) is not None:
        sentences.append(
            f"The chance of passing the limit before an inspection {figure(request.inspection_interval)} later is "
            f"{_chance(risk)}."
        )
    if (age := result.trade_off_age) is not None and (result.advice or life.never <= NEGLIGIBLE_SHARE):
        rule = f"A rule of thumb that ignores costs would replace it at age {figure(age, 4)}"
        if result.advice and result.advice.action == "inspect":
            rule += f", so inspect again at age {figure(result.advice.age, 4)}"
        sentences.append(f"{rule}.")
    return " ".join(sentences)


def _chance(probability: float) -> str:
    return percent(probability) if 0.01 <= probability < 0.1 else chance(probability)


def _charts(result: RemainingLifeResult) -> list[Figure]:
    curves = result.survival
    advice = result.advice
    marks = [points("Advice", [advice.age], [1 - advice.failure_probability], "best", size=13)] if advice else []
    ages = floats(curves.age)
    density = result.lifetime.build().density(ages[1:] - ages[0])
    traces = [line("Density", curves.age[1:], np.nan_to_num(density, posinf=0).tolist())]
    spread = chart("When the limit is reached", traces, x=axis("Age"), y=axis("Density", rangemode="tozero"))
    readings = [readings_trace([result.readings])] if result.readings else []
    return [curves.drawn(*marks), result.levels.drawn(*readings), spread]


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
