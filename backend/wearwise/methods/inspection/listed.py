"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.inspection import constant_risk, failure_finding, renew_or_wait
from wearwise.methods.production_lots import lot_sizing
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [each.METHOD for each in (failure_finding, constant_risk, renew_or_wait, lot_sizing)]
