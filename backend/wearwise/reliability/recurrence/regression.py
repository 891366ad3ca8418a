"""Proportional hazards on a power of age, with a gamma frailty for each position, and terms chosen by their evidence.

A position's hazard is h(age) x size x exp(effects) x frailty. With the frailty integrated out, its count of failures is
negative binomial. Each term's coefficients have a normal prior, whose width is fitted too, so a weak effect shrinks to
little. A term is taken in where Laplace's approximation to the marginal likelihood clearly gains by it.

The frailty's shape may grow with a power of the position's failure rate. At a power of 1 the hidden differences add to
the rate rather than multiply it, as weak spots along a pipe do: a failure then says most where it was least likely.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from wearwise.reliability.numerics.arrays import Floats, Ints, blocks_of, distinct_rows, finite_or, floats, quietly
from wearwise.reliability.recurrence.terms import Term

_WIDTHS = np.geomspace(0.08, 2.0, 12)
_MOST_TERMS = 8
# In log marginal likelihood. About one useless attribute in a hundred gains this much by chance.
_GAIN_FOR_A_TERM = 2.5
_GAIN_FOR_A_FRAILTY = 1.92
_GAIN_FOR_A_POWER = 3
_NO_FRAILTY = 1e7
_FRAILTY_POWERS = (0.5, 1.0)
# In the log. Rates that differ by less cannot show a power.
_LEAST_SPREAD_OF_RATES = 0.3
# In the log of any position's expected failures.
_LONGEST_STEP = 3
_PERIODS_AT_ONCE = 20_000
_EPSILON = np.finfo(float).eps


@dataclass(frozen=True)
class Histories:
    """Periods of observation from the age `entry` to `end`, each of the position `owner`, and their failures."""

    owner: Ints
    entry: Floats
    end: Floats
    failure_ages: Floats
    counts: Floats
    """The number of failures of each position."""
    size: Floats
    """Each position's known factor on the hazard."""
    weight: Floats | float = 1.0
    """Each period's known factor on the hazard."""


@dataclass(frozen=True)
class Regression:
    """A fitted proportional hazards model: a power-law baseline, the attributes' effects and a gamma frailty."""

    shape: float
    scale: float
    """The Weibull scale of a position whose size and factors are 1."""
    effects: dict[str, Floats]
    """For each selected attribute, the log of each position's hazard ratio. Its mean is zero."""
    effect_variance: Floats
    """The posterior variance of the sum of each position's effects."""
    frailty_shape: Floats | None
    """Each position's shape of the gamma frailty: one over its variance. None where there is no clear sign of any."""
    choices: Sequence["Choice"] = ()
    """The terms that were taken in."""


class Choice(NamedTuple):
    """A term of the model, with the standard deviation of its coefficients' prior."""

    term: Term
    width: float
    holds_shape: bool = False
    """Whether it was taken in with the shape held."""


@quietly
def fit_regression(
    data: Histories,
    terms: Sequence[Term],
    *,
    shape: float,
    vintage: Term | None,
    chosen: Sequence[Choice] = (),
    holds_shape: bool = False,
    frailty_of: Regression | None = None,
) -> Regression | None:
    """Fit the model by forward selection of `terms`, starting from the pooled `shape` and any terms already `chosen`.

    Returns None where positions differ in no clear way but for their size. The frailty's shapes are fitted, or else
    are those of `frailty_of`.

    A unit's vintage and its age can hardly be told apart. So age is given all that it can explain first, and the shape
    is then held while vintage is tried: otherwise old units would be forecast to improve.
    """
    model = _FrailtyModel(data, shape)
    left = list(terms)
    needed = _GAIN_FOR_A_TERM + np.log(len(left) + 1) / 2
    if frailty_of:
        model.hold_frailty(frailty_of.frailty_shape)
    if holds_shape:
        model.hold_shape()
    model.add(*(choice for choice in chosen if not choice.holds_shape))
    _take_in(model, left, needed)
    with_shape_held = [choice for choice in chosen if choice.holds_shape]
    if vintage or with_shape_held:
        model.hold_shape()
    if with_shape_held:
        model.add(*with_shape_held)
    if vintage:
        _take_in(model, [*left, vintage], needed)
    return model.result() if model.chosen or model.has_frailty else None


