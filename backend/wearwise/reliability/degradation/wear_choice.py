"""Choosing a model of wear by how well it predicts the latest readings from the earlier ones."""

from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy import special

from wearwise.reliability.degradation.markov_wear import (
    Bands,
    MarkovWear,
    bands_read,
    choose_bands,
    fit_markov_wear,
)
from wearwise.reliability.degradation.paths import Paths
from wearwise.reliability.degradation.wear_forecast import WearForecaster
from wearwise.reliability.degradation.wiener_wear import WienerWear, fit_steady_wear, fit_wear_by_level
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, quietly

ModelName = Literal["unit_rates", "rate_by_level", "markov_bands"]

FEWEST_HELD_OUT = 20
_FEWEST_STEPS_KEPT = 30
_SHARE_HELD_OUT = 0.3
# No one reading may decide the contest, so each model is taken to allow this chance of any band at all.
_CHANCE_OF_ANYTHING = 0.002
# A rival must gain this much in the mean log score, and this many standard errors.
_LEAST_GAIN, _STANDARD_ERRORS = 0.03, 2.5
# A forecast is poor if it is out by more than these, and by more than chance would be once in a hundred times.
_LEAST_SHARE_INSIDE, _MOST_FACTOR_OUT, _SIGNIFICANCE = 0.8, 1.5, 0.01


class HeldOutResult(NamedTuple):
    """How a model's forecasts fared: one for each unit that was read both before the cut and after."""

    units: int
    share_inside: float
    """Of the outcomes, those inside the 90% range. A band that straddles its end counts in part."""
    crossings_expected: float
    crossings_seen: int

    @property
    def is_poor(self) -> bool:
        """Whether the ranges were clearly too narrow, or the count of units that reached the limit clearly wrong."""
        expected, seen = self.crossings_expected, self.crossings_seen
        by_chance = special.bdtr(round(self.share_inside * self.units), self.units, 0.9)
        too_narrow = self.share_inside < _LEAST_SHARE_INSIDE and by_chance < _SIGNIFICANCE
        too_many = expected > _MOST_FACTOR_OUT * seen and special.pdtr(seen, expected) < _SIGNIFICANCE
        too_few = seen > _MOST_FACTOR_OUT * expected and special.pdtrc(seen - 1, expected) < _SIGNIFICANCE
        return bool(too_narrow or too_many or too_few)


class _Fitter(NamedTuple):
    """What the fits to some of one measure's readings have in common."""

    limit: float
    resolution: float
    bands: Bands
    exponent: float

    def fit(self, name: ModelName, paths: Paths, day: Floats) -> WienerWear | MarkovWear | None:
        if name == "markov_bands":
            return fit_markov_wear(paths, day, self.bands)
        if name == "rate_by_level":
            return fit_wear_by_level(paths, self.limit, resolution=self.resolution)
        return fit_steady_wear(paths, self.limit, resolution=self.resolution, exponent=self.exponent)


class ChosenWear(NamedTuple):
    """The model that was chosen, fitted to all the readings."""

    name: ModelName
    model: WienerWear | MarkovWear
    held_out: HeldOutResult | None = None
    """None where the readings are too few for a contest."""
    fitter: _Fitter | None = None

    @property
    def half_life(self) -> float | None:
        """See `MarkovWear`."""
        return self.model.half_life if isinstance(self.model, MarkovWear) else None


class _Trial(NamedTuple):
    """The readings before the cut, and what became of some of their units after it."""

    kept: Paths
    kept_day: Floats
    units: Ints
    days: Floats
    """From each of those units' last reading before the cut to its outcome."""
    band: Ints
    """The outcome: the band of its last reading."""


