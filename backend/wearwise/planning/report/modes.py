"""A group's failures by mode, and what eliminating each mode would gain."""

from collections import Counter

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.history.event_columns import REPAIR
from wearwise.planning.schemas.plan import FailureMode
from wearwise.planning.strategies.costing.point_estimate import prices_of
from wearwise.reliability.lifetimes.competing import LivesByMode, fit_weibull_mode
from wearwise.reliability.numerics.arrays import Floats, floats

_MOST_MODES = 12
_REST, _NONE = "(all others)", "(not recorded)"


def failure_modes(group: FittedGroup) -> list[FailureMode]:
    """Each mode's number of failures and their total cost, commonest first. Empty where no failure has a mode.

    A failure with no booked cost counts at the group's cost of one.
    """
    actions = group.history.actions
    is_failure = group.history.on_record("failure", "repair")
    modes = actions.mode[is_failure].tolist()
    if not any(modes):
        return []
    name_of = _names_to_show(modes)
    counts = Counter(name_of[mode] for mode in modes)
    prices = prices_of(group.costs)
    amounts = np.where(actions.cost > 0, actions.cost, np.where(actions.type == REPAIR, prices.repair, prices.failure))
    costs = dict.fromkeys(counts, 0.0)
    for mode, amount in zip(modes, amounts[is_failure].tolist(), strict=True):
        costs[name_of[mode]] += amount
    gains = _gains_if_eliminated(group, name_of) if len(counts) > 1 else {}
    return [
        FailureMode.model_validate({"mode": name, "failures": count, "cost": costs[name] or None} | gains.get(name, {}))
        for name, count in counts.most_common()
    ]


def _names_to_show(modes: list[str | None]) -> dict[str | None, str]:
    """For each mode as recorded: its commonest spelling, or one name for all of the rarer modes."""
    spellings = Counter(filter(None, modes))
    key_of = {mode: folded(mode) for mode in spellings}
    commonest_spelling = {key_of[mode]: mode for mode, _ in reversed(spellings.most_common())}
    shown = {key for key, _ in Counter(key_of[mode] for mode in modes if mode).most_common(_MOST_MODES)}
    return {mode: commonest_spelling[key] if key in shown else _REST for mode, key in key_of.items()} | {None: _NONE}


def _gains_if_eliminated(group: FittedGroup, name_of: dict[str | None, str]) -> dict[str, dict[str, float | None]]:
    """By mode: its Weibull shape, and the shares by which mean life would rise and the cost rate fall without it.

    The modes are fitted as independent competing risks. Empty where the group has no fitted shape or has a life table.
    """
    fit = group.point_fits.life
    if fit is None or fit.shape_interval is None or group.history.table:
        return {}
    lives = group.history.lives
    has_age = lives.age_known
    exposure = LivesByMode(lives.entry[has_age], lives.end[has_age], group.history.life_sizes[has_age])
    ended_by = np.where(lives.failed, [name_of.get(mode, _NONE) for mode in lives.mode], "")[has_age]
    fits = {
        name: fit_weibull_mode(exposure, floats(ended_by == name), pooled_shape=fit.model.shape.item())
        for name in sorted(set(ended_by.tolist()) - {""})
    }
    if len(fits) < 2:
        return {}
    prices = prices_of(group.costs)
    ages = fit.model.scale.item() * np.geomspace(1e-5, 1e5, 4000)
    hazards = {name: np.minimum(model.cumulative_hazard(ages), 1e3) for name, (model, _) in fits.items()}

    def life_and_cost_rate(cumulative_hazard: Floats) -> tuple[float, float]:
        """The mean life in days, and the cost a day of age replacement at its best age."""
        survival = np.exp(-cumulative_hazard)
        # For replacement at each age. The mean cycle is the integral of survival, by the trapezoid rule.
        cycle_days = ages[0] + np.append(0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2))
        cycle_cost = prices.failure * (1 - survival) + (prices.preventive or prices.failure) * survival
        return float(cycle_days[-1]), float(np.min(cycle_cost / cycle_days))

    life, cost_rate = life_and_cost_rate(floats(sum(hazards.values())))
    gains = {}
    for name, (model, has_own_shape) in fits.items():
        other_modes = floats(sum(hazard for other, hazard in hazards.items() if other != name))
        life_without, cost_rate_without = life_and_cost_rate(other_modes)
        gains[name] = {
            "shape": model.shape.item() if has_own_shape else None,
            "life_gain": life_without / life - 1,
            "saving": 1 - cost_rate_without / cost_rate if cost_rate else None,
        }
    return gains
