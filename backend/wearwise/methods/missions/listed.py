"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.missions import load_sharing_mission, mission_reliability
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [mission_reliability.METHOD, load_sharing_mission.METHOD]
