"""This folder's methods, in the order of the workbench and of docs/methods/machines.md."""

from wearwise.methods.machines import grouped_defects, maintenance_programme, multi_state_group, tiered_markov
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="A whole machine",
    methods=[maintenance_programme.METHOD, tiered_markov.METHOD, grouped_defects.METHOD, multi_state_group.METHOD],
)
