"""The method `fit-imperfect-repair`: imperfect repair fit."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.arrays import floats, spaced_rows
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.recurrence.goodness_of_fit import STATISTICS, bootstrap, statistics_of
from wearwise.reliability.recurrence.imperfect_fit import (
    Baseline,
    RepairFits,
    RepairModel,
    Stretches,
    baseline_of,
    fit_at,
    fit_repairs,
    profile_of_effect,
)
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LIFETIME, LifetimeValue
from wearwise.specs.quantities import ADVANCED, charted, named_choices, shown
from wearwise.specs.restoration import RepairedHistory, Restoration
from wearwise.specs.simulation import Seed, Simulation

_FEWEST_FAILURES = 5
_FEW_FAILURES = 30
_STEEPEST = 100
_USUAL_SAMPLES = 1000
_FEWEST_SAMPLES = 99
_USUAL_ROWS = 100_000
_MOST_ROWS = 1_000_000
_NAMES = {"ara1": "ARA1", "ara-infinity": "ARA\u221e", "quasi-renewal": "Quasi-renewal"}
_TEST_NAMES = {
    f"{code}_{scale}": f"{test}, on {data}"
    for code, test in (("ks", "Kolmogorov-Smirnov"), ("cvm", "Cramér-von Mises"), ("ad", "Anderson-Darling"))
    for scale, data in (("m", "martingale residuals"), ("u", "transformed gaps"))
}
_RESTORATION: TypeAdapter[Restoration] = TypeAdapter(Restoration)


class ImperfectRepairInput(Schema):
    """The failure histories of like repairable units, each from new."""

    units: list[RepairedHistory] = Field(
        min_length=1, max_length=5000, description="One unit, or a fleet of like ones."
    )
    model: RepairModel | None = named_choices(_NAMES, default=None, description="Leave it out to fit all three.")
    baseline: Baseline = Field(
        "power-law", description="How a new unit's failure rate grows.", json_schema_extra=ADVANCED
    )
    bootstrap_samples: Annotated[int, Field(strict=True, ge=0, le=10_000)] | None = Field(
        None, description="Default: 1,000, or fewer for a long record. 0: no tests.", json_schema_extra=ADVANCED
    )
    level: float = Field(0.05, strict=True, gt=0, le=0.5, description="Of the tests.", json_schema_extra=ADVANCED)
    seed: Seed = 0


class Distance(Schema):
    """A goodness-of-fit statistic, and its p-value from a parametric bootstrap."""

    statistic: float
    p_value: float | None = shown("p-value")
    standard_error: float | None = charted(description="Of the p-value.")


class RepairFit(Schema):
    """One model of imperfect repair as fitted, with its tests of fit."""

    model: RepairModel = named_choices(_NAMES)
    a: float = Field(
        title="Baseline a", description="With `b`: H(t) = a t^b, or for a log-linear baseline h(t) = exp(a + b t)."
    )
    b: float = shown("Baseline b")
    repair_efficiency: float | None
    life_ratio: float | None = Field(description="For quasi-renewal: each life over the one before.")
    interval: tuple[float, float] = shown("Its 90% interval")
    log_likelihood: float = shown("Log-likelihood")
    aic: float = shown("AIC")
    rejected: bool | None = Field(description="By either Anderson-Darling test. Null: it was not tested.")
    lifetime: LifetimeValue = charted(description="Of a new unit.")
    tests: dict[str, Distance] = charted(
        description="Kolmogorov-Smirnov, Cramer-von Mises and Anderson-Darling, on the scales m and u."
    )
    compensator: list[float] = charted(description="The failures that it expects by each of `failure_numbers`.")


class TestRow(Distance):
    """One test of fit of one model."""

    model: RepairModel = named_choices(_NAMES)
    test: str = named_choices(_TEST_NAMES)


class ImperfectRepairResult(Result):
    """The fitted models of imperfect repair, and the one to use."""

    recommended: RepairModel | None = Field(
        description="The least AIC among those that are not rejected.",
        json_schema_extra={"x-null": "None", "x-names": {**_NAMES}},
    )
    lifetime: LifetimeValue | None = shown("A new unit's life", description="Under the recommended model.")
    restoration: Restoration | None = shown("What a repair does", description="Null for quasi-renewal.")
    virtual_ages: list[float] = shown("Virtual ages now", description="Of each unit, at the end of observation.")
    failures: int
    models: list[RepairFit]
    tests: list[TestRow] = shown("Tests of fit")
    simpler_aic: dict[str, float] = shown("AIC of simpler models")
    simulation: Simulation | None = Field(description="Its standard error is the largest of the p-values'.")
    failure_numbers: list[int] = charted()


def fit_imperfect_repair(request: ImperfectRepairInput) -> ImperfectRepairResult:
    """Fits the ARA1, ARA infinity and quasi-renewal models by maximum likelihood, and tests each by bootstrap."""
    ages = floats([age for unit in request.units for age in unit.failures])
    if len(ages) < _FEWEST_FAILURES:
        raise InputError(f"Not enough data: it takes {_FEWEST_FAILURES} failures, and there are {len(ages)}.")
    end = floats([unit.end or unit.failures[-1] for unit in request.units])
    owner = np.repeat(np.arange(len(end)), [len(unit.failures) for unit in request.units])
    data = Stretches.of(owner=owner, ages=ages, end=end, weight=np.ones(len(end)))
    samples = _samples(request, len(data.gap))
    shown_rows = spaced_rows(len(ages), 200)
    tried = {
        model: _fit(data, model, request, samples, shown_rows)
        for model in ([request.model] if request.model else _NAMES)
    }
    if not (fits := sorted(filter(None, tried.values()), key=lambda fit: fit.aic)):
        raise InputError("No model can be fitted: the failures are too regular to tell how steeply it ages.")
    best = next((fit for fit in fits if not fit.rejected), None)
    plain = (fit_at(data, "ara1", request.baseline, floats(effect)).log_likelihood.item() for effect in (0, 1))
    names = ("minimal repair", "renewal")
    simpler = {name: 4 - 2 * height for name, height in zip(names, plain, strict=True) if np.isfinite(height)}
    restoration = None
    if best and best.repair_efficiency is not None:
        restoration = _RESTORATION.validate_python({"model": best.model, "efficiency": best.repair_efficiency})
    warnings = []
    if len(ages) <= _FEW_FAILURES:
        warnings.append("With so few failures the tests have little power: not rejected does not mean confirmed.")
    if best and _is_ageless(best, request):
        warnings.append("It shows no ageing, so what a repair does cannot be told.")
    for name, aic in simpler.items():
        if aic < fits[0].aic:
            warnings.append(f"Plain {name} explains the records as well, with one parameter fewer.")
    warnings += [f"{_NAMES[name]} cannot be fitted to these failures." for name, fit in tried.items() if fit is None]
    errors = [test.standard_error or 0 for fit in fits for test in fit.tests.values()]
    return ImperfectRepairResult(
        summary=_summary(best, request, len(ages)),
        warnings=warnings,
        recommended=best and best.model,
        lifetime=best and best.lifetime,
        restoration=restoration,
        virtual_ages=_virtual_ages(data, restoration) if restoration else [],
        failures=len(ages),
        models=fits,
        tests=[TestRow(model=fit.model, test=name, **dict(test)) for fit in fits for name, test in fit.tests.items()],
        simpler_aic=simpler,
        simulation=Simulation(seed=request.seed, replications=samples, standard_error=max(errors)) if samples else None,
        failure_numbers=(shown_rows + 1).tolist(),
    )


def _samples(request: ImperfectRepairInput, rows: int) -> int:
    usual = min(max(_USUAL_ROWS // rows, _FEWEST_SAMPLES), _USUAL_SAMPLES)
    samples = usual if request.bootstrap_samples is None else request.bootstrap_samples
    if samples * rows > _MOST_ROWS:
        raise InputError(f"bootstrap_samples: for a record this long, the most is {_MOST_ROWS // rows:,}.")
    return samples


def _fit(data: Stretches, model: Any, request: ImperfectRepairInput, samples: int, shown_rows: Any) -> RepairFit | None:
    fit = fit_repairs(data, model, request.baseline)
    effect, shape, scale, height = (value.item() for value in fit)
    is_power_law = request.baseline == "power-law"
    if is_power_law and not shape < _STEEPEST:
        return None
    try:
        family, second = ("weibull", "scale") if is_power_law else ("gompertz", "rate")
        lifetime = LIFETIME.validate_python({"family": family, "shape": shape, second: scale})
    except ValidationError:
        return None
    tests = _tests(data, model, request, fit, samples)
    profile = profile_of_effect(data, model, request.baseline, effect, 41)
    plausible = profile.effect[profile.log_likelihood >= height - special.ndtri(0.95) ** 2 / 2]
    start, end, _ = data.spans(model, fit.effect)
    hazard = baseline_of(request.baseline, fit.shape, fit.scale).cumulative_hazard
    p_values = (tests[n].p_value for n in ("ad_m", "ad_u"))
    return RepairFit(
        model=model,
        a=fit.scale[0] ** -shape if is_power_law else np.log(shape * scale),
        b=shape if is_power_law else scale,
        repair_efficiency=None if model == "quasi-renewal" else effect,
        life_ratio=effect if model == "quasi-renewal" else None,
        interval=(plausible.min(initial=effect), plausible.max(initial=effect)),
        log_likelihood=height,
        aic=6 - 2 * height,
        rejected=any(p_value is not None and p_value < request.level for p_value in p_values) if samples else None,
        lifetime=lifetime,
        tests=tests,
        compensator=np.cumsum(hazard(end) - hazard(start))[data.failed][shown_rows].tolist(),
    )


def _tests(
    data: Stretches, model: RepairModel, request: ImperfectRepairInput, fit: RepairFits, samples: int
) -> dict[str, Distance]:
    observed = statistics_of(data, model, request.baseline, fit)[0]
    shares = errors = [None] * len(STATISTICS)
    if samples:
        drawn = bootstrap(data, model, request.baseline, fit, samples, Streams(request.seed).for_judging())
        if len(drawn):
            share = np.mean(drawn >= observed, axis=0)
            shares = share.tolist()
            errors = np.sqrt(share * (1 - share) / len(drawn)).tolist()
    rows = zip(STATISTICS, observed.tolist(), shares, errors, strict=True)
    return {name: Distance(statistic=value, p_value=share, standard_error=error) for name, value, share, error in rows}


def _is_ageless(fit: RepairFit, request: ImperfectRepairInput) -> bool:
    return fit.repair_efficiency is not None and request.baseline == "power-law" and fit.b < 1 + 1e-9


def _virtual_ages(data: Stretches, restoration: Restoration) -> list[float]:
    start, end, _ = data.spans(restoration.model, floats(restoration.efficiency))
    undone = restoration.efficiency * (end - start if restoration.model == "ara1" else end)
    return list((end - undone * data.failed)[np.diff(data.number, append=0) <= 0].tolist())


def _summary(best: RepairFit | None, request: ImperfectRepairInput, failures: int) -> str:
    if best is None:
        return f"Each model is rejected at the level of {percent(request.level)}, so none should be relied on."
    verdict = f"{_NAMES[best.model]} fits the {counted(failures, 'failure')} best"
    if best.rejected is False:
        verdict += ", and is not rejected"
    if _is_ageless(best, request):
        return f"{verdict}: it fails at a steady rate, whatever its age."
    if best.life_ratio is not None:
        ends = " to ".join(figure(bound) for bound in best.interval)
        return f"{verdict}: each life is {figure(best.life_ratio)} times the one before (90% interval {ends})."
    undone = "the ageing since the last" if best.model == "ara1" else "its whole age"
    ends = " to ".join(map(percent, best.interval))
    ages = f"it ages with a shape of {figure(best.b)}, and " if request.baseline == "power-law" else ""
    share = percent(best.repair_efficiency or 0)
    return f"{verdict}: {ages}a repair undoes {share} of {undone} (90% interval {ends})."


def _charts(result: ImperfectRepairResult) -> list[Figure]:
    numbers = result.failure_numbers
    traces = [line("A perfect fit", [0, numbers[-1]], [0, 0], "reference", dash="dash")]
    for fit in result.models:
        excess = [number - expected for number, expected in zip(numbers, fit.compensator, strict=True)]
        traces.append(line(_NAMES[fit.model], numbers, excess, "main" if fit.model == result.recommended else "part"))
    return [
        chart("Failures beyond those that each model expects", traces, x=axis("Failure number"), y=axis("Failures"))
    ]


_CAR = [202, 265, 363, 508, 571, 755, 770, 818, 868, 999, 1054, 1068, 1108, 1230, 1268, 1330, 1376, 1447]
_FLEET = [
    ([412, 655, 871, 990, 1187, 1262], 1300),
    ([530, 702, 1010, 1145], 1250),
    ([298, 640, 815, 1033, 1101], 1200),
    ([611, 798], 950),
    ([], 380),
]

METHOD = Method(
    name="fit-imperfect-repair",
    title="Imperfect repair fit",
    question="How much does a repair restore, and can that model be trusted?",
    input_type=ImperfectRepairInput,
    result_type=ImperfectRepairResult,
    function=fit_imperfect_repair,
    charts=_charts,
    sources=[f"Bootstrap tests of fit for imperfect maintenance, in {MIMAR}", "Kijima's virtual ages"],
    examples={
        "A car's 18 failures": {"units": [{"failures": _CAR}], "bootstrap_samples": 200},
        "An invented fleet of five": {
            "units": [{"failures": ages, "end": end} for ages, end in _FLEET],
            "bootstrap_samples": 200,
        },
    },
)
