"""The best interval, limits and alarm for wear that speeds up. Every candidate meets the same simulated units."""

from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.policies.accelerating_wear import (
    AcceleratingWear,
    InspectedPaths,
    Recognition,
    SimulatedWear,
    TwoLimitPlan,
)
from wearwise.reliability.policies.wear_grid import close_in

STEPS_IN_A_LIFE = 60
_STEPS_IN_THE_LONGEST_LIFE = 450
_ALARM_LIMITS = (0.5, 1.5, 3.0, 6.0)
_LIMITS_TRIED = 41


class Fixed(NamedTuple):
    """The parts of a plan that the user has fixed. None stands for a part that is to be optimised."""

    interval: float | None
    normal_limit: float | None
    accelerated_limit: float | None
    recognition: Recognition
    alarm_limit: float | None


class TwoLimitSearch(NamedTuple):
    """The best plan, the best that ignores the change (`blind`), and their cost curves over `intervals`."""

    best: TwoLimitPlan
    blind: TwoLimitPlan
    intervals: Floats
    cost_rates: Floats
    """The least cost at each interval: of the best plans, and of the blind ones."""


def best_plans(model: AcceleratingWear, fixed: Fixed, count: int, random: np.random.Generator) -> TwoLimitSearch:
    """Optimise whatever is not `fixed`, on `count` simulated units."""
    shortest = max(model.typical_life() / STEPS_IN_A_LIFE, model.longest_life() / _STEPS_IN_THE_LONGEST_LIFE)
    paths = SimulatedWear(model, fixed.interval or shortest, count, random)
    top = min(model.failure_level, paths.rises.sum(axis=0).max())
    stated = [limit for limit in (fixed.normal_limit, fixed.accelerated_limit) if limit is not None]
    limits = np.unique([*np.linspace(0, top, _LIMITS_TRIED), model.failure_level, *stated])
    plans: dict[float, list[TwoLimitPlan]] = {}

    def rates_at(steps: float) -> tuple[float, ...]:
        rates, best_and_blind = zip(*_best_at(InspectedPaths(paths, round(steps)), fixed, limits), strict=True)
        plans[steps] = list(best_and_blind)
        return rates

    candidates = floats(1) if fixed.interval else np.geomspace(1, max(len(paths.rises), 2 * STEPS_IN_A_LIFE), 13)
    steps, rates = close_in(
        lambda tried: floats([*map(rates_at, tried.tolist())]).T, candidates, rounds=4, step=1, rivals=0.3
    )
    if not fixed.interval and not rates[0].min() < paths.rate_never_inspected() * (1 - 1e-4):
        raise InputError(
            "There is no best interval: none costs less than never inspecting, and leaving a worn-out unit failed. "
            "Check downtime_cost_rate, or give an inspection_interval."
        )
    best, blind = (plans[steps[row.argmin()]][kind] for kind, row in enumerate(rates))
    return TwoLimitSearch(best, blind, steps * paths.step, rates)


def _best_at(seen: InspectedPaths, fixed: Fixed, limits: Floats) -> list[tuple[float, TwoLimitPlan]]:
    """The best plan at one interval, and the best blind one, each with its cost rate."""
    reached = seen.reached_at(limits)
    at_limit = seen.outcomes(reached)
    totals = [outcome.sum(axis=1) for outcome in at_limit]
    normal, accelerated = (
        np.ones(len(limits), dtype=bool) if stated is None else limits == stated
        for stated in (fixed.normal_limit, fixed.accelerated_limit)
    )
    blind_rates = np.where(normal, totals[0] / totals[1], np.inf)
    limit = float(limits[blind_rates.argmin()])
    blind = float(blind_rates.min()), TwoLimitPlan(seen.interval, limit, limit, "blind", None)
    if fixed.recognition == "blind":
        return [blind, blind]
    allowed = normal[:, None] & accelerated & (limits <= limits[:, None])
    alarms = (None,) if fixed.recognition == "known" else (fixed.alarm_limit,) if fixed.alarm_limit else _ALARM_LIMITS
    options = []
    for alarm in alarms:
        recognised = seen.recognised_at(fixed.recognition, alarm)
        # A unit that reaches the normal limit before the alarm ends there. Any other ends by the second limit alone,
        # so the sums for all pairs of limits are one matrix product.
        alarmed = (reached >= recognised).astype(float)
        after_alarm = seen.outcomes(np.maximum(reached, np.minimum(recognised, reached[-1])))
        cost, length = (
            (total - np.einsum("ij,ij->i", alarmed, first))[:, None] + alarmed @ second.T
            for total, first, second in zip(totals, at_limit, after_alarm, strict=True)
        )
        rates = np.where(allowed, cost / length, np.inf)
        row, column = divmod(int(rates.argmin()), len(limits))
        plan = TwoLimitPlan(seen.interval, float(limits[row]), float(limits[column]), fixed.recognition, alarm)
        options.append((float(rates.min()), plan))
    return [min(options, key=lambda option: option[0]), blind]
