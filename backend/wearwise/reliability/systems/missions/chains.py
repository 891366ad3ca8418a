"""Moving a Markov chain on in time.

Only positive terms are added, so a rare loss keeps its digits. `scipy.linalg.expm` is accurate only beside the largest
chance, and drifts when repairs are many powers of ten faster than failures.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse, special

from wearwise.reliability.numerics.arrays import Floats, floats

_CALL_WORK = 10_000
_DENSE_SPEED_UP = 20
# Products of smaller chances underflow, which is very slow.
_NEGLIGIBLE = 1e-153


def step_work(states: int, links: int, moves: float, rows: int, uses: int = 1) -> float:
    """Roughly the operations that `stepper` and its uses take. `moves` is the greatest sum of a state's rates."""
    return min(_ways(states, links, moves, rows, uses))


def stepper(rates: sparse.csr_array, rows: int, uses: int = 1) -> Callable[[Floats], Floats]:
    """A function that advances `rows` probability vectors by one step of a continuous-time Markov chain.

    `rates` are for the whole step, with an empty diagonal. `uses` is the expected number of calls, which decides
    between uniformisation and squaring.
    """
    leaving = rates.sum(axis=1)
    moves = float(leaving.max())
    states = len(leaving)
    if moves == 0:
        return np.copy
    jumps = sparse.csr_array((rates + sparse.diags_array(moves - leaving)).T / moves)
    by_series, by_squaring = _ways(states, rates.nnz, moves, rows, uses)
    if by_series <= by_squaring:
        return partial(_uniformised, jumps, moves)
    halvings = _halvings(moves)
    matrix = _uniformised(jumps, math.ldexp(moves, -halvings), np.eye(states))
    for _ in range(halvings):
        matrix[matrix < _NEGLIGIBLE] = 0
        before = matrix
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
        if np.array_equal(matrix, before):
            break
    return lambda chances: chances @ matrix


def _terms(moves: float) -> float:
    return moves + 10 * math.sqrt(moves) + 20


def _halvings(moves: float) -> int:
    return max(math.frexp(moves)[1], 0)


def _ways(states: int, links: int, moves: float, rows: int, uses: int) -> tuple[float, float]:
    by_series = uses * _terms(moves) * (rows * (links + 3 * states) + _CALL_WORK)
    products = (_halvings(moves) * states + uses * rows) * states**2 / _DENSE_SPEED_UP
    return by_series, _terms(1) * (states * (links + 3 * states) + _CALL_WORK) + products


def _uniformised(jumps: sparse.csr_array, moves: float, chances: Floats) -> Floats:
    """The chances after a Poisson number of jumps."""
    counts = np.arange(int(_terms(moves)))
    weights = np.exp(special.xlogy(counts, moves) - moves - special.gammaln(counts + 1))
    after = np.ascontiguousarray(chances.T)
    total = np.zeros(chances.T.shape)
    for weight in weights / weights.sum():
        total += weight * after
        after = jumps @ after
    return floats(total.T)
