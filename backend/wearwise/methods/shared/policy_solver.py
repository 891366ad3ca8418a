"""From a policy to its result: the optimum within the allowed intervals, the curve, and the sentence."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent
from wearwise.reliability.numerics.arrays import HUGE, Floats, floats
from wearwise.reliability.numerics.optimise import NEGLIGIBLE_SAVING
from wearwise.reliability.policies.base import IntervalPolicy
from wearwise.reliability.policies.performance import Performance
from wearwise.reliability.policies.search import Allowed, IntervalChoice, choose_interval
from wearwise.specs.policies import CostCurve, PolicyInput, Search
from wearwise.specs.quantities import finite_or_none

_CURVE_POINTS = 120
_MOSTLY_DOWN = 0.5

Fields = dict[str, Any]


@dataclass(frozen=True)
class Phrases:
    """The words with which a result's summary describes a policy."""

    act: str | Callable[[Mapping[str, Any]], str]
    """What to do, with {interval} and the other decisions to fill in, or a function of the optimum that gives that."""
    never: str = "Run to failure"
    """What to do where no interval pays."""
    baseline: str = "running to failure"
    """The same as a noun, to compare with."""


def solve_policy(
    policy: IntervalPolicy,
    request: PolicyInput,
    phrases: Phrases,
    *,
    interval: float | None = None,
    baseline: Callable[[float], Performance | None] | None = None,
) -> Fields:
    """Finds a policy's best interval, and gives the fields of a `PolicyResult`.

    A given `interval` is costed as it is, with no search. `baseline` takes the chosen interval and gives the
    performance of running to failure, for a policy in which that differs from never intervening.
    """
    _check_intervals(policy, request, fixed=interval is not None)
    choice = choose_interval(policy, allowed_by(request.search)) if interval is None else IntervalChoice(interval)
    optimum = point_at(policy, choice.interval)
    if optimum["cost_rate"] is None:
        raise InputError("The cost has no bound at this interval. Choose a shorter one.")
    if (floor := policy.terms.min_reliability) and (optimum["reliability"] or 0) < floor * (1 - 1e-9):
        raise InputError(
            f"min_reliability: it cannot be met at this interval, which gives {optimum['reliability']:.4g}."
        )
    other = baseline(choice.interval) if baseline else policy.limit()
    never = _point(other, np.inf) if other and np.isfinite(other.cost_rate) else None
    saving = 1 - optimum["cost_rate"] / never["cost_rate"] if never and never["cost_rate"] else None
    return {
        "summary": summary(policy, phrases, optimum, saving),
        "warnings": _warnings(policy, choice, optimum),
        "optimum": optimum,
        "run_to_failure": never and {name: never[name] for name in ("cost_rate", "availability")},
        "saving": saving,
        "evaluated": [point_at(policy, asked) for asked in request.evaluate_at],
        "curve": _curve(policy, optimum["interval"], request),
    }


def point_at(policy: IntervalPolicy, interval: float) -> Fields:
    """The fields of a `Point` at this interval, with the policy's other decisions. Infinity means never."""
    return _point(policy.limit() if math.isinf(interval) else policy.performance(floats(interval)[None]), interval)


def _point(performance: Performance, interval: float) -> Fields:
    unavailability = performance.unavailability.item()
    reliability = performance.reliability if math.isfinite(interval) else None
    return {
        "interval": finite_or_none(interval),
        "cost_rate": finite_or_none(performance.cost_rate),
        "availability": 1 - unavailability if unavailability else None,
        "reliability": None if reliability is None else reliability.item(),
        **{name: finite_or_none(value) for name, value in performance.decisions.items()},
    }


def allowed_by(search: Search | None) -> Allowed:
    """The intervals that a search allows. With no search, all are."""
    if search is None:
        return Allowed()
    return Allowed(search.min or search.step, search.max, search.steps())


def _check_intervals(policy: IntervalPolicy, request: PolicyInput, *, fixed: bool) -> None:
    if fixed and request.search:
        raise InputError("search: there is nothing to search, as the interval is given. Leave out one or the other.")
    steps = request.search.steps() if request.search else None
    for field, intervals in (
        ("evaluate_at", floats(request.evaluate_at)),
        ("search", floats([] if steps is None else steps)),
    ):
        if policy.step:
            multiples = intervals / policy.step
            if (off := np.abs(multiples - np.rint(multiples)) > 1e-6 * multiples).any():
                raise InputError(f"{field}: {intervals[off][0]:g} is not a whole multiple of {policy.step:g}.")
        if (outside := (intervals < policy.shortest) | (intervals > policy.longest)).any():
            known = f"up to {policy.longest:g}" if math.isfinite(policy.longest) else f"from {policy.shortest:g}"
            raise InputError(f"{field}: {intervals[outside][0]:g} cannot be worked out; only intervals {known} can.")


