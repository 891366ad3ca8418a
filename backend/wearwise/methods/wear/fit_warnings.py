"""What to know before relying on a fit of wear."""

import numpy as np
from scipy import special

from wearwise.common.wording import counted, figure
from wearwise.methods.wear import life_schema as shared
from wearwise.methods.wear.fit_wear_schema import ComparedModel
from wearwise.methods.wear.wear_fitter import FittedModel, WearFitter
from wearwise.reliability.degradation.moment_fitting import chance_of_like_units
from wearwise.reliability.degradation.paths import FEWEST_UNITS, Paths, Steps
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import Floats
from wearwise.specs.wear_models import WearModelValue


def doubts(
    best: FittedModel, life: shared.LifeFigures | None, rows: list[ComparedModel], fitter: WearFitter
) -> list[str]:
    """The warnings about the best model, about what was made of the readings, and about the life."""
    about_readings = _start_warnings(best.value, fitter) + fitter.warnings
    return _model_warnings(best, fitter) + about_readings + _life_warnings(life, rows, fitter)


def _model_warnings(best: FittedModel, fitter: WearFitter) -> list[str]:
    """Where the readings are at odds with the best model, or say little of it."""
    value = best.value
    paths = fitter.wear_by(value)
    steps = paths.steps
    means, variances, by_rate = value.build(Sampling()).step_moments(steps.starts, steps.gaps)
    variances = variances + np.sum(by_rate**2, axis=0)
    variances += 2 * (value.reading_error * value.scale.slope(paths.level[1:][paths.is_step])) ** 2
    warnings = _crossing_warnings(paths, means, variances, value.margin)
    if not by_rate.any() and means.min() > 0 and chance_of_like_units(steps.against(means)) < 0.01:
        warnings.append(
            "Some units clearly wear faster than others. This model takes them to be alike, so it cannot follow a "
            'unit\'s own rate: try "gamma-random-rate" or "wiener-gauge-error" in `fit-wear-model`.'
        )
    if steps.units < FEWEST_UNITS:
        warnings.append(
            f"{counted(steps.units, 'unit')} cannot show how units differ, so others may wear much faster or slower."
        )
    if value.process in ("erlang", "negative-binomial") and np.any(steps.rises != np.rint(steps.rises)):
        warnings.append('This process moves in whole levels, and the readings do not. "gamma" may suit them better.')
    if value.process in ("gamma", "erlang", "negative-binomial") and not value.reading_error and steps.rises.min() < 0:
        warnings.append(
            f"{counted(int(np.sum(steps.rises < 0)), 'reading')} improved, which this process never does. No gauge "
            "error could be told apart, so the noise counts as scatter in the wear."
        )
    if value.process == "wiener" and _has_long_tails(steps, means, variances):
        warnings.append(
            "Most steps are small and a few are very large, as with inspectors' ratings. This model smooths that over, "
            "so its ranges are rough. `condition-forecast` suits ratings better."
        )
    if best.fit.at_edge:
        warnings.append("The readings do not settle the shape of the best model's path: its fit stopped at a bound.")
    if best.fit.value.get("steady_wear_rate") == 0 and value.failure_level is None:
        warnings.append("The best model's mean wear levels off, so some units would never wear out. Distrust that.")
    return warnings


def _start_warnings(value: WearModelValue, fitter: WearFitter) -> list[str]:
    """Where the level when new had to be estimated, and is in doubt."""
    readings = fitter.readings
    if readings.new_level is not None:
        return []
    level, room = figure(value.initial_level, 4), readings.room or np.ptp(readings.paths.level)
    is_off_the_scale = readings.sign * value.initial_level < readings.paths.level.min() - room / 10
    if value.initial_sd > room / 2 or (is_off_the_scale and not readings.first.age.all()):
        return [
            f"Age says little of these units' levels, so the level when new, {level}, and a new unit's life are rough. "
            "Give initial_level. A unit's own readings still give its remaining life."
        ]
    if readings.first.age.all():
        return [
            f"No unit was read when new, so that level is extrapolated: {level}. Give initial_level if you know it."
        ]
    return []


def _crossing_warnings(paths: Paths, means: Floats, variances: Floats, margin: float) -> list[str]:
    """A warning if the model expects far more of the steps to reach the limit than did."""
    before, after = paths.level[:-1][paths.is_step], paths.level[1:][paths.is_step]
    chances = special.ndtr((before + means - margin) / np.sqrt(variances))
    expected, seen = float(chances[before < margin].sum()), int(np.sum((before < margin) & (after >= margin)))
    if not (expected > 2 * seen and special.pdtr(seen, expected) < 0.01):
        return []
    return [
        f"Distrust these lives: by this model {counted(round(expected), 'reading')} would have been the first past the "
        f"limit, and {seen} were. Wear slows near the limit, or units are mended before they reach it."
    ]


def _has_long_tails(steps: Steps, means: Floats, variances: Floats) -> bool:
    """Whether the standardised rises have over three times the kurtosis of a normal distribution."""
    squares = (steps.rises - means) ** 2 / variances
    return bool(len(squares) >= 50 and np.mean(squares**2) > 9 * np.mean(squares) ** 2)


def _life_warnings(life: shared.LifeFigures | None, rows: list[ComparedModel], fitter: WearFitter) -> list[str]:
    rivals = [row.median_life or np.inf for row in rows if row.aic < rows[0].aic + 4]
    span = fitter.steps.span
    warnings = []
    if rivals and max(rivals) > 1.25 * min(rivals):
        warnings.append(
            "Models that fit about as well disagree on the median life by more than a quarter. The readings cannot "
            "tell which is right."
        )
    if life and life.median and life.median > 2 * span:
        warnings.append(
            f"The readings end at age {figure(span)}, under half of the median life. The life rests on the model's "
            "shape far beyond them."
        )
    return warnings
