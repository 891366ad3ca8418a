"""Each position's health band on the as-of date, with its reasons in words."""

from typing import NamedTuple

import numpy as np

from wearwise.common.wording import chance, counted, figure, span
from wearwise.domain.calendar import date_of
from wearwise.domain.grades import FAIR, GOOD, GRADE_NAMES, POOR, as_graded_measure, grade_name
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.wear import MEDIAN, MeasureFit, WearFit
from wearwise.planning.failure_models.mechanisms.weibull import WeibullLife
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.health.bands import bands_from, indicators_of
from wearwise.planning.history.attributes import SIZE, value_of
from wearwise.planning.report.condition import last_reading
from wearwise.planning.schemas.plan import HealthCount
from wearwise.reliability.degradation.unit_rates import CENTURY
from wearwise.reliability.numerics.arrays import Floats, floats

# Up to this Weibull shape, age makes next to no difference.
_HARDLY_AGEING = 1.2
_WORTH_A_MENTION = 1.2


class Health(NamedTuple):
    """For each position in service."""

    bands: Floats
    reasons: list[str]


def health_of(selection: Selection) -> Health:
    """The reason is that of the indicator which sets the band. Where there is no band, it says what is lacking."""
    group, states = selection.group, selection.model.states
    indicators = indicators_of(selection.model, floats([0]))
    bands = bands_from(states, indicators)[0]
    reasons = [_what_is_lacking(selection)] * len(states)

    def rows_set_by(own_bands: Floats) -> list[int]:
        return list(np.flatnonzero(own_bands[0] == bands).tolist())

    lacks_an_age = np.isnan(bands) & (states["age_known"] == 0) & (states.get("life_is_informed") == 1)
    for row in np.flatnonzero(lacks_an_age).tolist():
        reasons[row] = "Not enough data: its age is not known. Give its install date."
    if rows := rows_set_by(indicators.life_band):
        shape, life_left = _life_shape(selection), indicators.life_left[0].tolist()
        for row in rows:
            reasons[row] = _by_life(selection, row, life_left[row], shape)
    if rows := rows_set_by(indicators.repair_band):
        for row, reason in zip(rows, _by_repairs(group, rows, indicators.repair_ratio[0]), strict=True):
            reasons[row] = reason
    for row in rows_set_by(indicators.defect_band):
        reasons[row] = "Its defects arise at its group's steady rate, whatever its age."
    for row in rows_set_by(indicators.hidden_band):
        untested, failed = span(states["untested_days"][row]), chance(indicators.chance_failed[0, row])
        reasons[row] = f"Last known to work {untested} ago: the chance that it lies failed now is {failed}."
    if selection.wear:
        by_readings = _by_readings(selection.wear, bands)
        for row in rows_set_by(indicators.wear_band):
            reasons[row] = by_readings.get(row, "New, and not read yet: it is taken to wear as a typical new unit.")
    for row in np.flatnonzero(group.is_down).tolist():
        reasons[row] = "It has broken down, and the order is still open."
    return Health(bands, reasons)


def health_counts(bands: Floats, sizes: Floats) -> list[HealthCount]:
    """For each band, and lastly for the positions that have none."""
    members = {band: bands == band for band in range(1, len(GRADE_NAMES) + 1)} | {None: np.isnan(bands)}
    has_sizes = len(sizes) and not np.isnan(sizes).any()
    return [
        HealthCount(band=band, positions=int(rows.sum()), size=float(sizes[rows].sum()) if has_sizes else None)
        for band, rows in members.items()
    ]


def _what_is_lacking(selection: Selection) -> str:
    failures = selection.group.history.failures
    cause = f"{counted(failures, 'failure')} in its group cannot tell" if failures else "its group has no failure"
    if selection.wear:
        return f"Not enough data: it has no reading against a limit, and {cause}. Inspect it."
    if selection.group.life and not selection.group.life.is_informed and failures:
        cause += " whether it wears out"
    elif failures:
        cause += " one unit from another"
    return f"Not enough data: {cause}. Give an expected life, or inspectors' grades."


def _life_shape(selection: Selection) -> float | None:
    lives = (life for model in selection.model.models for life in model.lives)
    return next((life.shape for life in lives if isinstance(life, WeibullLife)), None)


