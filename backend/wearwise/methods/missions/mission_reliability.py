"""The method `mission-reliability`: a mission in phases."""

import math
from typing import Any, Literal

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent, some
from wearwise.methods.missions.mission_schema import MissionInput, MissionResult, PartAtLoss, SteppedReliability
from wearwise.methods.missions.phases import (
    bar_chart,
    curve,
    headline,
    outcomes,
    phase_charts,
    reliability_figure,
)
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.systems.missions.course import MissionCourse
from wearwise.reliability.systems.missions.mission import Mission, MissionOutcome
from wearwise.reliability.systems.missions.repaired import PartChain
from wearwise.reliability.systems.missions.simulated import simulate
from wearwise.reliability.systems.missions.states import MOST_LISTED_PARTS, solve_by_states
from wearwise.reliability.systems.missions.unrepaired import solve_unrepaired
from wearwise.specs.charts import Figure, bars
from wearwise.specs.declaration import Method
from wearwise.specs.simulation import Simulation

_FEW_RUNS = 30
_PARTS_CHARTED = 15

_Way = Literal["decision-diagram", "markov-chain", "simulation"]


def _solve_exactly(mission: Mission) -> tuple[MissionOutcome, _Way]:
    if mission.has_repairs:
        _require_steady(mission, "solver: with repairs, an exact answer")
        return PartChain(mission).solve(), "markov-chain"
    try:
        return solve_unrepaired(mission), "decision-diagram"
    except InputError:
        if len(mission.parts) > MOST_LISTED_PARTS:
            raise
    return solve_by_states(mission), "markov-chain"


def _solve(request: MissionInput, mission: Mission) -> tuple[MissionOutcome, _Way, list[str]]:
    why = []
    if request.solver != "simulation":
        try:
            return *_solve_exactly(mission), []
        except InputError as refusal:
            if request.solver == "exact":
                raise
            cause = "it is too large" if "limit" in refusal.details else "parts are repaired, and some also age"
            why = [f"The mission is simulated, not solved exactly, because {cause}."]
    return simulate(mission, Streams(request.seed).for_judging(), request.replications), "simulation", why


def _require_steady(mission: Mission, what: str) -> None:
    if ageing := [part.name for part in mission.parts if not part.has_steady_rate]:
        raise InputError(f"{what} needs exponential lifetimes, unlike that of {some(ageing)}.")


def _stepped(request: MissionInput, mission: Mission) -> list[SteppedReliability]:
    if not (schemes := request.schemes()):
        return []
    _require_steady(mission, "compare_steps: this")
    reliabilities = PartChain(mission, "Leave out compare_steps.").checked(schemes)
    return [
        SteppedReliability(steps=steps, reliability=reliabilitie)
        for steps, reliabilitie in zip(schemes, reliabilities, strict=True)
    ]


def mission_reliability(request: MissionInput) -> MissionResult:
    """Computes a phased mission's reliability: by a decision diagram or a Markov chain, or else by simulation."""
    mission = request.build()
    stepped = _stepped(request, mission)
    (course, lost_with_part, fresh), way, warnings = _solve(request, mission)
    rows = outcomes(request.phases, course)
    runs = request.replications
    simulation = None
    if way == "simulation":
        error = math.sqrt(course.reliability * course.loss / (runs - 1))
        simulation = Simulation(seed=request.seed, replications=runs, standard_error=error)
    costs = [phase.consequence for phase in request.phases]
    expected = sum((cost or 0) * row.loss_probability for cost, row in zip(costs, rows, strict=True))
    parts = [
        PartAtLoss(name=part.name, failed_given_loss=min(max(chance / course.loss, 0), 1))
        for part, chance in zip(mission.parts, lost_with_part, strict=True)
        if course.loss
    ]
    result = MissionResult(
        summary="",
        warnings=[*warnings, *_warnings(request, mission, course, simulation)],
        reliability=course.reliability,
        loss_probability=course.loss,
        phases=rows,
        curve=curve(request.phases, course),
        expected_loss=None if all(cost is None for cost in costs) else expected,
        independent_phases_reliability=None if fresh is None else float(np.prod(fresh)),
        solved_by=way,
        parts=sorted(parts, key=lambda part: -round(part.failed_given_loss, 12)),
        stepped=stepped,
        simulation=simulation,
    )
    return result.model_copy(update={"summary": _summary(result, course)})


def _warnings(
    request: MissionInput, mission: Mission, course: MissionCourse, simulation: Simulation | None
) -> list[str]:
    unused = sorted({part.name for part in request.parts} - {part.name for part in mission.parts})
    unpriced = [phase.consequence is None for phase in request.phases]
    rarer = round(request.replications * min(course.reliability, course.loss))
    ending = "lost" if course.loss < course.reliability else "finished"
    warnings = []
    if unused:
        warnings.append(f"No phase names {some(unused)}.")
    if any(unpriced) and not all(unpriced):
        warnings.append("A loss in a phase that has no cost is counted as free.")
    if simulation and rarer < _FEW_RUNS:
        warnings.append(
            f"Of the simulated missions, {rarer} {'was' if rarer == 1 else 'were'} {ending}. That is too few to trust "
            "the standard error or the figures by phase and part, so ask for more replications."
        )
    return warnings


