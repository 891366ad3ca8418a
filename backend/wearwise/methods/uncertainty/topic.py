"""This folder's methods, in the order of the workbench and of docs/methods/uncertainty.md."""

from wearwise.methods.uncertainty import limit_state, machine_hourly_cost
from wearwise.specs.declaration import Topic

TOPIC = Topic(title="Uncertain inputs", methods=[limit_state.METHOD, machine_hourly_cost.METHOD])
