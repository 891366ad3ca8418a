"""The method `system-reliability`: block diagrams and fault trees."""

import math

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, some
from wearwise.methods.systems.examples import EXAMPLES
from wearwise.methods.systems.reliability_schema import (
    PartImportance,
    SystemAtAge,
    SystemAvailability,
    SystemCurve,
    SystemCutSet,
    SystemReliabilityInput,
    SystemReliabilityResult,
)
from wearwise.reliability.numerics.arrays import HUGE, floats
from wearwise.reliability.systems.availability import SteadyState, long_run
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.model import Importance, System
from wearwise.reliability.systems.rewriting import in_some_order
from wearwise.specs.charts import Figure, axis, band, bars, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.system_building import (
    MOST_NODES_IN_A_LIFETIME,
    NEVER_FAILS,
    build_system,
    description_warnings,
)
from wearwise.specs.quantities import finite_or_none
from wearwise.specs.simulation import Simulation

_POLICIES = ("compare-policies", "age-replacement", "block-replacement", "minimal-repair", "run-to-failure")
_CURVE_POINTS = 121
_AGES_WORDED = 5
_PARTS_CHARTED = 15
# A relative error of 10%, at 95% confidence.
_ROUGH = 0.051


def system_reliability(request: SystemReliabilityInput) -> SystemReliabilityResult:
    """Computes a system's reliability, availability, cut sets and importance: exactly, unless order matters."""
    outline = request.outline()
    system = build_system(outline)
    repairs = request.repair_times()
    repaired = long_run(system, repairs, constant=request.repair_spread == "constant") if repairs else None
    life = system.life
    simulated = bool(system.modules)
    never = life.survival(floats(np.inf)).item()
    early, late, median = life.quantile(floats([0.1 * (1 - never), 0.95 * (1 - never), 0.5])).tolist()
    if never == 1 and not request.times:
        raise InputError(NEVER_FAILS)
    ages = np.unique(request.times or [early])
    at = [
        SystemAtAge(time=age, unreliability=down, reliability=up, standard_error=error if simulated else None)
        for age, down, up, error in zip(ages, *system.chances(ages), strict=True)
    ]
    mean = finite_or_none(life.mean())
    mean_error = system.error_of_mean_life() if simulated and mean else None
    influences = system.importance(at[-1].time)
    importance = _importance(influences, repaired)
    count, cut_sets, cut_set_warnings = _cut_sets(system, at[-1].time, request.most_cut_sets)
    with_repair = _availability(repaired, simulated) if repaired else None
    lifetime = request.as_lifetime()
    start = {"lifetime": lifetime.model_dump(mode="json", exclude_defaults=True)}
    simulation = Simulation(seed=request.seed, replications=system.histories, standard_error=at[-1].standard_error or 0)
    endless = any(np.isinf(part.life.mean()) for module in system.modules.values() for part in module.parts)
    unsure = bool(mean and (endless or (mean_error or 0) > _ROUGH * mean))
    warnings = []
    if unsure:
        warnings.append("The mean life rests on a few very long lives, and may be far out. Go by the median.")
    if at[-1].unreliability and not all(influence.criticality_error <= _ROUGH for influence in influences.values()):
        warnings.append("The parts' shares of the risk are uncertain by 10 points or more. Raise replications.")
    if repaired and (repaired.unseen or repaired.standard_error > _ROUGH * repaired.down):
        warnings.append(
            "Too few outages of a standby or priority gate were simulated to be sure of the figures with repair. Raise "
            "replications."
        )
    lasts = f"Its mean life is {figure(mean, 4) if mean else 'infinite'}."
    if never or unsure:
        lasts = f"In {percent(never)} of histories it never fails." if never else f"Half fail by age {figure(median)}."
    return SystemReliabilityResult(
        summary=_summary(at, lasts, with_repair, importance),
        warnings=[
            *description_warnings(outline, system),
            *_sample_warnings(system, at),
            *warnings,
            *cut_set_warnings,
        ],
        at=at,
        mean_life=mean,
        mean_life_standard_error=mean_error,
        median_life=median if never < 0.5 and median < HUGE / 2 else None,
        never_fails=never or None,
        with_repair=with_repair,
        importance=importance,
        cut_set_count=count,
        cut_sets=cut_sets,
        simulation=simulation if simulated else None,
        curve=_curve(system, max(1.1 * ages[-1], min(late, 4 * ages[-1]))),
        lifetime=lifetime,
        feeds=dict.fromkeys(_POLICIES if system.diagram.size <= MOST_NODES_IN_A_LIFETIME else (), start),
    )


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _importance(influences: dict[str, Importance], repaired: SteadyState | None) -> list[PartImportance]:
    rows = [
        PartImportance(
            name=name,
            criticality=_known(influence.criticality),
            birnbaum=influence.birnbaum,
            standard_error=influence.standard_error,
            risk_achievement_worth=_known(influence.achievement_worth),
            downtime_share=_known(repaired.shares.get(name, math.nan)) if repaired else None,
        )
        for name, influence in influences.items()
    ]
    return sorted(rows, key=lambda row: (-round(row.criticality or 0, 12), -round(row.birnbaum, 12), row.name))


