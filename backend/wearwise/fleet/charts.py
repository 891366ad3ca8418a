"""A group's cost curve, in the units that a planner thinks in."""

from wearwise.fleet.schemas import GroupPlan
from wearwise.methods.charts import Figure
from wearwise.methods.policy_charts import cost_curve_chart
from wearwise.methods.policy_schema import PolicyResult

DAYS_A_YEAR = 365.25


def group_charts(group: GroupPlan, result: PolicyResult | None) -> list[Figure]:
    if result is None:
        return []
    figure = cost_curve_chart(
        result,
        interval_title="Age at planned renewal (days)",
        rate_title="Cost a year, for one position",
        rate_factor=DAYS_A_YEAR,
        names=("Current interval", "Optimum" if group.advice.action == "renew" else "Lowest point (not advised)"),
    )
    return [figure]
