"""This folder's methods, in the order of the workbench and of docs/methods/redundancy.md."""

from wearwise.methods.redundancy import pair_dependence, standby_allocation, unscheduled_removals
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Redundancy",
    methods=[standby_allocation.METHOD, pair_dependence.METHOD, unscheduled_removals.METHOD],
)
