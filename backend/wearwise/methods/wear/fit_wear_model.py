"""The method `fit-wear-model`: choice of wear model."""

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.wear import life_schema as shared
from wearwise.methods.wear.fit_warnings import doubts
from wearwise.methods.wear.fit_wear_schema import ComparedModel, FitWearModelInput, FitWearModelResult
from wearwise.methods.wear.model_examples import FITS, SOURCES
from wearwise.methods.wear.readings_schema import readings_trace, thinned
from wearwise.methods.wear.wear_fitter import FittedModel, WearFitter, checked_model
from wearwise.reliability.degradation.unit_forecast import ParameterError
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.charts import Figure
from wearwise.specs.declaration import Feeds, Method
from wearwise.specs.quantities import finite_or_none
from wearwise.specs.simulation import Simulation
from wearwise.specs.wear_models import RandomSlopeModel, WearModelValue

_PATHS_DRAWN = 40
# As a share of the readings' range.
_NEGLIGIBLE_ERROR = 1e-3


def fit_wear_model(request: FitWearModelInput) -> FitWearModelResult:
    """Fits gamma, inverse Gaussian and Wiener processes to readings, and compares or averages them."""
    fitter = WearFitter(request)
    sampling = Sampling(request.seed)
    fitted, medians, refusals = _fit_all(fitter, request)
    if len(fitted) > 1 and request.use == "best":
        fitted[0] = _with_doubt_of_choice(fitted, medians.get(fitted[0].name) or fitter.steps.span)
    rows = [] if request.is_by_moments else _compared(fitted, medians, len(fitter.steps.rises), request)
    value = _average(rows, fitter) if request.use == "average" else fitted[0].value
    unit = value.forecast(sampling=sampling)
    passage, parts = unit.passages(value.margin) if _has_a_life(value) else (None, [])
    life = shared.LifeFigures.of(passage) if passage else None
    error = passage.standard_error if passage else None
    reach = max(fitter.steps.span, shared.times_to_draw(passage)[-1] if passage else 0)
    warnings = refusals + doubts(fitted[0], life, rows, fitter)
    named_parts = [(row.name, part) for row, part in zip(rows, parts, strict=False)]
    return FitWearModelResult(
        summary=_summary(value, life, fitted[0], rows, request),
        warnings=warnings + (shared.passage_warnings(passage) if passage else []),
        degradation=value,
        comparison=rows,
        life=life,
        simulation=Simulation(seed=request.seed, replications=sampling.paths, standard_error=error) if error else None,
        lifetime=shared.lifetime_of(passage) if passage else None,
        paths=[thinned(path.times, path.levels) for path in request.paths[:_PATHS_DRAWN]],
        levels=shared.LevelCurves.of(value, unit, np.linspace(0, reach, 60)),
        survival=shared.SurvivalCurves.of(passage, named_parts) if passage else None,
        feeds=_feeds(value, fitted[0]),
    )


def _has_a_life(value: WearModelValue) -> bool:
    return value.failure_level is not None and not (isinstance(value, RandomSlopeModel) and value.slope_sd is None)


def _fit_all(
    fitter: WearFitter, request: FitWearModelInput
) -> tuple[list[FittedModel], dict[str, float | None], list[str]]:
    """The models that can be fitted, best first; the median life by each; and why the others cannot."""
    fitted = []
    medians = dict[str, float | None]()
    refused = dict[str, list[str]]()
    for name in request.models or fitter.usual_models():
        try:
            model = fitter.fitted(name)
            if model.value.failure_level is not None:
                unit = model.value.forecast(sampling=Sampling(request.seed))
                medians[name] = finite_or_none(unit.model.passage(model.value.margin, 0).quantiles(floats(0.5)))
            fitted.append(model)
        except InputError as error:
            refused.setdefault(error.message.rstrip("."), []).append(name)
    causes = [f"{', '.join(names)} could not be fitted: {cause}." for cause, names in refused.items()]
    if not fitted and not request.models:
        raise InputError(f"paths: no model could be fitted. For the simplest, {next(iter(refused))}.")
    if not fitted:
        raise InputError(f"paths: {' '.join(causes)}")
    warnings = [f"The model {cause}" for cause in causes]
    if causes and not request.models:
        count = sum(map(len, refused.values()))
        cause, names = next(iter(refused.items()))
        warnings = [f"{counted(count, 'model')} could not be fitted, such as {names[0]}: {cause}."]
    return sorted(fitted, key=lambda model: model.fit.aic), medians, warnings