def _warnings(policy: IntervalPolicy, choice: IntervalChoice, optimum: Fields) -> list[str]:
    warnings = []
    if choice.on_edge:
        beyond = f"it would be {figure(choice.unrestricted)}" if choice.unrestricted else "there may be a better one"
        warnings.append(f"The optimum lies on the edge of the allowed intervals. Without that limit {beyond}.")
    if choice.best_allowed:
        best = figure(choice.best_allowed)
        warnings.append(
            f"No interval, allowed or not, beats never intervening. If one must be set, the best allowed is {best}."
        )
    if math.isinf(choice.interval) and optimum["cost_rate"] == 0:
        warnings.append(
            "In this model, never intervening costs nothing in the very long run. Over any real span it may cost "
            "more: see the curve, and set search.max to find the best within a span."
        )
    if (
        policy.terms.objective == "cost"
        and optimum["availability"] is not None
        and optimum["availability"] < _MOSTLY_DOWN
    ):
        warnings.append("It is down most of the time, which is cheap only if downtime is. Check the cost of downtime.")
    return warnings


def _curve(policy: IntervalPolicy, best: float | None, request: PolicyInput) -> CostCurve:
    intervals = _curve_intervals(policy, best, request)
    performance = policy.performance(intervals[:, None]).mapped(lambda values: values[:, 0])
    finite = np.isfinite(performance.cost_rate)
    return CostCurve(
        interval=intervals[finite].tolist(),
        cost_rate=performance.cost_rate[finite].tolist(),
        parts={cause: rate[finite].tolist() for cause, rate in performance.costs.items()},
        availability=(1 - performance.unavailability[finite]).tolist() if performance.unavailability.any() else None,
    )


def _curve_intervals(policy: IntervalPolicy, best: float | None, request: PolicyInput) -> Floats:
    """The intervals to draw, within any search: well beyond the optimum, and all that were asked about."""
    typical = min(policy.typical_interval().item(), HUGE)
    shown = [*request.evaluate_at, *([best] if best else [])]
    reach = max(min(2 * typical, 6 * best), 2 * best) if best else 2.5 * typical
    search = request.search or Search()
    low, high = max(search.min or 0, policy.shortest), min(search.max or np.inf, policy.longest)
    if (steps := search.steps()) is not None:
        stride = math.ceil(len(steps) / (3 * _CURVE_POINTS))
        return np.unique(np.append(steps[::stride], shown))
    ends = {min(max(reach, 2 * low), high), min(max(reach, 1.1 * max(shown, default=0), 2 * low), high)}
    if policy.step:
        multiples = (np.linspace(low, max(end, 6 * policy.step), _CURVE_POINTS) / policy.step for end in ends)
        grid = np.rint(np.concatenate([*multiples, floats(shown) / policy.step]))
        intervals = policy.step * np.unique(grid[grid > 0])
        asked = np.isin(np.rint(intervals / policy.step), np.rint(floats(shown) / policy.step))
        return floats(intervals[asked | ((intervals >= low * (1 - 1e-9)) & (intervals <= high * (1 + 1e-9)))])
    grid = np.concatenate([*(np.linspace(low, end, _CURVE_POINTS + 1) for end in ends), shown])
    return floats(np.unique(grid[grid > 0]))


def summary(policy: IntervalPolicy, phrases: Phrases, optimum: Fields, saving: float | None) -> str:
    """The result's sentence: what to do, what it costs, and the saving against the baseline."""
    cost = f"{figure(optimum['cost_rate'], 4)} per unit of time"
    available = "" if optimum["availability"] is None else f" Availability is {percent(optimum['availability'])}."
    if optimum["interval"] is None:
        if policy.terms.objective == "availability":
            return f"{phrases.never}: no interval gives more uptime. That costs {cost}.{available}"
        return f"{phrases.never}: no interval costs less in the long run than its {cost}.{available}"
    figures = {name: figure(value, 4) for name, value in optimum.items() if value is not None}
    act = phrases.act if isinstance(phrases.act, str) else phrases.act(optimum)
    against = ""
    if saving is not None and abs(saving) > NEGLIGIBLE_SAVING:
        against = f", {percent(abs(saving))} {'less' if saving > 0 else 'more'} than {phrases.baseline}"
    return f"{act.format(**figures)}. That costs {cost}{against}.{available}"
