"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.systems import reliability
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [reliability.METHOD]
