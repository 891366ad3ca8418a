"""The method `hidden-modes`: remaining life when one signal mixes several modes of deterioration."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.wording import chance, figure, listed
from wearwise.methods.condition.hidden_modes_model import (
    BEYOND_CHANCE,
    MOST_CORRELATION,
    TAIL,
    fitted_model,
    given_model,
)
from wearwise.methods.condition.hidden_modes_schema import (
    HiddenLife,
    HiddenLifeCurve,
    HiddenModesInput,
    HiddenModesResult,
    ModeCourses,
    ModeDiagnosis,
)
from wearwise.reliability.degradation.hidden_modes import HiddenModes, Histories, filtered, misfit
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method

_CURVE_POINTS, _MOST_STEPS_AHEAD = 100, 1e15
# In standard deviations of the noise.
_LEAST_SEPARATION, _MOST_SCATTER = 0.5, 1.25
_BY_CHANCE = 0.001


def hidden_modes(request: HiddenModesInput) -> HiddenModesResult:
    """Filters the modes' joint state from the signals, and averages the remaining life over it."""
    modelled = given_model(request) if request.modes else fitted_model(request)
    model, names, step = modelled.model, modelled.names, request.step
    unit = Histories([floats([signal.values for signal in request.signals]).T], [False])
    # A unit of unknown age is in each state for as long as units are over their lives.
    start = model.initial if request.from_new else model.visits(model.initial)
    chances = filtered(model, unit, start / start.sum())
    if np.isnan(now := chances[-1]).any():
        raise InputError("signals: by these modes, the unit cannot have lasted for so many readings.")

    by_mode = [chances @ (own[:, None] == np.arange(own.max() + 1)) for own in model.states]
    first = model.first_to_fail(now)
    lower, median, upper = (model.quantile(now, share) * step for share in (TAIL, 0.5, 1 - TAIL))
    risk = None
    if request.horizon is not None:
        steps = math.floor(min(request.horizon / step * (1 + 1e-12), _MOST_STEPS_AHEAD))
        risk = max(1 - float(now @ model.survival_by_state(steps)), 0)
    life = HiddenLife(mean=model.visits(now).sum() * step, median=median, lower=lower, upper=upper, failure_chance=risk)
    ahead = np.unique(np.linspace(0, model.quantile(now, 0.99), _CURVE_POINTS).round().astype(int)).tolist()
    doubts = _misfits(model, unit, chances, request)
    return HiddenModesResult(
        summary=_summary(life, names, first, request.horizon) + " But this unit fits the model badly." * bool(doubts),
        warnings=[*doubts, *modelled.warnings, *_look_alikes(model, names)],
        remaining_life=life,
        first_to_fail=names[int(first.argmax())],
        range_coverage=modelled.coverage,
        modes=[
            ModeDiagnosis(
                name=name,
                likeliest_state=own[-1].argmax() + 1,
                state_chances=own[-1].round(12).tolist(),
                rises=(mode.contributions[:, 0] - mode.contributions[0, 0]).tolist(),
                fails_first=share,
            )
            for name, mode, own, share in zip(names, model.modes, by_mode, first, strict=True)
        ],
        models_tried=modelled.tried,
        fitted=modelled.fitted,
        curve=HiddenLifeCurve(
            time=[count * step for count in ahead], survival=[now @ model.survival_by_state(count) for count in ahead]
        ),
        courses=ModeCourses(
            time=(unit.step * step).tolist(),
            reading=request.signals[0].values,
            level=(chances @ model.means[:, 0]).tolist(),
            states=(1 + model.states @ chances.T).tolist(),
        ),
    )


def _summary(life: HiddenLife, names: list[str], first: Floats, horizon: float | None) -> str:
    sentences = [
        f"The median remaining life is {figure(life.median)}, with a 90% range of {figure(life.lower)} to "
        f"{figure(life.upper)}."
    ]
    if horizon is not None and life.failure_chance is not None:
        sentences.append(f"The chance of failing within {figure(horizon)} is {chance(life.failure_chance)}.")
    if len(names) > 1:
        sentences.append(f"{names[int(first.argmax())]} is likeliest to fail first ({chance(first.max())}).")
    return " ".join(sentences)


