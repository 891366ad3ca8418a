"""Each position's risk: its projection over the horizon with no planned work, and how far that could be out."""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.planning.failure_models.fitting.age import relative_to_mean
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.failure_models.selection import Selection
from wearwise.reliability.numerics.arrays import Floats, floats, significant

# Without the last digits, which are rounding noise, like positions tie and are ranked by name.
_DIGITS = 11
_MOST_FAILURES = 1e12


class Risks(NamedTuple):
    """Within the horizon, for each position in service. NaN where it has no model."""

    renewing_failures: Floats
    repairs: Floats
    failure_probability: Floats
    risk: Floats
    """The expected cost of the failures. NaN too where no cost is known."""

    @property
    def expected_failures(self) -> Floats:
        """Of both kinds."""
        return self.renewing_failures + self.repairs


class RiskUncertainty(NamedTuple):
    """What the uncertainty of the estimates, and chance, leave open."""

    draws: Floats
    """Plausible values of the risk, or with no costs of the failures: by draw, and position that has a model."""
    failures_range: tuple[int, int] | None
    """Of the group's count, at 90%."""


def risks_of(model: GroupModel, horizon: float) -> Risks:
    """Raises `OverflowError` where a position's figures are too extreme to use."""
    projection = model.project(NO_TASKS, Periods(1, horizon))
    probability = model.failure_probability(horizon)
    if not np.all(projection.failures < _MOST_FAILURES) or np.isnan(probability[model.is_modelled]).any():
        raise OverflowError("expected failures")

    def total(amounts: Floats) -> Floats:
        return np.where(model.is_modelled, significant(amounts[:, 0], _DIGITS), np.nan)

    risk = np.where(model.has_a_risk, total(projection.failure_cost), np.nan)
    return Risks(total(projection.renewing_failures), total(projection.repairs), probability, risk)


def uncertainty_of(
    selection: Selection, risks: Risks, horizon: float, *, draws: int, random: np.random.Generator
) -> RiskUncertainty | None:
    """None where no position has a model."""
    model = selection.model
    if not model.is_modelled.any():
        return None
    on_lives, on_repairs = selection.events.relative_draws(horizon, draws, random)
    first_fails = -np.expm1(-model.life_hazard(floats([horizon]))[0])
    if selection.wear:
        wear_chances = selection.wear.chance_draws(horizon, draws)
        share_by_wear = np.nan_to_num(wear_chances.mean(axis=0) / first_fails, posinf=0).clip(0, 1)
        on_lives = share_by_wear * relative_to_mean(wear_chances) + (1 - share_by_wear) * on_lives

    failures, repairs = risks.renewing_failures * on_lives, risks.repairs * on_repairs
    failure_cost, repair_cost = (np.nan_to_num(model.states[name]) for name in ("failure_cost", "repair_cost"))
    values = np.where(np.isnan(risks.risk), failures + repairs, failures * failure_cost + repairs * repair_cost)
    values = values[:, model.is_modelled].astype(np.float32)
    if selection.by_condition.any():
        return RiskUncertainty(values, None)

    later_failures = np.maximum(risks.renewing_failures - first_fails, 0)
    by_chance = np.sum(risks.repairs + first_fails * (1 - first_fails) + later_failures * selection.events.scatter)
    by_estimates = (failures + repairs).sum(axis=1).var()
    return RiskUncertainty(values, _count_range(float(risks.expected_failures.sum()), float(by_chance + by_estimates)))


def _count_range(mean: float, variance: float) -> tuple[int, int]:
    """The 90% range of the gamma distribution that has these moments."""
    if not mean > 1e-9 or not variance > 1e-12:
        return round(mean), round(mean)
    lower, upper = special.gammaincinv(mean**2 / variance, [0.05, 0.95]) * variance / mean
    return int(lower + 0.5), int(upper + 0.5)
