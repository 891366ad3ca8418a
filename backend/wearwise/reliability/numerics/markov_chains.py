"""The long run of Markov chains that are small enough to write out as matrices."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats

_RESTART_RATE = 1e-150


def steady_state(moves: Floats, durations: Floats | float = 1.0) -> Floats:
    """The long-run visits to each state per unit of time, from a start in state 0, for a stack of chains.

    `moves` (chains, states, states) has probabilities or rates, of which only those off the diagonal are read. A visit
    to a state lasts for its entry in `durations`. At the default of 1, the result is the stationary distribution.

    A chain may be periodic or reducible. It is restarted at a negligible rate, which weighs each closed class by the
    chance of ending in it. Grassmann, Taksar and Heyman's elimination subtracts nothing, so it stays exact when moves
    are that rare.
    """
    moves = moves / max(moves.max(), 1e-300)
    moves[:, :, 0] += _RESTART_RATE * durations
    states = moves.shape[-1]
    for state in range(states - 1, 0, -1):
        left, here, gone = slice(state), slice(state, state + 1), slice(state + 1, states)
        moves[:, here, left] += moves[:, here, gone] @ moves[:, gone, left]
        moves[:, left, here] += moves[:, left, gone] @ moves[:, gone, here]
        moves[:, left, here] /= moves[:, here, left].sum(axis=-1, keepdims=True)
    visits = np.ones(moves.shape[:2])
    for state in range(1, states):
        visits[:, state] = np.sum(visits[:, :state] * moves[:, :state, state], axis=-1)
        visits[:, : state + 1] /= visits[:, : state + 1].sum(axis=-1, keepdims=True)
    return np.asarray(visits / np.sum(visits * durations, axis=-1, keepdims=True))
