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
from wearwise.specs.quantities import ADVANCED, charted, shown
from wearwise.specs.restoration import RepairedHistory, Restoration
from wearwise.specs.simulation import Seed, Simulation

_FEWEST_FAILURES, _FEW_FAILURES, _STEEPEST = 5, 30, 100
_USUAL_SAMPLES, _FEWEST_SAMPLES, _USUAL_ROWS, _MOST_ROWS = 1000, 99, 100_000, 1_000_000
_NAMES = {"ara1": "ARA1", "ara-infinity": "ARA\u221e", "quasi-renewal": "Quasi-renewal"}
_RESTORATION: TypeAdapter[Restoration] = TypeAdapter(Restoration)


class ImperfectRepairInput(Schema):
    """The failure histories of like repairable units, each from new."""

    units: list[RepairedHistory] = Field(
        min_length=1, max_length=5000, description="One unit, or a fleet of like ones."
    )
    model: RepairModel | None = Field(None, description="Leave it out to fit all three.")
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
    p_value: float | None = shown("p")
    standard_error: float | None = charted(description="Of the p-value.")


class RepairFit(Schema):
    """One model of imperfect repair as fitted, with its tests of fit."""

    model: RepairModel
    a: float = Field(description="With `b`: H(t) = a t^b, or for a log-linear baseline h(t) = exp(a + b t).")
    b: float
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

    model: RepairModel
    test: str


class ImperfectRepairResult(Result):
    """The fitted models of imperfect repair, and the one to use."""

    recommended: RepairModel | None = shown(null="None", description="The least AIC among those that are not rejected.")
    lifetime: LifetimeValue | None = shown("A new unit's life", description="Under the recommended model.")
    restoration: Restoration | None = shown("What a repair does", description="Null for quasi-renewal.")
    virtual_ages: list[float] = shown("Virtual ages now", description="Of each unit, at the end of observation.")
    failures: int
    models: list[RepairFit]
    tests: list[TestRow] = shown("Tests of fit")
    simpler_aic: dict[str, float] = shown("AIC of simpler models")
    simulation: Simulation | None = Field(description="Its standard error is the largest of the p-values'.")
    failure_numbers: list[int] = charted()


def fit_imperfect_repair(given: ImperfectRepairInput) -> ImperfectRepairResult:
    """Fits the ARA1, ARA infinity and quasi-renewal models by maximum likelihood, and tests each by bootstrap."""
    ages = floats([age for unit in given.units for age in unit.failures])
    if len(ages) < _FEWEST_FAILURES:
        raise InputError(f"Not enough data: it takes {_FEWEST_FAILURES} failures, and there are {len(ages)}.")
    end = floats([unit.end or unit.failures[-1] for unit in given.units])
    owner = np.repeat(np.arange(len(end)), [len(unit.failures) for unit in given.units])
    data = Stretches.of(owner=owner, ages=ages, end=end, weight=np.ones(len(end)))
    samples, shown_rows = _samples(given, len(data.gap)), spaced_rows(len(ages), 200)
    tried = {each: _fit(data, each, given, samples, shown_rows) for each in ([given.model] if given.model else _NAMES)}
    if not (fits := sorted(filter(None, tried.values()), key=lambda each: each.aic)):
        raise InputError("No model can be fitted: the failures are too regular to tell how steeply it ages.")
    best = next((each for each in fits if not each.rejected), None)
    plain = (fit_at(data, "ara1", given.baseline, floats(each)).log_likelihood.item() for each in (0, 1))
    names = ("minimal repair", "renewal")
    simpler = {name: 4 - 2 * height for name, height in zip(names, plain, strict=True) if np.isfinite(height)}
    restoration = None
    if best and best.repair_efficiency is not None:
        restoration = _RESTORATION.validate_python({"model": best.model, "efficiency": best.repair_efficiency})
    doubts = {
        "With so few failures the tests have little power: not rejected does not mean confirmed.": len(ages)
        <= _FEW_FAILURES,
        "It shows no ageing, so what a repair does cannot be told.": bool(best and _is_ageless(best, given)),
        **{
            f"Plain {name} explains the records as well, with one parameter fewer.": aic < fits[0].aic
            for name, aic in simpler.items()
        },
        **{f"{_NAMES[name]} cannot be fitted to these failures.": fit is None for name, fit in tried.items()},
    }
    errors = [test.standard_error or 0 for fit in fits for test in fit.tests.values()]
    return ImperfectRepairResult(
        summary=_summary(best, given, len(ages)),
        warnings=[text for text, applies in doubts.items() if applies],
        recommended=best and best.model,
        lifetime=best and best.lifetime,
        restoration=restoration,
        virtual_ages=_virtual_ages(data, restoration) if restoration else [],
        failures=len(ages),
        models=fits,
        tests=[TestRow(model=fit.model, test=name, **dict(test)) for fit in fits for name, test in fit.tests.items()],
        simpler_aic=simpler,
        simulation=Simulation(seed=given.seed, replications=samples, standard_error=max(errors)) if samples else None,
        failure_numbers=(shown_rows + 1).tolist(),
    )


