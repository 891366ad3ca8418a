"""How often each job comes at each age of planned renewal. That gives a group's cost curve at any costs."""

import numpy as np
from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.schemas.plan import GroupCosts
from wearwise.planning.strategies.costing.replacement import renewal_of
from wearwise.reliability.numerics.arrays import quietly, significant
from wearwise.reliability.policies.expected_cost import Frequencies


class JobRates(Schema):
    """Expected jobs for one typical position and one day, in the long run."""

    interval: list[float]
    jobs: dict[str, list[float]] = Field(description="Of `preventive`, `failure` and `repair`, those that it has.")
    ends_in_never: bool = Field(description="Whether the last interval stands for no planned renewal.")

    def cost_rate(self, costs: GroupCosts, interval: float | None) -> float | None:
        """None where a cost is missing, or never renewing has no long-run cost."""
        prices = {job: getattr(costs, f"{job}_cost") for job in self.jobs}
        if not all(prices.values()) or (interval is None and not self.ends_in_never):
            return None
        curve = sum(prices[job].amount * np.array(rates) for job, rates in self.jobs.items())
        age = interval or self.interval[-1]
        return float(np.interp(np.log(age), np.log(self.interval), curve) * max(self.interval[0] / age, 1))


@quietly
def job_rates(group: FittedGroup, frequencies: Frequencies | None) -> JobRates | None:
    """`frequencies` are those that the advice was worked out from, where it had the costs for that."""
    assert group.main
    if frequencies is None:
        frequencies = renewal_of(group, group.main.typical_age).frequencies()
    if not np.isfinite([*frequencies.mean_jobs.values()]).all():
        return None
    jobs = {job: significant(rates, 7).tolist() for job, rates in frequencies.mean_jobs.items()}
    return JobRates(interval=frequencies.ages.tolist(), jobs=jobs, ends_in_never=group.life is not None)
