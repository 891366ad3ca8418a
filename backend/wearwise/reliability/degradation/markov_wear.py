"""Wear as a Markov chain in continuous time, over bands of the reading. The limit absorbs.

A unit may jump any number of bands at once, and back as well, which is how the error of readings shows. The rates are
fitted by expectation-maximisation, from pairs of readings at any gaps. The workbench's chain, in `bands`, only worsens,
by one band at a time, between thresholds that the user gives.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from wearwise.reliability.degradation.paths import Paths
from wearwise.reliability.degradation.ratings import grade_of
from wearwise.reliability.degradation.unit_rates import CENTURY
from wearwise.reliability.degradation.wear_forecast import RANGE_CHANCES, NewLevel
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly

_MOST_BANDS, _STEPS_IN_A_BAND, _FEWEST_BANDS = 12, 15, 4
_MOST_GRADES = 16
_MOST_GAPS = 6
_MOST_ITERATIONS, _SETTLED = 25, 0.03
# The prior is worth this many moves out of each band, at the group's mean rate of wear.
_PRIOR_MOVES = 0.5
# Where wear has changed its pace, a step's weight halves in this share of the records' span. A unit's first step then
# counts for little, as it starts from a reading that nothing has confirmed.
_HALF_LIFE, _FIRST_STEP_WEIGHT = 0.1, 0.1
# It has changed if the steps, so weighted, differ in size from the chain's by this share and so many standard errors.
_LEAST_CHANGE, _STANDARD_ERRORS = 0.1, 3.3
# The chain is tabulated from this many days, at so many times in each doubling of them, to beyond a century.
_FIRST_DAYS, _DOUBLINGS, _TIMES_IN_A_DOUBLING, _TIMES_FOR_DRAWS = 1 / 16, 21, 12, 3


class Bands(NamedTuple):
    """The ranges of level short of the limit, from best to worst. One more band lies beyond the last edge."""

    edges: Floats
    """Where each band ends. The last is the limit, or for a rating half a grade short of the grade that reaches it."""
    centres: Floats
    """Each band's typical level."""

    @property
    def levels(self) -> Floats:
        """The centres, and a level as far beyond the last edge as the last centre is short of it."""
        return np.append(self.centres, 2 * self.edges[-1] - self.centres[-1])

    def of(self, level: Floats) -> Ints:
        """The band of each level."""
        return np.searchsorted(self.edges, level, side="right")