@quietly
def choose_wear_model(paths: Paths, day: Floats, limit: float, *, resolution: float) -> ChosenWear:
    """Steady wear with unit rates, unless another model clearly predicts better. `day` is the date of each reading."""
    bands = choose_bands(paths, limit)
    # A rating is rounded, so it reads as the limit from half a grade short of it.
    limit = float(bands.edges[-1]) if bands else limit
    steady = fit_steady_wear(paths, limit, resolution=resolution)
    if bands is None or (trial := _hold_out(paths, day, bands, _before_the_cut(paths, day))) is None:
        return ChosenWear("unit_rates", steady)

    fitter = _Fitter(limit, resolution, bands, steady.rates.exponent)
    on_trial = {name: fitter.fit(name, trial.kept, trial.kept_day) for name in get_args(ModelName)}
    judged = {name: _judge(model, trial, bands) for name, model in on_trial.items() if model}
    steady_scores, steady_result = judged.pop("unit_rates")
    for name, (scores, result) in sorted(judged.items(), key=lambda rival: -rival[1][0].mean()):
        if _is_clear(scores - steady_scores) and (model := fitter.fit(name, paths, day)):
            return ChosenWear(name, model, result, fitter)
    return ChosenWear("unit_rates", steady, steady_result, fitter)


@quietly
def tried_from(chosen: ChosenWear, paths: Paths, day: Floats, *, start: float, until: float) -> HeldOutResult | None:
    """How the same kind of model, fitted to the readings up to `start`, foretold those up to `until`."""
    if chosen.fitter is None or not np.any(day <= start):
        return None
    paths, day, bands = paths.take(day <= until), day[day <= until], chosen.fitter.bands
    trial = _hold_out(paths, day, bands, day <= start)
    model = chosen.fitter.fit(chosen.name, trial.kept, trial.kept_day) if trial else None
    return _judge(model, trial, bands)[1] if trial and model else None


def _is_clear(gains: Floats) -> bool:
    return bool(gains.mean() > max(_LEAST_GAIN, _STANDARD_ERRORS * gains.std(ddof=1) / np.sqrt(len(gains))))


def _hold_out(paths: Paths, day: Floats, bands: Bands, is_kept: Flags) -> _Trial | None:
    """None where too few readings lie on either side of the cut."""
    kept = paths.take(is_kept)
    origin = np.flatnonzero(is_kept)[kept.last]
    outcome = paths.last[paths.unit[origin]]
    band = bands_read(paths, bands)
    units = np.flatnonzero((outcome > origin) & (band[origin] < len(bands.edges)))
    if len(units) < FEWEST_HELD_OUT or kept.is_step.sum() < _FEWEST_STEPS_KEPT:
        return None
    origin, outcome = origin[units], outcome[units]
    days = day[outcome] - day[origin]
    # Reaching the limit ends a unit's readings early. It is judged over as long as the others were followed.
    if not (has_crossed := band[outcome] == len(bands.edges)).all():
        days = np.where(has_crossed, np.maximum(days, np.median(days[~has_crossed])), days)
    return _Trial(kept, day[is_kept], units, days, band[outcome])


def _before_the_cut(paths: Paths, day: Floats) -> Flags:
    """All readings but the latest steps. Those of one day are split at random, as a survey may be all there is.

    The cut is by date. Each unit's last reading would not do, as it is often the last because it was bad.
    """
    ends = np.flatnonzero(paths.is_step) + 1
    in_order = ends[np.lexsort((np.random.default_rng(0).random(len(ends)), day[ends]))]
    is_kept = np.ones(len(day), bool)
    is_kept[in_order[round(len(ends) * (1 - _SHARE_HELD_OUT)) :]] = False
    return is_kept


def _judge(model: WearForecaster, trial: _Trial, bands: Bands) -> tuple[Floats, HeldOutResult]:
    """Each outcome's log score, and the summary."""
    count = len(trial.units)
    below = model.at(trial.units).chance_below(bands.edges, trial.days)
    cumulative = np.vstack([np.zeros(count), below, np.ones(count)])
    low = cumulative[trial.band, np.arange(count)]
    high = cumulative[trial.band + 1, np.arange(count)]
    chance = np.maximum(high - low, 1e-12)
    inside = (np.clip(low + chance, 0.05, 0.95) - np.clip(low, 0.05, 0.95)) / chance
    seen = int(np.sum(trial.band == len(bands.edges)))
    result = HeldOutResult(count, float(inside.clip(0, 1).mean()), float(np.sum(1 - below[-1])), seen)
    return np.log(chance + _CHANCE_OF_ANYTHING), result
