"""What a plan says of condition readings: each measure's wear, and each position's forecast."""

from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, figure, percent
from wearwise.domain.calendar import date_of
from wearwise.domain.grades import as_graded_measure
from wearwise.domain.records import RENEWING_TYPES
from wearwise.planning.failure_models.fitting.wear import HIGH, LOW, MeasureFit, Prognosis, WearFit
from wearwise.planning.failure_models.mechanisms.wear import Degradation
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.history.grades import usual_limit
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.condition import WearForecast, WearModel
from wearwise.reliability.degradation.unit_rates import CENTURY, FEWEST_STEPS
from wearwise.reliability.degradation.wear_choice import ChosenWear
from wearwise.reliability.degradation.wiener_wear import WienerWear
from wearwise.reliability.numerics.arrays import floats, significant

_POINTS_CHARTED = 13


def wear_model(measure: MeasureFit) -> WearModel:
    """One measure's readings and fit, in figures."""
    stretches = measure.stretches
    fields = _limits(measure) | {
        "direction": "rising" if stretches.sign > 0 else "falling",
        "readings": len(stretches.day) - stretches.assumed_readings,
        "positions": len(measure.rows),
        "improvements": _improvements(measure),
    }
    if prognosis := measure.prognosis:
        chosen = prognosis.chosen
        fields |= _rates(measure, chosen) | {
            "model": chosen.name,
            "held_out": chosen.held_out and chosen.held_out._asdict(),
            "half_life_days": chosen.half_life,
            "typical_life_days": prognosis.typical_life if prognosis.typical_life < CENTURY else None,
            "unexplained_share": prognosis.unexplained_share,
        }
    return WearModel.model_validate(fields)


def wear_forecasts(wear: WearFit, horizon: float) -> list[list[WearForecast]]:
    """For each position in service, one for each measure that it has been read by or has a forecast by."""
    forecasts: list[list[WearForecast]] = [[] for _ in range(wear.count)]
    for measure in wear.measures:
        for row, forecast in _forecasts(measure, wear.as_of, horizon):
            forecasts[row].append(forecast)
    return forecasts


def governing_readings(wear: WearFit) -> dict[int, str]:
    """For each position that is assessed: its last reading of the measure that may reach its limit soonest."""
    soonest = np.full(wear.count, np.nan)
    readings = {}
    for measure in wear.measures:
        days = measure.remaining_life(wear.as_of, wear.count)[LOW]
        stretch_of = dict(zip(measure.rows.tolist(), measure.current.tolist(), strict=True))
        limit = figure(measure.limits.failure_limit or 0, 4)
        for row in np.flatnonzero(~np.isnan(days) & ~(soonest <= days)).tolist():
            if row in stretch_of:
                is_still_poor = _is_yet_to_recover(measure, stretch_of[row])
                against = "with no plain recovery since it reached the" if is_still_poor else "against a"
                readings[row] = f"{last_reading(measure, stretch_of[row])}, {against} limit of {limit}"
            else:
                readings[row] = f"no reading of {_name(measure)} yet, so it is taken to wear as a typical new unit"
        soonest = np.fmin(soonest, days)
    return readings


def notes_on_readings(selection: Selection) -> Iterator[GroupNote]:
    """What limits the use of a group's readings, and what they change."""
    if (wear := selection.wear) is None:
        return
    for measure in wear.measures:
        if measure.stretches.direction_in_doubt:
            yield _note_on_direction(measure)
        if measure.limits.failure_limit is not None:
            yield from _notes_on_measure(measure, wear.count)
    if not (assessed := int(wear.is_assessed.sum())):
        return
    yield GroupNote(
        "by_condition",
        f"Ranked and advised by condition: {counted(assessed, 'position')}. To reach a failure limit counts as a "
        "failure. Any interval or cost curve of the group is for renewal by age alone.",
    )
    if selection.has_event_model and selection.kept_share:
        yield GroupNote(
            "unexplained_failures",
            f"Beside their wear, they keep {percent(selection.kept_share)} of the failures that their ages would "
            "give: the share that the readings have not been seen to foretell.",
        )
    lives = [life for cohort in selection.model.cohorts() for life in cohort.model.lives]
    if any(isinstance(life, Degradation) and life.stays_past_limit for life in lives):
        has_renewals = selection.group.records.history.count(*RENEWING_TYPES)
        cause = "Its units past a limit have mostly been left in" if has_renewals else "It has no renewal on record"
        yield GroupNote(
            "left_past_limit",
            f"{cause}, so a unit that reaches a limit counts as one failure, and stays as it is until it is renewed.",
        )
    if (constraint := selection.group.constraint) and constraint.visit_interval_days:
        text = f"A renewal that readings call for waits for a {constraint.visit}, unless the unit is at its limit."
        yield GroupNote("condition_work_at_visits", text)


def _note_on_direction(measure: MeasureFit) -> GroupNote:
    taken, other = ("rise", "falls") if measure.stretches.sign > 0 else ("fall", "rises")
    return GroupNote(
        "direction_assumed",
        f"With one limit and no direction, {_name(measure)} is taken to {taken} as it wears, though its readings show "
        f"no clear trend that way. If it {other}, they are past the limit already and alarms are missed: give its row "
        "of limits a direction.",
        for_plan="A measure's direction of wear is assumed, so alarms could be missed: give its limits a direction",
    )


def _notes_on_measure(measure: MeasureFit, positions: int) -> Iterator[GroupNote]:
    name, prognosis = _name(measure), measure.prognosis
    if prognosis is None and len(measure.rows):
        yield GroupNote(
            "too_few_readings",
            f"There are too few readings of {name} for a forecast: it takes {FEWEST_STEPS} that follow an earlier one "
            "of the same unit.",
        )
    if measure.scale and measure.scale.is_graded:
        yield from _notes_on_grades(measure)
    if prognosis:
        yield from _notes_on_prognosis(name, prognosis)
    if unread := positions - len((prognosis or measure).rows):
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