def choose_bands(paths: Paths, limit: float) -> Bands | None:
    """A band for each grade of a rating. Otherwise bands are narrow where readings are many, and near the limit.

    None where the readings short of the limit are all alike.
    """
    levels = np.sort(paths.level[paths.level < limit])
    grades = np.unique(levels)
    if len(grades) < 2:
        return None
    if grade := grade_of(paths.level, np.diff(paths.level)[paths.is_step]):
        typical = np.quantile(levels, 0.5, method="lower")
        best = typical + grade * np.round((grades[0] - typical) / grade)
        count = int(np.ceil((limit - best) / grade - 1e-6))
        if 1 < count <= _MOST_GRADES:
            centres = best + grade * np.arange(count)
            return Bands(np.minimum(centres + grade / 2, limit), centres)

    count = int(np.clip(paths.is_step.sum() // _STEPS_IN_A_BAND, _FEWEST_BANDS, _MOST_BANDS))
    grid = np.linspace(grades[0], limit, 1000)
    nearness = 1 - np.sqrt((limit - grid) / (limit - grid[0]))
    progress = (np.searchsorted(levels, grid) / len(levels) + nearness) / 2
    edges = np.unique(np.append(np.interp(np.arange(1, count) / count, progress, grid), limit))
    band = np.searchsorted(edges, levels, side="right")
    middles = (np.append(grades[0], edges[:-1]) + edges) / 2
    return Bands(edges, (np.bincount(band, levels, len(edges)) + middles) / (np.bincount(band, None, len(edges)) + 1))


def bands_read(paths: Paths, bands: Bands) -> Ints:
    """The band of each reading. A unit stays in the limit's band once it has been there."""
    band, at_limit = bands.of(paths.level), len(bands.edges)
    last_to_reach = np.maximum.accumulate(np.where(band == at_limit, paths.unit, -1))
    return np.where(last_to_reach == paths.unit, at_limit, band)


@dataclass(frozen=True)
class MarkovWear:
    """A `WearForecaster`. A unit between two bands' centres is a mixture of the two."""

    bands: Bands
    moves: Floats
    """The expected moves from each band (rows) to each other, the limit's being the last column, with the prior's."""
    days_spent: Floats
    """In each band, likewise. A rate is moves over days, and has the gamma posterior with those two parameters."""
    level: Floats
    """Each unit's last reading."""
    half_life: float | None = None
    """The days in which a reading's weight halves, where wear has changed its pace. Otherwise all count alike."""

    def at(self, rows: Ints) -> Self:
        """The same for these units alone."""
        return replace(self, level=self.level[rows])

    def and_new_unit(self, level: NewLevel) -> Self:
        """The new unit is at the typical level."""
        return replace(self, level=np.append(self.level, level.typical))

    def chance_past(self, days: Floats) -> Floats:
        """The chance that a reading would have reached the limit."""
        times, chances = self._table
        return self._for_units(times, chances[..., -1], days)

    @quietly
    def days_until(self, chances: Floats) -> Floats:
        """The inverse of `chance_past`."""
        times, by_band = self._table
        lower, share = self._mixture
        curves = (1 - share) * by_band[:, lower, -1] + share * by_band[:, lower + 1, -1]
        days = np.empty((len(chances), len(lower)))
        for row, chance in enumerate(chances):
            after = np.clip(np.sum(curves < chance, axis=0), 1, len(times) - 1)
            low, high = np.take_along_axis(curves, np.array([after - 1, after]), axis=0)
            within = times[after - 1] + (times[after] - times[after - 1]) * (chance - low) / (high - low)
            days[row] = np.select([low >= chance, high >= chance], [0, within], np.inf)
        return np.where(days < CENTURY, days, np.inf)

    @quietly
    def level_ahead(self, days: Floats) -> Floats:
        """The reading, up to the last edge. Within a band, levels are taken to be evenly spread."""
        edges = self.bands.edges
        widths = np.diff(edges, prepend=2 * self.bands.centres[0] - edges[0])
        level = np.full((len(RANGE_CHANCES), *days.shape), edges[0] - widths[0])
        chances = RANGE_CHANCES.reshape(-1, *[1] * days.ndim)
        before = np.zeros(days.shape)
        for width, below in zip(widths, self.chance_below(edges, days), strict=True):
            level += width * np.clip((chances - before) / np.maximum(below - before, 1e-12), 0, 1)
            before = below
        return np.where(days > 0, level, self.level)

    def chance_draws(self, days: Floats, draws: int) -> Floats:
        """The rates, which all units share, are drawn from their posterior."""
        moves = np.random.default_rng(0).gamma(self.moves, size=(draws, *self.moves.shape))
        times, chances = _tabulate(_generator(moves, self.days_spent), _TIMES_FOR_DRAWS, days.max(initial=1))
        return self._for_units(times, np.moveaxis(chances[..., -1], 1, 0), days)

    def chance_below(self, edges: Floats, days: Floats) -> Floats:
        """A unit that has reached the limit stays there."""
        times, chances = self._table
        below = np.cumsum(chances, axis=2)[..., np.searchsorted(self.bands.edges, edges)]
        return self._for_units(times, np.moveaxis(below, 2, 0), days)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        return _tabulate(_generator(self.moves, self.days_spent), _TIMES_IN_A_DOUBLING, CENTURY)

    @cached_property
    def _mixture(self) -> tuple[Ints, Floats]:
        """For each unit, the better of its two bands and the share of the worse."""
        count = len(self.bands.centres)
        place = np.interp(self.level, self.bands.centres, np.arange(count))
        place = np.where(self.level >= self.bands.edges[-1], count, place)
        lower = np.minimum(place.astype(int), count - 1)
        return lower, place - lower

    def _for_units(self, times: Floats, table: Floats, days: Floats) -> Floats:
        """Interpolates a table whose last axes are time and starting band."""
        lower, share = self._mixture
        place = np.interp(days, times, np.arange(len(times)))
        earlier = np.minimum(place.astype(int), len(times) - 2)

        def at_time(row: Ints) -> Floats:
            return floats((1 - share) * table[..., row, lower] + share * table[..., row, lower + 1])

        first = at_time(earlier)
        return floats(np.clip(first + (place - earlier) * (at_time(earlier + 1) - first), 0, 1))


class _Pairs(NamedTuple):
    """Successive readings of a unit that was short of the limit: their bands, and the days between them."""

    before: Ints
    after: Ints
    gap_class: Ints
    gaps: Floats
    """The mean gap of each class."""


@quietly
def fit_markov_wear(paths: Paths, day: Floats, bands: Bands) -> MarkovWear | None:
    """None where no unit has worsened short of the limit. `day` is the date of each reading."""
    band = bands_read(paths, bands)
    is_pair = paths.is_step & (band[:-1] < len(bands.edges))
    if not np.any(np.diff(band)[is_pair] > 0):
        return None
    pairs = _Pairs(band[:-1][is_pair], band[1:][is_pair], *_few_gaps(np.diff(paths.age)[is_pair]))
    level = paths.level[paths.last]
    steady = MarkovWear(bands, *_fit_rates(pairs, bands, np.ones(len(pairs.before))), level)

    half_life, ends = _HALF_LIFE * float(np.ptp(day)), day[1:][is_pair]
    is_first_step = np.append(True, ~paths.is_step[:-1])[is_pair]
    weight = 0.5 ** ((ends.max() - ends) / half_life) * np.where(is_first_step, _FIRST_STEP_WEIGHT, 1)
    # The weights add up to their effective sample size, so that the posterior is no surer than it should be.
    weight *= weight.sum() / (weight @ weight)
    if not _has_changed_pace(steady, pairs, weight):
        return steady
    return MarkovWear(bands, *_fit_rates(pairs, bands, weight), level, half_life)


def _fit_rates(pairs: _Pairs, bands: Bands, weight: Floats) -> tuple[Floats, Floats]:
    """The moves and the days spent, as `MarkovWear` has them."""
    count, gap = len(bands.edges), pairs.gaps[pairs.gap_class]
    table = np.zeros((len(pairs.gaps), count + 1, count + 1))
    np.add.at(table, (pairs.gap_class, pairs.before, pairs.after), weight)

    # The prior decides the rate of a band that no unit has been seen in: one band on, at the mean rate of wear.
    rises = weight * (bands.levels[pairs.after] - bands.levels[pairs.before])
    speed = max(rises.sum(), np.linalg.norm(rises)) / (weight @ gap)
    prior_moves = _PRIOR_MOVES * np.eye(count, count + 1, 1)
    prior_days = _PRIOR_MOVES * np.diff(bands.levels) / speed

    moves = prior_moves + _between_bands(table.sum(axis=0))
    days_spent = prior_days + np.bincount(pairs.before, weight * gap, count)
    for _ in range(_MOST_ITERATIONS):
        seen_moves, seen_days = _expected_moves(_generator(moves, days_spent), pairs.gaps, table)
        change = np.abs(prior_moves + seen_moves - moves) / np.sqrt(moves + 1)
        moves, days_spent = prior_moves + seen_moves, prior_days + seen_days
        if change.max() < _SETTLED:
            break
    return moves, days_spent


def _has_changed_pace(chain: MarkovWear, pairs: _Pairs, weight: Floats) -> bool:
    """Whether the heavier pairs moved clearly more than the rest, or less, against what the chain expects of each."""
    distance = np.abs(np.subtract.outer(chain.bands.levels, chain.bands.levels))
    matrices = linalg.expm(np.multiply.outer(pairs.gaps, _generator(chain.moves, chain.days_spent)))
    expected = np.sum(matrices * distance, axis=2)[pairs.gap_class, pairs.before]
    excess = distance[pairs.before, pairs.after] - expected
    contrast = weight - weight.mean()
    standard_error = np.linalg.norm(contrast) * excess.std()
    return bool(abs(contrast @ excess) > max(_STANDARD_ERRORS * standard_error, _LEAST_CHANGE * weight @ expected))


def _few_gaps(gap: Floats) -> tuple[Ints, Floats]:
    """Sorts the gaps into a few classes of like length: each gap's class, and the mean of each class."""
    logs = np.log(gap)
    _, gap_class = np.unique(np.round((logs - logs.min()) / max(np.ptp(logs) / _MOST_GAPS, 0.1)), return_inverse=True)
    return gap_class, np.bincount(gap_class, gap) / np.bincount(gap_class)


def _generator(moves: Floats, days_spent: Floats) -> Floats:
    """With a row for the limit, which nothing leaves. `moves` may have a first axis of draws."""
    size = moves.shape[-1]
    rates = np.zeros((*moves.shape[:-2], size, size))
    rates[..., :-1, :] = moves / days_spent[:, None]
    return floats(rates - np.eye(size) * rates.sum(axis=-1, keepdims=True))


def _expected_moves(generator: Floats, gaps: Floats, pairs: Floats) -> tuple[Floats, Floats]:
    """The moves and the days in each band that the pairs imply, by Van Loan's block form of the integral."""
    size, scaled = len(generator), gaps[:, None, None] * generator
    weights = pairs / np.maximum(linalg.expm(scaled), 1e-30)
    # The integral is linear in the weights, and large ones would cost the exponential its accuracy.
    largest = weights.max(axis=(1, 2), keepdims=True)
    block = np.block([[scaled, weights.mT / largest], [np.zeros(scaled.shape), scaled]])
    integral = np.maximum(np.sum(linalg.expm(block)[:, :size, size:] * largest * gaps[:, None, None], axis=0).T, 0)
    return _between_bands(generator * integral), np.diag(integral)[:-1]


def _between_bands(matrix: Floats) -> Floats:
    """Without the diagonal, and without the limit's row."""
    return floats(matrix * (1 - np.eye(len(matrix))))[:-1]


def _tabulate(generator: Floats, times_in_a_doubling: int, longest: float) -> tuple[Floats, Floats]:
    """Times from 0 to at least `longest` days, and the transition matrix at each, by repeated squaring."""
    first = _FIRST_DAYS * 2 ** (np.arange(times_in_a_doubling) / times_in_a_doubling)
    doublings = int(np.clip(np.ceil(np.log2(max(longest, 1) / _FIRST_DAYS)) + 1, 1, _DOUBLINGS))
    matrices = [linalg.expm(np.multiply.outer(first, generator))]
    for _ in range(doublings - 1):
        matrices.append(matrices[-1] @ matrices[-1])
    at_once = np.broadcast_to(np.eye(generator.shape[-1]), (1, *generator.shape))
    return np.append(0, np.outer(2.0 ** np.arange(doublings), first)), np.concatenate([at_once, *matrices])