def _by_life(selection: Selection, row: int, life_left: float, shape: float | None) -> str:
    group, states = selection.group, selection.model.states
    left = f"about {min(life_left, 1):.0%} of a new unit's life is left"
    if shape is None:
        if np.isfinite(states["defect_at"][row]):
            return "A defect was found, and no renewal followed."
        return f"Last found sound or renewed {span(states.as_of - states['cleared_on'][row])} ago: {left}."
    age = f"{'' if states['age_known'][row] else 'At least '}{span(states['age'].item(row))} old"
    if group.history.goes_by_expected_life:
        assert group.expected_lives is not None
        return f"{age}, against an expected life of {span(group.expected_lives[row])}."
    if shape <= _HARDLY_AGEING:
        return f"{age}, but its group shows little or no wear-out: it should last about as long as a new unit."
    return f"{age}: by its group's failures, {left}."


def _by_repairs(group: FittedGroup, rows: list[int], ratios: Floats) -> list[str]:
    hazard, lives = group.repairs, group.history.lives
    assert hazard
    repairs = np.bincount(lives.repaired, minlength=len(lives.end))[lives.last[group.running]].tolist()
    log_effects = hazard.regression.effects if hazard.regression else {}
    effects = {name: np.exp(logs[group.running]) for name, logs in log_effects.items() if name != SIZE}
    for_its_size = " for its size" if np.any(group.history.size != 1) else ""
    is_ageing = bool(hazard.model and hazard.model.shape.item() > _HARDLY_AGEING)
    ages = group.history.calendar_age[group.running]
    is_old = group.present.age_known & (ages > np.median(ages)) & is_ageing

    def reason(row: int) -> str:
        ratio = ratios.item(row)
        rate = "under a tenth of" if ratio < 0.1 else f"{figure(ratio, 2)} times"
        asset = group.in_service[row]
        facts = [f"{counted(repairs[row], 'repair') if repairs[row] else 'No repair'} on record"]
        for name, factors in effects.items():
            # Only what pulls the same way as the whole explains it.
            if factors[row] > _WORTH_A_MENTION if ratio > 1 else factors[row] < 1 / _WORTH_A_MENTION:
                facts.append(f"{name} {value_of(asset, name) or 'not given'}")
        if is_old[row] and ratio > 1:
            facts.append(f"{span(ages.item(row))} old")
        return f"Its expected rate of repairs{for_its_size} is {rate} its group's average. {'; '.join(facts)}."

    return [*map(reason, rows)]


def _by_readings(wear: WearFit, bands: Floats) -> dict[int, str]:
    """For each position that has been read, by the measure that read worst."""
    worst: dict[int, tuple[tuple[float, float], MeasureFit, int]] = {}
    for measure in wear.measures:
        if measure.scale is None:
            continue
        days_left = np.nan_to_num(measure.remaining_life(wear.as_of, wear.count)[MEDIAN], nan=np.inf, posinf=np.inf)
        read_bands = measure.read_band.tolist()
        for place, row in enumerate(measure.rows.tolist()):
            severity = (read_bands[place], -days_left[row])
            if row not in worst or severity > worst[row][0]:
                worst[row] = (severity, measure, place)
    return {
        row: _by_reading(measure, place, read_band, bands[row], -minus_days)
        for row, ((read_band, minus_days), measure, place) in worst.items()
    }


def _by_reading(measure: MeasureFit, place: int, read_band: float, band: float, days_left: float) -> str:
    scale, stretches = measure.scale, measure.stretches
    assert scale
    last = stretches.last[measure.current[place]]
    level, limit = stretches.paths.level[last], figure(scale.sign * scale.limit, 4)
    reading = last_reading(measure, measure.current[place])
    if scale.is_graded:
        name = f" ({measure.limits.measure})" if measure.limits.measure != as_graded_measure(None) else ""
        reason = f"Graded {grade_name(level - scale.new_level + 1)} on {date_of(stretches.day[last])}{name}."
        if stretches.is_past_limit[last] and level < scale.limit:
            reason += " That is no plain recovery from an earlier poor grade."
    elif level >= scale.limit:
        reason = f"{reading}, at or past its limit of {limit}."
    elif stretches.is_past_limit[last]:
        reason = f"{reading}, with no plain recovery since it reached its limit of {limit}."
    else:
        way = max(scale.share_of(level).item(), 0)
        new = figure(scale.sign * scale.new_level)
        reason = f"{reading}: {way:.0%} of the way from new, at {new}, to its limit of {limit}."
    if band > read_band and (days_left == 0 or band < POOR or scale.is_graded):
        reason += f" It is likely to {'have reached the limit' if days_left == 0 else 'have worsened'} since."
    elif read_band < POOR and (band >= FAIR or read_band > GOOD) and days_left < CENTURY:
        reason += f" It should {'be poor' if scale.is_graded else 'reach that'} in about {span(days_left)}."
    return reason[0].upper() + reason[1:]
