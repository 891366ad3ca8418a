"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.declaration import Method
from wearwise.methods.monitoring import (
    accelerating_wear_limit,
    condition_forecast,
    inspection_technique,
    outage_recovery,
    reading_alarms,
    running_cost_limit,
    service_interval,
    sudden_failure_limit,
)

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
