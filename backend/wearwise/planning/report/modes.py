"""A group's failures by mode, and what being rid of each would gain."""

from collections import Counter

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.history.event_columns import REPAIR
from wearwise.planning.schemas.plan import FailureMode
from wearwise.planning.strategies.costing.point_estimate import prices_of
from wearwise.reliability.lifetimes.competing import Lives, fit_weibull_mode
from wearwise.reliability.numerics.arrays import Floats, floats

_MOST_MODES = 12
_REST, _NONE = "(all others)", "(not recorded)"


def failure_modes(group: FittedGroup) -> list[FailureMode]:
    """Commonest first. Empty where no failure has a mode."""
    jobs, failures = group.history.actions, group.history.on_record("failure", "repair")
    modes = jobs.mode[failures].tolist()
    spelt = Counter(filter(None, modes))
    if not spelt:
        return []
    keys = {mode: folded(mode) for mode in spelt}
    names = {keys[mode]: mode for mode, _ in reversed(spelt.most_common())}
    common = {key for key, _ in Counter(keys[mode] for mode in modes if mode).most_common(_MOST_MODES)}
    name_of = {mode: names[key] if key in common else _REST for mode, key in keys.items()} | {None: _NONE}
    counts = Counter(name_of[mode] for mode in modes)
    prices, costs = prices_of(group.costs), dict.fromkeys(counts, 0.0)
    amounts = np.where(jobs.cost > 0, jobs.cost, np.where(jobs.type == REPAIR, prices.repair, prices.failure))
    for mode, amount in zip(modes, amounts[failures].tolist(), strict=True):
        costs[name_of[mode]] += amount
    gains = _as_competing_risks(group, name_of) if len(counts) > 1 else {}
    return [
        FailureMode.model_validate({"mode": name, "failures": count, "cost": costs[name] or None} | gains.get(name, {}))
        for name, count in counts.most_common()
    ]


def _as_competing_risks(group: FittedGroup, name_of: dict[str | None, str]) -> dict[str, dict[str, float | None]]:
    fit, prices = group.point_fits.life, prices_of(group.costs)
    if fit is None or fit.shape_interval is None or group.history.table:
        return {}
    own, aged = group.history.lives, group.history.lives.age_known
    lives = Lives(own.entry[aged], own.end[aged], group.history.life_sizes[aged])
    ended_by = np.where(own.failed, [name_of.get(mode, _NONE) for mode in own.mode], "")[aged]
    fits = {
        name: fit_weibull_mode(lives, floats(ended_by == name), pooled_shape=fit.model.shape.item())
        for name in sorted(set(ended_by.tolist()) - {""})
    }
    if len(fits) < 2:
        return {}
    ages = fit.model.scale.item() * np.geomspace(1e-5, 1e5, 4000)
    hazards = {name: np.minimum(model.cumulative_hazard(ages), 1e3) for name, (model, _) in fits.items()}

    def outcome(hazard: Floats) -> tuple[float, float]:
        """The mean life, and the least cost rate."""
        survival = np.exp(-hazard)
        length = ages[0] + np.append(0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2))
        planned = prices.preventive or prices.failure
        return float(length[-1]), float(np.min((prices.failure * (1 - survival) + planned * survival) / length))

    life, cost = outcome(floats(sum(hazards.values())))
    found = {}
    for name, (model, is_own) in fits.items():
        longer, cheaper = outcome(floats(sum(each for other, each in hazards.items() if other != name)))
        found[name] = {
            "shape": model.shape.item() if is_own else None,
            "life_gain": longer / life - 1,
            "saving": 1 - cheaper / cost if cost else None,
        }
    return found
