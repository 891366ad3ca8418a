"""The method `fit-wear-model`: choice of wear model."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.fitting.fit_degradation import WearPath
from wearwise.methods.wear import life_schema as shared
from wearwise.methods.wear.model_examples import FITS, SOURCES
from wearwise.methods.wear.model_schema import MOST_AVERAGED, WEAR_MODEL, WearModelValue
from wearwise.methods.wear.remaining_life import LevelCurves
from wearwise.reliability.degradation.fitting import NOT_RISING, Path
from wearwise.reliability.degradation.model_fitting import (
    DegradationFit,
    Steps,
    fit_never_falling,
    fit_two_phases,
    fit_wiener,
)
from wearwise.reliability.degradation.passage import Passage
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import floats, spaced_rows
from wearwise.specs.charts import Figure, line
from wearwise.specs.declaration import Feeds, Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Duration, Positive, charted, finite_or_none, shown
from wearwise.specs.simulation import Seed, Simulation

_MOST_READINGS = 5000
_PATHS_DRAWN = 40
_READINGS_DRAWN = 200

ModelName = Literal[
    "gamma",
    "gamma-power",
    "gamma-running-in",
    "gamma-bounded",
    "inverse-gaussian",
    "inverse-gaussian-power",
    "inverse-gaussian-hjorth",
    "wiener",
    "wiener-random-drift",
    "wiener-curved",
    "two-phase-straight",
    "two-phase-curved",
]
_ONE_PHASE: dict[ModelName, Callable[[Steps], DegradationFit]] = {
    "gamma": partial(fit_never_falling, gamma=True, shape="linear"),
    "gamma-power": partial(fit_never_falling, gamma=True, shape="power"),
    "gamma-running-in": partial(fit_never_falling, gamma=True, shape="running-in"),
    "gamma-bounded": partial(fit_never_falling, gamma=True, shape="bounded"),
    "inverse-gaussian": partial(fit_never_falling, gamma=False, shape="linear"),
    "inverse-gaussian-power": partial(fit_never_falling, gamma=False, shape="power"),
    "inverse-gaussian-hjorth": partial(fit_never_falling, gamma=False, shape="hjorth"),
    "wiener": partial(fit_wiener, random_drift=False, curved=False),
    "wiener-random-drift": partial(fit_wiener, random_drift=True, curved=False),
    "wiener-curved": partial(fit_wiener, random_drift=True, curved=True),
}
_TWO_PHASES: list[ModelName] = ["two-phase-straight", "two-phase-curved"]


class FitWearModelInput(Schema):
    """Readings of wear on one or more units, and the models to try on them."""

    paths: list[WearPath] = Field(min_length=1, max_length=_MOST_READINGS, title="Units", description="A row for each.")
    failure_level: Positive | None = Field(None, description="The wear at which a unit has failed. A life needs it.")
    models: list[ModelName] = Field(
        [], max_length=MOST_AVERAGED, title="Models to try", description="Default: all but the bounded gamma."
    )
    change_time: Duration | None = Field(None, description="The age at which a second phase begins, if one does.")
    use: Literal["best", "average"] = Field("best", description="The lowest AIC, or all of them weighted by BIC.")
    prior_weights: list[Positive] = Field(
        [], max_length=MOST_AVERAGED, description="For each of the models. Default: equal.", json_schema_extra=ADVANCED
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(len(path.times) for path in self.paths) > _MOST_READINGS:
            raise ValueError(f"paths may hold at most {_MOST_READINGS:,} readings in all")
        if len(set(self.models)) < len(self.models):
            raise ValueError("models names one twice")
        if self.prior_weights and len(self.prior_weights) != len(self.models):
            raise ValueError("needs one of prior_weights for each of models")
        if self.change_time is None and set(self.models) & set(_TWO_PHASES):
            raise ValueError("change_time is required for a model with two phases")
        return self


class ComparedModel(Schema):
    """One fitted model of wear, with its information criteria and its weight by BIC."""

    name: str
    parameters: int
    log_likelihood: float
    aic: float = shown("AIC")
    bic: float = shown("BIC")
    weight: float = shown(unit="share")
    median_life: float | None = shown(unit="time")
    degradation: WearModelValue = charted()


class FitWearModelResult(Result):
    """The best model of wear or an average of them, and the life of a new unit."""

    degradation: WearModelValue = shown("Wear", description="For `remaining-life`.")
    comparison: list[ComparedModel] = shown("Models, best first")
    life: shared.LifeFigures | None = shown("Life of a new unit")
    simulation: Simulation | None = shown(description="Its standard error is that of the mean life.")
    lifetime: LifetimeValue | None = shown(description="Of a new unit, for any policy.")
    paths: list[WearPath] = charted(description="The first few, thinned.")
    levels: LevelCurves = charted()
    survival: shared.SurvivalCurves | None = charted()
    feeds: Feeds = charted()


class _Candidate(NamedTuple):
    name: ModelName
    fit: DegradationFit
    value: WearModelValue
    passage: Passage | None


def fit_wear_model(request: FitWearModelInput) -> FitWearModelResult:
    """Fits gamma, inverse Gaussian and Wiener processes by maximum likelihood, and compares or averages them."""
    steps, warnings = _steps(request)
    sampling = Sampling(request.seed)
    limit = request.failure_level
    candidates = sorted(_candidates(steps, request, warnings), key=lambda candidate: candidate.fit.aic)
    priors = dict(zip(request.models, request.prior_weights, strict=False))
    bics = floats([candidate.fit.bic(len(steps.rises)) for candidate in candidates])
    weights = special.softmax(np.log([priors.get(candidate.name, 1) for candidate in candidates]) - bics / 2).tolist()
    rows = [
        _row(candidate, bic, weight) for candidate, bic, weight in zip(candidates, bics.tolist(), weights, strict=True)
    ]
    value = candidates[0].value
    passage = candidates[0].passage
    parts = []
    if request.use == "average":
        values = [candidate.fit.value for candidate in candidates]
        value = _value({"process": "average", "models": values, "weights": weights}, limit)
        parts = [(str(candidate.name), candidate.passage) for candidate in candidates if candidate.passage]
        passage = value.build(sampling).passage(limit, 0) if limit else None
    lifetime = shared.lifetime_of(passage) if passage else None
    life = shared.LifeFigures.of(passage) if passage else None
    error = passage.standard_error if passage else None
    reach = max(steps.span, shared.times_to_draw(passage)[-1] if passage else 0)
    warnings += _warnings(steps, candidates, rows, request) + (shared.passage_warnings(passage) if passage else [])
    return FitWearModelResult(
        summary=_summary(rows, request, len(steps.rises)) + (f" {life.sentence('The life')}" if life else ""),
        warnings=warnings,
        degradation=value,
        comparison=rows,
        life=life,
        simulation=Simulation(seed=request.seed, replications=sampling.paths, standard_error=error) if error else None,
        lifetime=lifetime,
        paths=[_thinned(path) for path in request.paths[:_PATHS_DRAWN]],
        levels=LevelCurves.of(value.build(sampling), np.linspace(0, reach, 60), 0, 0, limit),
        survival=shared.SurvivalCurves.of(passage, parts) if passage else None,
        feeds=_feeds(value, candidates),
    )


def _feeds(value: WearModelValue, candidates: list[_Candidate]) -> Feeds:
    feeds: Feeds = {"remaining-life": {"degradation": value.model_dump(exclude_none=True)}}
    if candidates[0].name == "wiener" and value.process == "wiener":
        feeds["running-cost-limit"] = value.model_dump(include={"drift", "diffusion", "failure_level"})
    return feeds


def _steps(request: FitWearModelInput) -> tuple[Steps, list[str]]:
    def from_new(path: WearPath) -> Path:
        origin = [0.0] if path.times[0] else []
        return Path(floats(origin + path.times), floats(origin + path.levels))

    steps = Steps.of([*map(from_new, request.paths)])
    warnings = []
    if steps.rises.sum() <= 0:
        raise InputError(NOT_RISING)
    if any(path.times[0] == 0 and path.levels[0] for path in request.paths):
        warnings.append("Some units are not at 0 when new. The failure level is taken as the wear since new.")
    if change := request.change_time:
        if change >= steps.span:
            raise InputError("change_time: no reading lies after it.")
        across = (steps.starts < change) & (steps.starts + steps.gaps > change * (1 + 1e-12))
        if across.all():
            raise InputError("change_time: every rise between readings spans it, so neither phase can be fitted.")
        if across.any():
            warnings.append(f"All the fits leave out {counted(int(across.sum()), 'rise')} across the change time.")
        steps = steps.only(~across)
    return steps, warnings


def _value(value: dict[str, Any], limit: float | None) -> WearModelValue:
    try:
        return WEAR_MODEL.validate_python(value | {"failure_level": limit})
    except ValidationError as error:
        place = error.errors()[0]["loc"][-1]
        cause = "the wear does not rise" if place == "drift" else "try other units"
        raise InputError(f"its {place} is out of range: {cause}") from None


def _candidates(steps: Steps, request: FitWearModelInput, warnings: list[str]) -> list[_Candidate]:
    usual = [name for name in _ONE_PHASE if name != "gamma-bounded"] + (_TWO_PHASES if request.change_time else [])
    candidates = []
    refused = dict[str, list[str]]()
    for name in request.models or usual:
        two_phases = partial(fit_two_phases, change_time=request.change_time or 0, curved=name == "two-phase-curved")
        try:
            fit = _ONE_PHASE[name](steps) if name in _ONE_PHASE else two_phases(steps)
            value = _value(fit.value, request.failure_level)
            passage = (
                value.build(Sampling(request.seed)).passage(value.failure_level, 0) if value.failure_level else None
            )
            candidates.append(_Candidate(name, fit, value, passage))
        except InputError as error:
            refused.setdefault(error.message.rstrip("."), []).append(name)
    causes = [f"{', '.join(names)} could not be fitted: {cause}." for cause, names in refused.items()]
    if not candidates:
        raise InputError(f"paths: {' '.join(causes)}")
    warnings += [f"The model {cause}" for cause in causes]
    return candidates


def _row(candidate: _Candidate, bic: float, weight: float) -> ComparedModel:
    return ComparedModel(
        name=candidate.name,
        parameters=candidate.fit.parameters,
        log_likelihood=candidate.fit.log_likelihood,
        aic=candidate.fit.aic,
        bic=bic,
        weight=weight,
        median_life=finite_or_none(candidate.passage.quantiles(floats(0.5))) if candidate.passage else None,
        degradation=candidate.value,
    )


def _warnings(
    steps: Steps, candidates: list[_Candidate], rows: list[ComparedModel], request: FitWearModelInput
) -> list[str]:
    best = candidates[0]
    median = rows[0].median_life
    rivals = [row.median_life or np.inf for row in rows if row.aic < rows[0].aic + 4]
    clock = best.value.build(Sampling()).moments(np.stack([steps.starts, steps.starts + steps.gaps]), 0)[0]
    means = clock[1] - clock[0]
    takes_units_as_alike = best.name not in ("wiener-random-drift", "wiener-curved", *_TWO_PHASES)
    warnings = []
    if len(steps.rises) < 10 * best.fit.parameters:
        warnings.append(
            f"There are only {counted(len(steps.rises), 'rise')} to fit. The figures take the parameters as known, so "
            "the true spread of lives is wider."
        )
    if best.fit.at_edge:
        warnings.append("The readings do not settle the shape of the best model's path: its fit stopped at a bound.")
    if max(rivals) > 1.25 * min(rivals):
        warnings.append(
            "Models that fit about as well disagree on the median life by more than a quarter. The readings cannot "
            "tell which is right."
        )
    if median and median > 2 * steps.span:
        warnings.append(
            f"The readings end at age {figure(steps.span)}, under half of the median life. The life rests on the "
            "model's shape far beyond them."
        )
    if takes_units_as_alike and means.min() > 0 and steps.against(means).chance_of_like_units() < 0.01:
        warnings.append(
            "Some units clearly wear faster than others. The best model takes them to be alike, and so understates "
            "early "
            'failures: try "wiener-random-drift".'
        )
    if best.fit.value.get("steady_wear_rate") == 0 and not request.failure_level:
        warnings.append("The best model's mean wear levels off, so some units would never wear out. Distrust that.")
    return warnings


def _summary(rows: list[ComparedModel], request: FitWearModelInput, rises: int) -> str:
    best = rows[0]
    source = f"From {counted(rises, 'rise')} in {counted(len(request.paths), 'unit')}"
    if request.use == "average":
        heaviest = sorted(rows, key=lambda row: -row.weight)[:3]
        return f"{source}, the average weighs {', '.join(f'{row.name} at {percent(row.weight)}' for row in heaviest)}."
    rival = f", against {rows[1].aic:.2f} for {rows[1].name}" if len(rows) > 1 else ""
    return f"{source}, the model {best.name} fits {'best, ' if rival else ''}with an AIC of {best.aic:.2f}{rival}."


def _thinned(path: WearPath) -> WearPath:
    rows = spaced_rows(len(path.times), _READINGS_DRAWN)
    return WearPath(times=floats(path.times)[rows].tolist(), levels=floats(path.levels)[rows].tolist())


def _charts(result: FitWearModelResult) -> list[Figure]:
    # One trace with gaps, so that the legend has one entry for all units.
    times = [time for path in result.paths for time in (*path.times, None)]
    levels = [level for path in result.paths for level in (*path.levels, None)]
    readings = line("Readings", times, levels, "reference", width=1) | {"mode": "lines+markers"}
    return [result.levels.drawn(readings), *([result.survival.drawn()] if result.survival else [])]


METHOD = Method(
    name="fit-wear-model",
    title="Choice of wear model",
    question="Which model of wear suits these readings, and what life does it give?",
    input_type=FitWearModelInput,
    result_type=FitWearModelResult,
    function=fit_wear_model,
    charts=_charts,
    sources=SOURCES,
    examples=FITS,
)