def _samples(given: ImperfectRepairInput, rows: int) -> int:
    usual = min(max(_USUAL_ROWS // rows, _FEWEST_SAMPLES), _USUAL_SAMPLES)
    samples = usual if given.bootstrap_samples is None else given.bootstrap_samples
    if samples * rows > _MOST_ROWS:
        raise InputError(f"bootstrap_samples: for a record this long, the most is {_MOST_ROWS // rows:,}.")
    return samples


def _fit(data: Stretches, model: Any, given: ImperfectRepairInput, samples: int, shown_rows: Any) -> RepairFit | None:
    fit = fit_repairs(data, model, given.baseline)
    effect, shape, scale, height = (each.item() for each in fit)
    is_power_law = given.baseline == "power-law"
    if is_power_law and not shape < _STEEPEST:
        return None
    try:
        family, second = ("weibull", "scale") if is_power_law else ("gompertz", "rate")
        lifetime = LIFETIME.validate_python({"family": family, "shape": shape, second: scale})
    except ValidationError:
        return None
    tests = _tests(data, model, given, fit, samples)
    profile = profile_of_effect(data, model, given.baseline, effect, 41)
    plausible = profile.effect[profile.log_likelihood >= height - special.ndtri(0.95) ** 2 / 2]
    start, end, _ = data.spans(model, fit.effect)
    hazard, p_values = (
        baseline_of(given.baseline, fit.shape, fit.scale).cumulative_hazard,
        (tests[n].p_value for n in ("ad_m", "ad_u")),
    )
    return RepairFit(
        model=model,
        a=fit.scale[0] ** -shape if is_power_law else np.log(shape * scale),
        b=shape if is_power_law else scale,
        repair_efficiency=None if model == "quasi-renewal" else effect,
        life_ratio=effect if model == "quasi-renewal" else None,
        interval=(plausible.min(initial=effect), plausible.max(initial=effect)),
        log_likelihood=height,
        aic=6 - 2 * height,
        rejected=any(each is not None and each < given.level for each in p_values) if samples else None,
        lifetime=lifetime,
        tests=tests,
        compensator=np.cumsum(hazard(end) - hazard(start))[data.failed][shown_rows].tolist(),
    )


def _tests(
    data: Stretches, model: RepairModel, given: ImperfectRepairInput, fit: RepairFits, samples: int
) -> dict[str, Distance]:
    observed, shares, errors = statistics_of(data, model, given.baseline, fit)[0], [None] * 6, [None] * 6
    if samples and len(
        drawn := bootstrap(data, model, given.baseline, fit, samples, Streams(given.seed).for_judging())
    ):
        share = np.mean(drawn >= observed, axis=0)
        shares, errors = share.tolist(), np.sqrt(share * (1 - share) / len(drawn)).tolist()
    rows = zip(STATISTICS, observed.tolist(), shares, errors, strict=True)
    return {name: Distance(statistic=value, p_value=share, standard_error=error) for name, value, share, error in rows}


def _is_ageless(fit: RepairFit, given: ImperfectRepairInput) -> bool:
    return fit.repair_efficiency is not None and given.baseline == "power-law" and fit.b < 1 + 1e-9


def _virtual_ages(data: Stretches, restoration: Restoration) -> list[float]:
    start, end, _ = data.spans(restoration.model, floats(restoration.efficiency))
    undone = restoration.efficiency * (end - start if restoration.model == "ara1" else end)
    return list((end - undone * data.failed)[np.diff(data.number, append=0) <= 0].tolist())


def _summary(best: RepairFit | None, given: ImperfectRepairInput, failures: int) -> str:
    if best is None:
        return f"Each model is rejected at the level of {percent(given.level)}, so none should be relied on."
    verdict = f"{_NAMES[best.model]} fits the {counted(failures, 'failure')} best" + ", and is not rejected" * (
        best.rejected is False
    )
    if _is_ageless(best, given):
        return f"{verdict}: it fails at a steady rate, whatever its age."
    if best.life_ratio is not None:
        ends = " to ".join(figure(each) for each in best.interval)
        return f"{verdict}: each life is {figure(best.life_ratio)} times the one before (90% interval {ends})."
    undone, ends = (
        "the ageing since the last" if best.model == "ara1" else "its whole age",
        " to ".join(map(percent, best.interval)),
    )
    ages = f"it ages with a shape of {figure(best.b)}, and " * (given.baseline == "power-law")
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