def _misfits(model: HiddenModes, unit: Histories, chances: Floats, request: HiddenModesInput) -> list[str]:
    """The signs that the running unit is not like the model."""
    departure, signals, readings = misfit(model, unit, chances), len(request.signals), len(chances)

    def is_too_far(distance: float, count: int) -> bool:
        return distance > _MOST_SCATTER and float(special.chdtrc(count, count * distance**2)) < _BY_CHANCE

    doubts = []
    if is_too_far(departure.scatter, signals * readings):
        doubts.append(
            f"The unit's readings lie {figure(departure.scatter, 2)} times as far from the model's states as its noise "
            f"explains. Check their units{', and that they begin when it was new' if request.from_new else ''}."
        )
    elif is_too_far(departure.latest, signals):
        doubts.append(
            "The latest reading fits no state that the unit can have reached. It may be failing in a new way."
        )
    if departure.correlation > MOST_CORRELATION and departure.correlation_score > BEYOND_CHANCE:
        doubts.append("The unit's readings drift or stay off the model's levels, where it expects independent noise.")
    return doubts


def _look_alikes(model: HiddenModes, names: list[str]) -> list[str]:
    """Modes that leave no mark on the signals, or the same mark as another."""
    shifts = [model.whitened(mode.contributions[1:] - mode.contributions[0]) for mode in model.modes]
    seen = [own[np.linalg.norm(own, axis=1) >= _LEAST_SEPARATION] for own in shifts]
    warnings = []
    if unseen := [name for name, own, shown in zip(names, shifts, seen, strict=True) if len(own) and not len(shown)]:
        warnings.append(f"The signal hardly shows the state of {listed(unseen)}, which is judged mostly by age.")
    alike = [
        f"{names[one]} and {names[other]}"
        for one, other in combinations(range(len(names)), 2)
        if np.any(np.linalg.norm(seen[one][:, None] - seen[other], axis=2) < _LEAST_SEPARATION)
    ]
    if alike:
        warnings.append(
            f"These modes have states that the signal cannot tell apart: {'; '.join(alike)}. "
            "The remaining life allows for that, but which mode is worn may be wrong."
        )
    return warnings


def _charts(result: HiddenModesResult) -> list[Figure]:
    curve, courses, since = result.curve, result.courses, axis("Time since the first reading")
    signal = [points("Readings", courses.time, courses.reading), line("Filtered level", courses.time, courses.level)]
    states = [
        line(mode.name, courses.time, own, "part") for mode, own in zip(result.modes, courses.states, strict=True)
    ]
    return [
        chart(
            "Remaining life",
            [line("Chance of lasting", curve.time, curve.survival)],
            x=axis("Time from now"),
            y=axis("Chance of lasting", tickformat=".0%", hoverformat=".1%"),
        ),
        chart("The signal", signal, x=since, y=axis("Reading")),
        chart("How far each mode has gone", states, x=since, y=axis("Mean state")),
    ]


def _bearing_histories() -> list[dict[str, Any]]:
    """Twenty bearings, whose two defects each pass through three working states."""
    random, histories = np.random.default_rng(3), []
    for _ in range(20):
        outer, inner = (np.repeat(rises, random.geometric(0.2, 3)) for rises in ([0, 1, 2], [0, 3, 6]))
        life = min(len(outer), len(inner))
        histories.append({"values": (1 + outer[:life] + inner[:life] + random.normal(0, 0.2, life)).round(1).tolist()})
    return histories


METHOD = Method(
    name="hidden-modes",
    title="Remaining life with hidden modes",
    question="One signal mixes several defects: how far has each gone, and when will the first cause a failure?",
    input_type=HiddenModesInput,
    result_type=HiddenModesResult,
    function=hidden_modes,
    charts=_charts,
    sources=[
        "A factorial hidden Markov model of competing deterioration modes (9th IMA conference on modelling in "
        "industrial maintenance and reliability)"
    ],
    examples={
        "Fitted to twenty bearings (generated)": {
            "signals": [{"values": [1.1, 0.8, 1.0, 2.2, 1.9, 2.1, 4.9, 5.2]}],
            "training_histories": _bearing_histories(),
            "mode_count": 2,
            "states_per_mode": 4,
            "horizon": 3,
        },
        "Two known defects (invented)": {
            "signals": [{"values": [1.1, 0.7, 1.2, 0.9, 2.3, 1.8, 2.1, 1.9, 2.4, 4.2, 4.8, 4.4]}],
            "modes": [
                {
                    "name": "Outer race",
                    "transition_matrix": [[0.9, 0.1, 0, 0], [0, 0.92, 0.08, 0], [0, 0, 0.85, 0.15], [0, 0, 0, 1]],
                    "state_contributions": [[1, 2, 2.8]],
                },
                {
                    "name": "Inner race",
                    "transition_matrix": [[0.95, 0.05, 0, 0], [0, 0.8, 0.2, 0], [0, 0, 0.7, 0.3], [0, 0, 0, 1]],
                    "state_contributions": [[0, 2.5, 5]],
                },
            ],
            "noise_sd": [0.3],
            "step": 7,
            "horizon": 28,
        },
    },
)