def _with_doubt_of_choice(fitted: list[FittedModel], age: float) -> FittedModel:
    """The best model, whose rate error also covers how the others differ at this age, by their Akaike weights."""
    best = fitted[0].value
    weights = special.softmax([-model.fit.aic / 2 for model in fitted])
    rises = floats([model.value.build(Sampling()).moments(floats(age), 0)[0] for model in fitted]).ravel()
    levels = floats(
        [best.scale.wear(model.value.scale.reading(rise)) for model, rise in zip(fitted, rises.tolist(), strict=True)]
    )
    doubt = weights @ np.log(np.clip(levels / levels[0], 0.1, 10)) ** 2
    error = min(float(np.sqrt(best.rate_error**2 + np.nan_to_num(doubt))), 1)
    return fitted[0]._replace(value=best.model_copy(update={"rate_error": error}))


def _compared(
    fitted: list[FittedModel], medians: dict[str, float | None], rises: int, request: FitWearModelInput
) -> list[ComparedModel]:
    priors = dict(zip(request.models, request.prior_weights, strict=False))
    bics = floats([model.fit.bic(rises) for model in fitted])
    weights = special.softmax(np.log([priors.get(model.name, 1) for model in fitted]) - bics / 2)
    return [
        ComparedModel(
            name=name,
            parameters=fit.parameters,
            log_likelihood=fit.log_likelihood,
            aic=fit.aic,
            bic=bic,
            weight=weight,
            median_life=medians.get(name),
            degradation=value,
        )
        for (name, fit, value), bic, weight in zip(fitted, bics.tolist(), weights.tolist(), strict=True)
    ]


def _average(rows: list[ComparedModel], fitter: WearFitter) -> WearModelValue:
    """The average has the errors of its heaviest model. Each model keeps its own level when new and gauge error."""
    errors = set(ParameterError._fields)
    heaviest = max(rows, key=lambda row: row.weight).degradation
    models = [row.degradation.model_dump(exclude={"failure_level", "direction", *errors}) for row in rows]
    common = heaviest.model_dump(include={"initial_level", *errors}) | fitter.limit
    return checked_model({"process": "average", "models": models, "weights": [row.weight for row in rows], **common})


def _feeds(value: WearModelValue, best: FittedModel) -> Feeds:
    wear = {"degradation": value.model_dump(exclude_none=True)}
    feeds: Feeds = {"remaining-life": wear, "control-limit": wear}
    if best.name == "wiener" and value.process == "wiener":
        feeds["running-cost-limit"] = value.model_dump(include={"drift", "diffusion", "initial_level", "failure_level"})
    return feeds


def _summary(
    value: WearModelValue,
    life: shared.LifeFigures | None,
    best: FittedModel,
    rows: list[ComparedModel],
    request: FitWearModelInput,
) -> str:
    sentences = [life.sentence("A new unit's life")] if life else []
    source = f"From {counted(len(request.paths), 'unit')}"
    if request.use == "average":
        heaviest = sorted(rows, key=lambda row: -row.weight)[:3]
        shares = ", ".join(f"{row.name} at {percent(row.weight)}" for row in heaviest if row.weight >= 0.001)
        sentences.append(f"{source}, the average weighs {shares}.")
    else:
        sentences.append(f"{source}, the model {best.name} {'fits best' if len(rows) > 1 else 'is fitted'}.")
    if value.initial_level or value.scale.sign < 0:
        way = "rise" if value.scale.sign > 0 else "fall"
        sentences.append(f"Readings {way} from {figure(value.initial_level, 4)} when new.")
    if value.reading_error > _NEGLIGIBLE_ERROR * np.ptp([level for path in request.paths for level in path.levels]):
        sentences.append(f"The gauge's error, {figure(value.reading_error, 2)}, is kept out of the scatter in life.")
    return " ".join(sentences)


def _charts(result: FitWearModelResult) -> list[Figure]:
    return [result.levels.drawn(readings_trace(result.paths)), *([result.survival.drawn()] if result.survival else [])]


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
