"""The method `intervention-year`: the best year for one outage."""

import math

import numpy as np

from wearwise.common.wording import figure, percent, some
from wearwise.methods.judgement.curve_schema import FailureChances, LifetimeCurve, TypedCurve, for_years
from wearwise.methods.judgement.damage_schema import BATCHES
from wearwise.methods.judgement.intervention_charts import intervention_charts
from wearwise.methods.judgement.intervention_examples import EXAMPLES
from wearwise.methods.judgement.intervention_schema import (
    CostlyMode,
    CostTrial,
    Index,
    InterventionYearInput,
    InterventionYearResult,
    ModeOutlook,
    YearVerdict,
    YearWorth,
)
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.numerics.simulation import Streams, estimate_mean
from wearwise.reliability.risk.intervention import Worth, published_index, single_count
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import finite_or_none
from wearwise.specs.simulation import Simulation

_INDICES: tuple[Index, ...] = ("single-count", "published")


def _chances_by_mode(request: InterventionYearInput, batch_size: int) -> list[FailureChances]:
    years = request.remaining_life_years
    random = Streams(request.seed).for_judging()
    return [
        mode.curve.chances(years, f"modes[{row}].curve")
        if isinstance(mode.curve, TypedCurve | LifetimeCurve)
        else mode.curve.simulate(years, f"modes[{row}].curve", random, batch_size)
        for row, mode in enumerate(request.modes)
    ]


def _worth(request: InterventionYearInput, chances_by_mode: list[FailureChances], index: Index) -> Worth:
    """The discounted risk avoided and outlay of all the modes together, by year, with a row for each batch."""
    years = request.remaining_life_years
    discount = (1 + request.discount_rate) ** -np.arange(years + 1.0)
    avoided, outlay = np.zeros((2, BATCHES if request.simulated_modes else 1, years + 1))
    for row, (mode, chances) in enumerate(zip(request.modes, chances_by_mode, strict=True)):
        before = chances.failed
        after = chances.failed_after
        by_calendar = mode.published_probabilities_after
        if index == "published" and isinstance(mode.curve, TypedCurve):
            before, after = mode.curve.as_typed(years, f"modes[{row}].curve")
        if index == "published" and by_calendar:
            after = for_years(by_calendar, years, f"modes[{row}].published_probabilities_after")
        terms = before, np.zeros_like(before) if after is None else after, mode.failure_cost, mode.intervention_cost
        if index == "published":
            worth = published_index(*terms, discount, by_calendar=bool(by_calendar))
        else:
            worth = single_count(*terms, discount)
        avoided = avoided + worth.avoided_risk
        outlay = outlay + worth.outlay
    return Worth(avoided, outlay)


def _pooled(worth: Worth) -> Worth:
    return Worth(worth.avoided_risk.mean(axis=0), worth.outlay.mean(axis=0))


def _top_years(npv: Floats) -> list[int]:
    return np.flatnonzero(npv >= npv.max() - 1e-12 * abs(npv.max())).tolist()


def _best_year(npv: Floats) -> int | None:
    return _top_years(npv)[0] if npv.max() > 0 else None


def _error(batches: Floats) -> float | None:
    return estimate_mean(batches).standard_error.item() if len(batches) > 1 else None


def _verdict(worth: Worth) -> YearVerdict:
    pooled = _pooled(worth)
    npv = pooled.npv()
    return YearVerdict(
        best_year=_best_year(npv),
        npv=npv.max(),
        standard_error=_error(worth.npv()[:, npv.argmax()]),
        paying_years=np.flatnonzero(npv > 0).tolist(),
        break_even_factor=finite_or_none(
            np.where(pooled.avoided_risk > 0, pooled.avoided_risk / pooled.outlay, 0).max()
        ),
    )


def _mode_outlook(mode: CostlyMode, chances: FailureChances, alert_level: float) -> ModeOutlook:
    failed = chances.failed.mean(axis=0)
    damage = [] if chances.damage is None else [finite_or_none(size) for size in chances.damage]
    return ModeOutlook(
        name=mode.name,
        final_probability=failed[-1],
        standard_error=_error(chances.failed[:, -1]),
        alert_year=next((year for year, chance in enumerate(failed) if chance > alert_level), None),
        critical_size=chances.limit if mode.curve.source == "crack" else None,
        final_damage=damage[-1] if damage else None,
        probabilities=failed.tolist(),
        probabilities_after=[] if chances.failed_after is None else chances.failed_after.mean(axis=0).tolist(),
        damage=damage,
    )