def _summary(result: MissionResult, course: MissionCourse) -> str:
    if not (simulation := result.simulation):
        sentences = [headline(course, result.phases, 4)]
    elif course.loss and course.reliability:
        sentences = [headline(course, result.phases, 3, f" (standard error {figure(simulation.standard_error, 2)})")]
    else:
        ending, chance = ("finished", "finishing") if course.loss else ("lost", "a loss")
        sentences = [
            f"None of {simulation.replications:,} simulated missions was {ending}, so with 95% confidence the chance "
            f"of {chance} is below {percent(3 / simulation.replications)}."
        ]
    if result.expected_loss:
        sentences.append(f"Losses cost {figure(result.expected_loss)} a mission on average.")
    if (fresh := result.independent_phases_reliability) and fresh - course.reliability > max(0.01 * course.loss, 1e-9):
        sentences.append(
            f"Were every part working as each phase began, the reliability would be {reliability_figure(fresh)}."
        )
    finest = max(result.stepped, key=lambda scheme: sum(scheme.steps), default=None)
    if finest and len(set(finest.steps)) == 1:
        sentences.append(
            f"Seeing outages only at {counted(finest.steps[0], 'step')} a phase gives "
            f"{reliability_figure(finest.reliability)}."
        )
    return " ".join(sentences)


def _charts(result: MissionResult) -> list[Figure]:
    if not (parts := result.parts[:_PARTS_CHARTED]):
        return phase_charts(result)
    failed = bars("Failed", [part.name for part in parts], [part.failed_given_loss for part in parts])
    return [*phase_charts(result), bar_chart("What has failed when it is lost", [failed], "Share of losses")]


def _gate(kind: str, *inputs: object, **settings: int) -> dict[str, Any]:
    return {"gate": kind, **settings, "inputs": list(inputs)}


def _pair(**repair: float) -> dict[str, Any]:
    return {
        "parts": [
            {"name": name, "lifetime": {"family": "exponential", "rate": 0.02}, **repair}
            for name in ("Pump A", "Pump B")
        ],
        "phases": [
            {"name": name, "duration": 3, "structure": _gate(kind, "Pump A", "Pump B")}
            for name, kind in (("Low flow", "parallel"), ("Full flow", "series"))
        ],
    }


def _voyage(**repair: float) -> dict[str, Any]:
    engines = ("Port engine", "Starboard engine")
    crane = {"family": "exponential", "rate": 0.002}
    return {
        "parts": [
            *(
                {"name": name, "lifetime": {"family": "weibull", "shape": 2, "scale": 400}, "age": age, **repair}
                for name, age in zip(engines, (120, 30), strict=True)
            ),
            {"name": "Crane", "lifetime": crane, "usage": [0, 1, 0]},
        ],
        "phases": [
            {"name": "Outward", "duration": 12, "structure": _gate("parallel", *engines), "consequence": 80_000},
            {"name": "Lifting", "duration": 5, "structure": _gate("series", *engines, "Crane"), "consequence": 400_000},
            {"name": "Homeward", "duration": 12, "structure": _gate("parallel", *engines), "consequence": 50_000},
        ],
    }


METHOD = Method(
    name="mission-reliability",
    title="A mission in phases",
    question="Each phase of a campaign needs different equipment. Will it finish with no outage, and where is it lost?",
    input_type=MissionInput,
    result_type=MissionResult,
    function=mission_reliability,
    charts=_charts,
    sources=[
        f"A paper on Bayesian networks for repairable phased-mission systems, in the proceedings of {MIMAR}",
        "Li, Tao and Jia, A Bayesian networks approach for event tree time-dependency analysis on phased-mission "
        "system, Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015",
    ],
    examples={
        "A voyage with worn engines": _voyage(),
        "Two pumps, with repairs": _pair(repair_time=2) | {"compare_steps": [5, 10, 30, 100, 450]},
        "An event tree of two fault trees": {
            "parts": [
                {"name": name, "phase_failure_probabilities": chances}
                for name, chances in (("A", [0.1, 0.2]), ("B", [0.1, 0.2]), ("C", [0.2, 0.3]))
            ],
            "phases": [
                {"duration": 1, "structure": _gate("or", "C", _gate("and", "A", "B"))},
                {"duration": 1, "structure": _gate("and", "A", "B", "C")},
            ],
        },
        "Two pumps, with no repairs": _pair(),
        "The voyage, with repairs at sea": _voyage(repair_time=4),
    },
)
