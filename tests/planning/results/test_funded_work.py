"""Which of a scenario's jobs are left."""

import math

import pytest

from wearwise.planning.results.funded_work import FundedPosition, jobs_left
from wearwise.planning.tasks.task import FundedJob

LINING = FundedJob("Lining", False, None, 10, first_day=1000, last_day=1364)
FIRST, SECOND = (FundedJob("Replace", True, None, 50, first_day=day, last_day=day + 364) for day in (3000, 9000))
POSITION = FundedPosition([LINING, FIRST, SECOND], unit_since=100, advised_day=math.inf)


@pytest.mark.parametrize(
    ("renewed_on", "orders", "left"),
    [
        (100, [], [LINING, FIRST, SECOND]),
        (100, ["Flushed", "Replace the valve"], [LINING, FIRST, SECOND]),
        (100, ["CIPP LINING done", "Lining again"], [FIRST, SECOND]),
        (1100, [], [FIRST, SECOND]),
        (2900, [], [SECOND]),
        (3500, [], [SECOND]),
        (9100, [], []),
    ],
)
def test_a_renewal_settles_the_nearest_job_and_an_order_the_treatment_that_it_names(renewed_on, orders, left):
    assert jobs_left(POSITION, renewed_on, orders) == left
