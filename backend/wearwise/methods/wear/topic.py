"""This folder's methods, in the order of the workbench and of docs/methods/wear.md."""

from wearwise.methods.wear import (
    corrosion_life,
    fit_wear_model,
    hidden_damage,
    joint_wear_life,
    remaining_life,
    temperature_life,
)
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Wear and remaining life",
    methods=[
        fit_wear_model.METHOD,
        remaining_life.METHOD,
        temperature_life.METHOD,
        joint_wear_life.METHOD,
        corrosion_life.METHOD,
        hidden_damage.METHOD,
    ],
)
