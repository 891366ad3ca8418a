"""One lifetime as it is seen at evenly spaced moments."""

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

MOST_STEPS = 200_000
_ALL_BUT_GONE = 32.0


class SteppedLife:
    """One lifetime tabulated at whole multiples of `step`, for at most `most` steps."""

    def __init__(self, lifetime: Lifetime, step: float, most: int = MOST_STEPS) -> None:
        self._lifetime = lifetime
        self._step = step
        self.count = int(min(lifetime.last_age(_ALL_BUT_GONE) / step + 1, most))
        self.hazards = lifetime.cumulative_hazard(self.ages(self.count))
        """H after 0, 1, ..., `count` steps, by when either next to nothing is left or `most` is reached."""
        self.survivals = np.exp(-self.hazards)

    def ages(self, count: int) -> Floats:
        """The ages after 0, 1, ..., `count` steps."""
        return self._step * np.arange(count + 1.0)

    @property
    def is_complete(self) -> bool:
        """Whether all but a far tail has failed within the steps."""
        return bool(self.survivals[-1] < 0.01)

    @property
    @quietly
    def mean_steps(self) -> float:
        """The expected number of steps up to the first moment at or after the failure: the sum of S(k step)."""
        total, left = float(self.survivals[:-1].sum()), float(self.survivals[-1])
        if left < 1e-13 and np.isfinite(self._lifetime.mean()) and self._lifetime.limiting_hazard() > 0:
            return total
        # The rest by the Euler-Maclaurin formula.
        end = floats(self._step * self.count)
        area = np.maximum(self._lifetime.mean() - self._lifetime.restricted_mean(end), 0).item()
        slope = min(self._step * self._lifetime.density(end).item(), left)
        return total + float(area) / self._step + left / 2 + slope / 12