def _notes_on_grades(measure: MeasureFit) -> Iterator[GroupNote]:
    name, stretches = _name(measure), measure.stretches
    if measure.limits == usual_limit(measure.limits.measure or ""):
        yield GroupNote(
            "graded",
            f"The readings of {name} are taken for grades from 1, very good, to 5, very poor, and a unit to need "
            "renewal from grade 4. A row of limits can say otherwise.",
        )
        if stretches.improves_with_age:
            yield GroupNote(
                "grades_may_be_reversed",
                f"Older units have lower numbers for {name}, so 5 may be its best grade. If it is, its health is "
                "upside down: add a row of limits with a failure_limit of 2 and the direction falling.",
                makes_rough=True,
                for_plan="Grades are taken to run from 1, very good, to 5, but these seem to run the other way",
                is_urgent=True,
            )
    if stretches.assumed_readings and measure.prognosis:
        yield GroupNote(
            "graded_once",
            f"Most units have one reading of {name}, so its rate is judged from their ages, taking each to have been "
            "very good when new. Work that is not on record, and units that are gone, make that rate too slow.",
            makes_rough=True,
        )


def _notes_on_prognosis(name: str, prognosis: Prognosis) -> Iterator[GroupNote]:
    held_out = prognosis.chosen.held_out
    if held_out and held_out.is_poor:
        yield GroupNote(
            "wear_predicted_badly",
            f"Even the best model of {name} foretold the latest readings badly, so the figures are rough: "
            f"{percent(held_out.share_inside)} lay inside their 90% range, and {held_out.crossings_seen} reached the "
            f"limit against {figure(held_out.crossings_expected)} expected.",
            makes_rough=True,
        )
    if prognosis.chosen.half_life:
        yield GroupNote(
            "wear_changed_pace",
            f"The way that {name} changes has shifted over the records, so recent readings count most. It may shift "
            "again, and the figures are rough.",
            makes_rough=True,
        )
    if new := int(np.sum(~prognosis.is_read)):
        yield GroupNote(
            "new_and_not_read",
            f"New, with no reading of {name} yet, and taken to wear as a typical new unit: {counted(new, 'position')}.",
        )


def _rates(measure: MeasureFit, chosen: ChosenWear) -> dict[str, object]:
    """In the measure's own unit. Where the rate depends on the level, they are averages over the readings."""
    model, paths = chosen.model, measure.stretches.paths
    mean_rate = float(np.diff(paths.level)[paths.is_step].sum() / np.diff(paths.age)[paths.is_step].sum())
    if not isinstance(model, WienerWear):
        return {"rate": mean_rate}
    rates = model.rates
    return {
        "rate": rates.mean_rate / rates.span if chosen.name == "unit_rates" else mean_rate,
        "rate_deviation": rates.rate_deviation / rates.span,
        "reading_error": model.reading_error,
        "exponent": rates.exponent,
    }


def _is_yet_to_recover(measure: MeasureFit, stretch: int) -> bool:
    """Whether a unit counts as past its limit, though its last reading is a little short of it."""
    last = measure.stretches.last[stretch]
    return bool(measure.stretches.is_past_limit[last] and measure.stretches.paths.level[last] < measure.limit)


def _name(measure: MeasureFit) -> str:
    name = measure.limits.measure
    return "condition" if name == as_graded_measure(None) else name or "the readings"


def _improvements(measure: MeasureFit) -> int:
    return int(np.sum(~measure.stretches.ends_its_life))


def _limits(measure: MeasureFit) -> dict[str, object]:
    return {name: getattr(measure.limits, name) for name in ("measure", "failure_limit", "alarm_limit")}


def _forecasts(measure: MeasureFit, as_of: float, horizon: float) -> Iterator[tuple[int, WearForecast]]:
    """Each position's place and forecast, from its last reading until it has most likely reached the limit."""
    limits, stretches = _limits(measure), measure.stretches
    if (prognosis := measure.prognosis) is None:
        yield from ((row, WearForecast.model_validate(limits)) for row in measure.rows.tolist())
        return
    since_reading = np.maximum(as_of - prognosis.since, 0)
    on_record = stretches.paths.age.max() if prognosis.chosen.name == "unit_rates" else stretches.longest_followed
    furthest = np.maximum(2 * on_record, since_reading + horizon)
    reach = np.maximum(np.minimum(1.1 * prognosis.days_to_limit[HIGH], furthest), since_reading + _POINTS_CHARTED)
    days = np.linspace(0, 1, _POINTS_CHARTED)[:, None] * reach
    level, *ends = stretches.sign * prognosis.chosen.model.level_ahead(days)
    curves = significant(floats([level, *np.sort(ends, axis=0)]), 5).transpose(2, 0, 1).tolist()
    dates = (prognosis.since + days).T.tolist()
    for row, on, (own, low, high) in zip(prognosis.rows.tolist(), dates, curves, strict=True):
        curve = {"model": prognosis.chosen.name, "days": [*map(date_of, on)], "level": own, "low": low, "high": high}
        yield row, WearForecast.model_validate(limits | curve)


def last_reading(measure: MeasureFit, stretch: int) -> str:
    """As a phrase: the measure, the value and the day."""
    stretches = measure.stretches
    last = stretches.last[stretch]
    value = figure(stretches.sign * stretches.paths.level[last], 4)
    return f"{measure.limits.measure or 'reading'} {value} on {date_of(stretches.day[last])}"
