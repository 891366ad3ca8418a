"""One measure of one group: its alarms, each position's remaining life, and when to look again or renew."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import figure
from wearwise.domain.calendar import date_of
from wearwise.domain.records import LimitRow
from wearwise.planning.failure_models.fitting.group import ConditionData, FittedGroup
from wearwise.planning.failure_models.position_models import weibull_like
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.stretches import Stretches, cut_into_stretches
from wearwise.planning.schemas.condition import WearForecast, WearModel
from wearwise.reliability.degradation.alarms import jumps
from wearwise.reliability.degradation.unit_rates import FEWEST_STEPS, UnitRates, Units, fit_unit_rates
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, significant

CHANCES = floats([1e-4, 1e-3, 0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95])
LOW, MEDIAN, HIGH = (CHANCES.tolist().index(each) for each in (0.05, 0.5, 0.95))
CENTURY = 36_525.0
_RESOLUTION = 1e-4
_INSPECTION_AGAINST_RENEWAL = 0.02
_FORETOLD = 0.02
_POINTS_CHARTED = 13


class Prognosis(NamedTuple):
    """For the positions in `rows`, which number those in service."""

    rows: Ints
    chance: Floats
    """Of having passed the limit by the end of the horizon."""
    remaining: Floats
    """Days from the as-of date, with a row for each of `CHANCES`."""
    renew: Flags
    inspect_on: Floats
    """NaN where it is to be renewed, or where renewing early saves nothing."""
    draws: Floats
    """Of `chance`, by what its rate could be."""
    why: list[str]


@dataclass(frozen=True)
class Watched:
    model: WearModel
    alarms: dict[int, str]
    forecasts: dict[int, WearForecast]
    prognosis: Prognosis | None = None
    new_life: tuple[float, float] | None = None
    """The shape and scale of a Weibull like the lives that the readings point to."""


def watch(
    group: FittedGroup, given: ConditionData, monitored: MeasureReadings, *, as_of: float, horizon: int, draws: int
) -> Watched | None:
    history, limit = given.history, monitored.limit
    if (cut := cut_into_stretches(history, monitored)) is None:
        return None
    owner = history.lives.owner[cut.life]
    current = np.flatnonzero(cut.ends_its_life & (history.lives.last[owner] == cut.life) & group.running[owner])
    rows = (np.cumsum(group.running) - 1)[owner[current]]
    limits = {"measure": limit.measure, "failure_limit": limit.failure_limit, "alarm_limit": limit.alarm_limit}
    model = WearModel.model_validate(
        limits
        | {
            "direction": "rising" if cut.sign > 0 else "falling",
            "readings": len(cut.day),
            "positions": len(rows),
            "improvements": int(np.sum(~cut.ends_its_life)),
        }
    )
    places = dict(zip(rows.tolist(), current.tolist(), strict=True))
    alarms = {row: text for row, stretch in places.items() if (text := _alarm(cut, limit, stretch))}
    plain = Watched(model, alarms, dict.fromkeys(places, WearForecast.model_validate(limits)))
    if limit.failure_limit is None or not len(rows):
        return plain
    bound = cut.sign * limit.failure_limit
    is_past = cut.paths.level[cut.last[current]] >= bound
    why = [_last_reading(cut, limit, stretch) for stretch in current.tolist()]
    if len(cut.day) - len(cut.first) < FEWEST_STEPS:
        past = _past_the_limit(rows[is_past], [each for each, is_ in zip(why, is_past, strict=True) if is_], draws)
        return Watched(model, alarms, plain.forecasts, past if is_past.any() else None)

    fit = fit_unit_rates(cut.paths, resolution=_RESOLUTION * cut.room)
    units, read_on = fit.units.at(current), cut.day[cut.last[current]]
    days = np.where(is_past, 0, fit.days_until(units, bound, CHANCES))
    lives = np.clip(units.age + days, 1, CENTURY)
    typical, ahead = float(np.median(lives[MEDIAN])), np.maximum(as_of - read_on, 0) + horizon
    longest = float(np.max(cut.day[cut.last] - cut.day[cut.first]))
    renew, gap = _next_step(group, given.inspection_cost, rows, days, typical, longest)
    prognosis = Prognosis(
        rows=rows,
        chance=np.where(is_past, 1, fit.chance_past(units, bound, ahead)),
        remaining=np.maximum(read_on + days - as_of, 0),
        renew=renew | is_past,
        inspect_on=np.where(renew | is_past, np.nan, np.floor(read_on + gap)),
        draws=np.where(is_past, 1, fit.chance_past(_drawn(units, draws), bound, ahead)),
        why=why,
    )
    fitted = {
        "rate": fit.mean_rate / fit.span,
        "rate_deviation": fit.rate_deviation / fit.span,
        "reading_error": fit.reading_error,
        "exponent": fit.exponent,
        "typical_life_days": typical if typical < CENTURY else None,
        "unexplained_share": _unexplained_share(history, cut, fit, bound),
    }
    reach = np.maximum(np.minimum(1.1 * days[HIGH], np.maximum(2 * fit.span, ahead)), ahead - horizon + _POINTS_CHARTED)
    steps = np.linspace(0, 1, _POINTS_CHARTED)[:, None] * reach
    level, deviation = fit.level_ahead(units, steps)
    curves = significant(floats([cut.sign * level + z * deviation for z in (0, -1.645, 1.645)]), 5).T
    forecasts = {
        row: WearForecast.model_validate(
            limits | {"days": [*map(date_of, on)], **dict(zip(("level", "low", "high"), own.T.tolist(), strict=True))}
        )
        for row, on, own in zip(places, (read_on + steps).T.tolist(), curves, strict=True)
    }
    return Watched(model.model_copy(update=fitted), alarms, forecasts, prognosis, _like_weibull(lives))


def _next_step(
    group: FittedGroup, inspection_cost: float | None, rows: Ints, days: Floats, typical: float, longest: float
) -> tuple[Flags, Floats]:
    """Whether to renew, and otherwise the days from the last reading to the next.

    To keep a unit for a time earns that time's share of a renewal, and risks what a failure costs beyond one.
    """
    costs, weight = group.costs, group.consequences.weight[rows]
    failure, renewal = costs.failure_cost or costs.repair_cost, costs.preventive_cost
    reach = np.minimum(days[: MEDIAN + 1], CENTURY)
    if failure and renewal and renewal.amount:
        extra = failure.amount * weight / renewal.amount - 1
        chances = CHANCES[: MEDIAN + 1, None]
        gains = reach * (1 - chances / 2) / typical - extra * chances
        gain, best = gains.max(axis=0), np.take_along_axis(reach, gains.argmax(axis=0)[None], axis=0)[0]
        price = inspection_cost / renewal.amount if inspection_cost else _INSPECTION_AGAINST_RENEWAL
    else:
        extra, best = np.ones(len(rows)), reach[LOW]
        gain, price = best / typical, _INSPECTION_AGAINST_RENEWAL
    # Doubt alone is a reason to look, not to renew: the unit must also be likely to be near its end.
    renew = (extra > 0) & (gain <= price) & (reach[MEDIAN] < typical / 4)
    # The model is trusted for half of the way to the limit, and no further ahead than any unit has been followed.
    gap = np.maximum(np.minimum(np.minimum(best, reach[MEDIAN] / 2), longest), 1)
    return renew, np.where(extra > 0, gap, np.nan)


def _drawn(units: Units, draws: int) -> Units:
    z = np.random.default_rng(0).standard_normal((draws, len(units.age)))
    deviation = np.sqrt(units.rate_variance)
    pull, none = np.where(deviation > 0, units.covariance / deviation, 0), np.zeros(len(deviation))
    return units._replace(
        level=units.level + z * pull,
        rate=units.rate + z * deviation,
        level_variance=np.maximum(units.level_variance - pull**2, 0),
        rate_variance=none,
        covariance=none,
    )


def _unexplained_share(history: GroupHistory, cut: Stretches, fit: UnitRates, bound: float) -> float:
    """With no failure of a unit that was being read, nothing shows that the readings foretell them."""
    lives = history.lives
    judged = np.flatnonzero(cut.ends_its_life & lives.failed[cut.life])
    waited = np.maximum((lives.start + lives.end)[cut.life[judged]] - cut.day[cut.last[judged]], 0)
    surprises = np.sum(fit.chance_past(fit.units.at(judged), bound, waited) < _FORETOLD)
    return float((surprises + 1) / (len(judged) + 1))


def _like_weibull(lives: Floats) -> tuple[float, float]:
    """With the doubt about each position, and the differences between them."""
    logs = np.log(lives)
    return weibull_like(logs[MEDIAN], float(np.mean(((logs[HIGH] - logs[LOW]) / 3.29) ** 2)))


def _past_the_limit(rows: Ints, why: list[str], draws: int) -> Prognosis:
    ones = np.ones(len(rows))
    return Prognosis(
        rows, ones, np.zeros((len(CHANCES), len(rows))), ones > 0, ones * np.nan, np.tile(ones, (draws, 1)), why
    )


def _last_reading(cut: Stretches, limit: LimitRow, stretch: int) -> str:
    last = cut.last[stretch]
    value = figure(cut.sign * cut.paths.level[last], 4)
    bound = figure(limit.failure_limit or 0, 4)
    return f"{limit.measure or 'reading'} {value} on {date_of(cut.day[last])}, against a limit of {bound}"


def _alarm(cut: Stretches, limit: LimitRow, stretch: int) -> str | None:
    """Of the last reading alone: one that has since been followed by a good one needs nobody."""
    last, name = cut.last[stretch], limit.measure or "reading"
    level = cut.paths.level[last]
    said = f"{name} {figure(cut.sign * level, 4)} on {date_of(cut.day[last])}"
    if limit.failure_limit is not None and level >= cut.sign * limit.failure_limit:
        return f"{said} has reached the failure limit of {figure(limit.failure_limit, 4)}"
    if limit.alarm_limit is not None and level > cut.sign * limit.alarm_limit:
        return f"{said} is past the alarm limit of {figure(limit.alarm_limit, 4)}"
    if limit.jump_percent and last > cut.first[stretch] and cut.paths.age[last] > (limit.run_in_days or 0):
        before, now = cut.sign * cut.paths.level[last - 1 : last + 1]
        if (jump := jumps(floats([before, now]), falling=cut.sign < 0)[-1]) > limit.jump_percent:
            return f"{said} is a jump of {figure(jump)}% from {figure(before, 4)}"
    return None
