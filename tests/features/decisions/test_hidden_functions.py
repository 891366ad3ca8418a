"""The tests of a hidden function, from a stored plan to due work and decisions."""

import numpy as np

from tests.support.fleets import at
from tests.support.inspected import proof_tested_fleet

UNTIL = 3000
PUMPS = {"class": "pump"}


def test_its_tests_are_due_work_and_a_decision_beyond_the_tolerable_risk_is_flagged(api):
    laws = {"units": 20, "mean_life": 3000, "every": 365, "demand_rate": 0.2 / 365, "until": UNTIL}
    fleet = proof_tested_fleet(np.random.default_rng(0), **laws)
    costs = {"failure_cost": 900, "inspection_cost": 150, "demands_per_year": 0.2, "tolerable_years": 300}
    (group,) = api.plan_fleet(fleet, UNTIL, **costs)["result"]["groups"]

    def due():
        work = api.everything("/due-work", work="all")
        assert len(work) == 20
        return {(task["work"], task["failure_mode"], task["interval_days"], task["status"]) for task in work}

    advised = group["advice"]["inspection_interval_days"]
    assert due() == {("inspect", "hidden", advised, "proposed")}
    assert api.decide("accept", **PUMPS)["covers"] == ["inspect"]
    assert due() == {("inspect", "hidden", advised, "accepted")}
    api.decide("reject", **PUMPS)
    assert due() == {("inspect", "hidden", 365, "kept")}
    api.plan(str(at(UNTIL).date()))
    (flagged,) = api.everything("/decisions", state="unsupported")
    assert "tolerable risk" in flagged["review"]
