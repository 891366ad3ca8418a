"""`system-reliability` for a system of parts with lifetimes: its life from new, and its long run with repair."""

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, probability, some
from wearwise.methods.systems.reliability_schema import (
    SystemAtAge,
    SystemAvailability,
    SystemCurve,
    SystemReliabilityInput,
    SystemReliabilityResult,
)
from wearwise.methods.systems.tables import (
    availability_row,
    bound_if_doubtful,
    cut_set_rows,
    importance_rows,
    what_matters,
)
from wearwise.reliability.numerics.arrays import HUGE, Floats, floats
from wearwise.reliability.systems.availability import long_run
from wearwise.reliability.systems.model import System
from wearwise.reliability.systems.rewriting import own_parts
from wearwise.specs.lifetimes.system_building import MOST_NODES_IN_A_LIFETIME, NEVER_FAILS, why_no_lifetime
from wearwise.specs.quantities import finite_or_none
from wearwise.specs.simulation import Simulation

_POLICIES = ("compare-policies", "age-replacement", "block-replacement", "minimal-repair", "run-to-failure")
_CURVE_POINTS = 121
_AGES_WORDED = 5
# A relative error of 10%, at 95% confidence.
_ROUGH = 0.051


def life_result(request: SystemReliabilityInput, system: System) -> SystemReliabilityResult:
    """The chances of having failed with no repair, the mean life, and the availability if repair times are given."""
    is_repaired = any(part.repair_time for part in system.parts.values())
    repaired = long_run(system, constant=request.repair_spread == "constant") if is_repaired else None
    life = system.life
    never = life.survival(floats(np.inf)).item()
    at_once, ever = life.failure_probability(floats([0, np.inf]))
    early, late, median = life.quantile(np.append(at_once + floats([0.1, 0.95]) * (ever - at_once), 0.5)).tolist()
    if not ever and not request.times:
        raise InputError(NEVER_FAILS)
    ages = np.unique(request.times or [early if ever > at_once else 0])
    at = _at_ages(system, ages)
    mean = finite_or_none(life.mean())
    mean_error = system.error_of_mean_life() if system.modules and mean else None
    influences = system.importance(at[-1].time)
    importance = importance_rows(influences, repaired.shares if repaired else {})
    count, cut_sets, cut_set_warnings = cut_set_rows(system, request.most_cut_sets, _chances(system, at[-1].time))
    with_repair = availability_row(system, repaired) if repaired else None
    endless = any(
        part.fixed_chance is None and np.isinf(part.life.mean())
        for module in system.simulated.values()
        for part in module.parts
    )
    unsure = bool(mean and (endless or (mean_error or 0) > _ROUGH * mean))
    warnings = _sample_warnings(system, at)
    if unsure:
        warnings.append("The mean life rests on a few very long lives, and may be far out. Go by the median.")
    if at[-1].at_most or (
        at[-1].unreliability and not all(influence.criticality_error <= _ROUGH for influence in influences.values())
    ):
        warnings.append("The parts' shares of the risk are uncertain by 10 points or more. Raise replications.")
    if repaired and with_repair and (with_repair.at_most or repaired.standard_error > _ROUGH * repaired.down):
        warnings.append(
            "Too few outages of a standby or priority gate were simulated to be sure of the figures with repair. Raise "
            "replications."
        )
    lasts = f"Its mean life is {'infinite' if mean is None else figure(mean, 4)}."
    if never or unsure:
        lasts = f"In {percent(never)} of histories it never fails." if never else f"Half fail by age {figure(median)}."
    sentences = [_chances_in_words(at), lasts]
    if with_repair:
        sentences.append(_availability_in_words(with_repair))
    if not at[-1].at_most:
        sentences += what_matters(importance)
    lifetime = request.as_lifetime()
    start = {"lifetime": lifetime.model_dump(mode="json", exclude_defaults=True)}
    can_feed = system.diagram.size <= MOST_NODES_IN_A_LIFETIME and not why_no_lifetime(system)
    histories = system.histories if system.simulated or (repaired and repaired.is_simulated) else 0
    simulation = Simulation(seed=request.seed, replications=histories, standard_error=at[-1].standard_error or 0)
    return SystemReliabilityResult(
        summary=" ".join(sentences),
        warnings=[*warnings, *cut_set_warnings],
        at=at,
        mean_life=mean,
        mean_life_standard_error=mean_error,
        median_life=0 if at_once >= 0.5 else median if never < 0.5 and median < HUGE / 2 else None,
        never_fails=never or None,
        with_repair=with_repair,
        importance=importance,
        cut_set_count=count,
        cut_sets=cut_sets,
        simulation=simulation if system.modules else None,
        curve=_curve(system, max(1.1 * ages[-1], min(late, 4 * ages[-1]))),
        lifetime=lifetime,
        feeds=dict.fromkeys(_POLICIES if can_feed else (), start),
    )


