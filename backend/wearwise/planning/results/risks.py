"""Each position's risk: its projection over the horizon with no planned work, and how far that could be out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.fitting.age import relative_to_mean
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.failure_models.selection import Selection
from wearwise.reliability.numerics.arrays import TINY, Floats, finite_or, floats, significant
from wearwise.reliability.numerics.counts import count_range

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


class CountForecast(NamedTuple):
    """A number of failures to come, and how far it could be out."""

    mean: float
    scatter: float
    """The variance that chance alone gives, over the mean."""
    estimation: float
    """The squared coefficient of variation of the true mean, for the uncertainty of the estimates."""
    own_doubt: float
    """The same for the group's own level."""
    shared_doubt: float
    """The same for the level that the whole fleet follows."""
    certain: int = 0
    """Units that are past their limit already. They count beside the `mean`, and are in no doubt."""

    @property
    def range(self) -> tuple[int, int]:
        """At 90%."""
        return range_of_total([self])


class RiskUncertainty(NamedTuple):
    """What the uncertainty of the estimates, and chance, leave open."""

    draws: Floats
    """Plausible values of the risk, or with no costs of the failures: by draw, and position that has a model."""
    failures: CountForecast


def range_of_total(counts: Sequence[CountForecast]) -> tuple[int, int]:
    """The 90% range of the sum of several groups' counts."""
    mean = sum(count.mean for count in counts)
    variance = sum(count.mean * count.scatter + count.mean**2 * count.estimation for count in counts)
    apart = sum(count.mean**2 * count.own_doubt for count in counts)
    together = sum(count.mean * count.shared_doubt**0.5 for count in counts) ** 2
    low, high = count_range(mean, variance, float(np.log1p((apart + together) / mean**2)) if mean > 1e-9 else 0)
    certain = sum(count.certain for count in counts)
    return low + certain, high + certain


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
    failure_cost, repair_cost = (finite_or(model.states[name], 0) for name in ("failure_cost", "repair_cost"))
    values = np.where(np.isnan(risks.risk), failures + repairs, failures * failure_cost + repairs * repair_cost)
    values = values[:, model.is_modelled].astype(np.float32)

    is_certain = model.is_modelled & (model.states.get("at_limit", 0) > 0)
    mean = max(float(np.nansum(risks.expected_failures) - is_certain.sum()), TINY)
    later_failures = np.maximum(risks.renewing_failures - first_fails, 0)
    by_chance = np.nansum(risks.repairs + first_fails * (1 - first_fails) + later_failures * selection.events.scatter)
    by_estimates = (np.nansum(failures + repairs, axis=1) / mean).var()
    in_doubt = risks._replace(renewing_failures=np.maximum(risks.renewing_failures - is_certain, 0))
    own, shared = (_level_doubts(model, in_doubt, horizon) / mean).tolist()
    count = CountForecast(mean, float(by_chance) / mean, float(by_estimates), own, shared, int(is_certain.sum()))
    return RiskUncertainty(values, count)


def _level_doubts(model: GroupModel, risks: Risks, horizon: float) -> Floats:
    """The squared coefficients of variation of the group's level and the fleet's, times the failures they bear on."""
    doubts = np.zeros(2)
    for cohort, rows, _ in model.cohorts():
        for effects, counts in ((cohort.life_effects, risks.renewing_failures), (cohort.repair_effects, risks.repairs)):
            if effects:
                doubts += counts[rows].sum() * np.expm1(
                    [effects.doubt.over(horizon), effects.shared_doubt.over(horizon)]
                )
    return doubts
