"""`limit-state` up to a horizon."""

import numpy as np

from wearwise.common.wording import figure, probability
from wearwise.methods.uncertainty.limit_state_figures import in_words, result_fields, row_fields
from wearwise.methods.uncertainty.limit_state_schema import (
    FailureByTime,
    FirstAlert,
    LimitStateInput,
    LimitStateResult,
    StepCheck,
)
from wearwise.reliability.numerics.arrays import spaced_rows
from wearwise.reliability.uncertainty.estimates import Estimate
from wearwise.reliability.uncertainty.first_passage import first_passage
from wearwise.reliability.uncertainty.limit_states import LimitState


def over_time(
    request: LimitStateInput,
    horizon: float,
    state: LimitState,
    samples: int,
    allowance: float,
    random: np.random.Generator,
) -> tuple[Estimate, LimitStateResult]:
    """The estimate at the horizon, and the result with its curve. `allowance` limits the evaluations."""
    curve = first_passage(state, samples, allowance, request.alert_level, random)
    estimate, step = curve.estimates[-1], float(f"{state.times[2]:.12g}")
    rows = [
        FailureByTime(time=float(f"{time:.12g}"), low=each.low, high=each.high, **row_fields(each))
        for time, each in zip(state.times[::2], curve.estimates, strict=True)
    ]
    alert = _first_alert(rows, request.alert_level) if request.alert_level else None
    changes_unseen = any(
        each.correlation_time < step * (1 - 1e-9) and not each.is_constant for each in request.processes
    )
    too_long = curve.step_is_too_long or changes_unseen
    by = f" by time {figure(horizon)}"
    summary, warnings = in_words(estimate, samples, by), []
    if too_long:
        found = max(estimate.probability, curve.finer)
        least = f"is at least {probability(estimate.probability or found)}" if found else "cannot be told"
        summary = f"The chance of failure{by} {least}: a time step of {figure(step)} is too long to see every failure."
        warnings.append(
            f"Checking twice as often gives {probability(curve.finer)}, and the true chance is higher still. Shorten "
            "the time step or the horizon, or give a fast load as its maximum in each period, in pulses."
        )
    if alert:
        summary += _alert_in_words(alert, too_long)
    return estimate, LimitStateResult(
        summary=summary,
        warnings=warnings,
        high=None if too_long else estimate.high,
        estimator=curve.estimator,
        alert=alert,
        step_check=StepCheck(time_step=step, finer_probability=curve.finer, is_short_enough=not too_long),
        by_time=[rows[row] for row in spaced_rows(len(rows), 21 if len(rows) % 20 == 1 or len(rows) < 21 else 11)],
        curve=rows,
        variables=[],
        estimates=[],
        margin_percentiles=[],
        median_margin=state.median_margin(),
        **result_fields(estimate, request.seed, samples),
    )


def _first_alert(rows: list[FailureByTime], level: float) -> FirstAlert:
    time, earliest, latest = (
        next((row.time for row in rows if (getattr(row, name) or 0) > level), None)
        for name in ("probability", "high", "low")
    )
    within = [row.time for row in rows if time is None or row.time < time]
    return FirstAlert(
        level=level, last_within=within[-1] if within else None, time=time, earliest=earliest, latest=latest
    )


def _alert_in_words(alert: FirstAlert, too_long: bool) -> str:
    level = f"the alert level of {probability(alert.level)}"
    if alert.time is None:
        stays = alert.earliest is None and not too_long
        return (
            f" It stays within {level}." if stays else f" The simulation cannot tell whether it stays within {level}."
        )
    if alert.last_within is None:
        return f" It is above {level} from the start."
    if too_long:
        return f" It passes {level} by time {figure(alert.time)} at the latest."
    doubt = ""
    if alert.earliest is not None and alert.earliest < 0.9 * alert.last_within:
        doubt = f", or within the simulation's error as early as {figure(alert.earliest)}"
    return f" It passes {level} between the times {figure(alert.last_within, 4)} and {figure(alert.time, 4)}{doubt}."
