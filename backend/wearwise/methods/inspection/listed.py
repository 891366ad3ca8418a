"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.declaration import Method
from wearwise.methods.inspection import constant_risk, failure_finding, lot_sizing, renew_or_wait

METHODS: list[Method[Any, Any]] = [each.METHOD for each in (failure_finding, constant_risk, renew_or_wait, lot_sizing)]
