"""The longest interval at which a task keeps harm to people or the environment within a tolerable risk."""

import math
from collections.abc import Callable

from scipy import optimize

from wearwise.reliability.numerics.arrays import TINY

CONFIDENCE = 0.95
"""A tolerable risk must be met by this quantile of the posterior, and not just by its mean."""
LONGEST_DAYS = 36_525.0


def longest_tolerable(
    frequency: Callable[[float], float], tolerable: float, *, shortest: float, longest: float = LONGEST_DAYS
) -> float | None:
    """In days, for a `frequency` of harm that rises with the interval. None: even the shortest will not do."""

    def excess(log_days: float) -> float:
        return math.log(max(frequency(math.exp(log_days)), TINY) / tolerable)

    least, most = math.log(shortest), math.log(longest)
    if excess(most) <= 0:
        return longest
    if excess(least) > 0:
        return None
    # A hair below the root, so that the limit itself is tolerable.
    return max(math.exp(optimize.brentq(excess, least, most, xtol=1e-5) - 1e-4), shortest)
