"""This folder's methods, in the order of the workbench and of docs/methods/production.md."""

from wearwise.methods.production import buffered_line, lot_sizing, mission_threshold
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Production",
    methods=[buffered_line.METHOD, lot_sizing.METHOD, mission_threshold.METHOD],
)
