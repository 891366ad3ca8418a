"""Fitting hidden modes to run-to-failure histories, by exact EM on the joint chain.

Each mode starts in its first state. In a step it stays, goes on to the next state, or fails. Failure is allowed from
every state, so that a unit which failed with no warning does not break the fit.
"""

import math
from typing import NamedTuple

import numpy as np

from wearwise.reliability.degradation.hidden_modes import HiddenModes, Histories, Mode, forward, joint_states
from wearwise.reliability.numerics.arrays import TINY, Floats, Ints, floats, quietly

MOST_FITTED_MODES, MOST_FITTED_STATES, MOST_FITTED_JOINT_STATES = 3, 10, 125
"""The states are working states."""
# The starts that are kept in each round of a race, and that round's iterations.
_ROUNDS = ((16, 10), (5, 20), (2, 150))
_SETTLED = 0.01
# In the signals' own variance. Without it, readings with few distinct values would have an unbounded likelihood.
_LEAST_NOISE = 1e-6
_LEAST_CHANCE = 1e-9
# Work is counted in one joint state at one reading. This much takes some 30 seconds.
_MOST_WORK, _WORK_OF_A_STEP, _STATES_WORTH_OF_A_READING = 1.5e9, 700, 4


class _Batch(NamedTuple):
    """The parameters of several starts, along the first axis. Then come the modes and their states."""

    advancing: Floats
    failing: Floats
    contributions: Floats
    covariance: Floats

    def take(self, starts: Ints) -> "_Batch":
        return _Batch._make(own[starts] for own in self)

    def moves(self) -> Floats:
        """Each mode's own."""
        states = self.failing.shape[2]
        staying = 1 - self.failing - self.advancing
        return floats(staying[..., None] * np.eye(states) + self.advancing[..., None] * np.eye(states, k=1))


class Fit(NamedTuple):
    """One size of model at its best."""

    model: HiddenModes
    log_likelihood: float
    bic: float

    @property
    def size(self) -> tuple[int, int]:
        """The modes, and the working states of each."""
        return len(self.model.modes), len(self.model.modes[0].initial)


@quietly
def _improved(histories: Histories, batch: _Batch) -> tuple[_Batch, Floats]:
    """One iteration of EM, and the log-likelihood before it."""
    count, modes, states = batch.failing.shape
    joint, each, own_moves = joint_states([states] * modes), np.arange(modes)[:, None], batch.moves()
    is_in = (joint[:, None, :] == np.arange(states)[:, None]).reshape(modes * states, -1).astype(float)
    moves = own_moves[:, each[:, :, None], joint[:, :, None], joint[:, None, :]].prod(axis=1)
    initial = np.broadcast_to(np.eye(1, len(moves[0])), moves.shape[:2])
    means = is_in.T @ batch.contributions.reshape(count, modes * states, -1)
    chances, predicted, log_likelihood = forward(histories, initial, moves, means, batch.covariance)

    failing = batch.failing[:, each, joint]
    any_failing, ends = -np.expm1(np.log1p(-failing).sum(axis=1)), histories.last[histories.failed]
    smoothed = chances.copy()
    smoothed[:, ends] *= any_failing[:, None, :]
    endings = smoothed[:, ends].sum(axis=2, keepdims=True)
    smoothed[:, ends] /= endings
    ratios, backwards = np.maximum(predicted, TINY), moves.transpose(0, 2, 1)
    for rows, before in zip(histories.steps[:0:-1], histories.steps[-2::-1], strict=True):
        ratios[:, rows] = smoothed[:, rows] / ratios[:, rows]
        smoothed[:, before.start : before.start + rows.stop - rows.start] *= ratios[:, rows] @ backwards

    def by_mode(amounts: Floats) -> Floats:
        """From an amount for each mode in each joint state."""
        return floats(np.sum(is_in.reshape(modes, states, -1) * amounts[:, :, None, :], axis=3))

    flows = moves * (chances[:, histories.earlier].transpose(0, 2, 1) @ ratios[:, histories.later])
    advances = by_mode(np.sum(flows[:, None] * (joint[:, None, :] > joint[:, :, None]), axis=3))
    at_end = smoothed[:, ends].sum(axis=1)[:, None, :]
    lasted, failures = by_mode(flows.sum(axis=2)[:, None, :]), by_mode(at_end * failing / any_failing[:, None, :])
    # A state that is never reached must still lead to failure.
    visited = lasted + by_mode(at_end)
    new_failing = np.clip((failures + _LEAST_CHANCE / 2) / (visited + _LEAST_CHANCE), _LEAST_CHANCE, 1 - 1e-6)
    advancing = (1 - new_failing) * np.minimum(advances / (lasted + _LEAST_CHANCE), 1)

    readings, weights = histories.readings, smoothed.sum(axis=1)
    sums = is_in @ (smoothed.transpose(0, 2, 1) @ readings)
    contributions = np.linalg.pinv((is_in * weights[:, None, :]) @ is_in.T, rcond=1e-10, hermitian=True) @ sums
    covariance = (readings.T @ readings - contributions.transpose(0, 2, 1) @ sums) / len(readings)
    covariance = (covariance + covariance.transpose(0, 2, 1)) / 2 + _LEAST_NOISE * np.diag(readings.var(axis=0))
    improved = _Batch(advancing, new_failing, contributions.reshape(batch.contributions.shape), covariance)
    return improved, log_likelihood + np.log(endings).sum(axis=(1, 2))


