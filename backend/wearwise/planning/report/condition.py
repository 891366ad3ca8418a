"""What a plan says of condition readings: each measure's wear, the alarms, and each position's forecast."""

from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, figure, percent
from wearwise.domain.calendar import date_of
from wearwise.planning.failure_models.fitting.wear import CENTURY, HIGH, LOW, MeasureFit, WearFit
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.condition import WearForecast, WearModel
from wearwise.reliability.degradation.alarms import jumps
from wearwise.reliability.degradation.unit_rates import FEWEST_STEPS
from wearwise.reliability.numerics.arrays import floats, significant

_POINTS_CHARTED = 13
_DEVIATIONS_FOR_90_PERCENT = 1.645


def wear_model(measure: MeasureFit) -> WearModel:
    """One measure's readings and fit, in figures."""
    stretches = measure.stretches
    fields = _limits(measure) | {
        "direction": "rising" if stretches.sign > 0 else "falling",
        "readings": len(stretches.day),
        "positions": len(measure.rows),
        "improvements": _improvements(measure),
    }
    if prognosis := measure.prognosis:
        rates = prognosis.rates
        fields |= {
            "rate": rates.mean_rate / rates.span,
            "rate_deviation": rates.rate_deviation / rates.span,
            "reading_error": rates.reading_error,
            "exponent": rates.exponent,
            "typical_life_days": prognosis.typical_life if prognosis.typical_life < CENTURY else None,
            "unexplained_share": prognosis.unexplained_share,
        }
    return WearModel.model_validate(fields)


def wear_forecasts(wear: WearFit, horizon: float) -> list[list[WearForecast]]:
    """For each position in service, one for each measure that it has been read by."""
    forecasts: list[list[WearForecast]] = [[] for _ in range(wear.count)]
    for measure in wear.measures:
        for row, forecast in zip(measure.rows.tolist(), _forecasts(measure, wear.as_of, horizon), strict=True):
            forecasts[row].append(forecast)
    return forecasts


def alarms_of(wear: WearFit) -> list[str | None]:
    """For each position in service, what is wrong with its last readings."""
    alarms: list[list[str]] = [[] for _ in range(wear.count)]
    for measure in wear.measures:
        for row, stretch in zip(measure.rows.tolist(), measure.current.tolist(), strict=True):
            if alarm := _alarm(measure, stretch):
                alarms[row].append(alarm)
    texts = ("; ".join(own) for own in alarms)
    return [text[0].upper() + text[1:] if text else None for text in texts]


def governing_readings(wear: WearFit) -> dict[int, str]:
    """For each position that is assessed: its last reading of the measure that may reach its limit soonest."""
    soonest = np.full(wear.count, np.nan)
    readings = {}
    for measure in wear.measures:
        days = measure.remaining_life(wear.as_of)[LOW]
        for row, stretch, left in zip(measure.rows.tolist(), measure.current.tolist(), days.tolist(), strict=True):
            if not np.isnan(left) and not soonest[row] <= left:
                soonest[row] = left
                limit = figure(measure.limits.failure_limit or 0, 4)
                readings[row] = f"{_last_reading(measure, stretch)}, against a limit of {limit}"
    return readings


def notes_on_readings(selection: Selection) -> Iterator[GroupNote]:
    """What limits the use of a group's readings, and what they change."""
    if (wear := selection.wear) is None:
        return
    for measure in wear.measures:
        if measure.limits.failure_limit is not None:
            yield from _notes_on_measure(measure, wear.count)
    if not (assessed := int(wear.is_assessed.sum())):
        return
    yield GroupNote(
        "by_condition",
        f"Ranked and advised by condition: {counted(assessed, 'position')}. To reach a failure limit counts as a "
        "failure. Any interval or cost curve of the group is for renewal by age alone.",
    )
    if selection.has_event_model:
        yield GroupNote(
            "unexplained_failures",
            f"Beside their wear, they keep {percent(selection.kept_share)} of the failures that their ages would "
            "give: the share that the readings have not been seen to foretell.",
        )
    if (constraint := selection.group.constraint) and constraint.visit_interval_days:
        text = f"A renewal that readings call for waits for a {constraint.visit}, unless the unit is at its limit."
        yield GroupNote("condition_work_at_visits", text)


