"""Condition in bands, from the best (0) to the worst, which nothing leaves. docs/methods/condition.md has the model."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

# Of a rate times the usual gap. The records cannot tell rates apart beyond these.
_LOG_RATE_BOUNDS = (-16.0, 4.0)


class Pairs(NamedTuple):
    """Pairs of successive surveys: the band before, the band after, and the time between.

    None improved, and none began in the worst band.
    """

    before: Ints
    after: Ints
    gap: Floats
    weight: Floats
    """Each row's weight. The weights add up to the number of pairs."""

    def surveyed(self, bands: int) -> Flags:
        """For each band but the worst, whether any pair began in it."""
        return np.bincount(self.before, minlength=bands)[:-1] > 0


class Fitted(NamedTuple):
    """A Markov chain fitted to pairs of surveys."""

    matrix: Floats
    """The transition probabilities for one step."""
    log_likelihood: float
    parameters: int
    rates: Floats | None = None
    """The rate of moving from each band to the next, if the chain was fitted in continuous time."""

    def bic(self, pairs: float) -> float:
        """The Bayesian information criterion, for a sample of so many pairs."""
        return float(self.parameters * np.log(max(pairs, 2)) - 2 * self.log_likelihood)


def band_of(values: Floats, thresholds: Floats) -> Ints:
    """The band of each value, given thresholds from best to worst.

    A value on a threshold is in the worse band if the thresholds rise, and in the better band if they fall.
    """
    if len(thresholds) > 1 and thresholds[0] > thresholds[-1]:
        return np.searchsorted(-thresholds, -values, side="left")
    return np.searchsorted(thresholds, values, side="right")


def shifted_rows(drops: Floats, bands: int) -> Floats:
    """The transition matrix in which a unit falls by 0, 1, ... bands with the chances `drops`, from any band."""
    matrix = np.zeros((bands, bands))
    for start in range(bands):
        np.add.at(matrix[start], np.minimum(start + np.arange(len(drops)), bands - 1), drops)
    return matrix


def drop_shares(pairs: Pairs) -> Floats:
    """The share of the pairs that fell by 0, 1, ... bands."""
    return floats(np.bincount(pairs.after - pairs.before, pairs.weight) / pairs.weight.sum())


def by_counting(pairs: Pairs, bands: int, *, shared: bool) -> Fitted:
    """The maximum-likelihood transition matrix, for pairs that are all one step apart.

    With `shared`, every band has the same chances of falling. A band that no pair began in always has those.
    """
    drops = drop_shares(pairs)
    counts = np.zeros((bands, bands))
    np.add.at(counts, (pairs.before, pairs.after), pairs.weight)
    matrix = shifted_rows(drops, bands)
    seen = counts.any(axis=1)
    if not shared:
        matrix[seen] = counts[seen] / counts[seen].sum(axis=1, keepdims=True)
    parameters = np.count_nonzero(drops) - 1 if shared else np.count_nonzero(counts) - seen.sum()
    return Fitted(matrix, float(special.xlogy(counts, matrix).sum()), int(parameters))


def generator(rates: Floats) -> Floats:
    """The generator matrix of a chain that moves from each band to the next at these rates."""
    return floats(np.diag(rates, 1) - np.diag([*rates, 0]))


def by_likelihood(pairs: Pairs, bands: int, step: float, *, shared: bool) -> Fitted:
    """The maximum-likelihood continuous-time chain, for pairs at any gaps, and its matrix for one `step`.

    A unit falls one band at a time. With `shared`, all bands have one rate. A band that no pair began in always has
    that rate.
    """
    usual = float(np.median(pairs.gap))
    gaps, which = np.unique(pairs.gap / usual, return_inverse=True)

    def loss(rates: Floats) -> float:
        chances = linalg.expm(gaps[:, None, None] * generator(rates))[which, pairs.before, pairs.after]
        return float(-pairs.weight @ np.log(np.maximum(chances, 1e-300)))

    def best(rates: Floats, spread: Floats) -> Floats:
        """Each column of `spread` marks the bands that share one free rate."""

        def with_free(logs: Floats) -> Floats:
            return floats(np.where(spread.any(axis=1), spread @ np.exp(logs), rates))

        def mean_loss(logs: Floats) -> float:
            return loss(with_free(logs)) / float(pairs.weight.sum())

        start = np.log(np.clip(rates[spread.argmax(axis=0)], 1e-4, 10))
        result = optimize.minimize(
            mean_loss,
            start,
            method="L-BFGS-B",
            jac="3-point",
            bounds=[_LOG_RATE_BOUNDS] * len(start),
            options={"ftol": 1e-14, "gtol": 1e-10, "maxiter": 200},
        )
        return with_free(result.x)

    fallen = pairs.weight @ (pairs.after - pairs.before) / (pairs.weight @ gaps[which])
    rates = np.full(bands - 1, fallen)
    seen = pairs.surveyed(bands)
    if fallen:
        rates = best(rates, np.ones((bands - 1, 1)))
    if fallen and not shared:
        band = np.arange(bands - 1)[:, None]
        was_left = ((pairs.before <= band) & (band < pairs.after)).any(axis=1)
        rates = best(np.where(seen & ~was_left, 0, rates), np.eye(bands - 1)[:, seen & was_left])
    matrix = np.maximum(linalg.expm(generator(rates) * step / usual), 0)
    return Fitted(matrix, -loss(rates), 1 if shared else int(seen.sum()), rates / usual)


def shares_ahead(shares: Floats, matrix: Floats, steps: int) -> Floats:
    """The share of units in each band: a row for now, and one after each of the `steps`."""
    rows = [shares]
    for _ in range(steps):
        rows.append(rows[-1] @ matrix)
    return floats(rows)


def mean_steps_to_worst(matrix: Floats) -> Floats:
    """The mean number of steps to the worst band from each other band. Infinite if a unit may never get there."""
    means = np.zeros(len(matrix))
    for band in reversed(range(len(matrix) - 1)):
        onward = matrix[band, band + 1 :]
        waited = 1 + onward[onward > 0] @ means[band + 1 :][onward > 0]
        means[band] = waited / onward.sum() if onward.any() else np.inf
    return means[:-1]