def _at_ages(system: System, ages: Floats) -> list[SystemAtAge]:
    return [
        SystemAtAge(
            time=age,
            unreliability=down,
            reliability=up,
            standard_error=error if system.modules else None,
            at_most=bound_if_doubtful(bounds),
        )
        for age, down, up, error, bounds in zip(ages, *system.chances(ages), system.bounds(ages).T, strict=True)
    ]


def _chances(system: System, age: float) -> dict[str, float]:
    """The chance of having failed, for the parts outside the modules and for triggers, which always run."""
    ordered = set().union(*(own_parts(module.structure) for module in system.modules.values()))
    return {
        name: part.life.failure_probability(floats(age)).item()
        for name, part in system.parts.items()
        if name not in ordered
    }


def _curve(system: System, end: float) -> SystemCurve:
    ages = np.linspace(0, end, _CURVE_POINTS)
    down, _, error = system.chances(ages)
    lower, upper = (np.clip(down + way * 1.96 * error, 0, 1).tolist() for way in (-1, 1))
    return SystemCurve(time=ages.tolist(), unreliability=down.tolist(), lower=lower, upper=upper)


def _sample_warnings(system: System, at: list[SystemAtAge]) -> list[str]:
    doubtful = [row for row in at if row.at_most]
    rough = [row for row in at if not row.at_most and (row.standard_error or 0) > _ROUGH * row.unreliability]
    warnings = []
    if doubtful:
        warnings.append(
            f"Too few simulated histories of a standby or priority gate failed by age "
            f"{some([figure(row.time) for row in doubtful])}. The chance there may be out many times over, and so may "
            "its standard error: go by its upper bound, or raise replications."
        )
    if rough:
        error = max((row.standard_error or 0) / row.unreliability for row in rough)
        warnings.append(
            f"Too few failures were simulated by age {some([figure(row.time) for row in rough])}. To be within 10% "
            f"there takes about {figure(float(f'{system.histories * (error / _ROUGH) ** 2:.2g}'))} replications."
        )
    return warnings


def _chances_in_words(at: list[SystemAtAge]) -> str:
    def worded(row: SystemAtAge) -> str:
        if row.at_most:
            return f"too small to simulate by age {figure(row.time)} (at most {figure(row.at_most, 2)})"
        return f"{probability(row.unreliability)} by age {figure(row.time)}"

    chances = ", ".join(worded(row) for row in (at if len(at) <= _AGES_WORDED else [at[0], at[-1]]))
    last = at[-1]
    error = ""
    if last.standard_error and last.unreliability and not last.at_most:
        error = f" (simulated, with a standard error of {percent(last.standard_error / last.unreliability)} of that)"
    return f"With no repair, the chance that the system has failed is {chances}{error}."


def _availability_in_words(repaired: SystemAvailability) -> str:
    if repaired.at_most:
        return f"With repair, it is down too seldom to simulate (unavailability at most {figure(repaired.at_most, 2)})."
    if repaired.unavailability > 1e-6:
        return f"With repair, its availability is {percent(repaired.availability)}."
    return f"With repair, its unavailability is {figure(repaired.unavailability)}."