def _notes_on_measure(measure: MeasureFit, positions: int) -> Iterator[GroupNote]:
    name = measure.limits.measure or "the readings"
    if measure.prognosis is None and len(measure.rows):
        yield GroupNote(
            "too_few_readings",
            f"There are too few readings of {name} for a forecast: it takes {FEWEST_STEPS} that follow an earlier one "
            "of the same unit.",
        )
    if unread := positions - len(measure.rows):
        yield GroupNote(
            "not_read",
            f"No reading of {name} since the last renewal, and so no forecast from it: {counted(unread, 'position')}.",
        )
    if improvements := _improvements(measure):
        yield GroupNote(
            "readings_improved",
            f"Wear in {name} is counted afresh after {counted(improvements, 'reading')} that plainly improved with no "
            "renewal on record.",
        )


def _improvements(measure: MeasureFit) -> int:
    return int(np.sum(~measure.stretches.ends_its_life))


def _limits(measure: MeasureFit) -> dict[str, object]:
    return {name: getattr(measure.limits, name) for name in ("measure", "failure_limit", "alarm_limit")}


def _forecasts(measure: MeasureFit, as_of: float, horizon: float) -> list[WearForecast]:
    """From each position's last reading until it has most likely reached the limit."""
    limits = _limits(measure)
    if (prognosis := measure.prognosis) is None:
        return [WearForecast.model_validate(limits)] * len(measure.rows)
    since_reading = np.maximum(as_of - measure.read_on, 0)
    furthest = np.maximum(2 * prognosis.rates.span, since_reading + horizon)
    reach = np.maximum(np.minimum(1.1 * prognosis.days_to_limit[HIGH], furthest), since_reading + _POINTS_CHARTED)
    days = np.linspace(0, 1, _POINTS_CHARTED)[:, None] * reach
    mean, deviation = prognosis.rates.level_ahead(prognosis.units, days)
    level, margin = measure.stretches.sign * mean, _DEVIATIONS_FOR_90_PERCENT * deviation
    curves = significant(floats([level, level - margin, level + margin]), 5).transpose(2, 0, 1).tolist()
    return [
        WearForecast.model_validate(limits | {"days": [*map(date_of, on)], "level": own, "low": low, "high": high})
        for on, (own, low, high) in zip((measure.read_on + days).T.tolist(), curves, strict=True)
    ]


def _last_reading(measure: MeasureFit, stretch: int) -> str:
    stretches = measure.stretches
    last = stretches.last[stretch]
    value = figure(stretches.sign * stretches.paths.level[last], 4)
    return f"{measure.limits.measure or 'reading'} {value} on {date_of(stretches.day[last])}"


def _alarm(measure: MeasureFit, stretch: int) -> str | None:
    """Of the last reading alone: one that has since been followed by a good one needs nobody."""
    limits, stretches = measure.limits, measure.stretches
    last = stretches.last[stretch]
    level = stretches.paths.level[last]
    if limits.failure_limit is not None and level >= measure.limit:
        return f"{_last_reading(measure, stretch)} has reached the failure limit of {figure(limits.failure_limit, 4)}"
    if limits.alarm_limit is not None and level > stretches.sign * limits.alarm_limit:
        return f"{_last_reading(measure, stretch)} is past the alarm limit of {figure(limits.alarm_limit, 4)}"
    is_run_in = stretches.paths.age[last] > (limits.run_in_days or 0)
    if limits.jump_percent and last > stretches.first[stretch] and is_run_in:
        before, now = stretches.sign * stretches.paths.level[last - 1 : last + 1]
        jump = jumps(floats([before, now]), falling=stretches.sign < 0)[-1]
        if jump > limits.jump_percent:
            return f"{_last_reading(measure, stretch)} is a jump of {figure(jump)}% from {figure(before, 4)}"
    return None
