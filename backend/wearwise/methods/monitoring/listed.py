"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.condition import condition_forecast, outage_recovery, reading_alarms
from wearwise.methods.monitoring import (
    accelerating_wear_limit,
    inspection_technique,
    running_cost_limit,
    service_interval,
    sudden_failure_limit,
)
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [
    reading_alarms.METHOD,
    condition_forecast.METHOD,
    inspection_technique.METHOD,
    sudden_failure_limit.METHOD,
    running_cost_limit.METHOD,
    accelerating_wear_limit.METHOD,
    service_interval.METHOD,
    outage_recovery.METHOD,
]