def intervention_year(request: InterventionYearInput) -> InterventionYearResult:
    """Finds the year in which one outage has the highest net present value: the risk avoided, less its cost."""
    batch_size = math.ceil(request.replications / BATCHES)
    chances_by_mode = _chances_by_mode(request, batch_size)
    worths = {index: _worth(request, chances_by_mode, index) for index in _INDICES}
    verdicts = {index: _verdict(worth) for index, worth in worths.items()}
    chosen = _pooled(worths[request.index])
    verdict = verdicts[request.index]
    modes = [_mode_outlook(*pair, request.alert_level) for pair in zip(request.modes, chances_by_mode, strict=True)]
    any_failed = -np.expm1(np.log1p(-np.array([mode.probabilities for mode in modes])).sum(axis=0)) + 0.0
    by_year = zip(*(_pooled(worth).npv() for worth in worths.values()), any_failed, strict=True)
    simulation = None
    if verdict.standard_error is not None:
        simulation = Simulation(
            seed=request.seed, replications=BATCHES * batch_size, standard_error=verdict.standard_error
        )
    return InterventionYearResult(
        summary=_summary(request.index, verdict, any_failed),
        warnings=[
            *(
                f"{mode.name}: {warning}"
                for mode, chances in zip(modes, chances_by_mode, strict=True)
                for warning in chances.warnings
            ),
            *_warnings(request, modes, verdict),
            *_close_calls(worths[request.index]),
        ],
        index=request.index,
        best_year=verdict.best_year,
        npv=max(verdict.npv, 0),
        single_count=verdicts["single-count"],
        published=verdicts["published"],
        modes=modes,
        sensitivity=[
            CostTrial(cost_factor=factor, best_year=_best_year(chosen.npv(factor)), npv=chosen.npv(factor).max())
            for factor in request.cost_factors
        ],
        years=[
            YearWorth(year=year, single_count=once, published=published, failed_by_then=failed)
            for year, (once, published, failed) in enumerate(by_year)
        ],
        simulation=simulation,
    )


def _warnings(request: InterventionYearInput, modes: list[ModeOutlook], verdict: YearVerdict) -> list[str]:
    year = verdict.best_year
    exposed = request.remaining_life_years if year is None else year
    alerted = [mode.name for mode in modes if mode.alert_year is not None and mode.alert_year <= exposed]
    cured = [
        mode.name
        for mode, stated in zip(modes, request.modes, strict=True)
        if not mode.probabilities_after and not (request.index == "published" and stated.published_probabilities_after)
    ]
    again = [
        mode.name for mode in modes if max(mode.probabilities_after[: len(mode.probabilities) - exposed] or [0]) > 0.5
    ]
    warnings = []
    if request.index == "published":
        warnings.append(
            "The published index counts one failure in many years and pays for the work in every later year, so it is "
            "not the worth of one outage."
        )
    if alerted:
        warnings.append(
            f"The chance of failure passes the alert level of {percent(request.alert_level)} "
            f"{'with no work done' if year is None else 'before the work'}, for {some(alerted)}. Only money is weighed "
            "here: a safety limit may call for earlier work."
        )
    if cured and year is not None:
        warnings.append(f"Nothing is taken to fail after the work, for {some(cured)}. That flatters early work most.")
    if again and year is not None:
        warnings.append(
            f"Even after the work, a failure is more likely than not, for {some(again)}. Only one outage and one "
            "failure are counted, so look at a renewal policy too."
        )
    if year is not None and sum(mode.final_probability > 0.2 for mode in modes) > 1:
        warnings.append(
            "The modes are counted apart, as if a failure in one neither ended the asset's life nor led to work on the "
            "others. With several this likely to fail, that may overstate the risk that is avoided."
        )
    return warnings


def _close_calls(worth: Worth) -> list[str]:
    npv = _pooled(worth).npv()
    batches = worth.npv()
    best, *tied = _top_years(npv)
    if tied and npv[best] > 0:
        return [f"The NPV is just as high in year {some([*map(str, tied)])}."]
    if len(batches) == 1:
        return []
    if abs(npv[best]) < 2 * estimate_mean(batches[:, best]).standard_error:
        return ["The simulation cannot tell whether the work pays. More replications would."]
    gaps = estimate_mean(batches[:, best] - batches.T)
    close = np.flatnonzero(gaps.mean < 2 * gaps.standard_error)
    if len(close) and npv[best] > 0:
        return [f"The simulation cannot tell the best year from year {some([*map(str, close)])}."]
    return []


def _summary(index: Index, verdict: YearVerdict, any_failed: Floats) -> str:
    by = ", by the published index" if index == "published" else ""
    if verdict.best_year is None:
        lead = f"Do nothing: the work pays in no year{by}. The chance of a failure is {percent(any_failed[-1])}"
    else:
        when = f"in year {verdict.best_year}" if verdict.best_year else "now (year 0)"
        lead = f"Intervene {when}, for a net present value of {figure(verdict.npv)}{by}"
        if verdict.best_year:
            lead += f". The chance of a failure before then is {percent(any_failed[verdict.best_year])}"
    return f"{lead}."


METHOD = Method(
    name="intervention-year",
    title="The best year for one outage",
    question="An ageing asset has some years left. Is a test-and-repair outage worth its cost, and in which year?",
    input_type=InterventionYearInput,
    result_type=InterventionYearResult,
    function=intervention_year,
    charts=intervention_charts,
    sources=[
        "A paper on risk-based preventive maintenance of steam turbine rotors, Eksploatacja i Niezawodnosc - "
        "Maintenance and Reliability 24(3), 2022"
    ],
    examples=EXAMPLES,
)