def _take_in(model: "_FrailtyModel", left: list[Term], needed: float) -> None:
    while left and len(model.chosen) < _MOST_TERMS:
        gains = [model.gain_from(term) for term in left]
        best = int(np.argmax([gain for gain, _ in gains]))
        if not gains[best][0] > needed:
            return
        model.add(Choice(left.pop(best), gains[best][1], model.holds_shape))
        model.refit_widths()


class _PositionExposure(NamedTuple):
    """For each position, at one shape and a level of 1."""

    log_shape: float
    hazard: Floats
    """The cumulative hazard."""
    growth: Floats
    """The derivative of its log in the log of the shape."""
    spread: Floats
    """The variance of log H at one of its failures."""


class _FrailtyModel:
    """The model while it is fitted. Its parameters are the log shape, the level, then each term's coefficients."""

    def __init__(self, data: Histories, shape: float) -> None:
        self._data = data
        self._counts = data.counts
        self._unit = float(data.end.max())
        self._log_end = np.log(data.end / self._unit)
        self._is_late = data.entry > 0
        # Any finite number will do for a period from new, whose hazard at entry is then multiplied by 0.
        self._log_entry = np.log(np.where(self._is_late, data.entry / self._unit, 1))
        self._last_exposure: _PositionExposure | None = None
        self._log_ages = float(np.log(data.failure_ages / self._unit).sum())
        self.chosen: list[Choice] = []
        self.theta = np.full(len(data.size), _NO_FRAILTY)
        self._holds_frailty = False
        self._time_observed = np.bincount(data.owner, data.end - data.entry, len(data.size))
        self._start = np.log(shape)
        self._shape_precision = 1.0
        self._design = np.ones((len(data.size), 1))
        self._failures = float(data.counts.sum())
        self._values = floats([self._start, np.log(self._failures / self._exposure(self._start).hazard.sum())])

    @property
    def has_frailty(self) -> bool:
        return bool(self.theta[0] < _NO_FRAILTY)

    @property
    def holds_shape(self) -> bool:
        return self._shape_precision > 1

    def add(self, *choices: Choice) -> None:
        for choice in choices:
            self.chosen.append(choice)
            columns = choice.term.basis[choice.term.level]
            self._design = np.column_stack([self._design, columns - columns.mean(axis=0)])
            self._values = np.append(self._values, np.zeros(columns.shape[1]))
        self.settle()

    def hold_shape(self) -> None:
        self._start = self._values[0]
        self._shape_precision = 1e7

    def hold_frailty(self, shapes: Floats | None) -> None:
        self._holds_frailty = True
        self.theta = self.theta if shapes is None else shapes

    def settle(self) -> None:
        for _ in range(6):
            self._climb()
            if self._holds_frailty:
                break
            before = self.theta
            self.theta = self._best_theta()
            if abs(self._counts @ np.log(self.theta / before)) < 0.02 * self._counts.sum():
                break

    def gain_from(self, term: Term) -> tuple[float, float]:
        """The gain in log marginal likelihood from adding a term, and the prior width that gains most.

        It is approximated from the slope and the curvature at the present fit.
        """
        levels = len(term.basis)
        slope = term.basis.T @ np.bincount(term.level, self._residuals, levels)
        own = (term.basis.T * np.bincount(term.level, self._weights, levels)) @ term.basis
        shared = term.basis.T @ np.column_stack(
            [np.bincount(term.level, self._weights * x, levels) for x in self._jacobian.T]
        )
        sizes, axes = np.linalg.eigh(own - shared @ self._covariance @ shared.T)
        spread = 1 + np.maximum(sizes, 0) * _WIDTHS[:, None] ** 2
        gains = ((axes.T @ slope) ** 2 * _WIDTHS[:, None] ** 2 / spread - np.log(spread)).sum(axis=1) / 2
        return float(np.logaddexp.reduce(gains) - np.log(len(gains))), float(_WIDTHS[gains.argmax()])

    def result(self) -> Regression:
        shape = float(np.exp(self._values[0]))
        terms = self._design[:, 1:]
        effects: dict[str, Floats] = {
            choice.term.attribute: self._design[:, part.start - 1 : part.stop - 1] @ self._values[part]
            for choice, part in zip(self.chosen, self._parts(), strict=True)
        }
        return Regression(
            shape,
            self._unit * float(np.exp(-self._values[1] / shape)),
            effects,
            floats(np.sum(terms @ self._covariance[2:, 2:] * terms, axis=1)),
            self.theta if self.has_frailty else None,
            self.chosen,
        )

    def _parts(self) -> list[slice]:
        ends = 2 + np.cumsum([0, *(choice.term.basis.shape[1] for choice in self.chosen)])
        return [slice(start, stop) for start, stop in pairwise(ends)]

    def _exposure(self, log_shape: float) -> _PositionExposure:
        """The last is kept: a step that is taken is looked at again, and a new frailty leaves the shape as it is."""
        if self._last_exposure and self._last_exposure.log_shape == log_shape:
            return self._last_exposure
        shape = np.exp(log_shape)
        data, sums = self._data, np.zeros((3, len(self._counts)))
        for rows in blocks_of(len(data.owner), max(_PERIODS_AT_ONCE, len(self._counts))):
            moments = _moments_of_log_hazard(shape * self._log_end[rows])
            if self._is_late[rows].any():
                moments -= self._is_late[rows] * _moments_of_log_hazard(shape * self._log_entry[rows])
            moments *= data.weight[rows] if isinstance(data.weight, np.ndarray) else data.weight
            for total, own in zip(sums, moments, strict=True):
                total += np.bincount(data.owner[rows], own, len(total))
        hazard, first, second = data.size * sums
        growth = finite_or(first / hazard, 0)
        mean_square = finite_or((second - 2 * first) / hazard + 2, 0)
        spread = np.minimum(np.maximum(mean_square - (growth - 1) ** 2, 0), 10)
        self._last_exposure = _PositionExposure(log_shape, hazard, growth, spread)
        return self._last_exposure

    def _penalty(self) -> Floats:
        precisions = [self._shape_precision, 0]
        for choice in self.chosen:
            precisions += [choice.width**-2] * choice.term.basis.shape[1]
        return floats(precisions)

    def _departure(self, values: Floats) -> Floats:
        departure = values.copy()
        departure[0] -= self._start
        return departure

    def _height(self, values: Floats) -> float:
        linear = self._design @ values[1:]
        n = self._counts
        expected = np.exp(linear) * self._exposure(values[0]).hazard
        fit = n @ linear + self._failures * values[0] + np.exp(values[0]) * self._log_ages
        return float(
            fit
            - (self.theta + n) @ np.log1p(expected / self.theta)
            - self._penalty() @ self._departure(values) ** 2 / 2
        )

    def _climb(self) -> None:
        """Maximise the log posterior by Fisher scoring, halving any step that lowers it."""
        height = self._height(self._values)
        for _ in range(40):
            slope = self._look()
            step = self._covariance @ slope
            if not slope @ step > 1e-3:
                return
            # Under a wide frailty the height is nearly flat far out, and a full step can land there for good.
            step = step / max(np.abs(self._jacobian @ step).max() / _LONGEST_STEP, 1)
            for _ in range(20):
                if (reached := self._height(self._values + step)) > height:
                    self._values = self._values + step
                    height = reached
                    break
                step = step / 2
            else:
                return

    def _look(self) -> Floats:
        """Update the residuals, weights and covariance at the present values, and return the gradient."""
        _, exposure, growth, spread = self._exposure(self._values[0])
        n = self._counts
        shape = np.exp(self._values[0])
        self._expected = np.exp(self._design @ self._values[1:]) * exposure
        fitted = self._expected * (self.theta + n) / (self.theta + self._expected)
        self._residuals, self._weights = n - fitted, self._expected / (1 + self._expected / self.theta)
        self._jacobian = np.concatenate([growth[:, None], self._design], axis=1)
        penalty = self._penalty()
        curvature = (self._jacobian.T * self._weights) @ self._jacobian + np.diag(penalty + 1e-9)
        # When within its own stretches a position failed tells of the shape too.
        curvature[0, 0] += fitted @ spread
        self._covariance = _pseudo_inverse(curvature)
        of_shape = self._failures + shape * self._log_ages - fitted @ growth
        slope = np.concatenate([[of_shape], self._design.T @ self._residuals])
        return floats(slope - penalty * self._departure(self._values))

    def _best_theta(self) -> Floats:
        """The maximum-likelihood frailty shapes, or `_NO_FRAILTY` unless a likelihood-ratio test supports them."""
        n, expected = self._counts, self._expected
        theta = np.full(len(n), _NO_FRAILTY)
        if np.sum((n - expected) ** 2 - n) <= 0:
            return theta
        gain, alike = _frailty_shapes(n, expected, np.zeros(len(n)))
        if gain <= _GAIN_FOR_A_FRAILTY:
            return theta
        rates = np.log(expected / self._time_observed)
        is_observed = np.isfinite(rates)
        typical = np.average(rates[is_observed], weights=n[is_observed] + 1e-9)
        rates = np.where(is_observed, rates - typical, 0).clip(-10, 10)
        if rates.std() < _LEAST_SPREAD_OF_RATES:
            return alike
        fits = [_frailty_shapes(n, expected, power * rates) for power in _FRAILTY_POWERS]
        best_gain, by_rate = max(fits, key=lambda fit: fit[0])
        return by_rate if best_gain > gain + _GAIN_FOR_A_POWER else alike

    def refit_widths(self) -> None:
        """MacKay's update: each width from its coefficients' size, and how many of them the records settle."""
        variances = np.diag(self._covariance)
        for index, (choice, part) in enumerate(zip(self.chosen, self._parts(), strict=True)):
            settled = np.sum(1 - variances[part] / choice.width**2)
            width = np.sqrt(np.sum(self._values[part] ** 2) / max(settled, 0.1))
            self.chosen[index] = choice._replace(width=float(np.clip(width, _WIDTHS[0], _WIDTHS[-1])))
        self.settle()


