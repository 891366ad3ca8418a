"""A factorial hidden Markov model of wear: independent modes, each a chain of states, whose effects on a signal add up.

A unit fails when its first mode does, and is read only while it works. So all matrices are among the working states,
and what a row lacks of 1 is the chance of failing. Joint states are numbered with the last mode changing fastest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly

# A reading that no reachable state can explain must not end the filter.
_LEAST_LOG_RATIO = -300.0


class Mode(NamedTuple):
    """One mode of deterioration, by its working states."""

    initial: Floats
    moves: Floats
    """From each state to each, in one step."""
    contributions: Floats
    """A row for each state, and a column for each signal."""

    @property
    def failing(self) -> Floats:
        """The chance of failing in one step, from each state."""
        return floats(np.maximum(1 - self.moves.sum(axis=1), 0))


@dataclass(frozen=True)
class HiddenModes:
    """The modes, and the covariance of the readings' noise."""

    modes: Sequence[Mode]
    covariance: Floats

    @cached_property
    def states(self) -> Ints:
        """A row for each mode, with its state in each joint state."""
        return joint_states([len(mode.initial) for mode in self.modes])

    @cached_property
    def initial(self) -> Floats:
        """Over the joint states."""
        return floats(reduce(np.kron, [mode.initial for mode in self.modes]))

    @cached_property
    def moves(self) -> Floats:
        """Among the joint states."""
        return floats(reduce(np.kron, [mode.moves for mode in self.modes]))

    @cached_property
    def means(self) -> Floats:
        """The signals' means in each joint state."""
        return floats(sum(mode.contributions[own] for mode, own in zip(self.modes, self.states, strict=True)))

    def whitened(self, differences: Floats) -> Floats:
        """Rows of differences in the signals, in standard deviations of independent noise."""
        return floats(differences @ np.linalg.inv(np.linalg.cholesky(self.covariance)).T)

    def visits(self, now: Floats) -> Floats:
        """The mean number of steps that begin in each joint state, from these chances of being in each."""
        return floats(np.maximum(np.linalg.solve(np.eye(len(now)) - self.moves.T, now), 0))

    def survival_by_state(self, steps: int) -> Floats:
        """P(RUL > steps) from each joint state: the product of the modes' own."""
        lasting = [np.linalg.matrix_power(mode.moves, steps).sum(axis=1) for mode in self.modes]
        return floats(reduce(np.kron, lasting))

    def quantile(self, now: Floats, share: float) -> int:
        """The fewest steps within which the unit fails with at least this chance."""
        low, high = 0, 1
        while now @ self.survival_by_state(high) > 1 - share:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if now @ self.survival_by_state(middle) > 1 - share else (low, middle)
        return high

    def first_to_fail(self, now: Floats) -> Floats:
        """Each mode's chance of being the cause of failure. Modes that fail in the same step share it equally."""
        failing = floats([mode.failing[own] for mode, own in zip(self.modes, self.states, strict=True)])
        # As if each failure came at a uniform time within its step. The integrand is a polynomial.
        times, weights = np.polynomial.legendre.leggauss(len(self.modes))
        spared = 1 - failing[:, :, None] * (times + 1) / 2
        causes = (failing[:, :, None] * spared.prod(axis=0) / spared) @ (weights / 2)
        return floats(np.minimum(causes @ self.visits(now), 1))


def joint_states(sizes: Sequence[int]) -> Ints:
    """A row for each mode, with its state in each joint state."""
    return np.indices(sizes).reshape(len(sizes), -1)


class Histories:
    """Several units' readings in one array, ordered by step and then from the longest history to the shortest."""

    def __init__(self, paths: Sequence[Floats], failed: Sequence[bool]) -> None:
        """A path has a row for each step. A unit that `failed` did so in the step after its last reading."""
        order = np.argsort([-len(path) for path in paths], kind="stable")
        self.lengths = np.array([len(paths[unit]) for unit in order])
        self.failed: Flags = np.array(failed, bool)[order]
        running = np.sum(self.lengths[:, None] > np.arange(self.lengths[0]), axis=0)
        starts = np.cumsum(running) - running
        self.steps = [
            slice(start, start + count) for start, count in zip(starts.tolist(), running.tolist(), strict=True)
        ]
        """The rows of each step."""
        self.step = np.repeat(np.arange(len(running)), running)
        self.unit = np.arange(len(self.step)) - starts[self.step]
        self.last = starts[self.lengths - 1] + np.arange(len(order))
        """Each unit's last row."""
        self.later = np.flatnonzero(self.step > 0)
        self.earlier = starts[self.step[self.later] - 1] + self.unit[self.later]
        """The row before each of `later`."""
        whole = np.concatenate([paths[unit] for unit in order])
        self.readings: Floats = whole[(np.cumsum(self.lengths) - self.lengths)[self.unit] + self.step]


