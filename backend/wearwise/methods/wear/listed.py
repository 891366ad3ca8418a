"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.wear import (
    corrosion_life,
    fit_wear_model,
    hidden_damage,
    joint_wear_life,
    remaining_life,
    temperature_life,
)
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [
    fit_wear_model.METHOD,
    remaining_life.METHOD,
    temperature_life.METHOD,
    joint_wear_life.METHOD,
    corrosion_life.METHOD,
    hidden_damage.METHOD,
]
