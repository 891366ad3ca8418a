"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.declaration import Method
from wearwise.methods.system import reliability

METHODS: list[Method[Any, Any]] = [reliability.METHOD]
