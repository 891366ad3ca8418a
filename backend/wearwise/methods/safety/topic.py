"""This folder's methods, in the order of the workbench and of docs/methods/safety.md."""

from wearwise.methods.safety import failure_finding, module_retrieval
from wearwise.specs.declaration import Topic

TOPIC = Topic(title="Safety devices", methods=[failure_finding.METHOD, module_retrieval.METHOD])
