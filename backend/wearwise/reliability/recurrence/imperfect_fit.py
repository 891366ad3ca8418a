"""Maximum likelihood for imperfect repair, for many samples of units at once.

For a given effect of repairs, each stretch between them is a life observed from one virtual age to another. So
the baseline comes from the Weibull profile, and one number is left to search. A log-linear baseline is a power law in
exp(age).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.lifetimes.families import Gompertz, Weibull
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, blocks_of, floats, quietly
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.recurrence.virtual_age import AgeModel, rejuvenated

RepairModel = AgeModel | Literal["quasi-renewal"]
Baseline = Literal["power-law", "log-linear"]
_GOLDEN = (np.sqrt(5) - 1) / 2
_ENDS = 40.0
_STRETCHES_AT_ONCE = 100_000
_LOGITS = floats([-_ENDS, -7, -5, -4, -3, *np.arange(-2.25, 2.3, 0.75), 3, 4, 5, 7, _ENDS])


@dataclass(frozen=True)
class Stretches:
    """The times between repairs, in order of sample, unit and age. A unit's last may be censored."""

    gap: Floats
    failed: Flags
    number: Ints
    """How many repairs of its unit came before."""
    weight: Floats
    """A factor on the hazard."""
    samples: Groups

    @classmethod
    def of(cls, *, owner: Ints, ages: Floats, end: Floats, weight: Floats) -> "Stretches":
        """One sample, from failures sorted by their unit, `owner`, and their `ages`. Units are observed up to `end`."""
        after = np.searchsorted(owner, np.arange(len(end)), side="right")
        unit, until = np.insert(owner, after, np.arange(len(end))), np.insert(ages, after, end)
        failed = np.insert(np.ones(len(ages), bool), after, False)
        number = np.arange(len(unit)) - np.searchsorted(unit, unit)
        gap = np.where(number > 0, np.diff(until, prepend=0), until)
        kept = failed | (gap > 0)
        return cls(gap[kept], failed[kept], number[kept], weight[unit[kept]], Groups(np.array([kept.sum()])))

    def repeated(self, times: int) -> "Stretches":
        """The same samples, `times` over, so that each copy can be fitted with another repair effect."""
        if times == 1:
            return self
        columns = {name: np.tile(getattr(self, name), times) for name in ("gap", "failed", "number", "weight")}
        return Stretches(**columns, samples=Groups(np.tile(self.samples.sizes, times)))

    @cached_property
    def _in_turn(self) -> Sequence[Ints]:
        return np.split(np.argsort(self.number, kind="stable"), np.cumsum(np.bincount(self.number))[:-1])[1:]

    @cached_property
    def _start(self) -> Floats:
        return self._virtual_ages("ara1", np.ones(len(self.gap)))

    def _virtual_ages(self, model: AgeModel, retained: Floats) -> Floats:
        age = np.zeros(len(self.gap))
        for rows in self._in_turn:
            age[rows] = rejuvenated(model, age[rows - 1], self.gap[rows - 1], retained[rows])
        return age

    def spans(self, model: RepairModel, effect: Floats) -> tuple[Floats, Floats, Floats]:
        """The virtual ages at each stretch's start and end, and the log of the speed at which it ages.

        `effect` is each sample's efficiency or, for quasi-renewal, the ratio of each life to the one before.
        """
        own = np.broadcast_to(self.samples.each(effect), self.gap.shape)
        if model == "quasi-renewal":
            log_speed = -self.number * np.log(own)
            return 0 * self.gap, self.gap * np.exp(log_speed), log_speed
        start = (1 - own) * self._start if model == "ara1" else self._virtual_ages(model, 1 - own)
        return start, start + self.gap, 0 * start


class RepairFits(NamedTuple):
    """The repair effect, baseline and log-likelihood of each sample.

    `shape` and `scale` are a Weibull's or, for a log-linear baseline, a Gompertz's shape and rate.
    """

    effect: Floats
    shape: Floats
    scale: Floats
    log_likelihood: Floats


def baseline_of(baseline: Baseline, shape: Floats, scale: Floats) -> Weibull | Gompertz:
    """The distribution of the time to first failure: Weibull for a power law, Gompertz for a log-linear intensity."""
    return Weibull(shape, scale) if baseline == "power-law" else Gompertz(shape, scale)


@quietly
def fit_at(data: Stretches, model: RepairModel, baseline: Baseline, effect: Floats) -> RepairFits:
    """The maximum-likelihood baseline for each sample's given repair `effect`.

    The baseline may not improve with age. The log-likelihood is minus infinity where there is no maximum.
    """
    samples = data.samples
    failures = floats(data.failed)
    start, end, log_speed = data.spans(model, effect)
    change = samples.sum(failures * (log_speed + np.log(data.weight)))
    if baseline == "log-linear":
        unit = samples.max(end)
        change += samples.sum(failures * (end / samples.each(unit) - np.log(samples.each(unit))))
        start, end = np.exp(start / samples.each(unit)), np.exp(end / samples.each(unit))
    profile = WeibullProfile(time=end, entry=start, failures=failures, weight=data.weight, groups=samples)
    shape = profile.best_shape(least=1 if baseline == "power-law" else 0)
    scale, height = profile.at(shape)
    if baseline == "log-linear":
        shape, scale = scale**-shape, shape / unit
    return RepairFits(effect, shape, scale, np.where(np.isfinite(height + change), height + change, -np.inf))


