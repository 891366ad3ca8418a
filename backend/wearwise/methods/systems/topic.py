"""This folder's methods, in the order of the workbench and of docs/methods/systems.md."""

from wearwise.methods.systems import allocation, reliability
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Systems",
    methods=[reliability.METHOD, allocation.METHOD],
)
