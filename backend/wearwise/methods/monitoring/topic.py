"""This folder's methods, in the order of the workbench and of docs/methods/monitoring.md."""

from wearwise.methods.monitoring import (
    accelerating_wear_limit,
    inspection_technique,
    running_cost_limit,
    service_interval,
    sudden_failure_limit,
)
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Acting on readings",
    methods=[
        inspection_technique.METHOD,
        sudden_failure_limit.METHOD,
        running_cost_limit.METHOD,
        accelerating_wear_limit.METHOD,
        service_interval.METHOD,
    ],
)
