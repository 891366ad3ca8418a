"""This folder's methods, in the order of the workbench and of docs/methods/condition.md."""

from wearwise.methods.condition import condition_forecast, hidden_modes, outage_recovery, reading_alarms
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Alarms and condition bands",
    methods=[reading_alarms.METHOD, condition_forecast.METHOD, hidden_modes.METHOD, outage_recovery.METHOD],
)
