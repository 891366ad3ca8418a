"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.production import buffered_line
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [buffered_line.METHOD]
