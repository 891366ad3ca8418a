"""A group's failures by mode, and what being rid of each would gain."""

from collections import Counter

import numpy as np

from wearwise.fleet.asset_ids import folded
from wearwise.fleet.group import Group
from wearwise.fleet.plain_advice import prices_of
from wearwise.fleet.schemas import FailureMode
from wearwise.lifetimes.competing import Lives, fit_weibull_mode
from wearwise.numerics.arrays import Floats, floats

_MOST_MODES = 12
_REST, _NONE = "(all others)", "(not recorded)"


def failure_modes(group: Group) -> list[FailureMode]:
    """Commonest first. Empty where no failure has a mode."""
    history = group.history
    jobs = [j for p in history.positions for j in p.jobs if j.type != "preventive" and j.day >= history.records_from]
    spelt = Counter(job.mode for job in jobs if job.mode)
    if not spelt:
        return []
    names = {folded(mode): mode for mode, _ in reversed(spelt.most_common())}
    common = {key for key, _ in Counter(folded(job.mode) for job in jobs if job.mode).most_common(_MOST_MODES)}
    name_of = {mode: names[folded(mode)] if folded(mode) in common else _REST for mode in spelt} | {None: _NONE}
    counts = Counter(name_of[job.mode] for job in jobs)
    prices, costs = prices_of(group.costs), dict.fromkeys(counts, 0.0)
    for job in jobs:
        costs[name_of[job.mode]] += job.cost if job.cost and job.cost > 0 else getattr(prices, job.type)
    gains = _as_competing_risks(group, name_of) if len(counts) > 1 else {}
    return [
        FailureMode.model_validate({"mode": name, "failures": count, "cost": costs[name] or None} | gains.get(name, {}))
        for name, count in counts.most_common()
    ]


def _as_competing_risks(group: Group, name_of: dict[str | None, str]) -> dict[str, dict[str, float | None]]:
    fit, prices = group.model.life, prices_of(group.costs)
    if fit is None or fit.shape_interval is None or group.history.table:
        return {}
    aged = [(life, p.size) for p in group.history.positions for life in p.lives if life.age_known]
    lives = Lives(*floats([(life.entry, life.end, size) for life, size in aged]).T)
    ended_by = np.array([name_of.get(life.mode, _NONE) if life.failed else "" for life, _ in aged])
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