def _cut_sets(system: System, age: float, most: int) -> tuple[int | None, list[SystemCutSet], list[str]]:
    chances = {
        name: system.parts[name].life.failure_probability(floats(age)).item()
        for name in system.diagram.parts
        if name not in system.modules
    }
    try:
        diagram = Diagram(in_some_order(system.structure)) if system.modules else system.diagram
        count = diagram.cut_set_count()
        cut_sets = diagram.cut_sets(most, None if system.modules else chances)
    except InputError as error:
        return None, [], [f"The cut sets are left out. {error.message}"]
    listed = [
        SystemCutSet(parts=list(names), probability=_known(math.prod(chances.get(name, math.nan) for name in names)))
        for names in cut_sets
    ]
    warnings = []
    if any(gate.order == "priority" for gate in system.structure.gates()):
        warnings.append("A cut set through a priority gate counts only if it fails in the gate's order.")
    return count, listed, warnings


def _availability(repaired: SteadyState, simulated: bool) -> SystemAvailability:
    frequency = repaired.frequency or math.nan
    return SystemAvailability(
        availability=repaired.up,
        unavailability=repaired.down,
        standard_error=repaired.standard_error if simulated else None,
        failure_frequency=repaired.frequency,
        mean_up_time=_known(repaired.up / frequency),
        mean_down_time=_known(repaired.down / frequency),
    )


def _curve(system: System, end: float) -> SystemCurve:
    ages = np.linspace(0, end, _CURVE_POINTS)
    down, _, error = system.chances(ages)
    lower, upper = (np.clip(down + way * 1.96 * error, 0, 1).tolist() for way in (-1, 1))
    return SystemCurve(time=ages.tolist(), unreliability=down.tolist(), lower=lower, upper=upper)


def _sample_warnings(system: System, at: list[SystemAtAge]) -> list[str]:
    ages = floats([row.time for row in at])
    unseen = np.any([module.chances(ages)[0].mean == 0 for module in system.modules.values()], axis=0)
    rough = [row for row in at if (row.standard_error or 0) > _ROUGH * row.unreliability]
    warnings = []
    if unseen.any():
        warnings.append(
            f"No simulated history of a standby or priority gate failed by age {figure(ages[unseen][-1])}. If one can, "
            "the chance there is understated."
        )
    if rough:
        error = max((row.standard_error or 0) / row.unreliability for row in rough)
        warnings.append(
            f"Too few failures were simulated by age {some([figure(row.time) for row in rough])}. To be within 10% "
            f"there takes about {figure(float(f'{system.histories * (error / _ROUGH) ** 2:.2g}'))} replications."
        )
    return warnings


def _summary(
    at: list[SystemAtAge], lasts: str, repaired: SystemAvailability | None, importance: list[PartImportance]
) -> str:
    def worded(row: SystemAtAge) -> str:
        chance = row.unreliability
        return f"{percent(chance) if chance > 0.9 else f'{figure(100 * chance)}%'} by age {figure(row.time)}"

    chances = ", ".join(worded(row) for row in (at if len(at) <= _AGES_WORDED else [at[0], at[-1]]))
    error = f" (standard error {figure(100 * at[-1].standard_error, 2)} points)" if at[-1].standard_error else ""
    sentences = [f"With no repair, the chance that the system has failed is {chances}{error}.", lasts]
    if repaired and repaired.unavailability > 1e-7:
        sentences.append(f"With repair, its availability is {percent(repaired.availability)}.")
    elif repaired and repaired.unavailability:
        sentences.append(f"With repair, its unavailability is {figure(repaired.unavailability)}.")
    elif repaired:
        sentences.append("With repair, it is down too seldom to measure.")
    if len(importance) > 1 and (most := importance[0].criticality):
        first = [row.name for row in importance if (row.criticality or 0) > 0.98 * most]
        if len(first) < len(importance):
            sentences.append(f"What matters most: {some(first)}.")
    return " ".join(sentences)


def _charts(result: SystemReliabilityResult) -> list[Figure]:
    curve = result.curve
    traces = [
        *([band("95% band of the simulation", curve.time, curve.lower, curve.upper)] if result.simulation else []),
        line("With no repair", curve.time, curve.unreliability),
        points(
            "Ages of interest",
            [row.time for row in result.at],
            [row.unreliability for row in result.at],
            "best",
            size=10,
        ),
    ]
    y = axis("Chance of having failed", rangemode="tozero")
    charts = [chart("Chance that the system has failed", traces, x=axis("Age"), y=y)]
    if ranked := [row for row in result.importance if row.criticality is not None][:_PARTS_CHARTED]:
        shares = bars("Share of the risk", [row.name for row in ranked], [row.criticality for row in ranked])
        x = axis(f"Of the chance of failure by age {figure(result.at[-1].time)}", tickformat=".0%")
        y = axis("", type="category", autorange="reversed")
        charts.append(chart("What would go if a part never failed", [shares], x=x, y=y))
    return charts


METHOD = Method(
    name="system-reliability",
    title="Block diagrams and fault trees",
    question="How reliable and available is a system of parts and spares, and which parts matter most?",
    input_type=SystemReliabilityInput,
    result_type=SystemReliabilityResult,
    function=system_reliability,
    charts=_charts,
    sources=[
        "Ge, Li, Lin and Yang, SFRs-based numerical simulation for the reliability of highly-coupled DFTs, "
        "Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"
    ],
    examples=EXAMPLES,
)
