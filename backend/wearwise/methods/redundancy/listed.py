"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.redundancy import pair_dependence, standby_allocation, unscheduled_removals
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [standby_allocation.METHOD, pair_dependence.METHOD, unscheduled_removals.METHOD]
