"""Two like Weibull units in parallel, of which the survivor may fail sooner."""

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly
from wearwise.reliability.numerics.quadrature import integrate, integrate_to_tolerance

_LOG_HAZARDS = np.log([1e-10, 1e-6, 1e-3, 0.03, 0.3, 1.5, 5, 15, 40, 120])[:, None, None]
_LOG_RATIOS = np.sinh(np.linspace(-12.5, 12.5, 8001))
_SAME = 1e-9


def independent_mean_life(unit: Weibull) -> Floats:
    """The mean life of two such units in parallel, if they fail independently."""
    return 2 * unit.mean() - unit.scaled(2).mean()


def keeps_hazard_positive(shared: Weibull, survivor: Weibull) -> bool:
    """Whether the survivor's hazard h(u) + g(t) - g(u) never falls below 0, as a falling g could make it."""
    same_shape = abs(survivor.shape / shared.shape - 1) <= _SAME
    return bool((survivor.shape >= 1) | (same_shape & (survivor.scale >= shared.scale * (1 - _SAME))))


class DependentPair:
    """The life of the pair. After a failure at u the survivor's hazard is h(u) + g(t) - g(u).

    h is the hazard of `shared`, and g that of `survivor`.

    That is two competing causes: a steady one, and one whose cumulative hazard is G(u) times a function of (t - u) / u.
    Times are held as logs, since an early first failure can leave a survivor that lasts for an age.
    """

    @quietly
    def __init__(self, shared: Weibull, survivor: Weibull) -> None:
        self._first = shared.scaled(2)
        self._survivor = survivor
        self._shape = survivor.shape.item()
        self._log_rises = self._log_rise(_LOG_RATIOS)
        # A falling g is kept whole, and g(u) comes off the steady cause.
        share = 1 - (shared.scale / survivor.scale).item() ** self._shape if self._shape < 1 else 1
        self._log_steady_share = np.log(share / 2) if share > _SAME else -np.inf

    @quietly
    def mean_life(self) -> float:
        """The mean time until both units have failed."""

        def weighted_rest(log_first: Floats, _: Ints) -> list[Floats]:
            steady, rising = self._log_ends(log_first, _LOG_HAZARDS, _LOG_HAZARDS)
            log_unit = np.minimum(steady[-1], rising[-1])
            ends = np.sort(np.exp(np.minimum(np.concatenate([steady, rising]) - log_unit, 0)), axis=0)
            ends = np.concatenate([0 * ends[:1], ends[:1] * 1e-3, ends[:-1]])
            rest = integrate(lambda x: np.exp(-self._hazard(log_first, log_unit + np.log(x))), ends[:-1], ends[1:])
            return [np.exp(self._first.log_age_density(log_first) + log_unit) * rest.sum(axis=0)]

        edges = self._log_first_ages()
        return _settled(
            integrate_to_tolerance(weighted_rest, edges[:, None], self._first.mean()[None], order=12)
        ).item()

    @quietly
    def failure_probability(self, ages: Floats) -> Floats:
        """The chance that both have failed by each age. The integral runs over the log of u / (age - u)."""
        log_ages = np.log(ages)

        def both_fail(odds: Floats, column: Ints) -> list[Floats]:
            log_first = log_ages[column] + special.log_expit(odds)
            log_left = special.log_expit(-odds)
            weight = np.exp(self._first.log_age_density(log_first) + log_left)
            return [-weight * np.expm1(-self._hazard(log_first, log_ages[column] + log_left))]

        early = np.minimum(self._log_first_ages()[:, None] - log_ages, -1e-3)
        even = np.append(-np.geomspace(0.1, 40 / min(self._first.shape.item(), 1), 14), np.geomspace(0.1, 40, 10))
        edges = np.sort(np.concatenate([early - np.log(-np.expm1(early)), even[:, None] + 0 * ages]), axis=0)
        return np.minimum(_settled(integrate_to_tolerance(both_fail, edges, 0 * ages[None], order=12)), 1)

    def draw_first(self, random: np.random.Generator, size: tuple[int, ...]) -> Floats:
        """Random ages at the pair's first failure."""
        return self._first.age_at(random.standard_exponential(size))

    @quietly
    def draw_second(self, random: np.random.Generator, first: Floats) -> Floats:
        """Random ages at the second failure, given the ages at the `first`."""
        hazards = np.log(random.standard_exponential((2, *first.shape)))
        return floats(first + np.exp(np.minimum(*self._log_ends(np.log(first), *hazards))))

    def _log_first_ages(self) -> Floats:
        shape = self._first.shape.item()
        log_scale = np.log(self._first.scale.item())
        bulk = np.append(np.linspace(-36, -4, 5), np.log([0.2, 1, 3, 8, 20, 50, 120])) / shape
        return floats(log_scale + np.append(bulk[0] - np.array([30, 15, 7, 3, 1]), bulk))

    def _log_rise(self, log_ratio: Floats) -> Floats:
        """From log x, the log of (1 + x)^m - 1 - m x; or of (1 + x)^m - 1 if m is below 1."""
        shape = self._shape
        grown = np.logaddexp(0, log_ratio)
        if shape < 1:
            return np.where(
                log_ratio < -40, np.log(shape) + log_ratio, shape * grown + np.log(-np.expm1(-shape * grown))
            )
        bent = (shape - 1) * grown
        whole = shape * grown + np.log(-np.expm1(-bent) - (shape - 1) * np.exp(log_ratio - grown - bent))
        small = 2 * log_ratio + np.log(shape * (shape - 1) / 2 * (1 + (shape - 2) * np.exp(log_ratio) / 3))
        return np.where(log_ratio < -14, small, whole)

    def _log_levels(self, log_first: Floats) -> tuple[Floats, Floats]:
        """The steady hazard, and G(u)."""
        shape = self._first.shape
        steady = self._log_steady_share + np.log(shape) + shape * (log_first - np.log(self._first.scale)) - log_first
        return steady, self._shape * (log_first - np.log(self._survivor.scale))

    def _hazard(self, log_first: Floats, log_alone: Floats) -> Floats:
        """What the survivor has gathered in its time alone."""
        steady, level = self._log_levels(log_first)
        return floats(np.exp(steady + log_alone) + np.exp(level + self._log_rise(log_alone - log_first)))

    def _log_ends(self, log_first: Floats, by_steady: Floats, by_rise: Floats) -> tuple[Floats, Floats]:
        """The time alone in which each cause gathers the hazard whose log is given for it."""
        steady, level = self._log_levels(log_first)
        if self._shape == 1:
            return by_steady - steady, np.full_like(by_rise - level, np.inf)
        return by_steady - steady, log_first + np.interp(by_rise - level, self._log_rises, _LOG_RATIOS)


def _settled(totals: Floats) -> Floats:
    if np.isnan(totals).any():
        raise InputError("survivors: the pair's life cannot be computed. Check the shapes, and the units of the rest.")
    return floats(totals[0])
