"""This folder's methods, in the order of the workbench and of docs/methods/missions.md."""

from wearwise.methods.missions import load_sharing_mission, mission_reliability
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Missions in phases",
    methods=[mission_reliability.METHOD, load_sharing_mission.METHOD],
)