def _moments_of_log_hazard(log_hazard: Floats) -> Floats:
    """Rows of H, H log H and H log² H."""
    moments = np.empty((3, len(log_hazard)))
    np.exp(log_hazard, out=moments[0])
    np.multiply(moments[0], log_hazard, out=moments[1])
    np.multiply(moments[1], log_hazard, out=moments[2])
    return moments


def _pseudo_inverse(symmetric: Floats) -> Floats:
    """As `scipy.linalg.pinvh`, whose checks take several times as long as the work on so small a matrix."""
    if not np.isfinite(symmetric).all():
        raise ValueError("the curvature of the likelihood is not finite")
    sizes, axes = np.linalg.eigh(symmetric)
    is_resolved = np.abs(sizes) > len(sizes) * _EPSILON * sizes[-1]
    return floats(axes * (is_resolved / np.where(is_resolved, sizes, 1)) @ axes.T)


def _frailty_shapes(counts: Floats, expected: Floats, log_ratios: Floats) -> tuple[float, Floats]:
    """The gain in log-likelihood over no frailty, and the best shapes that stand in these ratios to each other."""
    ratios = np.exp(log_ratios)
    failed = np.flatnonzero(counts)
    # Positions that are alike in both have the same term, and the gamma function is slow.
    kinds, kind_of = distinct_rows(np.array([counts[failed], ratios[failed]]).T)
    (n, own_ratios), alike, total = kinds.T, np.bincount(kind_of), expected.sum()

    def loss(log_theta: float) -> float:
        theta, own = math.exp(log_theta) * ratios, math.exp(log_theta) * own_ratios
        mixing = alike @ (special.gammaln(own + n) - special.gammaln(own) - n * np.log(own))
        return float((theta + counts) @ np.log1p(expected / theta) - total - mixing)

    best = optimize.minimize_scalar(loss, bounds=(-4, 7), method="bounded", options={"xatol": 1e-3})
    return -float(best.fun), np.minimum(np.exp(best.x) * ratios, _NO_FRAILTY / 2)
