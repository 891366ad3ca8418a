"""From the input of `limit-state` to a limit state, with the checks that span several of its fields."""

import math
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.schema import refusal
from wearwise.common.wording import figure
from wearwise.methods.uncertainty.limit_state_schema import MOST_TIME_STEPS, LimitStateInput
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.uncertainty.first_passage import checked_times
from wearwise.reliability.uncertainty.formulas import Formula, Step
from wearwise.reliability.uncertainty.limit_states import Gap, LimitState
from wearwise.reliability.uncertainty.marginals import Marginal, correlation_of, score_correlation
from wearwise.reliability.uncertainty.parsing import TIME, FormulaError, parse
from wearwise.reliability.uncertainty.processes import expand

_MOST_OPERATIONS = 500
_BUILT_IN = {"pi": math.pi, "π": math.pi}
_CYCLIC = frozenset({"sin", "cos", "tan", "floor"})
_USUAL_STEPS = 50
_MOST_STEPS_BY_DEFAULT = 500
_STEPS_IN_A_CORRELATION_TIME = {"squared-exponential": 10, "exponential": 100, "pulse": 1}


def fault(place: str, cause: object) -> InputError:
    """The error for one field, in the form that a page shows beside it."""
    return refusal([{"loc": (place,), "type": "value_error", "ctx": {"error": cause}}], None)


def build(request: LimitStateInput) -> LimitState:
    """The limit state, with only the formulas that it uses."""
    formulas = {
        name: Formula((Step(name, 1, value),)) for name, value in _BUILT_IN.items() if name not in request.names
    }
    formulas |= {each.name: Formula((Step(each.name, 1, each.value),)) for each in request.constants}
    formulas |= {each.name: _parsed(request, each.name, each.formula) for each in request.formulas}
    margin = _parsed(request, None, request.limit_state)
    operations = [step.text for formula in (*formulas.values(), margin) for step in formula.steps if step.operation]
    if (count := len(operations)) > _MOST_OPERATIONS:
        raise fault("limit_state", f"the formulas have {count:,} operations, and the limit is {_MOST_OPERATIONS}")
    variables = {each.name: each.marginal() for each in request.variables}
    times: Floats = np.zeros(1)
    if horizon := request.horizon:
        times = checked_times(horizon, _time_step(request, horizon, may_cycle=not _CYCLIC.isdisjoint(operations)))
    return LimitState(
        margin=margin,
        formulas=_in_order(request, formulas, margin),
        variables=variables,
        mixing=_mixing(request, variables) if request.correlations else None,
        processes={
            each.name: expand(each.marginal(), each.autocorrelation, each.correlation_time, times)
            for each in request.processes
        },
        times=times,
    )


def _time_step(request: LimitStateInput, horizon: float, *, may_cycle: bool) -> float:
    """The step that is given, or else a round one that is short against the horizon and the loads' changes."""
    if request.time_step:
        return min(request.time_step, horizon)
    lengths = [each.correlation_time / _STEPS_IN_A_CORRELATION_TIME[each.autocorrelation] for each in request.processes]
    longest = min([horizon / (_MOST_STEPS_BY_DEFAULT if may_cycle else _USUAL_STEPS), *lengths])
    unit = 10.0 ** math.floor(math.log10(longest))
    rounded = max(unit * multiple for multiple in (1, 2, 5) if multiple == 1 or unit * multiple <= longest * (1 + 1e-9))
    if horizon / rounded <= _MOST_STEPS_BY_DEFAULT:
        return rounded
    return longest if horizon / longest <= MOST_TIME_STEPS else horizon / _MOST_STEPS_BY_DEFAULT


def _place(request: LimitStateInput, formula: str | None) -> str:
    names = [each.name for each in request.formulas]
    return "limit_state" if formula is None else f"formulas[{names.index(formula)}].formula"


def _parsed(request: LimitStateInput, name: str | None, text: str) -> Formula:
    known = [*request.names, *_BUILT_IN, *([TIME] if request.horizon else [])]
    try:
        formula = parse(text, [each.name for each in request.processes])
    except FormulaError as error:
        raise fault(_place(request, name), error) from None
    for step in formula.names():
        if step.text not in known:
            raise fault(_place(request, name), FormulaError(step.column, _unknown(step.text, known)))
    return formula


def _unknown(name: str, known: list[str]) -> str:
    if name == TIME:
        return f"{TIME} is the time, which needs a horizon"
    alike = [each for each in known if each.casefold() == name.casefold()] or get_close_matches(name, known, 1)
    return f'"{name}" is not defined' + (f". The nearest name is {alike[0]}" if alike else "")


def _in_order(request: LimitStateInput, formulas: dict[str, Formula], margin: Formula) -> dict[str, Formula]:
    uses = {name: [step.text for step in formula.names()] for name, formula in formulas.items()}
    try:
        order = [name for name in TopologicalSorter(uses).static_order() if name in formulas]
    except CycleError as error:
        circle = error.args[1]
        raise fault(_place(request, circle[0]), f"it depends on itself: {' uses '.join(reversed(circle))}") from None
    used = {step.text for step in margin.names()}
    for name in reversed(order):
        if name in used:
            used.update(uses[name])
    return {name: formulas[name] for name in order if name in used}


def _mixing(request: LimitStateInput, variables: dict[str, Marginal]) -> Floats:
    names = list(variables)
    random = [each.name for each in request.variables if not each.is_constant]
    matrix, seen = np.eye(len(names)), set()
    for row, pair in enumerate(request.correlations):
        place, both = f"correlations[{row}]", frozenset((pair.first, pair.second))
        for field, name in (("first", pair.first), ("second", pair.second)):
            if name not in random:
                raise fault(f"{place}.{field}", f"{name} is not a variable with any scatter")
        if len(both) == 1 or both in seen:
            raise fault(f"{place}.second", "each row needs two different variables, and each pair one row")
        seen.add(both)
        first, second = variables[pair.first], variables[pair.second]
        least, most = correlation_of(first, second, -1), correlation_of(first, second, 1)
        if not least < pair.correlation < most:
            cause = f"these two distributions allow only correlations from {figure(least)} to {figure(most)}"
            raise fault(f"{place}.correlation", cause)
        one, other = names.index(pair.first), names.index(pair.second)
        matrix[one, other] = matrix[other, one] = score_correlation(first, second, pair.correlation)
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise fault("correlations", "they cannot all hold at once. A pair that is left out counts as 0") from None


def gap_in_words(request: LimitStateInput, gap: Gap | None) -> tuple[str, str]:
    """The field in which a formula has no finite value, and the step that is to blame."""
    if gap is None:
        return "limit_state", "it has no finite value"
    shown = [figure(argument) for argument in gap.arguments]
    if gap.step.text.isalnum():
        expression = f"{gap.step.text}({', '.join(shown)})"
    else:
        expression = f" {gap.step.text} ".join(f"({each})" if each.startswith("-") else each for each in shown)
    when = f" at time {figure(gap.time)}" if request.horizon else ""
    return _place(request, gap.formula), f"at character {gap.step.column}, {expression} has no finite value{when}"
