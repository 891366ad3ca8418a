"""Each position's health band, now or at any time ahead. This is the only rule for it.

Times are rising days from the as-of date, for the unit that is in place, if nothing is done and its life does not end.
An array over times has a row for each time and a column for each position. NaN means that there is not enough data.
"""

import math
from typing import NamedTuple

import numpy as np

from wearwise.domain.grades import GOOD, POOR, VERY_POOR
from wearwise.domain.records import DAYS_IN
from wearwise.planning.consequences.severity import LIKELIHOOD_EDGES
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.mechanisms.base import MOMENT, InspectionTimes, LifeMechanism
from wearwise.planning.failure_models.mechanisms.defect_stream import AgeingDefectStream, DefectStream
from wearwise.planning.failure_models.mechanisms.delay_time import DelayTime
from wearwise.planning.failure_models.mechanisms.hidden import HiddenFailures
from wearwise.planning.failure_models.mechanisms.wear import Degradation
from wearwise.planning.failure_models.mechanisms.weibull import WeibullLife
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.health.scale import LIFE_LEFT_EDGES, REPAIR_RATE_EDGES, band_by, weibull_life_left
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_YEAR, _MONTH = DAYS_IN["years"], DAYS_IN["months"]
# A unit is poor from a year before it should reach its limit, or from this share of a typical life if that is shorter.
_LAST_SHARE_OF_LIFE = 0.2
_MEDIAN_HAZARD = math.log(2)
_DEFECT_TIMES = 40


class Indicators(NamedTuple):
    """What the bands follow from, each by time and position. NaN where it does not apply."""

    wear_band: Floats
    chance_at_limit: Floats
    """Of having reached a limit of wear."""
    life_left: Floats
    """The median remaining life, over that of a new unit in the same position."""
    life_band: Floats
    repair_ratio: Floats
    """The rate of repairs for a unit of size and of use, over the group's recorded average."""
    chance_failed: Floats
    """Of a hidden function, on the as-of date."""
    defect_band: Floats

    @property
    def repair_band(self) -> Floats:
        """By `repair_ratio`."""
        return band_by(self.repair_ratio, REPAIR_RATE_EDGES)

    @property
    def hidden_band(self) -> Floats:
        """By `chance_failed`, as the risk matrix divides its likelihoods."""
        return band_by(self.chance_failed, floats(LIKELIHOOD_EDGES))


def health_bands(model: GroupModel, days: Floats) -> Floats:
    """From 1 to 5, by time and position. For the unit after a renewal, give `model.renewed()`."""
    return bands_from(model.states, indicators_of(model, days))


@quietly
def band_chances(model: GroupModel, days: Floats) -> Floats:
    """The chance of each band, by band, time and position. They add up to 1, or to 0 where there is not enough data.

    Some units reach a limit of wear long before the median one does, so ahead of today that has its own chance. The
    rest of the chance lies on the nearest band short of poor. Every other indicator has one band at a time.
    """
    states, with_today = model.states, np.append(0.0, days)
    indicators = indicators_of(model, with_today)
    bands = bands_from(states, indicators)
    chance_poor = floats(bands >= POOR)
    without_wear = bands_from(states, indicators._replace(wear_band=0 * indicators.wear_band))
    is_in_doubt = (with_today[:, None] > 0) & (bands[0] < POOR) & ~(without_wear >= POOR)
    # A unit that is poor by its median course is at least as likely to be poor as not, though short of its limit.
    by_wear = np.maximum(indicators.chance_at_limit, chance_poor / 2)
    chance_poor = np.where(is_in_doubt & ~np.isnan(by_wear), by_wear, chance_poor)
    poor, sound = np.maximum(bands, POOR), np.minimum(bands, POOR - 1)
    chances = [(sound == band) * (1 - chance_poor) + (poor == band) * chance_poor for band in range(1, VERY_POOR + 1)]
    return floats(chances)[:, 1:]


