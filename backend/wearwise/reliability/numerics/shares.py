"""The best way to split a whole into bounded shares, when each share's worth is a smooth curve of any shape."""

from collections.abc import Callable

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats

_STEPS = 240
_MOST_TRADES = 100
_TRADE_SIZES = np.append(np.geomspace(1e-7, 0.05, 14), np.linspace(0.1, 1, 10))[:, None, None]


def best_shares(worth: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Shares that add up to 1 and make the sum of `worth` greatest. They lie along its argument's last axis.

    The curves may have several peaks, so the best split on a grid is found first, and then refined by trades between
    two shares. `worth` should be of the order of 1.
    """
    slack = 1 - low.sum()
    if slack <= 1e-9 or high.sum() <= 1 + 1e-9:
        return low if slack <= 1e-9 else high
    shares = _made_whole(_on_grid(worth, low, high, slack / _STEPS), low, high)
    for _ in range(_MOST_TRADES):
        # amounts[size, taker, giver]. The largest go all the way, and so reach the next corner however far it is.
        amounts = _TRADE_SIZES * np.minimum((high - shares)[:, None], shares - low) * (1 - np.eye(len(low)))
        giver_gains = worth(np.maximum(shares - amounts, low)) - worth(shares)
        taker_gains = worth(np.minimum(shares + amounts.swapaxes(1, 2), high)) - worth(shares)
        gains = giver_gains + taker_gains.swapaxes(1, 2)
        if gains.max() <= 1e-13:
            break
        size, taker, giver = np.unravel_index(gains.argmax(), gains.shape)
        shares[[taker, giver]] += amounts[size, taker, giver] * np.array([1, -1])
        shares = np.clip(shares, low, high)
    return shares


def _on_grid(worth: Callable[[Floats], Floats], low: Floats, high: Floats, step: float) -> Floats:
    """The best shares on a grid, by dynamic programming.

    A share's last step is cut short at its bound, so the sum may fall a little short of 1.
    """
    steps = np.arange(_STEPS + 1)
    shares = low + step * steps[:, None]
    worths = np.where(shares - step < high, worth(np.minimum(shares, high)), -np.inf)
    left = steps[:, None] - steps
    best = np.where(steps == 0, 0, -np.inf)
    choices = []
    for column in worths.T:
        totals = np.where(left >= 0, best[left] + column, -np.inf)
        best = totals.max(axis=1)
        choices.append(totals.argmax(axis=1))
    taken: list[int] = []
    for choice in reversed(choices):
        taken.insert(0, choice[_STEPS - sum(taken)])
    return np.minimum(low + step * floats(taken), high)


def _made_whole(shares: Floats, low: Floats, high: Floats) -> Floats:
    """The shares adjusted to sum to 1. The difference is spread in proportion to the room that each has."""
    missing = 1 - shares.sum()
    room = high - shares if missing > 0 else shares - low
    return np.clip(shares + missing * room / room.sum(), low, high) if abs(missing) > 1e-14 else shares
