"""How often each kind of work comes, at each age of planned renewal. That gives the cost curve at any costs."""

import numpy as np
from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.planning.schemas.plan import GroupCosts


class JobRates(Schema):
    """Expected renewals, failures and repairs for one typical position and one day, in the long run."""

    interval: list[float]
    jobs: dict[str, list[float]] = Field(description="Of `preventive`, `failure` and `repair`, those that it has.")
    ends_in_never: bool = Field(description="Whether the last interval stands for no planned renewal.")

    def cost_rate(self, costs: GroupCosts, interval: float | None) -> float | None:
        """The cost at one interval. None where a cost is missing, or never renewing has no long-run cost."""
        prices = {job: getattr(costs, f"{job}_cost") for job in self.jobs}
        if not all(prices.values()) or (interval is None and not self.ends_in_never):
            return None
        curve = sum(prices[job].amount * np.array(rates) for job, rates in self.jobs.items())
        age = interval or self.interval[-1]
        return float(np.interp(np.log(age), np.log(self.interval), curve) * max(self.interval[0] / age, 1))