def fit_at_each(data: Stretches, model: RepairModel, baseline: Baseline, effects: Floats) -> RepairFits:
    """`fit_at` for one sample, at each of these effects."""
    return _joined(fit_at(many, model, baseline, effects[rows]) for rows, many in _copies(data, len(effects)))


def _copies(data: Stretches, count: int) -> Iterator[tuple[slice, Stretches]]:
    """So many copies of one sample, with their numbers. A large sample comes a few copies at a time."""
    for rows in blocks_of(count, _STRETCHES_AT_ONCE // max(len(data.gap), 1)):
        yield rows, data.repeated(rows.stop - rows.start)


def _joined(parts: Iterable[RepairFits]) -> RepairFits:
    return RepairFits(*map(np.concatenate, zip(*parts, strict=True)))


def effects_to_try(data: Stretches, model: RepairModel, logits: Floats) -> Floats:
    """The repair effects at the search coordinates `logits`: efficiencies, or quasi-renewal's life ratios."""
    if model != "quasi-renewal":
        return floats(np.where(abs(logits) < _ENDS, special.expit(logits), logits > 0))
    # From a unit's first life to its last, the change is at most a factor of e^30.
    reach = min(30 / max(int(data.number.max()), 1), 3)
    return floats(np.exp(np.sinh(np.clip(logits, -7, 7) / 2) / np.sinh(3.5) * reach))


@quietly
def fit_repairs(data: Stretches, model: RepairModel, baseline: Baseline, *, steps: int = 40) -> RepairFits:
    """The maximum-likelihood repair effect and baseline: the best of a grid, refined by `steps` of golden section."""

    def height(logit: Floats) -> Floats:
        return fit_at(data, model, baseline, effects_to_try(data, model, logit)).log_likelihood

    count = len(data.samples)
    if count == 1:
        heights = fit_at_each(data, model, baseline, effects_to_try(data, model, _LOGITS)).log_likelihood[:, None]
    else:
        heights = np.array([height(np.full(count, grid_logit)) for grid_logit in _LOGITS])
    row = np.argmax(heights, axis=0)
    best = _LOGITS[row]
    top = heights.max(axis=0)
    low, high = (np.clip(_LOGITS[np.clip(row + side, 0, len(_LOGITS) - 1)], -12, 12) for side in (-1, 1))
    at_an_end = abs(best) == _ENDS
    for _ in range(steps):
        trial = best + (1 - _GOLDEN) * np.where(high - best > best - low, high - best, low - best)
        trial = np.where(at_an_end, best, trial)
        reached = height(trial)
        better = reached > top
        above = trial > best
        low = np.where(better == above, np.minimum(best, trial), low)
        high = np.where(better != above, np.maximum(best, trial), high)
        best, top = np.where(better, trial, best), np.where(better, reached, top)
    return fit_at(data, model, baseline, effects_to_try(data, model, best))


def profile_of_effect(data: Stretches, model: RepairModel, baseline: Baseline, around: float, count: int) -> RepairFits:
    """One sample's profile likelihood: the fit at each of many rising effects, densest near `around`."""
    wide = effects_to_try(data, model, floats([-_ENDS, *np.linspace(-7, 7, count), _ENDS]))
    place = np.interp(around, wide, np.arange(len(wide))) + np.linspace(-2, 2, count)
    effects = np.unique([*wide, around, *np.interp(place, np.arange(len(wide)), wide)])
    return fit_at_each(data, model, baseline, effects)


@quietly
def plausible_fits(
    data: Stretches, model: AgeModel, profile: RepairFits, count: int, random: np.random.Generator
) -> RepairFits:
    """`count` equally likely parameter draws for a power-law baseline.

    The effect is drawn from its `profile` likelihood, then the shape given the effect, then the scale given both.
    """
    density = np.exp(profile.log_likelihood - profile.log_likelihood.max())
    reached = np.append(0, np.cumsum(np.diff(profile.effect) * (density[1:] + density[:-1])))
    shares = (np.arange(count) + 0.5) / count
    effect = np.interp(shares * reached[-1], reached, profile.effect)
    failures = data.failed.sum()
    deviations = special.ndtri(random.permutation(shares))
    level = special.gammaincinv(failures, random.permutation(shares)) / failures

    def drawn(rows: slice, many: Stretches) -> RepairFits:
        start, end, _ = many.spans(model, effect[rows])
        failed = floats(many.failed)
        lives = WeibullProfile(time=end, entry=start, failures=failed, weight=many.weight, groups=many.samples)
        best = lives.best_shape(least=1)
        lower, upper = lives.shape_interval(best, 0.6827)
        shape = np.maximum(best * np.sqrt(upper / lower) ** deviations[rows], 1)
        scale, height = lives.at(shape)
        return RepairFits(effect[rows], shape, scale * level[rows] ** (-1 / shape), height)

    return _joined(drawn(rows, many) for rows, many in _copies(data, count))
