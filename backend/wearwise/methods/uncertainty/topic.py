"""This folder's methods, in the order of the workbench and of docs/methods/uncertainty.md."""

from wearwise.specs.declaration import Topic

TOPIC = Topic(title="Uncertain inputs", methods=[])