class Filtered(NamedTuple):
    """The forward pass, for a batch of models along the first axis."""

    chances: Floats
    """Of each joint state at each row, given the unit's readings so far and that it still works."""
    predicted: Floats
    """The same before that row's reading, and not given that it works."""
    log_likelihood: Floats
    """Of the readings, and of working at each of them."""


@quietly
def forward(histories: Histories, initial: Floats, moves: Floats, means: Floats, covariance: Floats) -> Filtered:
    """The filter. Each argument but the first has a leading axis for a batch of models."""
    root, centre = np.linalg.cholesky(covariance), histories.readings.mean(axis=0)
    whitening = np.linalg.inv(root).transpose(0, 2, 1)
    readings, levels = (histories.readings - centre) @ whitening, (means - centre) @ whitening
    chances = np.zeros((*readings.shape[:2], levels.shape[1]))
    for signal in range(len(centre)):
        chances -= (readings[:, :, None, signal] - levels[:, None, :, signal]) ** 2 / 2
    peaks = chances.max(axis=2, keepdims=True)
    np.exp(np.maximum(chances - peaks, _LEAST_LOG_RATIO), out=chances)

    predicted, scales = np.empty_like(chances), np.empty_like(peaks)
    ahead = np.broadcast_to(initial[:, None, :], chances.shape)
    for rows in histories.steps:
        predicted[:, rows] = ahead[:, : rows.stop - rows.start]
        now = chances[:, rows]
        now *= predicted[:, rows]
        scales[:, rows] = now.sum(axis=2, keepdims=True)
        now /= scales[:, rows]
        ahead = now @ moves
    constant = np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1) + len(centre) * np.log(2 * np.pi) / 2
    return Filtered(chances, predicted, (np.log(scales) + peaks).sum(axis=(1, 2)) - len(histories.step) * constant)


def filtered(model: HiddenModes, histories: Histories, initial: Floats | None = None) -> Floats:
    """The chance of each joint state at each row. NaN from a step to which the unit cannot have lasted."""
    start = model.initial if initial is None else initial
    return floats(forward(histories, *(own[None] for own in (start, model.moves, model.means, model.covariance)))[0][0])


class Misfit(NamedTuple):
    """How readings depart from the model."""

    scatter: float
    """Their root mean square distance from the filtered states, in standard deviations of the noise. About 1."""
    latest: float
    """The same for the last row alone."""
    correlation: float
    """Of successive residuals, which the model takes to be independent."""
    correlation_score: float
    """That correlation in standard errors."""


def misfit(model: HiddenModes, histories: Histories, chances: Floats) -> Misfit:
    """`chances` are the filtered ones. Their residuals are uncorrelated if the model is right."""
    distances = model.whitened(histories.readings[:, None, :] - model.means)
    squares = np.einsum("rs,rsd->r", chances, distances**2) / len(model.covariance)
    residuals = np.einsum("rs,rsd->rd", chances, distances)
    products = np.sum(residuals[histories.later] * residuals[histories.earlier], axis=1)
    return Misfit(
        scatter=float(np.sqrt(squares.mean())),
        latest=float(np.sqrt(squares[-1])),
        correlation=float(products.sum() / (np.sum(residuals**2) or 1)),
        correlation_score=float(products.sum() / (np.linalg.norm(products) or 1)),
    )


def share_in_range(model: HiddenModes, histories: Histories, chances: Floats, tail: float) -> float:
    """Of the readings of units that failed, the share at which the true remaining life lay between the two tails."""
    table = [np.ones(len(model.initial))]
    for _ in histories.steps:
        table.append(model.moves @ table[-1])
    rows = np.flatnonzero(histories.failed[histories.unit])
    left = (histories.lengths[histories.unit] - histories.step)[rows]
    beyond, reached = (np.sum(chances[rows] * floats(table)[steps], axis=1) for steps in (left, left - 1))
    return float(np.mean((beyond <= 1 - tail) & (reached > tail)))
