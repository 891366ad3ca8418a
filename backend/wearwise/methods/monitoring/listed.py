"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.declaration import Method
from wearwise.methods.monitoring import (
    accelerating_wear_limit,
    inspection_technique,
    running_cost_limit,
    service_interval,
    sudden_failure_limit,
)

METHODS: list[Method[Any, Any]] = [
    inspection_technique.METHOD,
    sudden_failure_limit.METHOD,
    running_cost_limit.METHOD,
    accelerating_wear_limit.METHOD,
    service_interval.METHOD,
]
