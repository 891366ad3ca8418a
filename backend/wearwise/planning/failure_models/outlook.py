"""Each position's expected failures within the horizon, what they would cost, and how sure that is."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.reliability.lifetimes.families import Exponential, Weibull
from wearwise.reliability.numerics.arrays import Floats, floats, significant
from wearwise.reliability.risk.forecast import forecast_failures


@dataclass(frozen=True)
class Outlook:
    """One value for each position in service."""

    expected_failures: Floats
    failure_probability: Floats
    risk: Floats | None
    cost_rate: float | None
    """The mean cost of failures for one position and one day of the horizon, before criticality."""
    failures_range: tuple[int, int]
    """For the whole group's count, at 90%."""
    against_power_law: Floats
    """The factor on the expected repairs that comes from their making units younger."""
    draws: Floats
    """Plausible values of the risk, or where there is none of the expected failures: a row for each draw."""


def look_ahead(group: FittedGroup, horizon: float, *, draws: int, random: np.random.Generator) -> Outlook | None:
    life, repairs = group.life, group.repairs
    if not (life or repairs) or not group.in_service:
        return None
    renewals, patches, renewal_hazard, repair_hazard = _forecast(group, horizon)
    by_power_law = patches.copy()
    if repairs and (found := repairs.imperfect):
        rows, present = found.known[group.running], group.present
        factor = (present.size * repairs.factor[group.running])[rows]
        patches[rows], repair_hazard[rows] = found.ahead(
            found.known & group.running, factor, horizon * present.pace[rows]
        )
    hazard = _allowing_for_frailty(group, life, renewal_hazard) + _allowing_for_frailty(group, repairs, repair_hazard)
    kinds = [(life, group.costs.failure_cost, renewals), (repairs, group.costs.repair_cost, patches)]
    drawn = [(cost, count, count * _ratios(group, each, horizon, draws, random)) for each, cost, count in kinds if each]
    counts = floats(sum(each for _, _, each in drawn))
    priced = [(cost.amount * count, cost.amount * each) for cost, count, each in drawn if cost]
    spend = floats(sum(each for each, _ in priced)) if priced else None
    # A life that wears out ends more regularly than at random.
    first = -np.expm1(-renewal_hazard)
    regularity = min(life.model.shape.item() ** -2, 4) if life and life.model else 1
    by_chance = np.sum(patches + first * (1 - first) + np.maximum(renewals - first, 0) * regularity)
    return Outlook(
        expected_failures=renewals + patches,
        failure_probability=-np.expm1(-hazard),
        risk=None if spend is None else spend * group.consequences.weight,
        cost_rate=None if spend is None else float(spend.mean() / horizon),
        failures_range=count_range(float(np.sum(renewals + patches)), float(by_chance + counts.sum(axis=1).var())),
        against_power_law=np.where(by_power_law > 0, np.maximum(patches / by_power_law, 1e-12), 1),
        draws=(floats(sum(each for _, each in priced)) * group.consequences.weight if priced else counts).astype(
            np.float32
        ),
    )


def _forecast(group: FittedGroup, horizon: float) -> Floats:
    life, repairs = group.life, group.repairs
    age, known, size, pace = group.present

    def factor(hazard: Hazard, model: Weibull) -> Floats:
        # To run faster is, for a Weibull, to be younger in days and to have a higher hazard.
        return floats(size * hazard.factor[group.running] * pace**model.shape)

    columns = np.zeros((4, len(age)))
    for rows, aged in ((known, True), (~known, group.point_fits.ages_assumed)):
        if not rows.any():
            continue
        process = repairs.model if repairs else None
        if repairs and repairs.fit and not aged:
            process = Exponential(repairs.fit.average_rate)
        on_repairs = factor(repairs, process)[rows] if repairs and process else np.ones(rows.sum())
        on_life = factor(life, life.model)[rows] if life and life.model else on_repairs
        ahead = forecast_failures(
            life=life.model if life else None,
            repairs=process,
            age=(age / pace)[rows],
            age_known=known[rows],
            size=on_life,
            horizon=horizon,
        )
        scaled = on_repairs / on_life
        columns[:, rows] = ahead.renewals, ahead.repairs * scaled, ahead.renewal_hazard, ahead.repair_hazard * scaled
    # Without the last bits, which are rounding noise, like positions tie and are ranked by name.
    return significant(columns, 11)


def _allowing_for_frailty(group: FittedGroup, hazard: Hazard | None, ahead: Floats) -> Floats:
    """Minus the log of the chance of no failure, where a position's own factor is only known to be gamma."""
    if hazard is None or hazard.frailty is None:
        return ahead
    shape = hazard.frailty.strength + hazard.frailty.observed[group.running]
    return floats(shape * np.log1p(ahead / shape))


def _ratios(group: FittedGroup, hazard: Hazard, horizon: float, draws: int, random: np.random.Generator) -> Floats:
    """How each position's expected failures could differ from the forecast: a row for each draw, with a mean of 1."""
    age, _, size, pace = group.present
    points = hazard.plausible.draws(draws, random)
    factor = size * hazard.factor[group.running] * np.ones((draws, 1))
    if hazard.frailty:
        shape = hazard.frailty.strength + hazard.frailty.observed[group.running]
        factor *= random.gamma(shape, 1 / shape, factor.shape)
    if hazard.regression and hazard.regression.effects:
        factor *= np.exp(
            np.sqrt(hazard.regression.effect_variance[group.running]) * random.standard_normal(factor.shape)
        )
    ahead = factor * (points.cumulative_hazard(np.log(age + pace * horizon)) - points.cumulative_hazard(np.log(age)))
    if hazard.ends_lives:
        # Roughly: the present unit fails once at most, and those after it at about one a median life.
        lives = pace * horizon * factor ** np.exp(-points.log_shape)[:, None] / np.exp(points.log_median)[:, None]
        ahead = -np.expm1(-ahead) * (1 + np.maximum(lives - 0.5, 0))
    return floats(np.nan_to_num(ahead / ahead.mean(axis=0), nan=1, posinf=1))


def count_range(mean: float, variance: float) -> tuple[int, int]:
    """From the gamma distribution with these moments."""
    if not mean > 1e-9 or not variance > 1e-12:
        return round(mean), round(mean)
    lower, upper = special.gammaincinv(mean**2 / variance, [0.05, 0.95]) * variance / mean
    return int(lower + 0.5), int(upper + 0.5)
