"""This folder's methods, in the order of the workbench and of docs/methods/renewal.md."""

from wearwise.methods.renewal import (
    age_replacement,
    block_replacement,
    compare_policies,
    minimal_repair,
    opportunity_replacement,
    performance_loss,
    renew_or_wait,
    return_interval,
    round_replacement,
    run_to_failure,
    scheduled_down_replacement,
    usage_limit_replacement,
)
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="When to renew",
    methods=[
        compare_policies.METHOD,
        run_to_failure.METHOD,
        age_replacement.METHOD,
        block_replacement.METHOD,
        minimal_repair.METHOD,
        round_replacement.METHOD,
        scheduled_down_replacement.METHOD,
        opportunity_replacement.METHOD,
        usage_limit_replacement.METHOD,
        return_interval.METHOD,
        performance_loss.METHOD,
        renew_or_wait.METHOD,
    ],
)
