"""This folder's methods, in the order of the workbench and of docs/methods/machines.md."""

from wearwise.methods.machines import maintenance_programme, tiered_markov
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="A whole machine",
    methods=[maintenance_programme.METHOD, tiered_markov.METHOD],
)