def _starts(histories: Histories, modes: int, states: int, random: np.random.Generator) -> _Batch:
    """Each mode rises by uneven steps, towards where one of the histories ended."""
    readings, shape = histories.readings, (_ROUNDS[0][0], modes, states)
    new = readings[histories.steps[0]].mean(axis=0)
    rises = readings[random.choice(histories.last[histories.failed], shape[:2])] - new
    shares = np.cumsum(random.gamma(2, size=shape) * (np.arange(states) > 0), axis=2)
    shares *= random.uniform(1 / modes, 1, (*shape[:2], 1)) / np.maximum(shares[..., -1:], TINY)
    pace = min(states / histories.lengths.mean(), 0.5) * random.uniform(0.5, 1, (*shape[:2], 1))
    is_last = np.arange(states) == states - 1
    changes = readings[histories.later] - readings[histories.earlier]
    noise = changes.T @ changes / max(len(changes), 1) + 0.02 * np.diag(readings.var(axis=0))
    contributions = new / modes + shares[..., None] * rises[:, :, None, :]
    return _Batch(pace * ~is_last, pace * np.where(is_last, 1, 0.01), contributions, np.tile(noise, (shape[0], 1, 1)))


class Fitter:
    """Fits models of several sizes to one set of histories, within a bound on the work."""

    def __init__(self, paths: list[Floats], failed: list[bool], seed: int) -> None:
        """A path has a row for each step, and a column for each signal."""
        whole = np.concatenate(paths)
        self._centre, self._scale = whole.mean(axis=0), whole.std(axis=0)
        self._histories = Histories([(path - self._centre) / self._scale for path in paths], failed)
        self._seed, self._work = seed, 0.0
        self.fits: list[Fit] = []
        self.is_cut_short = False
        """Whether a larger model was not tried for want of time."""

    def _work_of(self, starts: int, modes: int, states: int) -> float:
        histories, joint = self._histories, states**modes
        a_reading = joint * (1 + joint / 200 + len(self._centre) / 8) + _STATES_WORTH_OF_A_READING
        return float(starts * len(histories.step) * a_reading + _WORK_OF_A_STEP * len(histories.steps))

    def can_afford(self, modes: int, states: int) -> bool:
        """Whether a model of this size fits in the work that is left."""
        needed = sum(iterations * self._work_of(starts, modes, states) for starts, iterations in _ROUNDS)
        return self._work + needed <= _MOST_WORK

    def fit(self, modes: int, states: int) -> Fit:
        """The best of several starts. They are raced, and only the leaders are run to the end."""
        histories = self._histories
        batch = _starts(histories, modes, states, np.random.default_rng([self._seed, modes, states]))
        likelihoods = floats(np.zeros(len(batch.failing)))
        for starts, iterations in _ROUNDS:
            batch, likelihoods = batch.take(np.argsort(-likelihoods)[:starts]), np.full(starts, -np.inf)
            for _ in range(iterations):
                scored, before = batch, likelihoods
                batch, likelihoods = _improved(histories, scored)
                self._work += self._work_of(starts, modes, states)
                if np.all(likelihoods - before < _SETTLED):
                    break
        best, signals = int(np.argmax(likelihoods)), len(self._centre)
        log_likelihood = float(likelihoods[best] - len(histories.step) * np.log(self._scale).sum())
        parameters = modes * (2 * states - 1) + signals * (modes * (states - 1) + 1) + signals * (signals + 1) // 2
        bic = parameters * math.log(len(histories.step)) - 2 * log_likelihood
        self.fits.append(Fit(self._model(scored, best), log_likelihood, bic))
        return self.fits[-1]

    def _model(self, batch: _Batch, start: int) -> HiddenModes:
        """In the signals' units. The likeliest cause of failure comes first, and carries the level when new."""
        contributions = batch.contributions[start] * self._scale
        level, initial = self._centre + contributions[:, 0].sum(axis=0), np.eye(batch.failing.shape[2])[0]
        modes = [
            Mode(initial, *own) for own in zip(batch.moves()[start], contributions - contributions[:, :1], strict=True)
        ]
        model = HiddenModes(modes, batch.covariance[start] * np.outer(self._scale, self._scale))
        first, *others = (modes[at] for at in np.argsort(-model.first_to_fail(model.initial), kind="stable"))
        return HiddenModes([first._replace(contributions=first.contributions + level), *others], model.covariance)

    def best_with(self, modes: int, states: int | None) -> Fit | None:
        """By default, states are added until the BIC has twice failed to fall. None if there is no time."""
        fits = list[Fit]()
        for size in [states] if states else range(1 if modes == 1 else 2, MOST_FITTED_STATES + 1):
            if size**modes > MOST_FITTED_JOINT_STATES:
                break
            if not self.can_afford(modes, size):
                self.is_cut_short = True
                break
            fits.append(self.fit(modes, size))
            if len(fits) - 1 - np.argmin([fit.bic for fit in fits]) >= 2:
                break
        return min(fits, key=lambda fit: fit.bic, default=None)