def bands_from(states: PositionStates, indicators: Indicators) -> Floats:
    """The worst of the bands that apply. Readings stand before age, and a unit that has broken down is very poor."""
    by_condition_or_age = np.where(np.isnan(indicators.wear_band), indicators.life_band, indicators.wear_band)
    bands = np.fmax.reduce(
        [by_condition_or_age, indicators.repair_band, indicators.hidden_band, indicators.defect_band]
    )
    return floats(np.where((states.get("is_down") == 1) & (not states.is_new), VERY_POOR, bands))


@quietly
def indicators_of(model: GroupModel, days: Floats) -> Indicators:
    """All are NaN for a plan of a release that kept too little for them."""
    with_today = np.append(0.0, days)
    whole = Indicators(*np.full((len(Indicators._fields), len(with_today), len(model.states)), np.nan))
    if "size_factor" in model.states.columns:
        for failure_model, rows, states in model.cohorts():
            for name, values in _of_cohort(failure_model, states, with_today).items():
                getattr(whole, name)[:, rows] = values
        whole.wear_band[:] = _with_last_readings(model.states, whole)
    return Indicators(*(values[1:] for values in whole))


def _with_last_readings(states: PositionStates, indicators: Indicators) -> Floats:
    """A unit is no better than it was last read. With no forecast of its wear, it worsens from there with its age."""
    as_read = states.get("read_band")
    if states.is_new:
        unforecast = np.isnan(indicators.wear_band) & np.isnan(indicators.life_band) & ~np.isnan(as_read)
        return np.where(unforecast, 1.0, indicators.wear_band)
    ageing = np.nan_to_num(indicators.life_band - indicators.life_band[0]).clip(0)
    without_forecast = np.minimum(as_read + ageing, VERY_POOR)
    return np.where(np.isnan(indicators.wear_band), without_forecast, np.fmax(indicators.wear_band, as_read))


def _of_cohort(model: FailureModel, states: PositionStates, days: Floats) -> dict[str, Floats]:
    of_mean_size = _at_mean_size(states)
    indicators = {}
    for life in model.lives:
        if isinstance(life, Degradation):
            indicators["wear_band"], indicators["chance_at_limit"] = _by_wear(life, states, days)
        else:
            indicators["life_left"], indicators["life_band"] = _by_life(life, of_mean_size, days)
    if isinstance(model.repairs, HiddenFailures):
        indicators["chance_failed"] = model.repairs.chance_failed(states)
    elif isinstance(model.repairs, DefectStream) and not isinstance(model.repairs, AgeingDefectStream):
        # Its defects arise at one rate in every unit, whatever its age: all are at the group's average.
        indicators["defect_band"] = np.full(len(states), float(GOOD))
    elif model.repairs:
        indicators["repair_ratio"] = _repair_ratios(model, of_mean_size, days)
    return indicators


def _at_mean_size(states: PositionStates) -> PositionStates:
    """Without the hazard's share in proportion to size, nor any fitted departure from that."""
    factors = {
        f"{kind}_factor": states[f"{kind}_factor"] / states["size_factor"] / states.get(f"{kind}_size_effect", 1)
        for kind in ("life", "repair")
        if f"{kind}_factor" in states.columns
    }
    return states.with_columns(**factors)


def _by_wear(wear: Degradation, states: PositionStates, days: Floats) -> tuple[Floats, Floats]:
    """The band, and the chance of having reached a limit."""
    bands = np.full((len(days), len(states)), np.nan)
    for path in wear.paths:
        if path.scale:
            bands = np.fmax(bands, path.scale.band_of(path.level_ahead(states, days)))
    life = wear.new_life(1)
    typical_life = life.age_at(floats(_MEDIAN_HAZARD)).item() if life else math.inf
    warning = min(_YEAR, _LAST_SHARE_OF_LIFE * typical_life)
    times = np.unique(np.append(days, days + warning)) + MOMENT
    chances = -np.expm1(-wear.hazard_ahead(states, times))
    chance_then, chance_soon = chances[np.searchsorted(times, days)], chances[np.searchsorted(times, days + warning)]
    # Grades say for themselves when a unit is poor.
    if not all(path.scale and path.scale.is_graded for path in wear.paths):
        bands = np.where(chance_soon >= 0.5, np.fmax(bands, POOR), bands)
        bands = np.where((chance_then >= 0.5) & wear.renews_on_failure, VERY_POOR, bands)
    if states.is_new and not wear.paths:
        bands[:] = 1
    return floats(np.fmax.accumulate(bands)), floats(chance_then)


