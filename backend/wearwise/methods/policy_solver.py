"""From a policy to its result: the optimum within the allowed intervals, the curve, and the sentence."""

from dataclasses import dataclass

import numpy as np

from wearwise.errors import InputError
from wearwise.methods.policy_schema import CostCurve, Point, PolicyInput, PolicyResult, RunToFailure, Search
from wearwise.methods.quantities import finite_or_none
from wearwise.numerics.arrays import Floats, floats, merge_rows
from wearwise.numerics.optimise import Optimum, lowest_of, minimise
from wearwise.policies.base import IntervalPolicy
from wearwise.wording import figure, percent

_CURVE_POINTS = 160


@dataclass(frozen=True)
class Phrases:
    """How a policy is put in a sentence."""

    act: str
    """What to do, with {} for the interval."""
    never: str
    """What to do where no interval pays."""
    baseline: str
    """The same as a noun, to compare with."""


def solve_policy(policy: IntervalPolicy, given: PolicyInput, phrases: Phrases) -> PolicyResult:
    best, warnings = _best_allowed(policy, given.search)
    optimum = Point(interval=finite_or_none(best.interval), cost_rate=finite_or_none(best.cost_rate))
    if optimum.cost_rate is None:
        raise InputError("The cost has no bound at any allowed interval. Allow shorter ones in search.")
    never = finite_or_none(policy.never())
    saving = 1 - optimum.cost_rate / never if never else None
    rates = policy.cost_rate(floats(given.evaluate_at)[:, None])[:, 0] if given.evaluate_at else np.empty(0)
    return PolicyResult(
        summary=_summary(phrases, optimum.interval, optimum.cost_rate, saving),
        warnings=warnings,
        optimum=optimum,
        run_to_failure=None if never is None else RunToFailure(cost_rate=never),
        saving=saving,
        evaluated=[
            Point(interval=t, cost_rate=finite_or_none(r)) for t, r in zip(given.evaluate_at, rates, strict=True)
        ],
        curve=_curve(policy, optimum.interval, given.evaluate_at),
    )


def _best_allowed(policy: IntervalPolicy, search: Search | None) -> tuple[Optimum, list[str]]:
    free = policy.optimum()
    if search is None or not (search.min or search.max):
        return free, []
    if (steps := search.steps()) is not None:
        allowed = steps[:, None]
        best = lowest_of(policy.cost_rate, allowed)
    else:
        bounds = floats([bound for bound in (search.min, search.max) if bound])[:, None]
        allowed = np.clip(merge_rows(policy.candidates(), bounds), search.min or 0, search.max or np.inf)
        best = minimise(policy.cost_rate, allowed)
    if np.isinf(free.interval):
        note = "No interval, allowed or not, beats never intervening."
        return free, [f"{note} If one must be set, the best allowed is {figure(best.interval.item())}."]
    if search.max is None:
        best = best.or_never(policy.never())
    on_edge = (search.min and best.interval <= allowed.min()) or (search.max and best.interval >= allowed.max())
    if not on_edge and not np.isinf(best.interval):
        return best, []
    return best, [
        "The optimum lies on the edge of the allowed intervals. Without that limit it would be "
        f"{figure(free.interval.item())}, at {figure(free.cost_rate.item())} per unit of time."
    ]


def _curve(policy: IntervalPolicy, best: float | None, marked: list[float]) -> CostCurve:
    typical = policy.typical_interval().item()
    # Far enough to show the climb beyond the optimum, and every interval that was asked about.
    reach = max(min(2 * typical, 8 * best), 2 * best) if best else 2.5 * typical
    shown = [*marked, *([best] if best else [])]
    spreads = [np.linspace(0, end, _CURVE_POINTS + 1)[1:] for end in {reach, max(reach, 1.1 * max(shown, default=0))}]
    intervals = np.unique(np.concatenate([*spreads, shown]))
    parts = {cause: rate[:, 0] for cause, rate in policy.cost_parts(intervals[:, None]).items()}
    total: Floats = np.sum(list(parts.values()), axis=0)
    finite = np.isfinite(total)
    return CostCurve(
        interval=intervals[finite].tolist(),
        cost_rate=total[finite].tolist(),
        parts={cause: rate[finite].tolist() for cause, rate in parts.items()},
    )


def _summary(phrases: Phrases, interval: float | None, cost_rate: float, saving: float | None) -> str:
    cost = f"{figure(cost_rate, 4)} per unit of time"
    if interval is None:
        return f"{phrases.never}: no interval costs less in the long run than its {cost}."
    sentence = f"{phrases.act.format(figure(interval, 4))}. That costs {cost}"
    if saving is None:
        return f"{sentence}."
    return f"{sentence}, {percent(abs(saving))} {'less' if saving >= 0 else 'more'} than {phrases.baseline}."
