"""`system-reliability` for a fault tree with tested events, or with plain probabilities alone."""

from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, some
from wearwise.methods.systems.reliability_schema import (
    SystemAtAge,
    SystemCurve,
    SystemReliabilityInput,
    SystemReliabilityResult,
    TopEvent,
)
from wearwise.methods.systems.tables import (
    availability_row,
    bound_if_doubtful,
    cut_set_rows,
    importance_rows,
    what_matters,
)
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.systems.availability import SteadyState, block_states
from wearwise.reliability.systems.model import System
from wearwise.reliability.systems.unavailability import Cycle, Unavailability, common_cycle
from wearwise.specs.simulation import Simulation

_NO_LIFE: dict[str, Any] = dict.fromkeys(("mean_life", "mean_life_standard_error", "median_life", "never_fails"))
_AGES_WORDED = 3
_PANELS_CHARTED = 240
_CURVE_POINTS = 720


def probability_result(request: SystemReliabilityInput, system: System) -> SystemReliabilityResult:
    """The probability of the top event of a tree in which nothing depends on time."""
    if system.modules:
        raise InputError(
            "structure: plain probabilities have no order in time, so a standby or priority gate over them alone has "
            "no meaning. Use `and`, `parallel` or `vote`."
        )
    (down,), (up,), _ = system.chances(floats(1))
    importance = importance_rows(system.importance(1), {})
    chances = {name: part.fixed_chance or 0 for name, part in system.parts.items()}
    count, cut_sets, warnings = cut_set_rows(system, request.most_cut_sets, chances)
    if request.repair_time:
        warnings.append("Every event has a plain probability, so the repair time is unused.")
    return SystemReliabilityResult(
        summary=" ".join([f"The probability of the top event is {figure(down)}.", *what_matters(importance)]),
        warnings=warnings,
        top_event=TopEvent(probability=down),
        at=[
            SystemAtAge(time=age, unreliability=down, reliability=up, standard_error=None)
            for age in np.unique(request.times)
        ],
        importance=importance,
        cut_set_count=count,
        cut_sets=cut_sets,
        curve=SystemCurve(time=[], unreliability=[], lower=[], upper=[]),
        lifetime=request.as_lifetime(),
        feeds={},
        with_repair=None,
        simulation=None,
        **_NO_LIFE,
    )


def tested_result(request: SystemReliabilityInput, system: System) -> SystemReliabilityResult:
    """The top event's probability at the ages of interest, its time average and its peak.

    A part that is not tested counts at its long-run unavailability if it has a repair time, and else is never repaired.
    """
    repaired, unrepaired = _untested_blocks(system)
    steady = block_states(system, repaired, constant=request.repair_spread == "constant")
    is_long_run = not (request.average_over or unrepaired)
    cycle = common_cycle(system) if is_long_run else Cycle(_span(request, unrepaired), True)
    course = Unavailability(system, steady, cycle.length, settled=is_long_run)
    from_new = Unavailability(system, steady, cycle.length, settled=False)
    down, up = course.average
    peak_time, peak = course.peak()
    top = TopEvent(probability=down, peak=peak, peak_time=peak_time, averaged_over=cycle.length, long_run=is_long_run)
    ages = np.unique(floats(request.times))
    at = [
        SystemAtAge(time=age, unreliability=down_then, reliability=up_then, standard_error=None)
        for age, down_then, up_then in zip(ages, *from_new.chances(ages), strict=True)
    ]
    influences = {_block_name(system, name): influence for name, influence in course.importance().items()}
    importance = importance_rows(influences, {})
    averages = {name: course.joint_average([name]) for name in system.diagram.parts if name not in system.modules}
    count, cut_sets, warnings = cut_set_rows(system, request.most_cut_sets, averages, course.joint_average)
    sentences = [*_in_words(top, at), *what_matters(importance)]
    if not cycle.repeats:
        warnings.append(
            f"The test intervals do not fall into step within {figure(cycle.length)}, so the average and the peak are "
            "for that span. A later peak may be higher."
        )
    if unrepaired:
        warnings.append(f"These have no test and no repair time, so they stay failed: {some(unrepaired)}.")
    error, bounds = course.simulation_error()
    with_repair = None
    if is_long_run:
        with_repair = availability_row(system, SteadyState(down, up, error, course.frequency(), {}, bounds))
    if bound := bound_if_doubtful(bounds):
        sentences = [
            "Too few failures of a standby or priority gate were simulated to give the top event's "
            f"probability. On average it is at most {figure(bound, 2)}."
        ]
        warnings.append("Too few failures were simulated to rely on any of these figures. Raise replications.")
    simulation = Simulation(seed=request.seed, replications=system.histories, standard_error=error)
    return SystemReliabilityResult(
        summary=" ".join(sentences),
        warnings=warnings,
        top_event=top.model_copy(update={"at_most": bound}),
        at=at,
        with_repair=with_repair,
        importance=importance,
        cut_set_count=count,
        cut_sets=cut_sets,
        simulation=simulation if error or bounds[0] < bounds[1] else None,
        curve=_saw_tooth(course, peak_time),
        lifetime=request.as_lifetime(),
        feeds={},
        **_NO_LIFE,
    )


def _block_name(system: System, name: str) -> str:
    return some(system.modules[name].structure.parts) if name in system.modules else name


def _untested_blocks(system: System) -> tuple[list[str], list[str]]:
    """The blocks that are repaired or have a plain probability, and the parts that are never repaired."""
    repaired, unrepaired = [], []
    for block in system.diagram.parts:
        names = system.modules[block].structure.parts if block in system.modules else [block]
        timed = [name for name in names if system.parts[name].fixed_chance is None]
        lacking = [name for name in timed if not system.parts[name].repair_time]
        if 0 < len(lacking) < len(timed):
            raise InputError(
                f"parts: in a standby or priority gate either all have a repair_time or none, and there is none for "
                f"{some(lacking)}."
            )
        if system.parts[block].tests:
            continue
        unrepaired += lacking
        if not lacking:
            repaired.append(block)
    return repaired, unrepaired


def _span(request: SystemReliabilityInput, unrepaired: list[str]) -> float:
    if span := request.average_over or max(request.times, default=None):
        return span
    raise InputError(
        f"With no test and no repair, {some(unrepaired)} would in the long run be failed for good. Give a "
        "repair_time or a test_interval, or an age of interest up to which to average."
    )


def _in_words(top: TopEvent, at: list[SystemAtAge]) -> list[str]:
    span = "in the long run" if top.long_run else f"up to age {figure(top.averaged_over or 0)}"
    sentences = [
        f"The probability of the top event averages {figure(top.probability)} {span}, "
        f"and peaks at {figure(top.peak or 0)}."
    ]
    if 0 < len(at) <= _AGES_WORDED:
        sentences.append(f"It is {', '.join(f'{figure(row.unreliability)} at age {figure(row.time)}' for row in at)}.")
    return sentences


def _saw_tooth(course: Unavailability, peak_time: float) -> SystemCurve:
    """The curve on both sides of each drop. If there are too many to draw, it shows those that lead up to the peak."""
    last = max(int(np.searchsorted(course.edges, peak_time)), _PANELS_CHARTED)
    edges = course.edges[last - _PANELS_CHARTED : last + 1]
    shares = np.linspace(1e-6, 1, max(min(_CURVE_POINTS // len(edges), 40), 3))
    times = (edges[:-1, None] + np.diff(edges)[:, None] * shares).ravel()
    down = course.chances(times)[0].tolist()
    return SystemCurve(time=times.tolist(), unreliability=down, lower=down, upper=down)
