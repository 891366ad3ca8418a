"""This folder's methods, in the order of the workbench and of docs/methods/inspection.md."""

from wearwise.methods.inspection import constant_risk, control_limit, delay_time_inspection
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="When to inspect",
    methods=[delay_time_inspection.METHOD, constant_risk.METHOD, control_limit.METHOD],
)
