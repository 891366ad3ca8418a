"""The best long-run reward of a Markov decision process that is too large to write out as a matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from wearwise.reliability.numerics.arrays import Floats

Step = Callable[[Floats], Floats]
"""Maps the states' values to their expected values one step later, under one policy."""
Improve = Callable[[Floats], tuple[Floats, Step]]
"""Maps the states' values to the best reward plus next value in each state, and the step of that policy."""

_TOLERANCE = 1e-10
_DAMPING = 0.9
_SWEEPS_IF_STUCK = 500
_MOST_KRYLOV_STEPS = 500


class Settled(NamedTuple):
    """The solution of an average-reward Markov decision process: its gain and the states' relative values."""

    gain: float
    """The long-run reward per step, starting from state 0."""
    values: Floats
    same_from_anywhere: bool
    """Whether the gain is the same from every starting state."""


def settle(improve: Improve, states: int) -> Settled:
    """The optimal gain and relative values, by policy iteration.

    There is no limit on the iterations: `improve` or its steps may raise to end them.

    Whatever the values, the gain lies between the least and the most that the best step adds to them. So the answer
    does not rest on the linear solver, which fails where a policy has several closed classes. Sweeps then take over.
    """
    values = np.zeros(states)
    before = np.full(states, np.inf)
    sweeps_due = 0
    scale = np.abs(improve(values)[0]).max()
    while True:
        best, step = improve(values)
        rises = best - values
        rounding = 1e-14 * (scale + np.abs(values).max())
        is_level = bool(np.ptp(rises) <= _TOLERANCE * scale + rounding)
        if is_level or np.abs(rises - before).max() <= rounding:
            return Settled(float(rises[0]), values, is_level)
        change = None if sweeps_due else _correction(step, rises - rises[0])
        if change is None:
            change = _DAMPING * (rises - rises[0])
            before = rises
            sweeps_due = (sweeps_due or _SWEEPS_IF_STUCK) - 1
        values = values + change


def _correction(step: Step, uneven: Floats) -> Floats | None:
    """The change in the values after which one policy's step raises them all equally. None if it is not found."""
    size = np.abs(uneven).max()

    def apply(change: Floats) -> Floats:
        return np.asarray(change - step(change) + change[0])

    operator = LinearOperator((len(uneven), len(uneven)), apply, dtype=float)
    change, _ = bicgstab(operator, uneven / size, rtol=1e-4, maxiter=_MOST_KRYLOV_STEPS)
    is_sound = np.abs(apply(change) - uneven / size).max() < 0.1 and np.abs(change).max() < 1e9
    return size * (change - change[0]) if is_sound else None
