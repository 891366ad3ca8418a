"""This folder's methods, in the order of the workbench and of docs/methods/priorities.md."""

from wearwise.methods.priorities import (
    budget_plan,
    code_text,
    competing_risks,
    failure_mode_costs,
    fault_patterns,
    risk_ranking,
)
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="What to deal with first",
    methods=[
        code_text.METHOD,
        competing_risks.METHOD,
        fault_patterns.METHOD,
        failure_mode_costs.METHOD,
        risk_ranking.METHOD,
        budget_plan.METHOD,
    ],
)
