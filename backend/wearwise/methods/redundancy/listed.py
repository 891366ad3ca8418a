"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.declaration import Method
from wearwise.methods.redundancy import pair_dependence, standby_allocation, unscheduled_removals

METHODS: list[Method[Any, Any]] = [standby_allocation.METHOD, pair_dependence.METHOD, unscheduled_removals.METHOD]