def _by_life(life: LifeMechanism, states: PositionStates, days: Floats) -> tuple[Floats, Floats]:
    """The share of a life that is left, and its band."""
    if isinstance(life, DelayTime):
        left = _life_left_by_defects(life, states, days)
        bands = _life_bands(left)
        has_defect = np.isfinite(states["defect_at"]) & (not states.is_new)
        return left, np.where(has_defect, np.fmax(bands, POOR), bands)
    assert isinstance(life, WeibullLife)
    median_life = life.scale * (_MEDIAN_HAZARD / states["life_factor"]) ** (1 / life.shape)
    left = weibull_life_left((states["service_age"] + days[:, None]) / median_life, life.shape)
    bands = _life_bands(left)
    # Of a unit of unknown age it is only known that it is no better than this.
    is_known = (states["age_known"] > 0) | (bands >= POOR) | (life.shape <= 1)
    is_known = is_known & (states["life_is_informed"] > 0)
    return np.where(is_known, left, np.nan), np.where(is_known, bands, np.nan)


def _life_bands(left: Floats) -> Floats:
    return band_by(-left, -LIFE_LEFT_EDGES * (1 + 1e-9))


def _life_left_by_defects(life: DelayTime, states: PositionStates, days: Floats) -> Floats:
    """Ahead, it is that of a unit that has just been inspected and found sound, unless a defect is open today."""
    median_life = life.new_life(1).age_at(floats(_MEDIAN_HAZARD)).item()
    waits = median_life * np.geomspace(0.01, 2, _DEFECT_TIMES)

    def left(units: PositionStates) -> Floats:
        columns = np.column_stack([units[name] for name in ("sound_at", "defect_at", "followed_to")])
        _, firsts, kind_of = np.unique(columns, axis=0, return_index=True, return_inverse=True)
        hazards = life.hazard_ahead(units.take(firsts), waits)
        return floats([np.interp(_MEDIAN_HAZARD, own, waits) for own in hazards.T])[kind_of.ravel()] / median_life

    if states.is_new:
        states = PositionStates(states.as_of, states.columns).with_columns(sound_at=0, defect_at=np.inf, followed_to=0)
    today = left(states)
    # Ages are rounded, so that like units are worked out once.
    step = median_life / 50
    ages = (np.round((states["followed_to"] + day) / step) * step for day in days)
    later = (states.with_columns(sound_at=age, followed_to=age, defect_at=np.inf) for age in ages)
    return floats([np.minimum(left(units), today) if day else today for day, units in zip(days, later, strict=True)])


def _repair_ratios(model: FailureModel, states: PositionStates, days: Floats) -> Floats:
    repairs = model.repairs.recorded if isinstance(model.repairs, AgeingDefectStream) else model.repairs
    assert repairs
    times = np.unique([days, days + _MONTH, days + _YEAR])
    so_far = repairs.repairs_ahead(states, times, InspectionTimes.never(len(states)))

    def mean_rate(span: float) -> Floats:
        return floats((so_far[np.searchsorted(times, days + span)] - so_far[np.searchsorted(times, days)]) / span)

    # A rate that falls with age is highest in a new unit's first weeks, which says nothing of its health.
    rate = np.minimum(mean_rate(_MONTH), mean_rate(_YEAR))
    if effects := model.repair_effects:
        # Over a whole year, so that the season does not count.
        rate *= floats([effects.factors(states, floats([day, day + _YEAR]))[:, 0] for day in days])
    return floats(rate / states["pace"] / states["usual_repair_rate"])
