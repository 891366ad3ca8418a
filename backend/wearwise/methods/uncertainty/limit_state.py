"""The method `limit-state`: the probability that a margin, given as a formula, is used up."""

import math

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import percent, probability, some
from wearwise.methods.uncertainty.limit_state_building import build, fault, gap_in_words
from wearwise.methods.uncertainty.limit_state_charts import limit_state_charts
from wearwise.methods.uncertainty.limit_state_examples import EXAMPLES
from wearwise.methods.uncertainty.limit_state_once import at_one_time
from wearwise.methods.uncertainty.limit_state_over_time import over_time
from wearwise.methods.uncertainty.limit_state_schema import (
    LimitStateInput,
    LimitStateResult,
)
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.uncertainty.estimates import Estimate
from wearwise.reliability.uncertainty.failure_probability import (
    ROUGH,
    evaluations_for_gaps,
    most_evaluations,
    undefined_share,
)
from wearwise.reliability.uncertainty.first_passage import least_allowance
from wearwise.reliability.uncertainty.limit_states import LimitState
from wearwise.reliability.uncertainty.parsing import TIME
from wearwise.specs.declaration import Method

_MOST_WORK = 25e9
"""In the rough nanoseconds of `LimitState.work`."""
_USUAL_SAMPLES = 100_000
_FEWEST_SAMPLES = 1000
_UNDEFINED_REFUSED = 0.05
_UNDEFINED_MENTIONED = 0.001


def limit_state(request: LimitStateInput) -> LimitStateResult:
    """Estimates the probability of failure: once, or by each time up to a horizon."""
    state = build(request)
    medians = np.zeros((1, state.dimension))
    margins = state.margins(medians)[0]
    if np.isnan(margins[0]) or not np.isfinite(margins).any():
        place, cause = gap_in_words(request, state.gap(medians[0]))
        raise fault(place, f"{cause}, with every input at its median")
    samples = _samples(request, state)
    random = Streams(request.seed).for_judging()
    if request.horizon:
        allowance = _MOST_WORK / state.work() - evaluations_for_gaps(samples)
        estimate, result = over_time(request, request.horizon, state, samples, allowance, random)
    else:
        estimate, result = at_one_time(request, state, samples, random)
    if margins[0] <= 0:
        result.warnings.append(
            f"It fails{' at time 0' if request.horizon else ''} even with every input at its median. Check the sign of "
            "the limit state, which fails at or below 0."
        )
    result.warnings.extend(_undefined(request, state, samples, estimate, random) + _remarks(request, state, estimate))
    return result


def _evaluations(request: LimitStateInput, state: LimitState, samples: int) -> int:
    if request.horizon:
        return least_allowance(samples) + evaluations_for_gaps(samples)
    return most_evaluations(state.dimension, samples, request.line_count) + evaluations_for_gaps(samples)


def _samples(request: LimitStateInput, state: LimitState) -> int:
    """The replications asked for, or else the usual number, reduced until the work is within the limit."""
    wanted = samples = request.replications or _USUAL_SAMPLES
    work = state.work()
    while _evaluations(request, state, samples) * work > _MOST_WORK:
        if samples == _FEWEST_SAMPLES:
            fewer = "time steps, processes" if request.horizon else "lines, variables"
            raise InputError(f"This would take too long. Use fewer {fewer} or operations.")
        samples = max(int(float(f"{0.8 * samples:.2g}")), _FEWEST_SAMPLES)
    if request.replications and samples < wanted:
        raise fault("replications", f"so many would take too long here. Use at most {samples:,}, or leave it blank")
    return samples


def _undefined(
    request: LimitStateInput, state: LimitState, samples: int, estimate: Estimate, random: np.random.Generator
) -> list[str]:
    """A warning if the formula is sometimes undefined. Raises `InputError` if that could change the answer."""
    reference = estimate.probability or estimate.high
    found = undefined_share(state, samples, _UNDEFINED_MENTIONED * reference, random)
    if found is None or found[0] < _UNDEFINED_MENTIONED * reference:
        return []
    share, point = found
    place, cause = gap_in_words(request, state.gap(point))
    cause += f". The chance of such inputs is roughly {probability(float(f'{share:.1g}'))}"
    if share > _UNDEFINED_REFUSED * reference:
        raise fault(
            place,
            f"{cause}, which is too much to ignore. Keep the variable in range, with a lognormal distribution or a low "
            "limit, or say what happens there, with max or if",
        )
    return [f"In {place}, {cause}. They count as safe, which barely affects the result."]


def _remarks(request: LimitStateInput, state: LimitState, estimate: Estimate) -> list[str]:
    steps = [step for formula in (*state.formulas.values(), state.margin) for step in formula.steps]
    used = {step.text for step in steps if not step.operation} | set(state.formulas)
    warnings = []
    if ROUGH < estimate.relative_error < math.inf:
        warnings.append(
            f"The estimate is rough: its standard error is {percent(estimate.relative_error)} of it. More replications "
            "would narrow it."
        )
    if unused := [name for name in request.names if name not in used]:
        warnings.append(f"The limit state does not use {some(unused)}.")
    if request.horizon and not used & {TIME, *state.processes}:
        warnings.append(f"The limit state uses neither {TIME} nor a process, so it does not change with time.")
    if any(step.operation and step.text == "log" for step in steps):
        warnings.append("log is taken as the natural logarithm. Write ln or log10 to say which you mean.")
    return warnings


METHOD = Method(
    name="limit-state",
    title="The chance that a load passes a strength",
    question="Loads, strengths and wear are uncertain. How likely is the margin to be used up, now or by each date?",
    input_type=LimitStateInput,
    result_type=LimitStateResult,
    function=limit_state,
    charts=limit_state_charts,
    sources=[
        "A paper on line sampling for buried steel pipes, Proceedings of the 9th IMA International Conference on "
        "Modelling in Industrial Maintenance and Reliability",
        "A paper on adaptive PC-Kriging for time-variant reliability, Eksploatacja i Niezawodnosc - Maintenance and "
        "Reliability 24(3), 2022",
    ],
    examples=EXAMPLES,
)
