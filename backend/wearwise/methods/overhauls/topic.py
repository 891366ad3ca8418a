"""This folder's methods, in the order of the workbench and of docs/methods/overhauls.md."""

from wearwise.methods.overhauls import fit_imperfect_repair, life_extension, overhaul_calendar
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Repairs and overhauls",
    methods=[fit_imperfect_repair.METHOD, overhaul_calendar.METHOD, life_extension.METHOD],
)
